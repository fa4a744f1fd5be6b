"""Step 3 of DTBSS: the flows that give every zone its tokens at the least fan cost.

The zones' own plans are the start. Air then moves between two steps at a time, until no move lowers the cost. The
totals that the zones can reach form the base of a polymatroid and the cost is separable and convex in them, so
that point is the optimum. A move is split among the zones in proportion to what each could move.
"""

from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats
from hvac.support.kernels import inlined, kernel, lean

#: The share of the mean total flow below which a move is negligible.
_TOLERANCE = 1e-7


class Allocation(NamedTuple):
    """Minimise Σ weight²·Y³ with Y = Σ m ≤ limit, where `ahead` stays at zero or above. `improve` works in place."""

    flow: Floats  #: m, kg/s, (step, zone)
    ahead: Floats  #: cumulative flow less tokens, kg/s, (step, zone)
    total: Floats  #: Y, kg/s, (step,)
    flow_min: Floats  #: kg/s, (step, zone)
    flow_max: Floats  #: kg/s, (step, zone)
    limit: Floats  #: kg/s, (step,)
    weight: Floats  #: (step,)
    negligible: float  #: kg/s


def start_allocation(asked: Floats, flow_min: Floats, flow_max: Floats, limit: Floats, fan_price: Floats) -> Allocation:
    """The tokens are the running sums of `asked`. A step costs `fan_price`·Y³, or nothing at a negative price."""
    total = asked.sum(axis=1)
    return Allocation(
        flow=np.array(asked, float, order="C"),
        ahead=np.zeros(asked.shape),
        total=total,
        flow_min=np.array(flow_min, float, order="C"),
        flow_max=np.array(flow_max, float, order="C"),
        limit=np.array(limit, float),
        weight=np.sqrt(np.maximum(fan_price, 0.0)),
        negligible=_TOLERANCE * total.mean(),
    )


@kernel()
def improve(allocation: Allocation) -> bool:
    """One iteration: a move between every two steps. Returns whether any air moved.

    Air that the limit leaves no room for at any step in time stays where it is, above the limit.
    """
    steps, zones = allocation.flow.shape
    movable = np.empty(zones)
    moved = any_full = False
    for source in range(steps - 1, -1, -1):
        for sink in range(steps):
            wanted = _best_move(allocation, source, sink)
            if wanted > allocation.negligible:
                moved |= _move(allocation, source, sink, wanted, movable)
    for step in range(steps):
        any_full |= _is_full(allocation, step)
    if any_full:
        moved |= _move_through_full_steps(allocation, movable)
    return moved


@inlined
def _is_full(allocation: Allocation, step: int) -> bool:
    return bool(allocation.limit[step] - allocation.total[step] <= allocation.negligible)


@inlined
def _best_move(allocation: Allocation, source: int, sink: int) -> float:
    """The air that evens two steps' marginal costs or clears the source's excess, as far as the sink has room."""
    total, weight, limit = allocation.total, allocation.weight, allocation.limit
    evening = 0.0
    if weight[source] > 0:
        evening = (weight[source] * total[source] - weight[sink] * total[sink]) / (weight[source] + weight[sink])
    return min(max(evening, total[source] - limit[source]), limit[sink] - total[sink])


@lean
def _find_movable(allocation: Allocation, source: int, sink: int, movable: Floats) -> float:
    """Fill `movable` with the air that each zone could move, and return its sum."""
    flow, flow_min, flow_max, ahead = allocation.flow, allocation.flow_min, allocation.flow_max, allocation.ahead
    for zone in range(len(movable)):
        movable[zone] = min(flow[source, zone] - flow_min[source, zone], flow_max[sink, zone] - flow[sink, zone])
    for step in range(source, sink):  # air can move later only if the zone is ahead of its tokens until then
        for zone in range(len(movable)):
            movable[zone] = min(movable[zone], ahead[step, zone])
    capacity = 0.0
    for zone in range(len(movable)):
        movable[zone] = max(movable[zone], 0.0)
        capacity += movable[zone]
    return capacity


@lean
def _move(allocation: Allocation, source: int, sink: int, wanted: float, movable: Floats) -> bool:
    capacity = _find_movable(allocation, source, sink, movable)
    if capacity <= allocation.negligible:
        return False
    share = min(wanted / capacity, 1.0)
    flow, ahead = allocation.flow, allocation.ahead
    for zone in range(len(movable)):
        flow[source, zone] -= share * movable[zone]
        flow[sink, zone] += share * movable[zone]
    gained = share if sink < source else -share
    for step in range(min(source, sink), max(source, sink)):
        for zone in range(len(movable)):
            ahead[step, zone] += gained * movable[zone]
    allocation.total[source] -= share * capacity
    allocation.total[sink] += share * capacity
    return True


@kernel()
def _move_through_full_steps(allocation: Allocation, movable: Floats) -> bool:
    """Make one move that no zone can make alone: some zones move air into a full step as others move theirs out.

    The search is breadth first, as only on a shortest path is each leg sure to leave room for the others.
    """
    steps = len(allocation.total)
    queue, came_from, width = np.empty(steps, np.int64), np.empty(steps, np.int64), np.empty(steps)
    for source in range(steps):
        came_from.fill(-1)
        queue[0], came_from[source], width[source], head, tail = source, source, np.inf, 0, 1
        while head < tail:
            here = queue[head]
            head += 1
            for sink in range(steps):
                full, wanted = _is_full(allocation, sink), _best_move(allocation, source, sink)
                if came_from[sink] >= 0 or not (full or wanted > allocation.negligible):
                    continue
                width[sink] = min(width[here], _find_movable(allocation, here, sink, movable))
                if width[sink] <= allocation.negligible:
                    continue
                came_from[sink], queue[tail] = here, sink
                tail += 1
                if not full:
                    step, amount = sink, min(wanted, width[sink])
                    while step != source:
                        _move(allocation, came_from[step], step, amount, movable)
                        step = came_from[step]
                    return True
    return False
