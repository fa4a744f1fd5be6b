"""One representative scenario in detail, and ADAL's convergence on it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.report.analysis.cases import Cases
from hvac.report.figures import network
from hvac.report.figures.convergence import SERIES, History, convergence_figure
from hvac.report.figures.style import Chart, method_colours
from hvac.report.figures.trajectories import Period, conditions_figure, trajectory_figure
from hvac.report.pages.tables import Table
from hvac.report.pages.text import count, number, shorten, when
from hvac.support.errors import InputError
from hvac.support.words import level

#: Gives the result of a case's id.
Loader = Callable[[str], Result]

_MOST_METHODS = 8
_MOST_ZONE_ROWS = 20
_MOST_CURVES, _MOST_CURVE_ROWS = 10, 6
_DAYS_SHOWN = 3


def choose_example(cases: Cases) -> pd.DataFrame:
    """The cases of one scenario: among those that the settings allow and most methods scheduled, the median in cost."""
    frame = cases.frame
    if cases.settings.example:
        scenarios = frame.drop_duplicates("trial")
        labels: list[Any] = scenarios[list(cases.settings.example)].to_dict("records")
        cases.settings.check_example(labels)
        frame = frame[frame["trial"].isin(scenarios["trial"][list(map(cases.settings.shows, labels))])]
    trials = frame.groupby("trial").agg(schedules=("scheduled", "sum"), cost=("cost", "median"))
    fullest = trials[trials["schedules"] == trials["schedules"].max()].sort_values("cost", kind="stable")
    if fullest["cost"].any():  # where cooling is free, there is nothing to see
        fullest = fullest[fullest["cost"] != 0]
    return frame[frame["trial"] == fullest.index[len(fullest) // 2]]


def _describe(cases: Cases, row: Mapping[Any, Any]) -> str:
    keys = dict.fromkeys(["zones", *cases.axes, "seed", *cases.factors])
    values = {key: float(f"{row[key]:.4g}") if key in cases.factors else row[key] for key in keys if pd.notna(row[key])}
    return ", ".join(f"{key}={shorten(level(value), 60)}" for key, value in values.items())


def example_views(cases: Cases, example: pd.DataFrame, load: Loader) -> Iterator[Chart | Table | str]:
    """The building, its conditions and, for each method, the trajectories of its best case."""
    best = example.sort_values(["solved", "cost"], ascending=[False, True], kind="stable").drop_duplicates("method")
    best = best[best["scheduled"]].sort_values("variant").head(_MOST_METHODS)
    if best.empty:
        return
    chosen = "Of the scenarios that most methods gave a schedule for, this has the median cost"
    yield f"{'This is the scenario' if cases.settings.example else chosen}: {_describe(cases, best.iloc[0].to_dict())}."
    try:
        results = {label: load(case_id) for label, case_id in zip(best["variant"], best["case_id"], strict=True)}
    except InputError as error:
        yield f"It cannot be drawn. {error}"
        return
    scenario = next(iter(results.values())).scenario
    if scenario is None:
        yield "It cannot be drawn, because its scenario was not stored."
        return
    drawn = {label: result for label, result in results.items() if result.flow is not None}
    period = _period(scenario, list(drawn.values()))
    yield Chart("network", "The zone network", _network_caption(scenario), network.network_figure(scenario))
    part = period.steps != Period.whole(scenario).steps
    caption = "What every method faced." + when(part, " The shaded days are drawn below.")
    yield Chart(
        "conditions", "Price, weather and load", caption, conditions_figure(scenario, cases.settings.currency, period)
    )
    if not drawn:
        yield "This study did not store trajectories, so temperatures and flows are not drawn."
        return
    caption = "Each method's cheapest solved case, or else its cheapest. Comfort applies at the end of each step, so "
    caption += "zones may start outside the band." + when(
        part, " These are the days around the worst discomfort or the most air."
    )
    titled = {f"{label}: {result.status}, cost {number(result.cost, 4)}": result for label, result in drawn.items()}
    yield Chart(
        "trajectories",
        "Temperatures and flows",
        caption,
        trajectory_figure(titled, period, method_colours(cases.methods)),
    )
    if scenario.zone_names or any(result.discomfort > 1e-4 for result in drawn.values()):
        yield _zone_table(scenario, drawn)


def _period(scenario: Scenario, results: list[Result]) -> Period:
    """All of a short run. Of a long one, the days around the worst discomfort, or else around the most air."""
    day = max(round(86400 / scenario.step_seconds), 1)
    if scenario.steps <= (_DAYS_SHOWN + 1) * day or not results:
        return Period.whole(scenario)
    worst = max(results, key=lambda result: result.comfort_excess)
    assert worst.flow is not None and worst.temperature is not None
    strain = worst.flow.sum(axis=1)
    if not worst.feasible:
        strain = np.maximum(
            worst.temperature - scenario.temperature_max, scenario.temperature_min - worst.temperature
        ).max(axis=1)
    first = int(np.clip((strain.argmax() // day - 1) * day, 0, scenario.steps - _DAYS_SHOWN * day))
    return Period(scenario, slice(first, first + _DAYS_SHOWN * day))


def _network_caption(scenario: Scenario) -> str:
    links = len(scenario.link_from)
    caption = (
        f"{count(scenario.zones, 'zone')} and {count(links, 'link')}, placed by their links. It is not a floor plan."
    )
    if scenario.zones > network.MOST_ZONES:
        return f"{caption} Only the {network.MOST_ZONES} zones nearest to the first are drawn."
    return caption + when(links >= network.MOST_LINKS, " Only a sample of the links is drawn.")


def _zone_table(scenario: Scenario, results: Mapping[str, Result]) -> Table:
    discomfort = {label: each.zone_discomfort for label, each in results.items() if each.zone_discomfort is not None}
    data = pd.DataFrame(
        {"zone": scenario.zone_names or range(scenario.zones), "heat_gain": scenario.heat_gain.mean(axis=0)}
    )
    data = data.assign(**{f"discomfort_{label}": values for label, values in discomfort.items()})
    worst_first = np.argsort(-data.iloc[:, 2:].sum(axis=1).round(4).to_numpy(), kind="stable")
    shown = data.iloc[worst_first[:_MOST_ZONE_ROWS]]
    cells = {
        "Zone": shown["zone"].map(lambda name: shorten(name, 60)),
        "Heat gain (kW)": shown["heat_gain"].map(number),
    }
    for label in discomfort:
        cells[f"{label} (K·h)"] = shown[f"discomfort_{label}"].map(lambda value: number(value, decimals=3))
    notes = ["Each zone's mean heat gain, and its discomfort under each method, worst first."]
    notes += [f"These are {len(shown)} of {scenario.zones:,} zones. zones.csv has them all."] * (len(shown) < len(data))
    return Table("zones", "Discomfort by zone", pd.DataFrame(cells), data=data, notes=notes)


def convergence_views(cases: Cases, example: pd.DataFrame, load: Loader) -> Iterator[Chart | str]:
    """ADAL's history for each ρ and update rule, on the example's scenario wherever that has one."""
    runs = cases.frame[(cases.frame["method"] == "adal") & (cases.frame["iterations"] > 0)]
    if runs.empty:
        return
    keys = [key for key in ("update", "horizon", "rho") if key in runs]
    away = runs["scenario_id"] != example["scenario_id"].iloc[0]
    runs = runs.loc[away.sort_values(kind="stable").index].drop_duplicates(keys).sort_values(keys)
    rows = [rows for _, rows in runs.groupby([key for key in keys if key != "rho"], dropna=False, sort=False)]
    picked = pd.concat(
        [
            each.iloc[np.unique(np.linspace(0, len(each) - 1, _MOST_CURVES).round().astype(int))]
            for each in rows[:_MOST_CURVE_ROWS]
        ]
    )
    try:
        curves = _curves([load(case_id) for case_id in picked["case_id"]])
    except InputError as error:
        yield f"It cannot be drawn. {error}"
        return
    if not curves:
        yield "This study did not store ADAL's iterations, so its convergence is not drawn."
        return
    caption = "The relaxed problem's cost, and both residuals, which are scaled and have no unit."
    caption += when(picked["horizon"].notna().any(), " On a receding horizon these are the first window's.")
    same = picked["scenario_id"].nunique() == 1 and not away[picked.index].any()
    caption += " The scenario is the one above." if same else " The lines are not all from the scenario above."
    caption += when(len(picked) < len(runs), f" {len(picked)} of {len(runs):,} settings are drawn.")
    yield Chart(
        "convergence", "Cost and residuals by iteration", caption, convergence_figure(curves, cases.settings.currency)
    )


def _curves(results: list[Result]) -> dict[str, dict[str, History]]:
    curves: dict[str, dict[str, History]] = {}
    for result in results:
        if all(len(result.history.get(name, ())) for name in SERIES):
            horizon = result.options.get("horizon")
            title = f"update={result.options['update']}, {f'horizon {horizon}' if horizon else 'all steps at once'}"
            curves.setdefault(title, {})[f"ρ = {result.options['rho']:.4g}"] = result.history
    return curves
