"""What goes wrong in one item stays with that item, on every kind of cluster."""

import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from hvac.study.execution.cluster import Machine
from hvac.support.errors import InputError
from tests.study.cluster import troubles
from tests.study.cluster.troubles import arrivals, crash, fill_memory, hang, has_ended, run, wait_at, wait_until


def test_a_crash_or_a_hang_loses_only_its_own_item(any_cluster, tmp_path):
    outcomes = run([[1, crash, 2], [3, 4, hang, 5], [6]], any_cluster(case_time_limit=1), tmp_path)

    crashed, hung = outcomes.pop(crash), outcomes.pop(hang)
    assert outcomes == {1: 1, 2: 4, 3: 9, 4: 16, 5: 25, 6: 36}
    assert crashed.status == "failed"
    assert "Segmentation fault" in crashed.reason
    assert hung.status == "timed_out"
    assert "case_time_limit" in hung.reason


def test_an_item_that_fills_the_memory_is_lost_and_its_neighbour_is_not(any_cluster, tmp_path):
    outcomes = run([[1, fill_memory, 2], [3]], any_cluster(memory="500 MB"), tmp_path)

    lost = outcomes.pop(fill_memory)
    assert outcomes == {1: 1, 2: 4, 3: 9}
    assert lost.status == "failed"
    assert "out of memory" in lost.reason


def test_a_killed_process_has_its_batch_run_again(any_cluster, tmp_path):
    gate = tmp_path / "gate"
    waiting = partial(wait_at, gate)
    with ThreadPoolExecutor() as background:
        running = background.submit(run, [[1, waiting, 2]], any_cluster(), tmp_path)
        [(process, _)] = wait_until(lambda: arrivals(gate), running)
        os.kill(process, signal.SIGKILL)
        gate.touch()

    assert running.result() == {1: 1, waiting: "through", 2: 4}
    assert len(arrivals(gate)) == 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
@pytest.mark.parametrize("kind", ["local", "scheduler"])
def test_a_hung_case_does_not_outlive_the_driver(kind, ending, request, tmp_path):
    with troubles.hanging_driver(request.getfixturevalue(kind)(), tmp_path) as driver:
        [(process, _)] = wait_until(lambda: arrivals(tmp_path / "gate"))
        assert troubles.listening(driver.pid) == []
        driver.send_signal(ending)

        assert driver.wait(60) != 0
        wait_until(lambda: has_ended(process))


def test_the_guilty_item_is_found_even_if_the_function_does_not_say_where_it_is(tmp_path):
    leave, divide = partial(sys.exit, 7), partial(divmod, 1, 0)
    unwatched = partial(troubles.square_or_call, loop=iter)

    outcomes = run([[1, 2, leave, 3], [divide, 4]], Machine(), tmp_path, function=unwatched)

    assert "exited with code 7" in outcomes.pop(leave).reason
    assert "ZeroDivisionError" in outcomes.pop(divide).reason
    assert outcomes == {1: 1, 2: 4, 3: 9, 4: 16}


def test_tries_are_counted_and_a_tasks_own_allowance_holds(tmp_path):
    hanging = partial(troubles.sign_in_and_hang, tmp_path / "gate")

    outcomes = run([[1, hanging]], Machine(), tmp_path, seconds_allowed=1)

    assert outcomes[hanging].status == "timed_out"
    assert [has_ended(process) for process, _ in arrivals(tmp_path / "gate")] == [True, True]


def test_bad_input_in_a_worker_ends_the_run(tmp_path):
    with pytest.raises(InputError, match=r"^The disk is full\.$"):
        run([[1], [troubles.refuse]], Machine(), tmp_path)


class _Unloadable:
    def __init__(self, on_loading):
        self.on_loading = on_loading

    def __reduce__(self):
        return self.on_loading


@pytest.mark.parametrize(
    ("on_loading", "message"),
    [
        ((__import__, ("absent_package",)), "cannot load the study's code.*absent_package"),
        ((os._exit, (3,)), "keep ending before their first case.*code 3"),
    ],
)
def test_workers_that_cannot_start_end_the_run_rather_than_fail_every_case(on_loading, message, tmp_path):
    with pytest.raises(InputError, match=message):
        run([[1], [2]], Machine(), tmp_path, function=_Unloadable(on_loading))
