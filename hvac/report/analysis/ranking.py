"""Methods in order of cost, always on the same scenarios."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from hvac.report.analysis.cases import Baseline, Cases, baseline_of
from hvac.report.analysis.comparison import (
    UNSOLVED,
    discomfort_form,
    estimate_cell,
    mark_notes,
    measure_titles,
    saving_cell,
    saving_title,
    spread_note,
)
from hvac.report.analysis.summary import amount_name, saving_name, summarise
from hvac.report.figures.style import CHARACTER_WIDTH, GREY, Chart, method_colours, new_figure, styled
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import count, shorten, when
from hvac.support.words import listing

_MOST_BARS = 24


@dataclass(frozen=True, eq=False)
class Ranking:
    """Variants on the scenarios that all of them solved or, if `lenient`, that all of them gave a schedule for."""

    lenient: bool
    cases: Cases  #: those that are counted
    rows: pd.DataFrame  #: from `summarise`, cheapest first, with `method`, and savings against `cheapest` too
    cheapest: Baseline
    scenarios: int  #: how many are counted
    all_scenarios: int
    left_out: list[str]  #: the variants that have too few of the scenarios

    @property
    def name(self) -> str:
        return "ranking_all_schedules" if self.lenient else "ranking"


def find_rankings(cases: Cases) -> list[Ranking]:
    """That of solved cases and, if there are other schedules, that of all. The one that answers the study is first.

    That is the one of solved cases, unless it has under half of the other's scenarios or only the other compares.
    """
    strict = _rank(cases, lenient=False)
    lenient = None if cases.frame["solved"].equals(cases.frame["scheduled"]) else _rank(cases, lenient=True)
    if strict and lenient and (2 * strict.scenarios < lenient.scenarios or len(strict.rows) == 1 < len(lenient.rows)):
        return [lenient, strict]
    return [ranking for ranking in (strict, lenient) if ranking]


def _rank(cases: Cases, lenient: bool) -> Ranking | None:
    """None if no case can be counted."""
    usable = cases.frame["scheduled" if lenient else "solved"]
    if not usable.any():
        return None
    ranked, shared = _shared_trials(cases.frame[usable], cases.frame["trial"].max() + 1)
    counted = cases.subset(cases.frame["variant"].isin(ranked) & shared[cases.frame["trial"]])
    frame = counted.frame
    costs = summarise(frame, ["variant"], [], lenient=lenient)
    cheapest = baseline_of(frame, costs["variant"][costs["cost_mean"].idxmin()])
    rows = summarise(frame, ["variant", "method"], [*counted.baselines, cheapest], lenient=lenient)
    left_out = [label for label in cases.frame["variant"].cat.categories if label not in ranked]
    rows = rows.sort_values("cost_mean", kind="stable", ignore_index=True)
    return Ranking(lenient, counted, rows, cheapest, int(shared.sum()), len(shared), left_out)


def _shared_trials(usable: pd.DataFrame, trials: int) -> tuple[set[str], np.ndarray]:
    """The variants to rank, and a mask of the trials that all of them have.

    The fullest variants join first. One stays out if it would leave under 90 % of the fullest one's trials, so that
    a weak variant cannot change the answer for the others. For the first rival method, half of them will do.
    """
    groups = usable.groupby(["variant", "method"], observed=True)["trial"]
    each = sorted(((key, own.to_numpy()) for key, own in groups), key=lambda pair: -len(pair[1]))
    ranked, methods, shared = set(), set[str](), np.arange(trials)
    for (label, method), own in each:
        remaining = np.intersect1d(shared, own, assume_unique=True)
        if len(remaining) >= (0.5 if len(methods) == 1 and method not in methods else 0.9) * len(each[0][1]):
            ranked.add(label)
            methods.add(method)
            shared = remaining
    return ranked, np.isin(np.arange(trials), shared)


def _scope(ranking: Ranking) -> str:
    verb = "gave a schedule for" if ranking.lenient else "solved"
    if ranking.scenarios == ranking.all_scenarios:
        return f"Each method here {verb} every scenario of the study ({ranking.scenarios:,})."
    return f"On the {ranking.scenarios:,} of {count(ranking.all_scenarios, 'scenario')} that each method here {verb}."


def _title(ranking: Ranking) -> str:
    return f"Ranking with every schedule counted {UNSOLVED}" if ranking.lenient else "Ranking of solved cases"


def ranking_table(ranking: Ranking) -> Table:
    cases, currency = ranking.cases, ranking.cases.settings.currency
    titles = measure_titles(currency)
    references = {baseline.label: baseline for baseline in [*cases.baselines, ranking.cheapest]}
    lines = []
    for row in ranking.rows.head(MOST_ROWS).to_dict("records"):
        line = {"Method": f"{row['variant']} {UNSOLVED}" if row["unsolved"] else row["variant"]}
        line[titles["cost"]] = estimate_cell(row, "cost", "interval", digits=4) + when(row["unsolved"], f" {UNSOLVED}")
        if cases.baselines or len(ranking.rows) > 1:
            line |= {saving_title(each): saving_cell(row, each, "interval", currency) for each in references.values()}
        line[titles["discomfort"]] = estimate_cell(row, "discomfort", "interval", **discomfort_form(row))
        line[titles["solve_seconds"]] = estimate_cell(row, "solve_seconds", "interval")
        lines.append(line)
    cells = pd.DataFrame(lines)
    notes = [f"{_scope(ranking)} {spread_note(ranking.rows, 'interval')} Savings are paired by scenario."]
    if ranking.left_out:
        notes.append(f"Not ranked, for too few of these scenarios: {listing(ranking.left_out)}.")
    if len(cells) < len(ranking.rows):
        notes.append(f"These are the cheapest {len(cells)} of {len(ranking.rows):,}. {ranking.name}.csv has them all.")
    data = ranking.rows.drop(columns="method").rename(columns={"variant": "method"})
    return Table(ranking.name, _title(ranking), cells, data=data, notes=[*notes, *mark_notes(cells)])


def ranking_chart(ranking: Ranking, methods: list[str]) -> Chart:
    """Each ranked variant's saving against the first baseline that is ranked too, or else against the cheapest."""
    ranked = set(ranking.rows["variant"])
    baseline = next((each for each in ranking.cases.baselines if each.label in ranked), ranking.cheapest)
    rows = ranking.rows.head(_MOST_BARS)
    in_money = rows[f"{saving_name(baseline)}_mean"].isna().any()
    title = f"Saving against {shorten(baseline.name, 40)} ({ranking.cases.settings.currency if in_money else '%'})"
    figure = _bars(rows, amount_name(baseline) if in_money else saving_name(baseline), title, method_colours(methods))
    caption = f"{_scope(ranking)} {spread_note(rows, 'bars')}"
    if ranking.lenient:
        caption += " A hollow bar counts schedules that broke a limit, did not converge or ran out of time."
    return Chart(ranking.name, _title(ranking), caption, figure)


@styled
def _bars(rows: pd.DataFrame, stem: str, title: str, colours: dict[str, str]) -> Figure:
    labels = [shorten(label, 48) for label in rows["variant"]]
    left = 0.25 + CHARACTER_WIDTH * max(map(len, labels))
    figure, ((panel,),) = new_figure(height=0.25 * len(rows) + 0.1, left=left, top=0.1)
    edges = [colours[method] for method in rows["method"]]
    fills = np.where(rows["unsolved"] > 0, "white", edges)
    panel.barh(range(len(rows)), rows[f"{stem}_mean"], 0.6, color=fills, edgecolor=edges, linewidth=1.2)
    panel.hlines(range(len(rows)), rows[f"{stem}_low"], rows[f"{stem}_high"], color="black", linewidth=1)
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.set_yticks(range(len(rows)), labels, fontsize=8)
    panel.set(xlabel=title, ylim=(len(rows) - 0.5, -0.5))
    panel.grid(False)
    panel.grid(True, axis="x")
    return figure
