"""The sentences on one variant's saving against others, for the report and the bill alike."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from hvac.model.scenario import COMFORT_TOLERANCE
from hvac.report.analysis.cases import ERRORS, RULES, Cases, baseline_of
from hvac.report.analysis.measures import PREDICTED_GAP, SAVING_RANGE
from hvac.report.analysis.statistics import SeedGroups, percent_of
from hvac.report.pages.tables import UNSOLVED
from hvac.report.pages.text import count, number, sentences, when
from hvac.report.pages.wording import Wording
from hvac.support.words import level, listing

_LITTLE_PERCENT = 1


@dataclass(frozen=True)
class Difference:
    """A paired saving in `unit`, with its 95 % interval, which is NaN for one seed."""

    mean: float
    low: float
    high: float
    unit: str
    #: The other variant's name, marked if some of its schedules were not solved.
    other: str
    baseline: float  #: the other's mean cost
    wording: Wording

    @property
    def words(self) -> str:
        size, decimals = abs(self.mean), self.wording.bill_decimals
        if size < 1e-9 or (decimals is not None and not round(size, decimals)):
            return f"the same as {self.other}"
        amount = f"{number(size)} {self.unit}"
        if decimals is not None:
            amount = self.wording.money(size) + share_words(size, self.baseline)
        return f"{amount} {'less' if self.mean > 0 else 'more'} than {self.other}"

    @property
    def has_interval(self) -> bool:
        """Seeds that give one value, as far as it is shown, give no interval."""
        return self.high - self.low > 1e-9 and number(self.low) != number(self.high)

    @property
    def interval(self) -> str:
        low, high = (self.low, self.high) if self.mean > 0 else (-self.high, -self.low)
        return when(self.has_interval, f" [95 % interval: {number(low)} to {number(high)} {self.unit}]")


def share_words(saved: float, baseline: float) -> str:
    """The percentage that follows a saving in money, unless the baseline costs nothing."""
    percent = float(percent_of(saved, baseline))
    return when(not math.isnan(percent), f" ({number(percent, decimals=1)} %)")


def difference(cases: Cases, label: str, other: str, column: str = "cost") -> Difference:
    """What the variant `label` saves in `column`: in percent or, on a bill or if `other` costs nothing, in money."""
    baseline, own = baseline_of(cases.frame, other, column), (cases.frame["variant"] == label).to_numpy()
    groups, values, reference = SeedGroups(cases.frame[own]), cases.frame[column].to_numpy()[own], baseline.cost[own]
    row, unit = groups.percent_saving(values, reference).iloc[0], "%"
    if math.isnan(row["mean"]) or cases.wording.bill_decimals is not None:
        row, unit = groups.mean(reference - values).iloc[0], cases.settings.currency
    name = cases.name(baseline.name) + when(not baseline.solved[own].all(), f" {UNSOLVED}")
    return Difference(
        row["mean"], row["low"], row["high"], unit, name, groups.mean(reference)["mean"][0], cases.wording
    )


def against(cases: Cases, label: str, others: Iterable[str], column: str = "cost", intervals: bool = False) -> str:
    """Such as "10.0 % less than As built and 6.25 % less than Guideline 36"."""
    found = [difference(cases, label, other, column) for other in others]
    return listing([each.words + when(intervals, each.interval) for each in found])


def reservation(cases: Cases, label: str) -> str:
    """The clause that must follow a variant's saving if that cannot be taken at face value."""
    own = cases.of(label)
    unsolved = own[~own["solved"]]
    extent = f"in {len(unsolved):,} of {count(len(own), 'case')}"
    if own["implausible_temperature"].notna().any():
        return ", but a zone's temperature is not plausible"
    if cases.rests_on_poor_fit:
        return (
            ", but the fit is too poor to show a saving: confirm it with simulator: energyplus, which also gives a bill"
        )
    if unsolved.empty:
        return ""
    if ((unsolved["status"] == "infeasible") & (unsolved["comfort_excess"] > COMFORT_TOLERANCE)).all():
        discomfort = SeedGroups(own).mean(own["discomfort"])["mean"][0]
        return f", but it broke comfort {extent} ({cases.wording.amount(discomfort, 'discomfort')} per zone)"
    return f", but it was not solved {extent}"


def little_to_time(cases: Cases) -> str:
    """On a fitted model where the best plan saves under 1 % against the best rule: that, and the lower bound."""
    frame = cases.frame[cases.frame["scheduled"]]
    frame = frame[frame.groupby("variant", observed=True)["trial"].transform("size") == frame["trial"].nunique()]
    costs = [
        frame[chosen].groupby("variant", observed=True)["cost"].sum()
        for chosen in (frame["method"].isin(RULES), frame["plans"])
    ]
    if not cases.fits or any(each.empty for each in costs):
        return ""
    rule, plan = (str(each.idxmin()) for each in costs)
    if not percent_of(costs[0][rule] - costs[1][plan], costs[0][rule]) < _LITTLE_PERCENT:
        return ""
    own = frame[frame["variant"] == rule]
    gap = own[PREDICTED_GAP].fillna(own["gap"]) if PREDICTED_GAP in own else own["gap"]
    share = gap.mul(own["cost"]).sum(skipna=False) / own["cost"].sum()
    most = np.ceil(np.maximum(1000 * share - 1e-9, 0)) / 10  # in percent, rounded up
    return sentences(
        f"Planning when to heat and cool earns under {_LITTLE_PERCENT} % here against {cases.name(rule)}.",
        when(
            not math.isnan(most),
            f"By the fitted model's lower bound, no schedule within the same limits saves more than {most:.1f} %.",
        ),
    )


def saving_range(parts: Sequence[Cases], label: str, other: str) -> str:
    """The range of the saving in the first of `parts`, over those that differ from it in their errors alone.

    It spans each one's interval over seeds, and is widened by the fit's error on the days that it did not see.
    """

    if parts[0].from_logs:
        return range_from_logs(parts[0], label)

    def question(part: Cases) -> list[str]:
        return [level(value) for key, value in part.conditions.items() if key not in (*ERRORS, "forecast")]

    alike = [part for part in parts if question(part) == question(parts[0]) and _has_both(part, label, other)]
    found = [difference(part, label, other) for part in alike]
    fits = [fit["cost_error"] for fit in parts[0].fits]
    misled = any(part.has_forecast_error for part in alike)
    covered = [
        *["the forecast errors that were tried" + when(parts[0].seeds == 1, " (one draw of each)")] * misled,
        *["the spread over seeds"] * any(each.has_interval for each in found),
        *[f"the fit's own error (± {number(100 * max(fits, default=0), 2)} points)"] * bool(fits),
    ]
    omitted = [
        *["forecast error, as every forecast was perfect"] * (not misled),
        *["what EnergyPlus would confirm, which may be far less"] * (bool(fits) and not parts[0].on_energyplus.any()),
        "the gap between EnergyPlus and the real building" if fits else "the error of the model itself",
        "other weather, use and prices than these",
    ]
    words = "Nothing that was varied gives the saving a range."
    if covered and len({each.unit for each in found}) == 1:
        first, ends = found[0], np.array([(each.mean, each.low, each.high) for each in found])
        widening = max(fits, default=0) * (100 if first.unit == "%" else abs(first.baseline))
        low, high = np.nanmin(ends) - widening, np.nanmax(ends) + widening
        if number(low) != number(high):
            words = f"The {when(parts[0].seeds > 1, 'mean ')}saving of {parts[0].name(label)} "
            words += f"against {first.other.removesuffix(f' {UNSOLVED}')} "
            words += f"lies between {_ends(first, low, high)}. That covers {listing(covered)}."
    return sentences(words, f"Not covered: {'; '.join(omitted)}.")


def range_from_logs(cases: Cases, label: str, today: str = "as_built") -> str:
    """That a saving is a prediction, with its range. `today` is the method that stands for the logged operation."""
    own, logged = cases.of(label), cases.frame.loc[cases.frame["method"] == today, "cost"].mean()
    words = ["The saving is a prediction of a model that was fitted to the logs, and nothing has confirmed it."]
    if all(map(cases.has, SAVING_RANGE)) and own[SAVING_RANGE].notna().all(axis=None):
        saving, money = logged - own["cost"].mean(), cases.wording.money
        # Periods that share a demand charge save another amount together than apart.
        low, high = np.fmin(own[SAVING_RANGE[0]].mean(), saving), np.fmax(own[SAVING_RANGE[1]].mean(), saving)
        words.append(
            f"Refitted to resampled weeks, it gives from {money(low)}{share_words(low, logged)} to "
            f"{money(high)}{share_words(high, logged)} against the logged operation."
        )
    return sentences(
        *words,
        "Not covered: what the model leaves out, which can matter more; other weather, use and prices. Try the change "
        "on alternate days before you rely on it.",
    )


def _ends(saving: Difference, low: float, high: float) -> str:
    if (decimals := saving.wording.bill_decimals) is None:
        return f"{number(low)} and {number(high)} {saving.unit}"
    shares = percent_of([low, high], saving.baseline)
    percent = when(np.isfinite(shares).all(), f"{number(shares[0])} and {number(shares[1])} %, or ")
    return f"{percent}{number(low, decimals=decimals)} and {saving.wording.money(high)}"


def _has_both(part: Cases, label: str, other: str) -> bool:
    scheduled = [part.of(each)["scheduled"] for each in (label, other)]
    return all(len(each) and each.all() for each in scheduled)
