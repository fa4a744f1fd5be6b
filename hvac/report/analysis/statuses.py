"""The count of cases by status, and the reasons."""

import pandas as pd

from hvac.model.result import STATUSES
from hvac.model.scenario import COMFORT_TOLERANCE
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.cells import UNSOLVED
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import count, message_kind, sentences, shorten, when
from hvac.support.words import listing

_MOST_REASONS = 40
_STATUS_WORDS = {
    "not_converged": "did not converge",
    "timed_out": "ran out of time",
    "failed": "failed",
    "unavailable": "could not run here",
}


def comfort_words(cases: Cases) -> str:
    schedules = cases.frame[cases.frame["scheduled"]]
    uncomfortable = schedules["comfort_excess"] > COMFORT_TOLERANCE
    words = f"Comfort held in every schedule ({len(schedules):,})."
    if uncomfortable.any():
        outside = schedules[uncomfortable]
        methods = [f"{cases.name(str(name))} ({amount:,})" for name, amount in outside["method"].value_counts().items()]
        worst, allowed = outside["comfort_excess"].max(), outside["feasible"].sum()
        words = sentences(
            f"A zone left its band in {len(outside):,} of {count(len(schedules), 'schedule')}: {listing(methods)}.",
            f"At worst it was {cases.wording.amount(worst, 'temperature_difference')} outside.",
            when(allowed, f"In {allowed:,} of them that is priced, or within the study's tolerance."),
            when(allowed < len(outside), f"Whatever counts a broken limit is marked {UNSOLVED} or drawn hollow."),
        )
    if others := int((~schedules["feasible"] & ~uncomfortable).sum()):
        words += f" A limit of the equipment was broken in {count(others, 'schedule')} that kept comfort."
    return words


def unfinished_words(cases: Cases) -> str:
    parts = []
    for status, words in _STATUS_WORDS.items():
        methods = cases.frame.loc[cases.frame["status"] == status, "method"]
        if len(methods):
            parts.append(f"{len(methods):,} {words} ({listing([cases.name(name) for name in methods.unique()])})")
    return when(parts, f"Of {count(len(cases.frame), 'case')}, {listing(parts)}. The table of reasons says why.")


def status_tables(cases: Cases) -> list[Table]:
    frame = cases.frame
    by = "variant" if frame["variant"].nunique() <= MOST_ROWS else "method"
    counts = frame.groupby([by, "status"], observed=True).size().unstack(fill_value=0)
    data = counts.reindex(columns=STATUSES[::-1], fill_value=0).assign(cases=counts.sum(axis=1))
    data = data.rename_axis(index="method", columns=None).reset_index()
    cells = data.map(lambda value: value if isinstance(value, str) else f"{value:,}")
    cells = cells.assign(method=[cases.name(label) for label in data["method"]]).rename(
        columns={"method": "Method", "cases": "All cases"}
    )
    note = "A case is infeasible if its method finished, but the schedule breaks comfort or a limit of the equipment."
    tables = [Table("statuses", "Cases by status", cells, data=data, notes=[note])]
    return tables if frame["solved"].all() else [*tables, _reasons(cases)]


def _reasons(cases: Cases) -> Table:
    """Messages that differ only in their numbers and quoted names are one reason, shown by its worst case."""
    worst_first = cases.frame[~cases.frame["solved"]].sort_values("comfort_excess", ascending=False, kind="stable")
    kind = worst_first["message"].fillna("").map(message_kind)
    groups = worst_first.assign(kind=kind).groupby(["method", "status", "kind"], sort=False)
    data = groups.agg(cases=("case_id", "size"), example=("case_id", "first"), message=("message", "first"))
    data = data.reset_index().drop(columns="kind").sort_values("cases", ascending=False, kind="stable")
    # Every method and status gets its commonest reason before any gets a second.
    turn = data.groupby(["method", "status"]).cumcount().sort_values(kind="stable")
    shown = data[data.index.isin(turn.index[:_MOST_REASONS])]
    cells = pd.DataFrame(
        {
            "Method": shown["method"].map(cases.name),
            "Status": shown["status"],
            "Cases": shown["cases"].map("{:,}".format),
            "Example case": shown["example"],
            "Its message": shown["message"].map(lambda message: shorten(message, 400)),
        }
    )
    notes = ["Messages that differ only in numbers or names are counted together. cases.csv has each case's own."]
    if len(shown) < len(data):
        notes.append(f"These are {len(shown)} of {len(data):,} reasons. reasons.csv has them all.")
    return Table("reasons", "Why cases were not solved", cells, data=data, notes=notes)
