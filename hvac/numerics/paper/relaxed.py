"""The iteration on the convex relaxation P2, whose multipliers give the lower bound.

With a step's starting temperature and its flow scaled to [0, 1] as `warmth` and `opening`, the upper McCormick
envelopes (12) of their product are product ≤ min(warmth, opening).
"""

from typing import NamedTuple

from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, greater, lesser, load, load_shared, spread, store, where_less
from hvac.numerics.paper.air_handler import AirHandler, update_prices
from hvac.numerics.paper.drivers import Passes, Runner, lean_driver
from hvac.numerics.paper.iteration import Iterate
from hvac.numerics.paper.packing import (
    Packed,
    PackedBuilding,
    next_step,
    place_of,
    plus_neighbours,
    previous_step,
    zones_of,
)
from hvac.support.kernels import inlined, lean

# Each primal step, for a change in kelvins, times the dual step.
_WARMTH_STEP, _OPENING_STEP, _PRODUCT_STEP = 0.17, 0.18, 0.07
#: The step of the price of air, relative to that of the zones' multipliers.
_PRICE_STEP = 0.7
#: The over-relaxation factor, which saves iterations for any value below 2.
_OVER_RELAXATION = 1.6


class Envelope(NamedTuple):
    opening: Packed
    product: Packed


Problem = tuple[PackedBuilding, AirHandler, Iterate, Envelope]


@inlined
def _move_primal(
    building: PackedBuilding,
    handler: AirHandler,
    iterate: Iterate,
    envelope: Envelope,
    dual_step: float,
    first: int,
    end: int,
) -> None:
    """A gradient step on warmth, opening and product, and their weighted projection onto the envelope."""
    neighbours = building.neighbours
    retention, cooling, disturbance = building.retention, building.cooling, building.disturbance
    flow_min, flow_max, floor, ceiling = building.flow_min, building.flow_max, building.floor, building.ceiling
    temperature, extrapolated, multiplier, own_term = (
        iterate.temperature,
        iterate.extrapolated,
        iterate.multiplier,
        iterate.own_term,
    )
    openings, products = envelope
    inverse_step = spread(1 / dual_step)
    for slab in range(len(multiplier)):
        supply, movable = load(building.supply_temperature, slab, 0), load(building.is_later_step, slab, 0)
        cooling_price, air_price = (
            load(handler.coil_share, slab, 0) * load(handler.per_cooling, slab, 0),
            load(handler.air_price, slab, 0),
        )
        for block in range(first, end):
            total_flow = total_cooling = total_response = spread(0)
            for zone in zones_of(block, block + 1, len(cooling)):
                start, least_flow = load(temperature, slab, zone), load_shared(flow_min, slab, zone)
                coldest = where_less(0, movable, load_shared(floor, slab, zone), start)
                span = (load_shared(ceiling, slab, zone) - coldest) * movable
                flow_span = load_shared(flow_max, slab, zone) - least_flow
                own_multiplier = load(multiplier, slab, zone)
                net_multiplier = own_multiplier - cooling_price
                own = retention[zone] * own_multiplier - cooling[zone] * net_multiplier * least_flow
                own -= previous_step(multiplier, slab, zone)
                gradient = plus_neighbours(own, neighbours, multiplier, slab, zone)

                # The kelvins by which each of the three moves the zone, over its whole range.
                width, strength = greater(span, 1e-3), greater(cooling[zone] * flow_span, 1e-5)
                least_lift = coldest - supply
                most_lift = greater(greater(least_lift + span, 0 - least_lift), 0.1)
                warmth_weight = width * width * (1 / _WARMTH_STEP)
                opening_weight = (strength * most_lift) * (strength * most_lift) * (1 / _OPENING_STEP)
                product_weight = (strength * width) * (strength * width) * (1 / _PRODUCT_STEP)

                opening, product = load(openings, slab, zone), load(products, slab, zone)
                warmth_moment = width * ((start - coldest) * (1 / _WARMTH_STEP) - gradient * inverse_step)
                opening_moment = (
                    opening_weight * opening - strength * (air_price - net_multiplier * least_lift) * inverse_step
                )
                product_moment = product_weight * product + strength * span * net_multiplier * inverse_step

                # The product is pooled with whichever of the other two would fall below it.
                inverse_opening_weight = 1 / opening_weight
                free_warmth, free_opening = warmth_moment / warmth_weight, opening_moment * inverse_opening_weight
                with_warmth = (product_moment + warmth_moment) / (product_weight + warmth_weight)
                with_opening = (product_moment + opening_moment) / (product_weight + opening_weight)
                with_both = (product_moment + warmth_moment + opening_moment) / (
                    product_weight + warmth_weight + opening_weight
                )
                pooled = lesser(lesser(product_moment / product_weight, with_both), lesser(with_warmth, with_opening))
                new_product = clip(pooled, 0, 1)
                warming = coldest + span * clip(free_warmth, new_product, 1) - start
                widening = clip(free_opening, new_product, 1) - opening
                growth = new_product - product
                store(temperature, slab, zone, start + _OVER_RELAXATION * warming)
                store(openings, slab, zone, opening + _OVER_RELAXATION * widening)
                store(products, slab, zone, product + _OVER_RELAXATION * growth)

                start, opening, product = start + 2 * warming, opening + 2 * widening, product + 2 * growth
                cooled = least_flow * (start - supply) + flow_span * (least_lift * opening + span * product)
                store(extrapolated, slab, zone, start)
                store(
                    own_term,
                    slab,
                    zone,
                    retention[zone] * start + load(disturbance, slab, zone) - cooling[zone] * cooled,
                )
                total_flow += least_flow + flow_span * opening
                total_cooling += cooled
                total_response += greater(flow_span, 1e-6) * strength * inverse_opening_weight
            store(handler.flow, slab, block, total_flow)
            store(handler.cooling, slab, block, total_cooling)
            store(handler.response, slab, block, total_response * inverse_step * (1 / (_OPENING_STEP * _PRICE_STEP)))

    final, final_extrapolated = iterate.final_temperature, iterate.final_extrapolated
    final_floor, final_ceiling = building.final_floor, building.final_ceiling
    last_slab, last_lane = place_of(building.steps - 1, len(multiplier))
    for zone in zones_of(first, end, len(cooling)):
        free_end = final[zone] + _WARMTH_STEP / dual_step * multiplier[last_slab, zone, last_lane]
        move = min(max(free_end, final_floor[zone]), final_ceiling[zone]) - final[zone]
        final_extrapolated[zone] = final[zone] + 2 * move
        final[zone] += _OVER_RELAXATION * move


@inlined
def _move_dual(
    building: PackedBuilding, _: AirHandler, iterate: Iterate, __: Envelope, dual_step: float, first: int, end: int
) -> None:
    """Each multiplier follows the residual of its dynamics, (13a)."""
    neighbours = building.neighbours
    extrapolated, final, multiplier, own_term = (
        iterate.extrapolated,
        iterate.final_extrapolated,
        iterate.multiplier,
        iterate.own_term,
    )
    for slab in range(len(multiplier)):
        step = load(building.is_step, slab, 0) * (_OVER_RELAXATION * dual_step)
        is_last = load(building.is_last_step, slab, 0)
        for zone in zones_of(first, end, len(final)):
            own = load(own_term, slab, zone) - (next_step(extrapolated, slab, zone) + is_last * final[zone])
            residual = plus_neighbours(own, neighbours, extrapolated, slab, zone)
            store(multiplier, slab, zone, load(multiplier, slab, zone) + step * residual)


@inlined
def _finish(_: PackedBuilding, handler: AirHandler, __: Iterate, ___: Envelope, ____: float, _____: Floats) -> None:
    update_prices(handler, True)


@lean
def _repeat(
    building: PackedBuilding, handler: AirHandler, iterate: Iterate, envelope: Envelope, dual_steps: Floats, _: Floats
) -> None:
    first, end = 0, handler.flow.shape[1]
    for dual_step in dual_steps:
        _move_primal(building, handler, iterate, envelope, dual_step, first, end)
        _move_dual(building, handler, iterate, envelope, dual_step, first, end)
        update_prices(handler, True)


PASSES = Passes(_move_primal, _move_dual, _finish, _repeat)


@lean_driver
def iterate_on(problem: Problem, dual_steps: Floats, runner: Runner | None) -> int:
    """As `Runner.run`. This iteration keeps no history, and never touches what stands in for it."""
    if runner is None:
        _repeat(*problem, dual_steps, dual_steps)
        return len(dual_steps)
    return runner.run(PASSES, problem, dual_steps, dual_steps)
