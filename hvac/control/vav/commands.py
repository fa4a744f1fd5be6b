"""From the setpoints that repeat a plan to those that a building with controls of its own is sent."""

import numpy as np

from hvac.control.plans import IN_USE, Setpoints
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario

#: K by which a fan warms the air, at most.
FAN_HEAT = 2.0
#: The share of an air handler's air, or of its zones' reheat, below which it is not worth starting.
LEAST_START = 0.05
_SAME = 1e-3  # K


def commanded(
    scenario: VavScenario, controls: Controls, setpoints: Setpoints, temperature: Floats, steps: slice
) -> Setpoints:
    """A supply temperature without a choice is left to the building, since it was only read there.

    In free or closed hours, where its terminals have no minimum, an air handler is off unless sent a supply setpoint.
    It then gets one only if the plan needs it, and only the zones that the plan heats or cools get setpoints.
    """
    assert scenario.as_built_supply_temperature is not None
    read = scenario.as_built_supply_temperature[steps]
    lowest, highest = scenario.supply_temperature[steps], scenario.supply_temperature_max[steps]
    is_reading = np.maximum(highest - read, read - lowest) < _SAME
    supply = np.where(is_reading, np.nan, setpoints.supply)
    if not scenario.handlers or not scenario.metadata.get("measures", {}).keys() & {"free_hours", "occupied"}:
        return setpoints._replace(supply=supply)
    assert controls.reheat is not None
    idle = (scenario.by_handler(scenario.flow_min[steps]) == 0) & ~np.isnan(setpoints.supply)

    def in_use(control: Floats, limit: Floats) -> np.ndarray:
        starts = idle & (scenario.by_handler(control) > LEAST_START * scenario.by_handler(limit))
        return (control > IN_USE * limit) & _in_zones(scenario, starts)

    cooled, heated = (
        in_use(controls.flow, scenario.flow_max[steps]),
        in_use(controls.reheat, scenario.reheat_max[steps]),
    )
    # Air that needs no cooling is asked for a little warmer than it comes, so that the plant stays off.
    outdoor = scenario.outdoor_temperature[steps, None]
    free = (scenario.economizer[steps] > 0) & (setpoints.supply > outdoor)
    cold = np.where(free, np.maximum(setpoints.supply, outdoor + FAN_HEAT), setpoints.supply)
    returning = heated * scenario.reheat_max[steps]
    with np.errstate(invalid="ignore"):  # NaN where no zone is heated
        neutral = scenario.by_handler(returning * temperature) / scenario.by_handler(returning) + FAN_HEAT
    started = np.where(scenario.by_handler(cooled.astype(float)) > 0, cold, neutral)
    resting = _in_zones(scenario, idle)
    return Setpoints(
        np.where(resting & ~heated, np.nan, setpoints.heating),
        np.where(resting & ~cooled, np.nan, setpoints.cooling),
        np.where(idle, started, supply),
    )


def _in_zones(scenario: VavScenario, by_handler: np.ndarray) -> np.ndarray:
    handler = scenario.network.handler
    return by_handler[:, handler] & (handler >= 0)
