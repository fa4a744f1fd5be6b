"""Dask's settings for a study, which turn off the services that it has no use for."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import dask

_CONFIG = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.use-file-locking": False,  # its scratch folder is private, and may lack flock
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
