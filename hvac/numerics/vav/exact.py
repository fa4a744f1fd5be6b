"""The primal step on the problem itself, in the zones' temperatures, flows and reheat and the supply temperatures."""

from hvac.numerics.lanes import clip, load, store
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import add_to, advance, descend, transpose_product, update_multipliers, zones_of
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.local import update_local
from hvac.numerics.vav.prices import clear_sums, gather_sums, update_prices
from hvac.support.kernels import lean


@lean
def update_zones(problem: Problem, iterate: Iterate, pull: float, part: int) -> None:
    """The primal step of one part of the zones, and their sums for the handlers."""
    slabs, limits, variables = problem.slabs, problem.limits, iterate.zones
    signals, sums, ahead = iterate.signals, iterate.sums, iterate.extrapolated
    clear_sums(sums, len(signals), part)
    for zone in zones_of(part, len(iterate.scratch), len(problem.zone)):
        transpose_product(problem, iterate.multiplier, at.VALUE, zone, iterate.scratch, part)
        discomfort, first_handler_record = problem.zone[zone, at.DISCOMFORT], problem.handler[zone]
        for slab in range(slabs):
            record, handler = zone * slabs + slab, first_handler_record + slab
            first, own_sums = record * at.ZONE_VARIABLES, part * len(signals) + handler
            multiplier, old = (
                load(iterate.multiplier, at.VALUE, record),
                load(variables, at.VALUE, first + at.TEMPERATURE),
            )
            supply, coil = load(iterate.supply, at.VALUE, handler), load(signals, handler, at.COIL)
            outdoor_air, ventilation = load(signals, handler, at.OUTDOOR_AIR), load(limits, record, at.VENTILATION)
            margin = coil - multiplier

            slope = load(signals, handler, at.AIR) - outdoor_air * supply + margin * (old - supply)
            least, most = load(limits, record, at.FLOW_MIN), load(limits, record, at.FLOW_MAX)
            flow, next_flow = descend(variables, first + at.FLOW, slope, least, most, pull)
            slope = load(signals, handler, at.REHEAT_PRICE) + multiplier
            _, reheat = descend(variables, first + at.REHEAT, slope, 0.0, load(limits, record, at.REHEAT_MAX), pull)

            step = load(variables, at.STEP, first + at.TEMPERATURE)
            air = old - step * (flow * margin - coil * ventilation - load(iterate.scratch, part, slab))
            in_band, reach = clip(air, load(limits, record, at.LOW), load(limits, record, at.HIGH)), step * discomfort
            air = clip(in_band, air - reach, air + reach)
            air = clip(air, load(limits, record, at.FLOOR), load(limits, record, at.CEILING))
            air = advance(variables, first + at.TEMPERATURE, old, air, pull)

            store(ahead, record, at.TEMPERATURE, air)
            store(ahead, record, at.FLOW, next_flow)
            store(ahead, record, at.OWN_HEAT, load(limits, record, at.GAIN) + reheat - next_flow * air)
            add_to(sums, own_sums, at.TOTAL_FLOW, next_flow)
            add_to(sums, own_sums, at.RETURNED, (next_flow - ventilation) * air)
            add_to(sums, own_sums, at.TOTAL_REHEAT, reheat)
            add_to(sums, own_sums, at.SUPPLY_SLOPE, 0.0 - flow * (margin + outdoor_air))
    if len(problem.local):
        update_local(problem, iterate, pull, part)


@lean
def update_handlers(problem: Problem, iterate: Iterate, pull: float) -> None:
    """The primal step of the supply temperatures, and then the prices."""
    plant, sums = problem.plant, iterate.sums
    gather_sums(sums, len(plant))
    for record in range(len(plant)):
        lowest, highest = load(plant, record, at.SUPPLY_MIN), load(plant, record, at.SUPPLY_MAX)
        _, supply = descend(iterate.supply, record, load(sums, record, at.SUPPLY_SLOPE), lowest, highest, pull)
        store(iterate.signals, record, at.NEXT_SUPPLY, supply)
        store(sums, record, at.SUPPLIED, supply * load(sums, record, at.TOTAL_FLOW))
    update_prices(problem, iterate, pull)


@lean
def repeat(problem: Problem, iterate: Iterate, pulls: Packed) -> None:
    """One whole iteration for each of `pulls`, on one thread."""
    for index in range(len(pulls)):
        for part in range(len(iterate.scratch)):
            update_zones(problem, iterate, pulls[index], part)
        update_handlers(problem, iterate, pulls[index])
        for part in range(len(iterate.scratch)):
            update_multipliers(problem, iterate, pulls[index], part)
