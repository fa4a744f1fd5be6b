"""A detached process that cancels a run's jobs and removes its credentials when the driver ends, even by SIGKILL.

It is run as a script and imports nothing of ours, so that it is small and ready at once.
"""

import os
import shutil
import subprocess
import sys
from contextlib import suppress

_CANCEL_SECONDS = 60


def cancel(command: str, job_ids: list[str]) -> None:
    """A job that has ended already makes the command fail, but only after it has cancelled the others."""
    if job_ids:
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run([command, *job_ids], capture_output=True, timeout=_CANCEL_SECONDS, start_new_session=True)


class Janitor:
    """The driver's end of the pipe whose closing sets the janitor to work."""

    def __init__(self, cancel_command: str, credentials: os.PathLike[str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-I", __file__, cancel_command, credentials],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,
        )
        self._process.wait()  # for the fork that takes it out of the driver's tree of processes

    def remember(self, job_id: str) -> None:
        self._tell(f"+{job_id}\n")

    def forget(self, job_id: str) -> None:
        self._tell(f"-{job_id}\n")

    def _tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(BrokenPipeError):  # The driver cleans up too.
            self._process.stdin.write(line.encode())

    def dismiss(self) -> None:
        """Let it do what is left, and wait until it has."""
        self._process.communicate()


def _serve(cancel_command: str, credentials: str) -> None:
    job_ids: set[str] = set()
    for line in sys.stdin:
        (job_ids.add if line[0] == "+" else job_ids.discard)(line[1:].strip())
    shutil.rmtree(credentials, ignore_errors=True)
    cancel(cancel_command, sorted(job_ids))


if __name__ == "__main__" and os.fork() == 0:
    _serve(*sys.argv[1:])
