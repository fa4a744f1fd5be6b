"""`thermostat`: each zone at the edge of its band, whatever the price."""

from hvac.methods.interface import Method
from hvac.methods.thermostat import paper, vav
from hvac.methods.thermostat.options import ThermostatOptions

METHOD = Method(
    plans={"paper": paper.plan, "vav": vav.plan},
    options=ThermostatOptions,
    optimises=False,
    feedback=True,
    bytes_per_zone_step=50,
)
