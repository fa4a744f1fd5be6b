"""Putting a study's report together."""

import functools
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hvac.model.files import PathLike
from hvac.model.result import Result
from hvac.report.analysis.arranging import arrange
from hvac.report.analysis.cases import Cases, Loader
from hvac.report.analysis.cautions import input_notices
from hvac.report.bill.page import bill_files, bill_without_saving
from hvac.report.figures.convergence import convergence_views
from hvac.report.pages.page import Answer, Section, page_files, study_size
from hvac.report.pages.tables import table_files
from hvac.report.pages.text import count, sentences
from hvac.report.portfolio.page import portfolio_report
from hvac.report.sections.answer import find_answer
from hvac.report.sections.comparison import comparison_tables, cost_part_views
from hvac.report.sections.confirmation import confirmation_tables
from hvac.report.sections.example import choose_example, example_views, overlay_views
from hvac.report.sections.logs import logs_sections, no_saving, without_failed_fits
from hvac.report.sections.ranking import find_rankings, ranking_views
from hvac.report.sections.sensitivity import find_sensitivities, sensitivity_sentence, sensitivity_views
from hvac.report.sections.statuses import status_tables
from hvac.report.sections.sweeps import sweep_views, tradeoff_views
from hvac.study.definition.report_settings import ReportSettings
from hvac.study.storage.manifest import replace_report
from hvac.study.storage.reading import load_case, read_cases
from hvac.support.errors import InputError

_RESULTS_KEPT = 12


def write_report(
    folder: PathLike | Sequence[PathLike],
    settings: ReportSettings | Mapping[str, Any] | None = None,
    output: PathLike | None = None,
) -> None:
    """Write report.html, comparison.md, comparison.csv, tables/, figures/ and any bill.html, for a study's results.

    `settings` are the keys of a study file's `report:` mapping. The files go beside the study's cases.nc, or into the
    folder `output`. A list of folders gives one report on all those studies, and needs `output`. Only an earlier
    report's files are replaced or deleted.

    >>> hvac.write_report("results/demo", {"currency": "EUR", "baselines": ["thermostat"]})
    """
    if not isinstance(settings, ReportSettings):
        settings = ReportSettings.parse(settings or {}, "report")
    folders = [folder] if isinstance(folder, str | os.PathLike) else list(folder)
    if output is None and len(folders) != 1:
        raise InputError("A report on several studies needs a folder of its own. Give it as output.")
    destination = Path(folders[0] if output is None else output)
    if (destination / "cases.nc").exists() and [Path(each).resolve() for each in folders] != [destination.resolve()]:
        raise InputError(f"{destination} holds a study, whose own report would be lost. Give another folder as output.")

    def load(case_id: str) -> Result:
        for each in folders[:-1]:
            with suppress(InputError):  # it is another study's
                return load_case(each, case_id)
        return load_case(folders[-1], case_id)

    write_files(arrange(read_cases(folders[0] if len(folders) == 1 else folders), settings), load, destination)


def write_files(cases: Cases, load: Loader, folder: Path) -> None:
    """report.html comes last, so that its presence means that the rest is whole."""
    passed, failed = without_failed_fits(cases)
    if passed is None:
        return replace_report(folder, _without_saving(cases, no_saving(failed)))
    left_out, cases = len(cases.frame) - len(passed.frame), passed
    example, load = choose_example(cases), functools.lru_cache(_RESULTS_KEPT)(load)
    rankings = find_rankings(cases)
    answer = find_answer(cases, rankings)
    if portfolio := portfolio_report(cases, load, answer):
        answer = portfolio.answer
    if left_out:
        lacking = f"This leaves out {count(left_out, 'case')} on days for which the fit to the logs fails its tests."
        answer.warnings.insert(0, sentences(lacking, *no_saving(failed).points.values()))
    mapped = portfolio.mapped if portfolio else []
    if sensitivities := find_sensitivities(cases):
        best = rankings[0].best["variant"] if rankings else None
        answer.points["What decides it"] = sensitivity_sentence(cases, sensitivities, best)
    comparison, for_terminal = comparison_tables(cases)
    sections = [
        *(portfolio.sections if portfolio else ()),
        Section("On EnergyPlus", [*confirmation_tables(cases), *overlay_views(cases, example, load)]),
        *logs_sections(cases),
        Section("Ranking", ranking_views(cases, rankings)),
        Section("Sensitivity", sensitivity_views(cases, sensitivities), folded=True),
        Section("Comparison", [comparison, *cost_part_views(cases)]),
        Section("Trade-offs", [] if mapped else tradeoff_views(cases), folded=True),
        Section("Along each axis", sweep_views(cases, mapped), folded=True),
        Section("Status of the cases", status_tables(cases)),
        Section("One scenario in detail", example_views(cases, example, load)),
        Section("Convergence", convergence_views(cases, example, load)),
    ]
    bill = portfolio.bills if portfolio else bill_files(cases, example, load)
    links, size = {"bill.html": "The bill"} if "bill.html" in bill else None, study_size(cases.frame)
    report = page_files("report.html", cases.title, size, answer, sections, links, cases.provenance, cases.study)
    replace_report(folder, table_files(for_terminal, "comparison", ("md", "csv")) | bill | report)


def _without_saving(cases: Cases, answer: Answer) -> dict[str, bytes]:
    """The files of a study whose every fit to logs fails its tests. They compare no costs."""
    sections = [*logs_sections(cases), Section("Status of the cases", status_tables(cases))]
    answer = answer._replace(warnings=input_notices(cases))
    report = page_files(
        "report.html", cases.title, study_size(cases.frame), answer, sections, None, cases.provenance, cases.study
    )
    words = "\n".join([answer.headline, *answer.points.values()])
    return {"comparison.md": f"{words}\n".encode()} | bill_without_saving(cases, answer) | report
