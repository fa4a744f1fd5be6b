"""The iteration on P1 itself, with its bilinear cooling term."""

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, greater, lesser, load, load_shared, spread, store, summed, where_less
from hvac.numerics.paper.air_handler import AirHandler, over_blocks, update_prices
from hvac.numerics.paper.drivers import Passes, Runner, driver
from hvac.numerics.paper.iteration import Iterate
from hvac.numerics.paper.packing import (
    PackedBuilding,
    from_neighbours,
    inlined,
    lean,
    next_step,
    previous_step,
    zones_of,
)

#: The last member is the cost of a kelvin outside the band for a step. An infinite one makes the band a constraint.
Problem = tuple[PackedBuilding, AirHandler, Iterate, float]
#: What an iteration records: the cost of its flows at its temperatures, and the 2-norms of the residual of the
#: dynamics (K) and of the projected gradient in the temperatures.
HISTORY = ("cost", "primal_residual", "dual_residual")

#: The product of the primal and the dual step. The dynamics have a norm of at most 2, so it must stay below 1/4.
_STEP_PRODUCT = 0.24
#: The price update lags the zones by one iteration, so its Newton step is damped by overstating their response.
_FREE_RESPONSE, _LIMITED_RESPONSE = 1.5, 0.75
#: K. Air that is this close to the zone's temperature does nothing, and is not divided by.
_LEAST_LIFT = 0.01


@inlined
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
        cooling_price = load(handler.coil_share, slab, 0) * load(handler.per_cooling, slab, 0)
        air_price = load(handler.air_price, slab, 0) * inverse_step
        for block in range(first, end):
            total_flow = total_cooling = total_response = squares = spread(0)
            for zone in zones_of(block, block + 1, len(cooling)):
                start, before = load(extrapolated, slab, zone), load(multiplier, slab, zone)
                surplus = (  # K that cooling has to take away
                    retention[zone] * start
                    + from_neighbours(neighbours, extrapolated, slab, zone)
                    + load(disturbance, slab, zone)
                    - (next_step(extrapolated, slab, zone) + is_last * final[zone])
                    + (before - cooling_price) * inverse_step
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
                change = cooling_price + net_multiplier - before
                squares += change * change
                total_flow += flow
                total_cooling += flow * lift
                response = where_less(0, (asked - flow) * (asked - flow), _LIMITED_RESPONSE, _FREE_RESPONSE)
                total_response += response * inverse_lift * flow_per_kelvin
            store(handler.flow, slab, block, total_flow)
            store(handler.cooling, slab, block, total_cooling)
            store(handler.response, slab, block, total_response * inverse_step)
            store(handler.dual_change, slab, block, squares)


@inlined
def _move_temperatures(
    building: PackedBuilding,
    handler: AirHandler,
    iterate: Iterate,
    penalty: float,
    dual_step: float,
    first: int,
    end: int,
) -> None:
    """The primal pass: a gradient step on each temperature, and back toward the band."""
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
    for slab in range(len(multiplier)):
        movable = load(building.is_later_step, slab, 0)
        for block in range(first, end):
            squares = spread(0)
            for zone in zones_of(block, block + 1, len(cooling)):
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
                squares += move * move
            store(handler.primal_change, slab, block, squares)

    final, final_extrapolated = iterate.final_temperature, iterate.final_extrapolated
    final_floor, final_ceiling = building.final_floor, building.final_ceiling
    last_lane, last_slab = divmod(building.steps - 1, len(multiplier))
    for block in range(first, end):
        final_squares = np.float32(0)
        for zone in zones_of(block, block + 1, len(cooling)):
            free_end = final[zone] + step * multiplier[last_slab, zone, last_lane]
            inside_end = min(max(free_end, final_floor[zone]), final_ceiling[zone])
            moved = min(max(inside_end, free_end - pull * cooling[zone]), free_end + pull * cooling[zone])
            final_squares += (moved - final[zone]) * (moved - final[zone])
            final_extrapolated[zone] = 2 * moved - final[zone]
            final[zone] = moved
        handler.primal_change[0, block, 0] = final_squares  # the first step's start does not move


@inlined
def _finish(_: PackedBuilding, handler: AirHandler, __: Iterate, ___: float, dual_step: float, record: Floats) -> None:
    """Update the prices, and fill `record` with `HISTORY`."""
    update_prices(handler, False)
    cost = dual_change = primal_change = spread(0)
    for slab in range(len(handler.flow)):
        flow = over_blocks(handler.flow, slab)
        coil = load(handler.per_cooling, slab, 0) * over_blocks(handler.cooling, slab)
        coil += load(handler.per_flow, slab, 0) * flow
        cost += load(handler.coil_share, slab, 0) * coil + load(handler.per_flow_cubed, slab, 0) * flow * flow * flow
        dual_change += over_blocks(handler.dual_change, slab)
        primal_change += over_blocks(handler.primal_change, slab)
    record[0] = summed(cost)
    record[1] = np.sqrt(summed(dual_change)) / dual_step
    record[2] = np.sqrt(summed(primal_change)) * dual_step / _STEP_PRODUCT


@lean
def _repeat(
    building: PackedBuilding, handler: AirHandler, iterate: Iterate, penalty: float, dual_steps: Floats, history: Floats
) -> None:
    first, end = 0, handler.flow.shape[1]
    for done, dual_step in enumerate(dual_steps):
        _choose_flows(building, handler, iterate, penalty, dual_step, first, end)
        _move_temperatures(building, handler, iterate, penalty, dual_step, first, end)
        _finish(building, handler, iterate, penalty, dual_step, history[done])


PASSES = Passes(_choose_flows, _move_temperatures, _finish, _repeat)


@driver
def iterate_on(problem: Problem, dual_steps: Floats, history: Floats, runner: Runner | None) -> int:
    """As `Runner.run`."""
    if runner is None:
        _repeat(*problem, dual_steps, history)
        return len(dual_steps)
    return runner.run(PASSES, problem, dual_steps, history)
