"""Controls into and out of the iteration on the problem itself, and its variables from one window to the next."""

from functools import lru_cache

import numpy as np

from hvac.model.state import LOCAL, Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, Indices
from hvac.model.vav.plant import plant_of
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.lanes import WIDTH, clip, load, spread, store, where_less
from hvac.numerics.vav import exact
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import update_multipliers
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.packing import Band, base_price, blank_iterate, pack, pack_problem, values_of
from hvac.numerics.vav.search import Measures, Passes, Search, measure, restart
from hvac.numerics.vav.step_sizes import size_steps
from hvac.numerics.vav.tariffs import step_prices
from hvac.support.kernels import inlined, lean

#: A lower primal weight would leave the bilinear terms undamped.
_LEAST_WEIGHT = 0.3
#: The share of the largest flow of any handler and step below which a handler counts as idle.
_IDLE = 1e-3


@lean
def _round(problem: Problem, iterate: Iterate, base: float, weight: float, pulls: Packed, plain: Packed) -> Measures:
    size_steps(problem, iterate, base, weight)
    for some in (pulls, plain):
        restart(iterate)
        exact.repeat(problem, iterate, some)
    return measure(problem, iterate)


PASSES = Passes(size_steps, exact.update_zones, exact.update_handlers, (update_multipliers,), exact.repeat, _round)


def search_from(scenario: VavScenario, band: Band, money: float, controls: Controls, temperature: Floats) -> Search:
    """A search that starts at `controls`, which lead to `temperature` (°C, (step, zone)). See `StepPrices`."""
    assert controls.reheat is not None and controls.supply_temperature is not None
    prices = step_prices(scenario, money)
    problem = pack_problem(scenario, band, prices)
    iterate = blank_iterate(problem)
    zones = values_of(iterate.zones, at.ZONE_VARIABLES)
    pack(zones, at.TEMPERATURE, temperature, scenario.steps)
    pack(zones, at.FLOW, controls.flow, scenario.steps, scenario.air_heat_capacity)
    pack(zones, at.REHEAT, controls.reheat, scenario.steps)
    pack(values_of(iterate.supply), 0, controls.supply_temperature, scenario.steps)
    pack_local(iterate, controls)
    return Search(problem, iterate, PASSES, base_price(scenario, band, prices), _LEAST_WEIGHT)


def pack_local(iterate: Iterate, controls: Controls) -> None:
    """Start the zones' own heating and cooling at `controls`."""
    for unit, control in enumerate(LOCAL):
        if iterate.local.size and (heat := getattr(controls, control)) is not None:
            pack(values_of(iterate.local, at.LOCAL_VARIABLES), unit, heat, controls.steps)


def search_after(scenario: VavScenario, band: Band, money: float, previous: Search, elapsed: int) -> Search:
    """A search that starts where `previous` ended, `elapsed` steps later. New steps repeat its last one.

    It takes over the memory of `previous`, if that fits.
    """
    prices = step_prices(scenario, money)
    problem = pack_problem(scenario, band, prices, previous.problem if previous.steps == scenario.steps else None)
    iterate = previous.iterate if problem.limits is previous.problem.limits else blank_iterate(problem)
    origin = _origins(previous.steps, scenario.steps, elapsed)
    _carry(previous.iterate.groups, previous.problem.slabs, origin, problem, iterate)
    return Search(problem, iterate, PASSES, base_price(scenario, band, prices), _LEAST_WEIGHT, previous.weight)


@lru_cache(4)
def _origins(old_steps: int, steps: int, elapsed: int) -> Indices:
    """The lane and the slab that each new step starts from, (2, step)."""
    return np.array(np.divmod(np.minimum(np.arange(steps) + elapsed, old_steps - 1), -(-old_steps // WIDTH)))


@lean
def _carry(old: tuple[Packed, ...], old_slabs: int, origin: Indices, problem: Problem, iterate: Iterate) -> None:
    groups = (iterate.zones, iterate.supply, iterate.multiplier, iterate.prices, iterate.demand, iterate.local)
    for place, variables in enumerate((at.ZONE_VARIABLES, 1, 1, at.PRICE_VARIABLES, 1, at.LOCAL_VARIABLES)):
        _carry_group(old[place], old_slabs, origin, variables, groups[place])
    # Step sizes rest on the flows, so one that a new step's limits move far would make the iteration diverge.
    for record in range(len(problem.limits)):
        place = record * at.ZONE_VARIABLES + at.FLOW
        least, most = load(problem.limits, record, at.FLOW_MIN), load(problem.limits, record, at.FLOW_MAX)
        store(iterate.zones, at.VALUE, place, clip(load(iterate.zones, at.VALUE, place), least, most))
    for record in range(len(problem.windows)):
        typical, price = load(problem.windows, record, at.TYPICAL_PRICE), load(iterate.demand, at.VALUE, record)
        store(iterate.demand, at.VALUE, record, where_less(0.0, typical, price, 0.0))


@inlined
def _carry_group(old: Packed, old_slabs: int, origin: Indices, variables: int, new: Packed) -> None:
    """The values go by way of the anchors, so `new` may be `old`."""
    steps = origin.shape[1]
    slabs = -(-steps // WIDTH)
    for item in range(min(new.shape[1] // slabs, old.shape[1] // old_slabs) // variables):
        for slab in range(slabs):
            for variable in range(variables):
                place = (item * slabs + slab) * variables + variable
                store(new, at.ANCHOR, place, spread(0.0))
                for lane, step in enumerate(range(slab, steps, slabs)):
                    old_place = (item * old_slabs + origin[1, step]) * variables + variable
                    new[at.ANCHOR, place, lane] = old[at.VALUE, np.uint64(old_place), np.uint64(origin[0, step])]
    for place in range(new.shape[1]):
        store(new, at.VALUE, place, load(new, at.ANCHOR, place))
        store(new, at.STEP, place, spread(0.0))
        store(new, at.SCALE, place, spread(0.0))


def planned(search: Search, scenario: VavScenario) -> tuple[Controls, Floats]:
    """The iterate's controls and °C, (step, zone). They keep the heat balance only to within its residual."""
    plant, steps = plant_of(scenario), scenario.steps
    by_zone = np.empty((at.ZONE_VARIABLES + at.LOCAL_VARIABLES * scenario.has_local_equipment, steps, scenario.zones))
    supply, limits = np.empty((steps, scenario.handlers)), (plant.supply_temperature, plant.supply_temperature_max)
    groups = search.iterate.zones, search.iterate.local, search.iterate.supply
    _fill_planned(groups, scenario.air_heat_capacity, limits, by_zone, supply)
    temperature, flow, reheat, *local = by_zone
    return Controls(flow, reheat, supply, *local), temperature


@lean
def _fill_planned(
    groups: tuple[Packed, ...], heat_capacity: float, limits: tuple[Floats, ...], by_zone: Floats, supply: Floats
) -> None:
    (variables, units, inlets), (lowest, highest), slabs = groups, limits, -(-len(supply) // WIDTH)
    for step in range(len(supply)):
        lane, slab = divmod(step, slabs)
        for zone in range(by_zone.shape[2]):
            record = zone * slabs + slab
            for variable in range(at.ZONE_VARIABLES):
                by_zone[variable, step, zone] = variables[at.VALUE, record * at.ZONE_VARIABLES + variable, lane]
            by_zone[at.FLOW, step, zone] /= heat_capacity
            for unit in range(len(by_zone) - at.ZONE_VARIABLES):
                by_zone[at.ZONE_VARIABLES + unit, step, zone] = units[
                    at.VALUE, record * at.LOCAL_VARIABLES + unit, lane
                ]
        for own in range(supply.shape[1]):
            inlet = inlets[at.VALUE, own * slabs + slab, lane]
            supply[step, own] = min(max(inlet, row_of(lowest, step)[own]), row_of(highest, step)[own])


def try_other_supply(search: Search) -> None:
    """Move each idle handler's supply temperature to the far end of its range.

    Without flow it has no gradient, so the iteration would never learn that air at the other end is worth having.
    """
    plant, supply = search.problem.plant, search.iterate.supply[at.VALUE]
    flow = search.iterate.sums[: len(plant), at.TOTAL_FLOW]
    lowest, highest = plant[:, at.SUPPLY_MIN], plant[:, at.SUPPLY_MAX]
    far_end = np.where(supply - lowest < highest - supply, highest, lowest)
    np.copyto(supply, far_end, where=flow <= _IDLE * flow.max())
