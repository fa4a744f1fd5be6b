"""The table that compares methods on each combination of the axes."""

import math
from collections.abc import Sequence
from dataclasses import replace

from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import spread_note, summary_table
from hvac.report.analysis.measures import comparison_measures, summarised_measures
from hvac.report.analysis.summary import summarise
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import count, sentences
from hvac.support.words import listing


def comparison_tables(cases: Cases) -> tuple[Table, Table]:
    """For the page, and for the terminal, where methods and keys have the names of the study file."""
    measures = summarised_measures(cases)
    data = summarise(cases.frame, [*cases.axes, "variant"], cases.baselines, measures)
    axes = shown_axes(cases)
    rows = data if axes == cases.axes else summarise(cases.frame, [*axes, "variant"], cases.baselines, measures)

    def table(worded: Cases) -> Table:
        notes = [sentences(spread_note(rows, "sd"), pooling_note(worded, axes)), *planning_notes(worded)]
        shown = comparison_measures(worded)
        return summary_table("comparison", "Comparison of methods", worded, axes, rows, shown, "sd", notes, data)

    return table(cases), table(replace(cases, wording=replace(cases.wording, plain=False)))


def shown_axes(cases: Cases) -> list[str]:
    """The axes that a table has room for. Those with the most values are averaged over first."""
    axes = list(cases.axes)
    while set(axes) - set(cases.splits) and len(cases.frame[[*axes, "variant"]].drop_duplicates()) > MOST_ROWS:
        spare = [axis for axis in reversed(axes) if axis not in cases.splits]
        axes.remove(max(spare, key=lambda axis: cases.frame[axis].nunique()))
    return axes


def pooling_note(cases: Cases, shown: Sequence[str]) -> str:
    pooled = [cases.wording.key(key) for key in [*cases.axes, *cases.factors] if key not in {*shown, "seed"}]
    return f"Each seed's value is its mean over {listing(pooled)}." if pooled else ""


def planning_notes(cases: Cases) -> list[str]:
    """What each method knew when it planned."""
    frame, note = cases.frame, ""
    horizons = frame.loc[frame["plans"], "horizon"].drop_duplicates()
    plannings = {variant.planning for variant in cases.variants.values()}
    if len(horizons) == 1 and math.isnan(horizons.iloc[0]):
        note = "Plans cover all steps at once."
    elif len(horizons) == 1:
        note = f"Plans use a receding horizon of {count(int(horizons.iloc[0]), 'step')}."
    elif "perfect foresight" in plannings:
        note = "A plan with perfect foresight covers all steps at once, and so knows more than a receding one."
    elif "one plan" in plannings:
        note = "“One plan” covers all steps at once, on the forecast, and is never corrected."
    if rules := [cases.wording.method(name) for name in frame.loc[~frame["plans"], "method"].unique()]:
        note += f" {listing(rules)} {'act' if len(rules) > 1 else 'acts'} by feedback, not on a plan."
    return [note.strip()] if note else []
