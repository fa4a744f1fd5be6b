"""The paper model's iterations: time per zone, step and iteration, beside a loop that only moves the same bytes."""

from functools import partial
from typing import Any

import numba
import numpy as np

import hvac
from benchmarks.trials import nanoseconds, table
from hvac.control.paper.comfort import least_air
from hvac.model.paper.physics import conditions_of, temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.numerics.lanes import WIDTH, greater, load, spread, store
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.paper import exact, relaxed
from hvac.numerics.paper.air_handler import costs_of, make_air_handler, most_total_flow
from hvac.numerics.paper.boxes import own_flow_limits, pack_boxed
from hvac.numerics.paper.iteration import guess_multipliers, start_iterate
from hvac.numerics.paper.packing import Packed, blank, pack


@numba.njit
def _stream(read: tuple[Packed, ...], written: tuple[Packed, ...]) -> None:
    """Read every array and write some, in order, with no neighbours and next to no arithmetic."""
    for place in range(read[0].shape[1]):
        largest = spread(0)
        for array in read:
            largest = greater(largest, load(array, 0, place))
        for array in written:
            store(array, 0, place, largest)


def _row(zones: int) -> list[str]:
    scenario, _ = in_cache_order(hvac.build_scenario({"zones": zones, "fan": "sized"}))
    assert isinstance(scenario, PaperScenario)
    flow, ends, _ = least_air(scenario)
    conditions, box = conditions_of(scenario), temperature_box(scenario)
    costs = costs_of(scenario, scenario.price)
    handler = make_air_handler(costs, most_total_flow(conditions), flow.sum(axis=1), zones)
    building, iterate = pack_boxed(conditions, *box, own_flow_limits(conditions)), start_iterate(conditions, ends, 0)
    guess_multipliers(building, handler, iterate)
    # The bound has a flow limit for each zone and step.
    boxed = pack_boxed(conditions, *box, pack(np.array(scenario.flow_max, order="C"), 0, *flow.shape))
    envelope = relaxed.Envelope(pack(flow, 0, *flow.shape), pack(flow, 0, *flow.shape))
    repeats = max(1, 20_000 // zones)
    cells, steps = flow.size * repeats, (np.full(repeats, 0.05), np.empty((repeats, len(exact.HISTORY))))
    on_p1 = nanoseconds(partial(exact.PASSES.repeat, building, handler, iterate, exact.Settings(), *steps), cells)
    on_p2 = nanoseconds(partial(relaxed.PASSES.repeat, boxed, handler, iterate, envelope, *steps), cells)

    arrays = [blank(WIDTH, flow.size // WIDTH) for _ in range(8)]
    for array in arrays:
        array += 1  # untouched zeros would all be one page of memory
    start, extrapolated, value, own, disturbance, flow_max, opening, product = arrays
    p1_passes = [
        ((extrapolated, disturbance, value), (value, own)),
        ((own, value, start), (start, extrapolated)),
    ]
    p2_passes = [
        ((value, start, opening, product, flow_max, disturbance), (start, opening, product, extrapolated, own)),
        ((own, extrapolated, value), (value,)),
    ]

    def stream(passes: list[Any]) -> None:
        for read, written in passes * repeats:
            _stream(read, written)

    streams = [nanoseconds(partial(stream, passes), cells) for passes in (p1_passes, p2_passes)]
    return [f"{zones:,}", on_p1, streams[0], on_p2, streams[1]]


def measure(quick: bool) -> list[str]:
    """Markdown lines."""
    header = ["Zones", "Iteration on P1 (ns)", "Streaming its bytes", "Iteration on P2 (ns)", "Streaming its bytes"]
    return table(header, [_row(zones) for zones in ([1_000] if quick else [1_000, 10_000, 100_000])])
