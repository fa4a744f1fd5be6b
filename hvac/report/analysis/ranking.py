"""Methods in order of their objective, on the same scenarios, with every schedule counted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import Baseline, Cases, baseline_of
from hvac.report.analysis.cells import (
    Row,
    as_data,
    cut_notes,
    estimate_cell,
    label_cells,
    mark_notes,
    measure_cells,
    spread_note,
)
from hvac.report.analysis.comparison import pooling_note
from hvac.report.analysis.measures import SAVING, summarised_measures
from hvac.report.analysis.statistics import SeedGroups
from hvac.report.analysis.summary import named, summarise
from hvac.report.pages.tables import MOST_ROWS, Table
from hvac.report.pages.text import NO_VALUE, count, sentences, when
from hvac.support.words import listing

#: The loosest of our solvers' default tolerances, as a share of the objective.
_TOLERANCE = 1e-3


@dataclass(frozen=True, eq=False)
class Ranking:
    """The variants of one of `Cases.parts` that gave a schedule in each of their cases."""

    cases: Cases  #: those that are counted
    #: From `summarise`, best first, with `method`, `rank`, which ties share, and `behind`, in percent of the first.
    rows: pd.DataFrame
    first: Baseline
    tolerance: float  #: the share of the objective within which variants tie
    scenarios: int  #: how many are counted
    all_scenarios: int
    incomplete: list[str]  #: the variants that lack a schedule in some case
    elsewhere: list[str]  #: the variants that the study lists for too few of the scenarios

    @property
    def best(self) -> Row:
        return self.rows.iloc[0].to_dict()

    @property
    def subject(self) -> str:
        """The variant whose saving a reader asks about: the best that is no baseline, or not the first one."""
        ranked, baselines = list(self.rows["variant"]), [each.label for each in self.rivals("")]
        return min(ranked, key=lambda label: (label in baselines, label in baselines[:1]))

    def rivals(self, label: str) -> list[Baseline]:
        """The baselines, but for `label` itself, that are ranked too."""
        ranked = set(self.rows["variant"]) - {label}
        return [baseline for baseline in self.cases.baselines if baseline.label in ranked]

    @property
    def scope(self) -> str:
        if self.scenarios == self.all_scenarios:
            return count(self.scenarios, "scenario")
        return f"the {self.scenarios:,} of {self.all_scenarios:,} scenarios that the study gives every ranked method"

    @property
    def left_out(self) -> str:
        reasons = {"a case gave no schedule": self.incomplete, "the study has too few of its cases": self.elsewhere}
        return sentences(
            *(
                f"Not ranked, because {reason}: {listing([self.cases.name(label) for label in labels])}."
                for reason, labels in reasons.items()
                if labels
            )
        )


def find_rankings(cases: Cases) -> list[Ranking]:
    """One for each of the study's parts in which a variant can be ranked."""
    measures = ["objective", *summarised_measures(cases)]
    return [ranking for part in cases.parts if (ranking := _rank(part, list(dict.fromkeys(measures))))]


def _rank(part: Cases, measures: Sequence[str]) -> Ranking | None:
    incomplete = list(part.frame.loc[~part.frame["scheduled"], "variant"].unique())
    complete = part.frame[~part.frame["variant"].isin(incomplete)]
    if complete.empty:
        return None
    ranked, shared = _shared_trials(complete)
    cases = part.subset(part.frame["variant"].isin(ranked) & part.frame["trial"].isin(shared))
    frame, groups = cases.frame, SeedGroups(cases.frame, ["variant"])
    tolerance = _TOLERANCE
    if "tolerance" in frame and frame["tolerance"].dtype.kind == "f":
        tolerance = float(np.fmax(frame.loc[~frame["method"].str.contains(":"), "tolerance"].max(), tolerance))

    objective, unsolved = groups.mean(frame["objective"])["mean"].to_numpy(), groups.count(~frame["solved"])
    rank = _ranks(objective, tolerance)
    order = np.lexsort((objective, unsolved > 0, rank))  # of those that tie, one that kept every limit leads
    label = groups.keys["variant"].iloc[order[0]]
    first = baseline_of(frame, label)
    rows = summarise(frame, ["variant", "method"], [*cases.baselines, first], measures)
    behind = -groups.percent_saving(frame["objective"], baseline_of(frame, label, "objective").cost)
    behind = behind.rename(columns={"low": "high", "high": "low"}).assign(sd=behind["sd"].abs())
    rows = rows.assign(rank=rank, **named("behind", behind)).iloc[order].reset_index(drop=True)
    elsewhere = [label for label in complete["variant"].unique() if label not in ranked]
    return Ranking(cases, rows, first, tolerance, len(shared), part.frame["trial"].nunique(), incomplete, elsewhere)


def _ranks(objective: np.ndarray, tolerance: float) -> np.ndarray:
    """From 1. A value shares the rank of the last one that opened a rank, if it is within `tolerance` of that."""
    ranks, rank, opener = np.zeros(len(objective), int), 0, -np.inf
    for place, row in enumerate(np.argsort(objective, kind="stable"), 1):
        if not rank or objective[row] - opener > tolerance * abs(opener) + 1e-12:
            rank, opener = place, objective[row]
        ranks[row] = rank
    return ranks


def _shared_trials(frame: pd.DataFrame) -> tuple[set[str], np.ndarray]:
    """The variants to rank, and the trials that the study lists for all of them.

    The fullest variants join first. One stays out if it would leave under 90 % of the fullest one's trials, so that
    it cannot change the answer for the others. For the first rival method, half of them will do.
    """
    groups = frame.groupby(["variant", "method"], observed=True)["trial"]
    each = sorted(((key, own.to_numpy()) for key, own in groups), key=lambda pair: -len(pair[1]))
    ranked, methods, shared = set(), set[str](), each[0][1]
    for (label, method), own in each:
        remaining = np.intersect1d(shared, own, assume_unique=True)
        if len(remaining) >= (0.5 if len(methods) == 1 and method not in methods else 0.9) * len(each[0][1]):
            ranked.add(label)
            methods.add(method)
            shared = remaining
    return ranked, shared


def ranking_table(cases: Cases, rankings: Sequence[Ranking]) -> Table:
    measures = [*["objective"] * cases.is_priced, "cost", *[SAVING] * bool(cases.baselines)]
    parts = [ranking.rows.assign(**ranking.cases.conditions) for ranking in rankings]
    lines: list[dict[str, str]] = []
    for rows in parts:
        tied = rows["rank"].duplicated(keep=False)
        for place, row in enumerate(rows.head(max(MOST_ROWS - len(lines), 0)).to_dict("records")):
            line = label_cells(row, cases, cases.splits) | {"Rank": f"{row['rank']}{when(tied[place], '=')}"}
            line["Behind the first (%)"] = estimate_cell(row, "behind", "interval", decimals=2) if place else NO_VALUE
            lines.append(line | measure_cells(row, cases, [*measures, "discomfort", "solve_seconds"], "interval"))
    cells, data = pd.DataFrame(lines), pd.concat(parts, ignore_index=True).drop(columns="method")
    note = sentences(
        f"In order of {'objective' if cases.is_priced else 'cost'}, with every schedule counted.",
        f"Methods within the solvers' tolerance, {100 * max(each.tolerance for each in rankings):g} %, share a rank.",
        spread_note(data, "interval"),
        pooling_note(cases, cases.splits),
        "Savings are paired by scenario.",
        *dict.fromkeys(ranking.left_out for ranking in rankings),
    )
    notes = [note, *mark_notes(cells), *cut_notes("ranking", cells, data)]
    data = data[[*cases.splits, *data.columns.drop(cases.splits)]]
    return Table("ranking", "Ranking", cells, data=as_data(data), notes=notes)
