"""Diagonal preconditioning (Pock and Chambolle, 2011), with weights that follow the multipliers.

Each constraint i has a price scale p_i, and each primal variable j a scale s_j. With A the constraints' Jacobian,

    σ_i = weight·p_i / Σ_j |A_ij|·s_j        τ_j = s_j / (weight·Σ_i |A_ij|·p_i)

keep the iteration stable. p_i is a base price plus the multiplier's own size, so a multiplier that must reach a
hundred times the tariff, where comfort is at stake, grows geometrically rather than linearly. Both kinds of scale are
multiplied by the variable's `activity`.
"""

import math
from typing import Any

from hvac.numerics.lanes import greater, lesser, load, spread, store, where_less
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.activity import mark_activity, weighted
from hvac.numerics.vav.dynamics import add_to, magnitude, product, transpose_product
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.prices import fan_curve
from hvac.support.kernels import inlined, lean

#: K: the lift T − T_supply by which a flow is turned into heat, at least.
LEAST_LIFT = 5.0
#: A temperature's scale is 1 K. These are a zone's sources of heat in K × its SIZE, and the supply air's in K.
_COOLING_SCALE, _REHEAT_SCALE, _LOCAL_SCALE, _SUPPLY_SCALE = 0.35, 0.3, 0.3, 2.0
#: The price scales of the other constraints, against that of a heat balance.
_DEMAND_SHARE, _AIR_SHARE, _LOAD_SHARE = 0.8, 0.5, 0.15
#: A charge's base price is its rate spread over its steps, up to this many base prices: a cap's rate can be vast.
_MOST_DEMAND_BASE = 40.0
#: The cooling curve steepens as the load moves within a round, and its price follows the meter's with a lag.
_CURVE_HEADROOM = 3.0
#: The price of electric heat must keep up with the demand charge's, or the two chase each other.
_CHARGED_HEAT = 3.0
_MEMORY = 0.5
_TINY = 1e-20


@inlined
def set_step(group: Packed, place: int, denominator: Any) -> None:
    """A variable that enters no constraint, or lies past the last step, stands still."""
    store(group, at.STEP, place, where_less(_TINY, denominator, load(group, at.WEIGHTED, place) / denominator, 0.0))


@inlined
def _follow(group: Packed, place: int, base: Any, share: float, most: float = math.inf) -> Any:
    """A price scale. It falls slowly, so that a multiplier that swings through zero keeps its step."""
    size = lesser(magnitude(load(group, at.VALUE, place)), most)
    return weighted(group, place, greater(share * (base + size), _MEMORY * load(group, at.SCALE, place)))


@lean
def scale_prices(problem: Problem, iterate: Iterate, base: float) -> None:
    """Mark the activities and set each p_i. The handlers' and the meter's part of a column go to `loads`, `meter`."""
    slabs, tariff, prices = problem.slabs, problem.tariff, iterate.prices
    mark_activity(iterate)
    for zone in range(len(problem.zone)):
        most = problem.zone[zone, at.MOST_MULTIPLIER]
        for slab in range(slabs):
            _follow(iterate.multiplier, zone * slabs + slab, base * load(tariff, slab, at.IN_RUN), 1.0, most)
    for slab in range(slabs):
        least, power = base * load(tariff, slab, at.IN_RUN), spread(0.0)
        for record in range(slab, len(problem.windows), slabs):
            typical = lesser(load(problem.windows, record, at.TYPICAL_PRICE), _MOST_DEMAND_BASE * base)
            power += _follow(iterate.demand, record, typical, _DEMAND_SHARE)
        store(iterate.meter, slab, at.POWER, power)
        for record in range(slab, len(problem.plant), slabs):
            first = record * at.PRICE_VARIABLES
            air = _follow(prices, first + at.AIR_PRICE, LEAST_LIFT * least, _AIR_SHARE)
            heat = _follow(prices, first + at.COOLING_PRICE, least, _LOAD_SHARE)
            charged = _CHARGED_HEAT * power * _heating_power(problem, iterate, record, slab)
            heat += _follow(prices, first + at.HEATING_PRICE, least + charged, _LOAD_SHARE)
            heat += power * _per_kilowatt(problem, iterate, record, slab)
            store(iterate.loads, record, at.COOLING_LOAD, heat)
            store(iterate.loads, record, at.HEATING_LOAD, air + power * _fan_slope(problem, iterate, record))


@inlined
def _heating_power(problem: Problem, iterate: Iterate, record: int, slab: int) -> Any:
    """The electricity for a kW of central heat, where a handler heats or may begin to within the round."""
    heats = load(iterate.prices, at.VALUE, record * at.PRICE_VARIABLES + at.HEATING_PRICE)
    may_heat = load(problem.plant, record, at.SUPPLY_MAX) - load(problem.tariff, slab, at.OUTDOOR)
    return where_less(0.0, greater(heats, may_heat), load(problem.tariff, slab, at.HEATING_POWER), 0.0)


@inlined
def _per_kilowatt(problem: Problem, iterate: Iterate, record: int, slab: int) -> Any:
    """The electricity for one more kW of a handler's present load."""
    cooling = load(problem.plant, record, at.COOLING_LINEAR)
    cooling += _CURVE_HEADROOM * load(iterate.loads, record, at.CURVE_SLOPE)
    return greater(cooling, _heating_power(problem, iterate, record, slab))


@inlined
def _fan_slope(problem: Problem, iterate: Iterate, record: int) -> Any:
    return fan_curve(problem.plant, record, greater(load(iterate.sums, record, at.TOTAL_FLOW), 0.0))[1]


@lean
def size_plant_steps(problem: Problem, iterate: Iterate, weight: float) -> None:
    """σ of the handlers and the meter. The zones have left their Σ |A_ij|·s_j in the sums that they enter."""
    slabs, sums, prices, demand = problem.slabs, iterate.sums, iterate.prices, iterate.demand
    for slab in range(slabs):
        power = load(iterate.local_sums, slab, at.UNIT_POWER) if len(problem.local) else spread(0.0)
        for record in range(slab, len(problem.plant), slabs):
            flow, heat = load(sums, record, at.SUPPLIED), load(sums, record, at.RETURNED)
            for variable in range(at.PRICE_VARIABLES):
                place = record * at.PRICE_VARIABLES + variable
                row = flow if variable == at.AIR_PRICE else heat
                set_step(prices, place, row / weight)
            power += heat * _per_kilowatt(problem, iterate, record, slab) + flow * _fan_slope(problem, iterate, record)
            power += load(sums, record, at.TOTAL_REHEAT) * load(problem.tariff, slab, at.REHEAT_POWER)
        for record in range(slab, len(problem.windows), slabs):
            set_step(demand, record, greater(power, 1e-3) / weight)


@inlined
def control_scales(problem: Problem, zone: int, record: int) -> tuple[Any, Any]:
    """The scales of a zone's cooling and reheat, in kW. A control that cannot move has none."""
    size, limits = problem.zone[zone, at.SIZE], problem.limits
    span = load(limits, record, at.FLOW_MAX) - load(limits, record, at.FLOW_MIN)
    return lesser(_COOLING_SCALE * size, LEAST_LIFT * span), lesser(
        _REHEAT_SCALE * size, load(limits, record, at.REHEAT_MAX)
    )


@inlined
def size_local_steps(problem: Problem, iterate: Iterate, zone: int, slab: int, weight: float) -> Any:
    """τ of a zone's own heating and cooling. Returns their Σ s_j for its heat balance, and adds to the meter's."""
    record, total = zone * problem.slabs + slab, spread(0.0)
    for unit in range(at.LOCAL_VARIABLES if len(problem.local) else 0):
        power = load(problem.local, record, unit * at.UNIT_FIELDS + at.UNIT_POWER)
        most = load(problem.local, record, unit * at.UNIT_FIELDS + at.UNIT_MAX)
        place = record * at.LOCAL_VARIABLES + unit
        scale = weighted(iterate.local, place, lesser(_LOCAL_SCALE * problem.zone[zone, at.SIZE], most))
        column = load(iterate.multiplier, at.WEIGHTED, record) + load(iterate.meter, slab, at.POWER) * power
        set_step(iterate.local, place, weight * column)
        add_to(iterate.local_sums, slab, at.UNIT_POWER, scale * power)
        total += scale
    return total


@inlined
def clear_rows(iterate: Iterate, records: int) -> None:
    """Clear the first part's sums, but for the flows, at which the fans' slopes are taken."""
    for record in range(records):
        for field in range(at.TOTAL_FLOW + 1, iterate.sums.shape[1]):
            store(iterate.sums, record, field, spread(0.0))
    for record in range(len(iterate.local_sums)):
        store(iterate.local_sums, record, at.UNIT_POWER, spread(0.0))


@lean
def size_steps(problem: Problem, iterate: Iterate, base: float, weight: float) -> None:
    """Every step size of the iteration on the problem itself."""
    slabs, limits, plant, variables, sums = problem.slabs, problem.limits, problem.plant, iterate.zones, iterate.sums
    scale_prices(problem, iterate, base)
    clear_rows(iterate, len(plant))
    for record in range(len(plant)):
        free = where_less(load(plant, record, at.SUPPLY_MIN), load(plant, record, at.SUPPLY_MAX), _SUPPLY_SCALE, 0.0)
        weighted(iterate.supply, record, free)
    rows = at.STEP * len(limits)  # K times the temperatures' scales waits in the place of σ
    first_temperature = at.WEIGHTED * variables.shape[1] + at.TEMPERATURE  # whose scale of 1 K leaves it as it is
    for zone in range(len(problem.zone)):
        transpose_product(problem, iterate.multiplier, at.WEIGHTED, zone, iterate.scratch, 0)
        product(problem, variables, first_temperature, at.ZONE_VARIABLES, zone, iterate.multiplier, rows + zone * slabs)
        size, diagonal = problem.zone[zone, at.SIZE], problem.zone[zone, at.DIAGONAL]
        for slab in range(slabs):
            record, handler = zone * slabs + slab, problem.handler[zone] + slab
            first, price = record * at.ZONE_VARIABLES, load(iterate.multiplier, at.WEIGHTED, record)
            air, most = load(variables, at.VALUE, first + at.TEMPERATURE), load(limits, record, at.FLOW_MAX)
            lowest, highest = load(plant, handler, at.SUPPLY_MIN), load(plant, handler, at.SUPPLY_MAX)
            lift = greater(greater(air - lowest, highest - air), LEAST_LIFT)
            cooling, reheat = control_scales(problem, zone, record)
            kelvins = weighted(variables, first + at.TEMPERATURE, load(problem.tariff, slab, at.IN_RUN))
            more_flow = weighted(variables, first + at.FLOW, cooling / lift)
            reheat = weighted(variables, first + at.REHEAT, reheat)
            flow = load(variables, at.VALUE, first + at.FLOW)
            flow = greater(flow, 0.0) + lesser(most - flow, problem.zone[zone, at.FLOW_REACH] * more_flow)
            heat_price = price + load(iterate.loads, handler, at.COOLING_LOAD)

            through_air = more_flow * lift + flow * (kelvins + load(iterate.supply, at.WEIGHTED, handler))
            row = 2.0 * diagonal * kelvins - load(iterate.multiplier, at.STEP, record) + through_air + reheat
            row += size_local_steps(problem, iterate, zone, slab, weight)
            set_step(iterate.multiplier, record, row / weight)
            column = 2.0 * diagonal * price - load(iterate.scratch, 0, slab) + flow * heat_price
            # The flow can reach its limit within a round, and τ·σ·(size + flow)² must stay below 1 even then.
            column = greater(column, kelvins * price * (size + most) * (size + most) / row)
            set_step(variables, first + at.TEMPERATURE, weight * column)
            column = lift * heat_price + load(iterate.loads, handler, at.HEATING_LOAD)
            set_step(variables, first + at.FLOW, weight * column)
            column = price + load(iterate.meter, slab, at.POWER) * load(problem.tariff, slab, at.REHEAT_POWER)
            set_step(variables, first + at.REHEAT, weight * column)

            add_to(sums, handler, at.SUPPLIED, more_flow)
            add_to(sums, handler, at.RETURNED, through_air)
            add_to(sums, handler, at.TOTAL_REHEAT, reheat)
            add_to(sums, handler, at.SUPPLY_SLOPE, flow * heat_price)
    for record in range(len(plant)):
        set_step(iterate.supply, record, weight * load(sums, record, at.SUPPLY_SLOPE))
    size_plant_steps(problem, iterate, weight)
