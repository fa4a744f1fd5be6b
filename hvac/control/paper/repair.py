"""Bringing a method's flows within the limits, with as little change as will do."""

from typing import NamedTuple

import numpy as np

from hvac.model.paper.physics import Conditions, apply_flow, conditions_of, fill_response, simulate
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, rows
from hvac.support.kernels import kernel

#: Kelvins outside the band that count as none. It is far below the scorer's tolerance.
EXACT = 1e-6
_MOST_PASSES = 30


def within_flow_limits(scenario: PaperScenario, flow: Floats) -> Floats:
    """Clip `flow` (kg/s, (step, zone)) to the zones' limits, and scale what is above their minima to fit in all."""
    least = rows(scenario.flow_min)
    flow = np.clip(flow, least, rows(scenario.flow_max))
    total, least_total = flow.sum(axis=1), least.sum(axis=1)
    over = (total > scenario.total_flow_max) & (total > least_total)
    if not over.any():
        return flow
    share = np.divide(scenario.total_flow_max - least_total, total - least_total, out=np.ones(len(flow)), where=over)
    return np.where(over[:, None], least + (flow - least) * np.maximum(share, 0)[:, None], flow)


class Tracked(NamedTuple):
    flow: Floats  #: kg/s, (step, zone)
    temperature: Floats  #: °C at each step's end, (step, zone)
    excess: float  #: K outside the band, worst zone and step


def track(scenario: PaperScenario, target: Floats) -> Tracked:
    """Flows within their limits that follow `target` (°C at each step's end, (step, zone)) as comfort allows.

    It simulates forward. Where a limit on air makes a zone miss its band, it narrows the band before that, and repeats.
    """
    conditions, aims = conditions_of(scenario), rows(target)
    floor, ceiling = conditions.temperature_min.copy(), conditions.temperature_max.copy()
    shape = (scenario.steps, scenario.zones)
    best, best_total, stalled = None, np.inf, 0
    for passes in range(_MOST_PASSES):
        flow, temperature = np.empty(shape), np.empty(shape)
        total, worst = _forward(conditions, aims, floor, ceiling, flow, temperature)
        stalled = stalled + 1 if total > 0.9 * best_total else 0
        if best is None or total < best_total or worst <= EXACT:
            best, best_total = Tracked(flow, temperature, worst), total
        if worst <= EXACT or stalled == 4:
            break
        if passes == 0:
            floor, ceiling = scenario.temperature_min.copy(), scenario.temperature_max.copy()
        _narrow(conditions, floor, ceiling, flow, temperature, passes >= 2)
    assert best is not None
    return best


def track_safely(scenario: PaperScenario, target: Floats, feasible_flow: Floats) -> Tracked:
    """`track`, but sure to keep comfort. `feasible_flow` keeps it, and is mixed in as a last resort."""
    tracked = track(scenario, target)
    if tracked.excess <= EXACT:
        return tracked
    safe, unsafe = simulate(scenario, feasible_flow), tracked.temperature
    for share in (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2):
        tracked = track(scenario, unsafe + share * (safe - unsafe))
        if tracked.excess <= EXACT:
            return tracked
    return Tracked(feasible_flow, safe, 0.0)


def repair_comfort(scenario: PaperScenario, flow: Floats, feasible_flow: Floats) -> Floats:
    """Flows near `flow` that keep every limit, given some that do."""
    flow = within_flow_limits(scenario, flow)
    target = simulate(scenario, flow)
    return flow if _comfort_excess(scenario, target) <= EXACT else track_safely(scenario, target, feasible_flow).flow


def _comfort_excess(scenario: PaperScenario, temperature: Floats) -> float:
    excess = temperature - rows(scenario.temperature_max)
    return max(excess.max(), np.subtract(rows(scenario.temperature_min), temperature, out=excess).max())


@kernel()
def _forward(
    conditions: Conditions, target: Floats, floor: Floats, ceiling: Floats, flow: Floats, temperature: Floats
) -> tuple[float, float]:
    """Fill `flow` and `temperature`. Each zone gets its comfort minimum first, and the air left is shared out."""
    zones = target.shape[1]
    now = conditions.initial_temperature.copy()
    drift, effect, needed = np.empty(zones), np.empty(zones), np.empty(zones)
    total = worst = 0.0
    for step in range(len(flow)):
        aims, floors, ceilings = target[step % len(target)], floor[step % len(floor)], ceiling[step % len(ceiling)]
        flow_min = conditions.flow_min[step % len(conditions.flow_min)]
        flow_max = conditions.flow_max[step % len(conditions.flow_max)]
        fill_response(conditions, step, now, drift, effect)
        least_total = needed_total = wanted_total = 0.0
        for zone in range(zones):
            uncooled = drift[zone]
            wanted = needed[zone] = flow_min[zone]
            if effect[zone] != 0:
                # Supply air warms a zone that is colder than it, and then the floor is what needs air.
                edge = ceilings[zone] if effect[zone] > 0 else floors[zone]
                aim = min(max(aims[zone], floors[zone]), ceilings[zone])
                needed[zone] = min(max((uncooled - edge) / effect[zone], flow_min[zone]), flow_max[zone])
                wanted = min(max((uncooled - aim) / effect[zone], flow_min[zone]), flow_max[zone])
            flow[step, zone] = wanted
            least_total += flow_min[zone]
            needed_total += needed[zone]
            wanted_total += wanted

        limit = max(conditions.total_flow_max[step], least_total)
        if needed_total > limit:
            share = (limit - least_total) / (needed_total - least_total)
            for zone in range(zones):
                flow[step, zone] = flow_min[zone] + share * (needed[zone] - flow_min[zone])
        elif wanted_total > limit:
            share = (limit - needed_total) / (wanted_total - needed_total)
            for zone in range(zones):
                flow[step, zone] = needed[zone] + share * (flow[step, zone] - needed[zone])

        low = conditions.temperature_min[step % len(conditions.temperature_min)]
        high = conditions.temperature_max[step % len(conditions.temperature_max)]
        now = temperature[step]
        apply_flow(drift, effect, flow[step], now)
        for zone in range(zones):
            excess = max(now[zone] - high[zone], low[zone] - now[zone], 0.0)
            total += excess
            worst = max(worst, excess)
    return total, worst


@kernel()
def _narrow(
    conditions: Conditions, floor: Floats, ceiling: Floats, flow: Floats, temperature: Floats, with_neighbours: bool
) -> None:
    """Going backward, make each zone start a step that it missed as much cooler, or warmer, as it missed by.

    A zone that is short of air for long can only be helped through its walls, by neighbours that do the same.
    """
    network = conditions.network
    for step in range(len(flow) - 1, 0, -1):
        flow_min = conditions.flow_min[step % len(conditions.flow_min)]
        flow_max = conditions.flow_max[step % len(conditions.flow_max)]
        supply = conditions.supply_temperature[step]
        spare_air = max(conditions.total_flow_max[step] - flow[step].sum(), 0.0)
        start, start_floor, start_ceiling = temperature[step - 1], floor[step - 1], ceiling[step - 1]
        for zone in range(flow.shape[1]):
            too_warm = temperature[step, zone] - ceiling[step, zone]
            too_cold = floor[step, zone] - temperature[step, zone]
            if max(too_warm, too_cold) <= 0.1 * EXACT:
                continue
            effect = max(network.cooling[zone] * (start[zone] - supply), 1e-12)
            if too_warm > 0:
                extra = min(flow_max[zone] - flow[step, zone], spare_air, too_warm / effect)
                spare_air -= extra
                missed = too_warm - effect * extra
            else:
                missed = min(effect * (flow[step, zone] - flow_min[zone]) - too_cold, 0.0)
            if abs(missed) <= 0.1 * EXACT:
                continue
            kept = max(network.retention[zone] - network.cooling[zone] * flow[step, zone], 0.2)
            shift = 1.05 * missed + np.sign(missed) * EXACT
            _shift_band(start, start_floor, start_ceiling, zone, shift / kept)
            if with_neighbours:
                for entry in range(network.offsets[zone], network.offsets[zone + 1]):
                    _shift_band(start, start_floor, start_ceiling, network.neighbour[entry], shift)


@kernel()
def _shift_band(temperature: Floats, floor: Floats, ceiling: Floats, zone: int, cooler: float) -> None:
    aim = min(max(temperature[zone] - cooler, floor[zone]), ceiling[zone])
    if cooler > 0:
        ceiling[zone] = aim
    else:
        floor[zone] = aim
