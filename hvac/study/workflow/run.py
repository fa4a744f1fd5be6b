"""What the Snakefile does besides its rules: check the study, see what is left to do, and claim the results."""

import dataclasses
import logging
import os
import shlex
import sys
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hvac.study.definition.study_file import Study, parse_study, read_study
from hvac.study.execution.cluster import load_machine
from hvac.study.execution.pending import check_study, missing_methods
from hvac.study.storage.locks import is_running, lock_run
from hvac.study.workflow import state
from hvac.study.workflow.handover import Handover, refuse
from hvac.study.workflow.jobs import collect_garbage_rarely
from hvac.study.workflow.launch import closing_words, workflow_folder
from hvac.support.atomic import PARTIAL_SUFFIX
from hvac.support.errors import InputError, suggest
from hvac.support.notices import notify
from hvac.support.terminal import never_fail_on_text, plain_warnings

_CONFIG_KEYS = ("machine", "retry_failed", "name")


class Run:
    """One run of the workflow. Bad input ends the process here, before Snakemake has touched any output."""

    def __init__(self, workflow: Any) -> None:
        collect_garbage_rarely()
        received = Handover.received()
        # Snakemake reads the Snakefile again for a job that it runs in another process.
        inherited = received.prepared if received and not workflow.is_main_process else None
        self._launched = received is not None and received.prepared is None
        if received and self._launched:
            received.when_sender_dies(lambda: os._exit(1))
            _show_only_faults(received)
        _keep_paths_literal(workflow)
        try:
            handover = received if received and (inherited or self._launched) else _from_command_line(workflow)
            self.study = _named(read_study(handover.study), (inherited or workflow.config_settings.config).get("name"))
            run_id = inherited["run_id"] if inherited else _prepare(self.study, handover)
        except InputError as error:
            refuse(error)
        self.results = self.study.results
        self.case_list = state.case_list_path(self.results, run_id)
        self.solved = state.solved_path(self.results, run_id)
        handover.prepared = {"run_id": run_id, "name": self.study.definition.name}
        os.environ.update(handover.environment() | _import_path())

    def start(self) -> None:
        """Claim the results until this process ends."""
        try:
            self._lock = lock_run(self.results)
        except InputError as error:
            refuse(error)
        for leftover in self.results.rglob(f".*{PARTIAL_SUFFIX}"):
            leftover.unlink()

    def finish(self) -> None:
        if not self._launched:
            never_fail_on_text()
            print(closing_words(self.results), flush=True)


def _keep_paths_literal(workflow: Any) -> None:
    """Snakemake leaves Python's path unquoted when it starts a script, and takes "<b>" in a name for a variable."""
    from snakemake.script import PythonScript, ScriptBase

    def execute(script: Any, command: str, **values: Any) -> Any:
        return ScriptBase._execute_cmd(script, command.replace("{py_exec}", "{py_exec:q}"), **values)

    PythonScript._execute_cmd = execute  # type: ignore[assignment]
    if hasattr(workflow, "pathvars"):
        workflow.pathvars.apply = lambda path: path


def _show_only_faults(handover: Handover) -> None:
    """`hvac run` shows Snakemake's warnings and errors, unless a job has put the cause in plain words."""
    logging.getLogger("snakemake.logging").addFilter(
        lambda record: record.levelno >= logging.WARNING and not os.path.exists(handover.refusal or "")
    )


def _from_command_line(workflow: Any) -> Handover:
    """The study is read from its file, since Snakemake's `config` has lost its folder and any repeated key."""
    files, config = workflow.config_settings.configfiles, workflow.config_settings.config
    if len(files) > 1:
        raise InputError("--configfile takes one study file. Give machine settings with --config machine=FILE.")
    for key in config.keys() - set(_CONFIG_KEYS):
        raise InputError(f"--config has no key '{key}'. {suggest(key, _CONFIG_KEYS)} All else goes in the study file.")
    return Handover(
        study=os.path.relpath(files[0] if files else workflow_folder() / "config" / "default.yaml"),
        command=shlex.join(["snakemake", *sys.argv[1:]]),
        machine=str(config["machine"]) if config.get("machine") else None,
        retry_failed=_switch(config, "retry_failed"),
    )


def _switch(config: Mapping[str, Any], key: str) -> bool:
    word = str(config.get(key, False)).lower()
    if word not in ("true", "false", "1", "0"):
        raise InputError(f"--config {key} is '{config[key]}', but it must be true or false.")
    return word in ("true", "1")


def _named(study: Study, name: Any) -> Study:
    if name is None:
        return study
    checked = parse_study({"name": name}, study.folder, "--config").definition.name
    return dataclasses.replace(study, definition=study.definition.model_copy(update={"name": checked}))


def _prepare(study: Study, handover: Handover) -> str:
    """Check everything that can be checked before solving, and give the run's id (see `state`)."""
    load_machine(handover.machine)
    with plain_warnings():
        listed, index, items = check_study(study, handover.retry_failed)
        damage = [] if is_running(study.results) else state.new_damage(study.results, index)
        for message in (*damage, *missing_methods(listed)):
            notify(message)
    finished = None if items else state.finished_run_id(study.results, listed.digest(), index.listing)
    return finished or uuid.uuid4().hex[:12]


def _import_path() -> dict[str, str]:
    """In a checkout, Snakemake imports the package beside the Snakefile. Its jobs must use the same one."""
    root = Path(__file__).parents[3]
    if workflow_folder() != root:
        return {}
    return {"PYTHONPATH": os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))}
