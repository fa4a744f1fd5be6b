"""How a scenario lies in memory for the iterations.

A packed array is float32 of shape (slab, zone, 16), and holds step `lane × slabs + slab`. So the step after one
is in the same lane of the next slab, a neighbour's 16 steps are one cache line, and a pass over a slab looks up
neighbours within that slab alone. Lanes past the last step hold zeros.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.network import Network
from hvac.model.paper.physics import Conditions
from hvac.model.variables import Floats
from hvac.numerics.lanes import WIDTH, from_next_lane, from_previous_lane, lesser, load, prefetch, spread, store
from hvac.numerics.paper.drivers import driver
from hvac.support.kernels import kernel

# For kernels that allocate nothing. On few zones, counting references and passing arrays would take most of their time.
lean = kernel(_nrt=False)
inlined = kernel(_nrt=False, forceinline=True)

Packed = NDArray[np.float32]

#: Zones whose sums are kept apart. Blocks add up in a fixed order, so threads do not change the result.
BLOCK = 256
#: Neighbours of a zone that are added up without a loop.
_NEAR = 4
#: How many zones ahead to fetch neighbours, to hide the memory's latency.
_AHEAD = 12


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
    disturbance, marks = blank(steps, len(network.cooling)), np.ones(steps)
    _fill_disturbance(conditions, disturbance)
    _cut(flow_max, pack_series(conditions.total_flow_max.copy()))
    is_step, is_later_step, is_last_step = pack_series(marks), pack_series(marks), blank(steps, 1)
    is_later_step[0, 0, 0] = 0
    is_last_step[(steps - 1) % len(is_step), 0, (steps - 1) // len(is_step)] = 1
    return PackedBuilding(
        steps,
        _split_neighbours(network),
        single(network.retention.copy()),
        single(network.cooling.copy()),
        disturbance,
        pack_series(conditions.supply_temperature.copy()),
        pack_table(conditions.flow_min.copy(), 0, steps),
        flow_max,
        pack_table(floor, -1, steps),
        pack_table(ceiling, -1, steps),
        single(floor[-1]),
        single(ceiling[-1]),
        is_step,
        is_later_step,
        is_last_step,
    )


@lean
def _fill_disturbance(conditions: Conditions, packed: Packed) -> None:
    """`physics.disturbance`, without its array in double precision."""
    (slabs, zones, _), network = packed.shape, conditions.network
    for first in range(0, zones, BLOCK):
        for step, outdoor in enumerate(conditions.outdoor_temperature):
            gain, slab, lane = conditions.heat_gain[step % len(conditions.heat_gain)], step % slabs, step // slabs
            for zone in range(first, min(first + BLOCK, zones)):
                packed[slab, zone, lane] = network.outdoor_coupling[zone] * outdoor + network.warming[zone] * gain[zone]


@lean
def _cut(packed: Packed, limit: Packed) -> None:
    for slab in range(len(packed)):
        for zone in range(packed.shape[1]):
            store(packed, slab, zone, lesser(load(packed, slab, zone), load(limit, slab, 0)))


@kernel()
def _split_neighbours(network: Network) -> Neighbours:
    zones = len(network.retention)
    near, near_inflow = np.zeros(_NEAR * (zones + _AHEAD), np.uint32), np.zeros(_NEAR * zones, np.float32)
    far, far_inflow = np.empty(len(network.inflow), np.uint32), np.empty(len(network.inflow), np.float32)
    offsets = np.zeros(zones + 1, np.uint32)
    count = 0
    for zone in range(zones):
        for place in range(_NEAR):
            near[_NEAR * zone + place] = zone
        for place, entry in enumerate(range(network.offsets[zone], network.offsets[zone + 1])):
            if place < _NEAR:
                near[_NEAR * zone + place] = network.neighbour[entry]
                near_inflow[_NEAR * zone + place] = network.inflow[entry]
            else:
                far[count], far_inflow[count] = network.neighbour[entry], network.inflow[entry]
                count += 1
        offsets[zone + 1] = count
    return Neighbours(near, near_inflow, offsets, far, far_inflow)


@driver
def blank(steps: int, zones: int) -> Packed:
    """Packed zeros, aligned to cache lines."""
    slabs = -(-steps // WIDTH)
    size = slabs * zones * WIDTH
    memory = np.zeros(size + WIDTH, np.float32)
    skipped = -np.int64(memory.ctypes.data) // 4 % WIDTH
    return memory[skipped : skipped + size].reshape(slabs, zones, WIDTH)


@kernel()
def single(values: Floats) -> NDArray[np.float32]:
    """In single precision."""
    rounded = np.empty(len(values), np.float32)
    for place in range(len(values)):
        rounded[place] = values[place]
    return rounded


@kernel()
def pack_series(values: Floats) -> Packed:
    """(step,) values, as one column."""
    packed = blank(len(values), 1)
    for step in range(len(values)):
        packed[step % len(packed), 0, step // len(packed)] = values[step]
    return packed


@driver
def pack(values: Floats, first_row: int, steps: int, zones: int) -> Packed:
    """The first `zones` columns of `steps` rows of (step, zone) values. A row beyond either end repeats that end."""
    packed = blank(steps, zones)
    _fill_packed(values, first_row, steps, packed)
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
def _fill_packed(values: Floats, first_row: int, steps: int, packed: Packed) -> None:
    slabs, zones, _ = packed.shape
    for first in range(0, zones, BLOCK):
        for step in range(steps):
            source, slab, lane = values[min(max(first_row + step, 0), len(values) - 1)], step % slabs, step // slabs
            for zone in range(first, min(first + BLOCK, zones)):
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
    for first in range(0, zones, BLOCK):
        for row in range(len(values)):
            slab, lane = (first_step + row) % slabs, (first_step + row) // slabs
            for zone in range(first, min(first + BLOCK, zones)):
                values[row, zone] = packed[slab, zone, lane]


@kernel(inline="always")
def next_step(packed: Packed, slab: int, zone: int) -> Any:
    """The values one step later, with zero after the last."""
    return load(packed, slab + 1, zone) if slab + 1 < len(packed) else from_next_lane(load(packed, 0, zone))


@kernel(inline="always")
def previous_step(packed: Packed, slab: int, zone: int) -> Any:
    """The values one step earlier, with zero before the first."""
    return load(packed, slab - 1, zone) if slab > 0 else from_previous_lane(load(packed, len(packed) - 1, zone))


@kernel(inline="always")
def from_neighbours(neighbours: Neighbours, packed: Packed, slab: int, zone: int) -> Any:
    """Σ A_ij·x_j over a zone's neighbours. Indices are unsigned, which spares Numba's test for negative ones."""
    near, near_inflow, offsets, far, far_inflow = neighbours
    total = spread(0)
    for place in range(_NEAR):
        entry = np.uint64(_NEAR * zone + place)
        prefetch(packed, slab, near[entry + np.uint64(_NEAR * _AHEAD)])
        total += near_inflow[entry] * load(packed, slab, near[entry])
    entry, end = np.uint64(offsets[np.uint64(zone)]), np.uint64(offsets[np.uint64(zone + 1)])
    while entry < end:
        total += far_inflow[entry] * load(packed, slab, far[entry])
        entry += np.uint64(1)
    return total


@kernel(inline="always")
def zones_of(first_block: int, end_block: int, zones: int) -> range:
    """The zones of some blocks. The compiler can tell that none is negative."""
    return range(max(first_block * BLOCK, 0), min(end_block * BLOCK, zones))
