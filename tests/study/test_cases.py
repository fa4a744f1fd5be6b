import subprocess
import sys

import numpy as np
import pytest

from hvac import InputError
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.execution.batches import BATCH_SECONDS, Batcher, divided
from hvac.study.execution.pending import pending_items
from hvac.study.storage.store import Index
from tests.study.studies import write_study


@pytest.fixture
def cases_of(tmp_path):
    return lambda text: list_cases(read_study(write_study(tmp_path, text)))


def ids(listed):
    return [case.id for case in listed.cases]


def parameters(listed):
    return [
        {"method": listed.variants[case.variant].method}
        | listed.variants[case.variant].written
        | listed.scenarios[case.scenario].keys
        | case.place
        for case in listed.cases
    ]


def test_a_list_sweeps_an_option_for_its_method_alone(cases_of):
    listed = cases_of("sweep: {seed: {from: 3, to: 4}}\nmethods: {thermostat: , adal: {rho: [1, 5]}}")
    assert parameters(listed) == [
        case | {"seed": seed}
        for seed in (3, 4)
        for case in ({"method": "thermostat"}, {"method": "adal", "rho": 1}, {"method": "adal", "rho": 5})
    ]
    assert (listed.scenario_axes, listed.option_axes) == (["seed"], ["rho"])


def test_an_id_follows_the_resolved_case_and_not_its_spelling(cases_of):
    plain = ids(cases_of("scenario: {cop: 3}\nmethods: {adal: {rho: 2}}"))
    spelt = "name: other\ntrajectories: false\nreport: {title: x}\nsweep: {cop: [3.0], seed: [0]}\n"
    assert ids(cases_of(spelt + "methods: {adal: {rho: 2.0, horizon: null}}")) == plain
    assert ids(cases_of("cases: [{cop: 3, method: adal, rho: 2}]")) == plain
    assert ids(cases_of("scenario: {cop: 3}\nmethods: {adal: {rho: 2.000001}}")) != plain
    assert ids(cases_of("scenario: {cop: 3.000001}\nmethods: {adal: {rho: 2}}")) != plain


def test_an_id_follows_an_input_files_contents_and_not_its_place(tmp_path):
    def ids_with(folder, price):
        path = write_study(tmp_path / folder, "scenario: {price: {file: p.csv, unit: 1/kWh}}\nmethods: [thermostat]")
        (path.parent / "p.csv").write_text(f"time,price\n2023-07-15 00:00,{price}\n")
        return ids(list_cases(read_study(path)))

    assert ids_with("here", 1) == ids_with("there", 1) != ids_with("there", 22)


def test_a_latin_hypercube_has_one_sample_in_each_stratum(cases_of):
    factors = "{cop: [2, 4], capacitance: {log: [1000, 4000]}, zones: [1, 10], horizon: [3, 12], adal.rho: [1, 11]}"
    rows = parameters(
        cases_of(f"methods: [adal, thermostat]\nsample: {{design: lhs, samples: 10, factors: {factors}}}")
    )
    adal = {key: np.sort([row[key] for row in rows[::2]]) for key in rows[0]}
    strata = list(range(10))
    assert np.floor((adal["cop"] - 2) * 5).tolist() == strata
    assert np.floor(np.log(adal["capacitance"] / 1000) / np.log(4) * 10).tolist() == strata
    assert np.floor(adal["rho"] - 1).tolist() == strata
    assert (adal["zones"] - 1).tolist() == (adal["horizon"] - 3).tolist() == strata
    assert all(
        "rho" not in other and other["horizon"] == row["horizon"]
        for row, other in zip(rows[::2], rows[1::2], strict=True)
    )


def test_a_factors_range_may_state_its_unit(cases_of):
    text = "methods: [thermostat]\nsample: {design: lhs, samples: 3, factors: {temperature_max: %s}}"
    stated, plain = (parameters(cases_of(text % ends)) for ends in ("[77 degF, 86 degF]", "[25, 30]"))
    np.testing.assert_allclose(*([row["temperature_max"] for row in rows] for rows in (stated, plain)))


def test_a_users_graph_is_one_value_of_an_axis_under_its_name(cases_of, tmp_path):
    (tmp_path / "path.csv").write_text("from,to\n0,1\n1,2\n")
    (tmp_path / "star.csv").write_text("from,to\n0,1\n0,2\n")
    text = "scenario: {zones: 3}\nmethods: [thermostat]\nsweep: {network: [ring, {file: path.csv}, {file: star.csv%s}]}"
    assert [spec.labels["network"] for spec in cases_of(text % "").scenarios] == ["ring", "path", "star"]
    for name in ("path", "ring"):
        with pytest.raises(InputError, match=f"both named '{name}'"):
            cases_of(text % f", name: {name}")


SOBOL = "methods: [thermostat]\nsample: {design: sobol, samples: %d, factors: {cop: [1, 2], price_spread: [0, 1]}}"


def test_a_sobol_design_follows_saltellis_scheme(cases_of):
    listed = cases_of(SOBOL % 8)
    assert listed.design == {"kind": "sobol", "factors": ["cop", "price_spread"], "samples": 8}
    blocks = {
        block: np.array([[row["cop"], row["price_spread"]] for row in parameters(listed) if row["block"] == block])
        for block in ("A", "B", "cop", "price_spread")
    }
    first, second = blocks["A"], blocks["B"]
    assert (first != second).all()
    assert np.sort(np.floor((first - [1, 0]) * 8), axis=0).T.tolist() == [list(range(8))] * 2
    np.testing.assert_array_equal(blocks["cop"], np.column_stack([second[:, 0], first[:, 1]]))
    np.testing.assert_array_equal(blocks["price_spread"], np.column_stack([first[:, 0], second[:, 1]]))


def test_doubling_a_sobol_design_keeps_its_cases(cases_of):
    assert set(ids(cases_of(SOBOL % 8))) < set(ids(cases_of(SOBOL % 16)))


def test_listed_cases_take_their_methods_options_unless_they_give_their_own(cases_of):
    listed = cases_of("methods: {thermostat: , adal: {rho: 2}}\ncases: [{zones: 2, rho: 3}, {zones: 4, method: adal}]")
    assert parameters(listed) == [
        {"method": "thermostat", "zones": 2, "entry": 0},
        {"method": "adal", "rho": 3, "zones": 2, "entry": 0},
        {"method": "adal", "rho": 2, "zones": 4, "entry": 1},
    ]
    assert (listed.scenario_axes, listed.option_axes) == (["zones"], ["rho"])


def test_long_cases_start_first_and_alone_and_each_bound_is_found_once(cases_of):
    items = pending_items(cases_of("sweep: {zones: [2, 500, 50]}\nmethods: [thermostat, centralized]"), Index())
    tasks = list(Batcher().tasks(items))
    # Before them, each worker gets something different to compile.
    assert [[(item.variant and item.variant[0], item.scenario.zones) for item in task.items] for task in tasks[:5]] == [
        [(None, 2)],
        [("thermostat", 2)],
        [("centralized", 2)],
        [("centralized", 500)],
        [("centralized", 50)],
    ]
    assert sorted(item.id for task in tasks for item in task.items) == sorted(item.id for item in items)
    assert sorted(item.scenario.zones for item in items if item.variant is None) == [2, 50, 500]


def test_shards_divide_all_the_work_and_share_the_long_cases(cases_of):
    text = "sweep: {zones: [2, 500], seed: {from: 1, to: 6}}\nmethods: [thermostat, centralized]"
    items = pending_items(cases_of(text), Index())
    shards = divided(items, 3)
    assert sorted(item.id for shard in shards for item in shard) == sorted(item.id for item in items)
    for shard in shards:
        assert (
            sum(item.scenario.zones == 500 and item.variant[0] == "centralized" for item in shard if item.variant) == 2
        )


def test_batches_grow_to_the_measured_pace_and_keep_a_scenario_together(cases_of):
    items = pending_items(cases_of("sweep: {seed: {from: 1, to: 40}}\nmethods: [thermostat, primal_dual]"), Index())
    batcher = Batcher()
    assert {len(task.items) for task in batcher.tasks(items)} == {1}
    for item in items:
        batcher.measured(item, BATCH_SECONDS / 32)
    tasks = list(batcher.tasks(items))
    assert [(len(task.items), len({item.scenario.id for item in task.items})) for task in tasks] == [(30, 10)] * 4


def test_a_case_with_a_time_limit_never_shares_the_allowance_of_one_without(cases_of):
    items = pending_items(cases_of("sweep: {seed: [0, 1]}\nmethods: {thermostat: {time_limit: [null, 2]}}"), Index())
    batcher = Batcher()
    for item in items:
        batcher.measured(item, 0.0)
    allowances = {
        (item.variant.options["time_limit"], task.seconds_allowed)
        for task in batcher.tasks(items)
        for item in task.items
        if item.variant
    }
    assert allowances == {(None, None), (2, 34)}


def test_a_job_starts_without_the_libraries_that_only_some_need():
    code = "import sys, hvac.study.workflow.job; print({'pandas', 'scipy.sparse', 'xarray'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
