"""The iteration on P1 itself, with its bilinear cooling term."""

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, greater, lesser, load, load_shared, spread, store, where_less
from hvac.numerics.paper.air_handler import AirHandler, update_prices
from hvac.numerics.paper.iteration import Iterate, Passes
from hvac.numerics.paper.packing import PackedBuilding, from_neighbours, next_step, previous_step, zones_of
from hvac.support.kernels import kernel

#: The product of the primal and the dual step. The dynamics have a norm of at most 2, so it must stay below 1/4.
_STEP_PRODUCT = 0.24
#: The price update lags the zones by one iteration, so its Newton step is damped by overstating their response.
_FREE_RESPONSE, _LIMITED_RESPONSE = 1.5, 0.75
#: K. Air that is this close to the zone's temperature does nothing, and is not divided by.
_LEAST_LIFT = 0.01


@kernel()
def _choose_flows(
    building: PackedBuilding, handler: AirHandler, iterate: Iterate, _: float, dual_step: float, first: int, end: int
) -> None:
    """The dual pass. Each zone minimises over its flow at the current price of air, and updates its multiplier."""
    neighbours = building.neighbours
    retention, cooling, disturbance = building.retention, building.cooling, building.disturbance
    flow_min, flow_max = building.flow_min, building.flow_max
    extrapolated, final, multiplier, own_term = (
        iterate.extrapolated,
        iterate.final_extrapolated,
        iterate.multiplier,
        iterate.own_term,
    )
    step, inverse_step = spread(dual_step), spread(1 / dual_step)
    for slab in range(len(multiplier)):
        supply = load(building.supply_temperature, slab, 0)
        is_step, is_last = load(building.is_step, slab, 0), load(building.is_last_step, slab, 0)
        cooling_price = load(handler.packed_cooling_price, slab, 0)
        air_price = load(handler.packed_air_price, slab, 0) * inverse_step
        for block in range(first, end):
            total_flow = total_cooling = total_response = spread(0)
            for zone in zones_of(block, block + 1, len(cooling)):
                start = load(extrapolated, slab, zone)
                surplus = (  # K that cooling has to take away
                    retention[zone] * start
                    + from_neighbours(neighbours, extrapolated, slab, zone)
                    + load(disturbance, slab, zone)
                    - (next_step(extrapolated, slab, zone) + is_last * final[zone])
                    + (load(multiplier, slab, zone) - cooling_price) * inverse_step
                )
                lift = start - supply
                lift = where_less(lift, 0, lesser(lift, -_LEAST_LIFT), greater(lift, _LEAST_LIFT))
                effect = cooling[zone] * lift
                flow_per_kelvin = 1 / effect
                inverse_lift = cooling[zone] * flow_per_kelvin
                asked = (surplus - air_price * inverse_lift) * flow_per_kelvin
                flow = clip(asked, load_shared(flow_min, slab, zone), load_shared(flow_max, slab, zone))

                net_multiplier = step * (surplus - effect * flow) * is_step
                store(multiplier, slab, zone, cooling_price + net_multiplier)
                store(
                    own_term,
                    slab,
                    zone,
                    retention[zone] * (cooling_price + net_multiplier) - cooling[zone] * net_multiplier * flow,
                )
                total_flow += flow
                total_cooling += flow * lift
                response = where_less(0, (asked - flow) * (asked - flow), _LIMITED_RESPONSE, _FREE_RESPONSE)
                total_response += response * inverse_lift * flow_per_kelvin
            store(handler.flow, slab, block, total_flow)
            store(handler.cooling, slab, block, total_cooling)
            store(handler.response, slab, block, total_response * inverse_step)


@kernel()
def _move_temperatures(
    building: PackedBuilding, _: AirHandler, iterate: Iterate, penalty: float, dual_step: float, first: int, end: int
) -> None:
    """The primal pass: a gradient step on each temperature, and back toward the band.

    `penalty` is the cost of a kelvin outside the band for a step. An infinite one makes the band a constraint.
    """
    neighbours, cooling = building.neighbours, building.cooling
    floor, ceiling = building.floor, building.ceiling
    temperature, extrapolated, multiplier, own_term = (
        iterate.temperature,
        iterate.extrapolated,
        iterate.multiplier,
        iterate.own_term,
    )
    step = np.float32(_STEP_PRODUCT / dual_step)
    pull = np.float32(step * penalty)
    zones = zones_of(first, end, len(cooling))
    last_lane, last_slab = divmod(building.steps - 1, len(multiplier))
    for slab in range(len(multiplier)):
        movable = load(building.is_later_step, slab, 0)
        for zone in zones:
            gradient = (
                load(own_term, slab, zone)
                + from_neighbours(neighbours, multiplier, slab, zone)
                - previous_step(multiplier, slab, zone)
            )
            before = load(temperature, slab, zone)
            free = before - step * gradient
            reach = pull * cooling[zone]
            inside = clip(free, load_shared(floor, slab, zone), load_shared(ceiling, slab, zone))
            move = (clip(inside, free - reach, free + reach) - before) * movable
            store(temperature, slab, zone, before + move)
            store(extrapolated, slab, zone, before + 2 * move)

    final, final_extrapolated = iterate.final_temperature, iterate.final_extrapolated
    final_floor, final_ceiling = building.final_floor, building.final_ceiling
    for zone in zones:
        free_end = final[zone] + step * multiplier[last_slab, zone, last_lane]
        inside_end = min(max(free_end, final_floor[zone]), final_ceiling[zone])
        moved = min(max(inside_end, free_end - pull * cooling[zone]), free_end + pull * cooling[zone])
        final_extrapolated[zone] = 2 * moved - final[zone]
        final[zone] = moved


@kernel()
def _repeat(
    building: PackedBuilding, handler: AirHandler, iterate: Iterate, penalty: float, dual_steps: Floats
) -> None:
    # Not literals, for which Numba would compile each kernel a second time.
    first, end, convex = int(np.int64(0)), handler.flow.shape[1], bool(np.bool_(False))
    for dual_step in dual_steps:
        _choose_flows(building, handler, iterate, penalty, dual_step, first, end)
        update_prices(handler, convex)
        _move_temperatures(building, handler, iterate, penalty, dual_step, first, end)


PASSES = Passes(_choose_flows, _move_temperatures, _repeat, convex=False)
