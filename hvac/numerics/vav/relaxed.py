"""The primal step on a convex relaxation, whose multipliers give the lower bound.

Each product of a flow and a temperature is replaced by its convex hull. A zone's flow above its least is split into
a part that leaves at HIGH and one that leaves at LOW, and with s = (T − LOW)/(HIGH − LOW),

    0 ≤ warm ≤ s·(FLOW_MAX − FLOW_MIN)        0 ≤ cool ≤ (1 − s)·(FLOW_MAX − FLOW_MIN)

A handler runs for a share of each step at its highest supply temperature, and else at its lowest. That share is
`Iterate.supply`, and its zones have a temperature and flows for each of the two ends. Where discomfort has a price,
ABOVE and BELOW are the kelvins outside LOW to HIGH, and they meet whichever flow is the cheaper: ABOVE meets the
share OPENING of the range of flows, and BELOW the rest. That share is a variable, since choosing by the sign of its
slope makes the iteration cycle.
"""

from typing import Any

from hvac.numerics.lanes import clip, greater, lesser, load, spread, store, where_less
from hvac.numerics.vav import layout as at
from hvac.numerics.vav import step_sizes
from hvac.numerics.vav.activity import weighted
from hvac.numerics.vav.dynamics import (
    add_to,
    advance,
    descend,
    magnitude,
    product,
    transpose_product,
    update_multipliers,
    zones_of,
)
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.local import update_local
from hvac.numerics.vav.prices import clear_sums, gather_sums, update_prices
from hvac.numerics.vav.search import Passes
from hvac.numerics.vav.step_sizes import set_step
from hvac.support.kernels import inlined, lean

# Iterate.zones: four variables, and three more for each end of the supply temperatures' range. If no supply
# temperature is free, there is one end.
REHEAT, ABOVE, BELOW, OPENING = range(SHARED_VARIABLES := 4)
TEMPERATURE, WARM_FLOW, COOL_FLOW = range(END_VARIABLES := 3)
# Iterate.extrapolated and Iterate.sums hold the lowest end's values, and these what the highest adds to them.
# The dual step multiplies MORE_HEAT by NEXT_SUPPLY, which here is the share.
MORE_HEAT, MORE_TEMPERATURE, HANDED_ON = at.FLOW, 3, 4
MORE_FLOW, MORE_RETURNED, MORE_SUPPLIED = range(at.SUM_FIELDS, SUM_FIELDS := at.SUM_FIELDS + 3)
#: The scales of a handler's share, of OPENING, and in K of ABOVE and BELOW.
_SHARE_SCALE, _OPENING_SCALE, _OUTSIDE_SCALE = 0.3, 0.5, 0.45
_LEAST_STEP = 1e-15  # its square must not underflow


@inlined
def _descend_on_hull(group: Packed, first: int, slopes: Any, low: Any, high: Any, span: Any, pull: float) -> Any:
    """A projected gradient step of one end's variables. Returns slopes·x̂, and 2·x̂ − x of each."""
    old, step = load(group, at.VALUE, first + TEMPERATURE), load(group, at.STEP, first + TEMPERATURE)
    old_warm, old_cool = load(group, at.VALUE, first + WARM_FLOW), load(group, at.VALUE, first + COOL_FLOW)
    warm_step = greater(load(group, at.STEP, first + WARM_FLOW), _LEAST_STEP)
    cool_step, width = greater(load(group, at.STEP, first + COOL_FLOW), _LEAST_STEP), high - low
    air, warm, cool = old - low - step * slopes[0], old_warm - warm_step * slopes[1], old_cool - cool_step * slopes[2]

    # The nearest point's temperature is the root of a piecewise linear function, with a kink for each flow's limit.
    per_kelvin = span / greater(width, 1e-4)
    drag = per_kelvin * step
    stiffness, from_cool = drag * per_kelvin, drag * (span - cool)
    with_warm, warm_weight = warm_step * air + drag * warm, warm_step + stiffness
    with_cool = (cool_step * air + from_cool) / (cool_step + stiffness)
    both = (cool_step * with_warm + warm_step * from_cool) / (cool_step * warm_weight + warm_step * stiffness)
    air = lesser(greater(air, with_warm / warm_weight), greater(with_cool, both))
    air = clip(air, 0.0, width)
    warm, cool = clip(warm, 0.0, per_kelvin * air), clip(cool, 0.0, span - per_kelvin * air)
    return (
        slopes[0] * air + slopes[1] * warm + slopes[2] * cool,
        advance(group, first + TEMPERATURE, old, air + low, pull),
        advance(group, first + WARM_FLOW, old_warm, warm, pull),
        advance(group, first + COOL_FLOW, old_cool, cool, pull),
    )


@lean
def update_zones(problem: Problem, iterate: Iterate, pull: float, part: int) -> None:
    """The primal step of one part of the zones, and their sums for the handlers."""
    slabs, limits, variables = problem.slabs, problem.limits, iterate.zones
    signals, sums, ahead = iterate.signals, iterate.sums, iterate.extrapolated
    count = variables.shape[1] // len(limits)
    clear_sums(sums, len(signals), part)
    for zone in zones_of(part, len(iterate.scratch), len(problem.zone)):
        transpose_product(problem, iterate.multiplier, at.VALUE, zone, iterate.scratch, part)
        discomfort, first_handler_record = problem.zone[zone, at.DISCOMFORT], problem.handler[zone]
        for slab in range(slabs):
            record, handler = zone * slabs + slab, first_handler_record + slab
            first, own_sums = record * count, part * len(signals) + handler
            multiplier, coil = load(iterate.multiplier, at.VALUE, record), load(signals, handler, at.COIL)
            low, high = load(limits, record, at.LOW), load(limits, record, at.HIGH)
            least, most = load(limits, record, at.FLOW_MIN), load(limits, record, at.FLOW_MAX)
            ventilation, margin = load(limits, record, at.VENTILATION), coil - multiplier
            per_kelvin = 0.0 - coil * ventilation - load(iterate.scratch, part, slab)

            slope = load(signals, handler, at.REHEAT_PRICE) + multiplier
            _, reheat = descend(variables, first + REHEAT, slope, 0.0, load(limits, record, at.REHEAT_MAX), pull)
            add_to(sums, own_sums, at.TOTAL_REHEAT, reheat)
            outside = outside_heat = spread(0.0)
            if discomfort > 0:
                opening, next_opening = descend(variables, first + OPENING, margin, 0.0, spread(1.0), pull)
                flow_above, flow_below = least + opening * (most - least), most - opening * (most - least)
                slope, room = discomfort + per_kelvin + flow_above * margin, load(limits, record, at.CEILING) - high
                _, above = descend(variables, first + ABOVE, slope, 0.0, room, pull)
                slope, room = discomfort - per_kelvin - flow_below * margin, low - load(limits, record, at.FLOOR)
                _, below = descend(variables, first + BELOW, slope, 0.0, room, pull)
                outside = above - below
                outside_heat = least * above - most * below + next_opening * (most - least) * (above + below)

            lowest = (outside, outside, outside, outside, outside, outside)
            for end in range((count - SHARED_VARIABLES) // END_VARIABLES):
                supply = load(problem.plant, handler, at.SUPPLY_MIN + end)
                per_flow = load(signals, handler, at.AIR) - (load(signals, handler, at.OUTDOOR_AIR) + margin) * supply
                slopes = (per_kelvin + least * margin, per_flow + margin * high, per_flow + margin * low)
                place = first + SHARED_VARIABLES + end * END_VARIABLES
                value, air, warm, cool = _descend_on_hull(variables, place, slopes, low, high, most - least, pull)
                value += least * per_flow
                flow, returned = least + warm + cool, least * air + warm * high + cool * low + outside_heat
                air, supplied = air + outside, flow * supply
                heat, returned = supplied - returned, returned - ventilation * air
                if end == 0:
                    lowest = (air, heat, flow, returned, supplied, value)
                    store(ahead, record, at.TEMPERATURE, air)
                    store(ahead, record, at.OWN_HEAT, load(limits, record, at.GAIN) + reheat + heat)
                    add_to(sums, own_sums, at.TOTAL_FLOW, flow)
                    add_to(sums, own_sums, at.RETURNED, returned)
                    add_to(sums, own_sums, at.SUPPLIED, supplied)
                else:
                    store(ahead, record, MORE_TEMPERATURE, air - lowest[0])
                    store(ahead, record, MORE_HEAT, heat - lowest[1])
                    add_to(sums, own_sums, MORE_FLOW, flow - lowest[2])
                    add_to(sums, own_sums, MORE_RETURNED, returned - lowest[3])
                    add_to(sums, own_sums, MORE_SUPPLIED, supplied - lowest[4])
                    add_to(sums, own_sums, at.SUPPLY_SLOPE, value - lowest[5])
    if len(problem.local):
        update_local(problem, iterate, pull, part)


@lean
def update_handlers(problem: Problem, iterate: Iterate, pull: float) -> None:
    """The primal step of the shares, and then the prices."""
    sums = iterate.sums
    gather_sums(sums, len(problem.plant))
    for record in range(len(problem.plant)):
        _, share = descend(iterate.supply, record, load(sums, record, at.SUPPLY_SLOPE), 0.0, spread(1.0), pull)
        store(iterate.signals, record, at.NEXT_SUPPLY, share)
        add_to(sums, record, at.TOTAL_FLOW, share * load(sums, record, MORE_FLOW))
        add_to(sums, record, at.RETURNED, share * load(sums, record, MORE_RETURNED))
        add_to(sums, record, at.SUPPLIED, share * load(sums, record, MORE_SUPPLIED))
    update_prices(problem, iterate, pull)


@lean
def mix_ends(problem: Problem, iterate: Iterate, _pull: float, part: int) -> None:
    """Each zone's mean temperature over the two ends, for its neighbours."""
    slabs, ahead = problem.slabs, iterate.extrapolated
    for zone in zones_of(part, len(iterate.scratch), len(problem.zone)):
        for slab in range(slabs):
            share = load(iterate.signals, problem.handler[zone] + slab, at.NEXT_SUPPLY)
            add_to(
                ahead, zone * slabs + slab, at.TEMPERATURE, share * load(ahead, zone * slabs + slab, MORE_TEMPERATURE)
            )


@lean
def repeat(problem: Problem, iterate: Iterate, pulls: Packed) -> None:
    """One whole iteration for each of `pulls`, on one thread."""
    for index in range(len(pulls)):
        for part in range(len(iterate.scratch)):
            update_zones(problem, iterate, pulls[index], part)
        update_handlers(problem, iterate, pulls[index])
        for part in range(len(iterate.scratch)):
            mix_ends(problem, iterate, pulls[index], part)
        for part in range(len(iterate.scratch)):
            update_multipliers(problem, iterate, pulls[index], part)


@lean
def size_steps(problem: Problem, iterate: Iterate, base: float, weight: float) -> None:
    """Every step size, as in `step_sizes`."""
    slabs, limits, plant, variables, sums = problem.slabs, problem.limits, problem.plant, iterate.zones, iterate.sums
    count = variables.shape[1] // len(limits)
    step_sizes.scale_prices(problem, iterate, base)
    step_sizes.clear_rows(iterate, len(plant))
    for record in range(len(plant)):
        weighted(iterate.supply, record, spread(_SHARE_SCALE))
    _weigh_temperatures(problem, iterate)
    ahead, rows = iterate.extrapolated, at.STEP * len(limits)
    for zone in range(len(problem.zone)):
        transpose_product(problem, iterate.multiplier, at.WEIGHTED, zone, iterate.scratch, 0)
        product(problem, ahead, at.TEMPERATURE, HANDED_ON, zone, iterate.multiplier, rows + zone * slabs)
        size, diagonal = problem.zone[zone, at.SIZE], problem.zone[zone, at.DIAGONAL]
        for slab in range(slabs):
            record, handler = zone * slabs + slab, problem.handler[zone] + slab
            first, price = record * count, load(iterate.multiplier, at.WEIGHTED, record)
            low, high = load(limits, record, at.LOW), load(limits, record, at.HIGH)
            least, most = load(limits, record, at.FLOW_MIN), load(limits, record, at.FLOW_MAX)
            lowest, highest = load(plant, handler, at.SUPPLY_MIN), load(plant, handler, at.SUPPLY_MAX)
            cooling, reheat = step_sizes.control_scales(problem, zone, record)
            heat_price = price + load(iterate.loads, handler, at.COOLING_LOAD)
            air_price = load(iterate.loads, handler, at.HEATING_LOAD)

            reheat = weighted(variables, first + REHEAT, reheat)
            column = price + load(iterate.meter, slab, at.POWER) * load(problem.tariff, slab, at.REHEAT_POWER)
            set_step(variables, first + REHEAT, weight * column)
            conducted = 2.0 * diagonal * price - load(iterate.scratch, 0, slab)
            set_step(variables, first + ABOVE, weight * (conducted + most * heat_price))
            set_step(variables, first + BELOW, weight * (conducted + most * heat_price))
            # The opening's slope and its column are both in proportion to the kW that it moves, so both leave them
            # out. It has no SCALE, and so no share in the residual.
            store(variables, at.WEIGHTED, first + OPENING, spread(_OPENING_SCALE))
            set_step(variables, first + OPENING, weight * heat_price)
            outside = load(variables, at.VALUE, first + ABOVE) + load(variables, at.VALUE, first + BELOW)
            lift = through_air = more_flow = spread(0.0)
            for end in range((count - SHARED_VARIABLES) // END_VARIABLES):
                place = first + SHARED_VARIABLES + end * END_VARIABLES
                supply = load(plant, handler, at.SUPPLY_MIN + end)
                lift = greater(greater(high - supply, supply - low), step_sizes.LEAST_LIFT)
                set_step(variables, place + TEMPERATURE, weight * (conducted + least * heat_price))
                flows = spread(0.0)
                for flow in (place + WARM_FLOW, place + COOL_FLOW):
                    flows += weighted(variables, flow, cooling / lift)
                    set_step(variables, flow, weight * (lift * heat_price + air_price))
                carried = lift * flows + least * load(variables, at.WEIGHTED, place + TEMPERATURE)
                through_air, more_flow = greater(through_air, carried), greater(more_flow, flows)

            # What the share moves: the present difference between the ends, and some room for it to grow.
            apart = size * (0.5 + magnitude(load(ahead, record, MORE_TEMPERATURE)))
            apart = where_less(lowest, highest, apart + magnitude(load(ahead, record, MORE_HEAT)), 0.0)
            by_share = load(iterate.supply, at.WEIGHTED, handler) * apart
            through_air += most * _outside(variables, first) + by_share
            through_air += _OPENING_SCALE * (most - least) * outside
            row = 2.0 * diagonal * load(ahead, record, at.TEMPERATURE) - load(iterate.multiplier, at.STEP, record)
            row += through_air + reheat + step_sizes.size_local_steps(problem, iterate, zone, slab, weight)
            set_step(iterate.multiplier, record, row / weight)
            add_to(sums, handler, at.SUPPLIED, where_less(least, most, more_flow + by_share / lift, 0.0))
            add_to(sums, handler, at.RETURNED, through_air)
            add_to(sums, handler, at.TOTAL_REHEAT, reheat)
            add_to(sums, handler, at.SUPPLY_SLOPE, apart * heat_price)
    for record in range(len(plant)):
        set_step(iterate.supply, record, weight * load(sums, record, at.SUPPLY_SLOPE))
    step_sizes.size_plant_steps(problem, iterate, weight)


@inlined
def _weigh_temperatures(problem: Problem, iterate: Iterate) -> None:
    """Set their scales. Each zone hands on the K by which they move its mean temperature, in the place of that."""
    variables, slabs = iterate.zones, problem.slabs
    count = variables.shape[1] // len(problem.limits)
    for zone in range(len(problem.zone)):
        outside = _OUTSIDE_SCALE if problem.zone[zone, at.DISCOMFORT] > 0 else 0.0
        for slab in range(slabs):
            record, in_run, kelvins = zone * slabs + slab, load(problem.tariff, slab, at.IN_RUN), spread(0.0)
            first = record * count
            weighted(variables, first + ABOVE, outside * in_run)
            weighted(variables, first + BELOW, outside * in_run)
            for place in range(first + SHARED_VARIABLES, first + count, END_VARIABLES):
                kelvins = greater(kelvins, weighted(variables, place + TEMPERATURE, in_run))
            store(iterate.extrapolated, record, at.TEMPERATURE, kelvins + _outside(variables, first))


@inlined
def _outside(variables: Packed, first: int) -> Any:
    """The weighted scale of the K outside the band, on whichever side they are."""
    return greater(load(variables, at.WEIGHTED, first + ABOVE), load(variables, at.WEIGHTED, first + BELOW))


PASSES = Passes(size_steps, update_zones, update_handlers, (mix_ends, update_multipliers), repeat)
