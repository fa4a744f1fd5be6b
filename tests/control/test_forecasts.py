"""What a controller is told of the future."""

import numpy as np
import pytest

import hvac
from hvac.control.forecasts import forecaster_of
from hvac.model.scenario import window
from hvac.scenarios.generators.forecast import with_forecast
from tests.examples import paper_like, vav_like

SERIES_ONLY = {"resistance_error": 0, "capacitance_error": 0, "seed": 0}


def issued(scenario, steps, length):
    issue, start = forecaster_of(scenario), scenario.initial_state()
    return [issue(hvac.State(step, start.temperature, start.mass_temperature, start.peak), length) for step in steps]


def test_an_error_grows_to_its_stated_size_by_six_hours_ahead():
    truth = paper_like(zones=2, steps=6000, heat_gain=2, outdoor_temperature=30)
    forecasts = issued(with_forecast(truth, SERIES_ONLY | {"forecast_error": 0.2}), range(0, 5900, 5), 24)
    growth = np.minimum(np.arange(1, 25) / 12, 1)
    weather, loads = (
        np.array([getattr(one, name) for one in forecasts]) for name in ("outdoor_temperature", "heat_gain")
    )
    assert np.sqrt(np.mean((weather - 30) ** 2, axis=0)) == pytest.approx(2 * growth, rel=0.1)
    assert (loads / 2).std(axis=(0, 2)) == pytest.approx(0.2 * growth, rel=0.1)
    assert loads.mean() == pytest.approx(2, rel=0.01)


def test_a_forecast_drifts_as_it_is_reissued_and_is_the_same_for_whoever_asks():
    scenario = with_forecast(paper_like(steps=3000, outdoor_temperature=30), SERIES_ONLY | {"weather_error": 1})
    error = np.array([one.outdoor_temperature - 30 for one in issued(scenario, range(2900), 48)])
    soon, much_later = (np.corrcoef(error[:-wait, 47], error[wait:, 47 - wait])[0, 1] for wait in (1, 30))
    assert 0.97 < soon < 1 and much_later == pytest.approx(0.5, abs=0.15)
    (short,), (other_seed,) = (issued(one, [100], 5) for one in (scenario, scenario.replace(seed=1)))
    assert np.array_equal(short.outdoor_temperature - 30, error[100, :5])
    assert not np.array_equal(short.outdoor_temperature, other_seed.outdoor_temperature)


@pytest.fixture(scope="module")
def office():
    keys = {"model": "vav", "zones": 3, "start": "2023-07-03", "days": 12, "step_seconds": 3600, "forecast": "past"}
    return hvac.build_scenario(keys)


@pytest.mark.parametrize("step", [1, 30, 130, 200])
def test_the_forecast_from_the_past_holds_nothing_of_the_future(office, step):
    names = ("outdoor_temperature", "heat_gain", "mass_gain", "other_power", "generation", "coil_gain", "cop")
    changes = {name: np.array(getattr(office, name)) for name in (*names, "auxiliary_power")}
    for values in changes.values():
        values[step:] += 3
    other = office.replace(**changes, as_built_flow=office.flow_max)
    (ours,), (theirs,) = (issued(one, [step], 100) for one in (office, other))
    for name in (*changes, "weather_spread", "load_spread", "as_built_flow"):
        assert np.array_equal(getattr(ours, name), getattr(theirs, name)), name


def test_nor_does_it_know_the_weather_through_a_heat_pumps_efficiency():
    keys = {"model": "vav", "zones": 3, "start": "2023-01-10", "days": 3, "step_seconds": 3600, "forecast": "past"}
    scenario = hvac.build_scenario(keys | {"local_equipment": "heat_pump"})
    later = (np.arange(scenario.steps) >= 30)[:, None]
    changes = {
        name: getattr(scenario, name) + later for name in ("local_heating_efficiency", "local_cooling_efficiency")
    }
    (ours,), (theirs,) = (issued(one, [30], 24) for one in (scenario, scenario.replace(**changes)))
    for name in changes:
        assert np.array_equal(getattr(theirs, name), getattr(ours, name))
        assert np.array_equal(getattr(ours, name)[:18], getattr(scenario, name)[6:24])  # the one day before


def test_the_past_foretells_like_days_and_the_latest_deviation_fades(office):
    working = office.occupied_steps.reshape(12, 24, -1).sum(axis=(1, 2)).repeat(24)
    gain = (working / 10 + np.arange(office.steps) % 24 / 24)[:, None]
    weather = 20.0 + 2 * (np.arange(office.steps) == 179)
    scenario = office.replace(heat_gain=gain, outdoor_temperature=weather)
    sunday_night, noon = issued(scenario, [7 * 24 - 1, 180], 24)
    assert len(set(working)) > 1 and sunday_night.heat_gain[1:] == pytest.approx(scenario.heat_gain[168:191], abs=1e-9)
    assert noon.outdoor_temperature[:20] == pytest.approx(20 + 2 * np.exp(-np.arange(1, 21) / 6))


def test_an_optimiser_follows_the_rule_until_it_has_seen_a_like_day():
    keys = {"model": "vav", "zones": 3, "start": "2023-07-04", "days": 2, "step_seconds": 3600, "forecast": "past"}
    scenario = hvac.build_scenario(keys)
    planned, rule = (hvac.solve(scenario, method, horizon=24) for method in ("primal_dual", "guideline36"))
    assert planned.power[:24] == pytest.approx(rule.power[:24], rel=0.02, abs=0.05)
    assert 0.5 <= planned.metrics["rule_share"] < 1 and planned.cost < rule.cost
    with pytest.raises(hvac.InputError, match="Give it a horizon"):
        hvac.solve(scenario, "primal_dual")
    with pytest.raises(hvac.InputError, match=r"load_error.*forecast: past"):
        hvac.build_scenario(keys | {"load_error": 0.1})


def test_a_stored_forecast_is_issued_as_before(tmp_path):
    truth = vav_like()
    fixed = truth.replace(forecast=truth.replace(heat_gain=truth.heat_gain + 1))
    for scenario in (fixed, with_forecast(truth, SERIES_ONLY | {"forecast_error": 0.1})):
        hvac.write_scenario(scenario, tmp_path / "scenario.nc")
        (before,), (after,) = (issued(one, [3], 6) for one in (scenario, hvac.read_scenario(tmp_path / "scenario.nc")))
        assert np.array_equal(before.heat_gain, after.heat_gain)
    assert np.array_equal(issued(fixed, [3], 6)[0].heat_gain, truth.heat_gain[3:9] + 1)


def test_an_ensemble_spreads_around_the_forecast_by_its_stated_errors():
    scenario = with_forecast(vav_like(), SERIES_ONLY | {"forecast_error": 0.1})
    (forecast,) = issued(scenario, [2], 10)
    futures = hvac.forecast_ensemble(forecast, 400, seed=2)
    error = np.array([one.outdoor_temperature for one in futures]) - forecast.outdoor_temperature
    assert np.sqrt((error**2).mean(axis=0)) == pytest.approx(np.minimum(np.arange(1, 11) / 6, 1), rel=0.12)
    assert np.array_equal(hvac.forecast_ensemble(forecast, 1, seed=2)[0].heat_gain, futures[0].heat_gain)
    perfect = window(scenario, scenario.initial_state(), 10)
    assert np.array_equal(hvac.forecast_ensemble(perfect, 1)[0].heat_gain, perfect.heat_gain)
    with pytest.raises(hvac.InputError, match="members"):
        hvac.forecast_ensemble(forecast, 0)


def test_agents_see_the_forecasts_that_methods_do():
    scenario = with_forecast(paper_like(), SERIES_ONLY | {"forecast_error": 0.1})
    for env in (hvac.make_env(scenario, forecast_steps=4), hvac.make_env([scenario], forecast_steps=4)):
        env.reset()
        seen = env.step(env.action_space.low)[0]["heat_gain"].reshape(4, -1)
        assert np.array_equal(seen, issued(scenario, [1], 4)[0].heat_gain)


def test_efficiencies_that_follow_the_weather_share_its_error():
    def cop(outdoor):
        return 4 * np.exp(-0.03 * outdoor)[:, None]

    weather = 25 + 5 * np.sin(np.arange(96) / 8)
    at_night = np.where(np.arange(96) % 48 < 12, 0.5, 1)[:, None]  # another mode, which is no effect of the weather
    truth = vav_like(steps=96, outdoor_temperature=weather, cop=at_night * cop(weather), heating_efficiency=0.8)
    (forecast,) = issued(with_forecast(truth, SERIES_ONLY | {"weather_error": 2}), [30], 48)
    assert np.abs(forecast.outdoor_temperature - weather[30:78]).max() > 1
    assert forecast.cop[:, :1] == pytest.approx(at_night[30:78] * cop(forecast.outdoor_temperature))
    (future,) = hvac.forecast_ensemble(forecast, 1)
    assert future.cop[:, :1] == pytest.approx(at_night[30:78] * cop(future.outdoor_temperature))
    assert (future.heating_efficiency == 0.8).all()
