"""`primal_dual` against general solvers, its bounds, and ADAL's two zone solvers."""

from pathlib import Path
from typing import Any

import numpy as np

import hvac
from benchmarks import peers, vav_peers
from benchmarks.trials import Request, Trial, duration, sized, table, time_trials
from hvac.model.paper.scenario import PaperScenario
from hvac.model.vav.scenario import VavScenario

_CHARGED = {"model": "vav", "demand_charges": [{"rate": 4, "per": "run"}]}
#: HiGHS is stopped at so many times our own time, but gets at least so many seconds.
_HIGHS_RATIO, _HIGHS_SECONDS = 25, 5.0


def _scenario(source: Path | dict[str, Any]) -> hvac.Scenario:
    return hvac.read_scenario(source) if isinstance(source, Path) else hvac.build_scenario(source)


def _vav(source: Path | dict[str, Any]) -> VavScenario:
    scenario = _scenario(source)
    assert isinstance(scenario, VavScenario)
    return scenario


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


def _buildings(given: Request, random_zones: int) -> dict[str, Any]:
    """The given files of the paper's model, or else buildings from a realistic one to a sparse solver's worst case."""
    shrink = 10 if given.quick else 1
    return {path.name: path for path in given.scenarios if isinstance(hvac.read_scenario(path), PaperScenario)} or {
        f"{30 // shrink} office zones": _office(30 // shrink),
        f"{200 // shrink} zones, floor grid, sized fan": sized(200 // shrink, network="grid"),
        f"{random_zones // shrink} zones, random network, fixed fan": {"zones": random_zones // shrink},
    }


def against_peers(given: Request) -> list[str]:
    """A peer is stopped once it has taken longer than the fastest before it."""
    rows = []
    for name, source in _buildings(given, 100).items():
        scenario = _scenario(source)
        assert isinstance(scenario, PaperScenario)
        ours, ipopt = time_trials([Trial(source, "primal_dual"), Trial(source, "centralized")], 1)
        if {ours.scalars["status"], ipopt.scalars["status"]} != {"solved"}:
            raise RuntimeError(f"{name} was not solved: {ours.scalars['message']} {ipopt.scalars['message']}")
        reference, fastest, cells = ipopt.scalars["cost"], ipopt.median, []
        for peer in (peers.casadi_ipopt, peers.sequential_piqp):
            run = peer(scenario, fastest)
            fastest = fastest if np.isnan(run.cost) else min(fastest, run.seconds)
            cells.append(run.against(reference))
        own = f"{duration(ours.median)}, {ours.scalars['cost'] / reference - 1:+.2%}"
        ratios = f"{ipopt.median / ours.median:,.0f} ×", f"**{fastest / ours.median:,.0f} ×**"
        rows.append([name, own, duration(ipopt.median), *cells, *ratios])
    solvers = ["`primal_dual`", "`centralized`", "CasADi's IPOPT", "QPs in PIQP"]
    return table(["Scenario", *solvers, "Ratio to `centralized`", "Ratio to the fastest"], rows)


def vav_against_peers(given: Request) -> list[str]:
    """The given files of the VAV model, or else generated buildings.

    The reference is IPOPT at its default tolerance. The fastest peer is the first to come within our tolerance of that,
    where IPOPT may stop at ours too, and PIQP gets twice as long as the reference. No peer finds a lower bound.
    """
    summer = _CHARGED | {"season": "summer"}
    days, tall = (1, 30) if given.quick else (7, 312)
    office = summer | {"zones": 18, "days": days, "discomfort_price": 5}
    files = [path for path in given.scenarios if not isinstance(hvac.read_scenario(path), PaperScenario)]
    runs: list[tuple[str, Any, dict[str, Any]]] = [(path.name, path, {}) for path in files] or [
        (f"18 zones, {48 * days} steps", office, {}),
        (f"{tall} zones, 48 steps", summer | {"zones": tall}, {}),
        ("18 zones, 48 windows of 48 steps", office | {"days": 1}, {"horizon": 48, "shrink_horizon": False}),
    ]
    rows = []
    for name, source, options in runs:
        trials = [Trial(source, "primal_dual", options, False)]
        trials += [Trial(source, "centralized", options | stop, False) for stop in ({}, {"tolerance": peers.TOLERANCE})]
        alone, *ipopt = timings = time_trials(trials, 1)
        reference = ipopt[0].scalars["objective"]
        cells = [f"{timing.brief}, {timing.scalars['objective'] / reference - 1:+.2%}" for timing in timings]
        rivals = [peers.PeerRun(timing.median, timing.scalars["objective"]) for timing in ipopt]
        bounded, piqp = None, ""
        if not options:  # windows have no bound, and no QPs
            [bounded] = time_trials([Trial(source, "primal_dual")], 1)
            rivals.append(vav_peers.sequential_piqp(_vav(source), reference, 2 * ipopt[0].median))
            piqp = rivals[-1].against(reference)
        fastest = min(run.seconds for run in rivals if run.cost - reference <= peers.TOLERANCE * abs(reference))
        with_bound, ratio = (bounded.brief, f"{fastest / bounded.median:,.0f} ×") if bounded else ("", "")
        rows.append([name, cells[0], with_bound, *cells[1:], piqp, f"**{fastest / alone.median:,.0f} ×**", ratio])
    solvers = ["`primal_dual`", "With its bound", "`centralized`", "At our tolerance", "QPs in PIQP"]
    return table(["Scenario", *solvers, "Ratio to the fastest", "With the bound"], rows)


def local_against_highs(quick: bool) -> list[str]:
    """A week of heat pumps without an air handler, which is a linear program. PIQP's optimum is the reference.

    The peers take long on 100 zones, so those run only in winter, where `primal_dual` is slowest.
    """
    rows = []
    for zones, season in [(4, "winter")] if quick else [(10, "summer"), (10, "winter"), (100, "winter")]:
        keys = _CHARGED | {"zones": zones, "days": 7, "season": season, "discomfort_price": 5}
        keys |= {"local_equipment": "heat_pump"}
        (ours,), scenario = time_trials([Trial(keys, "primal_dual")], 1), _vav(keys)
        seconds, optimum = vav_peers.linear_piqp(scenario)
        allowed = max(_HIGHS_RATIO * ours.median, _HIGHS_SECONDS)
        runs = [vav_peers.highs(scenario, method, allowed) for method in ("highs-ds", "highs-ipm")]
        fastest = min(runs, key=lambda run: run.seconds)
        own = f"{ours.brief}, {ours.scalars['objective'] / optimum - 1:+.3%}"
        ratio = f"{'over ' if np.isnan(fastest.cost) else ''}{fastest.seconds / ours.median:.0f} ×"
        cells = *(run.against(optimum) for run in runs), duration(seconds), ratio, f"{seconds / ours.median:.0f} ×"
        rows.append([f"{zones} zones, {season}", own, *cells])
    solvers = ["`primal_dual`", "HiGHS, simplex", "HiGHS, interior point", "PIQP"]
    return table(["A week of heat pumps", *solvers, "Ratio to HiGHS", "Ratio to PIQP"], rows)


def bounds(given: Request) -> list[str]:
    rows, on_paper = [], _buildings(given, 200)
    on_vav: dict[str, Any] = {path.name: path for path in given.scenarios if path.name not in on_paper}
    on_vav = on_vav or {
        f"VAV, 18 zones, {season}": {"model": "vav", "zones": 18, "season": season}
        for season in ("summer", "spring", "winter")[: 1 if given.quick else 3]
    }
    for name, source in (on_paper | on_vav).items():
        plain, tight = (hvac.solve(_scenario(source), "primal_dual", tight_bound=tight) for tight in (False, True))
        rows.append([name, f"{plain.gap:.2%}", f"{tight.gap:.2%}", duration(tight.solve_seconds)])
    return table(["Scenario", "Gap", "With `tight_bound`", "Its time"], rows)


def adal(quick: bool) -> list[str]:
    zones = 10 if quick else 100
    # A ρ and a tolerance that keep convergence out of reach, so that every run does all of its iterations.
    endless = {"rho": 100, "tolerance": 1e-12, "max_iterations": 200}
    window = {"zones": zones, "steps": 10}
    trials = {
        f"{zones} zones, `banded`": Trial(window, "adal"),
        f"{zones} zones, `osqp`": Trial(window, "adal", {"zone_solver": "osqp"}),
        "50 zones": Trial(sized(50, steps=10), "adal", endless),
        "500 zones": Trial(sized(500, steps=10), "adal", endless),
    }
    timings = zip(trials, time_trials(list(trials.values()), 1), strict=True)
    rows = [[name, duration(timing.median), timing.scalars["iterations"]] for name, timing in timings]
    return table(["`adal`, 10 steps", "Time", "Iterations"], rows)
