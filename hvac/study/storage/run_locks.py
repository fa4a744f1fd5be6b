"""One run at a time on a study's results. A run holds one lock, and each of its jobs another."""

from contextlib import suppress
from pathlib import Path

from hvac.study.storage.bookkeeping import workflow_files
from hvac.support.errors import InputError
from hvac.support.locks import Lock

#: How long a run takes to notice that its command was killed, and how long its job may then take to stop workers.
_RUN_SECONDS, JOB_SECONDS = 2.0, 60.0


def lock_run(results: Path) -> Lock:
    """Claim the results, and wait for any job that a killed run left behind."""
    lock = _acquire(results, "run", _RUN_SECONDS)
    try:
        wait_for_jobs(results)
    except InputError:
        lock.release()
        raise
    return lock


def lock_job(results: Path, name: str) -> Lock:
    """Jobs that may run side by side have different names."""
    return _acquire(results, f"job-{name}", JOB_SECONDS + 5)


def wait_for_jobs(results: Path) -> None:
    for name in _lock_names(results, "job*"):
        _acquire(results, name, JOB_SECONDS + 5).release()


def is_running(results: Path, locks: str = "*") -> bool:
    """Whether a run or any job is at work. `locks` is a pattern of their names."""
    with suppress(OSError):  # results that we may only read
        return any(Lock(workflow_files(results) / f"{name}.lock").is_held() for name in _lock_names(results, locks))
    return False


def _lock_names(results: Path, pattern: str) -> set[str]:
    return {path.stem for suffix in ("lock", "lease") for path in workflow_files(results).glob(f"{pattern}.{suffix}")}


def _acquire(results: Path, name: str, seconds: float) -> Lock:
    try:
        lock = Lock(workflow_files(results) / f"{name}.lock")
        if lock.acquire(seconds):
            return lock
    except OSError as error:
        raise InputError(f"Cannot write to {results}: {error.strerror}. Run from a folder you may write to.") from None
    raise InputError(
        f"Another run is already using {results}, and holds its lock. Wait for it to end (`hvac status` shows its "
        "progress), stop it, or give this study another name."
    )
