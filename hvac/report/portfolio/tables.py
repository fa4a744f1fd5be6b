"""The sites ranked, and their totals."""

from collections.abc import Iterator

import pandas as pd

from hvac.report.analysis.measures import measure_of
from hvac.report.analysis.savings import share_words
from hvac.report.analysis.statistics import percent_of
from hvac.report.analysis.summary import axis_cells
from hvac.report.figures.bars import MOST_BARS, Bars, bar_figure
from hvac.report.pages.style import Chart
from hvac.report.pages.tables import ReportTable, Row, make_table
from hvac.report.pages.text import NO_VALUE, number, sentences, when
from hvac.report.portfolio.sites import MARKS, Portfolio, marks_of, saving_columns
from hvac.study.definition.assessment import NOISE

BEST = "best at each site"
_WHAT_IS_BEST = (
    f"The best control is the cheapest that keeps the limits, saves over {100 * NOISE:g} % against the baselines, "
    "and leaves the building as comfortable as it is."
)


def totals_of(portfolio: Portfolio) -> pd.DataFrame:
    """Weighted sums for each `choice` and variant, over the sites at which it and the baselines have a cost.

    `marked_saving` is the part of the saving against the first baseline that comes from sites with a mark.
    """
    rows, savings = portfolio.rows, [saving_columns(each)[0] for each in portfolio.baselines]
    if len(portfolio.cases.variants) > 1 and portfolio.sites:
        rows = pd.concat([rows, rows[rows["best"]].assign(variant=BEST)], ignore_index=True)
    rows = rows.dropna(subset=["cost", "weight", *savings])
    amounts = rows[["cost", "objective", *savings]].mul(rows["weight"], axis=0).assign(sites=1)
    amounts["marked_saving"] = amounts[savings[:1]].sum(axis=1) * rows[list(MARKS)].any(axis=1)
    by = [rows[key] for key in ("choice", *portfolio.conditions, "variant")]
    totals = amounts.groupby(by, sort=False, dropna=False, observed=True).sum().reset_index()
    for money, percent in map(saving_columns, portfolio.baselines):
        totals[percent] = percent_of(totals[money], totals["cost"] + totals[money])
    return totals.sort_values("choice", kind="stable")


def ranked_sites(portfolio: Portfolio) -> pd.DataFrame:
    """Each site's best control, in order of its saving in money against the first baseline."""
    money, percent = saving_columns(portfolio.baselines[0])
    best = portfolio.rows[portfolio.rows["best"]].dropna(subset=money)
    ranks = best.groupby("choice")[[money, percent]].rank(method="min", ascending=False)
    return best.assign(rank_by_money=ranks[money], rank_by_share=ranks[percent]).sort_values(
        ["choice", "rank_by_money"]
    )


def _cost_cells(portfolio: Portfolio, row: Row) -> dict[str, str]:
    cases, decimals = portfolio.cases, portfolio.cases.wording.bill_decimals
    cells = {f"Cost ({cases.settings.currency})": number(row["cost"], decimals=decimals)}
    for baseline in portfolio.baselines:
        saved = row[saving_columns(baseline)[0]]
        words = number(saved, decimals=decimals) + share_words(saved, saved + row["cost"])
        cells[f"Saving vs {cases.name(baseline.name)}"] = NO_VALUE if row["variant"] == baseline.label else words
    return cells


def _sites_table(portfolio: Portfolio, name: str, title: str, rows: pd.DataFrame, note: str) -> ReportTable:
    cases, axes = portfolio.cases, [*portfolio.conditions, *portfolio.sites]
    discomfort = measure_of("discomfort", cases.wording)

    def line(row: Row) -> dict[str, str]:
        cells = axis_cells(row, cases, axes) | {"Method": f"{cases.name(row['variant'])} {marks_of(row)}".strip()}
        ranks = {
            f"Rank by {by}": number(row[key], decimals=0)
            for by in ("money", "share")
            if (key := f"rank_by_{by}") in row
        }
        cells |= ranks | _cost_cells(portfolio, row)
        return cells | {discomfort.title: number(discomfort.scale * row["discomfort"], decimals=1)}

    marks = [f"{mark} {words}" for column, (mark, words) in MARKS.items() if rows[column].any()]
    data = rows[[*axes, *rows.columns.drop([*axes, "choice"])]]
    return make_table(name, title, rows, line, note, sentences(*marks), data=data)


def costs_table(portfolio: Portfolio) -> ReportTable:
    note = sentences(
        "Each row is one building, without its weight.",
        when(portfolio.cases.fits, "On EnergyPlus, discomfort is against the model's own thermostat setpoints."),
    )
    return _sites_table(portfolio, "portfolio", "Every control at every site", portfolio.rows, note)


def totals_table(portfolio: Portfolio, totals: pd.DataFrame) -> ReportTable:
    cases, decimals = portfolio.cases, portfolio.cases.wording.bill_decimals

    def line(row: Row) -> dict[str, str]:
        method = BEST.capitalize() if row["variant"] == BEST else cases.name(row["variant"])
        cells = axis_cells(row, cases, portfolio.conditions) | {"Method": method, "Sites": f"{row['sites']:,}"}
        marked = {
            f"From marked sites, vs {cases.name(each.name)}": number(row["marked_saving"], decimals=decimals)
            for each in portfolio.baselines[: int(totals["marked_saving"].any())]
        }
        return cells | _cost_cells(portfolio, row) | marked

    note = sentences(
        "Sums over the sites at which the method and the baselines gave a schedule in every case.",
        when(cases.settings.weights.keys() - {"start"}, "Each site counts by its weight."),
        when((totals["variant"] == BEST).any(), f"{_WHAT_IS_BEST} So the best can save less than one control does."),
    )
    return make_table("portfolio_totals", "Totals", totals, line, note, data=totals.drop(columns="choice"))


def ranking_views(portfolio: Portfolio, ranked: pd.DataFrame) -> Iterator[Chart | ReportTable]:
    """The figures are for the headline's conditions."""
    cases, baseline = portfolio.cases, portfolio.baselines[0]
    first = ranked[ranked["choice"] == ranked["choice"].min()]
    conditions = cases.wording.settings_of({axis: first[axis].iloc[0] for axis in portfolio.conditions})
    for by, column, unit in zip(
        ("money", "share"), saving_columns(baseline), (cases.settings.currency, "%"), strict=True
    ):
        top = first.sort_values(column, ascending=False, kind="stable").head(MOST_BARS)
        names = [f"{portfolio.name(row)} {marks_of(row)}".strip() for row in top.to_dict("records")]
        bars = [
            Bars(cases.name(label), top[column].where(top["variant"] == label, 0), cases.colours[label])
            for label in top["variant"].unique()
            if label != baseline.label
        ]
        title = f"Saving of the best control against {cases.name(baseline.name)} ({unit})"
        caption = sentences(
            when(conditions, f"With {conditions}."), when(len(top) < len(first), f"The first {len(top)}.")
        )
        figure = bar_figure(names, bars, title, cases.settings.column_width, stacked=True)
        yield Chart(f"sites_by_{by}", f"Sites by {by}", caption, figure)
    note = f"{_WHAT_IS_BEST} Ranks are by one building's saving against {cases.name(baseline.name)}."
    yield _sites_table(portfolio, "portfolio_ranking", "The best control at each site", ranked, note)
