"""The answer in plain words: which method is cheapest, by how much, how sure, and whether comfort held."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hvac.model.scenario import COMFORT_TOLERANCE
from hvac.report.analysis.cases import Baseline, Cases, baseline_of
from hvac.report.analysis.comparison import UNSOLVED, Row
from hvac.report.analysis.ranking import Ranking
from hvac.report.analysis.statistics import percent_of
from hvac.report.analysis.summary import amount_name, saving_name, summarise
from hvac.report.pages.text import count, number, when
from hvac.support.words import listing

_STATUS_WORDS = {
    "not_converged": "did not converge",
    "timed_out": "ran out of time",
    "failed": "failed",
    "unavailable": "could not run here",
}


@dataclass(frozen=True)
class Answer:
    headline: str
    #: Paragraphs under their leading words.
    points: dict[str, str]


def find_answer(cases: Cases, rankings: Sequence[Ranking]) -> Answer:
    """`rankings` are those of `find_rankings`."""
    if not rankings:
        return Answer("No case gave a schedule, so there is nothing to compare.", {"Unfinished": _unfinished(cases)})
    first, *others = rankings
    points = {
        _lead_words(first, others): _join(_cost(first), _details(first), _left_out(first), _price_in_comfort(first)),
        "How sure": _certainty(first),
    }
    for other in others:
        if (_best(other)["variant"], other.scenarios) != (_best(first)["variant"], first.scenarios):
            points[_lead_words(other, rankings)] = _join(_cost(other), _left_out(other), _price_in_comfort(other))
    points["Comfort"] = _comfort(cases)
    if unfinished := _unfinished(cases):
        points["Unfinished"] = unfinished
    return Answer(_headline(rankings[0], rankings[1:]), points)


def _lead_words(ranking: Ranking, others: Sequence[Ranking]) -> str:
    return f"All cases {UNSOLVED}" if ranking.lenient else "Solved cases" if others else "Cost"


def _join(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _headline(ranking: Ranking, others: Sequence[Ranking]) -> str:
    best, partial = _best(ranking), ranking.scenarios < ranking.all_scenarios
    words = _verdict(ranking) if len(ranking.rows) > 1 else f"{best['variant']} costs {_mean_cost(ranking)} on average"
    words += when(partial, f" on {ranking.scenarios:,} of {ranking.all_scenarios:,} scenarios")
    if not best["unsolved"]:
        return f"{words}, with comfort kept{when(partial, ' there')}."
    own = _own_cases(ranking)
    fault = "broke comfort" if (own["comfort_excess"][~own["solved"]] > COMFORT_TOLERANCE).all() else "was not solved"
    words += f", but it {fault} in {best['unsolved']:,} of {count(best['cases'], 'case')}."
    if others and others[0].scenarios == others[0].all_scenarios:
        words += f" The cheapest method that solved every scenario is {_best(others[0])['variant']}."
    return words


def _verdict(ranking: Ranking) -> str:
    best, second = _best(ranking)["variant"], baseline_of(ranking.cases.frame, _runner_up(ranking))
    rival = next(iter(_rivals(ranking, best)), second)
    margin, lead = _difference(ranking, best, rival), _difference(ranking, best, second)
    if _best(ranking)["unsolved"]:  # it has not earned the word "cheapest"
        return f"{best} costs {margin.words}"
    among = when(ranking.left_out, " of those ranked")
    if margin.is_tie or margin.mean < 0:
        return f"{best} and {rival.name} are level as the cheapest{among}"
    doubt = when(lead.is_tie or lead.low <= 0, f", though not clearly below {second.name}")
    return f"{best} is the cheapest{among}{doubt}: it costs {margin.words}"


def _rivals(ranking: Ranking, label: str) -> list[Baseline]:
    """The baselines, but for `label` itself, that are ranked on the same scenarios."""
    ranked = set(ranking.rows["variant"]) - {label}
    return [baseline for baseline in ranking.cases.baselines if baseline.label in ranked]


def _own_cases(ranking: Ranking) -> pd.DataFrame:
    return ranking.cases.frame[ranking.cases.frame["variant"] == _best(ranking)["variant"]]


def _mean_cost(ranking: Ranking) -> str:
    currency = ranking.cases.settings.currency
    return number(_best(ranking)["cost_mean"], 4) + when(currency != "currency", f" {currency}")


def _best(ranking: Ranking) -> Row:
    return ranking.rows.iloc[0].to_dict()


def _runner_up(ranking: Ranking) -> str:
    """The cheapest variant of another method than the best's, or else the second."""
    others = ranking.rows[ranking.rows["method"] != _best(ranking)["method"]]
    return others["variant"].iloc[0] if len(others) else ranking.rows["variant"].iloc[1]


@dataclass(frozen=True)
class _Difference:
    """A paired saving, in `unit`."""

    mean: float
    low: float
    high: float
    unit: str
    #: The other variant's name, marked if its schedules that were not solved are counted.
    other: str

    @property
    def is_tie(self) -> bool:
        return abs(self.mean) < 1e-9

    @property
    def words(self) -> str:
        if self.is_tie:
            return f"the same as {self.other}"
        return f"{number(abs(self.mean))} {self.unit} {'less' if self.mean > 0 else 'more'} than {self.other}"

    @property
    def interval(self) -> str:
        if math.isnan(self.low) or self.is_tie:
            return ""
        low, high = (self.low, self.high) if self.mean > 0 else (-self.high, -self.low)
        return f" [95 % interval: {number(low)} to {number(high)} {self.unit}]"


def _difference(ranking: Ranking, label: str, other: Baseline) -> _Difference:
    frame = ranking.cases.frame
    rows = summarise(frame, ["variant"], [other], lenient=True)
    row = rows[rows["variant"] == label].iloc[0]
    in_money = math.isnan(row[f"{saving_name(other)}_mean"])
    stem, unit = (amount_name(other), ranking.cases.settings.currency) if in_money else (saving_name(other), "%")
    name = other.name + when(not other.solved.all(), f" {UNSOLVED}")
    return _Difference(row[f"{stem}_mean"], row[f"{stem}_low"], row[f"{stem}_high"], unit, name)


def _against_baselines(ranking: Ranking, label: str) -> str:
    """What `label` saves against each other baseline that is ranked on the same scenarios."""
    margins = [_difference(ranking, label, each) for each in _rivals(ranking, label)]
    return listing([margin.words + margin.interval for margin in margins])


def _cost(ranking: Ranking) -> str:
    best, scope = _best(ranking)["variant"], count(ranking.scenarios, "scenario")
    if ranking.scenarios < ranking.all_scenarios:
        verb = "gave a schedule for" if ranking.lenient else "solved"
        scope = f"the {ranking.scenarios:,} of {ranking.all_scenarios:,} scenarios that every ranked method {verb}"
    savings = _against_baselines(ranking, best)
    return f"Over {scope}, {best} costs {_mean_cost(ranking)} on average{when(savings, ', ')}{savings}."


def _details(ranking: Ranking) -> str:
    """The range of the best's saving and, if it had perfect foresight, the best of those that did not."""
    best = _best(ranking)["variant"]
    sentences = [_range(ranking, rival) for rival in _rivals(ranking, best)[:1] if ranking.scenarios > 1]
    planning = ranking.cases.frame.drop_duplicates("variant").set_index("variant")["planning"]
    fair = ranking.rows.loc[ranking.rows["unsolved"] == 0, "variant"]
    receding = [label for label in fair if planning[label].startswith(("horizon", "receding"))]
    if receding and planning[best] == "perfect foresight":
        savings = _against_baselines(ranking, receding[0])
        sentences.append(f"On a receding horizon the cheapest is {receding[0]}{when(savings, ', at ')}{savings}.")
    return _join(*sentences)


def _left_out(ranking: Ranking) -> str:
    reason = "schedules" if ranking.lenient else "solved cases"
    return when(ranking.left_out, f"Not ranked, for too few {reason} on these scenarios: {listing(ranking.left_out)}.")


def _range(ranking: Ranking, rival: Baseline) -> str:
    """How the best's saving varies from scenario to scenario."""
    reference = rival.cost[ranking.cases.frame["variant"] == _best(ranking)["variant"]]
    saved = reference - _own_cases(ranking)["cost"].to_numpy()
    percent = percent_of(saved, reference).round(4)  # rounding error is no saving
    if np.isnan(percent).any():
        return f"It is cheaper than {rival.name} in {(saved > 0).sum():,} of them."
    return (
        f"By scenario, its saving against {rival.name} runs from {number(percent.min())} to {number(percent.max())} %."
    )


def _price_in_comfort(ranking: Ranking) -> str:
    best = _best(ranking)
    if not best["unsolved"]:
        return when(
            ranking.rows["unsolved"].any(),
            f"A method marked {UNSOLVED} broke a limit or did not finish in some of them.",
        )
    own = _own_cases(ranking)
    return (
        f"This counts {count(best['unsolved'], 'schedule')} of {best['variant']} that broke a limit or did not finish. "
        f"Its discomfort is {number(best['discomfort_mean'])} K·h per zone on average, "
        f"and at worst a zone is {number(own['comfort_excess'].max())} K outside its band."
    )


def _certainty(ranking: Ranking) -> str:
    seeds = ranking.cases.seeds
    words = f"Intervals are Student's t over {seeds:,} seeds, with differences paired by scenario."
    if seeds == 1:
        words = (
            "One seed gives no confidence interval. If the scenario has random parts, sweep several seeds to get one."
        )
    if len(ranking.rows) == 1:
        return words
    best, second = _best(ranking)["variant"], _runner_up(ranking)
    margin = _difference(ranking, best, baseline_of(ranking.cases.frame, second))
    kind, verdict = when(ranking.rows["method"].nunique() > 1, " method"), ""
    if margin.high - margin.low < 1e-9:
        verdict = " Every seed gives the same difference, so the interval says nothing of other buildings or days."
    elif seeds > 1:
        verdict = " The interval excludes zero." if margin.low > 0 else " These seeds cannot tell the two apart."
    return f"Against the next cheapest{kind}, {best} costs {margin.words}{margin.interval}.{verdict} {words}"


def _comfort(cases: Cases) -> str:
    schedules = cases.frame[cases.frame["scheduled"]]
    uncomfortable = schedules["comfort_excess"] > COMFORT_TOLERANCE
    words = f"Comfort held in every schedule ({len(schedules):,})."
    if uncomfortable.any():
        broken = schedules[uncomfortable]
        methods = [f"{method} ({amount:,})" for method, amount in broken["method"].value_counts().items()]
        words = (
            f"Comfort was broken in {len(broken):,} of {count(len(schedules), 'schedule')}, by {listing(methods)}. "
            f"At worst a zone was {number(broken['comfort_excess'].max())} K outside its band. "
            f"Whatever counts such a case is marked {UNSOLVED} or drawn hollow."
        )
    if others := int((~schedules["feasible"] & ~uncomfortable).sum()):
        words += f" A flow limit was broken in {count(others, 'schedule')} that kept comfort."
    return words


def _unfinished(cases: Cases) -> str:
    parts = []
    for status, words in _STATUS_WORDS.items():
        methods = cases.frame.loc[cases.frame["status"] == status, "method"]
        if len(methods):
            parts.append(f"{len(methods):,} {words} ({listing(list(methods.unique()))})")
    return f"Of {count(len(cases.frame), 'case')}, {listing(parts)}. The reasons are below." if parts else ""
