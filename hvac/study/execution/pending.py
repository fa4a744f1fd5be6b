"""What is left to do in a study, and the checks that come before doing it."""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from hvac.methods.registry import find_method
from hvac.scenarios.assembly import build_scenario
from hvac.study.definition.axes import keys_of_axes, site_axes
from hvac.study.definition.case_list import CaseList, ScenarioSpec, in_scenario
from hvac.study.definition.report_settings import ReportSettings
from hvac.study.definition.study_file import Study
from hvac.study.execution.loaded_files import loaded_digest
from hvac.study.execution.worker import Item
from hvac.study.storage.bookkeeping import read_store
from hvac.study.storage.store import Index
from hvac.support.errors import InputError, MachineError
from hvac.support.notices import notify

RETRIED_STATUSES = ("failed", "timed_out")

#: Up to this many scenarios, all are built before any solving.
_MOST_CHECKED = 2000
#: To check a scenario of an EnergyPlus model takes up to a second.
_MOST_FITTED_CHECKED, _MOST_STAND_INS = 32, 4


def check_study(study: Study, listed: CaseList, results: Path, retry_failed: bool = False) -> tuple[Index, list[Item]]:
    """Refuse whatever is wrong with a study beyond its list of cases, or give its store and what is left to do."""
    report = ReportSettings.parse(study.definition.report, "report")
    varied = [*listed.scenario_axes, *listed.design.get("factors", ())]
    report.check_against({variant.method for variant in listed.variants}, varied)
    report.check_example([spec.labels for spec in listed.scenarios])
    buildings, climates = site_axes(listed.scenario_axes, keys_of_axes(listed.study["axes"]))
    weighted = [axis for axis in (*buildings, *climates, "start") if axis in listed.scenarios[0].labels]
    report.check_weights({axis: [spec.labels.get(axis) for spec in listed.scenarios] for axis in weighted})
    index = read_store(results)
    items = pending_items(listed, index, retry_failed)
    _check_scenarios(listed, items)
    return index, items


def all_items(listed: CaseList) -> list[Item]:
    """One for each scenario, and one for each distinct case."""
    distinct = {case.id: case for case in listed.cases}.values()
    return [
        *(Item(spec.bound_id, spec, None) for spec in listed.scenarios),
        *(Item(case.id, listed.scenarios[case.scenario], listed.variants[case.variant]) for case in distinct),
    ]


def pending_items(
    listed: CaseList, index: Index, retry_failed: bool = False, among: Iterable[Item] | None = None
) -> list[Item]:
    """The cases and scenarios that have no record, or one that is stale or can now be bettered."""
    is_available = cache(lambda method: find_method(method).prepare() is None)

    def is_pending(record_id: str) -> bool:
        if record_id not in index.entries:
            return True
        summary = index.entries[record_id].summary
        if summary["status"] == "unavailable":
            return is_available(summary["method"])
        if retry_failed and summary["status"] in RETRIED_STATUSES:
            return True
        if any(helper_digest(name) != digest for name, digest in summary.get("helpers", {}).items()):
            return True
        return summary["arrays_dropped"] and listed.study["trajectories"]

    @cache
    def helper_digest(name: str) -> str | None:
        path = Path(listed.folder, name)
        return loaded_digest(path) if path.is_file() else None

    return [item for item in (all_items(listed) if among is None else among) if is_pending(item.id)]


def missing_methods(listed: CaseList) -> list[str]:
    """For each method that cannot run here, how to get what it lacks."""
    methods = dict.fromkeys(variant.method for variant in listed.variants)
    return [missing for method in methods if (missing := find_method(method).prepare())]


def _check_scenarios(listed: CaseList, items: Iterable[Item]) -> None:
    """Build the scenarios that are new, so that a bad file or an unstable step is refused before any solving.

    A warm-up, and a fit, take longer and are left to the workers.
    """
    specs = [item.scenario for item in items if item.variant is None]
    for spec in _worth_checking([spec for spec in specs if not spec.is_fitted]):
        try:
            build_scenario(listed.keys(spec), listed.folder)
        except InputError as error:
            raise in_scenario(spec.keys, error) from None
    if fitted := [spec for spec in specs if spec.is_fitted]:
        _check_fitted(listed, fitted)


def _check_fitted(listed: CaseList, specs: Sequence[ScenarioSpec]) -> None:
    """Where another of the study's models or logs passes in its place, a site is at fault, and it fails alone."""
    from hvac.calibration.logs import supplier as from_logs  # slow to import
    from hvac.energyplus import supplier as from_model

    def fault(keys: dict[str, Any]) -> InputError | None:
        try:
            (from_logs if "trends" in keys else from_model).check_scenario(keys, listed.folder)
        except MachineError:
            raise
        except InputError as error:
            return error
        return None

    def site_of(keys: dict[str, Any]) -> dict[str, Any]:
        return {key: keys[key] for key in ("energyplus", "trends") if key in keys}

    sites = {repr(site): site for spec in listed.scenarios if (site := site_of(listed.keys(spec)))}
    told = set()
    for spec in specs if len(specs) <= _MOST_FITTED_CHECKED else _with_every_value(specs):
        if (error := fault(keys := listed.keys(spec))) is None or str(error) in told:
            continue
        others = [site for site in sites.values() if site != site_of(keys) and site.keys() <= keys.keys()]
        if all(fault(keys | site) for site in others[:: max(len(others) // _MOST_STAND_INS, 1)]):
            raise in_scenario(spec.keys, error)
        told.add(str(error))
        notify(f"{in_scenario(spec.keys, error)} That site's cases will fail, and the others go on.")


def _with_every_value(specs: Sequence[ScenarioSpec]) -> list[ScenarioSpec]:
    """A few of `specs`, among which each varied key and axis has each of its values."""
    first = {(key, repr(value)): spec for spec in reversed(specs) for key, value in spec.keys.items()}
    return list({spec.id: spec for spec in reversed(first.values())}.values())[:_MOST_CHECKED]


def _worth_checking(specs: Sequence[ScenarioSpec]) -> Sequence[ScenarioSpec]:
    """All of a small study. Of a large one, an even spread, and each key's extremes and values that are no number."""
    if len(specs) <= _MOST_CHECKED:
        return specs
    chosen = list(specs[:: len(specs) // (_MOST_CHECKED // 4)])
    for key in dict.fromkeys(key for spec in specs for key in spec.keys):
        numeric = [spec for spec in specs if isinstance(spec.keys.get(key), int | float)]
        chosen += [pick(numeric, key=lambda spec: spec.keys[key]) for pick in (min, max) if numeric]
        others = (spec for spec in specs if not isinstance(spec.keys.get(key), int | float))
        chosen += {repr(spec.keys.get(key)): spec for spec in others}.values()
    return list({spec.id: spec for spec in chosen}.values())
