"""The job scripts for the queueing systems that the tests cannot run."""

import shlex
import signal
import subprocess
import sys

import dask
import pytest

from hvac.study.execution.cluster import Machine
from hvac.study.execution.cluster.job_scripts import make_job, submit
from hvac.support.errors import InputError
from tests.study.cluster.troubles import run

HEADERS = {
    "pbs": ("#PBS", ["-q long", "-A cooling", "-l walltime=26:30:10", "-l select=1:ncpus=4:mem=8192MB"]),
    "sge": ("#$", ["-q long", "-P cooling", "-l h_rt=26:30:10", "-l mem_free=2048M", "-S /bin/bash"]),
    "lsf": ("#BSUB", ["-q long", '-P "cooling"', "-W 26:31", "-n 4"]),
}


@pytest.mark.parametrize("cluster", HEADERS)
def test_the_same_settings_make_each_systems_header(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my env/python")
    machine = Machine(
        cluster=cluster,
        queue="long",
        account="cooling",
        walltime="1-02:30:10",
        cores_per_job=4,
        memory="8G",
        directives=["-pe smp 4"],
    )
    credentials = tmp_path / "it's $(here); really"

    lines = make_job(machine, "tls://127.0.0.1:1", "hvac-1", credentials).job_script().splitlines()

    prefix, options = HEADERS[cluster]
    assert {f"{prefix} {option}" for option in [*options, "-pe smp 4"]} <= set(lines)
    command = shlex.split(lines[-1])
    assert command[1] == "/my env/python"
    assert command[command.index("--credentials") + 1] == str(credentials)
    assert float(command[command.index("--working-seconds") + 1]) == 26 * 3600 + 25 * 60 + 10


def test_a_computer_without_the_queues_commands(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match=r"needs the command qsub.*login node"):
        run([[1]], Machine(cluster="pbs"), tmp_path)


@pytest.mark.parametrize("cluster", ["slurm", *HEADERS])
def test_a_sites_settings_do_not_override_the_machine_file(cluster, tmp_path):
    def script():
        machine = Machine(cluster=cluster, cores_per_job=16, memory="32G")
        return make_job(machine, "tls://127.0.0.1:1", "hvac-1", tmp_path).job_script()

    site = {"job-cpu": 1, "job-mem": "1G", "resource-spec": "ncpus=1", "ncpus": 1, "mem": 10, "job-extra": ["-n 1"]}
    plain = script()
    with dask.config.set({f"jobqueue.{cluster}.{key}": value for key, value in site.items()}):
        assert script() == plain


def test_lsf_gets_the_script_on_stdin_and_its_reason_for_a_refusal_is_passed_on(tmp_path, monkeypatch):
    (tmp_path / "bsub").write_text(
        '#!/bin/sh\nif grep -q "#BSUB -q long"; then echo "Job <42> is submitted to queue <long>."\n'
        'else echo "No such queue. Job not submitted." >&2; exit 255; fi\n'
    )
    (tmp_path / "bsub").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")

    def submitted(queue):
        return submit(make_job(Machine(cluster="lsf", queue=queue), "tls://127.0.0.1:1", "hvac-1", tmp_path), tmp_path)

    assert submitted("long") == "42"
    with pytest.raises(InputError, match="bsub refused a worker's job: No such queue"):
        submitted("lnog")


def test_loading_dask_jobqueue_leaves_ctrl_c_alone():
    program = "import signal, hvac.study.execution.cluster.job_scripts; print(signal.getsignal(signal.SIGINT))"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    assert "default_int_handler" in printed
