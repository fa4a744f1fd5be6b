"""A local run in which nothing goes wrong."""

import itertools
import os
import sys
import time
from contextlib import closing
from functools import partial

import numpy as np
import psutil

from hvac.study.execution.cluster import Machine, Task, run_tasks
from tests.study.cluster.troubles import arrivals, has_ended, run, square_or_call, started, wait_at, wait_until


def test_tasks_start_in_the_order_given(tmp_path):
    clocks = [partial(time.time_ns) for _ in range(30)]

    outcomes = run([[clock] for clock in clocks], Machine(), tmp_path, cores=1)

    assert sorted(clocks, key=outcomes.get) == clocks


def _meet_and_count_threads(open_gate, company):
    wait_at(open_gate)
    wait_until(lambda: len(arrivals(open_gate)) == company)
    np.linalg.inv(np.eye(300))
    return psutil.Process().num_threads()


def test_each_core_is_a_single_threaded_process_that_ends_with_the_run(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    meeting = tmp_path / "meeting"
    meeting.touch()
    meets = [partial(_meet_and_count_threads, meeting, 3) for _ in range(7)]

    outcomes = run([[meet] for meet in meets], Machine(), tmp_path / "cluster", cores=3)

    assert set(outcomes.values()) == {1}
    assert [has_ended(process) for process, _ in arrivals(meeting)] == [True] * 3
    assert not (tmp_path / "cluster").exists()


def test_an_endless_supply_of_tasks_is_read_only_a_little_ahead(tmp_path):
    numbers = itertools.count()
    tasks = (Task([number]) for number in numbers)

    with closing(run_tasks(square_or_call, tasks, Machine(), 2, tmp_path)) as outcomes:
        first = list(itertools.islice(outcomes, 100))

    assert all(outcome == [task.items[0] ** 2] for task, outcome in first)
    assert next(numbers) < 120


def test_the_allowance_is_for_each_item_and_not_for_the_batch(tmp_path):
    task = Task([partial(time.sleep, 0.1)] * 25, seconds_allowed=2)

    assert list(run_tasks(square_or_call, [task], Machine(), 1, tmp_path)) == [(task, [None] * 25)]


def test_no_tasks_start_no_cluster(tmp_path):
    assert list(run_tasks(len, [Task([])], Machine(cluster="scheduler", address="127.0.0.1:1"), 2, tmp_path)) == []


def test_a_run_prints_nothing_and_workers_share_its_folder(tmp_path):
    program = """
import os, pathlib
from hvac.study.execution.cluster import *
[(_, folder)] = run_tasks(lambda items: os.getcwd(), [Task([1])], Machine(), 2, pathlib.Path())
print(folder)
"""
    with started(sys.executable, "-c", program, cwd=tmp_path) as driver:
        assert driver.communicate()[0] == f"{tmp_path.resolve()}\n"
    assert os.listdir(tmp_path) == []


def test_a_cases_child_ends_when_the_driver_is_killed(tmp_path):
    program = """
import pathlib, subprocess
from hvac.study.execution.cluster import *
wait_for_child = lambda items: subprocess.run("echo $$ > child.tmp; mv child.tmp child; exec sleep 600", shell=True)
list(run_tasks(wait_for_child, [Task([1])], Machine(), 1, pathlib.Path()))
"""
    with started(sys.executable, "-c", program, cwd=tmp_path) as driver:
        wait_until((tmp_path / "child").exists)
        child = int((tmp_path / "child").read_text())
        assert not has_ended(child)
        driver.kill()
        wait_until(lambda: has_ended(child))
