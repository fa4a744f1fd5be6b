"""The speed targets on the VAV model, and its iterations beside a loop that only moves the same bytes."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numba
import numpy as np

import hvac
from benchmarks.kernels import _nanoseconds
from benchmarks.trials import Request, Target, Trial, table, time_trials
from hvac.control.vav.repair import at_band_edges
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.lanes import greater, load, spread, store
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.vav.bound import relaxed_search
from hvac.numerics.vav.lagrangian import reachable_band
from hvac.numerics.vav.layout import Packed
from hvac.numerics.vav.packing import blank
from hvac.numerics.vav.schedules import search_from

_CHARGES = [{"rate": 4, "per": "run"}]
_OFFICE = {"model": "vav", "zones": 18, "season": "summer", "discomfort_price": 5}
#: A scenario file with fewer zones stands in for the office, and any other for the tower.
_TOWER_ZONES = 100
#: The vectors of a record that an iteration only reads, and those that it also writes. The relaxation has both ends.
_VECTORS = {"exact": (17, 7), "relaxed": (23, 12)}


def targets(given: Request) -> dict[str, Callable[[], list[Target]]]:
    office = _OFFICE | {"days": 1 if given.quick else 7, "demand_charges": _CHARGES}
    tower = {"model": "vav", "zones": 30 if given.quick else 312, "season": "summer", "demand_charges": _CHARGES}
    return {
        "vav-office": partial(_against_ipopt, given, office, False, {}, 40),
        "vav-tower": partial(_against_ipopt, given, tower, True, {}, 200),
        "vav-receding": partial(_against_ipopt, given, office, False, {"horizon": 48}, 50),
        "vav-year": partial(_year, 7 if given.quick else 365),
        "vav-large": partial(_large, 6_000 if given.quick else 100_000),
    }


def _file_for(given: Request, tall: bool) -> Path | None:
    """The first VAV scenario file of that size."""
    for path in given.scenarios:
        scenario = hvac.read_scenario(path)
        if scenario.model == "vav" and (scenario.zones >= _TOWER_ZONES) == tall:
            return path
    return None


def _against_ipopt(
    given: Request, keys: dict[str, Any], tall: bool, options: dict[str, Any], least: float
) -> list[Target]:
    path = _file_for(given, tall)
    trials = [Trial(path or keys, method, options) for method in ("primal_dual", "centralized")]
    ours, ipopt = time_trials(trials, 1 if given.quick else 3)
    ratio, dearer = ipopt.median / ours.median, ours.scalars["objective"] / ipopt.scalars["objective"] - 1
    work = f"VAV, {path.name}" if path else f"VAV, {keys['zones']} generated zones, {48 * keys.get('days', 1)} steps"
    work += ", horizon 48" if options else ""
    met = ratio >= least and ours.scalars["status"] == "solved"
    measured = f"{ratio:.0f} ×, objective {dearer:+.3%}"
    return [Target(work, str(ours), f"`centralized`: {ipopt}", measured, f"{least:g} × `centralized`", met)]


def _year(days: int) -> list[Target]:
    keys = _OFFICE | {"start": "2023-01-01", "days": days, "demand_rate": 15}
    del keys["season"]
    (ours,) = time_trials([Trial(keys, "primal_dual", {"horizon": 48})], 1)
    status, work = ours.scalars["status"], f"VAV, {keys['zones']} generated zones, {days} days, horizon 48"
    measured = f"`{status}`, {ours.median / (48 * days) * 1e3:.2f} ms a window"
    met = status == "solved" and ours.median <= 60 * days / 365
    return [Target(work, str(ours), "", measured, "A year in a minute", met)]


def _large(zones: int) -> list[Target]:
    keys = {"model": "vav", "zones": zones, "season": "summer"}
    one, two = time_trials([Trial(keys, "primal_dual", {"threads": threads}) for threads in (1, 2)], 1)
    work, status = f"VAV, {zones:,} generated zones, one day", one.scalars["status"]
    gigabytes, ratio = max(one.peak_bytes, two.peak_bytes) / 1e9, one.median / two.median
    measured = f"`{status}`, gap {one.scalars['gap']:.2%}, {gigabytes:.2f} GB"
    return [
        Target(work, str(one), "", measured, "`solved` in 4 GB", status == "solved" and gigabytes <= 4),
        Target(f"{work}, two threads", str(two), f"One thread: {one}", f"{ratio:.2f} ×", "1.5 ×", ratio >= 1.5),
    ]


def _row(zones: int) -> list[str]:
    scenario, _ = in_cache_order(hvac.build_scenario({"model": "vav", "zones": zones, "season": "spring"}))
    assert isinstance(scenario, VavScenario)
    start, box = at_band_edges(scenario), reachable_band(scenario, 1.0)
    repeats = max(1, 20_000 // zones)
    cells, pulls, row = start.temperature.size * repeats, np.full(repeats, 0.1, np.float32), [f"{zones:,}"]
    for name, begin in (("exact", search_from), ("relaxed", relaxed_search)):
        search = begin(scenario, box, 1.0, *start)
        search.round(np.inf, most=2)
        row.append(_nanoseconds(partial(search.passes.repeat, search.problem, search.iterate, pulls), cells))
        # The anchors, step sizes and limits are only read, and `written` holds the variables and what is handed on.
        read, written = (blank(len(search.problem.limits), count) for count in _VECTORS[name])
        read += 1  # untouched zeros would all be one page of memory
        row.append(_nanoseconds(partial(_stream, read, written, repeats), cells))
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


def measure(given: Request) -> list[str]:
    """Markdown lines."""
    header = ["Zones", "VAV iteration (ns)", "Streaming its bytes", "On the relaxation (ns)", "Streaming its bytes"]
    return table(header, [_row(zones) for zones in ([1_200] if given.quick else [1_200, 12_000, 100_000])])
