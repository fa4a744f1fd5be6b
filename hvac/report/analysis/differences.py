"""One variant's saving against another, and how sure it is."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hvac.report.analysis.cases import ERRORS, Cases, baseline_of
from hvac.report.analysis.cells import UNSOLVED
from hvac.report.analysis.statistics import SeedGroups
from hvac.report.pages.text import number, sentences, when
from hvac.support.words import level, listing


@dataclass(frozen=True)
class Difference:
    """A paired saving in `unit`, with its 95 % interval, which is NaN for one seed."""

    mean: float
    low: float
    high: float
    unit: str
    #: The other variant's name, marked if some of its schedules were not solved.
    other: str

    @property
    def words(self) -> str:
        if abs(self.mean) < 1e-9:
            return f"the same as {self.other}"
        return f"{number(abs(self.mean))} {self.unit} {'less' if self.mean > 0 else 'more'} than {self.other}"

    @property
    def has_interval(self) -> bool:
        """Seeds that give one value, as far as it is shown, give no interval."""
        return self.high - self.low > 1e-9 and number(self.low) != number(self.high)

    @property
    def interval(self) -> str:
        low, high = (self.low, self.high) if self.mean > 0 else (-self.high, -self.low)
        return when(self.has_interval, f" [95 % interval: {number(low)} to {number(high)} {self.unit}]")


def difference(cases: Cases, label: str, other: str, column: str = "cost") -> Difference:
    """What the variant `label` saves in `column`: in percent or, if `other` costs nothing, in money."""
    baseline, own = baseline_of(cases.frame, other, column), (cases.frame["variant"] == label).to_numpy()
    groups, values, reference = SeedGroups(cases.frame[own]), cases.frame[column].to_numpy()[own], baseline.cost[own]
    row, unit = groups.percent_saving(values, reference).iloc[0], "%"
    if math.isnan(row["mean"]):
        row, unit = groups.mean(reference - values).iloc[0], cases.settings.currency
    name = cases.name(baseline.name) + when(not baseline.solved[own].all(), f" {UNSOLVED}")
    return Difference(row["mean"], row["low"], row["high"], unit, name)


def saving_range(
    parts: Sequence[Cases], label: str, other: str, in_money: Callable[[float, float], str] | None = None
) -> str:
    """The range of the saving in the first of `parts`, over those that differ from it in their errors alone.

    It spans each one's interval over seeds, and is widened by the fit's error on the days that it did not see.
    `in_money` gives further words for the ends of a range in percent.
    """

    def question(part: Cases) -> list[str]:
        return [level(value) for key, value in part.conditions.items() if key not in ERRORS]

    alike = [part for part in parts if question(part) == question(parts[0]) and _has_both(part, label, other)]
    found = [difference(part, label, other) for part in alike]
    fits = [each["fit"]["cost_error"] for each in parts[0].descriptions if "fit" in each]
    misled, percent = any(part.has_forecast_error for part in alike), all(each.unit == "%" for each in found)
    covered = [
        *["the forecast errors that were tried" + when(parts[0].seeds == 1, " (one draw of each)")] * misled,
        *["the spread over seeds"] * any(each.has_interval for each in found),
        *[f"the fit's own error (± {number(100 * max(fits, default=0), 2)} points)"] * (bool(fits) and percent),
    ]
    omitted = [
        *["forecast error, as every forecast was perfect"] * (not misled),
        *["what EnergyPlus would confirm, which may be far less"] * (bool(fits) and not parts[0].on_energyplus.any()),
        "the gap between EnergyPlus and the real building" if fits else "the error of the model itself",
        "other weather, use and prices than these",
    ]
    ends = np.array([(each.mean, each.low, each.high) for each in found])
    widening = 100 * max(fits, default=0) * percent
    words = "Nothing that was varied gives the saving a range."
    if found and len({each.unit for each in found}) == 1:
        low, high = np.nanmin(ends) - widening, np.nanmax(ends) + widening
        if covered and number(low) != number(high):
            words = f"The {when(parts[0].seeds > 1, 'mean ')}saving of {parts[0].name(label)} "
            words += f"against {found[0].other.removesuffix(f' {UNSOLVED}')} "
            words += f"lies between {number(low)} and {number(high)} {found[0].unit}"
            words += f"{in_money(low, high) if in_money and percent else ''}. That covers {listing(covered)}."
    return sentences(words, f"Not covered: {'; '.join(omitted)}.")


def _has_both(part: Cases, label: str, other: str) -> bool:
    scheduled = [part.frame.loc[part.frame["variant"] == each, "scheduled"] for each in (label, other)]
    return all(len(each) and each.all() for each in scheduled)
