"""The setpoints under which a building's own terminals, local units and air handlers follow a plan."""

from typing import NamedTuple

import numpy as np

from hvac.control.plans import IN_USE, Setpoints
from hvac.control.vav.commands import commanded
from hvac.control.vav.repair import Mask
from hvac.control.vav.tracking import Tracked, track
from hvac.model.result import Score
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_metered

#: The share of its limit within which an air handler counts as being at it.
_FLAT_OUT = 2e-3


class _Use(NamedTuple):
    """Of a zone's means to heat, or to cool. Each is (step, zone)."""

    possible: Mask
    active: Mask
    spare: Mask  #: whether it could do more


def setpoints_of(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> Setpoints:
    """For `controls` from step `first`, and the air temperatures that they lead to (°C, (step, zone)).

    A cooling setpoint is the planned temperature where the zone takes extra air or local cooling, and a heating
    setpoint where it takes reheat or local heating. Elsewhere each rests at the band's edge, so that an error of the
    model starts no needless cooling or heating. A zone with no choice is left to the building, and so is a handler
    whose terminals have none.
    """
    steps = slice(first, first + controls.steps)
    low, high = scenario.temperature_min[steps], scenario.temperature_max[steps]
    heats, cools = _use_of(scenario, controls, "reheat", steps), _use_of(scenario, controls, "flow", steps)
    on_terminal = heats.possible | cools.possible
    if has_own_controls := scenario.as_built_supply_temperature is not None:
        # A zone that is warm because its air handler is flat out keeps its setpoint, in case the building can do more.
        flat_out = scenario.by_handler(controls.flow) > (1 - _FLAT_OUT) * scenario.total_flow_max[steps]
        cools = cools._replace(spare=cools.spare & (scenario.at_zones(flat_out) == 0))
    if scenario.has_local_equipment:
        heats = _Use(*np.logical_or(heats, _use_of(scenario, controls, "local_heating", steps)))
        cools = _Use(*np.logical_or(cools, _use_of(scenario, controls, "local_cooling", steps)))
    if scenario.comfort_is_priced:  # a plan may leave the band by choice, with capacity to spare
        high = np.where(cools.spare, np.maximum(high, temperature), high)
        low = np.where(heats.spare, np.minimum(low, temperature), low)
    target = np.clip(temperature, low, high)
    heating, cooling = np.where(heats.active, target, low), np.where(cools.active, target, high)
    controlled = heats.possible | cools.possible
    assert controls.supply_temperature is not None
    setpoints = Setpoints(
        np.where(controlled & np.isfinite(heating), heating, np.nan),
        np.where(controlled & np.isfinite(cooling), cooling, np.nan),
        np.where(scenario.by_handler(on_terminal.astype(float)) > 0, controls.supply_temperature, np.nan),
    )
    return commanded(scenario, controls, setpoints, temperature, steps) if has_own_controls else setpoints


def _use_of(scenario: VavScenario, controls: Controls, name: str, steps: slice) -> _Use:
    lower, upper = (limit[steps] for limit in scenario.controls[name].limits(scenario))
    used, span = getattr(controls, name) - lower, upper - lower
    return _Use(span > 0, (used > IN_USE * span) & (span > 0), used < (1 - IN_USE) * span)


def follow(scenario: VavScenario, setpoints: Setpoints) -> tuple[Controls, Score]:
    """What the terminals do under `setpoints`, and its score."""
    controls, temperature = tracked_under(scenario, setpoints)
    return controls, score_metered(scenario, meters(scenario, controls, temperature), temperature)


def tracked_under(scenario: VavScenario, setpoints: Setpoints) -> Tracked:
    """What the terminals do under `setpoints`. A handler keeps its supply air within its limits."""
    heating = np.where(np.isnan(setpoints.heating), scenario.temperature_min, setpoints.heating)
    cooling = np.where(np.isnan(setpoints.cooling), scenario.temperature_max, setpoints.cooling)
    supply = np.fmin(np.fmax(setpoints.supply, scenario.supply_temperature), scenario.supply_temperature_max)
    return track(scenario, heating, cooling, supply)
