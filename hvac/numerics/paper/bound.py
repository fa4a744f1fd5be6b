"""A proven lower bound on the cost of every schedule that keeps a scenario's limits.

For any multipliers, the Lagrangian's minimum over the variables' boxes is such a bound. An iteration on P2 looks
for good multipliers in single precision. The proof is their evaluation, in double precision, and holds whether or
not that iteration converged. It averages its multipliers, since restarted Halpern steps are slower on offices and
need a copy of every array.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hvac.model.paper.physics import Conditions, conditions_of
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, greater, load, load_shared, store
from hvac.numerics.paper import lagrangian, relaxed
from hvac.numerics.paper.air_handler import AirHandler, Costs, costs_of, make_air_handler, most_total_flow, total_cost
from hvac.numerics.paper.boxes import fill_implied_flow_limits, pack_boxed, reachable
from hvac.numerics.paper.drivers import Runner, driver, lean_driver, runner_for
from hvac.numerics.paper.iteration import Iterate, first_round_length, guess_multipliers, start_iterate
from hvac.numerics.paper.packing import Packed, PackedBuilding, add_scaled, blank, pack, place_of, unpacked
from hvac.numerics.paper.totals import temperatures_under, totals_of
from hvac.numerics.paper.zone_paths import DualFunction, Multipliers, tightened
from hvac.numerics.scaling import price_scale
from hvac.support.kernels import kernel, lean

#: The search ends when the last half of its iterations raised the bound by less than this share.
_TOLERANCE = 1e-3
#: Each evaluation of the bound comes after √2 times the iterations of the one before.
_MOST_EVALUATIONS = 20
#: The dual step, over the mean multiplier of the dynamics.
_DUAL_STEP = 0.035
#: It doubles at this evaluation. A search that takes so long has binding limits, whose multipliers must grow.
_LATE_EVALUATION = 9
#: Samples in a mean of multipliers. A power of two keeps the mean of coil shares from 0 to 1 in spite of rounding.
_SAMPLES = 8


class _Searched(NamedTuple):
    """At scaled prices."""

    bound: float
    multipliers: tuple[Packed, Packed, Packed]  #: those of the last evaluation, as `Multipliers`
    allowance: Floats  #: as `lagrangian.plant_minimum` takes it


def best_bound(
    scenario: PaperScenario, flow: Floats, deadline: float, threads: Callable[[], int], tight: bool = False
) -> float:
    """The best bound found, given a `flow` (kg/s, (step, zone)) that keeps every limit. `tight` adds `zone_paths`."""
    scale = price_scale(scenario)
    price = scenario.price / scale
    per_load = price * (scenario.step_seconds / 3600 * scenario.air_heat_capacity / scenario.cop)
    costs, runner = costs_of(scenario, price), runner_for(scenario, deadline, threads)
    first_length = first_round_length(scenario.steps, scenario.step_seconds)
    search = _search if runner else _compiled_search
    bound, packed, allowance = search(conditions_of(scenario), costs, per_load, flow, first_length, runner)
    if tight:
        dynamics, air_price, coil_share = (unpacked(values, scenario.steps) for values in packed)
        start = Multipliers(dynamics, air_price.ravel(), coil_share.ravel())
        bound = max(bound, tightened(DualFunction(scenario, costs, allowance), start, deadline))
    return float(bound * scale)


@driver
def _search(
    conditions: Conditions, costs: Costs, per_load: Floats, flow: Floats, first_length: int, runner: Runner | None
) -> _Searched:
    """`per_load` is the cost of one kg/s·K of mixed air above supply air, (step,)."""
    building, deficit = _boxed(conditions, costs)
    iterate, totals = _start(conditions, flow)
    limit = most_total_flow(conditions)
    handler = make_air_handler(costs, limit, totals[0], flow.shape[1])
    allowance = _allow_for_the_floor(handler, per_load, deficit)
    dual_step = _DUAL_STEP * guess_multipliers(building, handler, iterate)
    envelope = relaxed.Envelope(pack(flow, 0, *flow.shape), blank(*flow.shape))
    _scale_to_box(building, envelope)
    problem = (building, handler, iterate, envelope)
    cost, magnitude = total_cost(costs, totals)

    means = (blank(*flow.shape), blank(len(flow), 1), blank(len(flow), 1))
    best, done = np.empty(_MOST_EVALUATIONS), 0
    for count in range(_MOST_EVALUATIONS):
        wanted = int(first_length * 2 ** (count / 2 - 1) + 0.5)
        dual_step *= 2 if count == _LATE_EVALUATION else 1
        done += _run_for_means(problem, np.full(wanted - done if dual_step > 0 else 0, dual_step), means, runner)
        value = lagrangian.minimum(conditions, costs, allowance, limit, building, *means)
        best[count] = max(best[count - 1], value) if count else value
        small = _TOLERANCE * max(abs(best[count]), 0.1 * magnitude)
        if _settled(best[: count + 1], value, small) or done < wanted or cost - best[count] <= small:
            break
    return _Searched(best[count], means, allowance)


_compiled_search = kernel()(_search)


@lean_driver
def _run_for_means(
    problem: relaxed.Problem, dual_steps: Floats, means: tuple[Packed, Packed, Packed], runner: Runner | None
) -> int:
    """As `Runner.run`. The multipliers oscillate, so their `means` give a better bound than the last ones."""
    latest, done = (problem[2].multiplier, problem[1].air_price, problem[1].coil_share), 0
    for sample in range(1, _SAMPLES + 1):
        done += relaxed.iterate_on(problem, dual_steps[done : len(dual_steps) * sample // _SAMPLES], runner)
        factor = 1 / _SAMPLES if sample == _SAMPLES else 1.0
        for place in range(len(means)):
            add_scaled(latest[place], means[place], 1.0 if sample > 1 else 0.0, factor, means[place])
    return done


@driver
def _boxed(conditions: Conditions, costs: Costs) -> tuple[PackedBuilding, Floats]:
    """The building within its boxes, and the most that mixed air can be colder than supply air: K, (step,)."""
    low, high = reachable(conditions)
    steps, zones = len(low) - 1, low.shape[1]
    flow_max = np.empty((steps, zones))
    fill_implied_flow_limits(conditions, low, high, flow_max)
    return pack_boxed(conditions, low, high, pack(flow_max, 0, steps, zones)), _deficit(
        conditions, costs, low, flow_max
    )


@kernel()
def _deficit(conditions: Conditions, costs: Costs, low: Floats, flow_max: Floats) -> Floats:
    deficit = np.zeros(len(flow_max))
    for step in range(len(flow_max)):
        coldest = np.inf
        for zone in range(low.shape[1]):
            coldest = min(coldest, low[step, zone] if flow_max[step, zone] > 0 else np.inf)
        if coldest < np.inf:
            lift = coldest - conditions.supply_temperature[step]
            deficit[step] = max(-costs.fresh_air_lift[step] - costs.return_air_fraction[step] * lift, 0.0)
    return deficit


@driver
def _start(conditions: Conditions, flow: Floats) -> tuple[Iterate, Floats]:
    ends = temperatures_under(conditions, flow)
    return start_iterate(conditions, ends, 0), totals_of(conditions, flow, ends)


@kernel()
def _allow_for_the_floor(handler: AirHandler, per_load: Floats, deficit: Floats) -> Floats:
    """At a positive price the coil's floor is a multiplier. At a negative one it is the allowance that is returned."""
    allowance, slabs = np.empty(len(deficit)), len(handler.per_flow)
    for step in range(len(deficit)):
        allowance[step] = min(per_load[step], 0.0) * deficit[step]
        slab, lane = place_of(step, slabs)
        handler.has_floor[slab, 0, lane] = deficit[step] > 0 and per_load[step] > 0
        handler.per_flow[slab, 0, lane] += allowance[step]
    return allowance


@lean
def _scale_to_box(building: PackedBuilding, envelope: relaxed.Envelope) -> None:
    """Turn the flows in `envelope.opening` into openings, and make the products equal to them."""
    flow = envelope.opening
    for slab in range(len(flow)):
        for zone in range(flow.shape[1]):
            least = load_shared(building.flow_min, slab, zone)
            span = greater(load_shared(building.flow_max, slab, zone) - least, 1e-9)
            opening = clip((load(flow, slab, zone) - least) / span, 0, 1)
            store(envelope.opening, slab, zone, opening)
            store(envelope.product, slab, zone, opening)


@lean
def _settled(best: Floats, latest: float, small: float) -> bool:
    """Whether little is left to gain. Gains that shrink slowly have a long tail, and must be smaller still."""
    if len(best) < 5:
        return False
    # A bound that oscillates below its best has not converged, even though its best stays the same.
    gain, earlier_gain = best[-1] - min(best[-3], latest), best[-3] - best[-5]
    return bool(gain <= (small if gain <= earlier_gain / 4 else small / 4))
