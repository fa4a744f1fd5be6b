"""From a study's cases.nc to its `Cases`."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hvac.report.analysis.cases import (
    ERRORS,
    GOOD_PRACTICE,
    RULES,
    Baseline,
    Cases,
    baseline_of,
    find_variants,
    has_forecast_error,
    varying_methods,
)
from hvac.report.analysis.statistics import percent_of
from hvac.report.pages.text import without_folders
from hvac.report.pages.wording import Wording
from hvac.study.definition.axes import SITE_KEYS, SIZE_KEYS, site_axes
from hvac.study.definition.dotted_keys import head
from hvac.study.definition.report_settings import ReportSettings

_BASELINES = ("as_built", "guideline36", "thermostat", "dtbss")
#: A predicted saving misses the confirmed one where it is off by more than both: in points, and as a share of it.
_MISSED_POINTS, _MISSED_SHARE = 2.5, 1 / 3
#: Each value of these keys poses another question, so a mean over them would answer none.
_NEVER_POOLED = ("simulator", "model", "forecast", *ERRORS, "discomfort_price", "carbon_price", *SIZE_KEYS)
#: The report adds columns of these names, and a user's method may have an option of the same name.
_OUR_COLUMNS = "variant plans planning trial solved scheduled described cases counted unsolved seeds line position rank"
_MOST_BASELINES = 4
_MOST_FOLDERS = 12
_MOST_LISTED_VALUES = 12


def arrange(dataset: xr.Dataset, settings: ReportSettings) -> Cases:
    """`dataset` is a study's cases.nc, or that of several studies with the column `study`."""
    dataset, settings = _without_paths(dataset, settings)
    renamed = {name: f"option_{name}" for name in _OUR_COLUMNS.split()}
    frame = pd.DataFrame({str(name): values.to_numpy() for name, values in dataset.variables.items() if values.ndim})
    frame = frame.rename(columns=renamed)
    if "block" in frame:
        frame["block"] = frame["block"].replace(renamed)
    design, scenario_axes = _attribute(dataset, "design", {"kind": "grid"}), _attribute(dataset, "scenario_axes", [])
    factors = [renamed.get(key, key) for key in design.get("factors", [])]
    settings.check_against(set(frame["method"]), [*scenario_axes, *factors])
    frame = _chosen_methods(frame, settings)

    axes = [key for key in scenario_axes if key not in {"seed", *factors} and frame[key].nunique(dropna=False) > 1]
    pairing = [key for key in ("scenario_id", "seed", *axes, "sample", "block") if key in frame]
    frame["trial"] = frame.groupby(pairing, dropna=False, sort=False).ngroup()
    written = _attribute(dataset, "option_methods" if "study" in frame else "option_axes", [])
    options = [renamed.get(key, key) for key in dict.fromkeys(["horizon", *written]) if key not in factors]
    options = [key for key in options if key not in factors and varying_methods(frame, key)]
    for key in [key for key in options if _is_listed_freely(frame, key, options)]:
        options.remove(key)
        factors.append(key)
    if "study" in frame and _keep_studies_apart(frame, options):
        options.append("study")
    for key in [key for key in (*axes, *options) if frame[key].dtype.kind not in "ifb"]:
        frame[key] = _in_natural_order(frame[key])

    frame["plans"] = ~frame["method"].isin([*RULES, *_attribute(dataset, "feedback_methods", [])])
    frame["planning"] = _horizon_labels(frame, factors)
    frame["variant"], variants = find_variants(frame, options, frame["planning"])
    frame = frame.drop_duplicates(["trial", "variant"], ignore_index=True)  # a case listed twice counts once
    metadata = _attribute(dataset, "scenario_metadata", [])
    frame = _with_outcomes(frame, metadata)
    splits = [key for key in axes if key in _NEVER_POOLED]
    if design.get("kind") == "list":  # as in `_is_listed_freely`
        splits = [key for key in splits if frame[key].nunique() <= _MOST_LISTED_VALUES]
    named = _attribute(dataset, "named_axes", {})
    apart = [settings.split_by, *named, *site_axes(axes, named)[0]]
    splits = [key for key in axes if key in (*splits, *apart) or head(key) in SITE_KEYS]
    baselines = [baseline_of(frame, label) for label in _baseline_labels(frame, settings)]
    return Cases(
        frame,
        axes,
        options,
        factors,
        baselines=baselines,
        design=design,
        study=_attribute(dataset, "study", {}),
        provenance=_attribute(dataset, "provenance", {}),
        wording=Wording(settings),
        variants=variants,
        metadata=_with_missed_predictions(
            [entry["metadata"] for entry in metadata], frame, baselines, Wording(settings)
        ),
        splits=splits,
        named=named,
    )


def _without_paths(dataset: xr.Dataset, settings: ReportSettings) -> tuple[xr.Dataset, ReportSettings]:
    """Pages go to other people, so an absolute path keeps only the folders that tell swept files apart."""
    columns, deepest = {}, 0
    for name in [name for name, column in dataset.items() if column.dtype.kind in "OUT"]:
        if not (paths := [each for each in dict.fromkeys(dataset[name].values.tolist()) if "/" in str(each)]):
            continue
        texts = pd.Series(dataset[name].to_numpy())
        depths = range(1 if name == "message" else _MOST_FOLDERS)
        kept = max(depths, key=lambda kept: len({without_folders(each, kept) for each in paths}))
        cut, deepest = {each: without_folders(each, kept) for each in paths}, max(deepest, kept)
        columns[name] = ("case", texts.map(cut).fillna(texts).to_numpy())
    attributes = {name: without_folders(text) for name, text in dataset.attrs.items() if isinstance(text, str)}
    settings = ReportSettings.model_validate_json(without_folders(settings.model_dump_json(), deepest))
    return dataset.assign(columns).assign_attrs(attributes), settings


def _attribute(dataset: xr.Dataset, name: str, default: Any) -> Any:
    value = dataset.attrs.get(name, default)
    return json.loads(value) if isinstance(value, str) else value


def _chosen_methods(frame: pd.DataFrame, settings: ReportSettings) -> pd.DataFrame:
    if settings.methods is None:
        return frame
    chosen = dict.fromkeys([*settings.methods, *_with_good_practice(settings.baselines or [], set(frame["method"]))])
    place = frame["method"].map({method: place for place, method in enumerate(chosen)})
    return frame.loc[place.dropna().sort_values(kind="stable").index].reset_index(drop=True)


def _is_listed_freely(frame: pd.DataFrame, option: str, options: Sequence[str]) -> bool:
    """Whether a list gives `option` many values but one a scenario, as a sample would. Those are no variants."""
    others = [key for key in options if key != option]
    return frame[option].nunique() > _MOST_LISTED_VALUES and not frame.duplicated(["trial", "method", *others]).any()


def _keep_studies_apart(frame: pd.DataFrame, options: Sequence[str]) -> bool:
    """Whether studies ran different code under one method's name. Only those methods then keep their `study`."""
    distinct = frame.drop_duplicates(["trial", "case_id"])
    methods = distinct.loc[distinct.duplicated(["trial", "method", *options]), "method"]
    frame["study"] = frame["study"].where(frame["method"].isin(methods), "")
    return len(methods) > 0


def _in_natural_order(texts: pd.Series) -> pd.Categorical:
    """Numbers by size and dates by time, and then other text in the study's order."""
    values = pd.Series(texts.unique())
    keys = {"number": pd.to_numeric(values, errors="coerce"), "date": values.where(values.str.match(r"\d{4}-\d\d-"))}
    return pd.Categorical(texts, values[pd.DataFrame(keys).sort_values(list(keys), kind="stable").index].dropna())


def _horizon_labels(frame: pd.DataFrame, factors: Sequence[str]) -> pd.Series:
    """What a label says of each case's horizon: nothing, unless the study's plans differ in it."""
    if frame.loc[frame["plans"], "horizon"].nunique(dropna=False) < 2:
        return pd.Series("", frame.index)
    receding = frame["horizon"].map(lambda steps: "receding" if "horizon" in factors else f"horizon {steps:g}")
    whole = "one plan" if has_forecast_error(frame) else "perfect foresight"
    return receding.where(frame["horizon"].notna(), whole).where(frame["plans"], "")


def _with_outcomes(frame: pd.DataFrame, metadata: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    scheduled = np.isfinite(frame["cost"])
    objective = frame["objective"].fillna(frame["cost"]) if "objective" in frame else frame["cost"]
    places = {scenario: place for place, entry in enumerate(metadata) for scenario in entry["scenarios"]}
    iterative = frame["method"].isin(frame.loc[frame["iterations"] > 0, "method"].unique())
    confirmed = "predicted_cost" in frame and frame["predicted_cost"].notna().any()
    return frame.assign(
        scheduled=scheduled,
        solved=scheduled & (frame["status"] == "solved"),
        feasible=frame["feasible"].astype(bool),
        objective=objective,
        implausible_temperature=frame.get("implausible_temperature", np.nan),
        gap_amount=(objective - frame["lower_bound"]).where(frame["gap"].notna()),
        iterations=frame["iterations"].where(iterative),
        simulator=frame.get("simulator", "energyplus" if confirmed else "model"),
        described=frame["scenario_id"].map(places).fillna(-1).astype(int),
    )


def _with_missed_predictions(
    metadata: list[Mapping[str, Any]], frame: pd.DataFrame, baselines: Sequence[Baseline], wording: Wording
) -> list[Mapping[str, Any]]:
    """A fit is poor, too, where a method's mean saving on EnergyPlus is far from what it predicted."""
    if not baselines or "predicted_cost" not in frame:
        return metadata
    references = {column: baseline_of(frame, baselines[0].label, column).cost for column in ("predicted_cost", "cost")}
    savings = frame[["described", "variant", "method"]].assign(
        **{column: percent_of(cost - frame[column].to_numpy(), cost) for column, cost in references.items()}
    )
    means = savings.dropna().groupby(["described", "variant", "method"], observed=True).mean().reset_index()
    allowed = np.maximum(_MISSED_POINTS, _MISSED_SHARE * means["cost"].abs())
    missed = means[(means["predicted_cost"] - means["cost"]).abs() > allowed]
    for row in missed.drop_duplicates("described", keep="last").to_dict("records"):
        if row["described"] >= 0 and (fit := metadata[row["described"]].get("fit")):
            words = (
                f"It predicted that {wording.method(row['method'])} saves {row['predicted_cost']:.1f} %, and "
                f"EnergyPlus confirms {row['cost']:.1f} %."
            )
            metadata[row["described"]] = {**metadata[row["described"]], "fit": fit | {"poor": True, "missed": words}}
    return metadata


def _baseline_labels(frame: pd.DataFrame, settings: ReportSettings) -> list[str]:
    ran = set(frame.loc[frame["scheduled"], "method"].unique())
    methods = settings.baselines
    if methods is None:
        methods = [name for name in _BASELINES if name in ran] or list(ran & {"centralized"})
    if frame["variant"].nunique() == 1:
        return []
    variants = [frame.loc[frame["method"] == name, "variant"].unique() for name in _with_good_practice(methods, ran)]
    return [label for labels in variants for label in list(labels)[:_MOST_BASELINES]]


def _with_good_practice(baselines: Sequence[str], ran: set[str]) -> list[str]:
    """No saving against another baseline is shown without that against good practice, if the study ran it."""
    return list(dict.fromkeys([*baselines, *[GOOD_PRACTICE] * (bool(baselines) and GOOD_PRACTICE in ran)]))
