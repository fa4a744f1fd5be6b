"""`guideline36`: the thermostat, with supply air reset by the outdoor temperature."""

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.vav.tracking import track
from hvac.methods.interface import Method, Options
from hvac.model.vav.scenario import VavScenario


def plan(scenario: VavScenario, options: Options, context: Context) -> Plan:
    lowest, highest = scenario.supply_temperature, scenario.supply_temperature_max
    supply = lowest + np.interp(scenario.outdoor_temperature, (16, 21), (1, 0))[:, None] * (highest - lowest)
    return Plan(*track(scenario, scenario.temperature_min, scenario.temperature_max, supply).controls)


METHOD = Method(plans={"vav": plan}, options=Options, optimises=False, feedback=True, bytes_per_zone_step=50)
