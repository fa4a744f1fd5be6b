"""What a worker does with a batch: build scenarios, find their bounds, solve cases, and encode the records."""

import math
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from hvac.api import build_scenario, find_bound, solve_case
from hvac.methods.bound import Bound
from hvac.methods.registry import find_method
from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.scenarios.assembly import other_seeds
from hvac.study.definition.axes import Axes, scenario_keys
from hvac.study.definition.case_list import CaseList, MethodSpec, ScenarioSpec, without_seed
from hvac.study.definition.identity import CodeHashes
from hvac.study.definition.study_file import make_importable
from hvac.study.execution.cluster import watched
from hvac.study.execution.loaded_files import loaded_files
from hvac.study.storage.records import case_record, scenario_record
from hvac.support.errors import InputError, MachineError
from hvac.support.kernels import clock
from hvac.support.notices import InputWarning

_JOINED_LATER = Bound(math.nan, 0.0)
# A process keeps the code that it first imported, whatever happens to the files.
_LOADED_CODE = CodeHashes()


class Item(NamedTuple):
    """One record to make: a case, or without a variant the scenario's own record with its lower bound."""

    id: str
    scenario: ScenarioSpec
    variant: MethodSpec | None


class Shared(NamedTuple):
    """What all items of a study have in common."""

    folder: str
    folder_from_results: str
    keys: dict[str, Any]
    axes: Axes
    code: dict[str, str]
    trajectories: bool
    generator_code: str | None

    @classmethod
    def of(cls, listed: CaseList, results: Path) -> "Shared":
        study = listed.study
        return cls(
            listed.folder,
            os.path.relpath(os.path.realpath(listed.folder), results.resolve()),
            study["scenario"],
            study["axes"],
            listed.code,
            study["trajectories"],
            listed.generator_code,
        )


class Outcome(NamedTuple):
    record: bytes
    status: str
    message: str
    seconds: float


def solve_items(shared: Shared, items: Sequence[Item]) -> list[Outcome]:
    """One outcome for each item. Items on the same scenario share one build of it.

    The whole batch is built, then solved, then encoded, which keeps each stage's code in the processor's caches.
    """
    make_importable(Path(shared.folder))
    warnings.simplefilter("ignore", InputWarning)  # the user saw them when the study was checked
    # All of the user's, in the study's order and before any case runs, since their code may change where imports lead.
    needed = {item.variant.method if item.variant else "" for item in items}
    for method in shared.code:
        if ":" in method or method in needed:
            with _watching(shared, method):
                _check_code(shared, method or None)

    seconds = [0.0] * len(items)

    def each() -> Iterator[Item]:
        for position, item in enumerate(watched(items)):
            started = clock()
            yield item
            seconds[position] += clock() - started

    built: dict[str, Scenario | InputError] = {}
    builder = _Builder(shared)
    for item in each():
        if item.scenario.id not in built:
            built[item.scenario.id] = builder.build(item.scenario)
    answers = [_solve(shared, item, built[item.scenario.id]) for item in each()]
    outcomes = [
        _outcome(shared, item, built[item.scenario.id], answer) for item, answer in zip(each(), answers, strict=True)
    ]
    return [outcome._replace(seconds=spent) for outcome, spent in zip(outcomes, seconds, strict=True)]


def lost_outcome(shared: Shared, item: Item, status: str, reason: str, refused: bool = False) -> Outcome:
    """The outcome of an item that gave no answer. `refused` says that its scenario is bad input."""
    if item.variant is None:
        verdict = {"status": status} | ({"refusal": reason} if refused else {})
        return Outcome(_scenario_record(shared, item, None, _JOINED_LATER, verdict), status, reason, 0.0)
    result = Result(method=item.variant.method, options=item.variant.options, status=status, message=reason)
    return Outcome(case_record(item.id, item.scenario.bound_id, result, False), status, reason, 0.0)


def _watching(shared: Shared, method: str) -> AbstractContextManager[None]:
    return loaded_files(shared.folder).watch() if ":" in method else nullcontext()


def _solve(shared: Shared, item: Item, scenario: Scenario | InputError) -> Bound | Result | InputError:
    if isinstance(scenario, InputError):
        return scenario
    try:
        if item.variant is None:
            return find_bound(scenario)
        with _watching(shared, item.variant.method):
            return solve_case(scenario, item.variant.method, item.variant.written, _JOINED_LATER)
    except MachineError:
        raise
    except InputError as error:
        return error


def _outcome(
    shared: Shared, item: Item, scenario: Scenario | InputError, answer: Bound | Result | InputError
) -> Outcome:
    if isinstance(answer, InputError) or isinstance(scenario, InputError):
        return lost_outcome(shared, item, "failed", str(answer), refused=answer is scenario)
    if isinstance(answer, Bound):
        unseen = scenario.metadata.get("notices", ()) if item.scenario.is_fitted else ()
        return Outcome(
            _scenario_record(shared, item, scenario, answer, {"status": "solved"}), "solved", " ".join(unseen), 0.0
        )
    assert item.variant is not None
    method, _, options = item.variant
    certifies = find_method(method).certifies and options["horizon"] is None
    helpers = loaded_files(shared.folder).digests(tuple(find_method(method).sources)) if ":" in method else {}
    record = case_record(item.id, item.scenario.bound_id, answer, shared.trajectories, certifies, helpers)
    return Outcome(record, answer.status, answer.message, 0.0)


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
    recipe = {"keys": scenario_keys(shared.keys, shared.axes, item.scenario.keys), "folder": shared.folder_from_results}
    return scenario_record(summary, recipe, scenario if shared.trajectories else None)


class _Builder:
    """Makes one batch's scenarios, and those that differ only in their seed from the first of them."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._families: dict[str, Callable[[], Callable[[int], Scenario] | None]] = {}

    def build(self, spec: ScenarioSpec) -> Scenario | InputError:
        """The scenario, or why it is refused. Code or files other than those of the ids end the run."""
        shared, family = self._shared, without_seed(spec.keys)
        if shared.generator_code != _LOADED_CODE.of_inputs(False):
            _check_inputs(shared, spec)
        try:
            if family in self._families and (with_seed := self._families[family]()):
                return with_seed(spec.labels["seed"])
            keys = scenario_keys(shared.keys, shared.axes, spec.keys)
            scenario = build_scenario(keys, shared.folder)
            self._families.setdefault(family, cache(partial(other_seeds, keys, shared.folder, scenario)))
            return scenario
        except MachineError:
            raise
        except InputError as error:
            return error


def _check_inputs(shared: Shared, spec: ScenarioSpec) -> None:
    keys = scenario_keys(shared.keys, shared.axes, spec.keys)
    try:
        found, _ = _LOADED_CODE.identify_scenario(keys, Path(shared.folder))
    except InputError as error:
        raise InputError(f"A worker cannot read what the study was checked with. {error}") from None
    if found != spec.id:
        raise _stale("an input file, or the code that reads it,")


def _check_code(shared: Shared, method: str | None) -> None:
    try:
        found = _LOADED_CODE.of_method(method)
    except InputError as error:
        raise InputError(f"A worker cannot load the method that the study was checked with. {error}") from None
    if found != shared.code[method or ""]:
        raise _stale(f"the code of {method or 'the lower bound'}")


def _stale(what: str) -> InputError:
    return InputError(
        f"On a worker, {what} differs from that at the start of the run, so its results would be stored under wrong "
        "ids. Run the study again. Workers that you started yourself need a restart, and the same files and release."
    )
