import csv
import json
import shutil

import numpy as np
import pytest

import hvac
from hvac.api import import_building
from hvac.calibration import zones
from hvac.energyplus import fitting, playing
from hvac.scenarios.keys.energyplus import bundled_files
from hvac.support.notices import InputWarning
from tests.energyplus.office import FILES, content, office_keys, written


def test_limits_and_hours_are_the_models_own(office):
    core, (night, noon) = office.zone_names.index("Core_mid"), (4, 24)
    assert office.handler_names == ("VAV_1", "VAV_2", "VAV_3")
    assert office.handler_names[int(office.zone_handler[core])] == "VAV_2"
    assert (office.temperature_min[noon, core], office.temperature_max[noon, core]) == pytest.approx((21, 24), abs=0.01)
    assert office.flow_min[noon, core] / office.flow_max[noon, core] == pytest.approx(0.3)
    assert not office.flow_max[night].any() and not office.reheat_max[night].any()
    assert (office.reheat_electric, office.heating_electric) == (1, 0)
    assert office.reheat_efficiency[0] == pytest.approx(1, abs=0.05)
    # 12.5 L/s a person, for a floor's 89 people
    assert office.by_handler(office.ventilation)[noon] == pytest.approx(1.32, rel=0.03)


def test_as_built_on_our_model_repeats_energyplus(office, building):
    ours, theirs = hvac.solve(office, "as_built"), hvac.solve(building, "as_built")
    assert ours.status == "solved"
    assert ours.temperature == pytest.approx(theirs.temperature, abs=1e-6)
    assert ours.power == pytest.approx(theirs.power, abs=1e-6)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-9)


def test_the_fit_is_judged_on_days_that_it_did_not_see(office):
    fit = office.metadata["fit"]
    assert (fit["days_fitted"], fit["days_judged"], fit["poor"]) == (13, 3, False)
    assert 0.02 < fit["load_error"] < 0.3 and 0.02 < fit["power_error"] < 0.35 and fit["temperature_error"] < 0.15


def test_a_wrong_model_is_called_poor(office, monkeypatch):
    monkeypatch.setattr(zones, "TYPICAL_ZONE", 20 * zones.TYPICAL_ZONE)
    monkeypatch.setattr(zones, "_PRIOR_KELVINS", 1e3)
    monkeypatch.setattr(fitting, "_fitting_code", lambda: "a wrong prior")  # or the stored fit would be used
    with pytest.warns(InputWarning, match="poor fit"):
        assert hvac.build_scenario(office_keys()).metadata["fit"]["poor"]


def test_other_prices_seeds_and_errors_reuse_the_runs(office, monkeypatch):
    monkeypatch.setattr(playing, "Player", None)
    again = hvac.build_scenario(office_keys(price=0.2, seed=3, forecast_error=0.1, discomfort_price=7))
    assert np.array_equal(again.capacitance, office.capacitance) and np.array_equal(again.heat_gain, office.heat_gain)
    assert again.discomfort_price == again.forecast.discomfort_price == 7


def test_a_key_that_energyplus_would_not_follow_is_for_our_model_only(office):
    with pytest.raises(hvac.InputError, match=r"cop describes the building.*simulator: model"):
        hvac.build_scenario(office_keys(cop=5, simulator="energyplus"))
    assert (hvac.build_scenario(office_keys(cop=5)).cop == 5).all()
    assert (hvac.build_scenario(office_keys(temperature_max=27, simulator="energyplus")).temperature_max == 27).all()


def test_a_start_within_the_day_and_an_hourly_step_stay_aligned(office, building):
    hourly = hvac.build_scenario(office_keys(start="2023-04-18T05:30", days=1, step_seconds=3600))
    expected = hvac.solve(building, "as_built")
    result = hvac.solve(hourly, "as_built")
    assert result.temperature == pytest.approx(expected.temperature[12:60:2], abs=1e-6)
    assert result.power == pytest.approx(expected.power[11:59].reshape(24, 2).mean(axis=1), abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"step_seconds": 600}, "whole quarter hours"),
        ({"start": "2023-04-18T00:10"}, "quarter hour"),
        ({"start": "2023-04-18T00:00Z"}, "UTC-6"),
    ],
)
def test_times_off_the_buildings_clock_are_refused(changes, message):
    with pytest.raises(hvac.InputError, match=message):
        hvac.build_scenario(office_keys(**changes))


def test_a_building_with_both_kinds_of_system_has_both_controlled():
    keys = office_keys(energyplus=FILES | {"model": "doe:primary_school"}, start="2023-02-07", simulator="energyplus")
    # At a flat price of gas, timing earns nothing here.
    school = hvac.build_scenario(keys | {"fuel_price": {"schedule": {"00:00": 0.02, "12:00": 0.2, "22:00": 0.02}}})
    local = school.zone_handler < 0
    assert (school.zones, school.handlers, local.sum()) == (25, 4, 3)
    assert np.array_equal(school.local_heating_max.any(axis=0), local)
    own = hvac.solve(school, "as_built")
    assert own.predicted_cost == pytest.approx(own.cost, rel=1e-6)
    planned = hvac.solve(school, "primal_dual")
    assert planned.status == "solved" and planned.cost < own.cost
    warmer = (planned.temperature - own.temperature).max(axis=0)
    assert warmer[local].max() > 1 and warmer[~local].max() > 1


def test_a_scenario_finds_its_model_by_content_and_names_no_folder(building, runs, tmp_path, monkeypatch):
    (study := tmp_path / "client").mkdir()
    written(study, content())
    keys = office_keys(energyplus=FILES | {"model": "model.epJSON"}, simulator="energyplus")
    scenario, cost = hvac.build_scenario(keys, study), hvac.solve(building, "as_built").cost
    assert "client" not in json.dumps(scenario.metadata)
    assert hvac.solve(scenario, "as_built").cost == cost

    shutil.copytree(runs, tmp_path / "cache", ignore=shutil.ignore_patterns("*.json", ".*"))
    monkeypatch.setenv("HVAC_CACHE", str(tmp_path / "cache"))
    with pytest.raises(hvac.InputError, match="work in its study's folder"):
        hvac.solve(scenario, "as_built")
    monkeypatch.chdir(study)
    assert hvac.solve(scenario, "as_built").cost == cost
    written(study, content() | {"Zone": {"A": {}}})
    with pytest.raises(hvac.InputError, match="has changed since the scenario was fitted"):
        hvac.solve(scenario, "as_built")


def test_import_reads_an_idf_and_fits_its_zones(tmp_path):
    def tables(folder):
        with (tmp_path / folder / "zones.csv").open() as file:
            return {row["zone"]: row for row in csv.DictReader(file)}

    idf = bundled_files("model")["medium_office"]
    import_building(idf, tmp_path / "idf")
    import_building(written(tmp_path, content()), tmp_path / "epjson")
    assert tables("idf") == tables("epjson")

    notes = import_building(idf, tmp_path / "fitted", weather=FILES["weather"], start="2023-04-18")
    assert "days that it did not see" in notes[-1]
    assert (
        tables("fitted")["MidFloor_Plenum"]["capacitance [kJ/K]"]
        == tables("idf")["MidFloor_Plenum"]["capacitance [kJ/K]"]
    )
    office = hvac.build_scenario(office_keys())
    read = hvac.build_scenario({"model": "vav", "building": {"file": str(tmp_path / "fitted")}})
    rows = [read.zone_names.index(name) for name in office.zone_names]
    for name in ("capacitance", "mass_capacitance", "mass_resistance"):
        assert getattr(read, name)[rows] == pytest.approx(getattr(office, name), rel=1e-6)
    assert read.flow_max.max(axis=0)[rows] == pytest.approx(office.flow_max.max(axis=0), rel=1e-6)
