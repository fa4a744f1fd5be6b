"""`thermostat`: each zone at the edge of its band, whatever the price."""

from hvac.methods.interface import Method, Options
from hvac.methods.thermostat import paper, vav

METHOD = Method(
    plans={"paper": paper.plan, "vav": vav.plan},
    options=Options,
    optimises=False,
    feedback=True,
    bytes_per_zone_step=50,
)
