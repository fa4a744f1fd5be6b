"""A portfolio's part of report.html, with its answer in plain words, and each site's bill."""

import math
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from hvac.report.analysis.cases import Cases, Loader
from hvac.report.analysis.cautions import find_warnings, premises
from hvac.report.analysis.savings import Difference
from hvac.report.bill.page import bill_files
from hvac.report.pages.page import Answer, Section
from hvac.report.pages.tables import Row
from hvac.report.pages.text import capitalised, count, file_stems, number, sentences, when
from hvac.report.portfolio import tables
from hvac.report.portfolio.maps import map_charts
from hvac.report.portfolio.sites import MARKS, Portfolio, find_portfolio, periods_of, saving_columns, split
from hvac.report.portfolio.year import YEAR_DAYS, error_words
from hvac.report.sections.statuses import comfort_words, unfinished_words
from hvac.support.words import level, listing

_MOST_OTHER_CHOICES = 7
_NO_TOTAL = "No site has a cost for both a method and its baselines."


class PortfolioReport(NamedTuple):
    answer: Answer
    sections: list[Section]
    bills: dict[str, bytes]  #: the files under sites/, or those of the only site's bill
    mapped: list[str]  #: the axes that need no figure of their own


def portfolio_report(cases: Cases, load: Loader, usual: Answer) -> PortfolioReport | None:
    """`usual` is the study's answer as that of one building, which stands if it is one."""
    if (portfolio := find_portfolio(cases, load)) is None or portfolio.rows["cost"].isna().all():
        return None
    size = portfolio.rows["cost"].abs().median()
    wording = replace(cases.wording, bill_decimals=0 if size >= 500 else 2)
    portfolio = replace(portfolio, cases=replace(portfolio.cases, wording=wording))
    totals = tables.totals_of(portfolio)
    is_many = len({portfolio.name(row) for row in portfolio.rows.to_dict("records")}) > 1
    ranked = tables.ranked_sites(portfolio) if is_many and portfolio.baselines else pd.DataFrame()
    bills, links = _bills(replace(portfolio, cases=replace(portfolio.cases, wording=cases.wording)), load, is_many)
    sections = [
        Section("Where it pays", map_charts(portfolio) if is_many else []),
        Section("Totals", [tables.totals_table(portfolio, totals)] if len(totals) else []),
        Section("Sites ranked", tables.ranking_views(portfolio, ranked) if len(ranked) else []),
        Section("Each site", [links, tables.costs_table(portfolio)], folded=True),
    ]
    return PortfolioReport(
        _answer(portfolio, totals, ranked, usual, is_many), sections, bills, [*portfolio.sites, *cases.named] * is_many
    )


def _bills(portfolio: Portfolio, load: Loader, is_many: bool) -> tuple[dict[str, bytes], dict[str, str]]:
    """The files, and the words for each page."""
    if not is_many:
        return bill_files(portfolio.cases, portfolio.cases.frame, load), {}
    sites = list(split(portfolio.cases, portfolio.sites))
    names, files, links = [portfolio.name(site.conditions) for site in sites], dict[str, bytes](), {}
    for site, name, stem in zip(sites, names, file_stems(names), strict=True):
        wording = replace(site.wording, settings=site.settings.model_copy(update={"title": name}))
        if bill := bill_files(replace(site, wording=wording, conditions={}), site.frame, load, "../../report.html"):
            files |= {f"sites/{stem}/{path}": content for path, content in bill.items()}
            links[f"sites/{stem}/bill.html"] = f"The bill of {name}"
    return files, links


def _answer(portfolio: Portfolio, totals: pd.DataFrame, ranked: pd.DataFrame, usual: Answer, is_many: bool) -> Answer:
    cases = portfolio.cases
    leaders = [_leader(portfolio, own) for _, own in totals.groupby("choice")]
    headline = "".join(_verdict(portfolio, row, _opening(portfolio, row)) for row in leaders[:1])
    if not is_many:
        return usual._replace(points={"A year": sentences(headline, _year(portfolio))} | usual.points)
    others = [
        _verdict(portfolio, row, f"with {cases.wording.settings_of({key: row[key] for key in portfolio.conditions})}")
        for row in leaders[1:]
    ]
    points = {
        "Where": _where(portfolio, ranked[ranked["choice"] == ranked["choice"].min()]) if len(ranked) else "",
        "Otherwise": "\n".join(others[:_MOST_OTHER_CHOICES]) + when(others[_MOST_OTHER_CHOICES:], "\nTotals has more."),
        "The year": _year(portfolio),
        "Marked": sentences(
            *(_at_sites(portfolio, portfolio.rows[key], f"{mark} {words}") for key, (mark, words) in MARKS.items())
        ),
        "Left out": sentences(
            _at_sites(portfolio, portfolio.rows["cost"].isna(), "A case failed, so its method has no total there."),
            _at_sites(
                portfolio,
                portfolio.rows["weight"].isna() & portfolio.rows["cost"].notna(),
                "The weight is an area, but the model's own floor area is unknown.",
            ),
        ),
        "Comfort": comfort_words(cases),
        "Unfinished": unfinished_words(cases),
    }
    warnings = find_warnings(cases, of_fits=False)  # "Marked" says which sites have a poor fit
    return Answer(headline or _NO_TOTAL, points | premises(cases) | {"The fit": ""}, warnings)


def _leader(portfolio: Portfolio, totals: pd.DataFrame) -> Row:
    """Under one choice of the conditions, the control that does best over all sites. Baselines come last."""
    baselines = [each.label for each in portfolio.baselines]

    def order(row: Row) -> tuple[float, ...]:
        return row["variant"] in baselines[:1], row["variant"] in baselines, -row["sites"], row["objective"]

    return min(totals[totals["variant"] != tables.BEST].to_dict("records"), key=order)


def _verdict(portfolio: Portfolio, row: Row, opening: str) -> str:
    """On one of the totals."""
    cases, rows = portfolio.cases, portfolio.rows[portfolio.rows["choice"] == row["choice"]]
    sites = rows["variant"].value_counts().max()
    extent = ", summed over " + when(row["sites"] < sites, f"{row['sites']:,} of ") + count(sites, "site")
    extent += when(cases.settings.weights.keys() - {"start"}, " with their weights")
    doubt = f"Of the first figure, {cases.wording.money(row['marked_saving'])} is from sites that are marked."
    words = f"{cases.name(row['variant'])} costs {_against(portfolio, row)}{when(sites > 1, extent)}."
    return sentences(f"{capitalised(opening)}, {words}" if opening else words, when(row["marked_saving"], doubt))


def _opening(portfolio: Portfolio, row: Row) -> str:
    """Such as "over a year, on EnergyPlus with a perfect forecast"."""
    cases, days = portfolio.cases, portfolio.rows.loc[portfolio.rows["choice"] == row["choice"], "days"].dropna()
    period = "a year" if round(days.max()) == YEAR_DAYS else f"{days.max():.4g} day{when(days.max() != 1, 's')}"
    chosen = {axis: row[axis] for axis in portfolio.conditions}
    where = next(
        part.where for part in split(cases, portfolio.conditions) if _levels(part.conditions) == _levels(chosen)
    )
    period = "each site's own days" if days.max() - days.min() > 0.01 else period
    return ", ".join(filter(None, [f"over {period}", where]))


def _levels(values: Row) -> list[str]:
    return list(map(level, values.values()))


def _against(portfolio: Portfolio, row: Row) -> str:
    cases, words = portfolio.cases, []
    for baseline in [each for each in portfolio.baselines if each.label != row["variant"]]:
        saved, name = row[saving_columns(baseline)[0]], cases.name(baseline.name)
        words.append(Difference(saved, math.nan, math.nan, "", name, saved + row["cost"], cases.wording).words)
    return listing(words) or cases.wording.money(row["cost"])


def _where(portfolio: Portfolio, ranked: pd.DataFrame) -> str:
    cases, (money, percent) = portfolio.cases, saving_columns(portfolio.baselines[0])
    wins = [
        f"{cases.name(str(label))} at {count(sites, 'site')}"
        for label, sites in ranked["variant"].value_counts().items()
        if sites
    ]
    gaining = ranked[ranked[money] > 0]
    by_money = [
        f"{portfolio.name(row)} ({cases.wording.money(row[money])})"
        for row in gaining.nlargest(3, money).to_dict("records")
    ]
    by_share = [
        f"{portfolio.name(row)} ({number(row[percent], decimals=1)} %)"
        for row in gaining.nlargest(3, percent).to_dict("records")
    ]
    return sentences(
        f"The best control is {listing(wins)}.",
        when(
            by_money,
            f"Against {cases.name(portfolio.baselines[0].name)}, the largest savings are at: {'; '.join(by_money)}.",
        ),
        when(by_share, f"The largest shares are at: {'; '.join(by_share)}."),
    )


def _at_sites(portfolio: Portfolio, chosen: pd.Series, words: str) -> str:
    """`words`, with the sites of the `chosen` rows."""
    names = list(dict.fromkeys(portfolio.name(row) for row in portfolio.rows[chosen].to_dict("records")))
    shown = "; ".join(names[:4]) + when(names[4:], f"; and {len(names) - 4:,} more")
    return when(names, words + when(shown, f" At: {shown}.") + "\n")


def _year(portfolio: Portfolio) -> str:
    cases = portfolio.cases
    if not portfolio.is_year:
        return when(cases.settings.year, "A scenario has no `start`, so the figures are not scaled to a year.")
    if "start" in cases.settings.weights:
        return "Each period counts as often as the study's weights say. The error of those has not been measured."
    choices = split(cases, [*portfolio.conditions, *portfolio.sites])
    samples = {tuple(periods_of(each).drop_duplicates().itertuples(index=False)) for each in choices}
    periods = pd.DataFrame(min(samples, key=len))
    if periods["days"].sum() >= YEAR_DAYS - 1:
        return ""
    return sentences(
        f"The year is estimated from {count(len(periods), 'period')} of {periods['days'].sum():g} days in all. "
        "Each day of the year is priced as the period nearest to it. A bill covers the simulated days alone.",
        error_words(pd.DatetimeIndex(periods["first"]), periods["days"].to_numpy(), cases.has_nonzero("demand_cost")),
    )
