"""Solving what a study still lacks, and storing each result as it comes."""

import logging
from collections.abc import Generator
from contextlib import closing
from functools import partial
from pathlib import Path

from hvac.study.definition.cases import CaseList, describe
from hvac.study.execution.batches import Batcher
from hvac.study.execution.cluster import Lost, Machine, run_tasks
from hvac.study.execution.pending import RETRIED_STATUSES, pending_items
from hvac.study.execution.progress import Progress
from hvac.study.execution.worker import Item, Outcome, Shared, lost_outcome, solve_items
from hvac.study.storage.store import Writer
from hvac.study.workflow.state import read_store

log = logging.getLogger(__name__)


def solve_pending(listed: CaseList, results: Path, machine: Machine, cores: int, retry_failed: bool = False) -> None:
    """Give every case and scenario of `listed` a record in the store."""
    items = pending_items(listed, read_store(results), retry_failed)
    to_solve = sum(item.variant is not None for item in items)
    stored = len({case.id for case in listed.cases}) - to_solve
    log.info(f"Cases to solve: {to_solve:,}. Already stored: {stored:,}.")
    if not items:
        return
    shared = Shared(listed.folder, listed.study["scenario"], listed.code, listed.study["trajectories"])
    with (
        closing(Writer(results)) as store,
        Progress(to_solve) as progress,
        closing(_outcomes(shared, items, machine, cores, results)) as outcomes,
    ):
        for item, outcome in outcomes:
            store.append(outcome.record)
            if item.variant:
                progress.counts[outcome.status] += 1
            if outcome.status in RETRIED_STATUSES:
                _log_failure(item, outcome)
    log.info(f"Finished {progress}.")


def _outcomes(
    shared: Shared, items: list[Item], machine: Machine, cores: int, results: Path
) -> Generator[tuple[Item, Outcome], None, None]:
    batcher = Batcher()
    function = partial(solve_items, shared)
    with closing(run_tasks(function, batcher.tasks(items), machine, cores, results / "cluster")) as finished:
        for task, outcomes in finished:
            if isinstance(outcomes, Lost):
                yield task.items[0], lost_outcome(shared, task.items[0], outcomes.status, outcomes.reason)
                continue
            for item, outcome in zip(task.items, outcomes, strict=True):
                batcher.measured(item, outcome.seconds)
                yield item, outcome


def _log_failure(item: Item, outcome: Outcome) -> None:
    if item.variant:
        log.debug(f"{item.id} ({item.variant.method}) {outcome.status}: {outcome.message}")
    else:
        keys = describe(item.scenario.keys)
        log.warning(f"Warning: the scenario {{{keys}}} has no lower bound, so its cases have no gap. {outcome.message}")
