"""Every use of Dask's private interface. pyproject.toml bounds the version, and the tests cover each hook."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import dask
import distributed
from distributed.comm import inproc


class _WithoutHttp:
    """Dask opens an unauthenticated HTTP port even with its dashboard off, and has no setting against it."""

    def start_http_server(self, *_: Any, **__: Any) -> None:
        self.http_server: Any = SimpleNamespace(port=None, stop=lambda: None)


class Scheduler(_WithoutHttp, distributed.Scheduler):
    pass


class Worker(_WithoutHttp, distributed.Worker):
    pass


class QueuingScheduler(Scheduler):
    """Holds each task until a thread is free. Dask would put it behind a long one, and seldom move it again."""

    def __init__(self, **options: Any) -> None:
        with dask.config.set({"distributed.scheduler.worker-saturation": 1.0}):
            super().__init__(**options)

    def is_rootish(self, ts: Any) -> bool:
        return True


def skip_route_lookup() -> None:
    """Dask would look for the route to a public address, only to label its in-process channels."""
    inproc.global_manager._ip = inproc.global_manager._ip or "127.0.0.1"


def cancellation_check(worker: distributed.Worker) -> Callable[[], bool]:
    """A test of whether the task that this thread runs has been cancelled. Dask cannot interrupt a thread."""
    task = worker.state.tasks[worker.get_current_task()]
    return lambda: task.state == "cancelled"


def memory_limit(worker: distributed.Worker) -> int | None:
    return worker.memory_manager.memory_limit


async def tasks_by_worker(scheduler: distributed.Scheduler) -> dict[Any, int]:
    """The tasks that each worker runs or holds the answer to, by its name. It must run on the scheduler's loop."""
    return {worker.name: len(worker.processing) + len(worker.has_what) for worker in scheduler.workers.values()}
