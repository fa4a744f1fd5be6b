"""The count of cases by status, and the reasons."""

import pandas as pd

from hvac.model.result import STATUSES
from hvac.report.analysis.cases import Cases
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import shorten

_MOST_REASONS = 40


def status_tables(cases: Cases) -> list[Table]:
    frame = cases.frame
    by = "variant" if frame["variant"].nunique() <= MOST_ROWS else "method"
    counts = frame.groupby([by, "status"], observed=True).size().unstack(fill_value=0)
    data = counts.reindex(columns=STATUSES[::-1], fill_value=0).assign(cases=counts.sum(axis=1))
    data = data.rename_axis(index="method", columns=None).reset_index()
    cells = data.map(lambda value: value if isinstance(value, str) else f"{value:,}")
    cells = cells.rename(columns={"method": "Method", "cases": "All cases"})
    note = "A case is infeasible if its method finished, but the schedule breaks comfort or a flow limit."
    tables = [Table("statuses", "Cases by status", cells, data=data, notes=[note])]
    return tables if frame["solved"].all() else [*tables, _reasons(frame[~frame["solved"]])]


def _reasons(unsolved: pd.DataFrame) -> Table:
    """Messages that differ only in their numbers and quoted names are one reason, shown by its worst case."""
    worst_first = unsolved.sort_values("comfort_excess", ascending=False, kind="stable")
    kind = worst_first["message"].fillna("").str.replace(r"'[^']*'|-?\d[\d.,e+-]*", "#", regex=True)
    groups = worst_first.assign(kind=kind).groupby(["method", "status", "kind"], sort=False)
    data = groups.agg(cases=("case_id", "size"), example=("case_id", "first"), message=("message", "first"))
    data = data.reset_index().drop(columns="kind").sort_values("cases", ascending=False, kind="stable")
    # Every method and status gets its commonest reason before any gets a second.
    turn = data.groupby(["method", "status"]).cumcount().sort_values(kind="stable")
    shown = data[data.index.isin(turn.index[:_MOST_REASONS])]
    cells = pd.DataFrame(
        {
            "Method": shown["method"],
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
