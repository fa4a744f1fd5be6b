"""The table of cases, alone and combined, and the trajectories of many cases."""

import json
import re
from importlib import metadata

import numpy as np
import pandas as pd
import pytest

import hvac
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.storage.case_table import aggregate
from hvac.study.storage.reading import read_cases, read_table
from hvac.study.storage.trajectories import open_trajectories
from tests.study.studies import solve_serially, write_study

SMALL = "scenario: {zones: 2, steps: 4}\n"


@pytest.fixture
def solved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda text, name="study": solve_serially(write_study(tmp_path, text, name))[0]


@pytest.fixture
def own(tmp_path):
    name = f"own_{tmp_path.name}"
    (tmp_path / f"{name}.py").write_text(
        "import hvac\n"
        "def plan(scenario, *, objective=0.1, floors=1):\n"
        "    import hypothesis\n"
        "    return hvac.Plan(scenario.flow_min + objective, metrics={'a_b': 2.0 * floors})\n"
    )
    return f"{name}:plan"


def test_the_table_has_each_case_once_where_the_grid_repeats_it(solved, own):
    results = solved(f"{SMALL}methods: {{thermostat: , '{own}': {{floors: [1, 2, 3]}}}}")
    table = read_table(results)
    assert table.method.tolist() == ["thermostat", own, own, own]
    assert hvac.open_study(results).cost.size == 6
    np.testing.assert_array_equal(table.metric_a_b, [np.nan, 2, 4, 6])
    assert hvac.open_study(results).data_vars["metric_a_b"].sel(method=own, option_floors=3) == 6
    assert "fuel" not in table


def test_an_option_named_like_a_result_or_a_key_has_a_prefix(solved, own):
    sample = "sample: {design: sobol, samples: 1, factors: {objective: [0.1, 0.2], option_floors: [1, 2]}}"
    results = solved(f"{SMALL}methods: ['{own}']\n{sample}")
    rows = pd.read_csv(results / "cases.csv")
    assert rows.block.tolist() == ["A", "B", "option_objective", "option_floors"]
    flows = [hvac.load_case(results, one).flow[0, 0] for one in rows.case_id]
    np.testing.assert_allclose(rows.option_objective, flows)
    np.testing.assert_allclose(rows.metric_a_b, 2 * rows.option_floors)
    np.testing.assert_allclose(rows.objective, rows.cost)
    assert "option_objective" in hvac.open_study(results).coords
    assert read_table(solved(f"{SMALL}cases: [{{method: '{own}', option_floors: 4}}]")).metric_a_b.item() == 8


@pytest.mark.parametrize("seeds", [[2**53 + 1, 1], [2**64 - 1, 2**53 + 1, 1], [2**70 + 1, 1]])
def test_a_large_seed_is_written_exactly(solved, seeds):
    results = solved(f"{SMALL}sweep: {{seed: {seeds}}}\nmethods: [thermostat]")
    assert list(map(int, pd.read_csv(results / "cases.csv", dtype=str).seed)) == seeds
    assert list(map(int, read_table(results).seed)) == seeds
    other = solved(f"{SMALL}sweep: {{seed: [7]}}\nmethods: [thermostat]", "other")
    assert list(map(int, read_table([results, other]).seed)) == [*seeds, 7]


def test_a_method_is_refused_a_model_that_it_does_not_take(solved, tmp_path):
    with pytest.raises(hvac.InputError, match="adal takes only model: paper"):
        solved("sweep: {model: [paper, vav]}\nmethods: [thermostat, adal]")
    assert not (tmp_path / "results").exists()


def test_both_models_share_a_table_and_equal_metadata_stands_once(solved):
    table = read_cases(solved("scenario: {steps: 4}\nsweep: {model: [paper, vav], cop: [3, 4]}\nmethods: [thermostat]"))
    assert table.fuel.notnull().values.tolist() == [False, False, True, True]
    assert json.loads(table.attrs["feedback_methods"]) == ["thermostat"]
    built = hvac.build_scenario({"steps": 4, "model": "vav", "cop": 3}).metadata
    expected = [{"metadata": built, "scenarios": table.scenario_id.values[2:].tolist()}]
    assert json.loads(table.attrs["scenario_metadata"]) == expected


def test_studies_combine_with_each_case_once_and_what_differs_as_axes(solved):
    first = solved(SMALL + "sweep: {seed: [0, 1]}\nmethods: [thermostat]", "first")
    second = solved(SMALL + "sweep: {seed: [1, 2]}\nmethods: {thermostat: {horizon: [null, 2]}}", "second")
    third = solved("scenario: {zones: 2, steps: 4, cop: 4}\nmethods: [thermostat]", "third")
    table = read_table([first, second, third])
    assert table.study.tolist() == ["first"] * 2 + ["second"] * 3 + ["third"]
    assert table.case_id.is_unique
    assert table.coil_cost[5] == pytest.approx(table.coil_cost[0] / 4)
    attributes = read_cases([first, second, third]).attrs
    assert [json.loads(attributes[name]) for name in ("scenario_axes", "option_axes")] == [["seed", "cop"], ["horizon"]]

    unlabelled = solved("scenario: {zones: 2, steps: 4, price: [1, 2, 3, 4]}\nmethods: [thermostat]", "unlabelled")
    assert "study" in json.loads(read_cases([first, unlabelled]).attrs["scenario_axes"])


def test_trajectories_are_read_when_used_and_padded_to_the_largest_case(solved):
    results = solved("scenario: {steps: 4}\nsweep: {zones: [2, 3]}\nmethods: {thermostat: , adal: {max_iterations: 3}}")
    table = read_table(results)
    everything, some = open_trajectories(results), open_trajectories(table[table.zones == 2])
    assert (dict(everything.flow.sizes), some.flow.shape) == ({"case": 4, "step": 4, "zone": 3}, (2, 4, 2))
    for position, row in enumerate(table.itertuples()):
        stored, lazy = hvac.load_case(results, row.case_id), everything.isel(case=position)
        np.testing.assert_array_equal(lazy.temperature.dropna("zone"), stored.temperature)
        np.testing.assert_array_equal(lazy.history_cost.dropna("iteration"), stored.history.get("cost", []))
        assert lazy.method == row.method
    (results / "store/000001.records").unlink()
    with pytest.raises(hvac.InputError, match="is damaged"):
        some.flow.load()


def test_a_study_notes_its_libraries_versions_and_its_methods_hash(solved, own, tmp_path):
    results = solved(f"{SMALL}methods: ['{own}']")
    aggregate(list_cases(read_study("study.yaml")), results, ["hvac", "run"])
    lines = (results / "requirements.txt").read_text().splitlines()
    pins = dict(re.fullmatch(r"([a-z0-9_.-]+)==([\w.!]+)", line).groups() for line in lines if line[0] != "#")
    for library in ("numba", "llvmlite", "hypothesis", "sortedcontainers"):  # ours, the method's, and what each needs
        assert pins[library] == metadata.version(library)
    assert "hvac-studies" not in pins
    (noted,) = json.loads(read_cases(results).attrs["provenance"])["methods"].values()
    assert f"{own} hash to {noted}" in lines[1]


def test_no_absolute_path_is_stored_and_results_can_move_with_their_study(tmp_path, monkeypatch):
    client = tmp_path / "other client"
    text = "scenario: {zones: 2, price: {file: p.csv, unit: 1/kWh}}\ntrajectories: false\nmethods: ['fails:plan']"
    path = write_study(client, text)
    (client / "p.csv").write_text("time,price\n2023-07-15 00:00,1\n2023-07-16 00:00,1\n")
    (client / "fails.py").write_text("def plan(scenario):\n    raise ValueError('no')")
    monkeypatch.chdir(client)
    results, (case,) = solve_serially(path)
    listed = list_cases(read_study(path))
    listed.write(results / "list")
    aggregate(listed, results, ["snakemake", "--configfile", str(path), f"machine={client}/m.yaml", f"a={{b: {path}}}"])
    assert [file for file in results.rglob("*") if file.is_file() and b"other client" in file.read_bytes()] == []
    assert "at fails.py, line 2" in read_table(results).message.item()
    monkeypatch.chdir(client.rename(tmp_path / "moved"))
    assert hvac.load_case("results/study", case.id).scenario.zones == 2


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("sweep: {seed: [0, 1]}\nmethods: [thermostat, primal_dual]", 2),
        ("cases: [{cop: 3, method: guideline36}, {cop: 4, method: thermostat}, {cop: 4, method: primal_dual}]", 2),
        ("methods: {guideline36: {supply_max: 17}}", 1),
        ("sweep: {zones: [6, 12]}\nmethods: [thermostat]", 0),
        ("trajectories: false\nmethods: [thermostat]", 0),
    ],
)
def test_a_study_that_gets_a_bill_has_guideline36_on_every_scenario(tmp_path, text, added):
    listed = list_cases(read_study(write_study(tmp_path, "scenario: {model: vav, start: 2023-07-17}\n" + text)))
    scenarios = [case.scenario for case in listed.cases if listed.variants[case.variant].method == "guideline36"]
    assert sorted(scenarios) == list(range(added))


@pytest.mark.parametrize(("price", "methods"), [("{file: p.csv, unit: 1/kWh}", 2), ("0.1", 1)])
def test_a_file_can_give_a_bill_its_dates(tmp_path, price, methods):
    (tmp_path / "p.csv").write_text("time,price\n2023-07-15 00:00,0.1\n2023-07-16 00:00,0.1\n")
    path = write_study(tmp_path, f"scenario: {{model: vav, price: {price}}}\nmethods: [thermostat]")
    assert len(list_cases(read_study(path)).cases) == methods
