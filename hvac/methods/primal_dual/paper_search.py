"""The search of `primal_dual` on the paper's model: rounds of doubling length, and the rule that ends them.

Each round ends in an exactly feasible schedule, and the cheapest is kept.
"""

from typing import NamedTuple

import numpy as np

from hvac.control.paper.repair import EXACT, ROOM, follow, track_safely
from hvac.methods.primal_dual.paper_warm_start import WarmStart, carry_multipliers, is_nearly_linear, warm_start_from
from hvac.model.paper.physics import Conditions
from hvac.model.variables import Floats
from hvac.numerics.paper import exact
from hvac.numerics.paper.air_handler import AirHandler, Costs, make_air_handler, most_total_flow, total_cost
from hvac.numerics.paper.annealing import anneal
from hvac.numerics.paper.boxes import own_flow_limits, pack_boxed, reachable
from hvac.numerics.paper.drivers import Runner, driver
from hvac.numerics.paper.iteration import Iterate, fill_end_temperatures, guess_multipliers, start_iterate
from hvac.numerics.paper.packing import PackedBuilding
from hvac.numerics.paper.totals import temperatures_under, totals_of
from hvac.support.kernels import kernel, lean


class _Pace(NamedTuple):
    least: float  #: a round's first dual step, over the mean multiplier of the dynamics
    most: float  #: its last
    settings: exact.Settings


_PACE = _Pace(0.02, 1.0, exact.Settings())
#: A window *resumes* if it has the multipliers of the one before. It need not cycle among local optima, so its rounds
#: are so many times shorter, and better damped. After so many of them it gives up.
_RESUMED_SHORTER, _RESUMED_ROUNDS = 3, 8
_RESUMED_FIRST = _Pace(0.15, 1.0, exact.Settings(step_product=0.32))
_RESUMED_LATER = _Pace(0.3, 3.0, exact.Settings(step_product=0.32))
#: A window that took more than so many times `first_length` moves too slowly for that, and leaves no multipliers.
_QUICK = 12
#: The last dual step's growth from round to round. Many rounds mean a problem far from convex, which needs damping.
_GROWTH, _GROWING_ROUNDS = 1.25, 8
#: Their growth after a round whose plan cannot be tracked: the flow limit binds, so its multiplier must grow.
_LEAST_BOOST, _MOST_BOOST, _MOST_BOOSTS = 1.5, 4.0, 4
#: So many late rounds without a saving end the search. It has converged only if one of them realised its plan.
_LAST_ROUNDS = 4
#: K, worst zone and step.
_TRACKING_TOLERANCE = 0.1
#: K: the root mean square of a residual or a move that is only the rounding of temperatures in single precision.
_AT_REST = 1e-5


class Rules(NamedTuple):
    tolerance: float
    max_iterations: int
    first_length: int  #: of the first two rounds together
    negative_prices: bool
    widened: bool
    elapsed: int  #: steps since the previous window began
    receding: bool
    unreliable: bool  #: whether messages may be lost or late


class Found(NamedTuple):
    flow: Floats  #: kg/s, (step, zone)
    history: Floats  #: `exact.HISTORY` at scaled prices, (iteration, 3)
    converged: bool
    timed_out: bool
    warm_start: WarmStart


@driver
def search(
    conditions: Conditions, costs: Costs, feasible_flow: Floats, rules: Rules, warm: WarmStart, runner: Runner | None
) -> Found:
    resumes = len(warm.multiplier) > 0
    building, handler, iterate, totals = _start(conditions, costs, feasible_flow, warm, rules.elapsed)
    mean_multiplier, root_size = guess_multipliers(building, handler, iterate), np.sqrt(feasible_flow.size)
    if resumes:
        carry_multipliers(warm.multiplier, rules.elapsed, len(feasible_flow), iterate.multiplier)
    flow, cost = feasible_flow, total_cost(costs, totals)[0]
    # Negative prices make the fan's cost concave, and the local optima differ more.
    least_possible, patience = (-np.inf, 4) if rules.negative_prices else (0.0, 2)
    negligible = 1e-3 * mean_multiplier * _total_capacity(conditions) + 1e-300

    history = np.empty((0, len(exact.HISTORY)))
    length, rounds, boosts = rules.first_length // 2 // (_RESUMED_SHORTER if resumes else 1), 0, 0
    # Rounds since the last one that saved, that realised its plan, and that also came near the best.
    since_saving, since_realised, since_confirmed = 0, _LAST_ROUNDS, patience
    converged, timed_out = mean_multiplier == 0 or cost <= least_possible, False
    while not (converged or timed_out) and len(history) < rules.max_iterations:
        wanted, doublings = min(length, rules.max_iterations - len(history)), max(rounds - 1, 0)
        pace = (_RESUMED_LATER if rounds else _RESUMED_FIRST) if resumes else _PACE
        least = mean_multiplier * pace.least * _LEAST_BOOST**boosts
        most = mean_multiplier * pace.most * _MOST_BOOST**boosts * _GROWTH ** min(doublings, _GROWING_ROUNDS)
        latest = anneal((building, handler, iterate, pace.settings), wanted, least, most, runner)
        history, timed_out = _joined(history, latest), len(latest) < wanted
        if not len(latest):
            break
        before = cost
        flow, totals, reached, size, miss = _keep_cheaper(conditions, costs, iterate, feasible_flow, flow, totals)
        cost, size, rounds = min(cost, reached), max(size, negligible), rounds + 1
        saving, mismatch = (before - reached) / size, abs(reached - latest[-1, 0]) / size
        realised = mismatch <= 2 * rules.tolerance and miss <= _TRACKING_TOLERANCE
        residual, gradient = latest[-1, 1] / root_size, latest[-1, 2] / root_size
        # Short, damped rounds save little even far from the optimum, so they count only where the slope is slight too.
        if resumes and len(history) < 2 * rules.first_length and gradient > 2 * rules.tolerance * mean_multiplier:
            realised = False
        confirmed = realised and saving >= -2 * rules.tolerance
        if rounds > 1:
            since_saving = 0 if saving > rules.tolerance else since_saving + 1
            since_realised = 0 if realised else since_realised + 1
            since_confirmed = 0 if confirmed else since_confirmed + 1
        if doublings > 0 and miss > _TRACKING_TOLERANCE and saving < mismatch:
            boosts = min(boosts + 1, _MOST_BOOSTS)
        # Late in a search, rounds that realise their plans but end above the best have found other local optima.
        late = doublings >= _GROWING_ROUNDS
        settled = since_saving >= patience and (since_realised if late else since_confirmed) < patience
        stalled = doublings >= _GROWING_ROUNDS + 2 and since_saving >= _LAST_ROUNDS
        settled = settled or (stalled and since_realised < _LAST_ROUNDS)
        # A fixed point is one for every dual step, so further rounds would only repeat it.
        settled = settled or (resumes and confirmed and max(residual, gradient / least) <= _AT_REST)
        converged = (settled and len(latest) == length) or cost <= least_possible
        converged = converged or (rules.widened and doublings + 1 == _GROWING_ROUNDS)
        if (stalled and len(latest) == length) or (resumes and rounds == _RESUMED_ROUNDS):
            break
        # A late round that follows no saving is a restart among local optima, which more length does not help.
        if not (late and since_saving):
            length = length if rounds == 1 else 2 * length
    quick = converged and len(history) <= _QUICK * rules.first_length and not rules.unreliable
    resumable = quick and is_nearly_linear(handler.air_price, costs.per_flow, totals[0], cost)
    warm = warm_start_from(iterate, totals[0, : len(flow) if rules.receding else 0], resumable)
    return Found(flow, history, converged, timed_out, warm)


compiled_search = kernel()(search)


@driver
def _start(
    conditions: Conditions, costs: Costs, feasible_flow: Floats, warm: WarmStart, elapsed: int
) -> tuple[PackedBuilding, AirHandler, Iterate, Floats]:
    """The iteration, with multipliers of zero, and the totals of `feasible_flow`."""
    building, (steps, zones) = _boxed(conditions), feasible_flow.shape
    ends = temperatures_under(conditions, feasible_flow)
    totals = totals_of(conditions, feasible_flow, ends)
    total_flow = totals[0].copy()
    if len(warm.total_flow):
        ends = warm.temperature
        for step in range(steps):
            total_flow[step] = warm.total_flow[min(elapsed + step, len(ends) - 1)]
    iterate = start_iterate(conditions, ends, elapsed if len(warm.total_flow) else 0)
    handler = make_air_handler(costs, most_total_flow(conditions), total_flow, zones)
    return building, handler, iterate, totals


@driver
def _boxed(conditions: Conditions) -> PackedBuilding:
    low, high = reachable(conditions)
    return pack_boxed(conditions, low, high, own_flow_limits(conditions))


@driver
def _keep_cheaper(
    conditions: Conditions, costs: Costs, iterate: Iterate, feasible_flow: Floats, best: Floats, best_totals: Floats
) -> tuple[Floats, Floats, float, float, float]:
    """The cheaper of `best` and feasible flows that follow the iterate's temperatures, with its totals.

    Then come the new flows' cost, the size that its changes are measured by, and the most kelvins that they miss by.
    """
    flow, totals = np.empty(best.shape), np.empty(best_totals.shape)
    floor, ceiling = conditions.temperature_min.copy(), conditions.temperature_max.copy()
    fill_end_temperatures(iterate, flow)  # one pass mostly does, and needs no other large array
    room = np.empty((1 + ROOM, flow.shape[1]))
    _, excess, miss = follow(conditions, flow, floor, ceiling, flow, room[:1], totals, room[1:])
    if excess > EXACT:
        target = flow
        fill_end_temperatures(iterate, target)
        flow, ends, _ = track_safely(conditions, target, feasible_flow)
        totals, miss = totals_of(conditions, flow, ends), _distance(target, ends)
    cost, magnitude = total_cost(costs, totals)
    if cost < total_cost(costs, best_totals)[0]:
        best, best_totals = flow, totals
    # Revenue can cancel the cost, which then says nothing of the problem's size.
    return best, best_totals, cost, max(abs(cost), 0.1 * magnitude), miss


@lean
def _distance(one: Floats, other: Floats) -> float:
    most = 0.0
    for step in range(len(one)):
        for zone in range(one.shape[1]):
            most = max(most, abs(one[step, zone] - other[step, zone]))
    return most


@lean
def _total_capacity(conditions: Conditions) -> float:
    """The sum of `flow_max` over zones and steps."""
    total = 0.0
    for row in range(len(conditions.flow_max)):
        for zone in range(conditions.flow_max.shape[1]):
            total += conditions.flow_max[row, zone]
    return total * len(conditions.supply_temperature) / len(conditions.flow_max)


@kernel()
def _joined(earlier: Floats, later: Floats) -> Floats:
    both = np.empty((len(earlier) + len(later), earlier.shape[1]))
    for row in range(len(both)):
        for column in range(both.shape[1]):
            both[row, column] = earlier[row, column] if row < len(earlier) else later[row - len(earlier), column]
    return both
