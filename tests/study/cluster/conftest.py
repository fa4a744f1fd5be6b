"""Real schedulers on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest

from hvac.study.execution.cluster import (  # noqa: F401  # dask-jobqueue loads only on the main thread
    Machine,
    job_scripts,
)
from tests.study.cluster.troubles import started, wait_until

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def _dask(role, *arguments, **options):
    with started(
        sys.executable, "-m", "dask", role, *_LOOPBACK, *arguments, stdout=subprocess.DEVNULL, **options
    ) as process:
        yield process


@contextmanager
def _dask_scheduler(folder, *arguments):
    contact = folder / "scheduler.json"
    with _dask("scheduler", "--port", 0, "--scheduler-file", contact, *arguments) as process:
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        yield json.loads(contact.read_text())["address"], process


@pytest.fixture
def dask_scheduler(tmp_path):
    """Starts `dask scheduler`, giving its address and process."""
    return partial(_dask_scheduler, tmp_path)


@pytest.fixture
def dask_worker():
    return partial(_dask, "worker")


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """Makes a Machine for a scheduler with one worker of two threads, which is restarted when it dies."""
    folder = tmp_path_factory.mktemp("scheduler")
    with _dask_scheduler(folder) as (address, _), _dask("worker", address, "--nthreads", 2, cwd=folder):
        yield partial(Machine, cluster="scheduler", address=address)


@pytest.fixture
def local():
    return Machine


class Slurm:
    def __call__(self, **settings):
        usual = {"interface": "lo", "jobs": 1, "cores_per_job": 2, "memory": "2 GB", "worker_timeout": 120}
        return Machine(cluster="slurm", **usual | settings)

    def ask(self, *command):
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    def jobs(self, states="pending,running"):
        return [int(job) for job in self.ask("squeue", "--noheader", "--format=%i", f"--states={states}").split()]


@pytest.fixture
def slurm(monkeypatch):
    """Makes a Machine for the private Slurm of .ci/with-slurm, and never for one that merely happens to be there."""
    configuration = os.environ.get("HVAC_TEST_SLURM_CONF")
    if not configuration:
        pytest.skip("no test Slurm: install slurm-wlm and munge, and run `.ci/with-slurm make test` as root")
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_", "SQUEUE_", "SCANCEL_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SLURM_CONF", configuration)
    queue = Slurm()
    yield queue
    left = queue.jobs()
    if left:
        queue.ask("scancel", *map(str, left))
    assert not left, "jobs were left in the queue"


@pytest.fixture(params=["local", "scheduler", "slurm"])
def any_cluster(request):
    return request.getfixturevalue(request.param)
