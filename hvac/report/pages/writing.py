"""Putting a study's report together, and writing its files."""

import functools
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from hvac.report.analysis.answer import find_answer
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.comparison import comparison_tables
from hvac.report.analysis.confirmation import confirmation_tables
from hvac.report.analysis.cost_parts import cost_part_views
from hvac.report.analysis.ranking import Ranking, find_rankings, ranking_table
from hvac.report.analysis.sensitivity import find_sensitivities, sensitivity_sentence, sensitivity_views
from hvac.report.analysis.statuses import status_tables
from hvac.report.bill.page import write_bill
from hvac.report.figures.bars import ranking_chart
from hvac.report.figures.convergence import convergence_views
from hvac.report.figures.example import Loader, choose_example, example_views, overlay_views
from hvac.report.figures.style import Chart
from hvac.report.figures.sweeps import sweep_views
from hvac.report.figures.tradeoffs import tradeoff_views
from hvac.report.pages.files import clear_report, save_parts
from hvac.report.pages.page import Section, render_page
from hvac.report.pages.tables import Table, as_csv, as_markdown, write_text

_RESULTS_KEPT = 12


def write_files(cases: Cases, load: Loader, folder: Path) -> None:
    """report.html comes last, so that its presence means that the rest is whole."""
    example, load = choose_example(cases), functools.lru_cache(_RESULTS_KEPT)(load)
    rankings = find_rankings(cases)
    answer = find_answer(cases, rankings)
    if sensitivities := find_sensitivities(cases):
        best = rankings[0].best["variant"] if rankings else None
        answer.points["What decides it"] = sensitivity_sentence(cases, sensitivities, best)
    comparison, for_terminal = comparison_tables(cases)

    clear_report(folder)
    saved = functools.partial(save_parts, folder)
    sections = [
        Section("On EnergyPlus", saved([*confirmation_tables(cases), *overlay_views(cases, example, load)])),
        Section("Ranking", saved(_ranking_views(cases, rankings))),
        Section("Sensitivity", saved(sensitivity_views(cases, sensitivities)), folded=True),
        Section("Comparison", saved([comparison, *cost_part_views(cases)])),
        Section("Trade-offs", saved(tradeoff_views(cases)), folded=True),
        Section("Along each axis", saved(sweep_views(cases)), folded=True),
        Section("Status of the cases", saved(status_tables(cases))),
        Section("One scenario in detail", saved(example_views(cases, example, load))),
        Section("Convergence", saved(convergence_views(cases, example, load))),
    ]
    if not cases.frame["solved"].equals(cases.frame["scheduled"]):  # users' documents include it by this name too
        for path in list(folder.glob("*/ranking.*")):
            shutil.copyfile(path, path.with_stem("ranking_all_schedules"))
    write_text(folder / "comparison.md", as_markdown(for_terminal))
    write_text(folder / "comparison.csv", as_csv(for_terminal))
    has_bill = write_bill(cases, example, load, folder)
    write_text(folder / "report.html", render_page(cases, answer, sections, "bill.html" if has_bill else ""))


def _ranking_views(cases: Cases, rankings: Sequence[Ranking]) -> Iterable[Chart | Table]:
    if rankings and len(rankings[0].rows) > 1:
        yield ranking_chart(rankings[0], cases.methods)
    if rankings:
        yield ranking_table(cases, rankings)
