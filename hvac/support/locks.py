"""Locks between processes that a killed holder does not keep, on file systems with and without `flock`."""

import fcntl
import os
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Self

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

#: Without `flock`, a holder renews its claim every few seconds, and loses it after this long a silence.
LEASE_SECONDS = 20.0


class Lock:
    """An exclusive lock on `path`, whose folder is made if need be. `with` waits for as long as it takes."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        file = Path(path).absolute()
        file.parent.mkdir(parents=True, exist_ok=True)
        self._leased = not _has_flock(file.parent)
        self._lock: BaseFileLock = (
            SoftFileLease(file.with_suffix(".lease"), lease_duration=LEASE_SECONDS, thread_local=False)
            if self._leased
            else FileLock(file, thread_local=False)
        )

    def acquire(self, seconds: float) -> bool:
        """Whether the lock was had within `seconds`, besides the time that a dead holder's lease takes to expire."""
        return self._acquire(seconds + LEASE_SECONDS * self._leased)

    def release(self) -> None:
        self._lock.release()

    def is_held(self) -> bool:
        """Whether another holder has it now."""
        if self._acquire(0.1 * self._leased):
            self.release()
            return False
        return not self._leased or time.time() - os.stat(self._lock.lock_file).st_mtime < LEASE_SECONDS

    def _acquire(self, seconds: float) -> bool:
        with suppress(Timeout):
            self._lock.acquire(timeout=seconds)
            return True
        return False

    def __enter__(self) -> Self:
        self._lock.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


@cache
def _has_flock(folder: Path) -> bool:
    """Cray DVS, NFS without lockd and Lustre without the flock option each refuse with an errno of their own."""
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
