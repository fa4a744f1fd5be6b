"""The methods' speed: against IPOPT, against size, and ADAL's two zone solvers."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from benchmarks.trials import Timing, Trial, duration, table, time_trials
from hvac.report.figures import style


def _office(zones: int) -> dict[str, Any]:
    """Unequal zones with night setback, minimum ventilation and an air handler that binds in the morning."""
    random = np.random.default_rng(0)
    size = np.r_[8, random.uniform(0.5, 3, zones - 1)]
    occupied = ((np.arange(48) >= 16) & (np.arange(48) < 36))[:, None]
    limit = 0.12 * size.sum()
    arrays = {
        "heat_gain": size * np.where(occupied, 0.9, 0.12) * random.uniform(0.8, 1.2, (48, zones)),
        "temperature_min": np.where(occupied, 22, 20),
        "temperature_max": np.where(occupied, 26, 29),
        "flow_min": np.where(occupied, 0.02 * size, 0),
        "flow_max": 0.25 * size,
        "capacitance": 1375 * size * random.uniform(0.8, 1.5, zones),
        "outdoor_resistance": np.where(random.random(zones) < 0.3, np.inf, 30 / size),
    }
    return {name: values.tolist() for name, values in arrays.items()} | {
        "zones": zones,
        "max_neighbours": 5,
        "link_resistance": {"uniform": [10, 40]},
        "initial_temperature": {"uniform": [24.5, 27]},
        "cop": 3.5,
        "total_flow_max": float(limit),
        "fan_coefficient": float(1.2 / limit**2),
    }


def sized(zones: int, **keys: Any) -> dict[str, Any]:
    return {"zones": zones, "fan": "sized", **keys}


def _megabytes(timing: Timing) -> str:
    return f"{timing.peak_bytes / 1e6:,.0f}"


def against_ipopt(quick: bool, files: list[Path]) -> list[str]:
    shrink = 10 if quick else 1
    scenarios: dict[str, Any] = {path.name: path for path in files} or {
        f"{30 // shrink} office zones": _office(30 // shrink),
        f"{100 // shrink} zones, fixed fan": {"zones": 100 // shrink},
        f"{200 // shrink} zones, fixed fan": {"zones": 200 // shrink},
        f"{500 // shrink} zones, sized fan": sized(500 // shrink),
    }
    rows = []
    for name, scenario in scenarios.items():
        ours, ipopt = time_trials([Trial(scenario, "primal_dual"), Trial(scenario, "centralized")], 1 if quick else 3)
        statuses = {timing.scalars["status"] for timing in (ours, ipopt)}
        above = ours.scalars["cost"] / ipopt.scalars["cost"] - 1
        memory = f"{_megabytes(ours)}; {_megabytes(ipopt)}"
        ratio = f"**{ipopt.median / ours.median:,.0f} ×**"
        rows.append(
            [name, ours, ipopt, ratio, f"{above:+.3%}", f"{ours.scalars['gap']:.2%}", ", ".join(statuses), memory]
        )
    header = ["Scenario", "`primal_dual`", "`centralized`", "Ratio", "Cost against IPOPT's", "Gap", "Status", "Peak MB"]
    return table(header, rows)


def scaling(quick: bool) -> list[str]:
    large, long = (10_000, 100) if quick else (100_000, 1_000)
    trials = {
        f"{large // 10:,} zones": Trial(sized(large // 10), "primal_dual"),
        f"{large:,} zones": Trial(sized(large), "primal_dual"),
        f"{large:,} zones, two threads": Trial(sized(large), "primal_dual", {"threads": 2}),
        f"{long:,} zones": Trial(sized(long), "primal_dual"),
        f"{long:,} zones, 480 steps": Trial(sized(long, steps=480), "primal_dual"),
    }
    timings = time_trials(list(trials.values()), 1 if quick else 5)
    rows = [
        [name, timing, timing.scalars["status"], f"{timing.scalars['gap']:.3%}", _megabytes(timing)]
        for name, timing in zip(trials, timings, strict=True)
    ]
    small, big, threaded, day, days = (timing.median for timing in timings)
    return [
        *table(["`primal_dual`, sized fan", "Time", "Status", "Gap", "Peak MB"], rows),
        "",
        f"Ten times the zones take {big / small:.1f} × the time, and ten times the steps {days / day:.1f} ×. "
        f"Two threads are {big / threaded:.2f} × as fast as one.",
    ]


def adal(quick: bool) -> list[str]:
    zones = 10 if quick else 100
    # A ρ and a tolerance that keep convergence out of reach, so that every run does all of its iterations.
    endless = {"rho": 100, "tolerance": 1e-12, "max_iterations": 200}
    damped = endless | {"update": "damped"}
    window = {"zones": zones, "steps": 10}
    trials = {
        f"{zones} zones, 10 steps, `banded`": Trial(window, "adal"),
        f"{zones} zones, 10 steps, `osqp`": Trial(window, "adal", {"zone_solver": "osqp"}),
        "50 zones, 10 steps": Trial(sized(50, steps=10), "adal", endless),
        "500 zones, 10 steps": Trial(sized(500, steps=10), "adal", endless),
        "50 zones, set-up alone": Trial(sized(50, steps=10), "adal", {"max_iterations": 1}),
        "500 zones, set-up alone": Trial(sized(500, steps=10), "adal", {"max_iterations": 1}),
        "5,000 zones, 48 steps, `damped`": Trial(sized(5000), "adal", damped),
        "The same on two threads": Trial(sized(5000), "adal", damped | {"threads": 2}),
    }
    timings = time_trials(list(trials.values()), 1 if quick else 3)
    rows = [[name, timing, timing.scalars["iterations"]] for name, timing in zip(trials, timings, strict=True)]
    banded, osqp, few, many, _, _, one, two = (timing.median / timing.scalars["iterations"] for timing in timings)
    return [
        *table(["`adal`", "Time", "Iterations"], rows),
        "",
        f"Per iteration, set-up included: `banded` is {osqp / banded:.0f} × as fast as `osqp`, 500 zones cost "
        f"{many / few:.1f} × what 50 do, and two threads are {one / two:.2f} × as fast as one.",
    ]


def against_zones(quick: bool, figure_path: Path) -> list[str]:
    sizes = [5, 20, 50] if quick else [5, 20, 50, 200, 500, 2_000, 10_000]
    largest = {"thermostat": 10_000, "primal_dual": 10_000, "dtbss": 10_000, "adal": 2_000, "centralized": 200}
    wanted = [(method, zones) for method, most in largest.items() for zones in sizes if zones <= most]
    timings = time_trials([Trial(sized(zones), method) for method, zones in wanted], 1)
    found = dict(zip(wanted, timings, strict=True))
    _plot(found, figure_path)

    def cell(timing: Timing | None) -> str:
        if timing is None:
            return ""
        return duration(timing.median) + (
            "" if timing.scalars["status"] == "solved" else f", {timing.scalars['status']}"
        )

    rows = [[f"{zones:,}", *(cell(found.get((method, zones))) for method in largest)] for zones in sizes]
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
