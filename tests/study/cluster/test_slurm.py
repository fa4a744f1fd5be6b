"""Workers in the jobs of a real Slurm. The `slurm` fixture checks after each test that no job is left."""

import os
import re
import signal
import socket
import ssl
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

from hvac.support.errors import InputError
from tests.study.cluster import troubles
from tests.study.cluster.troubles import arrivals, has_ended, run, wait_at, wait_until


def test_jobs_follow_the_settings_and_the_work_left(slurm, tmp_path, monkeypatch):
    folder = tmp_path / "a b $(touch x) 'c' %j"
    folder.mkdir()
    monkeypatch.chdir(folder)
    first, second = (partial(wait_at, tmp_path / gate) for gate in ("first", "second"))
    greeting = partial(os.getenv, "GREETING")
    machine = slurm(
        jobs=9,
        cores_per_job=1,
        queue="debug",
        account="cooling",
        memory="1 GiB",
        walltime="1-02:03:00",
        directives=["--comment='two words; $HOME'"],
        prologue=["export GREETING=hello"],
    )
    with ThreadPoolExecutor() as background:
        running = background.submit(run, [[first], [second, greeting]], machine, folder / "cluster")
        try:
            wait_until(lambda: arrivals(tmp_path / "first") and arrivals(tmp_path / "second"), running)
            [(_, job)] = arrivals(tmp_path / "second")
            assert len(slurm.jobs()) == 2
            description = slurm.ask("scontrol", "show", "job", str(job))
            (tmp_path / "first").touch()
            wait_until(lambda: slurm.jobs() == [job])
        finally:
            (tmp_path / "first").touch()
            (tmp_path / "second").touch()

    assert running.result() == {first: "through", second: "through", greeting: "hello"}
    for setting in ("Partition=debug", "Account=cooling", "TimeLimit=1-02:03:00", "MinMemoryNode=1G", "NumCPUs=1"):
        assert setting in description
    assert "Comment=two words; $HOME" in description
    assert os.listdir(folder) == ["cluster"]
    assert {path.suffix for path in (folder / "cluster").iterdir()} == {".out", ".err"}


def test_a_cancelled_jobs_batch_runs_in_another(slurm, tmp_path):
    gate = tmp_path / "gate"
    waiting = partial(wait_at, gate)
    with ThreadPoolExecutor() as background:
        running = background.submit(run, [[1, waiting], [2]], slurm(), tmp_path)
        [(process, job)] = wait_until(lambda: arrivals(gate), running)
        slurm.ask("scancel", str(job))
        wait_until(lambda: has_ended(process) and job not in slurm.jobs("completing"))
        gate.touch()

    assert running.result() == {1: 1, waiting: "through", 2: 4}
    assert len({job for _, job in arrivals(gate)}) == 2


def test_jobs_retire_before_their_walltime_and_a_case_that_outlasts_them_is_timed_out(slurm, tmp_path):
    hanging = partial(troubles.sign_in_and_hang, tmp_path / "gate")
    naps = [partial(time.sleep, 0.5) for _ in range(18)]  # one batch, longer than a job

    outcomes = run([[hanging], naps], slurm(walltime="00:00:11"), tmp_path)

    assert "walltime" in outcomes[hanging].reason
    assert outcomes.pop(hanging).status == "timed_out"
    assert set(outcomes.values()) == {None}
    jobs = {job for _, job in arrivals(tmp_path / "gate")}
    assert len(jobs) >= 2
    assert jobs.isdisjoint(slurm.jobs("timeout"))


def _is_refused_without_the_key(port):
    anyone = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    anyone.check_hostname, anyone.verify_mode = False, ssl.CERT_NONE
    with socket.create_connection(("127.0.0.1", port), timeout=60) as plain, anyone.wrap_socket(plain) as connection:
        try:
            return connection.recv(1) == b""  # Dask greets those that it admits.
        except (ssl.SSLError, ConnectionResetError):
            return True


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_a_run_is_private_and_leaves_nothing_however_it_ends(slurm, ending, tmp_path):
    # The node holds one of these jobs, so the other waits.
    with troubles.hanging_driver(slurm(jobs=2, cores_per_job=3), tmp_path, batches=4) as driver:
        process, _ = wait_until(lambda: arrivals(tmp_path / "gate"))[0]
        assert (len(slurm.jobs("running")), len(slurm.jobs("pending"))) == (1, 1)
        [credentials] = (tmp_path / "cluster").glob("credentials-*")
        assert {stat.S_IMODE(path.stat().st_mode) for path in (credentials, *credentials.iterdir())} == {0o700, 0o600}
        for dask in (psutil.Process(driver.pid), psutil.Process(process).parent()):
            [address] = [one.laddr for one in dask.net_connections() if one.status == psutil.CONN_LISTEN]
            assert address.ip == "127.0.0.1"
            assert _is_refused_without_the_key(address.port)

        os.killpg(driver.pid, ending)
        assert driver.wait(60) in (-ending, 128 + ending)

    if ending == signal.SIGKILL:
        wait_until(lambda: not slurm.jobs() and not credentials.exists())
    assert slurm.jobs() == []
    assert not credentials.exists()
    wait_until(lambda: has_ended(process))


def test_a_job_ends_by_itself_when_the_drivers_computer_is_gone(slurm, tmp_path):
    with troubles.hanging_driver(slurm(), tmp_path) as driver:
        [(process, job)] = wait_until(lambda: arrivals(tmp_path / "gate"))
        [credentials] = (tmp_path / "cluster").glob("credentials-*")
        [janitor] = [
            one for one in psutil.process_iter(["cmdline"]) if str(credentials) == (one.info["cmdline"] or [0])[-1]
        ]
        janitor.kill()
        driver.kill()

    wait_until(lambda: job in slurm.jobs("completed") and has_ended(process))


def test_an_error_leaves_no_job(slurm, tmp_path):
    with pytest.raises(InputError, match="disk is full"):
        run([[troubles.refuse]], slurm(), tmp_path)
    assert not list(tmp_path.glob("credentials-*"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"queue": "absent"}, "sbatch refused.*nvalid partition.*Check queue"),
        ({"interface": "lo0x"}, "interface 'lo0x' is not here"),
        ({"directives": ["--hold"], "worker_timeout": 2}, "No worker arrived in 2 s.*squeue.*account.*interface"),
        ({"prologue": ["echo no such module >&2; exit 1"]}, "keep ending before.*err ends: no such module"),
    ],
)
def test_the_message_says_what_to_check_when_no_worker_comes(slurm, settings, message, tmp_path):
    with pytest.raises(InputError) as refusal:
        run([[1]], slurm(**settings), tmp_path)
    assert re.search(message, str(refusal.value))
    assert not list(tmp_path.glob("credentials-*"))
