"""`guideline36`: the thermostat with ASHRAE Guideline 36's supply air reset and optimal start."""

from hvac.methods.guideline36.options import Guideline36Options
from hvac.methods.guideline36.sequence import plan
from hvac.methods.interface import Method

METHOD = Method(plans={"vav": plan}, options=Guideline36Options, optimises=False, feedback=True, bytes_per_zone_step=50)
