"""How a scenario lies in memory for the iterations.

A packed array is float32 of shape (slab, zone, 16), and holds step `lane × slabs + slab`. So the step after one
is in the same lane of the next slab, a neighbour's 16 steps are one cache line, and a pass over a slab looks up
neighbours within that slab alone. Lanes past the last step hold zeros.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.physics import Conditions
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, Indices
from hvac.numerics.lanes import WIDTH, from_next_lane, from_previous_lane, lesser, load, prefetch, store
from hvac.numerics.paper.drivers import driver, lean_driver
from hvac.support.kernels import inlined, kernel, lean

Packed = NDArray[np.float32]

#: Zones whose sums are kept apart. Blocks add up in a fixed order, so threads do not change the result.
BLOCK = 256
#: Neighbours of a zone that are added up without a loop.
_NEAR = 4
#: How many zones ahead to fetch neighbours, to hide the memory's latency.
_AHEAD = 12
#: Up to so many zones, a slab stays in the cache, and nothing is fetched ahead.
_CACHED_ZONES = 4_096


class Neighbours(NamedTuple):
    """Each zone's first four neighbours, padded with weight zero, and then the rest as in `Network`."""

    near: NDArray[np.uint32]
    near_inflow: NDArray[np.float32]
    offsets: NDArray[np.uint32]
    far: NDArray[np.uint32]
    far_inflow: NDArray[np.float32]


class PackedBuilding(NamedTuple):
    """A scenario's zones, packed. Temperatures are those at each step's start, and `final` is the last one's end."""

    steps: int
    neighbours: Neighbours
    retention: NDArray[np.float32]
    cooling: NDArray[np.float32]
    disturbance: Packed
    supply_temperature: Packed
    flow_min: Packed
    flow_max: Packed
    floor: Packed
    ceiling: Packed
    final_floor: NDArray[np.float32]
    final_ceiling: NDArray[np.float32]
    is_step: Packed  #: 1 in the lanes that hold a step
    is_later_step: Packed  #: the same without the first step, whose temperatures are data
    is_last_step: Packed


@driver
def pack_building(conditions: Conditions, floor: Floats, ceiling: Floats, flow_max: Packed) -> PackedBuilding:
    """`floor` and `ceiling` are °C at each step's end, (step or 1, zone). `flow_max` is cut to `total_flow_max`."""
    network, steps = conditions.network, len(conditions.supply_temperature)
    disturbance, series = blank(steps, len(network.cooling)), blanks(5, steps, 1)
    _fill_disturbance(conditions, disturbance)
    _fill_series(conditions.supply_temperature, conditions.total_flow_max, series)
    _cut(flow_max, series[1])
    return PackedBuilding(
        steps,
        _split_neighbours(network.offsets, network.neighbour, network.inflow),
        single(network.retention),
        single(network.cooling),
        disturbance,
        series[0],
        pack_table(conditions.flow_min.copy(), 0, steps),
        flow_max,
        pack_table(floor, -1, steps),
        pack_table(ceiling, -1, steps),
        single(floor[-1]),
        single(ceiling[-1]),
        series[2],
        series[3],
        series[4],
    )


@lean
def _fill_disturbance(conditions: Conditions, packed: Packed) -> None:
    """`physics.disturbance`, without its array in double precision."""
    (slabs, zones, _), network = packed.shape, conditions.network
    for block in range(blocks_of(zones)):
        for step in range(len(conditions.outdoor_temperature)):
            gain = row_of(conditions.heat_gain, step)
            outdoor = conditions.outdoor_temperature[step]
            slab, lane = place_of(step, slabs)
            for zone in zones_of(block, block + 1, zones):
                packed[slab, zone, lane] = network.outdoor_coupling[zone] * outdoor + network.warming[zone] * gain[zone]


@lean
def _fill_series(supply: Floats, limit: Floats, series: Packed) -> None:
    """Those two, and then the three marks of `PackedBuilding`."""
    for step in range(len(supply)):
        slab, lane = place_of(step, series.shape[1])
        column = series[:, slab, 0, lane]
        column[0], column[1] = supply[step], limit[step]
        column[2], column[3], column[4] = 1, step > 0, step == len(supply) - 1


@lean
def _cut(packed: Packed, limit: Packed) -> None:
    for slab in range(len(packed)):
        for zone in range(packed.shape[1]):
            store(packed, slab, zone, lesser(load(packed, slab, zone), load(limit, slab, 0)))


@driver
def _split_neighbours(offsets: Indices, neighbour: Indices, inflow: Floats) -> Neighbours:
    zones, entries = len(offsets) - 1, len(inflow)
    near, near_inflow = np.zeros(_NEAR * (zones + _AHEAD), np.uint32), np.zeros(_NEAR * zones, np.float32)
    far, far_inflow = np.zeros(entries, np.uint32), np.zeros(entries, np.float32)
    far_offsets = np.zeros(zones + 1, np.uint32)
    count = _fill_neighbours(offsets, neighbour, inflow, Neighbours(near, near_inflow, far_offsets, far, far_inflow))
    return Neighbours(near, near_inflow, far_offsets, far[:count], far_inflow[:count])


@lean
def _fill_neighbours(offsets: Indices, neighbour: Indices, inflow: Floats, split: Neighbours) -> int:
    """Returns the number of far entries."""
    count = 0
    for zone in range(len(offsets) - 1):
        first, end = offsets[zone], offsets[zone + 1]
        for place in range(max(end - first, _NEAR)):
            if place >= _NEAR:
                split.far[count], split.far_inflow[count] = neighbour[first + place], inflow[first + place]
                count += 1
            elif first + place < end:
                split.near[_NEAR * zone + place] = neighbour[first + place]
                split.near_inflow[_NEAR * zone + place] = inflow[first + place]
            else:
                split.near[_NEAR * zone + place] = zone
        split.offsets[zone + 1] = count
    return count


@driver
def blanks(count: int, steps: int, zones: int) -> Packed:
    """`count` arrays of packed zeros in one allocation, aligned to cache lines."""
    slabs = -(-steps // WIDTH)
    size = count * slabs * zones * WIDTH
    memory = np.zeros(size + WIDTH, np.float32)
    skipped = -np.int64(memory.ctypes.data) // 4 % WIDTH
    return memory[skipped : skipped + size].reshape(count, slabs, zones, WIDTH)


@driver
def blank(steps: int, zones: int) -> Packed:
    return blanks(1, steps, zones)[0]


@kernel()
def single(values: Floats) -> NDArray[np.float32]:
    """In single precision."""
    rounded = np.empty(len(values), np.float32)
    for place in range(len(values)):
        rounded[place] = values[place]
    return rounded


@driver
def pack(values: Floats, first_row: int, steps: int, zones: int) -> Packed:
    """The first `zones` columns of `steps` rows of (step, zone) values. A row beyond either end repeats that end."""
    packed = blank(steps, zones)
    fill_packed(values, first_row, steps, packed)
    return packed


@driver
def pack_table(values: Floats, first_row: int, steps: int) -> Packed:
    """`pack`, in one column if every zone has the same values, which then stay in the cache."""
    return pack(values, first_row, steps, 1 if _is_shared(values) else values.shape[1])


@lean
def _is_shared(values: Floats) -> bool:
    for row in range(len(values)):
        for zone in range(values.shape[1]):
            if values[row, zone] != values[row, 0]:
                return False
    return True


@lean
def fill_packed(values: Floats, first_row: int, steps: int, packed: Packed) -> None:
    """`pack` into the first `steps` of `packed`."""
    slabs, zones, _ = packed.shape
    for block in range(blocks_of(zones)):
        for step in range(steps):
            source, (slab, lane) = values[min(max(first_row + step, 0), len(values) - 1)], place_of(step, slabs)
            for zone in zones_of(block, block + 1, zones):
                packed[slab, zone, lane] = source[zone]


@lean
def add_scaled(one: Packed, other: Packed, share: float, factor: float, result: Packed) -> None:
    """result = (one + share·other)·factor, which makes running sums and their means."""
    for slab in range(len(one)):
        for zone in range(one.shape[1]):
            store(result, slab, zone, (load(one, slab, zone) + share * load(other, slab, zone)) * factor)


def unpacked(packed: Packed, steps: int) -> Floats:
    """(step, zone) values."""
    values = np.empty((steps, packed.shape[1]))
    unpack(packed, 0, values)
    return values


@lean
def unpack(packed: Packed, first_step: int, values: Floats) -> None:
    """Fill `values`, (step, zone), with the steps from `first_step` on."""
    slabs, zones, _ = packed.shape
    for block in range(blocks_of(zones)):
        for row in range(len(values)):
            slab, lane = place_of(first_step + row, slabs)
            for zone in zones_of(block, block + 1, zones):
                values[row, zone] = packed[slab, zone, lane]


@inlined
def place_of(step: int, slabs: int) -> tuple[Any, Any]:
    """A step's slab and lane. Here and below, indices are unsigned, which spares Numba's test for negative ones."""
    return np.uint32(step) % np.uint32(slabs), np.uint32(step) // np.uint32(slabs)


@lean_driver
def blocks_of(zones: int) -> int:
    return (zones + BLOCK - 1) // BLOCK


@inlined
def zones_of(first_block: int, end_block: int, zones: int) -> range:
    """The zones of some blocks."""
    return range(np.uint64(first_block * BLOCK), np.uint64(min(end_block * BLOCK, zones)))


@inlined
def next_step(packed: Packed, slab: int, zone: int) -> Any:
    """The values one step later, with zero after the last."""
    return load(packed, slab + 1, zone) if slab + 1 < len(packed) else from_next_lane(load(packed, 0, zone))


@inlined
def previous_step(packed: Packed, slab: int, zone: int) -> Any:
    """The values one step earlier, with zero before the first."""
    return load(packed, slab - 1, zone) if slab > 0 else from_previous_lane(load(packed, len(packed) - 1, zone))


@inlined
def plus_neighbours(total: Any, neighbours: Neighbours, packed: Packed, slab: int, zone: int) -> Any:
    """total + Σ A_ij·x_j over a zone's neighbours."""
    near, near_inflow, offsets, far, far_inflow = neighbours
    if packed.shape[1] > _CACHED_ZONES:
        for place in range(_NEAR):
            prefetch(packed, slab, near[np.uint64(_NEAR * (zone + _AHEAD) + place)])
    for place in range(_NEAR):
        entry = np.uint64(_NEAR * zone + place)
        total += near_inflow[entry] * load(packed, slab, near[entry])
    if len(far):
        entry, end = np.uint64(offsets[np.uint64(zone)]), np.uint64(offsets[np.uint64(zone + 1)])
        while entry < end:
            total += far_inflow[entry] * load(packed, slab, far[entry])
            entry += np.uint64(1)
    return total
