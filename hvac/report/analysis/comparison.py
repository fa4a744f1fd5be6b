"""The tables that compare methods: over all scenarios' axes at once, and along one axis."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from hvac.report.analysis.cases import FEEDBACK_METHODS, Baseline, Cases
from hvac.report.analysis.summary import amount_name, saving_name, summarise_apart
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import NO_VALUE, axis_title, count, decimals_for, number, shorten, when
from hvac.support.words import level, listing

UNSOLVED, FEWER = "†", "‡"
MARK_NOTES = {
    UNSOLVED: f"{UNSOLVED} Counts schedules that broke a limit, did not converge or ran out of time, the method's or "
    "its baseline's. Read the cost together with the discomfort.",
    FEWER: f"{FEWER} Counts only some of the row's scenarios, so do not compare it with other rows.",
}
_SPREADS = {
    "sd": "Mean ± standard deviation over {} seeds.",
    "interval": "Mean ± half-width of the 95 % confidence interval over {} seeds.",
    "bars": "Means, with lines for 95 % confidence intervals over {} seeds.",
}

Row = Mapping[Any, Any]


def comparison_table(cases: Cases) -> Table:
    """Cost, savings, discomfort and time of each method on each combination of the axes, with the spread over seeds."""
    data = summarise_apart(cases.frame, [*cases.axes, "variant"], cases.baselines)
    axes = list(cases.axes)
    while axes and len(cases.frame[[*axes, "variant"]].drop_duplicates()) > MOST_ROWS:
        axes.remove(max(reversed(axes), key=lambda axis: cases.frame[axis].nunique()))
    rows = data if axes == cases.axes else summarise_apart(cases.frame, [*axes, "variant"], cases.baselines)
    notes = [spread_note(rows, "sd")]
    if pooled := [axis for axis in cases.axes if axis not in axes]:
        notes.append(f"Each row averages over {listing(pooled)}. comparison.csv has every combination.")
    if cases.factors:
        notes.append(f"Each row averages over the samples of {listing(cases.factors)}.")
    measures = ("discomfort", "solve_seconds")
    return summary_table("comparison", "Comparison of methods", cases, axes, rows, measures, "sd", notes, data)


def summary_table(
    name: str,
    title: str,
    cases: Cases,
    axes: Sequence[str],
    rows: pd.DataFrame,
    measures: Sequence[str],
    spread: str,
    notes: Sequence[str],
    data: pd.DataFrame | None = None,
) -> Table:
    """The `rows` of `summarise_apart`, with cost, savings and `measures`. `spread` is "sd" or "interval"."""
    # A row of solved cases may be followed by one of all schedules, hence the 2.
    shown = rows.head(2 * MOST_ROWS)
    cells = pd.DataFrame([_cells(row, cases, axes, measures, spread) for row in shown.to_dict("records")])
    notes = [*notes, *planning_notes(cases), *saving_notes(cells, cases), *mark_notes(cells)]
    if len(shown) < len(rows):
        notes.append(f"These are the first {len(shown)} of {len(rows):,} rows. {name}.csv has them all.")
    return Table(
        name, title, cells, data=(rows if data is None else data).rename(columns={"variant": "method"}), notes=notes
    )


def spread_note(rows: pd.DataFrame, spread: str) -> str:
    """What the spread of the `rows` of a summary is, and over how many seeds."""
    seeds = rows["seeds"][rows["seeds"] > 0]
    if not (seeds > 1).any():
        return "One seed gives no spread or confidence interval."
    note = _SPREADS[spread].format(f"{when(seeds.nunique() > 1, 'up to ')}{seeds.max():,}")
    return note + when(seeds.min() == 1, " Where there is none, the figure rests on one seed.")


def measure_titles(currency: str) -> dict[str, str]:
    return {
        "cost": f"Cost ({currency})",
        "gap": "Gap (%)",
        "discomfort": "Discomfort (K·h)",
        "peak_power": "Peak power (kW)",
        "solve_seconds": "Time (s)",
    }


def _cells(row: Row, cases: Cases, axes: Sequence[str], measures: Sequence[str], spread: str) -> dict[str, str]:
    titles = measure_titles(cases.settings.currency)
    cells = {axis_title(axis): shorten(level(row[axis], axis), 60) for axis in axes}
    cells["Method"] = f"{row['variant']} {UNSOLVED}" if row["unsolved"] else row["variant"]
    cells["Solved"] = f"{row['solved']:,}/{row['cases']:,}"
    cells[titles["cost"]] = estimate_cell(row, "cost", spread, digits=4) + _marks(row, "")
    for baseline in cases.baselines:
        cells[saving_title(baseline)] = saving_cell(row, baseline, spread, cases.settings.currency)
    for measure in measures:
        form = {"gap": {"decimals": 2, "scale": 100}, "discomfort": discomfort_form(row)}.get(measure, {})
        cells[titles[measure]] = estimate_cell(row, measure, spread, **form) + when(
            measure == "gap", _marks(row, "gap_")
        )
    return cells


def discomfort_form(row: Row) -> dict[str, Any]:
    """Three decimals, unless they would show a breach of comfort as zero."""
    return {"digits": 1} if row["unsolved"] and 1e-7 < row["discomfort_mean"] < 5e-4 else {"decimals": 3}


def saving_title(baseline: Baseline) -> str:
    return f"Saving vs {baseline.name} (%)"


def saving_cell(row: Row, baseline: Baseline, spread: str, currency: str) -> str:
    """The saving in percent or, against a baseline that costs nothing, in money."""
    amount = amount_name(baseline)
    if row["variant"] == baseline.label or not row[f"{amount}_counted"]:
        return NO_VALUE
    if math.isnan(row[f"{saving_name(baseline)}_mean"]):
        return f"{estimate_cell(row, amount, spread)} {currency}{_marks(row, f'{amount}_')}"
    return estimate_cell(row, saving_name(baseline), spread, decimals=2) + _marks(row, f"{amount}_")


def estimate_cell(
    row: Row, stem: str, spread: str, digits: int = 3, decimals: int | None = None, scale: int = 1
) -> str:
    """A mean ± its standard deviation if `spread` is "sd", and otherwise ± half its confidence interval."""
    mean = row[f"{stem}_mean"] * scale
    width = (row[f"{stem}_sd"] if spread == "sd" else row[f"{stem}_high"] - row[f"{stem}_mean"]) * scale
    if decimals is None:
        decimals = decimals_for(max(abs(mean), width), digits)
    text = number(mean, digits, decimals)
    return text if math.isnan(width) else f"{text} ± {number(width, digits, decimals)}"


def _marks(row: Row, prefix: str) -> str:
    marks = when(row[f"{prefix}unsolved"], UNSOLVED) + when(0 < row[f"{prefix}counted"] < row["cases"], FEWER)
    return f" {marks}" if marks else ""


def mark_notes(cells: pd.DataFrame) -> list[str]:
    """The explanation of each mark that is among `cells`."""
    text = "".join(cells.to_numpy().ravel())
    return [note for mark, note in MARK_NOTES.items() if mark in text]


def saving_notes(cells: pd.DataFrame, cases: Cases) -> list[str]:
    savings = "".join(cells.filter(like="Saving vs").to_numpy().ravel())
    notes = ["Savings are paired by scenario, and positive when the method is the cheaper."] * bool(cases.baselines)
    if f" {cases.settings.currency}" in savings:
        notes.append("A baseline that costs nothing gives no percentage, so that saving is shown in money.")
    return [" ".join([*notes, "Discomfort is per zone."])]


def planning_notes(cases: Cases) -> list[str]:
    """What each method knew when it planned."""
    frame = cases.frame
    horizons = frame.loc[~frame["method"].isin(FEEDBACK_METHODS), "horizon"].drop_duplicates()
    labels = "".join(frame["variant"].cat.categories)
    sentences = []
    if len(horizons) == 1:
        steps = horizons.iloc[0]
        how = (
            "cover all steps at once" if math.isnan(steps) else f"use a receding horizon of {count(int(steps), 'step')}"
        )
        sentences.append(f"Plans {how}.")
    elif "(perfect foresight)" in labels:
        sentences.append(
            "A plan with perfect foresight covers all steps at once, and so knows more than a receding one."
        )
    elif "(one plan)" in labels:
        sentences.append("“One plan” covers all steps at once, on the forecast, and is never corrected.")
    sentences += [f"The {name} is a feedback rule, not a plan." for name in FEEDBACK_METHODS if name in cases.methods]
    return [" ".join(sentences)] if sentences else []
