"""Results and scenarios as records of the store, and back.

A scenario's record holds its lower bound, which is found once and joined to each of its cases on reading.
A payload is a line of JSON, which lists the arrays, followed by their values as little-endian doubles.
"""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from hvac import __version__
from hvac.model.models import frame_of, make_scenario
from hvac.model.result import SCALARS, TRAJECTORIES, Result, gap
from hvac.model.scenario import TWINS, Scenario
from hvac.model.scoring import keeps_limits
from hvac.model.variables import Floats
from hvac.study.storage.provenance import cpu_name
from hvac.study.storage.store import COMPACT_JSON, StoredRecord, encode

_HISTORY, _LOOKAHEAD = "history.", "lookahead."
_DOUBLE = np.dtype("<f8")


def case_record(
    case_id: str,
    bound_id: str,
    result: Result,
    trajectories: bool,
    certifies: bool = False,
    helpers: Mapping[str, str] | None = None,
) -> bytes:
    """`certifies` says whether the bound is part of the method's answer, and so of its time.

    `helpers` has a hash of each file that a user's method may have loaded as it ran, by its path from the study.
    """
    arrays = result.trajectories()
    arrays |= {_HISTORY + name: series for name, series in result.history.items()}
    summary = {
        "id": case_id,
        "bound_id": bound_id,
        "method": result.method,
        "options": dict(result.options),
        "hvac_version": __version__,
        "cpu": "" if math.isnan(result.solve_seconds) else cpu_name(),
        "certifies": certifies,
        "arrays_dropped": bool(arrays) and not trajectories,
    } | {name: value.item() if isinstance(value, np.generic) else value for name, value in result.scalars().items()}
    if not result.feasible and result.scenario and keeps_limits(result.scenario, result):
        summary["paid_for_comfort"] = True  # it has a gap, though it is not feasible
    if result.metrics:
        summary["metrics"] = dict(result.metrics)
    if result.settings:
        summary["settings"] = dict(result.settings)
    if helpers:
        summary["helpers"] = dict(helpers)
    return encode(summary, _pack({}, arrays) if trajectories else b"")


def scenario_record(summary: Mapping[str, Any], recipe: Mapping[str, Any], scenario: Scenario | None) -> bytes:
    """`recipe` has the keys and the folder, from which a scenario that is not stored can be built again."""
    if scenario is None:
        return encode(summary, _pack(recipe, {}))
    return encode(summary, _pack({**recipe, "frame": frame_of(scenario)}, _scenario_arrays(scenario, "")))


def joined_scalars(case: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A case's scalars as `hvac.solve` gives them, from the summaries of its record and its scenario's."""
    return {name: case.get(name, getattr(Result, name, None)) for name in SCALARS} | with_bound(case, scenario)


def with_bound(case: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    """The scalars of a case that rest on its scenario's bound, unless the case found a tighter one of its own."""
    objective, bound = case.get("objective", case["cost"]), scenario.get("lower_bound", math.nan)
    if math.isnan(objective):
        return {}
    # `as_built` ignores the measures, which the scenario's bound has.
    is_other_building = case["method"] == "as_built" and not math.isnan(case.get("original_discomfort", math.nan))
    if is_other_building or not math.isnan(case["lower_bound"]):
        return {"objective": objective}
    return {
        "objective": objective,
        "lower_bound": bound,
        "gap": gap(objective, bound, case.get("paid_for_comfort", case["feasible"])),
        "solve_seconds": case["solve_seconds"] + case["certifies"] * scenario.get("bound_seconds", 0.0),
    }


def array_shapes(entry: StoredRecord) -> dict[str, list[int]]:
    """The shape of each of a record's arrays, without reading them."""
    line = entry.first_payload_line()
    return {name: shape for name, shape, _ in json.loads(line)["arrays"]} if line else {}


def read_arrays(entry: StoredRecord) -> dict[str, Floats]:
    return _unpack(entry.payload())[1]


def read_case(case: StoredRecord, scenario_summary: Mapping[str, Any], scenario: Scenario | None) -> Result:
    summary = case.summary
    arrays = read_arrays(case)
    trajectories: dict[str, Any] = {name: arrays[name] for name in TRAJECTORIES if name in arrays}
    return Result(
        method=summary["method"],
        options=summary["options"],
        **joined_scalars(summary, scenario_summary),
        **trajectories,
        history=_under(_HISTORY, arrays),
        metrics=summary.get("metrics", {}),
        settings=summary.get("settings", {}),
        scenario=scenario,
    )


def read_scenario(entry: StoredRecord) -> tuple[dict[str, Any], Scenario | None]:
    """A scenario's recipe, and the scenario itself if it was stored."""
    recipe, arrays = _unpack(entry.payload())
    if not arrays:
        return recipe, None

    def build(values: Mapping[str, Floats]) -> Scenario:
        variables: dict[str, Any] = {name: array for name, array in values.items() if "." not in name}
        variables |= {twin: build(other) for twin in TWINS if (other := _under(f"{twin}.", values))}
        return make_scenario(**recipe["frame"], **variables, lookahead=_under(_LOOKAHEAD, values))

    return recipe, build(arrays)


def _scenario_arrays(scenario: Scenario, prefix: str) -> dict[str, Any]:
    arrays = {prefix + name: one for name in scenario.variables() if (one := getattr(scenario, name)) is not None}
    arrays |= {prefix + _LOOKAHEAD + name: ahead for name, ahead in scenario.lookahead.items()}
    for twin in TWINS:
        if other := getattr(scenario, twin):
            arrays |= _scenario_arrays(other, f"{prefix}{twin}.")
    return arrays


def _under(prefix: str, arrays: Mapping[str, Floats]) -> dict[str, Floats]:
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


def _pack(details: Mapping[str, Any], arrays: Mapping[str, Any]) -> bytes:
    layout, parts = [], []
    for name, values in arrays.items():
        compact = full = np.asarray(values)
        if 0 in full.strides:  # a value that is spread along a dimension is stored once
            compact = full[tuple(slice(None if stride else 1) for stride in full.strides)]
        layout.append((name, full.shape, compact.shape))
        parts.append(np.asarray(compact, _DOUBLE).tobytes())
    opening = COMPACT_JSON.encode(details)[:-1] + "," if details else "{"
    return b"".join([opening.encode(), _layout_text(tuple(layout)), *parts])


@lru_cache(64)
def _layout_text(layout: tuple[Any, ...]) -> bytes:
    """The end of a payload's first line, which most records of a study share."""
    return f'"arrays":{COMPACT_JSON.encode(layout)}}}\n'.encode()


def _unpack(payload: memoryview) -> tuple[dict[str, Any], dict[str, Floats]]:
    if not payload:
        return {}, {}
    line, _, numbers = bytes(payload).partition(b"\n")
    details, values = json.loads(line), np.frombuffer(numbers, _DOUBLE)
    arrays, start = {}, 0
    for name, shape, stored in details.pop("arrays"):
        compact = values[start : start + math.prod(stored)].reshape(stored).astype(float)
        arrays[name] = compact if shape == stored else np.broadcast_to(compact, shape)
        start += compact.size
    return details, arrays
