"""A study's cases, as the report compares them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from hvac.model.result import Result
from hvac.report.analysis.statistics import paired_values
from hvac.report.pages.style import variant_colours
from hvac.report.pages.text import when
from hvac.report.pages.wording import Wording
from hvac.study.definition.report_settings import ReportSettings
from hvac.support.words import level, listing

FORECAST_ERRORS = ("forecast_error", "weather_error", "load_error", "resistance_error", "capacitance_error")
#: Keys that make control harder as they grow.
ERRORS = (*FORECAST_ERRORS, "measurement_noise")
MOST_PARTS = 24
#: The baseline that stands for good practice. A simple rule earns much of a saving against a weaker one.
GOOD_PRACTICE = "guideline36"
#: Our methods that make no plan.
RULES = ("thermostat", "guideline36", "as_built", "retuned", "own_controls")

#: Gives the result of a case's id.
Loader = Callable[[str], Result]


class MethodVariant(NamedTuple):
    """A method with one choice of its swept options. Its label names it in CSV files."""

    method: str
    options: tuple[tuple[str, object], ...]  #: those that vary for the method
    planning: str  #: what it says of the horizon

    @property
    def label(self) -> str:
        options = (f"{key}={level(value)}" for key, value in self.options)
        return " ".join([self.method, *options]) + when(self.planning, f" ({self.planning})")

    def name(self, wording: Wording) -> str:
        """What readers see."""
        if self.label in wording.settings.names:
            return wording.settings.names[self.label]
        details = [wording.setting(key, value) for key, value in self.options]
        if not wording.plain:
            return " ".join([wording.method(self.method), *details]) + when(self.planning, f" ({self.planning})")
        aside = ", ".join(filter(None, [*details, self.planning]))
        return wording.method(self.method) + when(aside, f" ({aside})")


def varying_methods(frame: pd.DataFrame, option: str) -> list[str]:
    """The methods that ran with several values of `option`."""
    values = frame.groupby("method", sort=False)[option].nunique(dropna=False)
    return list(values.index[values > 1])


def find_variants(
    frame: pd.DataFrame, options: Sequence[str], horizons: pd.Series | None = None
) -> tuple[pd.Categorical, dict[str, MethodVariant]]:
    """Each case's label, and the variants by label in the study's order. `horizons` is each case's `planning`."""
    parts = frame[["method", *options]].assign(planning="" if horizons is None else horizons)
    varying = {option: varying_methods(frame, option) for option in options}
    position = parts.groupby(list(parts), dropna=False, sort=False, observed=True).ngroup().to_numpy()
    found = []
    for row in parts.drop_duplicates().to_dict("records"):
        shown = [key for key in options if row["method"] in varying[key] and not (key == "horizon" and row["planning"])]
        found.append(MethodVariant(row["method"], tuple((key, row[key]) for key in shown), row["planning"]))
    rank = {method: place for place, method in enumerate(frame["method"].unique())}
    variants = {each.label: each for each in sorted(found, key=lambda each: rank[each.method])}
    return pd.Categorical([each.label for each in found], list(variants))[position], variants


@dataclass(frozen=True, eq=False)
class Baseline:
    name: str  #: the method's, or `label` if the method has several variants
    label: str  #: the variant's
    cost: np.ndarray  #: for each case, the baseline's cost on the same scenario, or NaN
    solved: np.ndarray  #: for each case, whether the baseline solved that scenario
    listed: np.ndarray  #: for each case, whether the study has the baseline on that scenario


@dataclass(frozen=True, eq=False)
class Cases:
    """The columns of cases.nc in `frame`, and these:

    - `variant`: the label of a `MethodVariant`, as a category in the study's order
    - `plans`: whether the method plans ahead, and `planning`: what its label says of the horizon
    - `trial`: a number that is equal for the cases that may be paired: same scenario, same row of the design
    - `solved`, and `scheduled`: whether the case gave a schedule at all
    - `gap_amount`: the gap in money
    - `described`: the position of its scenario's entry in `metadata`, or −1
    """

    frame: pd.DataFrame
    axes: list[str]  #: the scenario keys that are swept or listed, but for the seed
    options: list[str]  #: the options that are swept or listed for some method
    factors: list[str]  #: the keys and options that are sampled
    baselines: list[Baseline]
    design: Mapping[str, Any]
    study: Mapping[str, Any]
    provenance: Mapping[str, Any]
    wording: Wording
    variants: Mapping[str, MethodVariant]
    metadata: list[Mapping[str, Any]]
    #: The axes whose values are never averaged together.
    splits: list[str]
    #: The keys that each named axis sets.
    named: Mapping[str, Sequence[str]] = field(default_factory=dict)
    #: Of one of `parts`, its value of each of them.
    conditions: Mapping[str, Any] = field(default_factory=dict)

    @property
    def settings(self) -> ReportSettings:
        return self.wording.settings

    @property
    def title(self) -> str:
        return self.settings.title or self.study.get("name") or listing(list(self.study)) or "Study"

    @cached_property
    def colours(self) -> dict[str, str]:
        """Each variant's and each method's, the same in every figure."""
        return variant_colours({label: variant.method for label, variant in self.variants.items()})

    @cached_property
    def seeds(self) -> int:
        return self.frame["seed"].nunique(dropna=False)

    @cached_property
    def methods(self) -> list[str]:
        return list(self.frame["method"].unique())

    @cached_property
    def is_grid(self) -> bool:
        """Whether every combination of the axes' values was run."""
        sizes = self.frame[self.axes].nunique(dropna=False).tolist()
        return not self.axes or len(self.frame[self.axes].drop_duplicates()) == math.prod(sizes)

    @cached_property
    def is_priced(self) -> bool:
        """Whether the objective holds more than the cost."""
        return bool(((self.frame["objective"] - self.frame["cost"]).abs() > 1e-9 * self.frame["cost"].abs()).any())

    @property
    def has_forecast_error(self) -> bool:
        return has_forecast_error(self.frame)

    @property
    def on_energyplus(self) -> pd.Series:
        """For each case, whether EnergyPlus was the building."""
        return self.frame["simulator"] == "energyplus"

    @property
    def descriptions(self) -> list[Mapping[str, Any]]:
        """The distinct metadata of these cases' scenarios."""
        return [self.metadata[place] for place in self.frame["described"].unique() if place >= 0]

    @property
    def fits(self) -> list[Mapping[str, Any]]:
        """The errors of each fit, to EnergyPlus or to logs."""
        return [each["fit"] for each in self.descriptions if "fit" in each]

    @property
    def from_logs(self) -> bool:
        """Whether the building is a model that was fitted to trend logs."""
        return any("trends" in each for each in self.descriptions)

    @property
    def rests_on_poor_fit(self) -> bool:
        """Whether only a model that is known to be poor stands behind these figures."""
        return any(fit["poor"] for fit in self.fits) and not self.on_energyplus.all()

    def of(self, label: str) -> pd.DataFrame:
        """The cases of one variant."""
        return self.frame[self.frame["variant"] == label]

    def has(self, column: str) -> bool:
        """Whether any case has a value of `column`."""
        return column in self.frame and bool(self.frame[column].notna().any())

    def has_nonzero(self, column: str) -> bool:
        """Whether any case has a value of `column` beyond rounding error."""
        return column in self.frame and bool((self.frame[column].abs() > 1e-9).any())

    def name(self, label: str) -> str:
        """What readers see for a variant or a method."""
        return self.variants[label].name(self.wording) if label in self.variants else self.wording.method(label)

    def subset(self, chosen: pd.Series | np.ndarray) -> "Cases":
        """The cases that are `chosen`, each still paired with its baselines."""
        mask = np.asarray(chosen)
        baselines = [
            replace(each, cost=each.cost[mask], solved=each.solved[mask], listed=each.listed[mask])
            for each in self.baselines
        ]
        return replace(self, frame=self.frame[mask], baselines=baselines)

    def with_frame(self, frame: pd.DataFrame) -> "Cases":
        """Other figures for the same variants, paired anew with the baselines that are among them."""
        kept = [each for each in self.baselines if (frame["variant"] == each.label).any()]
        return replace(self, frame=frame, baselines=[replace(baseline_of(frame, b.label), name=b.name) for b in kept])

    @cached_property
    def parts(self) -> list["Cases"]:
        """The cases of each combination of the `splits`' values, up to `MOST_PARTS`. The first gives the headline.

        That is the one which the settings' example names, and otherwise the hardest test: on EnergyPlus, with the
        largest errors, in the largest building.
        """
        if not self.splits:
            return [self]
        group = self.frame.groupby(self.splits, dropna=False, observed=True).ngroup().to_numpy()
        rows: list[Any] = self.frame[self.splits].iloc[np.unique(group, return_index=True)[1]].to_dict("records")
        order = sorted(range(len(rows)), key=lambda place: self.precedence(rows[place]))[:MOST_PARTS]
        return [replace(self.subset(group == place), splits=[], conditions=rows[place]) for place in order]

    def precedence(self, values: Mapping[str, Any]) -> tuple[float, ...]:
        """A key that sorts combinations of the axes' `values` as `parts` does."""
        example = self.settings.example
        return (
            sum(level(values[key]) != level(example[key]) for key in example if key in values),
            values.get("simulator") != "energyplus",
            values.get("model") != "vav",
            *(-np.nan_to_num(values[key]) for key in (*ERRORS, "zones", "floors") if isinstance(values.get(key), Real)),
        )

    @property
    def where(self) -> str:
        """The conditions of a part, such as "on EnergyPlus with a perfect forecast". It may be empty."""
        values, place = dict(self.conditions), ""
        if self.on_energyplus.all():
            place = "on EnergyPlus"
        elif "model" in values:
            place = f"on {self.wording.value('model', values['model'])}"
        elif self.from_logs:
            place = "as predicted from the logs"
        elif "simulator" in values or self.fits:
            place = "on our model"
        errors = [key for key in (*FORECAST_ERRORS, "forecast") if key in values]
        perfect = not self.has_forecast_error and bool(errors or place)
        hidden = {"simulator", "model", *(key for key in errors if not values[key] or pd.isna(values[key]))}
        hidden |= {"forecast"} if values.get("forecast") != "past" else set()
        shown = [self._condition(key, value) for key, value in values.items() if key not in hidden]
        circumstances = listing(["a perfect forecast"] * perfect + shown)
        return f"{place} {when(circumstances, f'with {circumstances}')}".strip()

    def _condition(self, key: str, value: Any) -> str:
        if key == "forecast":
            return "a forecast from the past alone"
        if key in FORECAST_ERRORS and key != "weather_error" and isinstance(value, float):  # the others are shares
            return f"a {self.wording.key(key)} of {100 * value:.10g} %"
        return self.wording.setting(key, value)


def has_forecast_error(frame: pd.DataFrame) -> bool:
    if "forecast" in frame and (frame["forecast"] == "past").any():
        return True
    return any(pd.to_numeric(frame[key], errors="coerce").fillna(0).any() for key in FORECAST_ERRORS if key in frame)


def baseline_of(frame: pd.DataFrame, label: str, column: str = "cost") -> Baseline:
    """The variant `label`, paired with every case of `frame`. Its `cost` is from `column`."""
    own = frame["variant"] == label
    method = frame.loc[own, "method"].iloc[0]
    name = method if own.equals(frame["method"] == method) else label
    solved = paired_values(frame, own, "solved", "trial")
    return Baseline(name, label, paired_values(frame, own, column, "trial"), solved == 1, ~np.isnan(solved))
