"""The point map, its draft, and what is masked."""

from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import hvac
from hvac.readers.trends.drafting import write_draft
from hvac.readers.trends.masking import read_logs
from hvac.readers.trends.points import read_point_map
from hvac.support.text_files import InputFile
from tests.trends.building import KEYS, logs, points, written


def read(folder, zone=None):
    return read_logs(read_point_map(InputFile.named("points.csv", folder)), zone)


def week():
    return logs()[: 7 * 24]


def changed(column, **cells):
    point_map = points()
    for key, value in cells.items():
        point_map.loc[column, key] = value
    return point_map


@pytest.mark.parametrize(
    ("point_map", "message"),
    [
        (points().drop(["outdoor", "core flow"]), "lacks .*outdoor_temperature; flow of 'core'"),
        (points().drop("supply"), "supply_temperature of 'AHU'"),
        (changed("core temp", point="temprature"), "line 15: 'temprature' is no point.*temperature"),
        (changed("core temp", of="north"), "line 15 gives the same point as points.csv, line 9"),
        (changed("core flow", air_handler="AHU 2"), "one air handler"),
        (changed("core flow", unit="kW"), "'kW' is no unit of flow"),
        (changed("core flow", unit=""), "'core flow' has no unit"),
        (changed("gas", file="gas.csv"), "there is no file gas.csv"),
        (changed("core temp", unit="degF"), "which no temperature can be"),
        (changed("fan", unit="1"), "which no fan_speed can be"),
        (points().rename({"core flow": "north flow"}), "would count twice"),
    ],
)
def test_a_wrong_map_is_refused_with_its_cause(tmp_path, point_map, message):
    with pytest.raises(hvac.InputError, match=message):
        read(written(tmp_path, week(), point_map))


def test_each_kind_of_bad_data_is_masked_and_counted(tmp_path):
    table = logs()[: 14 * 24]
    table.iloc[48:96] = table.iloc[48].to_numpy()
    table.loc["2023-02-13 10:00", ["north temp", "power"]] = 0, 9000
    table.loc["2023-02-14 02:00", "south flow"] = 0.2
    found = read(written(tmp_path, table.drop(table.index[240:246])))

    assert np.flatnonzero(found.data.temperature[:, 0].isnull()).tolist() == [*range(48, 96), 178, *range(240, 246)]
    assert found.data.zone_heating[49:96].isnull().all()
    assert np.isnan(found.data.electricity[178])
    assert found.data.flow[194, 1] == 0
    masked = {row["point"]: row for row in found.masked}
    hours = [masked["temperature"][cause] * 3 * 336 for cause in ("gap", "held", "impossible")]
    assert hours == pytest.approx([18, 144, 1], abs=0.01)
    assert masked["flow"]["fan_off"] * 3 * 336 == pytest.approx(1, abs=0.01)


def test_a_coarse_sensor_a_constant_setting_and_a_base_load_are_not_held(tmp_path):
    table = logs().assign(supply=13.0)
    table["core temp"] = 21.0 + np.arange(len(table)) // 30 % 2
    assert not any(row["held"] for row in read(written(tmp_path, table)).masked)


def test_coarse_sensors_in_an_idle_building_are_no_stopped_logger(tmp_path):
    """At each step nearly all of the points repeat themselves, but few of the sensors do so for hours."""
    times, zones = pd.date_range("2023-02-06", periods=2 * 96, freq="15min", name="Time"), range(12)
    step, point_map = np.arange(len(times)), points().loc[["outdoor", "power", "supply", "fan"]]
    table = pd.DataFrame({"outdoor": step / 20, "power": 5 + step % 7, "supply": 18.0, "fan": 0.0}, times)
    for zone in zones:
        table[f"temp {zone}"], table[f"flow {zone}"] = 23 - (step + zone) // 24 / 2, 0.0
        point_map.loc[f"temp {zone}"] = "temperature", f"room {zone}", "AHU", "degC", "logs.csv"
        point_map.loc[f"flow {zone}"] = "flow", f"room {zone}", "AHU", "kg/s", "logs.csv"
    assert not any(row["held"] for row in read(written(tmp_path, table, point_map)).masked)


def test_a_dead_meter_a_hung_total_and_a_sensor_that_never_moves_are_held(tmp_path):
    table = logs()[: 28 * 24].assign(**{"core temp": 22.0})
    table.loc["2023-02-13":"2023-02-19", "power"] = 0
    table["gas"] = table["gas"].cumsum().shift(fill_value=0)
    table.loc["2023-02-20":"2023-02-26", "gas"] = table.loc["2023-02-20 00:00", "gas"]
    data = read(written(tmp_path, table, changed("gas", unit="kWh", cumulative="true"))).data
    assert np.flatnonzero(data.electricity.isnull()).tolist() == [*range(7 * 24, 14 * 24)]
    assert data.fuel[14 * 24 : 21 * 24].isnull().all() and data.fuel[: 13 * 24].notnull().all()
    assert data.temperature[:, 2].isnull().all()


def test_a_setpoints_last_change_holds_and_a_fault_among_states_is_a_gap(tmp_path):
    (tmp_path / "set.csv").write_text("Time,heat\n2023-02-06 00:00,20\n2023-02-06 09:10,19\n2023-02-07 14:30,21\n")
    table, point_map = week(), points()
    table["fan"] = table["fan"].map({0: "Stop", 70: "Run"}).mask(table.index == "2023-02-07 10:00", "Fault")
    point_map.loc["heat"] = "heating_setpoint", "north", "AHU", "degC", "set.csv"
    data = read(written(tmp_path, table, point_map)).data
    assert data.heating_setpoint[48:, 0].values == pytest.approx(21)
    assert np.flatnonzero(data.fan_speed.isnull()).tolist() == [34]
    assert (data.running[:, 0] == (week()["fan"] > 0).to_numpy()).all()


def test_files_of_other_intervals_shapes_and_units_give_the_same_logs(tmp_path):
    table, point_map = week(), points()
    plain = read(written(tmp_path, table)).data

    quarters = table["power"].reindex(pd.date_range("2023-02-06", periods=7 * 96, freq="15min"), method="ffill") / 4
    quarters.shift(freq="15min").to_csv(tmp_path / "meter.csv", index_label="Interval end", sep=";", decimal=",")
    point_map.loc["power", ["file", "unit"]] = "meter.csv", "kWh"
    switched = table["fan"][table["fan"].diff() != 0].map({0: "Off", 70: "On"})
    pd.concat([switched, pd.Series({table.index[-1]: "Off"}, name="fan")]).to_csv(
        tmp_path / "fan.csv", index_label="Time"
    )
    point_map.loc["fan", "file"] = "fan.csv"
    stacked = (1.8 * table[["north temp", "south temp"]] + 32).melt(ignore_index=False, var_name="Point")
    stacked.to_csv(tmp_path / "long.csv")
    point_map.loc[["north temp", "south temp"], ["file", "unit"]] = "long.csv", "°F"

    other = read(written(tmp_path, table, point_map)).data
    for name in ("electricity", "running", "temperature"):
        assert other[name].values == pytest.approx(plain[name].values)
    assert not other.fan_speed.isnull().any()


def test_a_file_in_utc_follows_the_buildings_summer_time(tmp_path):
    table = logs()["2023-03-06":"2023-03-19"].drop(pd.Timestamp("2023-03-12 02:00"))
    table["power"].tz_localize("America/Chicago").tz_convert("UTC").to_csv(tmp_path / "meter.csv")
    written(tmp_path, table, changed("power", file="meter.csv"))
    with pytest.raises(hvac.InputError, match="timezone"):
        read(tmp_path)
    found = read(tmp_path, ZoneInfo("America/Chicago")).data
    assert found.electricity.dropna("step").values == pytest.approx(table["power"].to_numpy())


def test_a_draft_is_guessed_but_never_used(tmp_path):
    names = {"outdoor": "OA-T", "supply": "AHU-1 SAT", "core temp": "VAV 12 ZN-T", "core flow": "VAV 12 Airflow"}
    table = week()[[*names, "power", "sun"]].rename(columns=names | {"power": "Main meter (kW)", "sun": "=other"})
    table.assign(**{"AHU-1 SAT SP": 13, "VAV 12 ZN-T": 1.8 * table["VAV 12 ZN-T"] + 32}).to_csv(
        tmp_path / "points of AHU-1.csv"
    )
    assert "Give the unit of: outdoor_temperature and flow" in write_draft(tmp_path)
    draft = pd.read_csv(tmp_path / "points-draft.csv", keep_default_na=False)
    assert draft.drop(columns="file").to_numpy().tolist() == [
        ["OA-T", "outdoor_temperature", "", "", ""],
        ["AHU-1 SAT", "supply_temperature", "AHU-1", "", "degC"],
        ["VAV 12 ZN-T", "temperature", "VAV 12", "AHU-1", "degF"],
        ["VAV 12 Airflow", "flow", "VAV 12", "AHU-1", ""],
        ["Main meter (kW)", "electricity", "", "", "kW"],
        ["'=other", "", "", "", ""],
        ["AHU-1 SAT SP", "", "", "", ""],
    ]
    with pytest.raises(hvac.InputError, match="holds guesses"):
        hvac.build_scenario(KEYS | {"trends": {"points": "points-draft.csv"}}, tmp_path)
    draft.assign(unit="L/s").to_csv(tmp_path / "points-draft.csv")
    with pytest.raises(hvac.InputError, match="your corrections"):
        write_draft(tmp_path)


@pytest.mark.parametrize("rows", [slice(None), slice("2023-02-13", "2023-02-19")])
def test_a_frozen_sensor_is_no_weather(tmp_path, rows):
    weather = logs()["outdoor"].rename("Outdoor [degC]")
    weather["2023-02-13":"2023-02-19"] = -15.23
    weather[rows].to_csv(tmp_path / "weather.csv")
    keys = {"zones": 2, "start": "2023-02-14", "outdoor_temperature": {"file": "weather.csv"}}
    with pytest.raises(hvac.InputError, match=r"holds -15.23 °C for 16[78] hours"):
        hvac.build_scenario(keys, tmp_path)
    keys["outdoor_temperature"]["fill"] = "hold"
    with pytest.warns(hvac.InputWarning, match="filled"):
        assert hvac.build_scenario(keys, tmp_path).outdoor_temperature == pytest.approx(-15.23)


@pytest.mark.parametrize("value", [0, 1.1])
def test_a_whole_degree_for_a_day_is_weather(tmp_path, value):
    weather = logs()["outdoor"].rename("Outdoor [degC]")
    weather["2023-02-13 20:00":"2023-02-15 02:00"] = value
    weather.to_csv(tmp_path / "weather.csv")
    keys = {"zones": 2, "start": "2023-02-14", "outdoor_temperature": {"file": "weather.csv"}}
    assert hvac.build_scenario(keys, tmp_path).outdoor_temperature == pytest.approx(value)
