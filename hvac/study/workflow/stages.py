"""The work of the rules generate, solve and aggregate. Each imports only what it needs."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hvac.study.definition.cases import CaseList, list_cases
from hvac.study.definition.study_file import make_importable, parse_study
from hvac.study.workflow import state
from hvac.study.workflow.handover import Handover

log = logging.getLogger(__name__)


def generate(study: Mapping[str, Any], folder: str, output: str) -> None:
    """Resolve every scenario and case of a study, and write the list that the other rules work from."""
    listed = list_cases(parse_study(study, Path(folder), "The study"))
    path = Path(output)
    listed.write(path)
    state.drop_earlier_runs(_results(path), path.stem)
    log.info(f"Study {listed.study['name']}: {len(listed.cases):,} cases on {len(listed.scenarios):,} scenarios.")


def solve(case_list: str, cores: int, run: Handover) -> None:
    """Solve the cases that the store lacks."""
    from hvac.study.execution.cluster import load_machine
    from hvac.study.execution.driver import solve_pending

    listed = CaseList.read(Path(case_list))
    make_importable(Path(listed.folder))
    solve_pending(listed, _results(Path(case_list)), load_machine(run.machine), cores, run.retry_failed)


def aggregate(case_list: str, run: Handover) -> None:
    """Write cases.nc and cases.csv."""
    from hvac.study.storage.case_table import case_table, write_table
    from hvac.study.storage.provenance import provenance

    path = Path(case_list)
    listed, results = CaseList.read(path), _results(path)
    write_table(case_table(listed, state.read_store(results), provenance(run.command)), results)
    state.note_finished(results, path.stem, listed.digest())


def _results(case_list: Path) -> Path:
    return case_list.parents[1]
