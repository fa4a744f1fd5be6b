"""The kinds of cluster as the driver sees them: local processes, and a scheduler that somebody else runs."""

import asyncio
import logging
import pickle
import ssl
import tempfile
from abc import ABC, abstractmethod
from concurrent.futures import CancelledError, Future
from contextlib import ExitStack, suppress
from itertools import count
from typing import Any

import dask
import distributed

from hvac.study.execution.cluster import dask_hooks, supervisor
from hvac.study.execution.cluster.backlog import Attempt
from hvac.study.execution.cluster.dask_settings import dask_settings
from hvac.study.execution.cluster.machine import Machine
from hvac.study.execution.cluster.tasks import Fault, Setup
from hvac.support.errors import InputError
from hvac.support.memory import shared_memory

#: The share of this computer's memory that local cases may fill, which leaves room for the driver.
_LOCAL_MEMORY_SHARE = 0.85
_CONNECT_SECONDS = 30


class _SupervisedBatch:
    """Runs when it is unpickled. A worker that lacks hvac then fails one task, where Dask's own unpickling kills it."""

    def __init__(self, *arguments: Any) -> None:
        self._arguments = arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return supervisor.supervise, self._arguments


class Cluster(ABC):
    """A Dask client, and whatever has to be done to give it workers."""

    client: distributed.Client

    def __init__(self, machine: Machine, setup: Setup) -> None:
        self.machine = machine
        self.setup = setup
        self._numbers = count()

    def open(self, stack: ExitStack) -> None:
        """Start or connect, and leave it to `stack` to undo that."""
        stack.enter_context(dask_settings(logging.CRITICAL + 1))  # Faults are reported with their cases.
        self._connect(stack)

    @abstractmethod
    def _connect(self, stack: ExitStack) -> None: ...

    @abstractmethod
    def tend(self, batches_left: int) -> int:
        """Fit the workers to the work, and return how many batches Dask should hold: zero if there is no worker.

        A second batch for each core hides the driver's delays, and more would only take memory.
        """

    def advice(self) -> str:
        """What to check when there is no worker."""
        return ""

    def submit(self, attempt: Attempt) -> Future[bytes | Fault | None]:
        """Start a batch. The answer is its pickled outcome, a fault, or None if workers keep dying under it."""
        seconds, remedy = attempt.task.seconds_allowed, "That is well past its time_limit."
        if seconds is None:
            seconds, remedy = self.machine.case_time_limit, "If it needs longer, raise the machine's case_time_limit."
        call = _SupervisedBatch(self.setup, pickle.dumps(attempt.task.items), seconds, remedy)
        try:
            future = self.client.submit(
                pickle.loads,
                pickle.dumps(call),
                key=f"cases-{self.setup.run_id}{next(self._numbers):08x}",
                priority=-attempt.rank,
            )
        except distributed.client.ClosedClientError:
            raise self._connection_lost() from None
        loop: Any = self.client.loop
        return asyncio.run_coroutine_threadsafe(self._fetch(future), loop.asyncio_loop)

    async def _fetch(self, future: distributed.Future) -> bytes | Fault | None:
        # On the client's thread: a result whose worker has just left is computed again, which must not hold the driver.
        try:
            return await future
        except distributed.KilledWorker:
            return None
        except (CancelledError, asyncio.CancelledError, OSError):
            return Fault("fatal", str(self._connection_lost()))
        except Exception as error:
            return Fault("fatal", self._cannot_run(error))
        finally:
            future.release()

    def _connection_lost(self) -> InputError:
        return InputError(
            "The Dask scheduler went away or was restarted. Once it is back, the same command goes on from here."
        )

    def _cannot_run(self, error: Exception) -> str:
        return (
            f"The cluster cannot run hvac's tasks ({type(error).__name__}: {' '.join(str(error).split())[:200]}). "
            "Start its workers from an environment with the same hvac, Python and Dask as this one."
        )


class LocalProcesses(Cluster):
    """Scheduler and worker live in the driver and open no port. The solver processes do the work."""

    def __init__(self, machine: Machine, setup: Setup, cores: int) -> None:
        super().__init__(machine, setup)
        self._cores = cores

    def _connect(self, stack: ExitStack) -> None:
        dask_hooks.skip_route_lookup()
        worker = {
            "protocol": "inproc",
            "nthreads": self._cores,
            "memory_limit": self.machine.memory_bytes or int(_LOCAL_MEMORY_SHARE * shared_memory()),
            "local_directory": stack.enter_context(tempfile.TemporaryDirectory(prefix="hvac-")),
        }
        # A laptop that wakes from sleep must not find its one worker given up for dead.
        stack.enter_context(dask.config.set({"distributed.scheduler.worker-ttl": None}))
        cluster = distributed.SpecCluster(
            scheduler={"cls": dask_hooks.Scheduler, "options": {"protocol": "inproc", "dashboard": False}},
            workers={"local": {"cls": dask_hooks.Worker, "options": worker}},
        )
        stack.enter_context(cluster)
        self.client = stack.enter_context(distributed.Client(cluster, set_as_default=False))

    def tend(self, batches_left: int) -> int:
        return 2 * self._cores


class ExistingScheduler(Cluster):
    """Its workers stay as they are, and each of their threads runs one case at a time."""

    def _connect(self, stack: ExitStack) -> None:
        machine = self.machine
        security = None
        if machine.tls_ca_file:
            security = distributed.Security(
                tls_ca_file=machine.tls_ca_file,
                tls_client_cert=machine.tls_certificate,
                tls_client_key=machine.tls_key,
                require_encryption=True,
            )
        timeout = min(machine.worker_timeout, _CONNECT_SECONDS)
        try:
            self.client = distributed.Client(machine.address, security=security, timeout=timeout, set_as_default=False)
        except (OSError, ssl.SSLError, ValueError) as error:
            raise InputError(
                f"Cannot connect to a Dask scheduler at {machine.address} ({error.__cause__ or error}). Check that "
                "it runs, that its port can be reached from here, and that both sides have the same TLS files or none."
            ) from None
        stack.callback(self._disconnect)

    def _disconnect(self) -> None:
        with suppress(Exception):  # Processes that this does not reach end by themselves.
            if self.client.status == "running":
                self.client.run(supervisor.end_run, self.setup.run_id, on_error="ignore", callback_timeout=5)
        with suppress(OSError):
            self.client.close(timeout=5)

    def tend(self, batches_left: int) -> int:
        if self.client.status != "running":
            raise self._connection_lost()
        try:  # No second batch here: this scheduler would leave it behind a long one while another worker idles.
            return sum(self.client.nthreads().values())
        except (OSError, AttributeError):  # A client that is reconnecting has no scheduler.
            raise self._connection_lost() from None

    def advice(self) -> str:
        return f"Start some with `dask worker {self.machine.address}`, or raise worker_timeout in the machine file."
