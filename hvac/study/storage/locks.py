"""One run at a time on a study's results. The system frees these locks when their holder dies."""

from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from hvac.study.workflow.state import state_folder
from hvac.support.errors import InputError

#: How long a run takes to notice that its command was killed, and how long its job may then take to stop workers.
_RUN_SECONDS, JOB_SECONDS = 2.0, 60.0


def lock_run(results: Path) -> BaseFileLock:
    """Claim the results, and wait for any job that a killed run left behind."""
    lock = _acquire(results, "run", _RUN_SECONDS)
    try:
        lock_job(results).release()
    except InputError:
        lock.release()
        raise
    return lock


def lock_job(results: Path) -> BaseFileLock:
    return _acquire(results, "job", JOB_SECONDS + 5)


def is_running(results: Path) -> bool:
    if not state_folder(results).is_dir():
        return False
    with suppress(OSError):  # results that we may only read
        try:
            with FileLock(state_folder(results) / "run.lock", timeout=0):
                return False
        except Timeout:
            return True
    return False


def _acquire(results: Path, name: str, seconds: float) -> BaseFileLock:
    lock = FileLock(state_folder(results).absolute() / f"{name}.lock", thread_local=False)
    try:
        state_folder(results).mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=seconds)
    except Timeout:
        raise InputError(
            f"Another run is already using {results}, and holds its lock. Wait for it to end (`hvac status` shows its "
            "progress), stop it, or give this study another name."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write to {results}: {error.strerror}. Run from a folder you may write to.") from None
    return lock
