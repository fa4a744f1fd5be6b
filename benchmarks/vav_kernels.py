"""The VAV model's iterations, beside a loop that only moves the same bytes."""

from functools import partial

import numba
import numpy as np

import hvac
from benchmarks.trials import nanoseconds, table
from hvac.control.vav.repair import at_band_edges
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.lanes import greater, load, spread, store
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.vav.bound import relaxed_search
from hvac.numerics.vav.lagrangian import reachable_band
from hvac.numerics.vav.layout import Packed
from hvac.numerics.vav.packing import blank
from hvac.numerics.vav.starts import search_from

#: The vectors of a record that an iteration only reads, and those that it also writes. The relaxation has both ends.
_VECTORS = {"exact": (17, 7), "relaxed": (25, 13)}


def _row(zones: int) -> list[str]:
    scenario, _ = in_cache_order(hvac.build_scenario({"model": "vav", "zones": zones, "season": "spring"}))
    assert isinstance(scenario, VavScenario)
    start, box = at_band_edges(scenario), reachable_band(scenario, 1.0)
    repeats = max(1, 20_000 // zones)
    cells, pulls, row = start.temperature.size * repeats, np.full(repeats, 0.1, np.float32), [f"{zones:,}"]
    for name, begin in (("exact", search_from), ("relaxed", relaxed_search)):
        search = begin(scenario, box, 1.0, *start)
        search.round(np.inf, most=2)
        row.append(nanoseconds(partial(search.passes.repeat, search.problem, search.iterate, pulls), cells))
        # The anchors, step sizes and limits are only read, and `written` holds the variables and what is handed on.
        read, written = (blank(len(search.problem.limits), count) for count in _VECTORS[name])
        read += 1  # untouched zeros would all be one page of memory
        row.append(nanoseconds(partial(_stream, read, written, repeats), cells))
    return row


@numba.njit
def _stream(read: Packed, written: Packed, repeats: int) -> None:
    """Touch every vector once, in order, with no neighbours and next to no arithmetic."""
    for _ in range(repeats):
        for record in range(len(read)):
            largest = spread(0)
            for field in range(read.shape[1]):
                largest = greater(largest, load(read, record, field))
            for field in range(written.shape[1]):
                store(written, record, field, greater(largest, load(written, record, field)))


def measure(quick: bool) -> list[str]:
    """Markdown lines."""
    header = ["Zones", "VAV iteration (ns)", "Streaming its bytes", "On the relaxation (ns)", "Streaming its bytes"]
    return table(header, [_row(zones) for zones in ([1_200] if quick else [1_200, 12_000, 100_000])])
