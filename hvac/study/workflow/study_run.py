"""What the Snakefile does besides its rules: check the study, see what is left to do, and claim the results."""

import gc
import logging
import math
import os
import shlex
import sys
import tempfile
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from hvac.methods.sources import is_users
from hvac.study.definition import identity
from hvac.study.definition.case_list import CaseList
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.execution.batches import divided
from hvac.study.execution.cluster import Machine
from hvac.study.execution.pending import all_items, check_study, missing_methods
from hvac.study.execution.worker import Item
from hvac.study.storage import bookkeeping
from hvac.study.storage.run_locks import is_running, lock_run
from hvac.study.workflow.config import read_config
from hvac.study.workflow.handover import Handover
from hvac.study.workflow.job import collect_garbage_rarely
from hvac.study.workflow.launch import closing_words, workflow_folder
from hvac.study.workflow.snakemake_hooks import invocation_of, stop_rate_limiter
from hvac.support.atomic import PARTIAL_SUFFIX
from hvac.support.code_hashes import code_hash
from hvac.support.errors import InputError
from hvac.support.locks import Lock
from hvac.support.notices import InputWarning, notify
from hvac.support.terminal import never_fail_on_text, plain_warnings

_runs: dict[tuple[int, str], "StudyRun"] = {}
_locks: dict[Path, Lock] = {}


@dataclass(frozen=True)
class Untracked:
    """Text for a rule's `params`. Snakemake neither reruns a job when this changes, nor expands its braces."""

    text: str

    def __str__(self) -> str:
        return self.text


def study_run(workflow: Any, config: Mapping[str, Any]) -> "StudyRun":
    """Each `use rule` statement reads a module's Snakefile again, and must find the same run."""
    invocation = invocation_of(workflow, config)
    key = id(workflow), repr((config, invocation.block, invocation.prefix))
    if key not in _runs:
        _runs[key] = StudyRun(workflow, config)
    return _runs[key]


class StudyRun:
    """One run of the workflow. Bad input ends the process here, before Snakemake has touched any output."""

    def __init__(self, workflow: Any, config: Mapping[str, Any]) -> None:
        collect_garbage_rarely()
        self._workflow = workflow  # kept, so that its id stays its own
        self._invocation = invocation = invocation_of(workflow, config)
        self._handover = Handover.received() or Handover(command=["snakemake", *sys.argv[1:]])
        self._handover.import_path = [os.path.abspath(entry) for entry in sys.path if is_users(Path(entry).resolve())]
        self._keys: dict[str, str] = {}
        with self._refusing(), plain_warnings():
            self._read(config)
            if self.study.definition.assessment:  # or each of its rounds would repeat them
                warnings.simplefilter("ignore", InputWarning)
            self._results = invocation.prefix / self.study.results
            self._handover.results, self._handover.report = str(self._results), self.study.definition.report
            if invocation.is_main_process:
                self._prepare()
        #: The folder of the results as the rules write it, without a module's prefix.
        self.results = self.study.results
        self.case_list = bookkeeping.case_list_path(self.results)
        self.files = bookkeeping.workflow_files(self.results)

    def script(self, name: str, with_cases: bool = False) -> Untracked:
        """The command that runs one of workflow/scripts. `script:` cannot run a Python whose path has a space.

        A script takes its cases from the rule `generate`, or `with_cases` from this process.
        """
        environment = replace(self._handover, cases=str(self._cases_file) if with_cases else "").environment()
        if workflow_folder() == (root := Path(__file__).parents[3]):  # a checkout's jobs must use its package
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
        python = "python" if self._invocation.uses_conda else sys.executable
        words = [f"{variable}={value}" for variable, value in environment.items()]
        script = workflow_folder() / "workflow" / "scripts" / f"{name}.py"
        return Untracked(shlex.join(["exec", "env", *words, python, "-P", str(script)]))

    def key(self, subject: str) -> Untracked:
        return Untracked(self._keys.get(subject, ""))

    @property
    def due_shards(self) -> list[str]:
        """Those that had work when the cases' key was made. It names them, so a finished run keeps its jobs."""
        return self._keys.get("cases", "").split("-")[1:]

    @property
    def threads(self) -> int:
        """Of one job that solves."""
        if self.machine.shards or self._invocation.cores is None:
            return self.machine.cores_per_job if self.machine.cluster == "local" else 1
        if self._invocation.is_main_process:
            return self._invocation.cores
        return int(os.environ.get("SLURM_CPUS_PER_TASK", self._invocation.cores))  # it is told the whole node's

    @property
    def resources(self) -> dict[str, int]:
        """Of one job that solves: megabytes and minutes."""
        return {
            "mem_mb": math.ceil(self.machine.job_memory(self.threads) / 1024**2),
            "runtime": math.ceil(self.machine.walltime_seconds / 60),
        }

    def case_files(self, **selection: Any) -> list[str]:
        """The result files of the cases that have these values, such as method="adal", zones=20."""
        with self._refusing():
            ids = dict.fromkeys(case.id for case in self._listed.select(selection))
        return [str(self._invocation.prefix / self.results / "cases" / f"{one}.nc") for one in ids]

    def scenario_files(self, **selection: Any) -> list[str]:
        """The scenario files of the cases that have these values."""
        with self._refusing():
            ids = dict.fromkeys(self._listed.scenarios[case.scenario].id for case in self._listed.select(selection))
        return [str(self._invocation.prefix / self.results / "scenarios" / f"{one}.nc") for one in ids]

    def start(self) -> None:
        """Claim the results until this process ends."""
        if (results := self._results.resolve()) in _locks:
            return
        with self._refusing():
            _locks[results] = lock_run(self._results)
        for leftover in results.rglob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()

    def finish(self) -> None:
        stop_rate_limiter()
        gc.freeze()  # or exiting would search every case
        if not self._handover.study:
            never_fail_on_text()
            print(closing_words(self._results), flush=True)

    @cached_property
    def _listed(self) -> CaseList:
        return list_cases(self.study)

    @cached_property
    def _cases_file(self) -> Path:
        self._scratch = tempfile.TemporaryDirectory(prefix="hvac-")  # removed when this process ends
        with self._refusing():
            self._listed.write(path := Path(self._scratch.name, "checked.cases"))
        return path

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._handover.refuse(error)

    def _read(self, config: Mapping[str, Any]) -> None:
        handover, invocation = self._handover, self._invocation
        if handover.study:  # `hvac run` takes files that Snakemake's parser does not
            handover.when_sender_dies(lambda: os._exit(1))
            _show_only_faults(handover)
            self.study, self.machine = read_study(handover.study), Machine(**handover.machine)
            return
        default = None if invocation.is_module else workflow_folder() / "config" / "default.yaml"
        self.study, self.machine, handover.retry_failed = read_config(
            config, invocation.config_files, invocation.overrides, default, invocation.block
        )
        handover.machine = self.machine.model_dump(exclude_defaults=True)

    def _prepare(self) -> None:
        """Check everything that can be checked before solving, and bring the keys up to date (see `bookkeeping`)."""
        results, listed, running = self._results, self._listed, is_running(self._results)
        index, items = check_study(self.study, listed, results, self._handover.retry_failed)
        damage = [] if running else bookkeeping.new_damage(results, index)
        for message in (*damage, *missing_methods(listed)):
            notify(message)
        if self._invocation.is_dry_run:
            due, cases = sum(item.variant is not None for item in items), len({case.id for case in listed.cases})
            print(f"{results}: {due:,} of {cases:,} cases to solve, {cases - due:,} already stored.", file=sys.stderr)

        finished = None if items else bookkeeping.finished_key(results, listed.digest(), index.listing)
        code = identity.PACKAGE / "report"  # Snakemake watches a rule's script, but not the modules that it imports
        report = identity.digest("", self.study.definition.report, code_hash([code, *sorted(code.rglob("*.html"))]))
        self._keys = {"cases": finished or self._new_key(items), "report": report}
        changed = {name: key for name, key in self._keys.items() if key != bookkeeping.read_key(results, name)}
        if not changed or not results.is_dir() or (running and self._invocation.is_dry_run):
            return
        if not self._invocation.is_dry_run:
            self.start()
        for name, key in changed.items():
            bookkeeping.write_key(results, name, key)

    def _new_key(self, pending: list[Item]) -> str:
        due = {item.id for item in pending}
        parts = divided(all_items(self._listed), self.machine.shards) if self.machine.shards else []
        shards = [str(shard) for shard, items in enumerate(parts) if any(item.id in due for item in items)]
        return "-".join([uuid.uuid4().hex[:16], *shards])


def _show_only_faults(handover: Handover) -> None:
    """`hvac run` shows Snakemake's warnings and errors, unless a job has put the cause in plain words."""
    logging.getLogger("snakemake.logging").addFilter(
        lambda record: record.levelno >= logging.WARNING and not os.path.exists(handover.refusal or "")
    )
