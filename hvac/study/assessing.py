"""`hvac assess`: writing a building's study of measures, and running it round by round."""

import io
import math
import os
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from hvac.api import build_scenario
from hvac.methods.registry import parse_options
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios.assembly import timeline_of
from hvac.scenarios.generators.forecast import ERROR_PARTS
from hvac.scenarios.keys.resolving import input_files, resolve_keys
from hvac.study.definition.assessment import (
    CHOICES,
    PREDICTIVE,
    RETUNED,
    TODAY,
    Assessment,
    Stack,
    cases_by_stack,
    climb,
    outcome_of,
)
from hvac.study.definition.dotted_keys import laid_over, part
from hvac.study.definition.report_settings import ReportSettings
from hvac.study.definition.study_file import PathLike, Study, parse_study, read_study, source_of
from hvac.study.execution.cluster.machine import load_machine
from hvac.study.proposals import propose
from hvac.study.storage.manifest import check_replaceable, replace_report, report_files
from hvac.study.storage.reading import read_table
from hvac.study.storage.run_locks import lock_run
from hvac.study.workflow.launch import check_launch, run_workflow
from hvac.support.atomic import replacing
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError
from hvac.support.notices import InputWarning, notify
from hvac.support.words import listing

STUDY_FILE = "assessment.yaml"

#: A year without a leap day, which begins on a Sunday as EnergyPlus's default calendar does.
_FIRST_DAY, _YEAR = "2023-01-01", 365
_FORECAST_ERROR = 0.1
_REPORT_KEYS = ("title", "currency", "units", "costs", "column_width")
_FILES = {
    "bill.html": "for the client: what to change, and what it saves",
    "sequence.html": "for the controls contractor",
    "recommended.epJSON": "the model with the recommended changes",
}
_HEADING = "# hvac assess writes this study anew each time. `hvac run` repeats it.\n"


def assess(
    study: PathLike | None = None,
    *,
    model: PathLike | None = None,
    weather: PathLike | None = None,
    tariff: PathLike | None = None,
    start: str | None = None,
    days: int | None = None,
    units: str | None = None,
    cores: int | None = None,
    machine: PathLike | None = None,
    retry_failed: bool = False,
) -> Path:
    """Find what to change in one building and what that saves, and give the folder of the results, results/<name>.

    The building is the `scenario` of a `study` file, or an EnergyPlus `model` with its `weather` and a URDB `tariff`.
    These, `start`, `days` and `units` replace the study's. The other arguments are those of `run_study`.

    >>> folder = hvac.assess(model="office.idf", weather="chicago.epw", tariff="urdb.json")
    >>> pandas.read_csv(folder / "tables/bill_measures.csv")
    """
    given = _given_study(study, model, weather, tariff)
    files = {"energyplus.model": model, "energyplus.weather": weather, "tariff.file": tariff}
    changes: dict[str, Any] = {key: _from_folder(given.folder, path) for key, path in files.items() if path is not None}
    changes |= {key: value for key, value in (("start", start), ("days", days)) if value is not None}
    keys = _with_defaults(laid_over(given.definition.scenario, changes), given.folder)
    stated = keys.pop("measures", {})
    report = _report_settings(given, keys, units)
    methods = {name: given.definition.methods.get(name, {}) for name in (RETUNED, PREDICTIVE)}
    for name, options in methods.items():
        parse_options(name, options)
    load_machine(machine)
    check_launch(cores)
    _check_files(keys, given)
    if study is None:
        _check_same_model(keys, given)
    if "energyplus" in keys:
        _check_model(keys, given.folder)

    _tell("Building the scenario, and finding which measures apply. A year's fit takes a few minutes.")
    building = build_scenario(keys, given.folder)
    assert isinstance(building, VavScenario)
    is_trusted = building.metadata.get("simulator") == "energyplus" or not building.metadata.get("fit", {}).get("poor")
    measures, skipped = propose(building, keys, given.folder, stated) if is_trusted else ({}, {})
    for name, reason in skipped.items():
        _tell(f"Not tried: {name}. {reason}")
    assessment = Assessment(
        days=building.steps * building.step_seconds / DAY_SECONDS,
        measures=measures,
        asked=[name for name in CHOICES if name in stated and name in measures],
        skipped=skipped,
    )
    methods[PREDICTIVE] = {"horizon": round(DAY_SECONDS / building.step_seconds)} | methods[PREDICTIVE]
    today = "own_controls" if building.as_built_flow is None else "as_built"

    written = {
        "name": given.definition.name,
        "folder": os.path.relpath(given.folder.resolve(), given.results.resolve()),
        "scenario": keys,
        "methods": methods,
        "report": report | ({"split_by": "measures", "names": {"{}": "none"}} if measures else {}),
    }
    _remove_report(given.results)
    stacks, wanted = list[Stack](), climb(assessment, {}).wanted if is_trusted else [TODAY]
    while True:
        _tell(f"Trying: {'; '.join(' + '.join(sorted(stack)) or 'the building as it is' for stack in wanted)}.")
        stacks += wanted
        assessment = assessment.model_copy(update={"stacks": [sorted(stack) for stack in stacks]})
        listed = {"cases": [_case(stack, measures, today) for stack in stacks], "assessment": assessment.model_dump()}
        _write(written | listed, path := given.results / STUDY_FILE)
        is_last = not is_trusted or PREDICTIVE in wanted[0]
        cases = cases_by_stack(assessment, read_table(run_workflow(path, cores, machine, retry_failed, is_last)))
        if math.isnan(cases[TODAY]["cost"]):
            raise InputError(f"The building as it is could not be run: {cases[TODAY]['message']}")
        if is_last:
            return given.results
        wanted = climb(assessment, {stack: outcome_of(case) for stack, case in cases.items()}).wanted


def closing_words(results: Path) -> str:
    """The table of measures, and where the results are."""
    found = [f"  {name:20}{words}" for name, words in _FILES.items() if (results / name).exists()]
    table = (results / "tables" / "bill_measures.md").read_text(encoding="utf-8")
    return "\n".join(["", table, f"Results are in {results.absolute()}", *found])


def _given_study(
    path: PathLike | None, model: PathLike | None, weather: PathLike | None, tariff: PathLike | None
) -> Study:
    if path is None:
        if model is None or weather is None or tariff is None:
            raise InputError("hvac assess needs a building. Give --study, or all of --model, --weather and --tariff.")
        name = Path(os.fspath(model).removeprefix("doe:")).stem
        return parse_study({"name": name}, Path.cwd(), "The model's file", source_of([]))
    study = read_study(path)
    written = study.definition
    if written.assessment:
        raise InputError(f"{path} is the study that hvac assess wrote. Give your own, or repeat it with `hvac run`.")
    if not written.scenario and model is None:
        raise InputError(
            f"{path} has no scenario. Give one, as in scenario: {{energyplus: {{model: a.idf, weather: b.epw}}}}."
        )
    unused = [key for key in ("axes", "sweep", "sample", "cases") if getattr(written, key)]
    unused += [f"report.{key}" for key in written.report if key not in _REPORT_KEYS]
    if unused:
        notify(f"hvac assess studies the one building under `scenario`, and leaves out {listing(unused)}.")
    return study


def _from_folder(folder: Path, path: PathLike) -> str:
    """A path from the working directory, as one from the study's `folder`."""
    text = os.fspath(path)
    return text if text.startswith("doe:") or os.path.isabs(text) else os.path.relpath(text, folder.resolve())


def _with_defaults(keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A year, and a forecast that errs. EnergyPlus differs from its fitted model without any help."""
    keys = {"model": "vav"} | keys
    if keys["model"] != "vav":
        raise InputError("hvac assess needs the VAV model, as the paper's has no measures. Remove `model`.")
    if "trends" not in keys:  # logs bring their own days
        keys = keys if "steps" in keys else {"days": _YEAR} | keys
        if "energyplus" in keys or timeline_of(resolve_keys(keys, folder), folder).first is None:
            keys = {"start": _FIRST_DAY} | keys
    if keys.keys().isdisjoint(("forecast", "forecast_error", *ERROR_PARTS)):
        keys["forecast_error"] = _FORECAST_ERROR
        if resolve_keys(keys, folder)["simulator"] == "energyplus":
            keys |= {"resistance_error": 0, "capacitance_error": 0}
    resolve_keys(keys, folder)
    return keys


def _report_settings(study: Study, keys: Mapping[str, Any], units: str | None) -> dict[str, Any]:
    """The rates of a URDB tariff are in dollars."""
    ReportSettings.parse(study.definition.report, "report")
    report = {key: value for key, value in study.definition.report.items() if key in _REPORT_KEYS}
    if "tariff" in keys and part(keys, "tariff.scale") is None:
        report.setdefault("currency", "USD")
    report |= {"units": units} if units else {}
    ReportSettings.parse(report, "report").check_against((RETUNED, PREDICTIVE), ())
    return report


def _check_files(keys: Mapping[str, Any], study: Study) -> None:
    """What would otherwise show only after the runs."""
    earlier = report_files(study.results)
    replaced = {(study.results / name).resolve() for name in earlier}
    for path in input_files(resolve_keys(keys, study.folder), study.folder):
        if path.resolve() in replaced:
            raise InputError(f"{path} would be replaced by the results. Copy it out of {study.results} first.")
    check_replaceable(study.results, _FILES, earlier)


def _check_same_model(keys: Mapping[str, Any], study: Study) -> None:
    """The results go by the model's file name, and many models are called in.idf."""
    if not (path := study.results / STUDY_FILE).exists():
        return
    earlier = read_study(path)
    theirs = str(part(earlier.definition.scenario, "energyplus.model"))
    if (earlier.folder / theirs).resolve() != (study.folder / part(keys, "energyplus.model")).resolve():
        raise InputError(
            f"{study.results} holds the assessment of another building. Rename that folder, or your model's file."
        )


def _check_model(keys: Mapping[str, Any], folder: Path) -> None:
    """What would otherwise show only after the fit, such as a fault of the tariff."""
    from hvac.energyplus.rule_model import check_unchanged  # slow to import
    from hvac.energyplus.source import read_source
    from hvac.energyplus.supplier import LIMITS, check_scenario

    if limits := sorted(LIMITS.intersection(keys)):
        raise InputError(
            f"The study sets {listing(limits)}, which would count as a saving of every measure. Change the model's own "
            "setpoints instead, or use measures: {band: 1}."
        )
    check_unchanged(read_source(resolve_keys(keys, folder)["energyplus"], folder))
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # building the scenario gives them
        check_scenario(keys, folder)


def _remove_report(results: Path) -> None:
    """If this assessment stops early, an earlier one's pages must not pass for its own."""
    lock = lock_run(results)
    try:
        replace_report(results, {})
    finally:
        lock.release()


def _case(stack: Stack, measures: Mapping[str, Any], today: str) -> dict[str, Any]:
    """An entry of `cases`. `today` is the method that stands for the building's present controls."""
    present = "own_controls" if stack else today  # as_built would ignore the measures
    return {
        "method": next((name for name in (PREDICTIVE, RETUNED) if name in stack), present),
        "measures": {name: value for name, value in measures.items() if name in stack},
    }


def _write(study: Mapping[str, Any], path: Path) -> None:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.default_flow_style = False  # within braces, other parsers refuse a colon such as that of doe:
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.representer.ignore_aliases = lambda _: True
    writer.dump(study, text)
    with replacing(path) as scratch:
        scratch.write_text(_HEADING + text.getvalue(), encoding="utf-8")


def _tell(words: str) -> None:
    print(words, file=sys.stderr, flush=True)
