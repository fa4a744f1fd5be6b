import re

import numpy as np
import pytest

import hvac
from hvac.report.sequence import main_change, measure_changes
from hvac.report.sequence.words import day_words, month_words
from tests.methods.rooms import rooms
from tests.methods.test_retuned import heavy


def test_the_main_change_is_the_one_that_saves_most():
    cold = {"outdoor_temperature": 5, "heat_gain": 0, "initial_temperature": 20, "flow_min": 0.1, "reheat_max": 9}
    scenario = rooms(48, supply_temperature=16, supply_temperature_max=18, heating_electric=0, fuel_price=0.1, **cold)
    said = main_change(hvac.solve(scenario, "guideline36"))
    assert said.startswith("Raise the supply air from 16 to 18 °C below 16 °C outdoors")
    assert main_change(hvac.solve(scenario, "own_controls")) == ""

    shift = {"depth": 2, "start": 8, "until": 12, "release": 1}
    result = hvac.solve(heavy(2, dear=[0, 1]), "retuned", settings={"seasons": [{"precooling": shift}]})
    assert main_change(result, "us") == (
        "Lower the cooling setpoint from 75 to 71.5 °F between 08:00 and 12:00 on weekdays, "
        "and let it rise again by 13:00."
    )


def test_the_present_supply_air_is_that_of_the_season_and_the_weather():
    """31 March and 1 April, with a setpoint that changes between them."""
    own = np.repeat([16, 13], 48)[:, None]
    cold = {"outdoor_temperature": 5, "heat_gain": 0, "initial_temperature": 20, "flow_min": 0.1, "reheat_max": 9}
    scenario = rooms(96, start="2023-03-31", supply_temperature=own, supply_temperature_max=18, **cold)
    seasons = [{"months": [1, 2, 3, 10, 11, 12]}, {"months": [4, 5, 6, 7, 8, 9], "supply_max": 17}]
    page = hvac.sequence_page(hvac.solve(scenario, "retuned", settings={"seasons": seasons})).decode()
    cells = re.sub(r"(<[^>]+>)+", "|", page)
    assert "Oct–Mar|16 and below|16|18|" in cells and "Apr–Sep|16 and below|13|17|" in cells
    assert "21 and above|not studied|" in cells


def test_measures_have_their_old_and_new_values():
    hours = {"schedule": {"weekdays": {"08:00": 1, "18:00": 0}, "weekend": 0}}
    band = {"temperature_min": {"schedule": {"06:00": 21, "20:00": 15}}, "temperature_max": 24}
    keys = {"model": "vav", "zones": 5, "start": "2023-07-18", "measures": {"occupied": hours, "band": 1}} | band
    result = hvac.solve(hvac.build_scenario(keys), "own_controls")
    said = measure_changes(result)
    assert "from 06:00–20:00 to 08:00–18:00" in said["occupied"] and "from 21–24 to 20–25 °C" in said["band"]
    page = hvac.sequence_page(result).decode()
    assert "at night 15; 20 at 08:00–18:00" in page and ".csv" not in page


def test_runs_of_days_and_months_go_round():
    assert (day_words([0, 1, 2, 3, 4]), day_words([0, 2, 6]), day_words(range(7))) == (
        "Mon–Fri",
        "Wed, Sun–Mon",
        "Every day",
    )
    assert month_words([1, 2, 6, 11, 12]) == "Jun, Nov–Feb"


def test_a_plan_is_no_sequence():
    with pytest.raises(hvac.InputError, match="no sequence of operation"):
        hvac.sequence_page(hvac.solve(rooms(), "thermostat"))


def test_a_band_that_follows_logged_temperatures_is_not_quoted_as_setpoints():
    drift, hour = np.sin(np.arange(48) / 4)[:, None], np.arange(48)[:, None] / 2
    logged = rooms(
        48, temperature_min=21 + drift, temperature_max=22 + drift, initial_temperature=22, flow_min=0.01 * (hour >= 6)
    )
    wider = logged.replace(temperature_min=20 + drift, flow_min=0.01 * (hour >= 8))
    wider = wider.replace(without_measures=logged, metadata={"measures": {"band": 1, "occupied": {}}})
    said = measure_changes(hvac.solve(wider, "own_controls"))
    assert "by 1 K" in said["band"] and "from 06:00–24:00 to 08:00–24:00 on Mon" in said["occupied"]
