"""The rows of a summary as the cells of a table, and the notes that explain them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from hvac.report.analysis.cases import Baseline, Cases
from hvac.report.analysis.measures import SAVING, Measure, measure_of
from hvac.report.analysis.summary import amount_name, saving_name
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import NO_VALUE, decimals_for, number, sentences, when

UNSOLVED, FEWER = "†", "‡"
MARK_NOTES = {
    UNSOLVED: f"{UNSOLVED} Counts schedules that broke a limit, did not converge or ran out of time, the method's or "
    "its baseline's. Read the cost together with the discomfort.",
    FEWER: f"{FEWER} The study has the baseline on only some of the row's scenarios, and the saving is on those.",
}
NO_MEAN = "Where a case gave no schedule there is no mean, because the cases that are left would be a biased sample."
_SPREADS = {
    "sd": "Mean ± standard deviation over {} seeds.",
    "interval": "Mean ± half-width of the 95 % confidence interval over {} seeds.",
    "bars": "Means, with lines for 95 % confidence intervals over {} seeds.",
}

Row = Mapping[Any, Any]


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
    """The `rows` of `summarise`, with `measures`. `spread` is "sd" or "interval", and `data` is for the CSV file."""
    lines = [
        label_cells(row, cases, axes)
        | {"Solved": f"{row['solved']:,}/{row['cases']:,}"}
        | measure_cells(row, cases, measures, spread)
        for row in rows.head(2 * MOST_ROWS).to_dict("records")
    ]
    cells = pd.DataFrame(lines)
    savings = "".join(cells.filter(like="Saving vs").to_numpy().ravel())
    meanings = sentences(
        when(SAVING in measures, "Savings are paired by scenario, and positive when the method is the cheaper."),
        when(
            f" {cases.settings.currency}" in savings,
            "A baseline that costs nothing gives no percentage, so that saving is shown in money.",
        ),
        when("discomfort" in measures, "Discomfort is per zone."),
        when("objective" in measures, "The objective adds priced discomfort, carbon and broken caps to the cost."),
        when("gap" in measures, "There is a gap where every schedule keeps every limit."),
        when((rows["counted"] == 0).any(), NO_MEAN),
    )
    notes = [*notes, *filter(None, [meanings]), *mark_notes(cells), *cut_notes(name, cells, rows)]
    return Table(name, title, cells, data=as_data(rows if data is None else data), notes=notes)


def as_data(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(columns={"variant": "method"})


def cut_notes(name: str, cells: pd.DataFrame, rows: pd.DataFrame) -> list[str]:
    return [f"These are the first {len(cells)} of {len(rows):,} rows. {name}.csv has them all."] * (
        len(cells) < len(rows)
    )


def label_cells(row: Row, cases: Cases, axes: Sequence[str]) -> dict[str, str]:
    cells = {cases.wording.axis(axis): cases.wording.value(axis, row[axis]) for axis in axes}
    return cells | {"Method": cases.name(row["variant"]) + when(row["unsolved"], f" {UNSOLVED}")}


def measure_cells(row: Row, cases: Cases, measures: Sequence[str], spread: str) -> dict[str, str]:
    cells = {}
    for key in measures:
        if key == SAVING:
            for baseline in cases.baselines:
                title = f"Saving vs {cases.name(baseline.name)} (%)"
                cells[title] = saving_cell(row, baseline, spread, cases.settings.currency)
        else:
            measure = measure_of(key, cases.wording)
            cells[measure.title] = _measure_cell(row, measure, spread)
    return cells


def _measure_cell(row: Row, measure: Measure, spread: str) -> str:
    key, digits, decimals = measure.key, 3, None
    if key in ("cost", "objective"):
        return estimate_cell(row, key, spread, digits=4) + when(row["unsolved"], f" {UNSOLVED}")
    if key == "gap":
        decimals = 2
    elif key.endswith("discomfort"):  # three decimals, unless they would show a breach of comfort as zero
        digits, decimals = (1, None) if row["unsolved"] and 1e-7 < row[f"{key}_mean"] < 5e-4 else (3, 3)
    return estimate_cell(row, key, spread, digits, decimals, measure.scale)


def saving_cell(row: Row, baseline: Baseline, spread: str, currency: str) -> str:
    """The saving in percent or, against a baseline that costs nothing, in money."""
    amount = amount_name(baseline)
    if row["variant"] == baseline.label or not row[f"{amount}_counted"]:
        return NO_VALUE
    marks = when(row[f"{amount}_unsolved"], UNSOLVED) + when(row[f"{amount}_counted"] < row["cases"], FEWER)
    if math.isnan(row[f"{saving_name(baseline)}_mean"]):
        return sentences(estimate_cell(row, amount, spread), currency, marks)
    return sentences(estimate_cell(row, saving_name(baseline), spread, decimals=2), marks)


def estimate_cell(
    row: Row, stem: str, spread: str, digits: int = 3, decimals: int | None = None, scale: float = 1
) -> str:
    """A mean ± its standard deviation if `spread` is "sd", and otherwise ± half its confidence interval."""
    mean = row[f"{stem}_mean"] * scale
    width = (row[f"{stem}_sd"] if spread == "sd" else row[f"{stem}_high"] - row[f"{stem}_mean"]) * scale
    if decimals is None:
        decimals = decimals_for(max(abs(mean), width), digits)
    text = number(mean, digits, decimals)
    # Seeds that all give the same value show no uncertainty, which is not the same as being certain.
    return f"{text} ± {number(width, digits, decimals)}" if width > 1e-9 * abs(mean) else text


def spread_note(rows: pd.DataFrame, spread: str) -> str:
    """What the spread of the `rows` of a summary is, and over how many seeds."""
    seeds = rows["seeds"][rows["seeds"] > 0]
    if not (seeds > 1).any():
        return "One seed gives no spread or confidence interval."
    note = _SPREADS[spread].format(f"{when(seeds.nunique() > 1, 'up to ')}{seeds.max():,}")
    if seeds.min() == 1:
        return f"{note} Where there is none, there is one seed or all give the same."
    return note + when(spread != "bars", " Where there is none, all seeds give the same.")


def mark_notes(cells: pd.DataFrame) -> list[str]:
    """The explanation of each mark that is among `cells`."""
    text = "".join(cells.to_numpy().ravel())
    return [note for mark, note in MARK_NOTES.items() if mark in text]
