"""Means over groups of cases, and their tables. A mean counts every case of its group, or there is none."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import Baseline, Cases
from hvac.report.analysis.measures import EFFORT, SAVING, Measure, measure_of
from hvac.report.analysis.statistics import SeedGroups
from hvac.report.pages.tables import FEWER, UNSOLVED, ReportTable, Row, make_table
from hvac.report.pages.text import NO_VALUE, decimals_for, number, sentences, when
from hvac.support.words import listing

NO_MEAN = "Where a case gave no schedule there is no mean, because the cases that are left would be a biased sample."
COUNTS = "Iterations, rounds, messages and bytes are medians, with the 10th to the 90th percentile of the seeds."
_SPREADS = {
    "sd": "Mean ± standard deviation over {} seeds.",
    "interval": "Mean ± half-width of the 95 % confidence interval over {} seeds.",
    "bars": "Means, with lines for 95 % confidence intervals over {} seeds.",
}


def saving_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in percent."""
    return f"saving_percent_vs_{baseline.name}"


def amount_name(baseline: Baseline) -> str:
    """The stem of the columns for the saving in money."""
    return f"saving_vs_{baseline.name}"


def summarise(
    frame: pd.DataFrame, by: Sequence[str], baselines: Sequence[Baseline], measures: Sequence[str] = ()
) -> pd.DataFrame:
    """One row for each group of `frame`, a `Cases.frame`, with the estimate of each measure and saving.

    A count is skewed, so it has a median and quantiles in place of an interval. Estimates are NaN if any case of the
    group lacks the value. A row also has its `cases`, and how many were `solved`, were `counted`, and were counted
    though `unsolved`. The gap has the last two counts, and so has a saving, of its pairs: the scenarios on which the
    study has the baseline too.
    """
    groups = SeedGroups(frame, by)
    scheduled, solved = frame["scheduled"].to_numpy(), frame["solved"].to_numpy()

    def whole(present: np.ndarray) -> np.ndarray:
        """For each case, whether all of its group are `present`."""
        return groups.spread(groups.count(~present) == 0)

    counted = whole(scheduled)
    cost = np.where(counted, frame["cost"], np.nan)
    columns = {
        "cases": groups.count(np.ones(len(frame), bool)),
        "solved": groups.count(solved),
        "counted": groups.count(counted),
        "unsolved": groups.count(counted & ~solved),
        "seeds": groups.mean(cost)["seeds"],
    }
    for measure in measures:
        values = frame[measure].to_numpy(float)
        kept = counted & whole(~np.isnan(values))
        columns |= named(measure, groups.mean(np.where(kept, values, np.nan)))
        if measure in EFFORT:
            columns |= named(measure, groups.quantiles(np.where(kept, values, np.nan)))
        if measure == "gap":
            columns |= {"gap_counted": groups.count(kept), "gap_unsolved": groups.count(kept & ~solved)}
    for baseline in baselines:
        reference = np.where(whole(~baseline.listed | ~np.isnan(baseline.cost)), baseline.cost, np.nan)
        paired = ~np.isnan(reference - cost)
        columns |= named(saving_name(baseline), groups.percent_saving(cost, reference))
        columns |= named(amount_name(baseline), groups.mean(reference - cost))
        columns[f"{amount_name(baseline)}_counted"] = groups.count(paired)
        columns[f"{amount_name(baseline)}_unsolved"] = groups.count(paired & ~(solved & baseline.solved))
    return pd.concat([groups.keys, pd.DataFrame(columns)], axis=1)


def named(stem: str, estimate: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns of a summary for one of `SeedGroups`' estimates."""
    return {f"{stem}_{part}": estimate[part].to_numpy() for part in estimate if part not in ("seeds", "cases")}


def summary_table(
    name: str,
    title: str,
    cases: Cases,
    axes: Sequence[str],
    rows: pd.DataFrame,
    measures: Sequence[str],
    spread: str,
    *notes: str,
    data: pd.DataFrame | None = None,
) -> ReportTable:
    """The `rows` of `summarise`, with `measures`. `spread` is "sd" or "interval", and `data` is for the CSV file."""

    def line(row: Row) -> dict[str, str]:
        solved = {"Solved": f"{row['solved']:,}/{row['cases']:,}"}
        return label_cells(row, cases, axes) | solved | measure_cells(row, cases, measures, spread)

    in_money = SAVING in measures and any(saving_is_in_money(rows, each) for each in cases.baselines)
    meanings = sentences(
        when(SAVING in measures, "Savings are paired by scenario, and positive when the method is the cheaper."),
        when(in_money, "A baseline that costs nothing gives no percentage, so that saving is shown in money."),
        when("discomfort" in measures, "Discomfort is per zone."),
        when("objective" in measures, "The objective adds priced discomfort, carbon and broken caps to the cost."),
        when("gap" in measures, "There is a gap where every schedule keeps every limit."),
        when({*EFFORT} & {*measures} and cases.seeds > 1, COUNTS),
        when((rows["counted"] == 0).any(), NO_MEAN),
    )
    context = sentences(spread_note(rows, spread), pooling_note(cases, axes))
    return make_table(name, title, rows, line, context, *notes, meanings, data=data)


def saving_is_in_money(rows: pd.DataFrame, baseline: Baseline) -> bool:
    """Whether the baseline costs nothing in some of the `rows` of a summary, so that they have no percentage."""
    return bool((rows[f"{saving_name(baseline)}_mean"].isna() & rows[f"{amount_name(baseline)}_mean"].notna()).any())


def axis_cells(row: Row, cases: Cases, axes: Iterable[str]) -> dict[str, str]:
    return {cases.wording.axis(axis): cases.wording.value(axis, row[axis]) for axis in axes}


def label_cells(row: Row, cases: Cases, axes: Sequence[str]) -> dict[str, str]:
    return axis_cells(row, cases, axes) | {"Method": cases.name(row["variant"]) + when(row["unsolved"], f" {UNSOLVED}")}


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
    if key in EFFORT:
        amounts = (measure.scale * row[f"{key}_{part}"] for part in ("median", "low", "high"))
        median, low, high = (number(amount, decimals=None if measure.unit else 0) for amount in amounts)
        return median + when(low != high, f" ({low} to {high})")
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


def pooling_note(cases: Cases, shown: Sequence[str]) -> str:
    pooled = [cases.wording.key(key) for key in [*cases.axes, *cases.factors] if key not in {*shown, "seed"}]
    return f"Each seed's value is its mean over {listing(pooled)}." if pooled else ""
