"""Each use of Dask's private interface, against the installed Dask."""

import threading

import distributed
import psutil
import pytest
from distributed.comm import inproc

from hvac.study.execution.cluster import dask_hooks
from tests.study.cluster.troubles import wait_until

STARTED, CANCELLED = threading.Event(), threading.Event()


def listening():
    return {link.laddr for link in psutil.Process().net_connections() if link.status == psutil.CONN_LISTEN}


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setattr(inproc.global_manager, "_ip", None)
    dask_hooks.skip_route_lookup()
    before = listening()
    worker = {"protocol": "inproc", "nthreads": 1, "memory_limit": 10**9, "local_directory": tmp_path}
    with (
        distributed.SpecCluster(
            scheduler={"cls": dask_hooks.QueuingScheduler, "options": {"protocol": "inproc", "dashboard": False}},
            workers={"only": {"cls": dask_hooks.Worker, "options": worker}},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert listening() == before
        assert cluster.scheduler_address.startswith("inproc://127.0.0.1/")
        yield client


def wait_for_cancellation():
    is_cancelled = dask_hooks.cancellation_check(distributed.get_worker())
    if not is_cancelled():
        STARTED.set()
    wait_until(is_cancelled)
    CANCELLED.set()


def test_tasks_wait_at_the_scheduler_and_a_running_one_sees_its_cancellation(client):
    running = client.submit(wait_for_cancellation)
    assert STARTED.wait(30)
    waiting = client.map(abs, [-1, -2])
    wait_until(lambda: len(client.cluster.scheduler.tasks) == 3)
    assert client.sync(dask_hooks.tasks_by_worker, client.cluster.scheduler) == {"only": 1}
    running.cancel()
    assert CANCELLED.wait(30)
    assert client.gather(waiting) == [1, 2]
    assert dask_hooks.memory_limit(client.cluster.workers["only"]) == 10**9
