"""Putting the reproduction together, and writing its files."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hvac.report.pages.page import Answer, Section, page_files, study_size
from hvac.report.pages.style import Chart
from hvac.report.pages.tables import ReportTable
from hvac.report.paper import behaviour, claims, figures, published
from hvac.report.paper.costs import ScalingStudy, headline_table, scaling_tables, table_2, table_3
from hvac.report.paper.estimates import Cell, paper_table
from hvac.report.paper.studies import Studies, read_studies
from hvac.study.storage.manifest import replace_report
from hvac.support.errors import InputError
from hvac.support.words import listing


def write_paper(results: Path) -> tuple[Path, ReportTable]:
    """Write report.html, tables/ and figures/ into `results`/paper. Gives the page and the headline table."""
    studies, folder = read_studies(results), results / "paper"
    if (folder / "store").exists():
        raise InputError(
            f"{folder} holds a study named paper, whose report would be lost. Give that study another name."
        )
    fixed, sized = ScalingStudy(studies.fixed_fan, "fixed", published.RHO), ScalingStudy(studies.sized_fan, "sized", 1)
    convergence = behaviour.Convergence.of(studies.convergence)
    comfort, precooling = (
        behaviour.comfort_table(studies.small, fixed, sized),
        behaviour.precooling_table(studies.small),
    )
    verdicts = [
        claims.near_optimum(studies.small),
        *claims.comfort_held(comfort),
        claims.precools(precooling),
        *claims.larger_rho_is_faster(convergence),
        *claims.cheaper_than_dtbss(fixed, sized),
        claims.faster_than_dtbss(fixed),
    ]
    headline = headline_table(fixed, sized)
    contents: dict[str, Sequence[Chart | ReportTable | str]] = {
        "Claims": [claims.claims_table(verdicts), headline, figures.saving_chart(fixed, sized)],
        "Two and five zones": [table_2(studies.small), table_3(studies.small)],
        "One day": [*figures.five_zone_charts(studies.small), precooling, comfort],
        "Convergence": [*figures.convergence_charts(convergence), behaviour.convergence_table(convergence)],
        "Table IV": scaling_tables(fixed),
        "Table IV with a sized fan": scaling_tables(sized),
        "Status of the cases": [_status_table(studies)],
    }

    files = page_files(
        "report.html",
        "Reproduction of the paper",
        study_size(pd.concat([study.frame for study in studies])),
        _answer(verdicts),
        [Section(title, parts) for title, parts in contents.items()],
        provenance=_provenance(studies),
        study={study.source: study.resolved for study in studies},
    )
    replace_report(folder, files)
    return folder / "report.html", headline


def _status_table(studies: Studies) -> ReportTable:
    rows = []
    for study in studies:
        for method, cases in study.frame.groupby(_method_labels(study.frame), sort=False):
            others = cases.loc[cases["status"] != "solved", "status"].value_counts()
            rows.append(
                [
                    Cell("Study", "study", study.folder.name),
                    Cell("Method", "method", str(method)),
                    Cell("Cases", "cases", len(cases), 0),
                    Cell("Solved", "solved", len(cases) - int(others.sum()), 0),
                    Cell("Others", "others", listing([f"{n} {status}" for status, n in others.items()]) or "none"),
                ]
            )
    return paper_table("statuses", "Cases by status", rows, ["Each study's own report.html gives the reasons."])


def _method_labels(frame: pd.DataFrame) -> pd.Series:
    """Each case's method, with the runs that follow the paper to the letter set apart."""
    labels = frame["method"]
    for option, value, words in (("update", "printed", "as printed"), ("repair", "false", "no repair")):
        if option in frame:
            labels = labels.mask(frame[option] == value, labels + f", {words}")
    return labels


def _answer(verdicts: Sequence[claims.Claim]) -> Answer:
    found = pd.Series([claim.verdict for claim in verdicts]).value_counts()
    words = {
        claims.HOLDS: "passed",
        claims.PARTLY: "passed in part",
        claims.FAILS: "failed",
        claims.UNDECIDED: "undecided",
    }
    counts = listing([f"{found[verdict]} {word}" for verdict, word in words.items() if verdict in found])
    return Answer(
        f"{len(verdicts)} tests of the paper's claims: {counts}.",
        {
            "The paper": f"{published.SOURCE}. Its values stand beside ours, and no constant is fitted to them.",
            "Inputs": "The paper's random loads and networks are not published, so ours are drawn from seeds.",
            "DTBSS": "It is reconstructed from the paper's description, which leaves its central allocation open.",
            "Times": "The paper's come from other solvers on another machine. Compare methods within one source only.",
        },
        [],
    )


def _provenance(studies: Studies) -> dict[str, object]:
    """What differs between the studies is given for each."""
    provenance: dict[str, object] = {"command": "make paper"}
    for key in dict.fromkeys(key for study in studies for key in study.provenance if key != "command"):
        values = {study.folder.name: study.provenance.get(key) for study in studies}
        first, *others = values.values()
        provenance[key] = first if all(value == first for value in others) else values
    return provenance
