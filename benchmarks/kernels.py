"""The two iterations' time per zone, step and iteration, beside a loop that only moves the same bytes."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

import hvac
from benchmarks.trials import table
from hvac.control.paper.comfort import least_air
from hvac.model.paper.physics import temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.numerics.lanes import WIDTH, greater, load, spread, store
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.paper import exact, relaxed
from hvac.numerics.paper.air_handler import make_air_handler
from hvac.numerics.paper.iteration import marginal_cooling_cost, start_iterate
from hvac.numerics.paper.packing import Packed, blank, pack, pack_boxed


@numba.njit
def _stream(read: tuple[Packed, ...], written: tuple[Packed, ...]) -> None:
    """Read every array and write some, in order, with no neighbours and next to no arithmetic."""
    for place in range(read[0].shape[1]):
        largest = spread(0)
        for array in read:
            largest = greater(largest, load(array, 0, place))
        for array in written:
            store(array, 0, place, largest)


def _nanoseconds(iteration: Callable[[], Any], cells: int) -> str:
    """The best of many, since the machine's limit is what a disturbance hides."""
    iteration()
    samples = []
    for _ in range(60):
        started = time.perf_counter()
        iteration()
        samples.append(time.perf_counter() - started)
    return f"{min(samples) * 1e9 / cells:.2f}"


def _row(zones: int) -> list[str]:
    scenario, _ = in_cache_order(hvac.build_scenario({"zones": zones, "fan": "sized"}))
    assert isinstance(scenario, PaperScenario)
    flow, ends, _ = least_air(scenario)
    temperature = np.vstack([scenario.initial_temperature, ends])
    handler = make_air_handler(scenario, scenario.price, flow.sum(axis=1))
    building = pack_boxed(scenario, *temperature_box(scenario))
    iterate = start_iterate(temperature, marginal_cooling_cost(scenario, handler, temperature))
    envelope = relaxed.Envelope(pack(flow), pack(flow))
    repeats = max(1, 20_000 // zones)
    cells, dual_steps = flow.size * repeats, np.full(repeats, 0.05)
    on_p1 = _nanoseconds(partial(exact.PASSES.repeat, building, handler, iterate, np.inf, dual_steps), cells)
    on_p2 = _nanoseconds(partial(relaxed.PASSES.repeat, building, handler, iterate, envelope, dual_steps), cells)

    arrays = [blank(WIDTH, flow.size // WIDTH) for _ in range(9)]
    for array in arrays:
        array += 1  # untouched zeros would all be one page of memory
    start, extrapolated, value, own, disturbance, floor, ceiling, opening, product = arrays
    p1_passes = [
        ((extrapolated, disturbance, value), (value, own)),
        ((own, value, start, floor, ceiling), (start, extrapolated)),
    ]
    p2_passes = [
        ((value, start, opening, product, floor, ceiling, disturbance), (start, opening, product, extrapolated, own)),
        ((own, extrapolated, value), (value,)),
    ]

    def stream(passes: list[Any]) -> None:
        for read, written in passes * repeats:
            _stream(read, written)

    streams = [_nanoseconds(partial(stream, passes), cells) for passes in (p1_passes, p2_passes)]
    return [f"{zones:,}", on_p1, streams[0], on_p2, streams[1]]


def measure(quick: bool) -> list[str]:
    """Markdown lines."""
    header = ["Zones", "Iteration on P1 (ns)", "Streaming its bytes", "Iteration on P2 (ns)", "Streaming its bytes"]
    return table(header, [_row(zones) for zones in ([1_000] if quick else [1_000, 10_000, 100_000])])
