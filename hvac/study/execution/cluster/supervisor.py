"""The task that Dask runs: hand a batch to a solver process, and stop that process if it overruns or outgrows."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing import Pipe

import psutil

from hvac.study.execution.cluster import solver_process
from hvac.study.execution.cluster.tasks import Fault, Setup

#: The name under which a job's worker keeps its `Lifetime` among its extensions.
LIFETIME = "hvac-lifetime"

_POLL_SECONDS = 0.05
#: Imports from a busy cluster file system can be this slow.
_START_SECONDS = 600
#: On a scheduler that outlives the driver, nothing else ends the processes of a driver that was killed.
_IDLE_SECONDS = 30
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS"), "1"
)


@dataclass(frozen=True)
class Lifetime:
    """When a job's worker stops working, as a `time.monotonic` reading, and how long it will then have worked."""

    ends: float = math.inf
    seconds: float = math.inf


class SolverProcess:
    """A process that runs `solver_process.main`, with the socket and the progress marker that lead to it."""

    def __init__(self, setup: Setup) -> None:
        self.run_id = setup.run_id
        self.busy = False
        self.resident_bytes = 0
        self.idle_timer: threading.Timer | None = None
        self._unsent: Setup | None = setup
        self._connection, theirs = Pipe()
        with theirs, tempfile.TemporaryFile() as marker_file:
            marker_file.truncate(solver_process.MARKER_BYTES)
            self._marker = solver_process.map_marker(marker_file.fileno())
            self._marker[0] = solver_process.STARTING
            shared = (theirs.fileno(), marker_file.fileno())
            program = f"import sys; sys.path[:] = {sys.path!r}; from {solver_process.__name__} import main; main()"
            self._process = subprocess.Popen(
                [sys.executable, "-c", program, *map(str, shared)],
                stdin=subprocess.PIPE,  # never written to: its end tells of this process's
                pass_fds=shared,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,  # Ctrl-C is the driver's to handle, and `stop` ends a case's own children too.
            )
        self._usage = psutil.Process(self._process.pid)

    def load(self) -> None:
        """Let the process begin to import the study's code."""
        if self._unsent is not None:
            setup, self._unsent = self._unsent, None
            with suppress(ConnectionError):  # `run` finds out why.
                self._connection.send(setup)

    def run(self, items: bytes, check_limits: Callable[[float], Fault | None]) -> bytes | Fault:
        """Run a batch, for as long as `check_limits(seconds spent on the current item)` finds nothing."""
        self.load()
        if self._marker[0] != solver_process.STARTING:
            self._marker[0] = solver_process.NO_ITEM
        position, since = self._marker[0], time.monotonic()
        try:
            self._connection.send_bytes(items)
            while not self._connection.poll(_POLL_SECONDS):
                if self._marker[0] != position:
                    position, since = self._marker[0], time.monotonic()
                if not self.alive():  # A child of the case may still hold the socket open.
                    raise EOFError
                self.resident_bytes = self._usage.memory_info().rss
                seconds = time.monotonic() - since
                if position == solver_process.STARTING and seconds > _START_SECONDS:
                    return Fault("unstarted", f"It was not ready after {_START_SECONDS} s.")
                if fault := check_limits(0 if position == solver_process.STARTING else seconds):
                    return _placed(fault, position)
            answer = self._connection.recv()
        except (EOFError, OSError, psutil.Error):
            answer = Fault("failed", self._cause_of_death())
        return _placed(answer, self._marker[0]) if isinstance(answer, Fault) else answer

    def alive(self) -> bool:
        return self._process.poll() is None

    def stop(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._process.pid, signal.SIGKILL)
        with suppress(subprocess.TimeoutExpired):  # One that waits on a dead file server cannot be ended.
            self._process.wait(10)
        if self._process.stdin:
            self._process.stdin.close()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        code = self._process.returncode
        if code is None:
            return "Its process stopped answering."
        if code == -signal.SIGKILL:
            return "Its process was killed (SIGKILL), as the system does when memory runs out."
        if code < 0:
            return f"Its process crashed with signal {-code} ({signal.strsignal(-code)})."
        return f"Its process exited with code {code}."


def _placed(fault: Fault, position: int) -> Fault:
    if position == solver_process.STARTING and fault.kind != "fatal":
        return replace(fault, kind="unstarted")
    return replace(fault, position=position if position >= 0 else None)


class _Pool:
    """The solver processes of this Dask worker, which its threads share."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._processes: list[SolverProcess] = []

    def take(self, setup: Setup) -> SolverProcess:
        with self._lock:
            for process in [process for process in self._processes if not process.busy and not process.alive()]:
                self.discard(process)
            idle = (process for process in self._processes if process.run_id == setup.run_id and not process.busy)
            process = next(idle, None) or self.add(setup)
            process.busy = True
            if process.idle_timer is not None:
                process.idle_timer.cancel()
            return process

    def add(self, setup: Setup) -> SolverProcess:
        process = SolverProcess(setup)
        with self._lock:
            self._processes.append(process)
        return process

    def give_back(self, process: SolverProcess) -> None:
        def discard_if_idle() -> None:
            with self._lock:
                if not process.busy:
                    self.discard(process)

        with self._lock:
            process.busy, process.resident_bytes = False, 0
            process.idle_timer = threading.Timer(_IDLE_SECONDS, discard_if_idle)
            process.idle_timer.daemon = True
            process.idle_timer.start()

    def discard(self, process: SolverProcess) -> None:
        with self._lock:
            if process not in self._processes:
                return
            self._processes.remove(process)
        if process.idle_timer is not None:
            process.idle_timer.cancel()
        process.stop()

    def end_run(self, run_id: str) -> None:
        for process in list(self._processes):
            if process.run_id == run_id:
                self.discard(process)

    def must_make_room(self, process: SolverProcess, memory: float) -> bool:
        """The cases share the memory, so that one may be large. When it is full, the largest goes."""
        sizes = [other.resident_bytes for other in list(self._processes)]
        return sum(sizes) > memory and process.resident_bytes >= max(sizes)


_POOL = _Pool()


def start_early(setup: Setup, processes: int) -> None:
    """Let local processes do their imports while the driver starts Dask."""
    for process in [_POOL.add(setup) for _ in range(processes)]:
        process.load()


def end_run(run_id: str) -> None:
    _POOL.end_run(run_id)


def supervise(setup: Setup, items: bytes, seconds_allowed: float, remedy: str) -> bytes | Fault:
    """Run one pickled batch from a thread of a Dask worker. `remedy` says how to allow an item more time."""
    from distributed import Status, get_worker

    from hvac.study.execution.cluster import dask_hooks

    worker = get_worker()
    is_cancelled = dask_hooks.cancellation_check(worker)
    lifetime: Lifetime = worker.extensions.get(LIFETIME, Lifetime())
    memory = setup.memory or dask_hooks.memory_limit(worker) or math.inf

    def wanted() -> bool:
        return not is_cancelled() and worker.status not in (Status.closing, Status.closed)

    def check_limits(seconds: float) -> Fault | None:
        if seconds > seconds_allowed:
            return Fault("timed_out", f"It gave no answer in {seconds_allowed:g} s, and was stopped. {remedy}")
        if _POOL.must_make_room(process, memory):
            return Fault(
                "failed",
                f"It ran out of memory, holding {process.resident_bytes / 1e9:.2g} GB of the {memory / 1e9:.2g} GB "
                "that the cases on its machine share. Raise memory in the machine file, or use fewer cores.",
            )
        retiring = time.monotonic() > lifetime.ends
        if retiring and seconds > lifetime.seconds / 2:
            return Fault("timed_out", "It outlasted its job. Set walltime to more than twice the longest case.")
        if retiring:
            return Fault("interrupted", "Its job neared its walltime.")
        return None if wanted() else Fault("interrupted", "Its worker left.")

    # An answer now would only bring the next batch to a worker that is about to leave.
    while time.monotonic() > lifetime.ends and wanted():
        time.sleep(_POLL_SECONDS)
    if not wanted():
        return Fault("interrupted", "Its worker left.")
    try:
        process = _POOL.take(setup)
    except OSError as error:
        return Fault("unstarted", f"{error}.")
    answer = process.run(items, check_limits)
    if isinstance(answer, Fault):
        _POOL.discard(process)
    else:
        _POOL.give_back(process)
    return answer
