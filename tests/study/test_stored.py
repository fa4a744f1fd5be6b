import csv
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hvac
from hvac.model.datasets import scenario_to_dataset
from hvac.model.result import COMMON_SCALARS
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.execution.pending import pending_items
from hvac.study.execution.worker import Shared, solve_items
from hvac.study.storage.reading import read_cases
from hvac.study.storage.store import Index
from tests.study.studies import solve_serially, write_study

SMALL = "scenario: {zones: 2, steps: 6}\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def solved(tmp_path):
    return lambda text: solve_serially(write_study(tmp_path, text))


@pytest.fixture
def own_method(tmp_path):
    """A module beside the study, named after the test since Python keeps what it has imported."""
    name = f"own_{tmp_path.name}"
    (tmp_path / f"{name}.py").write_text(
        "import numpy as np\n"
        "def plan(scenario, *, flow=0.1, label='', seed=0):\n"
        "    if flow < 0:\n"
        "        raise ValueError('negative flow')\n"
        "    return np.full((scenario.steps, scenario.zones), flow)\n"
    )
    return f"{name}:plan"


def test_a_stored_case_is_what_solving_it_alone_gives(solved):
    keys = {"zones": 3, "steps": 8, "start": "2023-07-17", "load_curve": "office"}
    methods = "methods: {thermostat: , primal_dual: {horizon: [null, 4]}, adal: {max_iterations: 5}}"
    results, _ = solved(f"scenario: {keys}\nsweep: {{forecast_error: [0, 0.2]}}\n{methods}")
    table = read_cases(results).to_dataframe()
    assert len(table) == 8
    assert table.gap.notna().any()
    for row in table.itertuples():
        stored = hvac.load_case(results, row.case_id)
        scenario = hvac.build_scenario(keys | {"forecast_error": row.forecast_error})
        alone = hvac.solve(scenario, row.method, **stored.options)
        for name in COMMON_SCALARS - {"solve_seconds"}:
            np.testing.assert_equal([getattr(row, name), getattr(stored, name)], [getattr(alone, name)] * 2, name)
        for name in ("flow", "temperature", "zone_discomfort", "history"):
            np.testing.assert_equal(getattr(stored, name), getattr(alone, name))
        xr.testing.assert_identical(scenario_to_dataset(stored.scenario), scenario_to_dataset(scenario))


def test_a_case_keeps_a_tighter_bound_of_its_own(solved):
    table = read_cases(solved("methods: {primal_dual: {tight_bound: [false, true]}}")[0])
    alone = [hvac.solve(hvac.build_scenario({}), "primal_dual", tight_bound=tight) for tight in (False, True)]
    assert alone[0].lower_bound < alone[1].lower_bound
    for name in ("lower_bound", "gap"):
        assert table[name].values.tolist() == [getattr(result, name) for result in alone]


def test_the_grid_labels_every_case_and_repeats_a_method_along_anothers_option(solved, own_method):
    methods = f"methods: {{thermostat: , '{own_method}': {{flow: [0.3, 0.1]}}}}"
    results, _ = solved(f"scenario: {{steps: 6, cop: 2}}\nsweep: {{zones: [2, 3], seed: [0, 1]}}\n{methods}")
    study, table = hvac.open_study(results), pd.read_csv(results / "cases.csv")
    assert dict(study.cost.sizes) == {"method": 2, "zones": 2, "seed": 2, "flow": 2}
    expected = table[table.flow == 0.3].groupby("zones").cost.mean()
    np.testing.assert_allclose(study.cost.sel(method=own_method, flow=0.3).mean("seed"), expected)
    for flow in (0.1, 0.3):
        thermostat = study.cost.sel(method="thermostat", flow=flow)
        np.testing.assert_allclose(thermostat.values.ravel(), table[table.method == "thermostat"].cost)
    assert study.cop.item() == 2
    result = hvac.load_case(study.sel(method=own_method, flow=0.3, zones=3, seed=1))
    np.testing.assert_array_equal(result.flow, np.full((6, 3), 0.3))
    assert hvac.load_case(study.sel(method="thermostat", zones=3, seed=1)).method == "thermostat"
    with pytest.raises(hvac.InputError, match=r"2 cases.*Select along seed"):
        hvac.load_case(study.sel(method=own_method, flow=0.3, zones=3))


def test_method_and_tolerance_select_on_derived_data_too_and_xarray_is_otherwise_as_it_was(solved):
    solved(SMALL + "methods: [thermostat]")
    hvac.open_study("results/study")
    values = xr.DataArray([[1, 2], [3, 4]], {"method": ["adal", "dtbss"], "tolerance": [0.1, 0.01]})
    derived = values.where(values > 0)
    assert derived.sel(method="dtbss").values.tolist() == [3, 4]
    assert derived.sel(tolerance=0.01, drop=True).values.tolist() == [2, 4]
    assert derived.sel({"tolerance": 0.1}, method=["dtbss"]).values.tolist() == [3]
    with pytest.raises(KeyError):
        derived.sel(method="thermostat")
    assert derived.sel({"tolerance": 0.09}, method="nearest", tolerance=0.02).values.tolist() == [1, 3]
    assert xr.DataArray([5, 6], {"x": [0, 1]}).sel(x=0.8, method="nearest").item() == 6


def test_a_whole_day_plan_is_never_shown_under_a_horizon(solved):
    results, _ = solved(SMALL + "methods: {thermostat: {horizon: [2, 3]}, primal_dual: }")
    study = hvac.open_study(results / "cases.nc")
    assert study.cost.notnull().values.tolist() == [[True, True, False], [False, False, True]]
    assert study.status.sel(method="primal_dual", horizon=math.nan).item() in ("solved", "infeasible")
    assert study.status.sel(method="primal_dual", horizon=2).item() == ""


def test_a_sampled_study_has_its_factors_as_coordinates(solved, own_method):
    sample = "sample: {design: sobol, samples: 2, factors: {cop: [1, 4], flow: [0.1, 0.2]}}\n"
    results, items = solved(f"{SMALL}{sample}methods: [thermostat, '{own_method}']")
    study = hvac.open_study(results)
    assert dict(study.cost.sizes) == {"method": 2, "sample": 2, "block": 4}
    assert (study.cop.dims, study.flow.dims) == (("sample", "block"), ("method", "sample", "block"))
    # The thermostat has no flow, so two of its blocks repeat the others and are solved once.
    assert len(items) == 16 - 4
    coil = (study.coil_cost * study.cop).sel(method="thermostat")
    np.testing.assert_allclose(coil, coil[0, 0].item())


def test_a_listed_study_has_one_position_for_each_entry(solved, own_method):
    cases = f"cases: [{{cop: 2, method: thermostat}}, {{cop: 4, method: '{own_method}', flow: [0.1, 0.2]}}]"
    study = hvac.open_study(solved(SMALL + cases)[0])
    assert dict(study.cost.sizes) == {"method": 2, "flow": 2, "entry": 2}
    assert study.cop.broadcast_like(study.cost).where(study.cost.notnull()).max(["method", "flow"]).values.tolist() == [
        2,
        4,
    ]
    assert study.cost.notnull().any("flow").values.tolist() == [[True, False], [False, True]]


def test_text_stays_text_and_a_failure_is_a_row(solved, own_method):
    options = "{label: ['=1+1', 'a,\"b\" ü'], flow: [-1, 0.1], seed: 7}"
    results, _ = solved(f"{SMALL}sweep: {{heat_gain: [{{uniform: [0, 1]}}]}}\nmethods: {{'{own_method}': {options}}}")
    assert read_cases(results).label.values.tolist() == ["=1+1"] * 2 + ['a,"b" ü'] * 2
    with (results / "cases.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["label"] for row in rows] == ["'=1+1"] * 2 + ['a,"b" ü'] * 2
    failed = rows[0]
    assert (failed["status"], failed["flow"], failed["cost"]) == ("failed", "-1.0", "")
    assert "negative flow" in failed["message"]
    assert (failed["seed"], failed["option_seed"], failed["heat_gain"]) == ("0", "7", '{"uniform": [0, 1]}')
    assert float(rows[1]["cost"]) == read_cases(results).cost.values[1] > 0


def test_trajectories_can_be_switched_off_and_on(solved):
    text = SMALL + "methods: [thermostat]\ntrajectories: "
    results, _ = solved(text + "off")
    without = hvac.load_case(hvac.open_study(results))
    assert without.flow is None
    assert without.scenario.zones == 2
    assert len(solved(text + "on")[1]) == 1
    assert hvac.score(without.scenario, hvac.load_case(hvac.open_study(results)).flow).cost == without.cost
    assert solved(text + "off")[1] == []


@pytest.mark.parametrize("trajectories", ["true", "false"])
def test_the_plan_foretells_the_disk_space(tmp_path, trajectories):
    text = f"sweep: {{zones: [5, 20], seed: {{from: 1, to: 30}}}}\nmethods: [thermostat]\ntrajectories: {trajectories}"
    path = write_study(tmp_path, text)
    foretold = hvac.plan_study(path).disk_bytes
    results, _ = solve_serially(path)
    assert foretold == pytest.approx(
        sum(file.stat().st_size for file in results.rglob("*") if file.is_file()), rel=0.25
    )
    assert hvac.plan_study(path).stored == 60


def test_results_of_earlier_code_stay_readable_until_they_are_cleaned(tmp_path, own_method):
    path = write_study(tmp_path, f"{SMALL}methods: [thermostat, '{own_method}']")
    results, (kept, old) = solve_serially(path)
    with (tmp_path / f"{own_method.partition(':')[0]}.py").open("a") as file:
        file.write("edited = True\n")
    assert hvac.plan_study(path).stored == 1
    assert hvac.clean_study(path, dry_run=True).cases == 1
    assert set(hvac.stored_cases(results).index) == {kept.id, old.id}
    assert hvac.load_case(results, old.id).flow[0, 0] == 0.1
    assert hvac.study_case(path, old.id)[1] == own_method

    assert hvac.clean_study(path).cases == 1
    assert list(hvac.stored_cases(results).index) == [kept.id]
    assert hvac.load_case(results, kept.id).flow.shape == (6, 2)
    with pytest.raises(hvac.InputError, match="holds no case"):
        hvac.load_case(results, old.id)


def test_a_worker_refuses_code_that_changed_after_the_ids_were_made(tmp_path, own_method):
    listed = list_cases(read_study(write_study(tmp_path, f"{SMALL}methods: ['{own_method}']")))
    with (tmp_path / f"{own_method.partition(':')[0]}.py").open("a") as file:
        file.write("edited = True\n")
    with pytest.raises(hvac.InputError, match="differs from that at the start"):
        solve_items(Shared.of(listed, tmp_path), pending_items(listed, Index()))


def test_a_worker_refuses_an_input_file_that_changed_after_the_ids_were_made(tmp_path):
    (tmp_path / "p.csv").write_text("time,price\n2023-07-15 00:00,1\n")
    text = "scenario: {price: {file: p.csv, unit: 1/kWh}}\nmethods: [thermostat]"
    listed = list_cases(read_study(write_study(tmp_path, text)))
    (tmp_path / "p.csv").write_text("time,price\n2023-07-15 00:00,22\n")
    with pytest.raises(hvac.InputError, match="an input file, or the code that reads it, differs"):
        solve_items(Shared.of(listed, tmp_path), pending_items(listed, Index()))


def test_a_table_of_a_newer_format_is_refused(solved, tmp_path):
    results, _ = solved(SMALL + "methods: [thermostat]")
    read_cases(results).assign_attrs(format_version=2).to_netcdf(tmp_path / "newer.nc")
    with pytest.raises(hvac.InputError, match=r"format_version is 2.*Upgrade"):
        hvac.open_study(tmp_path / "newer.nc")
