"""Named axes, dotted keys, and the names of swept files."""

import json
import shutil

import pytest

import hvac
from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.storage.reading import read_cases
from hvac.support.errors import InputError
from tests.study.studies import CHECKOUT, solve_serially, write_study

STUDY = """
scenario: {model: vav, start: 2023-07-18, steps: 6, step_seconds: 3600, tariff.file: tou.json}
axes:
  site:
    small: {zones: 2}
    large: {zones: 4, air_handlers: 2}
  tariff:
    flat: {price: 0.12, tariff: null}
    time of use:
    2030: {tariff.scale: 2}
methods: [thermostat]
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_tariff(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(CHECKOUT / "config/tariffs/invented-tou.json", "tou.json")


def listing(folder, text):
    return list_cases(read_study(write_study(folder, text)))


def test_names_are_coordinates_and_columns_of_the_scenarios_that_they_stand_for(tmp_path):
    results, _ = solve_serially(write_study(tmp_path, STUDY))
    study, table = hvac.open_study(results), hvac.read_table(results)
    assert study.cost.dims == ("method", "site", "tariff")
    assert list(study["tariff"].values) == list(table["tariff"].unique()) == ["flat", "time of use", "2030"]
    assert list(study["zones"].values) == [2, 4]
    assert table["cpu"].str.len().min() > 0
    common = {"model": "vav", "start": "2023-07-18", "steps": 6, "step_seconds": 3600, "zones": 4, "air_handlers": 2}
    for name, keys in {"flat": {"price": 0.12}, "2030": {"tariff": {"file": "tou.json", "scale": 2}}}.items():
        direct = hvac.solve(hvac.build_scenario(common | keys), "thermostat")
        assert study.cost.sel(method="thermostat", site="large", tariff=name) == direct.cost
    chosen = hvac.open_trajectories(results).sel(method="thermostat", site="small")
    assert list(chosen["tariff"].values) == ["flat", "time of use", "2030"]
    assert hvac.open_trajectories(results).sel(method="thermostat", zones=4, tariff="flat").temperature.ndim == 2


def test_combined_studies_keep_their_named_axes_and_gain_none_that_follow_from_them(tmp_path):
    texts = {"first": STUDY, "second": STUDY.replace("small: {zones: 2}", "tiny: {zones: 1}")}
    table = read_cases([solve_serially(write_study(tmp_path, text, name))[0] for name, text in texts.items()])
    assert json.loads(table.attrs["scenario_axes"]) == list(json.loads(table.attrs["named_axes"])) == ["site", "tariff"]


def test_renaming_a_value_keeps_its_cases(tmp_path):
    before, after = (listing(tmp_path, text).cases for text in (STUDY, STUDY.replace("small", "annex")))
    assert [case.id for case in before] == [case.id for case in after]


@pytest.mark.parametrize(
    ("design", "column", "labels"),
    [
        ("sweep: {tariff: [{file: tou.json}, {file: b/new.json, scale: 2}]}", "tariff", ["tou", "new"]),
        ("sweep: {tariff: [{file: tou.json}, {file: tou.json, scale: 2}]}", "tariff", ["tou", "tou (scale 2)"]),
        ("sweep: {tariff.file: [tou.json, b/tou.json]}", "tariff.file", ["tou.json", "b/tou.json"]),
        ("cases: [{tariff.file: tou.json}, {tariff.file: b/new.json}]", "tariff.file", ["tou", "new"]),
        ("sweep: {tariff.scale: [1, 2], tariff: [{file: tou.json}]}", "tariff.scale", [1, 2]),
        ("sweep: {tariff.scale: [1, 2], tariff: [{file: tou.json}]}", "tariff", ["tou", "tou"]),
    ],
)
def test_a_swept_file_goes_by_its_stem(tmp_path, design, column, labels):
    (tmp_path / "b").mkdir()
    for name in ("tou", "new"):
        shutil.copy("tou.json", f"b/{name}.json")
    listed = listing(tmp_path, f"scenario: {{model: vav, start: 2023-07-18}}\nmethods: [thermostat]\n{design}")
    assert [spec.labels[column] for spec in listed.scenarios] == labels


def test_a_dotted_key_is_sampled(tmp_path):
    sample = "sample: {design: lhs, samples: 4, factors: {tariff.scale: [1, 5]}}"
    listed = listing(tmp_path, STUDY.partition("axes")[0] + f"methods: [thermostat]\n{sample}")
    assert sorted(int(listed.keys(spec)["tariff"]["scale"]) for spec in listed.scenarios) == [1, 2, 3, 4]


def test_cases_are_selected_by_a_wildcards_text(tmp_path):
    text = "axes: {rate: {1: {price: 1}, 2: {price: 2}}}\nmethods: {dtbss: {horizon: [3, null]}}\n"
    listed = listing(tmp_path, text + "sweep: {zones: [3, 6], cop: [3, 3.5], start: [2023-07-01, 2023-07-02]}")
    chosen = listed.select({"rate": 2, "zones": "6", "cop": "3.0", "start": "2023-07-02", "horizon": "null"})
    assert chosen == listed.cases[-5:-4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("axes: {site: [a, b]}", "must map each name to scenario keys"),
        ("axes: {site: {a: {zone: 3}}}", "axes.site.a: 'zone' is not a scenario key"),
        ("axes: {cost: {a: {}}}", "has a column cost of its own"),
        ("axes: {zones: {a: {}}}", "has a column zones of its own"),
        ("axes: {a/b: {a: {}}}", "cannot name a column"),
        ("axes: {a: {x: {cop: 3}}, b: {y: {cop: 4}}}", "cop is set both by the axis b and by the axis a"),
        ("axes: {a: {x: {cop: 3}}}\nsweep: {cop: [2, 4]}", "cop is set both by the axis a and by sweep"),
        ("axes: {a: {x: {cop: 3}, y: {cop: 3.0}}}", "twice"),
        ("axes: {site: {x: {cop: -1}}}", "In the scenario with site: x"),
        ("scenario: {price: 0.1}\nsweep: {price.scale: [1, 2]}", "price.scale sets one part of a mapping"),
    ],
)
def test_bad_axes_are_refused_with_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        hvac.plan_study(write_study(tmp_path, f"methods: [thermostat]\n{text}"))
