import errno
import fcntl
import multiprocessing
import os
import re
import socket
import time

import pytest

from hvac.support import locks
from hvac.support.locks import Lock


@pytest.fixture(params=[None, 524, errno.ENOLCK, errno.ENOSYS], ids=["flock", "Cray DVS", "NFS", "Lustre"])
def path(request, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, "no flock here")

    if request.param:
        monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(locks, "LEASE_SECONDS", 0.6)
    return tmp_path / "new folder" / "run.lock"


def die_holding(path):
    def hold():
        with Lock(path):
            os._exit(7)

    holder = multiprocessing.get_context("fork").Process(target=hold)
    holder.start()
    holder.join()
    assert holder.exitcode == 7


def test_a_lock_has_one_holder_at_a_time(path, monkeypatch):
    monkeypatch.setattr(locks, "LEASE_SECONDS", 1.5)
    with Lock(path):
        assert Lock(path).is_held()
        assert not Lock(path).acquire(0.1)
    assert not Lock(path).is_held()


@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_a_holder_that_died_on_another_node_loses_the_lock(path):
    die_holding(path)
    for lease in path.parent.glob("*.lease"):
        elsewhere, changes = re.subn(re.escape(socket.gethostname()), "another-node", lease.read_text())
        assert changes
        lease.write_text(elsewhere)
        time.sleep(locks.LEASE_SECONDS)
    assert not Lock(path).is_held()
    assert Lock(path).acquire(2)
