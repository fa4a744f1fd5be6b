"""Bringing a method's controls within the VAV model's limits, with as little change as will do."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hvac.control.vav.tracking import Tracked, correct, track
from hvac.model.excess import excess_of
from hvac.model.state import Controls
from hvac.model.variables import Floats, Indices, rows
from hvac.model.vav.physics import simulate
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel

Mask = NDArray[np.bool_]

#: Kelvins outside the band that count as none. It is far below the scorer's tolerance.
EXACT = 1e-6
#: Kelvins outside the band that are accepted rather than give up a schedule: a tenth of the scorer's tolerance.
NEARLY = 1e-4
#: K past a bound, and the share of a control's range, from which a zone counts as driven there.
_DRIVEN = 1e-4
_PASSES = 10
#: The shares of the feasible controls that are mixed in, one after another, when anticipation fails.
_BLENDS = (1 / 64, 1 / 16, 1 / 4, 1 / 2)


def within_limits(scenario: VavScenario, controls: Controls) -> Controls:
    """Clip each control, and scale the flows above their minima to fit each handler."""
    clipped = {name: getattr(controls, name).clip(*one.limits(scenario)) for name, one in scenario.controls.items()}
    flow = clipped["flow"]
    total = scenario.by_handler(flow)
    if (total > scenario.total_flow_max).any():
        least = scenario.by_handler(scenario.flow_min)
        over = (total > scenario.total_flow_max) & (total > least)
        share = np.divide(
            np.maximum(scenario.total_flow_max - least, 0), total - least, np.ones(total.shape), where=over
        )
        clipped["flow"] = scenario.flow_min + (flow - scenario.flow_min) * scenario.at_zones(share)
    return Controls(**clipped)


def comfort_excess(scenario: VavScenario, temperature: Floats) -> float:
    """K outside the band, worst zone and step."""
    return excess_of(temperature, scenario.temperature_min, scenario.temperature_max).worst


def at_band_edges(scenario: VavScenario) -> Tracked:
    """The least air, heating and cooling that each step's band needs, at the lowest supply temperature."""
    return track(scenario, scenario.temperature_min, scenario.temperature_max, scenario.supply_temperature)


def anticipations(scenario: VavScenario, tracked: Tracked, passes: int = _PASSES) -> Iterator[Tracked]:
    """`tracked`, and then ever stronger attempts to prevent what it leaves outside the band.

    A zone that ends a step too warm is pre-cooled, and one too cold is pre-heated, within its own band. Its handler's
    supply temperature moves too. Each attempt acts earlier and harder than the one before.
    """
    low, high = scenario.temperature_min, scenario.temperature_max
    heating, cooling, (controls, temperature) = np.array(low, order="C"), np.array(high, order="C"), tracked
    yield tracked
    for attempt in range(passes):
        supply = np.array(controls.supply_temperature, order="C")
        gain, decay = 2 * 1.2**attempt, 1 - 0.5 ** (1 + attempt / 2)
        band = (rows(low), rows(high))
        _anticipate(temperature, *band, scenario.network.handler, gain, decay, heating, cooling, supply)
        supply = np.clip(supply, scenario.supply_temperature, scenario.supply_temperature_max)
        controls = replace(controls, supply_temperature=supply)
        tracked = correct(scenario, controls, heating, cooling, temperature)
        temperature = tracked.temperature
        yield tracked


@kernel()
def _anticipate(
    temperature: Floats,
    low: Floats,
    high: Floats,
    handler: Indices,
    gain: float,
    decay: float,
    heating: Floats,
    cooling: Floats,
    supply: Floats,
) -> None:
    """Move the setpoints before each miss by `gain` × the miss, and by `decay` of that with each step further back."""
    steps, zones = temperature.shape
    warm, cold, worst = np.zeros(zones), np.zeros(zones), np.empty((2, supply.shape[1]))
    for step in range(steps - 1, -1, -1):
        floor, ceiling = low[step % len(low)], high[step % len(high)]
        worst.fill(0.0)
        for zone in range(zones):
            air, shift = temperature[step, zone], gain * (cold[zone] - warm[zone])
            target = min(max(air + shift, floor[zone]), ceiling[zone])
            if shift < -EXACT:
                cooling[step, zone] = min(cooling[step, zone], target)
                heating[step, zone] = min(heating[step, zone], target)
            elif shift > EXACT:
                heating[step, zone] = max(heating[step, zone], target)
                cooling[step, zone] = max(cooling[step, zone], target)
            warm[zone] = max(decay * warm[zone], air - ceiling[zone])
            cold[zone] = max(decay * cold[zone], floor[zone] - air)
            if handler[zone] >= 0:
                worst[0, handler[zone]] = max(worst[0, handler[zone]], air - ceiling[zone])
                worst[1, handler[zone]] = max(worst[1, handler[zone]], floor[zone] - air)
        for own in range(supply.shape[1]):
            supply[step, own] += gain * (worst[1, own] - worst[0, own])


def into_band(scenario: VavScenario, controls: Controls, guess: Floats | None = None, passes: int = _PASSES) -> Tracked:
    """`controls`, corrected and then anticipated until they keep the band. Failing that, the nearest attempt."""
    best = corrected = correct(scenario, controls, scenario.temperature_min, scenario.temperature_max, guess)
    least = math.inf
    for attempt in anticipations(scenario, corrected, passes):
        if (excess := comfort_excess(scenario, attempt.temperature)) < least:
            best, least = attempt, excess
        if least <= EXACT:
            break
    return best


def driven_outside(scenario: VavScenario, controls: Controls, temperature: Floats) -> tuple[Mask, Mask] | None:
    """Where a zone's own equipment heats it above its band, and cools it below, for others' sake: (step, zone).

    That is so where some zone cannot keep the opposite bound. Otherwise the price of discomfort alone decides. None
    stands for nowhere.
    """
    assert controls.reheat is not None and controls.supply_temperature is not None
    if comfort_excess(scenario, temperature) <= _DRIVEN:
        return None
    warm, cold = temperature > scenario.temperature_max + _DRIVEN, temperature < scenario.temperature_min - _DRIVEN
    blowing = controls.flow > scenario.flow_min + _DRIVEN * scenario.flow_max
    warming = scenario.at_zones(controls.supply_temperature) > temperature
    heated, cooled = (controls.reheat > _DRIVEN * scenario.reheat_max) | (blowing & warming), blowing & ~warming
    if controls.local_heating is not None and controls.local_cooling is not None:
        heated |= controls.local_heating > _DRIVEN * scenario.local_heating_max
        cooled |= controls.local_cooling > _DRIVEN * scenario.local_cooling_max
    warm, cold = warm & heated, cold & cooled
    if not np.count_nonzero(warm | cold):
        return None
    unaided = at_band_edges(scenario).temperature
    warm &= (unaided < scenario.temperature_min - _DRIVEN).any()
    cold &= (unaided > scenario.temperature_max + _DRIVEN).any()
    return (warm, cold) if np.count_nonzero(warm | cold) else None


def no_further_outside(
    scenario: VavScenario, controls: Controls, temperature: Floats, driven: tuple[Mask, Mask] | None = None
) -> Tracked:
    """For priced discomfort: `controls`, corrected to leave the band no further than their plan, `temperature`.

    Where it is `driven_outside`, the band is kept instead.
    """
    low, high = scenario.temperature_min, scenario.temperature_max
    heating, cooling = np.minimum(low, temperature), np.maximum(high, temperature)
    if driven:
        warm, cold = driven
        heating, cooling = np.where(cold, low, heating), np.where(warm, high, cooling)
    return correct(scenario, controls, heating, cooling, temperature)


def repair_comfort(scenario: VavScenario, controls: Controls, feasible: Controls) -> Controls:
    """Controls near `controls` that keep every limit, given `feasible` ones that do."""
    controls = within_limits(scenario, controls)
    temperature, _ = simulate(scenario, controls)
    if comfort_excess(scenario, temperature) <= EXACT:
        return controls
    if scenario.comfort_is_priced:
        driven = driven_outside(scenario, controls, temperature)
        return no_further_outside(scenario, controls, temperature, driven).controls if driven else controls
    for share in (0, *_BLENDS):
        blend = {name: own + share * (getattr(feasible, name) - own) for name, own in controls.named().items()}
        tracked = into_band(scenario, Controls(**blend), temperature)
        if comfort_excess(scenario, tracked.temperature) <= NEARLY:
            return tracked.controls
    return feasible
