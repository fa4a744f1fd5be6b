"""Dask's settings for a study: no services that it has no use for, and the TLS key that all parties to a run hold."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import dask
from distributed import Security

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

_LOGGERS = (
    *("distributed", "dask_jobqueue", "tornado"),
    *("distributed.client", "distributed.gc", "tornado.application"),  # Dask gives these levels of their own
    "asyncio",  # where Tornado reports a TLS handshake that stopping the run has cut short
)

_CERTIFICATE, _KEY = "certificate.pem", "key.pem"


@contextmanager
def dask_settings(log_level: int) -> Iterator[None]:
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(max(logger.level, log_level))
    try:
        with dask.config.set(_CONFIG):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def write_credentials(folder: Path) -> None:
    """Make new ones in `folder`, for the owner's eyes only."""
    made = Security.temporary()
    for name, text in ((_CERTIFICATE, made.tls_worker_cert), (_KEY, made.tls_worker_key)):
        (folder / name).touch(mode=0o600, exist_ok=False)
        (folder / name).write_text(text)


def read_credentials(folder: Path) -> Security:
    certificate, key = str(folder / _CERTIFICATE), str(folder / _KEY)
    files = {"tls_ca_file": certificate}
    for role in ("scheduler", "client", "worker"):
        files |= {f"tls_{role}_cert": certificate, f"tls_{role}_key": key}
    return Security(require_encryption=True, **files)
