"""Dask's scheduler and worker, without the web servers and the bookkeeping that a study has no use for."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import dask
import distributed

from hvac.study.execution.cluster.supervisor import Lifetime

_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.diagnostics.computations.nframes": 0,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.large-graph-warning-threshold": "1 GB",
    "distributed.scheduler.allowed-failures": 2,
    # The supervisors look after memory. A worker that paused for the driver's would never resume.
    **{f"distributed.worker.memory.{action}": False for action in ("target", "spill", "pause", "terminate")},
}


@contextmanager
def dask_settings(log_level: int) -> Iterator[None]:
    loggers = [logging.getLogger(name) for name in ("distributed", "dask_jobqueue", "tornado.application")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(log_level)
    try:
        with dask.config.set(_CONFIG):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


class _WithoutHttp:
    """Dask opens an unauthenticated HTTP port even with its dashboard off, and has no setting against it."""

    def start_http_server(self, *_: Any, **__: Any) -> None:
        self.http_server: Any = SimpleNamespace(port=None, stop=lambda: None)


class Scheduler(_WithoutHttp, distributed.Scheduler):
    pass


class PatientScheduler(Scheduler):
    """Holds each task until a thread is free. Dask would put it behind a long one, and seldom move it again."""

    def __init__(self, **options: Any) -> None:
        with dask.config.set({"distributed.scheduler.worker-saturation": 1.0}):
            super().__init__(**options)

    def is_rootish(self, ts: Any) -> bool:
        return True


class Worker(_WithoutHttp, distributed.Worker):
    job_lifetime = Lifetime()
