"""Steps 1 and 2 of DTBSS: each zone's linear program, solved exactly by dynamic programming.

A zone's state is one temperature, so its cost-to-go is a convex piecewise-linear function of one number. It is kept
as knots and the slopes between them. The optimal policy is to get as near as the flow limits allow to that
function's least point.
"""

from typing import NamedTuple

import numpy as np

from hvac.model.paper.physics import disturbance
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, Indices, for_kernel
from hvac.support.kernels import inlined, kernel, lean

#: The price of a kelvin outside the band, in units of the dearest kelvin of cooling. It keeps every program feasible.
_DISCOMFORT = 1e6
#: Slopes below this are ties, which go to the plan that cools later.
_FLAT = 1e-8
#: Knots nearer than this, in kelvins, are one.
_SAME = 1e-9


class ZonePrograms(NamedTuple):
    """For each zone, with θ = T − supply: minimise Σ price·m·θ, where T⁺ = retention·T + warming − cooling·m·θ."""

    initial_temperature: Floats  #: °C, (zone,)
    retention: Floats  #: (zone,)
    cooling: Floats  #: per kg/s, (zone,)
    warming: Floats  #: K a step from outdoors, heat gains and neighbours, (step, zone)
    temperature_min: Floats  #: °C, (step, zone)
    temperature_max: Floats  #: °C, (step, zone)
    flow_min: Floats  #: kg/s, (step, zone)
    flow_max: Floats  #: kg/s, (step, zone)
    supply_temperature: Floats  #: °C, (step,)
    price: Floats  #: at most 1 in magnitude, (step,)


def zone_programs(scenario: PaperScenario, price: Floats, expected: Floats) -> ZonePrograms:
    """`expected` is each zone's temperature at the start of each step as its neighbours expect it: °C, (step, zone)."""
    network = scenario.network
    warming = disturbance(scenario)
    _add_neighbours(network.offsets, network.neighbour, network.inflow, expected, warming)
    # No zone plans on more air than the air handler could give it alone, such as none while it is off.
    spare = np.maximum(scenario.total_flow_max - scenario.flow_min.sum(axis=1), 0)
    arrays = (
        scenario.initial_temperature,
        network.retention,
        network.cooling,
        warming,
        scenario.temperature_min,
        scenario.temperature_max,
        scenario.flow_min,
        np.minimum(scenario.flow_max, scenario.flow_min + spare[:, None]),
        scenario.supply_temperature,
        price / (np.abs(price).max() or 1.0),
    )
    return ZonePrograms(*(for_kernel(array) for array in arrays))


@kernel()
def _add_neighbours(offsets: Indices, neighbour: Indices, inflow: Floats, expected: Floats, warming: Floats) -> None:
    for step in range(len(warming)):
        for zone in range(warming.shape[1]):
            for entry in range(offsets[zone], offsets[zone + 1]):
                warming[step, zone] += inflow[entry] * expected[step, neighbour[entry]]


class _Step(NamedTuple):
    """One zone's step. From `start` °C it can end anywhere from `_warmest` down to `_coldest`."""

    supply: float  #: °C
    settled: float  #: °C at the end, from a start at the supply temperature, where air has no effect
    most_kept: float  #: the slope of the end in the start, at the least flow
    least_kept: float  #: the same at the greatest flow


@inlined
def _step_of(programs: ZonePrograms, step: int, zone: int) -> _Step:
    retention, cooling, supply = programs.retention[zone], programs.cooling[zone], programs.supply_temperature[step]
    return _Step(
        supply,
        retention * supply + programs.warming[step, zone],
        retention - cooling * programs.flow_min[step, zone],
        retention - cooling * programs.flow_max[step, zone],
    )


@lean
def _warmest(move: _Step, start: float) -> float:
    return move.settled + move.most_kept * (start - move.supply)


@lean
def _coldest(move: _Step, start: float) -> float:
    """Air cannot cool a zone that is colder than it, so such a zone takes its minimum."""
    return move.settled + (move.least_kept if start > move.supply else move.most_kept) * (start - move.supply)


@kernel()
def plan_zones(programs: ZonePrograms) -> tuple[Floats, Floats]:
    """Each zone's cheapest flows (kg/s) and the temperatures (°C) that it expects at each step's end, (step, zone)."""
    steps, zones = programs.warming.shape
    flow, temperature = np.empty((steps, zones)), np.empty((steps, zones))
    low, high, target = np.empty(steps + 1), np.empty(steps + 1), np.empty(steps)
    knots, slopes = np.empty((2, 6 * steps)), np.empty((2, 6 * steps))  # a step adds at most six knots
    for zone in range(zones):
        now = low[0] = high[0] = programs.initial_temperature[zone]
        for step in range(steps):
            low[step + 1], high[step + 1] = _reach(_step_of(programs, step, zone), low[step], high[step])
        _find_targets(programs, zone, low, high, knots, slopes, target)
        for step in range(steps):
            move = _step_of(programs, step, zone)
            warmest = _warmest(move, now)
            temperature[step, zone] = min(max(target[step], _coldest(move, now)), warmest)
            flow[step, zone] = programs.flow_min[step, zone]
            if temperature[step, zone] < warmest:
                flow[step, zone] += (warmest - temperature[step, zone]) / (programs.cooling[zone] * (now - move.supply))
            now = temperature[step, zone]
    return flow, temperature


@lean
def _reach(move: _Step, low: float, high: float) -> tuple[float, float]:
    """The range of a step's end, from that of its start. Knots outside it need not be kept."""
    kink = min(max(move.supply, low), high)
    coldest = min(_coldest(move, low), _coldest(move, kink), _coldest(move, high))
    return coldest, max(_warmest(move, low), _warmest(move, high))


@lean
def _find_targets(
    programs: ZonePrograms, zone: int, low: Floats, high: Floats, knots: Floats, slopes: Floats, target: Floats
) -> None:
    """Going backward, fill `target` with the best temperature (°C) at which to end each step.

    The two rows of `knots` and `slopes` take turns to hold the cost of ending this step, and the one after it, at a
    temperature. A slope holds from its knot to the next.
    """
    after, best_after, price_after, count_after = _Step(0.0, 0.0, 0.0, 0.0), 0.0, 0.0, 0
    for step in range(len(target) - 1, -1, -1):
        own, knots_after, slopes_after = knots[step % 2], knots[1 - step % 2], slopes[1 - step % 2]
        floor, ceiling = programs.temperature_min[step, zone], programs.temperature_max[step, zone]
        own[0], own[1], count = low[step + 1], high[step + 1], 2
        count = _insert(own, count, floor)
        count = _insert(own, count, ceiling)
        count = _insert(own, count, after.supply)
        for index in range(count_after):
            # The temperatures from which the step after, pressed against a flow limit, ends on one of its knots.
            rise = knots_after[index] - after.settled
            if knots_after[index] <= best_after:
                count = _insert(own, count, after.supply + rise / after.most_kept)
            if knots_after[index] >= best_after:
                count = _insert(own, count, after.supply + rise / after.least_kept)

        for index in range(count - 1):
            middle = (own[index] + own[index + 1]) / 2
            slope = _DISCOMFORT if middle > ceiling else -_DISCOMFORT if middle < floor else 0.0
            if count_after:
                slope += _slope_through(after, middle, best_after, knots_after, slopes_after, count_after)
            slopes[step % 2, index] = slope + price_after * programs.retention[zone] - programs.price[step]

        best = count - 1
        while best > 0 and slopes[step % 2, best - 1] > _FLAT:
            best -= 1
        target[step] = best_after = own[best]
        after, price_after, count_after = _step_of(programs, step, zone), programs.price[step], count


@lean
def _insert(knots: Floats, count: int, knot: float) -> int:
    """Add `knot` to the `count` sorted ones if it lies between their ends and is new. Returns their number."""
    if not knots[0] < knot < knots[count - 1]:
        return count
    place = count - 1
    while knots[place - 1] > knot:
        place -= 1
    if min(knots[place] - knot, knot - knots[place - 1]) < _SAME:
        return count
    for index in range(count, place, -1):
        knots[index] = knots[index - 1]
    knots[place] = knot
    return count + 1


@lean
def _slope_through(move: _Step, start: float, best: float, knots: Floats, slopes: Floats, count: int) -> float:
    """How the cost of ending a step changes with its `start`, when it ends as near to `best` as it can."""
    end, kept = _warmest(move, start), move.most_kept
    if end > best and start > move.supply:
        end, kept = _coldest(move, start), move.least_kept
        if end <= best:
            return 0.0
    piece = 0
    while piece < count - 2 and knots[piece + 1] < end:
        piece += 1
    return slopes[piece] * kept
