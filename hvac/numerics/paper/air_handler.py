"""The one part of the iterations that is not local to a zone: each step's price of air."""

from typing import Any, NamedTuple

import numpy as np

from hvac.model.paper.physics import Conditions, Plant, plant_of, terms_at
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, greater, lesser, load, root, spread, store, where_less
from hvac.numerics.paper.drivers import driver
from hvac.numerics.paper.packing import Packed, blanks, blocks_of, place_of
from hvac.support.kernels import inlined, kernel, lean

#: The share of the coil's cost that one iteration drops, per kelvin that mixed air is below supply air.
_FLOOR_RATE = 0.05


class Costs(NamedTuple):
    """`CostTerms`, and what tells where the coil is on its floor. All are (step,)."""

    per_cooling: Floats
    per_flow: Floats
    per_flow_cubed: Floats
    fresh_air_lift: Floats  #: K: mixed air lies this much plus `return_air_fraction`·θ above supply air
    return_air_fraction: Floats


def costs_of(scenario: PaperScenario, price: Floats) -> Costs:
    terms = np.empty((4, len(price)))
    _fill_terms(plant_of(scenario), price, terms)
    return Costs(terms[0], terms[1], terms[2], terms[3], scenario.return_air_fraction)


@lean
def _fill_terms(plant: Plant, price: Floats, terms: Floats) -> None:
    for step in range(len(price)):
        terms[0, step], terms[1, step], terms[2, step], terms[3, step] = terms_at(plant, step, price[step])


@lean
def total_cost(costs: Costs, totals: Floats) -> tuple[float, float]:
    """The sums of the steps' costs and of their magnitudes. `totals` holds Σ m and Σ m·θ, (2, step)."""
    cost = magnitude = 0.0
    for step in range(totals.shape[1]):
        flow, cooling = totals[0, step], totals[1, step]
        step_cost = costs.per_flow_cubed[step] * flow**3
        if costs.fresh_air_lift[step] * flow + costs.return_air_fraction[step] * cooling > 0:
            step_cost += costs.per_cooling[step] * cooling + costs.per_flow[step] * flow
        cost += step_cost
        magnitude += abs(step_cost)
    return cost, magnitude


@kernel()
def most_total_flow(conditions: Conditions) -> Floats:
    """kg/s, (step,): the air handler's limit, or what all zones can take if that is less."""
    limit, wanted = conditions.total_flow_max.copy(), 0.0
    for step in range(len(limit)):
        if step < len(conditions.flow_max):
            wanted = 0.0
            for flow in conditions.flow_max[step]:
                wanted += flow
        limit[step] = min(limit[step], wanted)
    return limit


class AirHandler(NamedTuple):
    """The cost and limit of each step's total flow, and its multipliers, in one column."""

    per_cooling: Packed
    per_flow: Packed
    per_flow_cubed: Packed
    fresh_air_lift: Packed
    return_air_fraction: Packed
    limit: Packed  #: kg/s, finite
    air_price: Packed  #: μ, the multiplier of Σ m = Y
    #: The coil's floor as a multiplier, by max(0, x) = max of share·x over shares from 0 to 1.
    coil_share: Packed
    has_floor: Packed  #: 1 at the steps whose share may move
    # What the zones report, one column for each block of zones.
    flow: Packed  #: Σ m
    cooling: Packed  #: Σ m·θ
    response: Packed  #: −∂Σm/∂μ
    dual_change: Packed  #: Σ (Δy)²
    primal_change: Packed  #: Σ (ΔT)²


@driver
def make_air_handler(costs: Costs, limit: Floats, total_flow: Floats, zones: int) -> AirHandler:
    """With air priced at the marginal cost of `total_flow` (kg/s, (step,)), drawn halfway to its mean."""
    own, sums = blanks(9, len(limit), 1), blanks(5, len(limit), blocks_of(zones))
    reported = (sums[0], sums[1], sums[2], sums[3], sums[4])
    handler = AirHandler(own[0], own[1], own[2], own[3], own[4], own[5], own[6], own[7], own[8], *reported)
    _fill_air_handler(costs, limit, total_flow, handler)
    return handler


@lean
def _fill_air_handler(costs: Costs, limit: Floats, total_flow: Floats, handler: AirHandler) -> None:
    mean = 0.0
    for step in range(len(limit)):
        mean += total_flow[step] / len(limit)
    for step in range(len(limit)):
        slab, lane = place_of(step, len(handler.limit))
        at, per_flow, cubic = (slab, 0, lane), costs.per_flow[step], costs.per_flow_cubed[step]
        handler.per_cooling[at] = costs.per_cooling[step]
        handler.per_flow[at], handler.per_flow_cubed[at] = per_flow, cubic
        handler.fresh_air_lift[at] = costs.fresh_air_lift[step]
        handler.return_air_fraction[at] = costs.return_air_fraction[step]
        handler.air_price[at] = per_flow + 3 * cubic * ((total_flow[step] + mean) / 2) ** 2
        handler.limit[at], handler.coil_share[at], handler.has_floor[at] = limit[step], 1, 1


@inlined
def over_blocks(reported: Packed, slab: int) -> Any:
    """The sum of what the blocks of zones report, in a fixed order."""
    total = spread(0)
    for block in range(reported.shape[1]):
        total += load(reported, slab, block)
    return total


@inlined
def update_prices(handler: AirHandler, convex: bool) -> None:
    """Move each step's price of air to where the zones' demand, linearised, meets the air handler's supply.

    At a negative price the fan's cost is concave. It is replaced by its chord if `convex`, and else by its tangent.
    """
    for slab in range(len(handler.flow)):
        demand, response = over_blocks(handler.flow, slab), over_blocks(handler.response, slab)
        returned = load(handler.return_air_fraction, slab, 0) * over_blocks(handler.cooling, slab)
        lift = where_less(1e-6, demand, load(handler.fresh_air_lift, slab, 0) + returned / demand, 0)
        share = clip(load(handler.coil_share, slab, 0) + _FLOOR_RATE * lift * load(handler.has_floor, slab, 0), 0, 1)

        cubic, limit = load(handler.per_flow_cubed, slab, 0), load(handler.limit, slab, 0)
        air_price = load(handler.air_price, slab, 0)
        demand_without_fan = demand + response * (air_price - share * load(handler.per_flow, slab, 0))
        slope = limit * limit if convex else 3 * lesser(demand, limit) * lesser(demand, limit)
        curvature = 12 * greater(cubic, 0) * response * greater(demand_without_fan, 0)
        supplied = 2 * demand_without_fan / (1 + root(1 + curvature)) - response * lesser(cubic, 0) * slope
        supplied = lesser(greater(supplied, 0) if convex else supplied, limit)
        store(handler.air_price, slab, 0, air_price + (demand - supplied) / response)
        store(handler.coil_share, slab, 0, share)
