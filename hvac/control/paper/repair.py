"""Bringing a method's flows within the limits, with as little change as will do."""

from typing import NamedTuple

import numpy as np

from hvac.control.paper.tracking import share_air
from hvac.model.excess import excess_of
from hvac.model.paper.physics import Conditions, apply_flow, conditions_of, fill_response, simulate
from hvac.model.paper.scenario import PaperScenario
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel, rows
from hvac.numerics.paper.drivers import driver
from hvac.numerics.paper.totals import step_totals, temperatures_under
from hvac.support.kernels import inlined, kernel, lean

#: Kelvins outside the band that count as none. It is far below the scorer's tolerance.
EXACT = 1e-6
_MOST_PASSES = 30
#: The rows that `follow` works in.
ROOM = 5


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
    """Flows within their limits that follow `target` (°C at each step's end, (step or 1, zone)) as comfort allows.

    It simulates forward. Where a limit on air makes a zone miss its band, it narrows the band before that, and repeats.
    """
    return _track(conditions_of(scenario), for_kernel(target))


@driver
def _track(conditions: Conditions, target: Floats) -> Tracked:
    floor, ceiling = conditions.temperature_min.copy(), conditions.temperature_max.copy()
    shape = (len(conditions.supply_temperature), target.shape[1])
    flow, temperature, totals = np.empty(shape), np.empty(shape), np.empty((2, shape[0]))
    room = np.empty((ROOM, shape[1]))
    best_total, worst, _ = follow(conditions, target, floor, ceiling, flow, temperature, totals, room)
    best, stalled = Tracked(flow, temperature, worst), 0
    for passes in range(_MOST_PASSES - 1):
        if worst <= EXACT or stalled == 4:
            break
        if passes == 0:
            floor, ceiling = _at_every_step(floor, shape[0]), _at_every_step(ceiling, shape[0])
        _narrow(conditions, floor, ceiling, flow, temperature, passes >= 2)
        flow, temperature = np.empty(shape), np.empty(shape)
        total, worst, _ = follow(conditions, target, floor, ceiling, flow, temperature, totals, room)
        stalled = stalled + 1 if total > 0.9 * best_total else 0
        if total < best_total or worst <= EXACT:
            best, best_total = Tracked(flow, temperature, worst), total
    return best


@kernel()
def _at_every_step(table: Floats, steps: int) -> Floats:
    full = np.empty((steps, table.shape[1]))
    for step in range(steps):
        for zone in range(table.shape[1]):
            full[step, zone] = row_of(table, step)[zone]
    return full


@driver
def track_safely(conditions: Conditions, target: Floats, feasible_flow: Floats) -> Tracked:
    """`track`, but sure to keep comfort. `feasible_flow` keeps it, and is mixed in as a last resort."""
    tracked = _track(conditions, target)
    if tracked.excess <= EXACT:
        return tracked
    safe, unsafe = temperatures_under(conditions, feasible_flow), tracked.temperature
    for share in (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1 / 2):
        tracked = _track(conditions, _mixed(unsafe, safe, share))
        if tracked.excess <= EXACT:
            return tracked
    return Tracked(feasible_flow, safe, 0.0)


@kernel()
def _mixed(one: Floats, other: Floats, share: float) -> Floats:
    mixed = np.empty(one.shape)
    for step in range(len(one)):
        for zone in range(one.shape[1]):
            mixed[step, zone] = one[step, zone] + share * (other[step, zone] - one[step, zone])
    return mixed


def repair_comfort(scenario: PaperScenario, flow: Floats, feasible_flow: Floats) -> Floats:
    """Flows near `flow` that keep every limit, given some that do."""
    conditions, flow = conditions_of(scenario), for_kernel(flow)
    if _keeps_every_limit(conditions, flow):
        return flow
    flow = within_flow_limits(scenario, flow)
    target = simulate(scenario, flow)
    if excess_of(target, scenario.temperature_min, scenario.temperature_max).worst <= EXACT:
        return flow
    return track_safely(conditions, target, for_kernel(feasible_flow)).flow


@kernel()
def _keeps_every_limit(conditions: Conditions, flow: Floats) -> bool:
    """A quick test without large arrays. It says no to a total flow that is within rounding of its limit."""
    zones = flow.shape[1]
    now, drift, effect = conditions.initial_temperature.copy(), np.empty(zones), np.empty(zones)
    for step in range(len(flow)):
        fill_response(conditions, step, now, drift, effect)
        apply_flow(drift, effect, flow[step], now)
        low = row_of(conditions.temperature_min, step)
        high = row_of(conditions.temperature_max, step)
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        total, kept = 0.0, True
        for zone, own in enumerate(flow[step]):
            total += own
            kept &= (own >= least[zone]) & (own <= most[zone])
            kept &= (now[zone] - high[zone] <= EXACT) & (low[zone] - now[zone] <= EXACT)
        if not (kept and total <= (1 - 1e-9) * conditions.total_flow_max[step]):
            return False
    return True


@lean
def follow(
    conditions: Conditions,
    target: Floats,
    floor: Floats,
    ceiling: Floats,
    flow: Floats,
    temperature: Floats,
    totals: Floats,
    room: Floats,
) -> tuple[float, float, float]:
    """One forward pass. Each zone gets its comfort minimum first, and the air left is shared out.

    It fills `flow`, which may be `target` itself, `temperature`, which may have a single row, and `totals` as
    `totals_of` does. It works in `room`, (`ROOM`, zone).
    Returns the kelvins outside the band, in all and at worst, and the most kelvins from `target`.
    """
    now, drift, effect, aims, needed = room[0], room[1], room[2], room[3], room[4]
    for zone in range(len(now)):
        now[zone] = conditions.initial_temperature[zone]
    total = worst = miss = 0.0
    for step in range(len(flow)):
        floors, ceilings = row_of(floor, step), row_of(ceiling, step)
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        targets, flows, supply = row_of(target, step), flow[step], conditions.supply_temperature[step]
        fill_response(conditions, step, now, drift, effect)
        for zone in range(len(now)):
            aims[zone] = targets[zone]
        for zone in range(len(now)):
            kelvins = drift[zone] - min(max(aims[zone], floors[zone]), ceilings[zone])
            flows[zone] = _flow_for(kelvins, effect[zone], least[zone], most[zone])
        total_flow, cooling = step_totals(flows, now, supply)
        if total_flow > conditions.total_flow_max[step]:
            for zone in range(len(now)):
                # Supply air warms a zone that is colder than it, and then the floor is what needs air.
                edge = ceilings[zone] if effect[zone] > 0 else floors[zone]
                needed[zone] = _flow_for(drift[zone] - edge, effect[zone], least[zone], most[zone])
            share_air(conditions.total_flow_max[step], least, needed, flows)
            total_flow, cooling = step_totals(flows, now, supply)
        totals[0, step], totals[1, step] = total_flow, cooling

        low = row_of(conditions.temperature_min, step)
        high = row_of(conditions.temperature_max, step)
        ends = row_of(temperature, step)
        for zone in range(len(now)):
            now[zone] = ends[zone] = end = drift[zone] - effect[zone] * flows[zone]
            if end > high[zone] or end < low[zone]:
                excess = max(end - high[zone], low[zone] - end)
                total, worst = total + excess, max(worst, excess)
            miss = max(miss, abs(end - aims[zone]))
    return total, worst, miss


@inlined
def _flow_for(kelvins: float, effect: float, least: float, most: float) -> float:
    """The flow nearest to removing `kelvins`, where each kg/s removes `effect`, which may be negative."""
    flow = min(max(kelvins / effect, least), most)
    return flow if effect != 0 else least


@lean
def _narrow(
    conditions: Conditions, floor: Floats, ceiling: Floats, flow: Floats, temperature: Floats, with_neighbours: bool
) -> None:
    """Going backward, make each zone start a step that it missed as much cooler, or warmer, as it missed by.

    A zone that is short of air for long can only be helped through its walls, by neighbours that do the same.
    """
    network = conditions.network
    for step in range(len(flow) - 1, 0, -1):
        flow_min = row_of(conditions.flow_min, step)
        flow_max = row_of(conditions.flow_max, step)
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


@lean
def _shift_band(temperature: Floats, floor: Floats, ceiling: Floats, zone: int, cooler: float) -> None:
    aim = min(max(temperature[zone] - cooler, floor[zone]), ceiling[zone])
    if cooler > 0:
        ceiling[zone] = aim
    else:
        floor[zone] = aim
