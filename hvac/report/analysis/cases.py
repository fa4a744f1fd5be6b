"""A study's cases, as the report compares them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hvac.report.analysis.statistics import paired_values
from hvac.report.analysis.variants import Variant
from hvac.report.pages.text import when
from hvac.report.pages.wording import Wording
from hvac.study.definition.report_settings import ReportSettings
from hvac.support.words import level, listing

FORECAST_ERRORS = ("forecast_error", "weather_error", "load_error", "resistance_error", "capacitance_error")
#: Keys that make control harder as they grow.
ERRORS = (*FORECAST_ERRORS, "measurement_noise")
MOST_PARTS = 24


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

    - `variant`: the label of a `Variant`, as a category in the study's order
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
    variants: Mapping[str, Variant] = field(default_factory=dict)
    metadata: list[Mapping[str, Any]] = field(default_factory=list)
    #: The axes whose values are never averaged together.
    splits: list[str] = field(default_factory=list)
    #: Of one of `parts`, its value of each of them.
    conditions: Mapping[str, Any] = field(default_factory=dict)

    @property
    def settings(self) -> ReportSettings:
        return self.wording.settings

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

    @cached_property
    def parts(self) -> list["Cases"]:
        """The cases of each combination of the `splits`' values, up to `MOST_PARTS`. The first gives the headline.

        That is the one which the settings' example names, and otherwise the hardest test: on EnergyPlus, with the
        largest errors.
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
            *(-np.nan_to_num(values[key]) for key in ERRORS if isinstance(values.get(key), float | int)),
        )

    @property
    def where(self) -> str:
        """The conditions of a part, such as "on EnergyPlus with a perfect forecast". It may be empty."""
        values, place = dict(self.conditions), ""
        if self.on_energyplus.all():
            place = "on EnergyPlus"
        elif "model" in values:
            place = f"on {self.wording.value('model', values['model'])}"
        elif "simulator" in values or any("fit" in each for each in self.descriptions):
            place = "on our model"
        errors = [key for key in FORECAST_ERRORS if key in values]
        perfect = not self.has_forecast_error and bool(errors or place)
        hidden = {"simulator", "model", *(key for key in errors if not values[key] or pd.isna(values[key]))}
        shown = [self._condition(key, value) for key, value in values.items() if key not in hidden]
        circumstances = listing(["a perfect forecast"] * perfect + shown)
        return f"{place} {when(circumstances, f'with {circumstances}')}".strip()

    def _condition(self, key: str, value: Any) -> str:
        if key in FORECAST_ERRORS and key != "weather_error" and isinstance(value, float):  # the others are shares
            return f"a {self.wording.key(key)} of {100 * value:.10g} %"
        return self.wording.setting(key, value)


def has_forecast_error(frame: pd.DataFrame) -> bool:
    return any(pd.to_numeric(frame[key], errors="coerce").fillna(0).any() for key in FORECAST_ERRORS if key in frame)


def baseline_of(frame: pd.DataFrame, label: str, column: str = "cost") -> Baseline:
    """The variant `label`, paired with every case of `frame`. Its `cost` is from `column`."""
    own = frame["variant"] == label
    method = frame.loc[own, "method"].iloc[0]
    name = method if own.equals(frame["method"] == method) else label
    solved = paired_values(frame, own, "solved", "trial")
    return Baseline(name, label, paired_values(frame, own, column, "trial"), solved == 1, ~np.isnan(solved))
