"""The job scripts for the queueing systems that the tests cannot run."""

import shlex
import sys

import pytest

from hvac.study.execution.cluster import Machine
from hvac.study.execution.cluster.queues import make_job
from hvac.support.errors import InputError
from tests.study.cluster.troubles import run

HEADERS = {
    "pbs": ("#PBS", ["-q long", "-A cooling", "-l walltime=26:30:10", "-l select=1:ncpus=4:mem=8192MB"]),
    "sge": ("#$", ["-q long", "-P cooling", "-l h_rt=26:30:10", "-l mem_free=2048M"]),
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
