import copy
import math
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import yaml

import hvac
from hvac import replay_schedule
from hvac.energyplus.simulator import EnergyPlusSimulator
from hvac.model.scenario import window
from hvac.model.state import Controls
from hvac.model.vav.physics import simulate
from hvac.support.notices import InputWarning
from tests.energyplus.office import FILES, content, office_keys, written
from tests.energyplus.room import PRICES, room_files


@pytest.fixture(scope="module")
def own(building):
    return hvac.solve(building, "as_built")


def test_a_saving_holds_in_closed_loop(building, own):
    result = hvac.solve(building, "primal_dual", horizon=48)
    predicted, confirmed = 1 - result.predicted_cost / own.predicted_cost, 1 - result.cost / own.cost
    assert result.status == "solved" and math.isnan(result.lower_bound)
    assert confirmed > 0.05 and predicted == pytest.approx(confirmed, rel=0.35) and predicted != confirmed
    assert result.metrics["thermostat_discomfort"] < own.metrics["thermostat_discomfort"] + 0.1
    assert np.corrcoef(result.power, result.predicted_power)[0, 1] > 0.95


def test_the_own_controls_given_as_setpoints_cost_the_same(building, own):
    with closing(EnergyPlusSimulator(building)) as simulator:
        simulator.advance(own.controls)
    assert simulator.score().cost == pytest.approx(own.cost, rel=0.005)


def test_the_estimator_finds_a_wrong_gain_the_mass_and_the_peak(building, own):
    believed = building.replace(heat_gain=building.heat_gain - 0.5)
    simulator = EnergyPlusSimulator(building, own_controls=True)
    for step in range(building.steps):
        now = Controls(**{name: values[step : step + 1] for name, values in own.controls.named().items()})
        state = simulator.advance(now, window(believed, simulator.state, 1))
    # 32 hours of operation through a filter of 12 hours
    assert state.offsets["heat_gain"] == pytest.approx(0.5 * (1 - math.exp(-32 / 12)), rel=0.02)
    assert state.peak == pytest.approx(own.charge_peak)
    mass = simulate(building, own.controls)[1]
    assert state.mass_temperature == pytest.approx(mass, abs=1e-6)


def test_a_users_controller_gets_noisy_measurements_and_moves_the_supply_air(own):
    seen = []

    class WarmAir:
        def step(self, state, forecast):
            seen.append(state.temperature)
            return hvac.Controls(forecast.flow_min[0], np.zeros(forecast.zones), forecast.supply_temperature_max[0])

    noisy = hvac.build_scenario(office_keys(simulator="energyplus", measurement_noise=0.2, forecast_error=0.1))
    result = hvac.solve(noisy, WarmAir)
    assert np.std(np.array(seen[1 - noisy.steps :]) - result.temperature[:-1]) == pytest.approx(0.2, rel=0.15)
    warm = noisy.supply_temperature_max == 18
    assert warm.any() and np.median(result.supply_temperature[warm]) == pytest.approx(18, abs=0.05)
    assert result.reheat_energy < 0.8 * own.reheat_energy


def test_a_failing_controller_is_a_failed_case(building):
    def plan(scenario):
        raise RuntimeError("no plan")

    result = hvac.solve(building, plan)
    assert result.status == "failed" and "no plan" in result.message


def test_a_written_scenario_still_has_its_own_controls_and_its_building(building, office, own, tmp_path):
    for scenario, cost in ((building, own.cost), (office, own.predicted_cost)):
        hvac.write_scenario(scenario, tmp_path / "scenario.nc")
        assert hvac.solve(hvac.read_scenario(tmp_path / "scenario.nc"), "as_built").cost == pytest.approx(cost)


def test_the_environment_is_energyplus(building, own):
    with closing(hvac.make_env(building)) as env:
        env.reset()
        rewards, done = [], False
        while not done:
            _, reward, done, _, _ = env.step(-np.ones(env.action_space.shape, np.float32))
            rewards.append(reward)
        with pytest.raises(hvac.InputError, match="EnergyPlus cannot be copied"):
            copy.deepcopy(env)
        metered = env.unwrapped._simulator.score()
    assert -sum(rewards) == pytest.approx(metered.objective, rel=1e-9)
    assert metered.reheat_energy < own.reheat_energy and metered.discomfort > 0.1  # the least of every control


def test_a_sweep_over_simulators_on_dask_fits_once(tmp_path, monkeypatch, own):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HVAC_CACHE", str(tmp_path / "runs"))
    study = {
        "scenario": {key: value for key, value in office_keys().items() if key != "simulator"},
        "sweep": {"simulator": ["model", "energyplus"]},
        "methods": ["as_built", "guideline36"],
    }
    (tmp_path / "both.yaml").write_text(yaml.safe_dump(study))
    results = hvac.run_study("both.yaml", cores=2)
    cases = hvac.open_study(results)
    assert set(cases.status.values.ravel()) == {"solved"}
    assert np.isclose(cases.cost.values, own.cost, rtol=1e-9).any()
    stored = [name for path in tmp_path.glob("runs/energyplus/*.npz") for name in np.load(path)]
    assert (stored.count("metered"), stored.count("capacitance")) == (2, 1)  # runs, and fits
    assert "guideline36" in (results / "tables/confirmation.csv").read_text()


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(yaml.safe_dump({"scenario": office_keys(), "methods": ["as_built"]}))
    return path


def test_a_replayed_export_gives_what_the_simulator_does(office, building, own, study, tmp_path):
    hvac.export_schedule(hvac.solve(office, "primal_dual"), tmp_path / "schedule.csv", units="us")
    replayed, played = replay_schedule(tmp_path / "schedule.csv", study=study), hvac.solve(building, "primal_dual")
    # Its run is shorter than the fit's, and EnergyPlus averages the sun's path over days.
    assert replayed.as_built["cost"] == pytest.approx(own.cost, rel=5e-3)
    assert replayed.saving == pytest.approx(1 - played.cost / own.cost, abs=5e-3)
    assert replayed.played["discomfort"] == pytest.approx(played.metrics["thermostat_discomfort"], abs=0.01)
    assert f"saves {100 * replayed.saving:.1f} %" in str(replayed)


def test_supply_air_is_that_of_the_zones_air_handler(study, tmp_path):
    bills = []
    for header, cell in (("", ""), (",air_handler", ",VAV_2")):
        row = "2023-04-18 06:00,2023-04-18 18:00,Core_mid,17"
        (tmp_path / "schedule.csv").write_text(f"time,end_time,zone,supply_temperature{header}\n{row}{cell}")
        bills.append(replay_schedule(tmp_path / "schedule.csv", study=study))
    assert bills[0] == bills[1] and abs(bills[0].saving) > 0.01


def test_an_undated_schedule_of_the_papers_model_plays_on_a_building_without_vav(tmp_path):
    hvac.import_building("doe:small_office", tmp_path / "tables")
    scenario = hvac.build_scenario(
        {"model": "paper", "building": {"file": str(tmp_path / "tables")}, "temperature_max": 22}
    )
    hvac.export_schedule(hvac.solve(scenario, "thermostat"), tmp_path / "schedule.csv")
    files = FILES | {"model": "doe:small_office"}
    with pytest.raises(hvac.InputError, match="--start"):
        replay_schedule(tmp_path / "schedule.csv", **files)
    with pytest.warns(InputWarning, match="The replay takes"):
        replayed = replay_schedule(tmp_path / "schedule.csv", **files, start="2023-07-18")
    assert replayed.saving < -0.03 and "% more" in str(replayed)  # 22 °C against the model's 24 °C


HEADER = "time,end_time,zone,heating_setpoint [degC],cooling_setpoint [degC]\n"
HOUR = "2023-04-18 08:00,2023-04-18 09:00"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}{HOUR},Core_mit,21,24", "line 2.*no zone with a thermostat named 'Core_mit'"),
        (f"{HEADER}{HOUR},Core_mid,25,24", "heating setpoint above its cooling setpoint at 2023-04-18 08:00"),
        (f"{HEADER}{HOUR},Core_mid,70,75", "degF"),
        (f"{HEADER}{HOUR},Core_mid,21,24\n{HOUR},core_mid,21,23", "line 3.*another value"),
        (f"{HEADER}2023-04-18 09:00,2023-04-18 08:00,Core_mid,21,24", "end_time must be after time"),
        (f"{HEADER}2023-04-18 08:10,2023-04-18 09:00,Core_mid,21,24", "quarter hour"),
        (f"time,end_time,zone,flow\n{HOUR},Core_mid,1", "no setpoints"),
        ("time,zone,setpoint\n2023-04-18 08:00,Core_mid,24", "no column 'end_time'"),
    ],
)
def test_a_faulty_schedule_is_refused(study, tmp_path, text, message):
    (tmp_path / "schedule.csv").write_text(text)
    with pytest.raises(hvac.InputError, match=message):
        replay_schedule(tmp_path / "schedule.csv", study=study)


def test_a_replay_needs_a_model(tmp_path):
    with pytest.raises(hvac.InputError, match="--model"):
        replay_schedule(tmp_path / "schedule.csv")


def test_what_a_method_moves_to_other_end_uses_is_billed(tmp_path):
    """A leaky electric water heater stands in a zone, so its losses follow that zone's temperature."""
    model = content()
    (heater,) = model["WaterHeater:Mixed"].values()
    heater |= {"heater_fuel_type": "Electricity", "ambient_temperature_indicator": "Zone"}
    heater |= {"ambient_temperature_zone_name": "Core_mid", "heater_control_type": "Modulate"}
    heater |= {f"{cycle}_cycle_loss_coefficient_to_ambient_temperature": 200 for cycle in ("on", "off")}
    files = FILES | {"model": written(tmp_path, model)}
    scenario = hvac.build_scenario(office_keys(energyplus=files, simulator="energyplus", price=0.1, demand_charges=[]))

    def cool(forecast):
        return hvac.Controls(forecast.flow_max, np.zeros(forecast.flow_max.shape), forecast.supply_temperature)

    own, cooled = (hvac.solve(scenario, method) for method in ("as_built", cool))
    moved = cooled.metrics["other_energy_change"]
    assert moved > 10 and np.array_equal(cooled.other_power, own.other_power)
    assert cooled.auxiliary_energy - own.auxiliary_energy == pytest.approx(moved, rel=0.01)
    assert cooled.cost == pytest.approx(0.1 * cooled.energy + 0.035 * cooled.fuel)


def test_a_setpoint_that_the_building_misses_is_sent_as_it_has_it(tmp_path):
    """The room's ideal loads run short in the afternoon, so that the fitted band's edge is what it reached."""
    files = room_files(tmp_path)
    short = "IdealLoadsAirSystem,Ideal,,Supply,,,,,,,,,,LimitCapacity,,6200;"
    (path := tmp_path / "short.idf").write_text(
        Path(files["model"]).read_text().replace("IdealLoadsAirSystem,Ideal,,Supply;", short)
    )
    scenario = hvac.build_scenario(
        {"energyplus": files | {"model": str(path)}, "start": "2023-07-17", "days": 3} | PRICES
    )
    own, rule = (hvac.solve(scenario, method) for method in ("as_built", "thermostat"))
    barely_missed = (own.temperature > 26.001) & (scenario.local_cooling_max > 0)
    assert barely_missed.any() and (rule.cooling_setpoint[barely_missed] == 26).all()
    assert rule.metrics["thermostat_discomfort"] <= own.metrics["thermostat_discomfort"] + 1e-3

    # The heat of a unit without a choice is in the fit's gains already, so the own controls show no error.
    simulator = EnergyPlusSimulator(scenario, own_controls=True)
    assert (scenario.local_cooling_max == 0).any()
    assert all(np.allclose(one, 0, atol=1e-6) for one in simulator.advance(own.controls).offsets.values())
