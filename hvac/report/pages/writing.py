"""Putting a study's report together, and writing its files."""

import functools
import shutil
from collections.abc import Iterable
from pathlib import Path

from hvac.report.analysis.answer import find_answer
from hvac.report.analysis.cases import Cases
from hvac.report.analysis.comparison import comparison_table
from hvac.report.analysis.ranking import Ranking, find_rankings, ranking_chart, ranking_table
from hvac.report.analysis.sensitivity import find_sensitivities, sensitivity_sentence, sensitivity_views
from hvac.report.analysis.statuses import status_tables
from hvac.report.figures.example import Loader, choose_example, convergence_views, example_views
from hvac.report.figures.style import Chart, save_figure
from hvac.report.figures.sweeps import sweep_views
from hvac.report.pages.page import Picture, Section, render_page
from hvac.report.pages.tables import Table, write_table, write_text
from hvac.support.atomic import replacing

_SUFFIXES = {"tables": {".csv", ".md", ".tex"}, "figures": {".pdf", ".png"}}


def write_files(cases: Cases, load: Loader, folder: Path) -> None:
    """The page comes last, so that its presence means that the rest is whole."""
    example, load = choose_example(cases), functools.cache(load)
    rankings = find_rankings(cases)
    answer = find_answer(cases, rankings)
    if sensitivities := find_sensitivities(cases):
        answer.points["What decides it"] = sensitivity_sentence(sensitivities, rankings[0].rows["variant"][0])

    clear_report(folder)
    saved = functools.partial(save_parts, folder)
    sections = [
        Section("Ranking", saved(part for ranking in rankings for part in _ranking_views(ranking, cases))),
        Section("Sensitivity", saved(sensitivity_views(cases, sensitivities)), folded=True),
        Section("Comparison", saved([comparison_table(cases)])),
        Section("Along each axis", saved(sweep_views(cases)), folded=True),
        Section("Status of the cases", saved(status_tables(cases))),
        Section("One scenario in detail", saved(example_views(cases, example, load))),
        Section("Convergence of ADAL", saved(convergence_views(cases, example, load))),
    ]
    for name in ("comparison.md", "comparison.csv"):
        with replacing(folder / name) as scratch:
            shutil.copyfile(folder / "tables" / name, scratch)
    write_text(folder / "report.html", render_page(cases, answer, sections))


def _ranking_views(ranking: Ranking, cases: Cases) -> Iterable[Chart | Table]:
    if len(ranking.rows) > 1:
        yield ranking_chart(ranking, cases.methods)
    yield ranking_table(ranking)


def clear_report(folder: Path) -> None:
    """Remove an earlier report, whose study may have had other axes."""
    (folder / "report.html").unlink(missing_ok=True)
    for name, suffixes in _SUFFIXES.items():
        (folder / name).mkdir(exist_ok=True)
        for path in (folder / name).iterdir():
            if path.suffix in suffixes:
                path.unlink()


def save_parts(folder: Path, parts: Iterable[Chart | Table | str]) -> list[Picture | Table | str]:
    """Write each chart's and table's files, and give the parts as the page takes them."""
    saved: list[Picture | Table | str] = []
    for part in parts:
        if isinstance(part, Chart):
            png, _ = save_figure(part.figure, folder / "figures", part.name)
            saved.append(Picture(part.name, part.title, part.caption, png))
            continue
        if isinstance(part, Table):
            write_table(part, folder / "tables")
        saved.append(part)
    return saved
