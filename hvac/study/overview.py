"""Questions about a study that solve nothing: its size, its progress, its scenarios, and what is stale in its store."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from hvac.api import build_scenario
from hvac.model.scenario import Scenario
from hvac.study.definition.case_list import CaseList, describe
from hvac.study.definition.fresh_listing import list_cases_afresh
from hvac.study.definition.study_file import PathLike, read_study
from hvac.study.execution.estimates import estimate
from hvac.study.execution.pending import RETRIED_STATUSES, all_items, check_study
from hvac.study.execution.progress import describe_counts
from hvac.study.storage import bookkeeping, store
from hvac.study.storage.reading import load_case
from hvac.study.storage.run_locks import is_running, lock_run
from hvac.support.errors import InputError

#: Bytes that do not grow with a scenario: a record's summary, the list of its arrays, and a case's rows in tables.
_SUMMARY_BYTES, _CASE_LAYOUT_BYTES, _SCENARIO_LAYOUT_BYTES, _ROW_BYTES = 550, 120, 1000, 750
_SHOWN_FAILURES = 20


@dataclass(frozen=True)
class StudyPlan:
    results: Path
    cases: int
    scenarios: int
    stored: int  #: cases that need no solving
    disk_bytes: int  #: an estimate for the whole study, without the report or iteration histories
    core_hours: float  #: a rough estimate for what is left to solve, with the fits
    fits: int  #: to EnergyPlus or to logs, which that needs
    fit_core_hours: float

    def __str__(self) -> str:
        fits = f", of which {_time(self.fit_core_hours)} for {self.fits:,} fit{'s' * (self.fits > 1)}"
        return (
            f"{self.cases:,} cases on {self.scenarios:,} scenarios\n"
            f"{self.stored:,} already stored, {self.cases - self.stored:,} to solve\n"
            f"Roughly {_time(self.core_hours)} of solving{fits if self.fits else ''}\n"
            f"About {_size(self.disk_bytes)} of disk in {self.results}, and a few MB for the report"
        )


@dataclass(frozen=True)
class StudyStatus:
    results: Path
    running: bool
    #: Cases by status. Those without a result are `pending`.
    counts: dict[str, int]
    #: For each `failed` or `timed_out` case: `case_id`, `method`, `parameters`, `status` and `message`.
    failures: list[dict[str, Any]]
    damage: list[str]
    #: If the results' table and report are those of another file of the same name, that file.
    other_source: str = ""

    def __str__(self) -> str:
        stage = "running" if self.running else "stopped part-way" if "pending" in self.counts else "finished"
        if self.other_source:
            stage = f"{'in use by' if self.running else 'last run from'} {self.other_source}, not from this file"
        lines = [f"{self.results}: {stage}", f"{sum(self.counts.values()):,} cases: {describe_counts(self.counts)}"]
        lines += [
            "  {case_id} {method} {{{where}}} {status}: {message}".format(**case, where=describe(case["parameters"]))
            for case in self.failures[:_SHOWN_FAILURES]
        ]
        if len(self.failures) > _SHOWN_FAILURES:
            lines.append(f"  and {len(self.failures) - _SHOWN_FAILURES:,} more")
        if self.failures:
            lines.append("`hvac run --retry-failed` tries these again.")
        return "\n".join([*lines, *self.damage])


@dataclass(frozen=True)
class Cleaning:
    cases: int  #: stored results that the study no longer has
    disk_bytes: int
    deleted: bool
    #: Other studies of the same name, whose results are kept.
    kept_for: tuple[str, ...] = ()

    def __str__(self) -> str:
        verb = "Deleted" if self.deleted else "Would delete"
        lines = [f"{verb} {self.cases:,} stored results that the study no longer uses ({_size(self.disk_bytes)})."]
        return "\n".join(
            [*lines, *(f"The results of {other}, in the same folder, are kept." for other in self.kept_for)]
        )


def plan_study(study: PathLike) -> StudyPlan:
    """Check a study file as a run would, and count its cases, those already stored, and the time and disk to expect.

    >>> plan = hvac.plan_study("demo.yaml")
    >>> plan.cases - plan.stored  # left to solve
    """
    read = read_study(study)
    listed = list_cases_afresh(read)
    _, items = check_study(read, listed, read.results)
    pending = {item.id for item in items}
    stored = sum(case.id not in pending for case in listed.cases)
    seconds, fit_seconds, fits, _ = estimate(listed, items)
    sizes = len(listed.cases), len(listed.scenarios), stored, _disk_bytes(listed)
    return StudyPlan(read.results, *sizes, seconds / 3600, fits, fit_seconds / 3600)


def study_status(path: PathLike) -> StudyStatus:
    """The counts and failures of the latest run, running or not, from a study file or its results folder.

    >>> [failure["message"] for failure in hvac.study_status("demo.yaml").failures]
    """
    study = None if Path(path).is_dir() else read_study(path)
    results = study.results if study else Path(path)
    latest = CaseList.read(found) if (found := bookkeeping.case_list_path(results)).exists() else None
    other_source = bookkeeping.other_source(latest, study) if latest and study else ""
    if latest and not other_source:
        listed = latest
    elif study:
        listed = list_cases_afresh(study)
    else:
        raise InputError(f"No study has run in {results}. Give a study file, or its folder results/<name>.")
    running, index = is_running(results), bookkeeping.read_store(results)
    counts: Counter[str] = Counter()
    failures = []
    for case in listed.cases:
        summary = index.entries[case.id].summary if case.id in index.entries else {"status": "pending"}
        counts[summary["status"]] += 1
        if summary["status"] in RETRIED_STATUSES:
            parameters = listed.scenarios[case.scenario].keys | listed.variants[case.variant].written
            told = {name: summary[name] for name in ("method", "status", "message")}
            failures.append({"case_id": case.id, "parameters": parameters} | told)
    damage = [] if running else bookkeeping.new_damage(results, index)
    return StudyStatus(results, running, dict(counts), failures, damage, other_source)


def clean_study(study: PathLike, *, dry_run: bool = False) -> Cleaning:
    """Delete the stored results that the study file, with today's code and inputs, no longer asks for.

    Those of another study file of the same name, or of this one with other layers or overrides, are kept.

    >>> print(hvac.clean_study("demo.yaml", dry_run=True))
    """
    read = read_study(study)
    listed = list_cases_afresh(read)
    if not store.store_folder(read.results).is_dir():
        raise InputError(f"{read.results} has no store. Run this from the folder where the study was run.")
    lock = lock_run(read.results)
    try:
        index, claims = store.read_index(read.results), dict(bookkeeping.other_claims(read.results, read))
        wanted = set(listed.record_ids()).union(*claims.values())
        stale = sum("method" in entry.summary for key, entry in index.entries.items() if key not in wanted)
        cleaning = Cleaning(stale, store.spare_bytes(index, wanted), not dry_run, tuple(claims))
        if not dry_run and (cleaning.disk_bytes or index.faults):
            bookkeeping.forget_finished(read.results)
            store.keep_only(read.results, index, wanted)
    finally:
        lock.release()
    return cleaning


def study_scenario(study: PathLike) -> Scenario:
    """A study's base scenario: its `scenario` keys, without its sweep.

    >>> hvac.solve(hvac.study_scenario("demo.yaml"), "primal_dual").cost
    """
    read = read_study(study)
    return build_scenario(read.definition.scenario, read.folder)


def study_case(study: PathLike, case_id: str) -> tuple[Scenario, str, dict[str, Any]]:
    """One case's scenario, method and options, which `solve` takes. The case may be one stored by earlier code.

    >>> scenario, method, options = hvac.study_case("demo.yaml", case_id)
    >>> hvac.solve(scenario, method, **options)
    """
    read = read_study(study)
    listed = list_cases_afresh(read)
    for case in listed.cases:
        if case.id == case_id:
            variant = listed.variants[case.variant]
            scenario = build_scenario(listed.keys(listed.scenarios[case.scenario]), read.folder)
            return scenario, variant.method, variant.written
    result = load_case(read.results, case_id)
    if result.scenario is None:
        raise InputError(
            f"The scenario of {case_id} was not stored, and its inputs or their code have changed. "
            "Run the study again, and take an id from the new cases.csv."
        )
    return result.scenario, result.method, dict(result.options)


def _disk_bytes(listed: CaseList) -> int:
    distinct = {case.id: listed.scenarios[case.scenario] for case in listed.cases}.values()
    total = len(listed.cases) * _ROW_BYTES + (len(distinct) + len(listed.scenarios)) * _SUMMARY_BYTES
    if not listed.study["trajectories"]:
        return total
    sized = [spec for spec in listed.scenarios if not spec.is_fitted]
    if len(sized) < len(listed.scenarios):
        total += estimate(listed, all_items(listed)).fitted_bytes
    if not sized:
        return total
    scenario = build_scenario(listed.keys(min(sized, key=lambda spec: spec.zones * spec.steps)), listed.folder)
    arrays = [getattr(seen, name) for seen in (scenario, scenario.forecast) if seen for name in seen.along("step")]
    arrays = [values for values in arrays if values is not None]
    full = sum(values.ndim == 2 and all(values.strides) for values in arrays)
    for spec in listed.scenarios:
        total += _SCENARIO_LAYOUT_BYTES + 8 * (full * spec.zones * spec.steps + 3 * spec.steps + 10 * spec.zones)
    # A result's arrays: the temperature and the zones' controls, and the meters of a plant that has several.
    by_zone = 1 + sum(control.dim == "zone" for control in scenario.controls.values())
    by_step = 12 * ("handler" in scenario.sizes)
    return total + sum(
        _CASE_LAYOUT_BYTES + 8 * (spec.steps * (by_zone * spec.zones + by_step) + spec.zones) for spec in distinct
    )


def _time(hours: float) -> str:
    return f"{np.format_float_positional(hours, 2, fractional=False, trim='-')} core-hours"


def _size(count: int) -> str:
    return tqdm.format_sizeof(count, "B") if count >= 1000 else f"{count} B"
