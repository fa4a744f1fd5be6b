"""A rule that is built into a model, checked by running the exported file in EnergyPlus with no callback of ours."""

import json
import re

import numpy as np
import pytest

import hvac
from tests.energyplus.room import PRICES, ROOM
from tests.energyplus.suite import suite_keys
from tests.energyplus.test_measures import COOLING_SETPOINT, DAMPER, FLOW, HOURS, INTAKE, TERMINAL, plain_run
from tests.energyplus.test_setpoints import CUTOUT, PROGRAM, THERMOSTAT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PRECOOL = {"depth": 2, "start": 3, "until": 10, "release": 4}


def test_the_exported_rule_is_what_was_confirmed_and_holds_on_other_days(tmp_path):
    measures = {"free_hours": True, "occupied": HOURS, "band": 1, "minimum_flow": 0.2}
    summer_time = "RunPeriodControl:DaylightSavingTime,3/12,11/5;"
    keys = suite_keys(tmp_path, added=summer_time, measures=measures, energyplus={"daylight_saving": True})
    result = hvac.solve(hvac.build_scenario(keys), "retuned", settings={"seasons": [{"precooling": PRECOOL}]})
    hvac.export_schedule(result, path := tmp_path / "changed.idf")
    run, own = plain_run(keys, path), plain_run(keys)
    assert run.power[7 * 96 : 9 * 96].resample("30min").mean().values == pytest.approx(result.power, abs=0.02)
    assert result.cost == pytest.approx(result.predicted_cost, rel=0.15)

    clock = np.arange(1, 97) / 4 + 1
    shifted = np.where((clock > 3) & (clock <= 18), np.interp(clock, [3, 5, 10, 14], [25, 23, 23, 25]), 29)
    for day in ("2023-07-12", "2023-07-21"):  # before and after the result's
        above = run.loc[day, COOLING_SETPOINT].values - shifted
        assert above[(clock <= 3) | (clock > 12)] == pytest.approx(0) and above.min() > -1e-6
        assert above[8] > 1  # it comes down from the room's temperature
    assert (run.loc["2023-07-15", COOLING_SETPOINT] == 29).all()
    night = run.loc["2023-07-19 03:00":"2023-07-19 05:45"]
    assert night[FLOW].all() and not night[INTAKE].any()
    sizes = ((one[TERMINAL] / one[DAMPER]).at_time("12:00").dropna().iloc[0] for one in (run, own))
    assert next(sizes) == pytest.approx(next(sizes))

    page = re.sub(r"<[^>]+>", "|", hvac.sequence_page(result, "us", "<b>").decode())
    for words in (
        "at night 84; 75 at 07:00–21:00||at night 84; 77 at 07:00–18:00",
        "77||73.5||03:00||10:00–14:00",
        "&lt;b&gt;",
    ):
        assert words in page
    assert "°C" not in page


def test_guideline_36_as_a_program_costs_what_it_does_in_the_closed_loop(tmp_path):
    scenario = hvac.build_scenario(suite_keys(tmp_path, "2023-01-23", days=14))  # the program also acts in the lead-in
    own, looped = (hvac.solve(scenario, method) for method in ("as_built", "guideline36"))
    built_in = hvac.solve(scenario, "retuned", settings={})
    assert built_in.cost == pytest.approx(looped.cost, abs=0.01 * own.cost)
    assert built_in.cost < 0.97 * own.cost
    models = []
    for result in (looped, built_in):
        hvac.export_schedule(result, path := tmp_path / "changed.epJSON")
        models.append(json.loads(path.read_text()))
    assert models[0] == models[1]
    assert set(re.findall(r"Through: ([\d/]+)", json.dumps(models[0]["Schedule:Compact"]))) == {"12/31"}


def test_the_meter_holds_back_a_shift(tmp_path):
    scenario = hvac.build_scenario(suite_keys(tmp_path))
    own, seasons = hvac.solve(scenario, "own_controls"), [{"precooling": PRECOOL | {"start": 9, "until": 18}}]
    assert own.cost == hvac.solve(scenario, "as_built").cost
    free, limited = (
        hvac.solve(scenario, "retuned", settings={"seasons": seasons, "demand_limits": [limit] * 12})
        for limit in (None, own.peak_demand)
    )
    assert limited.peak_demand - own.peak_demand < 0.4 * (free.peak_demand - own.peak_demand)
    assert limited.temperature.mean() < own.temperature.mean() and limited.discomfort < 0.02


@pytest.mark.parametrize(
    ("changes", "added"),
    [
        ([], PROGRAM.format("Room,Zone Temperature Control,Cooling Setpoint")),
        ([CUTOUT], ""),
        (
            [("Dual,,4;", "Dual,,3;"), (THERMOSTAT, "Room,Dual,ThermostatSetpoint:SingleHeatingOrCooling,One;")],
            "ThermostatSetpoint:SingleHeatingOrCooling,One,Heat;",
        ),
    ],
)
def test_a_wider_band_starts_from_the_rooms_own_setpoint_whatever_sets_it(tmp_path, changes, added):
    text = ROOM.format(cooling=26) + added
    for change in changes:
        text = text.replace(*change)
    (path := tmp_path / "room.idf").write_text(text)
    files = {"model": str(path), "weather": "doe:usa_il_chicago"}
    scenario = hvac.build_scenario({"energyplus": files, "start": "2023-07-18", "measures": {"band": 1}} | PRICES)
    own, wider = (hvac.solve(scenario, method).temperature[20:36].min() for method in ("as_built", "own_controls"))
    assert wider - own == pytest.approx(1, abs=0.1)


def test_a_packaged_unit_still_holds_its_setback_in_shorter_hours():
    """Its fan has the hours, and the unit around it is always available."""
    files = {"model": "doe:retail_standalone_2019", "weather": "doe:usa_il_chicago"}
    keys = {"energyplus": files, "start": "2023-01-28", "fuel_price": 0.04, "measures": {"occupied": HOURS}}
    result = hvac.solve(hvac.build_scenario(keys), "own_controls")
    assert result.temperature.min() > 14 and result.local_heating[:, 0].any()  # a cold Saturday, set back to 15.6 °C
