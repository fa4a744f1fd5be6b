"""The fit, against a building whose truth is known, and the scenario and the pages that it gives."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hvac
from hvac.calibration.logs import supplier
from hvac.report.sections.logs import without_failed_fits
from hvac.study.definition.identity import CodeHashes
from tests.report.studies import page, study_of
from tests.trends import building
from tests.trends.building import KEYS, logs, points, written

DAYS = slice("2023-03-20", "2023-03-22")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    table = logs()
    table.loc["2023-02-14":"2023-02-16"] = table.loc["2023-02-13 23:00"].to_numpy()
    return written(tmp_path_factory.mktemp("logs"), table)


@pytest.fixture(scope="module")
def scenario(folder):
    return hvac.build_scenario(KEYS, folder)


def test_the_fit_finds_the_building(scenario):
    assert 1 / scenario.outdoor_resistance == pytest.approx(building.TO_OUTDOORS, rel=0.25)
    assert 1 / scenario.mass_resistance == pytest.approx(building.TO_MASS, rel=0.25)
    opened = logs()[[f"{zone} radiator" for zone in building.ZONES]].max().to_numpy() / 100
    assert np.median(scenario.local_heating_max, axis=0)[:2] == pytest.approx((building.RADIATOR * opened)[:2], rel=0.1)
    assert scenario.metadata["trends"]["carriers"]["zone_heating"] == "fuel"
    assert scenario.cop == pytest.approx(3, rel=0.2)
    assert scenario.ventilation.sum(axis=1).max() == pytest.approx(building.OUTDOOR_AIR, rel=0.15)
    assert not scenario.economizer.any()


def test_it_is_judged_on_unseen_days(scenario):
    fit = scenario.metadata["fit"]
    assert not fit["poor"]
    assert fit["temperature_error"] < 0.3 * fit["persistence_error"]
    assert max(fit["cv_rmse"].values()) < 0.1 and max(map(abs, fit["nmbe"].values())) < 0.02
    assert set(fit["cv_rmse"]) == {"electricity", "fuel"}


def test_an_unseen_day_does_not_move_what_is_foretold_of_it(tmp_path, scenario, folder):
    shown = scenario.metadata["trends"]["comparison"]
    table = pd.read_csv(folder / "logs.csv", index_col=0, parse_dates=True)
    table.loc[shown["days"][0], "power"] += 50
    other = hvac.build_scenario(KEYS, written(tmp_path, table)).metadata
    read, fitted = np.subtract(other["trends"]["comparison"]["hourly"]["electricity"], shown["hourly"]["electricity"])
    assert read[:24] == pytest.approx(50) and not fitted.any()
    assert other["fit"]["nmbe"]["electricity"] > 0.1
    assert other["fit"]["poor"]


@pytest.mark.parametrize("seconds", [900, 3600, 7200])
def test_as_built_is_what_was_logged(folder, seconds):
    result, table = hvac.solve(hvac.build_scenario(KEYS | {"step_seconds": seconds}, folder), "as_built"), logs()[DAYS]

    def by_two_hours(values):
        return np.reshape(values, (36, -1)).mean(axis=1)

    assert result.status == "solved" and result.comfort_excess < 0.3
    assert by_two_hours(result.power + result.other_power) == pytest.approx(by_two_hours(table["power"]))
    assert by_two_hours(result.fuel_power) == pytest.approx(by_two_hours(table["gas"]))
    assert result.temperature[:, 1].reshape(36, -1)[:, -1] == pytest.approx(table["south temp"][1::2].to_numpy())


def test_hours_limits_and_setpoints_come_from_the_logs_unless_stated(scenario, folder):
    runs = logs()["fan"][DAYS].to_numpy() > 0
    assert ((scenario.flow_max > 0).any(axis=1) == runs).all()
    assert scenario.flow_min[runs] == pytest.approx(building.LEAST_FLOW, rel=0.13)
    assert np.median(scenario.temperature_min[runs, 0]) == pytest.approx(21, abs=0.1)
    assert np.median(scenario.temperature_max[runs, 2]) == pytest.approx(23, abs=0.1)
    assert (hvac.build_scenario(KEYS | {"temperature_max": 25}, folder).temperature_max == 25).all()


def test_a_saving_has_a_range_and_measures_add_to_it(scenario, folder):
    today, rule = hvac.solve(scenario, "as_built"), hvac.solve(scenario, "guideline36")
    assert rule.metrics["saving_low"] <= today.cost - rule.cost <= rule.metrics["saving_high"]
    assert rule.metrics["saving_low"] < rule.metrics["saving_high"]
    hours = {"schedule": {"weekdays": {"08:00": 1, "17:00": 0}, "weekend": 0}}
    for measures in ({"band": 1}, {"minimum_flow": 0.1}, {"occupied": hours, "free_hours": True}):
        changed = hvac.build_scenario(KEYS | {"measures": measures}, folder)
        assert hvac.solve(changed, "as_built").cost == pytest.approx(today.cost)
        result = hvac.solve(changed, "guideline36")
        assert result.cost < 0.99 * rule.cost and result.fuel_power.min() > -1e-6


def test_the_fit_is_shared_and_ids_cover_the_logs(scenario, folder, tmp_path, monkeypatch):
    monkeypatch.delattr(supplier, "read_logs")
    whole = hvac.build_scenario({"trends": KEYS["trends"]}, folder)
    assert (whole.start[:10], whole.steps) == ("2023-02-06", 56 * 48)
    assert (whole.capacitance == scenario.capacitance).all()
    assert "5 % of the logs" in whole.metadata["notices"][0]
    assert CodeHashes().identify_scenario(KEYS, folder) != CodeHashes().identify_scenario(KEYS, written(tmp_path))


def test_zones_that_swap_air_handlers_are_fitted_again(tmp_path):
    table = logs()[: 22 * 24].assign(other=lambda table: table["supply"] + 2)
    point_map = points().drop("fan").iloc[::-1].copy()  # the zones' rows name the air handlers first
    point_map.loc["other"] = "supply_temperature", "other AHU", "", "degC", "logs.csv"
    for core, rest, supply in (("AHU", "other AHU", 13), ("other AHU", "AHU", 15)):
        point_map["air_handler"] = np.where(point_map["of"] == "core", core, rest)
        found = hvac.build_scenario(KEYS | {"start": "2023-02-20"}, written(tmp_path, table, point_map))
        handler = int(found.zone_handler[found.zone_names.index("core")])
        assert found.as_built_supply_temperature[:, handler] == pytest.approx(supply, abs=0.3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"start": "2023-02-14"}, r"100 % of the study's steps .* the 45 from 2023-02-17 are whole"),
        ({"start": "2023-04-01"}, "The logs run from 2023-02-06 to 2023-04-02"),
        ({"zones": 3}, "zones has no effect together with trends"),
    ],
)
def test_days_that_were_not_logged_are_refused(folder, keys, message):
    with pytest.raises(hvac.InputError, match=message):
        hvac.build_scenario(KEYS | keys, folder)


def test_a_sweep_leaves_out_only_the_days_that_fail(scenario):
    failed = scenario.metadata | {"fit": scenario.metadata["fit"] | {"poor": True}}
    cases, _ = study_of([(hvac.solve(scenario, method), {}) for method in ("as_built", "guideline36")])
    cases = replace(cases, metadata=[scenario.metadata, failed], frame=cases.frame.assign(described=[0, 1]))
    passed, left_out = without_failed_fits(cases)
    assert passed.frame["method"].tolist() == ["as_built"] and left_out == [failed]


def test_too_little_is_refused(tmp_path):
    table = logs()
    table.loc[:"2023-03-15", "outdoor"] = 3.3
    with pytest.raises(hvac.InputError, match="Of the 56 logged days, 18 are whole for outdoor_temperature"):
        hvac.build_scenario(KEYS, written(tmp_path, table))


def test_logs_of_every_other_day_cannot_be_judged(tmp_path):
    table = logs()
    with pytest.raises(hvac.InputError, match="no such pair of whole days"):
        hvac.build_scenario(KEYS, written(tmp_path, table[table.index.dayofyear % 2 == 1]))


def test_the_pages_call_the_saving_a_prediction(scenario, tmp_path):
    cases, load = study_of([(hvac.solve(scenario, method), {}) for method in ("as_built", "guideline36")])
    ends = {f"metric_{name}": [0, value] for name, value in load("c1").metrics.items()}
    report = page(cases.with_frame(cases.frame.assign(**ends)), tmp_path, load)
    for text in (report, (tmp_path / "bill.html").read_text("utf-8")):
        assert "Measured and fitted" in text and "What was masked" in text
        assert re.search(r"is a prediction .* Refitted to resampled weeks, it gives from", text)


def test_a_failed_fit_quotes_no_saving_but_still_shows_waste(tmp_path):
    """The boiler has no meter, the fan runs every night, one zone's sensor is dead, and another has no air."""
    table, point_map = logs().assign(dead=0.0, porch=logs()["north temp"]), points().drop(["gas", "dew", "sun"])
    table.loc[table.index.hour < 6, ["fan", "north flow"]] = 50, 0.3
    point_map = point_map.rename({"core temp": "dead"})
    point_map.loc["porch"] = "temperature", "porch", "", "degC", "logs.csv"
    point_map.loc["core flow", "scale"] = 0.2
    with pytest.warns(hvac.InputWarning, match="fails its tests"):
        failed = hvac.build_scenario(KEYS, written(tmp_path, table, point_map))
    results = [(hvac.solve(failed, method), {}) for method in ("as_built", "guideline36")]
    assert "saving_low" not in results[1][0].metrics
    cases, load = study_of(results)
    text = page(cases, tmp_path / "report", load, "bill.html")
    assert "no saving is quoted" in text and "Log the meter of the boiler's fuel" in text
    assert "from midnight to 05:00: 'AHU' in 100 %" in text
    assert "Guideline 36" not in text + (tmp_path / "report/comparison.md").read_text("utf-8")
