"""The primal step of the zones' own heating and cooling. They enter linearly, so the relaxation has the same."""

from hvac.numerics.lanes import load
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import add_to, descend, zones_of
from hvac.numerics.vav.layout import Iterate, Problem
from hvac.numerics.vav.prices import clear_sums
from hvac.support.kernels import lean


@lean
def update_local(problem: Problem, iterate: Iterate, pull: float, part: int) -> None:
    """For one part of the zones, after their own step: add the units' heat to OWN_HEAT, and sum what they buy."""
    slabs, units, sums = problem.slabs, problem.local, iterate.local_sums
    clear_sums(sums, slabs, part)
    for zone in zones_of(part, len(iterate.scratch), len(problem.zone)):
        for slab in range(slabs):
            record, price = zone * slabs + slab, load(iterate.meter, slab, at.PUBLISHED_PRICE)
            multiplier = load(iterate.multiplier, at.VALUE, record)
            for unit, warms in ((at.LOCAL_HEATING, 1), (at.LOCAL_COOLING, -1)):
                place, first = record * at.LOCAL_VARIABLES + unit, unit * at.UNIT_FIELDS
                power, fuel = load(units, record, first + at.UNIT_POWER), load(units, record, first + at.UNIT_FUEL)
                slope = price * power + fuel + warms * multiplier
                _, heat = descend(iterate.local, place, slope, 0.0, load(units, record, first + at.UNIT_MAX), pull)
                add_to(iterate.extrapolated, record, at.OWN_HEAT, warms * heat)
                add_to(sums, part * slabs + slab, at.UNIT_POWER, power * heat)
                add_to(sums, part * slabs + slab, at.UNIT_FUEL, fuel * heat)
