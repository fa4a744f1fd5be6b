"""What every job of the workflow needs around its work."""

import gc
import logging
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from hvac.study.definition.case_list import CaseList
from hvac.study.definition.study_file import make_importable
from hvac.study.execution.cluster.machine import Machine
from hvac.study.storage.bookkeeping import case_list_path
from hvac.study.storage.run_locks import JOB_SECONDS, lock_job
from hvac.study.workflow.handover import Handover
from hvac.support.errors import InputError
from hvac.support.notices import InputWarning


class JobInput(NamedTuple):
    handover: Handover
    results: Path
    arguments: list[str]  #: of the command, after the log's path

    def cases(self) -> CaseList:
        listed = CaseList.read(Path(self.handover.cases or case_list_path(self.results)))
        make_importable(Path(listed.folder))
        return listed

    def machine(self) -> Machine:
        return Machine(**self.handover.machine)


@contextmanager
def job() -> Iterator[JobInput]:
    """Run a script's body: under a lock, with a log, ending with its run, and with one message for a fault."""
    collect_garbage_rarely()
    handover = Handover.received()
    if handover is None:
        raise SystemExit("This script is a job of the workflow. Use snakemake or hvac run.")
    log, results = Path(sys.argv[1]), Path(handover.results)
    sys.path += [entry for entry in handover.import_path if entry not in sys.path]
    warnings.simplefilter("ignore", InputWarning)  # the user saw them when the study was checked
    signal.signal(signal.SIGINT, _interrupt)
    handover.when_sender_dies(_stop)
    try:
        lock = lock_job(results, log.stem)
        try:
            _start_logging(log)
            yield JobInput(handover, results, sys.argv[2:])
        finally:
            lock.release()
            gc.freeze()  # or exiting would search every library's objects
    except InputError as error:
        logging.getLogger("hvac").debug(f"Error: {error}")
        handover.refuse(error)
    except KeyboardInterrupt:
        raise SystemExit(128 + signal.SIGINT) from None


def collect_garbage_rarely() -> None:
    """For the workflow's own processes, whose libraries and lists of cases live to the end and need no searching."""
    gc.set_threshold(20_000)


def _start_logging(path: Path) -> None:
    """The terminal gets the main events, and the log every failed case as well."""
    logging.raiseExceptions = False  # a full disk is reported where results are written
    terminal = logging.StreamHandler()
    terminal.setLevel(logging.INFO)
    file = logging.FileHandler(path, encoding="utf-8", delay=True)
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger = logging.getLogger("hvac")
    logger.setLevel(logging.DEBUG)
    logger.handlers, logger.propagate = [terminal, file], False


def _interrupt(*_: object) -> None:
    # A second signal must not cut short the cancelling of queued jobs.
    error = sys.exception()
    while error is not None and isinstance(error, Exception):
        error = error.__context__
    if error is None:
        raise KeyboardInterrupt


def _stop() -> None:
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    time.sleep(JOB_SECONDS)
    os._exit(1)
