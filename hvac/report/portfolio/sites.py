"""A portfolio's sites, and what each control costs at each. Costs of different sites are added, and never averaged."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from hvac.report.analysis.cases import GOOD_PRACTICE, Baseline, Cases, Loader
from hvac.report.analysis.measures import THERMOSTAT_DISCOMFORT
from hvac.report.analysis.statistics import percent_of
from hvac.report.bill.account import billed_together, periods_are_apart
from hvac.report.pages.tables import UNSOLVED
from hvac.report.portfolio.year import days_stood_for
from hvac.scenarios.defaults import PAPER_VALUES
from hvac.study.definition.assessment import verdict_on
from hvac.study.definition.axes import PERIOD_KEYS, site_axes
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError

#: The columns that say why a site's figures are in doubt, each with its mark and its words.
MARKS = {
    "poor_fit": ("*", "The fit to EnergyPlus is poor."),
    "broken_baseline": ("!", "A baseline misses its setpoints or breaks a limit, so it is no fair yardstick."),
    "foreign_sizing": ("§", "The model's equipment is sized for another climate."),
    "unsolved": (UNSOLVED, "The method broke a limit, did not converge or ran out of time."),
}


@dataclass(frozen=True, eq=False)
class Portfolio:
    cases: Cases  #: with `start` in place of a named axis of periods
    buildings: list[str]
    climates: list[str]
    conditions: list[str]  #: the other axes, but for periods that are added up
    baselines: list[Baseline]  #: the first, and good practice or else the second
    #: One for each choice of the conditions, site and variant, with the headline's conditions first. `choice` numbers
    #: those. `cost`, `objective` and `discomfort` are totals over `days`, and NaN unless each case gave a schedule.
    rows: pd.DataFrame
    is_year: bool

    @property
    def sites(self) -> list[str]:
        return [*self.buildings, *self.climates]

    def name(self, row: Mapping[Any, Any], axes: Sequence[str] | None = None) -> str:
        """Of a site, or of its values of `axes`."""
        return ", ".join(self.cases.wording.value(axis, row[axis]) for axis in (self.sites if axes is None else axes))


def saving_columns(baseline: Baseline) -> tuple[str, str]:
    """In money and in percent."""
    return f"saving_vs_{baseline.name}", f"saving_percent_vs_{baseline.name}"


def marks_of(row: Mapping[Any, Any]) -> str:
    return "".join(mark for column, (mark, _) in MARKS.items() if row[column])


def split(cases: Cases, axes: Sequence[str]) -> Iterator[Cases]:
    """The cases of each combination of the values of `axes`, which become their `conditions`."""
    groups = cases.frame.groupby(list(axes), dropna=False, observed=True).ngroup().to_numpy() if axes else 0
    for group in np.unique(groups):
        part = cases.subset(np.broadcast_to(groups == group, len(cases.frame)))
        yield replace(
            part,
            axes=[axis for axis in cases.axes if axis not in axes],
            splits=[axis for axis in cases.splits if axis not in axes],
            conditions={axis: part.frame[axis].iloc[0] for axis in axes},
        )


def periods_of(cases: Cases) -> pd.DataFrame:
    """For each case, `first`, which is NaT without a date, and `days`."""
    frame = cases.frame
    written = frame["start"].astype(str).str[:10] if "start" in frame else pd.Series("", frame.index)
    days = frame["steps"] * _step_seconds(frame) / DAY_SECONDS
    return pd.DataFrame({"first": pd.to_datetime(written, format="%Y-%m-%d", errors="coerce"), "days": days})


def find_portfolio(cases: Cases, load: Loader) -> Portfolio | None:
    """None unless the study has several sites, or its periods stand for a year."""
    settings, frame = cases.settings, cases.frame
    buildings, climates = site_axes(cases.axes, cases.named)
    weighted = [*buildings, *climates, *["start"] * ("start" in frame)]
    settings.check_weights({axis: frame[axis].unique() for axis in weighted})
    if not (settings.year or settings.weights or {*buildings, *climates} & {*cases.axes}):
        return None
    timed = [axis for axis in cases.axes if {*(cases.named.get(axis) or [axis])} <= {*PERIOD_KEYS}]
    if timed and "start" in frame:
        dated = replace(cases, axes=[*(axis for axis in cases.axes if axis not in timed), "start"])
        if periods_are_apart(dated, _step_seconds(frame).max()):
            cases = replace(dated, splits=[axis for axis in cases.splits if axis not in timed])
        else:
            timed = []
    conditions = [axis for axis in cases.axes if axis not in (*buildings, *climates, *["start"] * bool(timed))]
    is_year = (settings.year or "start" in settings.weights) and not periods_of(cases)["first"].hasnans

    others = sorted(cases.baselines[1:], key=lambda each: cases.variants[each.label].method != GOOD_PRACTICE)
    baselines = [*cases.baselines[:1], *others[:1]]
    choices = sorted(split(cases, conditions), key=lambda part: cases.precedence(part.conditions))
    rows = [
        _site_rows(site, baselines, is_year, load).assign(**site.conditions, **part.conditions, choice=choice)
        for choice, part in enumerate(choices)
        for site in split(part, [*buildings, *climates])
    ]
    return Portfolio(cases, buildings, climates, conditions, baselines, pd.concat(rows, ignore_index=True), is_year)


def _step_seconds(frame: pd.DataFrame) -> pd.Series:
    written = frame["step_seconds"] if "step_seconds" in frame else pd.Series(math.nan, frame.index)
    return written.astype(float).fillna(PAPER_VALUES["step_seconds"])


def _site_rows(site: Cases, baselines: Sequence[Baseline], is_year: bool, load: Loader) -> pd.DataFrame:
    """One for each variant, under one choice of the conditions. Periods are added, and seeds averaged."""
    frame = site.frame.assign(times=_times(site, is_year), days=periods_of(site)["days"])
    by_variant = frame.groupby("variant", observed=True)
    whole = frame[by_variant["scheduled"].transform("sum") == frame["trial"].nunique()]
    if "start" in site.axes and site.study.get("trajectories") and not site.factors:
        with suppress(InputError):  # the report says what is wrong with the store
            whole = billed_together(site, whole, load, {}).frame
    discomfort = whole[THERMOSTAT_DISCOMFORT if site.has(THERMOSTAT_DISCOMFORT) else "discomfort"]
    amounts = whole[["days", "cost", "objective"]].assign(discomfort=discomfort).mul(whole["times"], axis=0)
    by_period = amounts.groupby([whole[key] for key in ("variant", *{"start"} & {*site.axes})], observed=True).mean()
    rows = by_period.groupby("variant", observed=True).sum().reindex(by_variant.size().index)

    unsolved = ~by_variant["solved"].all() & rows["cost"].notna()
    for baseline in baselines:
        reference, (money, percent) = rows["cost"].get(baseline.label, math.nan), saving_columns(baseline)
        rows[money] = reference - rows["cost"]
        rows[percent] = percent_of(rows[money], reference)
    labels = [each.label for each in baselines if each.label in rows.index]
    checks = [each["model_check"] for each in site.descriptions if "model_check" in each]
    unmet = [check["unmet_hours"] > check["allowed_hours"] for check in checks]
    area = next((each["floor_area"] for each in site.descriptions if "floor_area" in each), math.nan)
    return rows.assign(
        best=rows.index == _best(rows, unsolved, labels),
        floor_area=area,
        weight=math.prod(site.settings.weight(axis, value, area) for axis, value in site.conditions.items()),
        poor_fit=any(fit["poor"] for fit in site.fits),
        broken_baseline=any(unmet) or unsolved[labels].any(),
        foreign_sizing=any(len(check["faults"]) > missed for check, missed in zip(checks, unmet, strict=True)),
        unsolved=unsolved & ~rows.index.isin(labels),
    ).reset_index()


def _times(site: Cases, is_year: bool) -> pd.Series | float:
    """How many times each case counts."""
    if not is_year:
        return 1.0
    if "start" in site.settings.weights:
        return site.frame["start"].astype(str).map(lambda start: site.settings.weight("start", start))
    periods = periods_of(site).assign(start=site.frame["start"].astype(str))
    distinct = periods.drop_duplicates("start").set_index("start")
    return periods["start"].map(
        days_stood_for(pd.DatetimeIndex(distinct["first"]), distinct["days"]) / distinct["days"]
    )


def _best(rows: pd.DataFrame, unsolved: pd.Series, baselines: Sequence[str]) -> str:
    """The variant that the site's bill would recommend, of those that were solved if any was.

    The objective would not do on EnergyPlus: a fitted band holds all that the building's own controls reached, so
    their discomfort alone has no price. It serves only where there is no first baseline to compare with.
    """
    candidates = rows.dropna(subset="cost")
    if (
        candidates := candidates if unsolved[candidates.index].all() else candidates[~unsolved[candidates.index]]
    ).empty:
        return ""
    if not baselines or baselines[0] not in candidates.index:
        return str(candidates["objective"].idxmin())
    best, today, cost = baselines[0], candidates.loc[baselines[0]], candidates["cost"]
    for label in sorted(candidates.index, key=lambda label: (label not in baselines, cost[label])):
        comfort = candidates["discomfort"][label], today["discomfort"]
        if verdict_on(cost[best] - cost[label], today["cost"], *comfort, today["days"]) == "recommended":
            best = label
    return best
