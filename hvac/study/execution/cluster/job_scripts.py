"""One job of Slurm, PBS, SGE or LSF: its script, and the commands that submit it and look for it."""

import math
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

import dask

from hvac.study.execution.cluster.machine import Machine
from hvac.support.errors import InputError

# dask-jobqueue's import sets a handler by which Ctrl-C would exit with status 0.
_on_interrupt = signal.getsignal(signal.SIGINT)
from dask_jobqueue.lsf import LSFJob  # noqa: E402
from dask_jobqueue.pbs import PBSJob  # noqa: E402
from dask_jobqueue.sge import SGEJob  # noqa: E402
from dask_jobqueue.slurm import SLURMJob  # noqa: E402

signal.signal(signal.SIGINT, _on_interrupt)

JOB_CLASSES: dict[str, Any] = {"slurm": SLURMJob, "pbs": PBSJob, "sge": SGEJob, "lsf": LSFJob}
#: Each lists the user's unfinished jobs, one a line, with the id first.
LIST_COMMANDS = {"slurm": "squeue --me --all --noheader --format=%i", "pbs": "qstat", "sge": "qstat", "lsf": "bjobs"}
#: Keys of a site's or user's dask-jobqueue settings that would override the machine file, or change the worker.
_IGNORED_SITE_KEYS = (
    *("job-cpu", "job-mem", "resource-spec", "ncpus", "mem", "interface"),
    *("extra", "env-extra", "job-extra", "header-skip"),
)
_COMMAND_SECONDS = 60


def working_seconds(machine: Machine) -> float:
    """How long after its start a job retires, so as to be gone before the queue kills it."""
    return machine.walltime_seconds - min(300, machine.walltime_seconds / 5)


def make_job(machine: Machine, scheduler: str, name: str, credentials: Path) -> Any:
    """A job with one Dask worker. Its logs go to the folder that it is submitted from."""
    seconds = machine.walltime_seconds
    walltime = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    memory = machine.job_memory(machine.cores_per_job)
    particular: dict[str, Any] = {"account": machine.account}
    directives = machine.directives
    if machine.cluster == "sge":
        per_core = math.ceil(memory / machine.cores_per_job / 1024**2)
        particular = {"project": machine.account, "resource_spec": f"mem_free={per_core}M"}
        directives = ["-S /bin/bash", *directives]  # by default SGE ignores the shebang, and runs csh
    if machine.cluster == "lsf":
        minutes = math.ceil(seconds / 60)
        particular, walltime = {"project": machine.account}, f"{minutes // 60:02}:{minutes % 60:02}"
    worker_arguments = ["--credentials", str(credentials), "--working-seconds", str(working_seconds(machine))]
    with dask.config.set({f"jobqueue.{machine.cluster}.{key}": None for key in _IGNORED_SITE_KEYS}):
        return JOB_CLASSES[machine.cluster](
            scheduler=shlex.quote(scheduler),
            name=name,
            job_name=name,
            queue=machine.queue,
            walltime=walltime,
            cores=machine.cores_per_job,
            processes=1,
            memory=memory,
            log_directory=".",
            job_extra_directives=directives,
            job_script_prologue=[
                "export HVAC_JOB_STARTED=$(date +%s)",
                f"cd {shlex.quote(os.getcwd())}",
                *machine.prologue,
            ],
            shebang="#!/usr/bin/env bash",
            python=f"exec {shlex.quote(sys.executable)} -P",
            worker_command="hvac.study.execution.cluster.job_worker",
            worker_extra_args=[shlex.quote(argument) for argument in worker_arguments],
            **particular,
        )


def submit(job: Any, log_folder: Path) -> str:
    """Put the job in the queue, and return its id."""
    command = shlex.split(job.submit_command)
    if isinstance(job, SLURMJob) and "%" in str(log_folder):  # Slurm reads its patterns into the folder's name too.
        stem = f"{str(log_folder).replace('%', '%%')}/{job.job_name}-%j"
        command += [f"--output={stem}.out", f"--error={stem}.err"]
    try:
        # All four take the script on stdin. A path in a job's header could not hold spaces, hence the working folder.
        # In a session of its own, Ctrl-C cannot lose the job's id.
        done = subprocess.run(
            command,
            input=job.job_script(),
            capture_output=True,
            text=True,
            errors="replace",
            cwd=log_folder,
            start_new_session=True,
        )
        if not done.returncode and (accepted := re.search(job.job_id_regexp, done.stdout)):
            return accepted["job_id"]
        answer = f"{done.stderr} {done.stdout}"
    except OSError as error:
        answer = str(error)
    raise InputError(
        f"{job.submit_command} refused a worker's job: {' '.join(answer.split()).rstrip('.') or 'it gave no reason'}. "
        "Check queue, account, walltime, memory, cores_per_job and directives in the machine file."
    )


def queued_ids(cluster: str) -> set[str] | None:
    """The ids of the user's jobs that wait or run, or None if the queue does not say."""
    # SQUEUE_STATES and the like would hide jobs.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        listing = subprocess.run(
            LIST_COMMANDS[cluster].split(),
            capture_output=True,
            text=True,
            errors="replace",
            check=True,
            timeout=_COMMAND_SECONDS,
            env=environment,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
    return {line.split()[0].partition(".")[0] for line in listing.splitlines() if line.strip()}
