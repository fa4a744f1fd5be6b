"""How a scenario lies in memory for the iterations.

A packed array is float32 of shape (slab, zone, 16), and holds step `lane × slabs + slab`. So the step after one
is in the same lane of the next slab, a neighbour's 16 steps are one cache line, and a pass over a slab looks up
neighbours within that slab alone. Lanes past the last step hold zeros.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.network import Network
from hvac.model.paper.physics import disturbance
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, rows
from hvac.numerics.lanes import WIDTH, from_next_lane, from_previous_lane, load, prefetch, spread
from hvac.support.kernels import kernel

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


def pack_boxed(scenario: PaperScenario, low: Floats, high: Floats) -> PackedBuilding:
    """Within `temperature_box`, or within the band if all zones share it and the box is hardly narrower.

    A shared band stays in the cache, and the iterations then fetch a sixth less from memory.
    """
    floor, ceiling = _shared(scenario.temperature_min), _shared(scenario.temperature_max)
    band = np.mean(ceiling - floor)
    if floor.shape[1] == ceiling.shape[1] == 1 and band <= 1.02 * (high[1:].mean() - low[1:].mean()):
        return pack_banded(scenario)
    return _pack_building(scenario, low, high)


def pack_banded(scenario: PaperScenario) -> PackedBuilding:
    """Within the comfort band."""
    return _pack_building(scenario, _at_starts(scenario.temperature_min), _at_starts(scenario.temperature_max))


def _at_starts(bound: Floats) -> Floats:
    """A bound on step ends as one on starts, (step + 1, zone). The first row binds nothing, as it is data."""
    if len(rows(bound)) == 1:
        return np.broadcast_to(bound[:1], (len(bound) + 1, bound.shape[1]))
    return np.concatenate([bound[:1], bound])


def _pack_building(scenario: PaperScenario, floor: Floats, ceiling: Floats) -> PackedBuilding:
    """`floor` and `ceiling` bound each step's start, and then the last step's end: °C, (step + 1, zone)."""
    network, steps = scenario.network, scenario.steps
    step = np.arange(steps)[:, None]
    return PackedBuilding(
        steps=steps,
        neighbours=Neighbours(*_split_neighbours(network)),
        retention=network.retention.astype(np.float32),
        cooling=network.cooling.astype(np.float32),
        disturbance=pack(disturbance(scenario)),
        supply_temperature=pack(scenario.supply_temperature[:, None]),
        flow_min=pack(_shared(scenario.flow_min), steps),
        flow_max=pack(np.minimum(_shared(scenario.flow_max), scenario.total_flow_max[:, None])),
        floor=pack(_shared(floor[:-1]), steps),
        ceiling=pack(_shared(ceiling[:-1]), steps),
        final_floor=floor[-1].astype(np.float32),
        final_ceiling=ceiling[-1].astype(np.float32),
        is_step=pack(step >= 0),
        is_later_step=pack(step > 0),
        is_last_step=pack(step == steps - 1),
    )


@kernel()
def _split_neighbours(network: Network) -> tuple[Any, Any, Any, Any, Any]:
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
    return near, near_inflow, offsets, far, far_inflow


def _shared(values: Floats) -> Floats:
    """One column if every zone has the same, which then stays in the cache."""
    values = rows(values)
    return values[:, :1] if (values == values[:, :1]).all() else values


def blank(steps: int, zones: int) -> Packed:
    """Packed zeros, aligned to cache lines."""
    slabs = -(-steps // WIDTH)
    size = slabs * zones * WIDTH
    memory = np.zeros(size + WIDTH, np.float32)
    skipped = -memory.ctypes.data // 4 % WIDTH
    return memory[skipped : skipped + size].reshape(slabs, zones, WIDTH)


def pack(values: NDArray[Any], steps: int | None = None) -> Packed:
    """Pack (step, zone) values. Given `steps`, a single row serves them all."""
    steps = steps or len(values)
    packed = blank(steps, values.shape[1])
    _pack(rows(np.asarray(values, float)), steps, packed)
    return packed


@kernel()
def _pack(values: Floats, steps: int, packed: Packed) -> None:
    slabs, zones, _ = packed.shape
    for first in range(0, zones, BLOCK):
        for step in range(steps):
            source, slab, lane = values[step % len(values)], step % slabs, step // slabs
            for zone in range(first, min(first + BLOCK, zones)):
                packed[slab, zone, lane] = source[zone]


@kernel()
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
