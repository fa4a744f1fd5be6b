"""What a worker does with a batch: build scenarios, find their bounds, solve cases, and encode the records."""

import math
import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from hvac.methods.bound import Bound
from hvac.methods.registry import find_method
from hvac.methods.sources import executed_files
from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.study.definition.case_list import CaseList, ScenarioSpec, Variant
from hvac.study.definition.identity import CodeHashes
from hvac.study.definition.study_file import make_importable
from hvac.study.dispatch import build_scenario, find_bound, solve_case
from hvac.study.execution.cluster import watched
from hvac.study.storage.records import case_record, scenario_record
from hvac.support.errors import InputError
from hvac.support.kernels import clock
from hvac.support.notices import InputWarning

_JOINED_LATER = Bound(math.nan, 0.0)
# A process keeps the code that it first imported, whatever happens to the files.
_LOADED_CODE = CodeHashes()


class Item(NamedTuple):
    """One record to make: a case, or without a variant the scenario's own record with its lower bound."""

    id: str
    scenario: ScenarioSpec
    variant: Variant | None


class Shared(NamedTuple):
    """What all items of a study have in common."""

    folder: str
    keys: dict[str, Any]
    code: dict[str, str]
    trajectories: bool
    dynamic_methods: list[str]

    @classmethod
    def of(cls, listed: CaseList) -> "Shared":
        study = listed.study
        return cls(listed.folder, study["scenario"], listed.code, study["trajectories"], listed.dynamic_methods)


class Outcome(NamedTuple):
    record: bytes
    status: str
    message: str
    seconds: float


class _Stale(InputError):
    """The worker's code or files are not those that the ids were made from. No other item can do better."""


def solve_items(shared: Shared, items: Iterable[Item]) -> list[Outcome]:
    """One outcome for each item. Neighbours on the same scenario share one build of it."""
    make_importable(Path(shared.folder))
    warnings.simplefilter("ignore", InputWarning)  # the user saw them when the study was checked
    if shared.dynamic_methods:
        executed_files()
    # In the order of the study, and before any case runs, since a user's code may change where imports lead.
    for method in shared.code:
        if ":" in method:
            _check_code(shared, method)
    outcomes = []
    built: dict[str, Scenario] = {}
    for item in watched(items):
        started = clock()
        try:
            _check_code(shared, item.variant.method if item.variant else None)
            if item.scenario.id not in built:
                built = {item.scenario.id: _build(shared, item.scenario)}
            outcome = _solve(shared, item, built[item.scenario.id])
        except _Stale as error:
            raise InputError(str(error)) from None
        except InputError as error:
            outcome = lost_outcome(shared, item, "failed", str(error), refused=item.scenario.id not in built)
        outcomes.append(outcome._replace(seconds=clock() - started))
    return outcomes


def lost_outcome(shared: Shared, item: Item, status: str, reason: str, refused: bool = False) -> Outcome:
    """The outcome of an item that gave no answer. `refused` says that its scenario is bad input."""
    if item.variant is None:
        verdict = {"status": status} | ({"refusal": reason} if refused else {})
        return Outcome(_scenario_record(shared, item, None, _JOINED_LATER, verdict), status, reason, 0.0)
    result = Result(method=item.variant.method, options=item.variant.options, status=status, message=reason)
    return Outcome(case_record(item.id, item.scenario.bound_id, result, False), status, reason, 0.0)


def _solve(shared: Shared, item: Item, scenario: Scenario) -> Outcome:
    if item.variant is None:
        record = _scenario_record(shared, item, scenario, find_bound(scenario), {"status": "solved"})
        unseen = scenario.metadata.get("notices", ()) if item.scenario.is_fitted else ()
        return Outcome(record, "solved", " ".join(unseen), 0.0)
    method, written, options = item.variant
    result = solve_case(scenario, method, written, _JOINED_LATER)
    certifies = find_method(method).certifies and options["horizon"] is None
    executed = executed_files() if method in shared.dynamic_methods else {}
    helpers = {os.path.relpath(path, os.path.realpath(shared.folder)): digest for path, digest in executed.items()}
    record = case_record(item.id, item.scenario.bound_id, result, shared.trajectories, certifies, helpers)
    return Outcome(record, result.status, result.message, 0.0)


def _scenario_record(
    shared: Shared, item: Item, scenario: Scenario | None, bound: Bound, verdict: dict[str, str]
) -> bytes:
    summary = {
        "id": item.id,
        "scenario_id": item.scenario.id,
        "labels": item.scenario.labels | ({"zones": scenario.zones} if scenario else {}),
        **verdict,
        "arrays_dropped": scenario is not None and not shared.trajectories,
        "lower_bound": float(bound.value),
        "bound_seconds": bound.seconds,
    } | ({"metadata": scenario.metadata} if scenario and scenario.metadata else {})
    recipe = {"keys": shared.keys | item.scenario.keys, "folder": shared.folder}
    return scenario_record(summary, recipe, scenario if shared.trajectories else None)


def _build(shared: Shared, spec: ScenarioSpec) -> Scenario:
    keys, folder = shared.keys | spec.keys, Path(shared.folder)
    try:
        found, _ = _LOADED_CODE.identify_scenario(keys, folder)
    except InputError as error:
        raise _Stale(f"A worker cannot read what the study was checked with. {error}") from None
    if found != spec.id:
        raise _stale("an input file, or the code that reads it,")
    return build_scenario(keys, folder)


def _check_code(shared: Shared, method: str | None) -> None:
    try:
        found = _LOADED_CODE.of_method(method)
    except InputError as error:
        raise _Stale(f"A worker cannot load the method that the study was checked with. {error}") from None
    if found != shared.code[method or ""]:
        raise _stale(f"the code of {method or 'the lower bound'}")


def _stale(what: str) -> _Stale:
    return _Stale(
        f"On a worker, {what} differs from that at the start of the run, so its results would be stored under wrong "
        "ids. Run the study again. Workers that you started yourself need a restart, and the same files and release."
    )
