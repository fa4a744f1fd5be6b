"""Faults that hit the driver and the store, each really done to the real workflow."""

import os
import resource
import signal
from contextlib import suppress

import numpy as np
import psutil
import pytest

import hvac
from hvac.study.storage.reading import read_cases
from tests.study.steady import FLOW, STEADY, steady_cost
from tests.study.studies import HVAC, file_versions, is_alive, run, started, table_only, wait_until, write_study

# It notes each call. While the file `gate` exists, cases from number 3 on wait; while `trap` does, number 1 crashes.
METHOD = f"""
import os, time
import numpy as np

def plan(scenario, *, number):
    with open("calls.txt", "a") as calls:
        print(number, file=calls)
    if number == 1 and os.path.exists("trap"):
        os.kill(os.getpid(), 9)
    while number >= 3 and os.path.exists("gate"):
        time.sleep(0.05)
    time.sleep(0.3)  # too long to share a batch
    return np.full((scenario.steps, 1), {FLOW!r})
"""
STUDY = STEADY + 'methods: {"gated:plan": {number: [0, 1, 2, 3, 4, 5]}}'


@pytest.fixture
def folder(tmp_path):
    write_study(tmp_path, STUDY)
    (tmp_path / "gated.py").write_text(METHOD)
    return tmp_path


def calls(folder):
    return [int(number) for number in (folder / "calls.txt").read_text().split()]


def wait_for_three_cases(process, folder):
    def has_three():
        assert process.poll() is None, (folder / "output.txt").read_text()
        with suppress(hvac.InputError):
            return len(hvac.stored_cases(folder / "results" / "study")) == 3

    wait_until(has_three, "three cases are stored")


def finish_and_check(command, folder):
    (folder / "gate").unlink()
    printed = run(command, folder)
    assert "Cases to solve: 3. Already stored: 3." in printed
    assert [calls(folder).count(number) for number in range(3)] == [1, 1, 1]
    np.testing.assert_allclose(read_cases(folder / "results" / "study").cost, [steady_cost(1)] * 6)


def test_a_run_is_alone_on_its_results_and_finishes_after_all_of_it_is_killed(folder):
    (folder / "gate").touch()
    results = folder / "results" / "study"
    with started(table_only(), folder) as first:
        wait_for_three_cases(first, folder)
        status = hvac.study_status(results)
        assert (status.running, status.counts, status.damage) == (True, {"solved": 3, "pending": 3}, [])
        (results / "cases.csv").write_text("an earlier output")
        kept = {name: version for name, version in file_versions(results).items() if "store" not in name}
        assert "Another run is already using results/study" in run([*HVAC, "run", "study.yaml"], folder, status=2)
        assert kept.items() <= file_versions(results).items()

        write_study(folder, STEADY + "methods: [thermostat]", "other")
        run(table_only("other"), folder)
        assert read_cases(folder / "results" / "other").cost.item() == pytest.approx(steady_cost(1))
        wait_until(lambda: "3 of 6 cases" in (folder / "output.txt").read_text(), "progress is shown")

        for process in [psutil.Process(first.pid), *psutil.Process(first.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    # A killed process keeps its locks until its last thread has exited.
    wait_until(lambda: not hvac.study_status(results).running, "the locks are free", seconds=60)
    finish_and_check(table_only(), folder)


def test_a_run_ends_with_its_top_process_and_the_same_command_finishes_it(folder):
    (folder / "gate").touch()
    command = [*HVAC, "run", "study.yaml", "--cores", "2"]
    with started(command, folder) as top:
        wait_for_three_cases(top, folder)
        below = psutil.Process(top.pid).children(recursive=True)
        top.send_signal(signal.SIGKILL)
        wait_until(lambda: not any(map(is_alive, below)), "the rest of the run has ended", seconds=90)
        finish_and_check(command, folder)


def test_a_full_disk_is_named_and_loses_no_stored_case(tmp_path):
    write_study(tmp_path, "sweep: {seed: {from: 1, to: 20}}\nscenario: {zones: 50}\nmethods: [thermostat]")
    hvac.solve(hvac.build_scenario({}), "thermostat")  # so that no compiled code needs writing under the limit

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    printed = run([*HVAC, "run", "study.yaml"], tmp_path, status=2, preexec_fn=limit_files)
    assert printed.splitlines()[-1].startswith("Error: Cannot write results/study/store/000001.records")
    assert not (tmp_path / "results" / "study" / "cases.nc").exists()
    kept = len(hvac.stored_cases(tmp_path / "results" / "study"))
    assert 0 < kept < 20
    assert f"Cases to solve: {20 - kept}. Already stored: {kept}." in run(table_only(), tmp_path)
    for case in read_cases(tmp_path / "results" / "study").to_dataframe().itertuples():
        assert case.cost == hvac.solve(hvac.build_scenario({"zones": 50, "seed": case.seed}), "thermostat").cost


def test_failed_cases_are_tried_again_on_request_and_unavailable_ones_once_they_can_be(folder, monkeypatch):
    pytest.importorskip("cyipopt")
    monkeypatch.chdir(folder)
    write_study(folder, STEADY + 'methods: {"gated:plan": {number: [0, 1]}, centralized: }')
    (folder / "trap").touch()
    (folder / "hiding").mkdir()
    (folder / "hiding" / "cyipopt.py").write_text("raise ImportError('not installed')")
    hidden = os.pathsep.join(filter(None, [str(folder / "hiding"), os.environ.get("PYTHONPATH")]))
    assert "Warning: The method centralized needs cyipopt" in run(
        table_only(), folder, env=os.environ | {"PYTHONPATH": hidden}
    )
    assert read_cases("results/study").status.values.tolist() == ["solved", "failed", "unavailable"]
    (failure,) = hvac.study_status("study.yaml").failures
    assert (failure["parameters"], failure["status"]) == ({"number": 1}, "failed")

    (folder / "trap").unlink()
    assert hvac.plan_study("study.yaml").stored == 2  # the failure stays until a retry is asked for
    assert "Cases to solve: 2." in run([*table_only(), "--config", "retry_failed=true"], folder)
    np.testing.assert_allclose(read_cases("results/study").cost, steady_cost(1), rtol=1e-3)
    assert calls(folder).count(0) == 1
