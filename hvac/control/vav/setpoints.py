"""The setpoints under which a building's own terminals, local units and air handlers follow a plan."""

import numpy as np

from hvac.control.plans import IN_USE, Setpoints
from hvac.control.vav.commands import commanded
from hvac.control.vav.tracking import Tracked, track
from hvac.model.result import Score
from hvac.model.state import Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel, rows
from hvac.model.vav.physics import VavConditions, conditions_of
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.support.kernels import inlined, kernel

#: The share of its limit within which an air handler counts as being at it.
_FLAT_OUT = 2e-3
#: Flags of a zone's means to heat, or to cool: it has some, it uses them, and they could do more.
_POSSIBLE, _ACTIVE, _SPARE = 1, 2, 4
_NONE = np.empty((0, 0))


def setpoints_of(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> Setpoints:
    """For `controls` from step `first`, and the air temperatures that they lead to (°C, (step, zone)).

    A cooling setpoint is the planned temperature where the zone takes extra air or local cooling, and a heating
    setpoint where it takes reheat or local heating. Elsewhere each rests at the band's edge, so that an error of the
    model starts no needless cooling or heating. A zone with no choice is left to the building, and so is a handler
    whose terminals have none.
    """
    steps, supply = slice(first, first + controls.steps), np.array(controls.supply_temperature, order="C")
    has_own_controls = scenario.as_built_supply_temperature is not None
    units = (controls.local_heating, controls.local_cooling) if scenario.has_local_equipment else (_NONE, _NONE)
    used = tuple(map(for_kernel, (controls.flow, controls.reheat, *units)))
    setpoints = Setpoints(np.empty(temperature.shape), np.empty(temperature.shape), supply)
    band = rows(scenario.temperature_min), rows(scenario.temperature_max)
    rules = has_own_controls, scenario.comfort_is_priced
    _fill_setpoints(conditions_of(scenario), band, *rules, first, used, for_kernel(temperature), setpoints)
    return commanded(scenario, controls, setpoints, temperature, steps) if has_own_controls else setpoints


@kernel()
def _fill_setpoints(
    conditions: VavConditions,
    band: tuple[Floats, Floats],
    has_own_controls: bool,
    comfort_is_priced: bool,
    first: int,
    used: tuple[Floats, ...],
    temperature: Floats,
    setpoints: Setpoints,
) -> None:
    (flow, reheat, local_heating, local_cooling), handler = used, conditions.network.handler
    total, has_terminal = np.empty(setpoints.supply.shape[1]), np.empty(setpoints.supply.shape[1])
    for row in range(len(flow)):
        step = first + row
        least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
        for own in range(len(total)):
            total[own] = has_terminal[own] = 0.0
        for zone, own in enumerate(handler):
            if own >= 0:
                total[own] += flow[row, zone]
        for zone, own in enumerate(handler):
            heats = _use(reheat[row, zone], row_of(conditions.reheat_max, step)[zone])
            cools = _use(flow[row, zone] - least[zone], most[zone] - least[zone])
            if own >= 0:
                has_terminal[own] += (heats | cools) & _POSSIBLE
                # On a handler that is flat out, a warm zone keeps its setpoint, in case the building can do more.
                if has_own_controls and total[own] > (1 - _FLAT_OUT) * row_of(conditions.total_flow_max, step)[own]:
                    cools &= ~_SPARE
            if len(local_heating):
                heats |= _use(local_heating[row, zone], row_of(conditions.local_heating_max, step)[zone])
                cools |= _use(local_cooling[row, zone], row_of(conditions.local_cooling_max, step)[zone])
            air, low, high = temperature[row, zone], row_of(band[0], step)[zone], row_of(band[1], step)[zone]
            if comfort_is_priced:  # a plan may leave the band by choice, with capacity to spare
                low, high = min(low, air) if heats & _SPARE else low, max(high, air) if cools & _SPARE else high
            target, controlled = min(max(air, low), high), (heats | cools) & _POSSIBLE
            heating, cooling = target if heats & _ACTIVE else low, target if cools & _ACTIVE else high
            setpoints.heating[row, zone] = heating if controlled and np.isfinite(heating) else np.nan
            setpoints.cooling[row, zone] = cooling if controlled and np.isfinite(cooling) else np.nan
        for own in range(len(total)):
            if not has_terminal[own]:
                setpoints.supply[row, own] = np.nan


@inlined
def _use(used: float, span: float) -> int:
    """The flags of a control that is `used` so far above its lower limit, and has this `span`."""
    flags = _POSSIBLE | _ACTIVE * (used > IN_USE * span) if span > 0 else 0
    return flags | _SPARE * (used < (1 - IN_USE) * span)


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
