"""A proven lower bound on the cost of every schedule that keeps a scenario's limits.

For any multipliers, the Lagrangian's minimum over the variables' boxes is such a bound. An iteration on P2 looks
for good multipliers in single precision. The proof is their evaluation, in double precision, and holds whether or
not that iteration converged.
"""

from collections.abc import Callable

import numpy as np

from hvac.model.paper.physics import (
    Conditions,
    coldest_mixed_air,
    conditions_of,
    cost_terms,
    step_costs,
    temperature_box,
)
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, rows
from hvac.numerics.paper import relaxed
from hvac.numerics.paper.air_handler import AirHandler, make_air_handler
from hvac.numerics.paper.annealing import first_round_length
from hvac.numerics.paper.iteration import marginal_cooling_cost, multipliers_of, run, start_iterate
from hvac.numerics.paper.packing import pack, pack_boxed
from hvac.numerics.scaling import price_scale, scaled_price
from hvac.support.kernels import kernel

#: The search ends when the last half of its iterations raised the bound by less than this share.
_TOLERANCE = 1e-3
#: Each evaluation of the bound comes after √2 times the iterations of the one before.
_MOST_EVALUATIONS = 18
#: The dual step, over the mean multiplier of the dynamics.
_DUAL_STEP = 0.05


def search_bound(
    scenario: PaperScenario, flow: Floats, ends: Floats, deadline: float, threads: Callable[[], int]
) -> float:
    """The best bound found. `flow` (kg/s) keeps every limit, and leads to `ends` (°C). Both are (step, zone)."""
    scale = price_scale(scenario)
    price = scaled_price(scenario, scale)
    box = temperature_box(scenario)
    deficit = np.maximum(-coldest_mixed_air(scenario, box[0]), 0)
    handler = make_air_handler(scenario, price, flow.sum(axis=1))
    handler.has_floor[:] = (deficit > 0) & (price > 0)
    handler.per_flow[:] += _floor_allowance(scenario, price, deficit)

    temperature = np.vstack([scenario.initial_temperature, ends])
    multiplier = marginal_cooling_cost(scenario, handler, temperature)
    dual_step = _DUAL_STEP * float(np.abs(multiplier).mean())
    if dual_step == 0:
        return _evaluate(scenario, scale, box, deficit, handler, multiplier)
    least_flow = rows(scenario.flow_min)
    opening = flow - least_flow
    opening /= np.maximum(rows(scenario.flow_max) - least_flow, 1e-9)
    iterate = start_iterate(temperature, multiplier)
    problem = (pack_boxed(scenario, *box), handler, iterate, relaxed.Envelope(pack(opening), pack(opening)))
    costs = step_costs(scenario, scenario.price, flow, ends)

    best: list[float] = []
    done = 0
    for evaluation in range(_MOST_EVALUATIONS):
        wanted = round(first_round_length(scenario) * 2 ** (evaluation / 2))
        done += run(relaxed.PASSES, problem, np.full(wanted - done, dual_step), deadline, threads)
        value = _evaluate(scenario, scale, box, deficit, handler, multipliers_of(iterate, scenario.steps))
        best.append(max([*best[-1:], value]))
        small = _TOLERANCE * max(abs(best[-1]), 0.1 * np.abs(costs).sum())
        if _settled(best, value, small) or done < wanted or costs.sum() - best[-1] <= small:
            break
    return best[-1]


def _settled(best: list[float], latest: float, small: float) -> bool:
    """Whether little is left to gain. Gains that shrink slowly have a long tail, and must be smaller still."""
    if len(best) < 5:
        return False
    # A bound that oscillates below its best has not converged, even though its best stays the same.
    gain, earlier_gain = best[-1] - min(best[-3], latest), best[-3] - best[-5]
    return gain <= (small if gain <= earlier_gain / 4 else small / 4)


def _floor_allowance(scenario: PaperScenario, price: Floats, deficit: Floats) -> Floats:
    """At a negative price, the most revenue per kg/s that the coil's floor adds to the smooth formula, (step,)."""
    return np.minimum(price, 0) * deficit * scenario.step_seconds / 3600 * scenario.air_heat_capacity / scenario.cop


def _evaluate(
    scenario: PaperScenario,
    scale: float,
    box: tuple[Floats, Floats],
    deficit: Floats,
    handler: AirHandler,
    multiplier: Floats,
) -> float:
    """The Lagrangian's minimum at the given multipliers, in the price's currency. `multiplier` is (step, zone)."""
    price = scenario.price / scale
    per_cooling, per_flow, per_flow_cubed = cost_terms(scenario, price)
    zones = _zone_minimum(
        conditions_of(scenario), *box, multiplier, handler.coil_share * per_cooling, handler.air_price
    )

    margin = handler.coil_share * per_flow + _floor_allowance(scenario, price, deficit) - handler.air_price
    # The cubic is least at zero, at the limit or, if it is convex, where its slope vanishes.
    squared = np.divide(-margin, 3 * per_flow_cubed, out=np.full(scenario.steps, np.inf), where=per_flow_cubed > 0)
    total_flow = np.minimum(np.sqrt(np.maximum(squared, 0)), handler.limit)
    plant = np.minimum(margin * total_flow + per_flow_cubed * total_flow**3, 0).sum()
    rounding = 1e-10 * (abs(zones) + abs(plant))
    return float(zones + plant - rounding) * scale


@kernel()
def _zone_minimum(
    conditions: Conditions, low: Floats, high: Floats, multiplier: Floats, cooling_price: Floats, air_price: Floats
) -> float:
    """The zones' part of the Lagrangian. Each term is bilinear in temperature and flow, so least at a corner."""
    network = conditions.network
    steps, zones = multiplier.shape
    total = 0.0
    for step in range(steps):
        gain = conditions.heat_gain[step % len(conditions.heat_gain)]
        flow_min = conditions.flow_min[step % len(conditions.flow_min)]
        flow_max = conditions.flow_max[step % len(conditions.flow_max)]
        outdoor, supply = conditions.outdoor_temperature[step], conditions.supply_temperature[step]
        limit, own = conditions.total_flow_max[step], multiplier[step]
        step_total = 0.0
        for zone in range(zones):
            per_kelvin = network.retention[zone] * own[zone] - (multiplier[step - 1, zone] if step else 0.0)
            for entry in range(network.offsets[zone], network.offsets[zone + 1]):
                per_kelvin += network.inflow[entry] * own[network.neighbour[entry]]
            least = np.inf
            for start in (low[step, zone], high[step, zone]):
                per_flow = air_price[step] + (cooling_price[step] - own[zone]) * (start - supply)
                air = min(per_flow * flow_min[zone], per_flow * min(flow_max[zone], limit))
                least = min(least, per_kelvin * start + network.cooling[zone] * air)
            least += own[zone] * (network.warming[zone] * gain[zone] + network.outdoor_coupling[zone] * outdoor)
            if step == steps - 1:
                least -= max(own[zone] * low[steps, zone], own[zone] * high[steps, zone])
            step_total += least / network.cooling[zone]
        total += step_total
    return total
