"""Choosing the cases of a study that make one building's bill, and adding them up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.report.analysis.cases import Baseline, Cases
from hvac.report.analysis.ranking import find_rankings
from hvac.report.bill.months import added_up, monthly_bill
from hvac.report.figures.example import Loader
from hvac.report.timeline import step_times

_BUILDING_KEYS = {"building", "energyplus", "network", "floors", "air_handlers"}
_PERIOD_KEYS = ("start", "days", "steps")
_MOST_VARIANTS = 6
_MOST_LOADED = 300


@dataclass(frozen=True, eq=False)
class Account:
    """One building's cases under one choice of the study's axes. Its periods are added, and its seeds averaged."""

    cases: Cases
    #: The cases under every choice, that of `cases` first.
    alternatives: list[Cases]
    variants: list[str]
    baselines: list[Baseline]
    subject: str  #: the variant whose saving is the headline
    #: The rows of `monthly_bill` by `month` and `variant`, and their totals by `variant`.
    months: pd.DataFrame
    totals: pd.DataFrame
    periods: list[pd.DataFrame]  #: the first seed's cases, for each period in order of time
    first: pd.Timestamp
    last: pd.Timestamp  #: when the last period ends


def is_one_building(cases: Cases) -> bool:
    return not cases.factors and not _BUILDING_KEYS & {*cases.axes} and cases.frame["zones"].nunique() == 1


def open_account(cases: Cases, example: Scenario, load: Loader) -> Account | None:
    """None unless some variant has a schedule in every period, each with dates and trajectories."""
    alternatives = _alternatives(cases, example.step_seconds)
    if not (rankings := find_rankings(alternatives[0])):
        return None
    ranking = rankings[0]
    baselines = [each.label for each in ranking.rivals("")]
    ranked = list(ranking.rows["variant"])
    others = [label for label in ranked if label not in baselines][: max(_MOST_VARIANTS - len(baselines), 1)]
    frame = ranking.cases.frame
    kept = frame["variant"].isin([*baselines, *others])
    seeds = frame["seed"].unique()[: max(_MOST_LOADED * ranking.cases.seeds // kept.sum(), 1)]
    chosen = ranking.cases.subset(kept & frame["seed"].isin(seeds))

    bills, spans = [], {}
    for row in chosen.frame.to_dict("records"):
        if not _is_dated(result := load(row["case_id"])):
            return None
        assert result.scenario is not None
        bills.append(monthly_bill(result).assign(variant=row["variant"], seed=str(row["seed"])))
        if row["seed"] == seeds[0]:
            spans[row["trial"]] = step_times(result.scenario)[[0, -1]]
    variants = [label for label in cases.variants if label in {*baselines, *others}]
    rows = pd.concat(bills).astype({"variant": pd.CategoricalDtype(variants)})
    trials = sorted(spans, key=lambda trial: spans[trial][0])
    return Account(
        chosen,
        alternatives,
        variants,
        [each for each in chosen.baselines if each.label in baselines],
        ranking.subject,
        months=over_seeds(rows, ["month", "variant"]),
        totals=over_seeds(rows, ["variant"]).set_index("variant"),
        periods=[chosen.frame[chosen.frame["trial"] == trial] for trial in trials],
        first=spans[trials[0]][0],
        last=spans[trials[-1]][1],
    )


def _is_dated(result: Result) -> bool:
    return result.scenario is not None and result.scenario.start is not None and result.power is not None


def over_seeds(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The mean over seeds of each seed's totals."""
    return added_up(rows, [*by, "seed"]).drop(columns="seed").groupby(by, observed=True).mean().reset_index()


def scalar_totals(cases: Cases, columns: Sequence[str]) -> pd.DataFrame:
    """The totals of those `columns` that the cases have, for each variant that has all its schedules."""
    frame = cases.frame
    complete = frame[~frame["variant"].isin(frame.loc[~frame["scheduled"], "variant"])]
    present = list(dict.fromkeys(filter(cases.has, ["cost", *columns])))
    totals = over_seeds(complete[["variant", "seed", *present]], ["variant"]).set_index("variant")
    return totals[[name for name in present if name in columns]]


def _alternatives(cases: Cases, step_seconds: float) -> list[Cases]:
    added = _PERIOD_KEYS if _periods_are_apart(cases, step_seconds) else ()
    return replace(cases, splits=[key for key in cases.axes if key not in added]).parts


def _periods_are_apart(cases: Cases, step_seconds: float) -> bool:
    """Whether the study has several periods, of which no two overlap by more than a change of the clocks."""
    if "start" not in cases.axes or "step_seconds" in cases.axes:
        return False
    periods: Any = cases.frame[["start", "steps"]].drop_duplicates()
    starts = pd.to_datetime(periods["start"].astype(str), format="ISO8601", utc=True, errors="coerce")
    order = np.argsort(starts.to_numpy())
    ends = starts + pd.to_timedelta(periods["steps"] * step_seconds - 3600, "s")
    return not starts.hasnans and bool((ends.to_numpy()[order][:-1] <= starts.to_numpy()[order][1:]).all())
