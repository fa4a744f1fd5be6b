"""One job of Slurm, PBS, SGE or LSF: its script, and the commands that submit it and look for it."""

import asyncio
import math
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any
from unittest.mock import patch

import dask

from hvac.study.execution.cluster.machine import Machine
from hvac.support.errors import InputError

# Importing dask-jobqueue would make Ctrl-C exit with status 0, and would fail outside the main thread.
with patch("signal.signal"):
    from dask_jobqueue.lsf import LSFJob
    from dask_jobqueue.pbs import PBSJob
    from dask_jobqueue.sge import SGEJob
    from dask_jobqueue.slurm import SLURMJob

JOB_CLASSES: dict[str, Any] = {"slurm": SLURMJob, "pbs": PBSJob, "sge": SGEJob, "lsf": LSFJob}
#: Each lists the user's unfinished jobs, one a line, with the id first.
LIST_COMMANDS = {"slurm": "squeue --me --all --noheader --format=%i", "pbs": "qstat", "sge": "qstat", "lsf": "bjobs"}
_MEMORY_PER_CORE = 2 * 1024**3
_COMMAND_SECONDS = 60


def working_seconds(machine: Machine) -> float:
    """How long after its start a job retires, so as to be gone before the queue kills it."""
    return machine.walltime_seconds - min(300, machine.walltime_seconds / 5)


def make_job(machine: Machine, scheduler: str, name: str, credentials: Path) -> Any:
    """A job with one Dask worker. Its logs go to the folder that it is submitted from."""
    seconds = machine.walltime_seconds
    walltime = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    memory = machine.memory_bytes or _MEMORY_PER_CORE * machine.cores_per_job
    particular: dict[str, Any] = {"account": machine.account}
    if machine.cluster == "sge":
        per_core = math.ceil(memory / machine.cores_per_job / 1024**2)
        particular = {"project": machine.account, "resource_spec": f"mem_free={per_core}M"}
    if machine.cluster == "lsf":
        minutes = math.ceil(seconds / 60)
        particular, walltime = {"project": machine.account}, f"{minutes // 60:02}:{minutes % 60:02}"
    worker_arguments = ["--credentials", str(credentials), "--working-seconds", str(working_seconds(machine))]
    # The user's own Dask settings may name an interface, which only the scheduler needs.
    with dask.config.set({f"jobqueue.{machine.cluster}.interface": None}):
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
            job_extra_directives=machine.directives,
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
    call, logs = job._call, []
    if isinstance(job, SLURMJob) and "%" in str(log_folder):  # Slurm reads its patterns into the folder's name too.
        stem = f"{str(log_folder).replace('%', '%%')}/{job.job_name}-%j"
        logs = [f"--output={stem}.out", f"--error={stem}.err"]

    async def call_from_log_folder(command: list[str], **options: Any) -> str:
        # A path in a job's header could not hold spaces. In a session of its own, Ctrl-C cannot lose the job's id.
        return await call([command[0], *logs, *command[1:]], cwd=log_folder, start_new_session=True, **options)

    job._call = call_from_log_folder
    try:
        asyncio.run(job.start())
    except (RuntimeError, ValueError, OSError) as error:
        answer = " ".join(str(error).rpartition("stderr:")[2].split()).rstrip(".")
        raise InputError(
            f"{job.submit_command} refused a worker's job: {answer or 'it gave no reason'}. Check queue, account, "
            "walltime, memory, cores_per_job and directives in the machine file."
        ) from None
    return job.job_id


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
