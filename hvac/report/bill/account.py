"""Choosing the cases of a study that make one building's bill, and adding them up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hvac.model.result import SCALARS, Result
from hvac.model.variables import Floats
from hvac.report.analysis.cases import Baseline, Cases, Loader
from hvac.report.analysis.measures import SAVING_RANGE, THERMOSTAT_DISCOMFORT
from hvac.report.bill.months import added_up, joint_charges, monthly_bill
from hvac.report.pages.text import number
from hvac.report.sections.ranking import find_rankings
from hvac.scenarios.timeline import Timeline
from hvac.study.definition.axes import BUILDING_KEYS, PERIOD_KEYS
from hvac.support.errors import InputError

_MOST_VARIANTS = 6
_MOST_LOADED = 300


@dataclass(frozen=True, eq=False)
class Account:
    """One building's cases under one choice of the study's axes. Its periods are added, and its seeds averaged."""

    cases: Cases
    #: Under every choice, that of `cases` first: the sums over the periods, with one row for each variant and seed.
    bills: list[Cases]
    subject: str  #: the variant whose saving is the headline
    rivals: list[str]  #: the baselines that stand in the headline
    #: The rows of `monthly_bill` by `month` and `variant`, and by `variant` their totals with the other results.
    months: pd.DataFrame
    totals: pd.DataFrame
    periods: list[pd.DataFrame]  #: the first seed's cases, for each period in order of time
    first: pd.Timestamp
    last: pd.Timestamp  #: when the last period ends

    @property
    def others(self) -> list[Baseline]:
        """The baselines, but for the subject."""
        return [each for each in self.bills[0].baselines if each.label != self.subject]

    @property
    def today(self) -> str:
        """The variant that stands for the building as it is: the first baseline, or else the subject."""
        return next((each.label for each in self.bills[0].baselines), self.subject)

    @property
    def days(self) -> float:
        return float(self.totals["days"].iloc[0])

    @property
    def discomfort(self) -> pd.Series:
        """K·h a zone by variant, outside the building's own setpoints where those are known."""
        return self.totals.get(THERMOSTAT_DISCOMFORT, self.totals["discomfort"])

    def results(self, label: str, load: Loader) -> list[Result]:
        """A variant's on the first seed, for each period."""
        return [load(cases.loc[cases["variant"] == label, "case_id"].iloc[0]) for cases in self.periods]

    def money(self, amount: float) -> str:
        return number(amount, decimals=self.bills[0].wording.bill_decimals)


def is_one_building(cases: Cases) -> bool:
    return not cases.factors and BUILDING_KEYS.isdisjoint(cases.axes) and cases.frame["zones"].nunique() == 1


def open_account(cases: Cases, step_seconds: float, load: Loader, subject: str | None = None) -> Account | None:
    """None unless some variant has a schedule in every period, each with dates and trajectories, on a usable model.

    The `subject` is by default the best variant that is no baseline, or a rule that costs no more than that.
    """
    alternatives = _alternatives(cases, step_seconds)
    if alternatives[0].rests_on_poor_fit or not (rankings := find_rankings(alternatives[0])):
        return None
    ranked = rankings[0].cases
    baselines = [each.label for each in rankings[0].rivals("")]
    others = [label for label in rankings[0].rows["variant"] if label not in baselines]
    rules = set(ranked.frame.loc[~ranked.frame["plans"], "variant"])
    best_of_kind = [next((label for label in others if (label in rules) == is_rule), None) for is_rule in (True, False)]
    others = [label for at, label in enumerate(others) if at < _MOST_VARIANTS - len(baselines) or label in best_of_kind]
    variants = [*baselines, *others]
    seeds = ranked.frame["seed"].unique()
    seeds = seeds[: max(_MOST_LOADED * len(seeds) // ranked.frame["variant"].isin(variants).sum(), 1)]
    charges: dict[str, Sequence[Floats]] = {}
    chosen, *rest = (
        billed_together(part, _complete(part.frame, variants, seeds), load, charges)
        for part in (ranked, *(each for each in alternatives[1:] if not each.rests_on_poor_fit))
    )

    months, spans = [], {}
    for row in chosen.frame.to_dict("records"):
        result = load(row["case_id"])
        if result.scenario is None or result.scenario.start is None or result.power is None:
            return None
        months.append(
            monthly_bill(result, charges.get(row["case_id"])).assign(variant=row["variant"], seed=str(row["seed"]))
        )
        if row["seed"] == seeds[0]:
            spans[row["trial"]] = pd.DatetimeIndex(Timeline.of(result.scenario).local_edges[[0, -1]])
    rows = pd.concat(months).astype({"variant": chosen.frame["variant"].dtype})
    totals = over_seeds(rows, ["variant"]).set_index("variant")
    wording = replace(cases.wording, bill_decimals=0 if totals["cost"].abs().max() >= 500 else 2)
    bills = [replace(_summed(each), wording=wording) for each in (chosen, *rest) if len(each.frame)]
    results = over_seeds(bills[0].frame, ["variant"]).set_index("variant")
    trials, (ranking,) = sorted(spans, key=lambda trial: spans[trial][0]), find_rankings(chosen)
    best = subject or ranking.subject
    contenders = [label for label in totals.index if label in rules and label not in baselines[:1]]
    subject = subject or min([*contenders, best], key=totals["cost"].__getitem__)
    rivals = [*ranking.headline_rivals(subject), best, *(each.label for each in ranking.rivals(subject))]
    rivals = [label for label in rivals if label != subject]
    return Account(
        chosen,
        bills,
        subject,
        list(dict.fromkeys(rivals))[:2],
        months=over_seeds(rows, ["month", "variant"]),
        totals=totals.join(results.drop(columns=totals.columns, errors="ignore").dropna(axis=1)),
        periods=[chosen.frame[chosen.frame["trial"] == trial] for trial in trials],
        first=spans[trials[0]][0],
        last=spans[trials[-1]][1],
    )


def over_seeds(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean over seeds of each seed's totals."""
    return added_up(rows, [*by, "seed"]).drop(columns="seed").groupby(by, observed=True).mean().reset_index()


def _complete(frame: pd.DataFrame, variants: Sequence[str], seeds: Any) -> pd.DataFrame:
    """The cases on `seeds` of those `variants` that have a schedule for each of their scenarios."""
    frame = frame[frame["variant"].isin(variants) & frame["seed"].isin(seeds)]
    return frame[frame.groupby("variant", observed=True)["scheduled"].transform("sum") == frame["trial"].nunique()]


def billed_together(cases: Cases, frame: pd.DataFrame, load: Loader, charges: dict[str, Sequence[Floats]]) -> Cases:
    """The cases of `frame` with the demand charges of one bill over all its periods, which also go into `charges`.

    A run pays for its own peak, but a month has one peak however many runs it holds.
    """
    frame = frame.copy()
    for _, own in frame.groupby(["variant", "seed"], observed=True) if cases.has_nonzero("demand_cost") else ():
        if len(own) == 1:
            continue
        results = [load(case_id) for case_id in own["case_id"]]
        if any(result.scenario is None or result.power is None for result in results):
            raise InputError("The bill needs trajectories.")
        joint, rest = joint_charges(results), joint_charges(results, "other_power")
        charges |= zip(own["case_id"], zip(joint, rest, strict=True), strict=True)
        change = np.array([each.sum() for each in joint]) - own["demand_cost"]
        for column in ("cost", "objective", "demand_cost"):
            frame.loc[own.index, column] += change
        if all(result.predicted_power is not None for result in results):
            alone = [joint_charges([result], "predicted_power")[0].sum() for result in results]
            together = [each.sum() for each in joint_charges(results, "predicted_power")]
            frame.loc[own.index, "predicted_cost"] += np.subtract(together, alone)
    return cases.with_frame(frame)


def _summed(cases: Cases) -> Cases:
    """With one case for each variant and seed, whose results are the totals over the periods."""
    by, frame = ["variant", "seed"], cases.frame
    results = frame[[*by, *(name for name in (*SCALARS, THERMOSTAT_DISCOMFORT, *SAVING_RANGE) if name in frame)]]
    totals = added_up(results, by).set_index(by)
    # A total is unsolved if any of its periods is.
    labels = frame.sort_values("solved", kind="stable").drop_duplicates(by).set_index(by).drop(columns=totals.columns)
    summed = totals.join(labels).reset_index()
    return cases.with_frame(summed.assign(trial=pd.factorize(summed["seed"])[0]))


def _alternatives(cases: Cases, step_seconds: float) -> list[Cases]:
    added = PERIOD_KEYS if periods_are_apart(cases, step_seconds) else ()
    return replace(cases, splits=[key for key in cases.axes if key not in added]).parts


def periods_are_apart(cases: Cases, step_seconds: float) -> bool:
    """Whether the study has several periods, of which no two overlap by more than a change of the clocks."""
    if "start" not in cases.axes or "step_seconds" in cases.axes:
        return False
    periods: Any = cases.frame[["start", "steps"]].drop_duplicates()
    starts = pd.to_datetime(periods["start"].astype(str), format="ISO8601", utc=True, errors="coerce")
    order = np.argsort(starts.to_numpy())
    ends = starts + pd.to_timedelta(periods["steps"] * step_seconds - 3600, "s")
    return not starts.hasnans and bool((ends.to_numpy()[order][:-1] <= starts.to_numpy()[order][1:]).all())
