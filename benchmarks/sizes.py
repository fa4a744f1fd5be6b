"""The methods' time against the number of zones, and on a receding horizon."""

from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.lines import Line2D

from benchmarks.trials import Request, Timing, Trial, duration, sized, table, time_trial, time_trials
from hvac.report.pages import style

_PAPER_HORIZON = {"horizon": 10, "shrink_horizon": False}
_OPTIMISERS = ("primal_dual", "dtbss", "adal", "centralized")


def receding(quick: bool) -> list[str]:
    """`centralized` is left out above 20 zones, where it only falls further behind."""
    rows = []
    for zones in [5] if quick else [20, 200, 2_000]:
        methods = _OPTIMISERS if zones <= 20 else _OPTIMISERS[:-1]
        timings = time_trials([Trial(sized(zones), method, _PAPER_HORIZON) for method in methods], 1)
        rows.append([f"{zones:,}", *(timing.brief for timing in timings), *[""] * (zones > 20)])
    return table(["Zones", *(f"`{method}`" for method in _OPTIMISERS)], rows)


def vav_windows(given: Request) -> list[str]:
    """A receding horizon on the VAV model, in summer and through a year."""
    rows, compared = [], list[str]()
    for start, days in [("06-01", 3)] if given.quick else [("06-01", 60), ("01-01", 365)]:
        keys = {"model": "vav", "zones": 15, "discomfort_price": 5, "demand_rate": 15, "days": days}
        trial = Trial(keys | {"start": f"2023-{start}"}, "primal_dual", {"horizon": 48, "shrink_horizon": True})
        name, timing = f"{days} days from 2023-{start}", time_trial(trial)
        each = duration(timing.median / (48 * days)), f"{timing.scalars['iterations'] / (48 * days):.0f}"
        rows.append([name, timing.brief, *each])
        compared = compared or given.compared(name, timing.median, partial(_seconds, trial))
    return [*table(["15 zones, horizon 48", "Time", "A window", "Iterations a window"], rows), *compared]


def large(given: Request) -> list[str]:
    zones = 2_000 if given.quick else 100_000
    rows = []
    for keys in ({"model": "vav", "zones": zones, "season": "summer"}, sized(10 * zones, model="paper")):
        timing = time_trial(trial := Trial(keys, "primal_dual"))
        memory = f"{timing.peak_bytes / 1e9:.2f} GB"
        rows.append([keys["model"], f"{keys['zones']:,}", timing.brief, f"{timing.scalars['gap']:.3%}", memory])
    return [
        *table(["Model", "Zones", "Time", "Gap", "Peak memory"], rows),
        *given.compared(f"{10 * zones:,} zones", timing.median, partial(_seconds, trial)),
    ]


def _seconds(trial: Trial, code: Path) -> float:
    return time_trial(trial, code).median


def against_zones(quick: bool, figure_path: Path) -> list[str]:
    sizes = [20, 50] if quick else [20, 50, 200, 500, 2_000, 10_000]
    largest = {"thermostat": 10_000, "primal_dual": 10_000, "adal": 2_000, "centralized": 200}
    wanted = [(method, zones) for method, most in largest.items() for zones in sizes if zones <= most]
    timings = time_trials([Trial(sized(zones), method) for method, zones in wanted], 1)
    found = dict(zip(wanted, timings, strict=True))
    _plot(found, figure_path)

    rows = [
        [f"{zones:,}", *(found[name, zones].brief if zones <= most else "" for name, most in largest.items())]
        for zones in sizes
    ]
    return table(["Zones", *(f"`{method}`" for method in largest)], rows)


@style.styled
def _plot(found: dict[tuple[str, int], Timing], path: Path) -> None:
    colours = style.method_colours([])
    looks: dict[str, dict[str, Any]] = {
        method: {"color": colours[method], "marker": marker, "label": method}
        for method, marker in zip(dict.fromkeys(method for method, _ in found), style.MARKERS, strict=False)
    }
    figure, panels = style.new_figure(height=3, legend=[Line2D([], [], **look) for look in looks.values()])
    panel = panels[0, 0]
    for method, look in looks.items():
        panel.plot(*zip(*((z, t.median) for (m, z), t in found.items() if m == method), strict=True), **look)
    panel.set(xscale="log", yscale="log", xlabel="Zones", ylabel="Time for one day (s)")
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_formatter("{x:,g}")
    style.save_as(figure, path)
