import gc
import os
import subprocess
import sys
import time
from collections import namedtuple

import numba.core.dispatcher
import numpy as np
import pytest
from numba.core import event

from hvac.support import kernels, numba_hooks

KERNEL = """
from hvac.support.kernels import kernel
from helper import offset

@kernel()
def shift(number):
    return number + offset()
"""
HELPER = "from hvac.support.kernels import kernel\n\n@kernel()\ndef offset():\n    return {}\n"
CALL = "from shifting import shift; print(shift(1), len(shift.stats.cache_misses))"


def run_together(folder, count, **environment):
    """What each process computed, and whether it compiled."""
    kept = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    processes = [
        subprocess.Popen([sys.executable, "-B", "-c", CALL], cwd=folder, env=kept | environment, stdout=subprocess.PIPE)
        for _ in range(count)
    ]
    return sorted(tuple(map(int, process.communicate()[0].split())) for process in processes)


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "package"
    folder.mkdir()
    (folder / "shifting.py").write_text(KERNEL)
    (folder / "helper.py").write_text(HELPER.format(1))
    return folder


def test_one_of_many_workers_compiles_where_package_and_home_cannot_be_written(package, tmp_path):
    # A file in a folder's place stops root as well, which permissions do not.
    (package / "__pycache__").touch()
    blocked = str(package / "__pycache__")
    environment = {"HOME": blocked, "XDG_CACHE_HOME": blocked, "TMPDIR": str(tmp_path)}
    assert run_together(package, 3, **environment) == [(2, 0), (2, 0), (2, 1)]
    assert list(tmp_path.glob("hvac-kernels-*/*/shifting.*.nbc"))


def test_a_change_to_a_called_kernel_is_not_hidden_by_the_cache(package):
    assert run_together(package, 1) == [(2, 1)]
    (package / "helper.py").write_text(HELPER.format(10))
    assert run_together(package, 1) == [(11, 1)]


@pytest.mark.parametrize("body", ["pair.first", "helper.Pair(10, 20).first", "Pair(10, 20).first", "helper.FIRST"])
def test_a_change_to_a_type_or_constant_of_another_file_is_not_hidden_by_the_cache(package, body):
    (package / "shifting.py").write_text(
        "import helper\nfrom helper import Pair\nfrom hvac.support.kernels import kernel\n"
        f"@kernel()\ndef pick(pair):\n    return {body}\n"
        "def shift(_):\n    return pick(Pair(10, 20))\nshift.stats = pick.stats\n"
    )
    for fields, first, compiles in (("first second", 10, 1), ("first second", 10, 0), ("second first", 20, 1)):
        (package / "helper.py").write_text(
            f"from collections import namedtuple\nPair = namedtuple('Pair', '{fields}')\nFIRST = {first}\n"
        )
        assert run_together(package, 1) == [(first, compiles)]


Pair = namedtuple("Pair", "first second")


def test_the_clock_stands_still_only_while_a_first_call_prepares_its_kernel(monkeypatch):
    @kernels.kernel()
    def total(pair):
        return pair.first + pair.second

    typed, typeof = [], numba.core.dispatcher.typeof

    def typeof_in_one_second(*arguments):
        typed.append(arguments)
        return typeof(*arguments)

    monkeypatch.setattr(numba.core.dispatcher, "typeof", typeof_in_one_second)
    monkeypatch.setattr(time, "perf_counter", lambda: float(len(typed)))
    monkeypatch.setattr(numba_hooks.COMPILING, "seconds", 0.0)
    assert total(Pair(1, 2)) == 3
    assert typed and kernels.clock() == 0

    typed.clear()
    assert total(Pair(3, 4)) == 7
    assert not typed


def test_a_called_kernel_is_compiled_once_for_all_literals_and_only_into_its_caller():
    @kernels.kernel()
    def padded(count):
        return np.zeros(count + 1)

    @kernels.python_or_kernel()
    def both():
        return padded(1), padded(2)

    @numba.njit
    def caller():
        return both()

    with event.install_recorder("numba:compile") as recorder:
        assert [len(zeros) for zeros in caller()] == [2, 3]
    assert [entry.data["dispatcher"] for _, entry in recorder.buffer if entry.is_start].count(padded) == 1
    assert not padded.signatures
    assert [len(zeros) for zeros in both()] == [2, 3]  # Python runs it, and so calls the kernel
    assert len(padded.signatures) == 1


def test_a_borrowed_argument_outlives_the_call_and_is_then_freed():
    @kernels.kernel()
    def pick(pair, other, count):
        for _ in range(count):
            other = pair.first  # this argument is assigned to, and so is not borrowed
        return other, pair.second

    @kernels.kernel()
    def twice(pair, other):
        return pick(Pair(pick(pair, other, 2)[0], pair.second), other, 1)

    arrays = [np.zeros(3), np.ones(3), np.ones(3)]
    twice(Pair(*arrays[:2]), arrays[2])
    gc.collect()  # the compiler's garbage refers to them
    before = [sys.getrefcount(array) for array in arrays]
    first, second = twice(Pair(*arrays[:2]), arrays[2])
    assert first is arrays[0] and second is arrays[1]
    del first, second
    assert [sys.getrefcount(array) for array in arrays] == before
