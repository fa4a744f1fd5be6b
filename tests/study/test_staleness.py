"""No stored number outlives the code that made it, and no current one is deleted."""

import os
import shutil
import sys

import pytest

import hvac
from hvac.study.definition.identity import source_files
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.storage.bookkeeping import adopt_case_list
from tests.study.studies import CHECKOUT, run, solve_serially, write_study

SMALL = "scenario: {zones: 2, steps: 4}\n"
PLAN = "\ndef plan(scenario):\n    return scenario.flow_min + helper.FLOW\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Afterwards the folder's modules are forgotten."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for name in ("own", "helper", "other"):
        sys.modules.pop(name, None)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def case_id(path):
    return list_cases(read_study(path)).cases[0].id


@pytest.mark.parametrize(
    ("method", "helper"),
    [
        ("import importlib\nhelper = importlib.import_module('helper')", "helper.py"),
        ("import sys\nsys.path.append('lib')\nimport helper", "lib/helper.py"),
        ("import runpy\nhelper = runpy.run_path('lib/helper.py')", "lib/helper.py"),
        ("import hvac\nOTHER = 'helper:plan'", "helper.py"),
    ],
    ids=["imported by name", "on sys.path", "run as a script", "named as a method"],
)
def test_an_id_covers_a_helper(tmp_path, method, helper):
    write(tmp_path, {"own.py": method + PLAN, helper: "FLOW = 0.1", "unrelated.py": ""})
    path = write_study(tmp_path, SMALL + "methods: ['own:plan']")
    before = case_id(path)
    write(tmp_path, {"unrelated.py": "edited = True"})
    assert case_id(path) == before
    write(tmp_path, {helper: "FLOW = 0.25"})
    assert case_id(path) != before


def test_a_linked_method_takes_helpers_from_both_folders_and_through_links(tmp_path):
    write(tmp_path, {"shared/own.py": "import helper\ndef plan(scenario):\n    import other", "shared/other.py": ""})
    write(tmp_path, {"helper/__init__.py": "", "elsewhere/part.py": ""})
    (tmp_path / "own.py").symlink_to("shared/own.py")
    (tmp_path / "helper" / "linked").symlink_to("../elsewhere")
    (tmp_path / "elsewhere" / "loop").symlink_to("../helper")
    own = {path.relative_to(tmp_path).as_posix() for path in source_files("own:plan") if path.is_relative_to(tmp_path)}
    assert own == {"shared/own.py", "shared/other.py", "helper/__init__.py", "elsewhere/part.py"}


def test_a_helper_that_only_running_reveals_makes_its_cases_due(tmp_path):
    method = "def plan(scenario, *, rule):\n    return scenario.flow_min + __import__(rule).FLOW"
    write(tmp_path, {"own.py": method, "helper.py": "FLOW = 0.1"})
    path = write_study(tmp_path, SMALL + "methods: {'own:plan': {rule: helper}, thermostat: }")
    solve_serially(path)
    assert solve_serially(path)[1] == []
    write(tmp_path, {"helper.py": "FLOW = 0.25"})
    del sys.modules["helper"]
    results, (again,) = solve_serially(path)
    assert hvac.load_case(results, again.id).flow[0, 0] == 0.25


@pytest.mark.parametrize("when", ["imported", "called"])
def test_data_that_a_method_reads_makes_its_cases_due_and_what_it_writes_does_not(tmp_path, when):
    method = """
import numpy as np
def plan(scenario):
    with open("log.txt", "a") as log:
        log.write("called")
    open("log.txt").close()
    return scenario.flow_min + """
    load = "np.loadtxt('weights.txt')"
    write(tmp_path, {"own.py": method + (load if when == "called" else f"FLOW\nFLOW = {load}"), "weights.txt": "0.1"})
    path = write_study(tmp_path, SMALL + "methods: ['own:plan', thermostat]")
    solve_serially(path)
    write(tmp_path, {"log.txt": ""})
    assert solve_serially(path)[1] == []
    write(tmp_path, {"weights.txt": "0.25"})
    results, (again,) = solve_serially(path)
    assert hvac.load_case(results, again.id).flow[0, 0] == 0.25


def test_neither_a_comment_nor_another_methods_code_makes_a_case_due(tmp_path):
    method = "def plan(scenario):\n    return scenario.flow_min + 0.1"
    write(tmp_path, {"own.py": method, "other.py": method})
    path = write_study(tmp_path, SMALL + "methods: ['own:plan', 'other:plan']")
    solve_serially(path)
    write(tmp_path, {"own.py": method + "  # kg/s", "other.py": method + "5"})
    assert [item.variant.method for item in solve_serially(path)[1]] == ["other:plan"]


def test_editing_code_changes_the_ids_of_the_cases_that_it_computes(tmp_path):
    shutil.copytree(CHECKOUT / "hvac", tmp_path / "hvac", ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "hvac/methods/dtbss/zones.py").open("a") as file:
        file.write("def later():\n    from hvac.methods.adal.options import Options\n")
    calling = "import hvac\ndef plan(scenario):\n    return hvac.solve(scenario, 'adal').flow"
    write(tmp_path, {"own.py": "import hvac\ndef plan(scenario):\n    return hvac.Plan(0)", "other.py": calling})
    write_study(tmp_path, "methods: [thermostat, dtbss, 'own:plan', 'other:plan']")
    script = """
import sys
from pathlib import Path
from hvac.study.definition import identity, listing, study_file
assert Path(identity.__file__).is_relative_to(Path.cwd())
def ids():
    cases = listing.list_cases(study_file.read_study("study.yaml")).cases
    return [*(case.id for case in cases), identity.CodeHashes().of_inputs(True)]
after = ids()
for edited in sys.argv[1:]:
    with open(f"hvac/{edited}", "a") as file:
        file.write("# reworded\\n" if edited == "model/scoring.py" else "edited = True\\n")
    before, after = after, ids()
    print(*(int(old != new) for old, new in zip(before, after)))
"""
    # The last digit is that of a scenario fitted to EnergyPlus.
    changes = {
        "methods/dtbss/allocation.py": "0 1 0 1 0",
        "methods/adal/agents.py": "0 1 0 1 0",
        "report/__init__.py": "0 0 0 0 0",
        "energyplus/__init__.py": "0 0 0 1 1",
        "api.py": "1 1 1 1 1",
        "a_new_part.py": "1 1 1 1 1",
        "learning/policy.py": "0 0 0 1 0",
        "model/scoring.py": "0 0 0 0 0",  # only a comment
        "scenarios/generators/networks.py": "1 1 1 1 1",
        "model/paper/scoring.py": "1 1 1 1 1",
    }
    printed = run([sys.executable, "-c", script, *changes], tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    assert printed.splitlines() == list(changes.values())


def test_cleaning_goes_by_the_method_as_it_is_now_and_not_as_it_was_imported(tmp_path):
    method = "def plan(scenario, *, flow=%s):\n    return scenario.flow_min + flow"
    write(tmp_path, {"own.py": method % 0.1})
    path = write_study(tmp_path, SMALL + "methods: ['own:plan']")
    solve_serially(path)
    outdated = sys.modules.pop("own")
    write(tmp_path, {"own.py": method % 0.25})
    results, (current,) = solve_serially(path)
    sys.modules["own"] = outdated
    assert hvac.clean_study(path).cases == 1
    assert hvac.stored_cases(results).index.tolist() == [current.id]


def test_a_study_neither_claims_nor_cleans_the_results_of_another_file_of_its_name(tmp_path):
    first = write_study(tmp_path / "a", SMALL + "sweep: {seed: [0, 1, 2]}\nmethods: [thermostat]")
    second = write_study(tmp_path / "b", SMALL + "sweep: {seed: [2, 3]}\nmethods: [thermostat]")

    def run_as_the_workflow(path):
        list_cases(read_study(path)).write(tmp_path / "checked")
        adopt_case_list(read_study(path).results, tmp_path / "checked")
        solve_serially(path)

    run_as_the_workflow(first)
    status = hvac.study_status(second)
    assert status.counts == {"solved": 1, "pending": 1}
    assert "last run from a/study.yaml" in str(status)
    run_as_the_workflow(second)
    assert [hvac.clean_study(path).cases for path in (first, second)] == [0, 0]
    assert "a/study.yaml, in the same folder, are kept" in str(hvac.clean_study(second))
    first.unlink()
    assert hvac.clean_study(second).cases == 2
