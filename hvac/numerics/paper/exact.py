"""The iteration on P1 itself, with its bilinear cooling term."""

from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.lanes import clip, load, load_shared, spread, store, summed, where_equal
from hvac.numerics.paper.air_handler import AirHandler, over_blocks, update_prices
from hvac.numerics.paper.drivers import Passes, Runner, lean_driver
from hvac.numerics.paper.iteration import Iterate
from hvac.numerics.paper.packing import PackedBuilding, next_step, place_of, plus_neighbours, previous_step, zones_of
from hvac.support.kernels import inlined, lean

#: What an iteration records: the cost of its flows at its temperatures, and the 2-norms of the residual of the
#: dynamics (K) and of the projected gradient in the temperatures.
HISTORY = ("cost", "primal_residual", "dual_residual")

#: The price update lags the zones by one iteration, so its Newton step is damped by overstating their response.
_FREE_RESPONSE, _LIMITED_RESPONSE = 1.5, 0.75
#: K. Air that is this close to the zone's temperature does nothing, and is not divided by.
_LEAST_LIFT = 0.01


class Settings(NamedTuple):
    #: The cost of a kelvin outside the band for a step. An infinite one makes the band a constraint.
    penalty: float = np.inf
    #: The product of the primal and the dual step. The dynamics have a norm of at most 2, so it should stay below 1/4,
    #: and on a convex problem below 1/3.
    step_product: float = 0.24


Problem = tuple[PackedBuilding, AirHandler, Iterate, Settings]


@inlined
def _choose_flows(
    building: PackedBuilding, handler: AirHandler, iterate: Iterate, _: Settings, dual_step: float, first: int, end: int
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
    inverse_step = spread(1 / dual_step)
    if_free, if_limited = _FREE_RESPONSE * inverse_step, _LIMITED_RESPONSE * inverse_step
    for slab in range(len(multiplier)):
        supply = load(building.supply_temperature, slab, 0)
        step, is_last = dual_step * load(building.is_step, slab, 0), load(building.is_last_step, slab, 0)
        cooling_price = load(handler.coil_share, slab, 0) * load(handler.per_cooling, slab, 0)
        air_price = load(handler.air_price, slab, 0) * inverse_step
        for block in range(first, end):
            total_flow = total_cooling = total_response = squares = spread(0)
            # Two loops, as the processor overlaps more zones of a short one. The first leaves its flows in `own_term`.
            for zone in zones_of(block, block + 1, len(cooling)):
                start, before = load(extrapolated, slab, zone), load(multiplier, slab, zone)
                own = load(disturbance, slab, zone) - next_step(extrapolated, slab, zone) - is_last * final[zone]
                uncooled = plus_neighbours(own + retention[zone] * start, neighbours, extrapolated, slab, zone)
                surplus = uncooled + (before - cooling_price) * inverse_step  # K that cooling has to take away
                inverse_lift = clip(1 / (start - supply), -1 / _LEAST_LIFT, 1 / _LEAST_LIFT)
                flow_per_kelvin = inverse_lift * (np.float32(1) / cooling[zone])
                response = inverse_lift * flow_per_kelvin
                asked = surplus * flow_per_kelvin - air_price * response
                flow = clip(asked, load_shared(flow_min, slab, zone), load_shared(flow_max, slab, zone))
                total_response += where_equal(asked, flow, if_free, if_limited) * response
                change = step * (uncooled - cooling[zone] * (start - supply) * flow)
                squares += change * change
                store(multiplier, slab, zone, before + change)
                store(own_term, slab, zone, flow)
            for zone in zones_of(block, block + 1, len(cooling)):
                flow, after = load(own_term, slab, zone), load(multiplier, slab, zone)
                total_flow += flow
                total_cooling += flow * (load(extrapolated, slab, zone) - supply)
                store(own_term, slab, zone, retention[zone] * after - cooling[zone] * flow * (after - cooling_price))
            store(handler.flow, slab, block, total_flow)
            store(handler.cooling, slab, block, total_cooling)
            store(handler.response, slab, block, total_response)
            store(handler.dual_change, slab, block, squares)


@inlined
def _move_temperatures(
    building: PackedBuilding,
    handler: AirHandler,
    iterate: Iterate,
    settings: Settings,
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
    step = np.float32(settings.step_product / dual_step)
    pull, is_soft = np.float32(step * settings.penalty), settings.penalty < np.inf
    for slab in range(len(multiplier)):
        movable = load(building.is_later_step, slab, 0)
        for block in range(first, end):
            squares = spread(0)
            for zone in zones_of(block, block + 1, len(cooling)):
                own = load(own_term, slab, zone) - previous_step(multiplier, slab, zone)
                before = load(temperature, slab, zone)
                free = before - step * plus_neighbours(own, neighbours, multiplier, slab, zone)
                after = clip(free, load_shared(floor, slab, zone), load_shared(ceiling, slab, zone))
                if is_soft:
                    after = clip(after, free - pull * cooling[zone], free + pull * cooling[zone])
                move = (after - before) * movable
                store(temperature, slab, zone, before + move)
                store(extrapolated, slab, zone, before + move + move)
                squares += move * move
            store(handler.primal_change, slab, block, squares)

    final, final_extrapolated = iterate.final_temperature, iterate.final_extrapolated
    final_floor, final_ceiling = building.final_floor, building.final_ceiling
    last_slab, last_lane = place_of(building.steps - 1, len(multiplier))
    for block in range(first, end):
        final_squares = np.float32(0)
        for zone in zones_of(block, block + 1, len(cooling)):
            before_end = final[zone]
            free_end = before_end + step * multiplier[last_slab, zone, last_lane]
            moved = min(max(free_end, final_floor[zone]), final_ceiling[zone])
            if is_soft:
                moved = min(max(moved, free_end - pull * cooling[zone]), free_end + pull * cooling[zone])
            final_squares += (moved - before_end) * (moved - before_end)
            final[zone], final_extrapolated[zone] = moved, moved + (moved - before_end)
        handler.primal_change[0, block, 0] = final_squares  # the first step's start does not move


@inlined
def _finish(
    _: PackedBuilding, handler: AirHandler, __: Iterate, settings: Settings, dual_step: float, record: Floats
) -> None:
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
    record[2] = np.sqrt(summed(primal_change)) * dual_step / settings.step_product


@lean
def _repeat(
    building: PackedBuilding,
    handler: AirHandler,
    iterate: Iterate,
    settings: Settings,
    dual_steps: Floats,
    history: Floats,
) -> None:
    first, end = 0, handler.flow.shape[1]
    for done in range(len(dual_steps)):
        dual_step = dual_steps[done]
        _choose_flows(building, handler, iterate, settings, dual_step, first, end)
        _move_temperatures(building, handler, iterate, settings, dual_step, first, end)
        _finish(building, handler, iterate, settings, dual_step, history[done])


PASSES = Passes(_choose_flows, _move_temperatures, _finish, _repeat)


@lean_driver
def iterate_on(problem: Problem, dual_steps: Floats, history: Floats, runner: Runner | None) -> int:
    """As `Runner.run`."""
    if runner is None:
        _repeat(*problem, dual_steps, history)
        return len(dual_steps)
    return runner.run(PASSES, problem, dual_steps, history)
