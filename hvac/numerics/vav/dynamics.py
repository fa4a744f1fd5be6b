"""The heat balance of all steps, K·T + c·(T − T_supply) − reheat = g, and the step of its multiplier.

The mass is a first-order filter of the air's temperature, F_t = retention·F_{t−1} + T_t, so

    (K·T)_t = diagonal·T_t − Σ conductance·T_{j,t} − storage·T_{t−1} − release·F_{t−1}
"""

from typing import Any

import numpy as np

from hvac.numerics.lanes import clip, from_next_lane, from_previous_lane, greater, load, spread, store
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.support.kernels import inlined, lean

#: 1 would be the full reflection, which is stable only on a convex problem.
_REFLECTION = 0.9


@inlined
def magnitude(lanes: Any) -> Any:
    return greater(lanes, 0.0 - lanes)


@inlined
def advance(group: Packed, place: int, old: Any, proposed: Any, pull: float) -> Any:
    """Store the Halpern step x ← (1 − pull)·(x̂ + reflection·(x̂ − x)) + pull·anchor, and return 2·x̂ − x.

    A negative `pull` stores x̂ itself.
    """
    reflected = proposed + (proposed - old)
    relaxed = proposed + _REFLECTION * (proposed - old)
    kept = proposed if pull < 0 else relaxed + pull * (load(group, at.ANCHOR, place) - relaxed)
    store(group, at.VALUE, place, kept)
    return reflected


@inlined
def add_to(sums: Packed, record: int, field: int, lanes: Any) -> None:
    store(sums, record, field, load(sums, record, field) + lanes)


@inlined
def descend(group: Packed, place: int, slope: Any, least: Any, most: Any, pull: float) -> tuple[Any, Any]:
    """A projected gradient step. Returns x̂ and 2·x̂ − x."""
    old = load(group, at.VALUE, place)
    proposed = clip(old - load(group, at.STEP, place) * slope, least, most)
    return proposed, advance(group, place, old, proposed, pull)


@inlined
def zones_of(part: int, parts: int, zones: int) -> range:
    """The compiler can tell that none is negative."""
    return range(max(part * zones // parts, 0), (part + 1) * zones // parts)


@inlined
def _from_neighbours(problem: Problem, zone: int, values: Packed, first: int, stride: int) -> Any:
    """Σ conductance·x_j, where a record's x is vector `first + stride·record` of `values`."""
    total, entry, end = spread(0.0), problem.offsets[zone], problem.offsets[zone + 1]
    while entry < end:
        total += problem.conductance[entry] * load(values, 0, first + stride * problem.neighbour[entry])
        entry += np.uint64(1)
    return total


@inlined
def _from_earlier_lanes(ends: Any, retention: Any) -> Any:
    """The filter's state before each lane, from what each lane alone would leave at its end: a parallel scan."""
    for distance in (1, 2, 4, 8):
        moved = ends
        for _ in range(distance):
            moved = from_previous_lane(moved)
        ends, retention = ends + retention * moved, retention * retention
    return from_previous_lane(ends)


@inlined
def _from_later_lanes(starts: Any, retention: Any) -> Any:
    """`_from_earlier_lanes` with time reversed."""
    for distance in (1, 2, 4, 8):
        moved = starts
        for _ in range(distance):
            moved = from_next_lane(moved)
        starts, retention = starts + retention * moved, retention * retention
    return from_next_lane(starts)


@inlined
def transpose_product(problem: Problem, group: Packed, role: int, zone: int, out: Packed, part: int) -> None:
    """Write one zone's slabs of Kᵀ·`group[role]` to `out[part]`."""
    slabs, coefficients = problem.slabs, problem.zone
    first, retention = zone * slabs, coefficients[zone, at.RETENTION]
    diagonal, storage = coefficients[zone, at.DIAGONAL], coefficients[zone, at.STORAGE]
    release = coefficients[zone, at.RELEASE]
    filtered = spread(0.0)
    for slab in range(slabs - 1, -1, -1):
        filtered = retention * filtered + load(group, role, first + slab)
    filtered = _from_later_lanes(filtered, spread(coefficients[zone, at.LANE_RETENTION]))
    later = from_next_lane(load(group, role, first))
    for slab in range(slabs - 1, -1, -1):
        own = load(group, role, first + slab)
        product = diagonal * own - storage * later - release * filtered
        product -= _from_neighbours(problem, zone, group, role * group.shape[1] + slab, 1)
        store(out, part, slab, product)
        later, filtered = own, retention * filtered + own


@inlined
def product(problem: Problem, values: Packed, first: int, stride: int, zone: int, out: Packed, to: int) -> None:
    """Write one zone's slabs of K·x to `out`, from its vector `to` on.

    A record's x is vector `first + stride·record` of `values`.
    """
    slabs, coefficients = problem.slabs, problem.zone
    start, retention = first + stride * zone * slabs, coefficients[zone, at.RETENTION]
    diagonal, storage = coefficients[zone, at.DIAGONAL], coefficients[zone, at.STORAGE]
    release, filtered = coefficients[zone, at.RELEASE], spread(0.0)
    for slab in range(slabs):
        filtered = retention * filtered + load(values, 0, start + stride * slab)
    filtered = _from_earlier_lanes(filtered, spread(coefficients[zone, at.LANE_RETENTION]))
    earlier = from_previous_lane(load(values, 0, start + stride * (slabs - 1)))
    for slab in range(slabs):
        own = load(values, 0, start + stride * slab)
        neighbours = _from_neighbours(problem, zone, values, first + stride * slab, stride)
        store(out, 0, to + slab, diagonal * own - storage * earlier - release * filtered - neighbours)
        earlier, filtered = own, retention * filtered + own


@lean
def update_multipliers(problem: Problem, iterate: Iterate, pull: float, part: int) -> None:
    """The dual step of one part of the zones: y ← y + σ·(g − K·T − c·(T − T_supply) + reheat), all extrapolated."""
    slabs, ahead, multiplier = problem.slabs, iterate.extrapolated, iterate.multiplier
    for zone in zones_of(part, len(iterate.scratch), len(problem.zone)):
        product(problem, ahead, at.TEMPERATURE, ahead.shape[1], zone, iterate.scratch, part * slabs)
        handler = problem.handler[zone]
        for slab in range(slabs):
            record, supply = zone * slabs + slab, load(iterate.signals, handler + slab, at.NEXT_SUPPLY)
            surplus = load(ahead, record, at.OWN_HEAT) + load(ahead, record, at.FLOW) * supply
            surplus -= load(iterate.scratch, part, slab)
            old = load(multiplier, at.VALUE, record)
            advance(multiplier, record, old, old + load(multiplier, at.STEP, record) * surplus, pull)
