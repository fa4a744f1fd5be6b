"""Solving what a study still lacks, and storing each result as it comes."""

import logging
from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from itertools import chain
from pathlib import Path

from hvac.study.definition.case_list import CaseList, describe
from hvac.study.execution.batches import Batcher, divided, fits_of, makes_a_fit
from hvac.study.execution.cluster import Lost, Machine, run_tasks
from hvac.study.execution.pending import RETRIED_STATUSES, all_items, pending_items
from hvac.study.execution.progress import describe_counts, describe_progress, progress_bar
from hvac.study.execution.worker import Item, Outcome, Shared, lost_outcome, solve_items
from hvac.study.storage.bookkeeping import read_store
from hvac.study.storage.store import Writer

log = logging.getLogger(__name__)


def solve_shard(listed: CaseList, results: Path, machine: Machine, cores: int, retry_failed: bool, shard: int) -> None:
    """Give a record to every case and scenario in one of the machine's shards, which is all of them by default."""
    parts = divided(all_items(listed), machine.shards or 1)
    batcher = Batcher(elsewhere=fits_of(chain(*parts[:shard])))  # of the shards that share a fit, the first makes it
    _solve_pending(listed, parts[shard] if shard < len(parts) else [], results, machine, cores, retry_failed, batcher)


def solve_one(listed: CaseList, results: Path, machine: Machine, retry_failed: bool, case_id: str) -> None:
    """Give a record to one case and its scenario."""
    wanted = {case_id, *(listed.scenarios[case.scenario].bound_id for case in listed.cases if case.id == case_id)}
    items = [item for item in all_items(listed) if item.id in wanted]
    _solve_pending(listed, items, results, machine, 1, retry_failed, Batcher())


def _solve_pending(
    listed: CaseList,
    wanted: list[Item],
    results: Path,
    machine: Machine,
    cores: int,
    retry_failed: bool,
    batcher: Batcher,
) -> None:
    items = pending_items(listed, read_store(results), retry_failed, wanted)
    to_solve, cases = (sum(item.variant is not None for item in some) for some in (items, wanted))
    log.info(f"Cases to solve: {to_solve:,}. Already stored: {cases - to_solve:,}.")
    if not items:
        return
    warned: set[str] = set()
    counts: Counter[str] = Counter()
    fitted, to_fit = 0, sum(map(makes_a_fit, items))
    with (
        closing(Writer(results)) as store,
        progress_bar(to_solve) as progress,
        closing(
            _batches(Shared.of(listed, results), items, batcher, machine, cores, results, lambda: progress.update(0))
        ) as batches,
    ):
        progress.set_postfix_str(describe_progress(counts, fitted, to_fit), refresh=False)
        for batch in batches:
            store.append(*(outcome.record for _, outcome in batch))
            for item, outcome in batch:
                # `hvac assess` has shown its scenario's warnings already.
                if outcome.status in RETRIED_STATUSES or "assessment" not in listed.study:
                    _log_outcome(item, outcome, warned)
            counts.update(outcome.status for item, outcome in batch if item.variant)
            fitted += sum(makes_a_fit(item) for item, _ in batch)
            progress.set_postfix_str(describe_progress(counts, fitted, to_fit), refresh=False)
            progress.update(counts.total() - progress.n)
        elapsed = progress.format_interval(progress.format_dict["elapsed"])
    log.info(f"Finished {counts.total():,} of {to_solve:,} cases in {elapsed}: {describe_counts(counts) or 'none'}.")
    # A case that was solved again under the same id, as after a failure, outdates its file.
    for case_id in {path.stem for path in results.glob("cases/*.nc")} & {item.id for item in items}:
        from hvac.study.storage.single_files import write_case_file  # slow to import

        write_case_file(results, case_id)


def _batches(
    shared: Shared,
    items: list[Item],
    batcher: Batcher,
    machine: Machine,
    cores: int,
    results: Path,
    tick: Callable[[], object],
) -> Generator[list[tuple[Item, Outcome]], None, None]:
    function = partial(solve_items, shared)
    with closing(run_tasks(function, batcher.tasks(items), machine, cores, results / "cluster", tick)) as finished:
        for task, outcomes in finished:
            if isinstance(outcomes, Lost):
                yield [(task.items[0], lost_outcome(shared, task.items[0], outcomes.status, outcomes.reason))]
                continue
            batch = list(zip(task.items, outcomes, strict=True))
            for item, outcome in batch:
                batcher.measured(item, outcome.seconds)
            yield batch


def _log_outcome(item: Item, outcome: Outcome, warned: set[str]) -> None:
    failed = outcome.status in RETRIED_STATUSES
    if item.variant and failed:
        log.debug(f"{item.id} ({item.variant.method}) {outcome.status}: {outcome.message}")
    elif not item.variant and outcome.message and outcome.message not in warned:
        warned.add(outcome.message)
        fault = " could not be built, or has no lower bound" if failed else ""
        log.warning(f"Warning: the scenario {{{describe(item.scenario.keys)}}}{fault}: {outcome.message}")
