"""A study's cases, arranged for comparing."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hvac.report.analysis.statistics import paired_values
from hvac.study.definition.report_settings import ReportSettings
from hvac.support.words import level

#: Rules that react to the building. They have no horizon to speak of.
FEEDBACK_METHODS = ("thermostat",)
_FORECAST_ERRORS = ("forecast_error", "weather_error", "load_error", "resistance_error", "capacitance_error")
#: The report adds columns of these names, and a user's method may have an option of the same name.
_OUR_COLUMNS = "variant planning trial solved scheduled cases counted unsolved seeds line position"
_MOST_BASELINES = 4
_MOST_LISTED_VALUES = 12


@dataclass(frozen=True, eq=False)
class Baseline:
    name: str  #: the method's, or `label` if the method has several variants
    label: str  #: the variant's
    cost: np.ndarray  #: for each case, the baseline's cost on the same scenario, or NaN
    solved: np.ndarray  #: for each case, whether the baseline solved that scenario


@dataclass(frozen=True, eq=False)
class Cases:
    """The columns of cases.nc in `frame`, and these:

    - `variant`: the label of a method with one choice of its swept options, as a category in the study's order
    - `planning`: what that label says of the horizon
    - `trial`: a number that is equal for the cases that may be paired: same scenario, same row of the design
    - `solved`, and `scheduled`: whether the case gave a schedule at all
    """

    frame: pd.DataFrame
    axes: list[str]  #: the scenario keys that are swept or listed, but for the seed
    options: list[str]  #: the options that are swept or listed for some method
    factors: list[str]  #: the keys and options that are sampled
    baselines: list[Baseline]
    design: Mapping[str, Any]
    study: Mapping[str, Any]
    provenance: Mapping[str, Any]
    settings: ReportSettings

    @property
    def seeds(self) -> int:
        return self.frame["seed"].nunique(dropna=False)

    @property
    def methods(self) -> list[str]:
        return list(self.frame["method"].unique())

    @property
    def is_grid(self) -> bool:
        """Whether every combination of the axes' values was run."""
        sizes = self.frame[self.axes].nunique(dropna=False).tolist()
        return not self.axes or len(self.frame[self.axes].drop_duplicates()) == math.prod(sizes)

    def subset(self, chosen: pd.Series) -> "Cases":
        """The cases that are `chosen`, each still paired with its baselines."""
        mask = chosen.to_numpy()
        baselines = [replace(each, cost=each.cost[mask], solved=each.solved[mask]) for each in self.baselines]
        return replace(self, frame=self.frame[mask], baselines=baselines)


def arrange(dataset: xr.Dataset, settings: ReportSettings) -> Cases:
    """`dataset` is a study's cases.nc."""
    frame = pd.DataFrame({str(name): values.to_numpy() for name, values in dataset.variables.items() if values.ndim})
    renamed = {name: f"option_{name}" for name in _OUR_COLUMNS.split()}
    frame = frame.rename(columns=renamed)
    design, study = _attribute(dataset, "design", {"kind": "grid"}), _attribute(dataset, "study", {})
    scenario_axes = _attribute(dataset, "scenario_axes", [])
    factors = [renamed.get(key, key) for key in design.get("factors", [])]
    option_axes = [renamed.get(key, key) for key in _attribute(dataset, "option_axes", [])]
    if "block" in frame:
        frame["block"] = frame["block"].replace(renamed)
    settings.check_against(set(frame["method"]), [*scenario_axes, *factors])
    axes = [key for key in scenario_axes if key not in {"seed", *factors} and frame[key].nunique(dropna=False) > 1]
    options = [
        key for key in dict.fromkeys(["horizon", *option_axes]) if key not in factors and varying_methods(frame, key)
    ]
    pairing = [key for key in ("scenario_id", "seed", *axes, "sample", "block") if key in frame]
    frame["trial"] = frame.groupby(pairing, dropna=False, sort=False).ngroup()
    for key in [key for key in options if _is_listed_freely(frame, key, options)]:
        options.remove(key)
        factors.append(key)
    frame["planning"] = _horizon_labels(frame, factors)
    frame["variant"] = variant_labels(frame, options, frame["planning"])
    frame = frame.drop_duplicates(["trial", "variant"], ignore_index=True)  # a case listed twice counts once
    frame["scheduled"] = np.isfinite(frame["cost"])
    frame["solved"] = frame["scheduled"] & (frame["status"] == "solved")
    frame["feasible"] = frame["feasible"].astype(bool)
    baselines = [baseline_of(frame, label) for label in _baseline_labels(frame, settings)]
    return Cases(
        frame, axes, options, factors, baselines, design, study, _attribute(dataset, "provenance", {}), settings
    )


def _attribute(dataset: xr.Dataset, name: str, default: Any) -> Any:
    value = dataset.attrs.get(name, default)
    return json.loads(value) if isinstance(value, str) else value


def varying_methods(frame: pd.DataFrame, option: str) -> list[str]:
    """The methods that ran with several values of `option`."""
    values = frame.groupby("method", sort=False)[option].nunique(dropna=False)
    return list(values.index[values > 1])


def _is_listed_freely(frame: pd.DataFrame, option: str, options: Sequence[str]) -> bool:
    """Whether a list gives `option` many values but one a scenario, as a sample would. Those are no variants."""
    others = [key for key in options if key != option]
    return frame[option].nunique() > _MOST_LISTED_VALUES and not frame.duplicated(["trial", "method", *others]).any()


def _horizon_labels(frame: pd.DataFrame, factors: Sequence[str]) -> pd.Series:
    """What a label says of each case's horizon: nothing, unless the study's plans differ in it."""
    plans = ~frame["method"].isin(FEEDBACK_METHODS)
    if frame.loc[plans, "horizon"].nunique(dropna=False) < 2:
        return pd.Series("", frame.index)
    error = any(frame[key].fillna(0).any() for key in _FORECAST_ERRORS if key in frame)
    receding = frame["horizon"].map(lambda steps: "receding" if "horizon" in factors else f"horizon {steps:g}")
    return receding.where(frame["horizon"].notna(), "one plan" if error else "perfect foresight").where(plans, "")


def variant_labels(frame: pd.DataFrame, options: Sequence[str], horizons: pd.Series | None = None) -> pd.Categorical:
    """Each case's method, with its values of those `options` that vary for it, and its text in `horizons`."""
    parts = frame[["method", *options]].assign(planning="" if horizons is None else horizons)
    varying = {option: varying_methods(frame, option) for option in options}
    position = parts.groupby(list(parts), dropna=False, sort=False).ngroup().to_numpy()
    labels = []
    for row in parts.drop_duplicates().to_dict("records"):
        shown = [key for key in options if row["method"] in varying[key] and not (key == "horizon" and row["planning"])]
        label = " ".join([row["method"], *(f"{key}={level(row[key])}" for key in shown)])
        labels.append((row["method"], f"{label} ({row['planning']})" if row["planning"] else label))
    rank = {method: place for place, method in enumerate(frame["method"].unique())}
    order = dict.fromkeys(label for _, label in sorted(labels, key=lambda pair: rank[pair[0]]))
    return pd.Categorical(np.array([label for _, label in labels], object)[position], list(order))


def _baseline_labels(frame: pd.DataFrame, settings: ReportSettings) -> list[str]:
    ran = set(frame.loc[frame["scheduled"], "method"])
    methods = settings.baselines
    if methods is None:
        methods = [name for name in ("thermostat", "dtbss") if name in ran] or list(ran & {"centralized"})
    if frame["variant"].nunique() == 1:
        return []
    variants = [frame.loc[frame["method"] == name, "variant"].unique() for name in dict.fromkeys(methods)]
    return [label for labels in variants for label in list(labels)[:_MOST_BASELINES]]


def baseline_of(frame: pd.DataFrame, label: str) -> Baseline:
    """The variant `label`, paired with every case of `frame`."""
    own = frame["variant"] == label
    cost = paired_values(frame, own & frame["scheduled"], "cost", "trial")
    method = frame.loc[own, "method"].iloc[0]
    name = method if own.equals(frame["method"] == method) else label
    return Baseline(name, label, cost, paired_values(frame, own, "solved", "trial") == 1)
