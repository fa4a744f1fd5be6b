"""Measures and exported models, checked by running the exported file in EnergyPlus with no callback of ours."""

from datetime import date, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import hvac
from hvac.control.plans import Setpoints
from hvac.energyplus.days import RunDays
from hvac.energyplus.playing import baseline_run, played_run
from hvac.energyplus.source import read_source
from hvac.energyplus.switches import Measures
from hvac.scenarios.keys.energyplus import check_energyplus
from tests.energyplus.office import reported
from tests.energyplus.suite import MINIMUM, OUTDOOR_AIR, suite_keys

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SENSORS = {
    "Zone Air Terminal VAV Damper Position": "East VAV Reheat",
    "Zone Thermostat Cooling Setpoint Temperature": "East",
    "System Node Standard Density Volume Flow Rate": "East Supply Inlet",
    "Air System Outdoor Air Mass Flow Rate": "AHU",
    "Fan Air Mass Flow Rate": "AHU Supply Fan",
    "Fan Electricity Rate": "AHU Supply Fan",
}
DAMPER, COOLING_SETPOINT, TERMINAL, INTAKE, FLOW, FAN = SENSORS
HOURS = {"schedule": {"weekdays": {"07:00": 1, "18:00": 0}, "weekend": 0}}


def plain_run(keys, model=None):
    """From a week before the start to two days after the end, by timestep. `power` is the HVAC's kW."""
    files = keys["energyplus"] | ({"model": str(model)} if model else {})
    days = RunDays.around(datetime.fromisoformat(keys["start"]), 4 * 86_400)
    run = reported(read_source(check_energyplus(files), Path()), days, SENSORS.items(), ["Electricity:HVAC"])
    table = pd.DataFrame(run, pd.date_range(days.first, periods=days.timesteps, freq="15min"))
    return table.assign(power=table["Electricity:HVAC"] / 900e3)


def exported(keys, method, path):
    """The result, and its days in plain runs of the exported model and of the original."""
    result = hvac.solve(hvac.build_scenario(keys), method)
    hvac.export_schedule(result, path)
    runs = plain_run(keys, path), plain_run(keys)
    return result, *(run.iloc[7 * 96 : 9 * 96] for run in runs), runs


@pytest.mark.parametrize(
    ("start", "method", "name", "summer_time"),
    [("2023-07-18", "primal_dual", "changed.epJSON", True), ("2023-01-24", "thermostat", "changed.idf", False)],
)
def test_an_exported_model_repeats_the_result_and_is_as_before_on_other_days(
    tmp_path, start, method, name, summer_time
):
    added = "RunPeriodControl:DaylightSavingTime,3/12,11/5;"
    calendar = {"daylight_saving": summer_time}
    keys = suite_keys(tmp_path, start, added, measures={"free_hours": True}, energyplus=calendar)
    result, changed, own, (whole, whole_own) = exported(keys, method, tmp_path / name)
    assert changed.power.resample("30min").mean().values == pytest.approx(result.power, abs=0.02)
    assert whole[: 7 * 96].equals(whole_own[: 7 * 96])
    assert whole[COOLING_SETPOINT].values[9 * 96 :] == pytest.approx(whole_own[COOLING_SETPOINT].values[9 * 96 :])
    started = (changed.index.hour < 6) & np.isfinite(result.supply_setpoint[:, 0]).repeat(2)
    assert (changed[FLOW][started] > 0).sum() > (own[FLOW][started] > 0).sum()
    assert changed[INTAKE][started].max() < 1e-6  # July's nights are humid, and January's need heat


def test_in_a_free_hour_only_a_zone_that_is_cooled_gets_air(tmp_path):
    source = read_source(check_energyplus(suite_keys(tmp_path)["energyplus"]), Path())
    days, none = RunDays(date(2023, 7, 18), 1), np.full((8, 2), np.nan)
    sent = Setpoints(none, np.tile([20, np.nan], (8, 1)), np.full((8, 1), 13.0))
    run = played_run(source, days, baseline_run(source, days), sent, 12, Measures(free_hours=True))
    assert (run["flow"][12:20, 0] > 0).all()
    assert not run["flow"][12:20, 1].any()
    assert not run["flow"][20:28].any()
    assert run["minimum_damper"][28:84] == pytest.approx(MINIMUM)


def test_free_hours_pay_under_a_steep_price_and_as_built_ignores_them(tmp_path):
    every = {"free_hours": True, "occupied": HOURS, "band": 1, "minimum_flow": 0.2, "pressure_reset": True}
    for simulator in ("model", "energyplus"):
        plain, changed = (
            hvac.build_scenario(suite_keys(tmp_path, simulator=simulator, measures=one)) for one in ({}, every)
        )
        own = hvac.solve(plain, "as_built").cost
        assert hvac.solve(changed, "as_built").cost == own
    rounded = hvac.export_schedule(hvac.solve(changed, "thermostat"), tmp_path / "schedule.csv", changes_per_day=4)
    assert rounded.baseline_cost == pytest.approx(own)
    free = hvac.build_scenario(suite_keys(tmp_path, measures={"free_hours": True}))
    assert hvac.solve(free, "primal_dual").cost < 0.97 * hvac.solve(plain, "primal_dual").cost


def test_night_cycles_are_counted_once(tmp_path):
    """Given the building's own flows and reheat, the model with free hours repeats its temperatures and its heating."""
    keys = suite_keys(tmp_path, "2023-01-22", measures={"free_hours": True})
    scenario = hvac.build_scenario(keys)
    own = hvac.solve(scenario, "as_built")
    assert own.reheat[:48].sum() > 10  # a Sunday
    repeated = hvac.score(scenario, own.flow, own.reheat, own.supply_temperature)
    assert repeated.temperature == pytest.approx(own.temperature, abs=1e-6)
    heat, metered = ((one.power - one.fan_power)[:48].sum() for one in (repeated, own))
    assert heat == pytest.approx(metered, rel=0.03)


def test_a_lower_minimum_keeps_the_sizes_and_the_ventilation(tmp_path):
    keys = suite_keys(tmp_path, "2023-01-24", measures={"minimum_flow": 0.01})
    result, changed, own, _ = exported(keys, "thermostat", tmp_path / "changed.epJSON")
    changed, own = (run.between_time("07:00", "20:45") for run in (changed, own))
    assert own[DAMPER].min() == pytest.approx(MINIMUM)
    assert OUTDOOR_AIR * 0.99 < changed[TERMINAL].min() < 0.6 * own[TERMINAL].min()
    assert (changed[TERMINAL] / changed[DAMPER]).values == pytest.approx((own[TERMINAL] / own[DAMPER]).values)
    assert changed[INTAKE].min() > own[INTAKE].min() * 0.999
    assert result.cost == pytest.approx(result.predicted_cost, rel=0.1)


def test_shorter_hours_a_wider_band_and_a_pressure_reset_reach_the_model(tmp_path):
    keys = suite_keys(tmp_path, measures={"occupied": HOURS, "band": 1, "pressure_reset": True})
    result, changed, own, _ = exported(keys, "thermostat", tmp_path / "changed.epJSON")
    assert (changed[COOLING_SETPOINT].between_time("08:00", "17:45") == 25).all()
    assert (changed[COOLING_SETPOINT].between_time("18:00", "20:45") > 28.5).all()
    assert not changed[INTAKE].between_time("18:00", "20:45").any()
    assert own[INTAKE].between_time("18:00", "20:45").all()
    assert result.original_discomfort > 5 > result.discomfort
    assert result.predicted_cost == pytest.approx(result.cost, rel=0.15)
    # Inlet vanes draw over half of their design power at any flow from 40 %, and the reset follows nearly the cube.
    noon = [run.at_time("12:00").iloc[0] for run in (changed, own)]
    assert noon[0][FAN] / noon[0][FLOW] < 0.6 * noon[1][FAN] / noon[1][FLOW]


def test_a_replay_takes_the_measures_of_its_study(tmp_path):
    keys = suite_keys(tmp_path, measures={"free_hours": True, "occupied": HOURS})
    result = hvac.solve(hvac.build_scenario(keys), "primal_dual")
    hvac.export_schedule(result, tmp_path / "schedule.csv")
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"scenario": keys, "methods": ["as_built"]}))
    replayed = hvac.replay_schedule(tmp_path / "schedule.csv", study=tmp_path / "study.yaml")
    assert replayed.played["cost"] == pytest.approx(result.cost, rel=1e-3)


def test_a_supply_temperature_that_was_only_read_is_not_exported(tmp_path):
    """With no central coil, a January morning's outdoor air leaves the supply air below its setpoint."""
    for simulator in ("model", "energyplus"):
        result = hvac.solve(
            hvac.build_scenario(suite_keys(tmp_path, "2023-01-24", central_coil="None", simulator=simulator)),
            "guideline36",
        )
        hvac.export_schedule(result, tmp_path / "schedule.csv")
        assert result.supply_temperature[14:42].min() < 12
        assert not (pd.read_csv(tmp_path / "schedule.csv")["supply_temperature [degC]"] < 12.6).any()


def test_an_export_is_one_file_and_replaces_only_an_earlier_export_of_its_model(tmp_path):
    (tmp_path / "lamp.csv").write_text("hour;share\n" + "".join(f"{at};{at % 7 / 7:.2f}\n" for at in range(8760)))
    added = "Schedule:File,Lamp,,lamp.csv,2,1,8760,Semicolon;Lights,Lamp,East,Lamp,LightingLevel,900;"
    keys, path = suite_keys(tmp_path, added=added), tmp_path / "elsewhere" / "changed.epJSON"
    result, _, _, (whole, whole_own) = exported(keys, "as_built", path)
    assert whole.equals(whole_own)
    hvac.export_schedule(result, path)
    again = hvac.solve(
        hvac.build_scenario(keys | {"energyplus": keys["energyplus"] | {"model": str(path)}}), "as_built"
    )
    for refused, own in ((result, Path(keys["energyplus"]["model"])), (again, path)):
        before = own.read_bytes()
        with pytest.raises(hvac.InputError, match="not replaced"):
            hvac.export_schedule(refused, own)
        assert own.read_bytes() == before


def test_a_run_period_on_other_weekdays_is_pointed_out(tmp_path):
    result = hvac.solve(hvac.build_scenario(suite_keys(tmp_path, "2022-07-19")), "as_built")
    with pytest.warns(UserWarning, match="other weekdays than 2022"):
        hvac.export_schedule(result, tmp_path / "changed.epJSON")


def test_a_scenario_without_a_model_cannot_be_exported_as_one(tmp_path):
    result = hvac.solve(hvac.build_scenario({"zones": 2, "steps": 4}), "thermostat")
    with pytest.raises(hvac.InputError, match="has none"):
        hvac.export_schedule(result, tmp_path / "changed.idf")
