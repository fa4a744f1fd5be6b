"""The closed loop where the forecast or the model is wrong."""

import math

import numpy as np
import pytest

import hvac
from hvac.control.plans import Setpoints
from hvac.control.vav.demand import limited, peak_ceiling
from hvac.model.scenario import first_steps
from hvac.model.vav.physics import simulate
from tests.examples import paper_like, vav_like


def believing(truth, **changes):
    return truth.replace(forecast=truth.replace(**changes))


def room(steps=48, **changes):
    """One zone with no mass or walls, in which a kg/s of air at 24 °C removes 10 kW, and draws as much."""
    values = {
        "step_seconds": 3600, "air_heat_capacity": 1, "capacitance": 7200, "outdoor_resistance": np.inf,
        "link_from": [], "link_to": [], "link_resistance": [], "initial_temperature": 24, "heat_gain": 2,
        "outdoor_temperature": 30, "temperature_min": 20, "temperature_max": 24, "flow_min": 0, "flow_max": 3,
        "total_flow_max": 3, "supply_temperature": 14, "cop": 1, "fan_coefficient": 0, "price": 0.1,
    }  # fmt: skip
    return hvac.make_scenario(model="vav", steps=steps, zones=1, **(values | changes))


class Watcher:
    def __init__(self):
        Watcher.states = []

    def step(self, state, forecast):
        self.states.append(state)
        return forecast.flow_max[0] / 10


def test_thermostats_keep_the_comfort_that_a_wrong_plan_would_break():
    scenario = believing(room(), heat_gain=1)
    tracked, blind = (hvac.solve(scenario, "primal_dual", horizon=24, repair=repair) for repair in (True, False))
    assert (tracked.status, tracked.unmet_share) == ("solved", 0)
    assert tracked.cost == pytest.approx(48 * 2 * 0.1, rel=1e-3)
    assert blind.status == "infeasible" and blind.unmet_share > 0


def test_the_unmet_share_counts_occupied_hours_only():
    occupied = (np.arange(8) >= 4)[:, None]
    scenario = paper_like(1, 8, heat_gain=0, outdoor_resistance=np.inf, initial_temperature=29, temperature_min=20,
                          temperature_max=np.where(occupied, [[26]] * 7 + [[26.5]], 28.5))  # fmt: skip
    assert hvac.solve(scenario, lambda one: one.flow_min).unmet_share == 1
    cooled_last = hvac.solve(scenario, lambda one: 0.3 * (np.arange(8) == 7)[:, None])
    assert cooled_last.unmet_share == 0.75


def test_the_biases_of_a_zone_and_of_the_meter_are_learned():
    hvac.solve(believing(room(other_power=5), heat_gain=1.5, other_power=2), Watcher)
    learned, offsets = 1 - (12 / 13) ** 47, Watcher.states[-1].offsets
    assert (offsets["heat_gain"], offsets["other_power"]) == pytest.approx((0.5 * learned, 3 * learned))


def test_the_mass_is_estimated_and_not_given():
    truth = room(mass_capacitance=36_000, mass_resistance=1, initial_mass_temperature=24)
    result = hvac.solve(believing(truth, mass_gain=1), Watcher)
    true_mass = simulate(truth, result.controls.first(47))[1]
    # A phantom kW lifts the estimate toward 1 K, with the mass's time constant of 10 steps.
    assert Watcher.states[-1].mass_temperature - true_mass == pytest.approx(1 - (10 / 11) ** 47)


def test_the_limiter_sheds_pre_cooling_down_to_the_peak_and_never_comfort():
    now = first_steps(room(demand_rate=[1.0], demand_floor=[5.0]), 1)
    assert peak_ceiling(now, np.array([3.0])) == 5 and peak_ceiling(now, np.array([7.0])) == 7
    pre_cooling = Setpoints(np.array([[20.0]]), np.array([[20.0]]), np.array([[14.0]]))
    # A setpoint of T takes 2 + 2·(24 − T) kW.
    for ceiling, reached in ((math.inf, 20), (5, 22.5), (1, 24)):
        assert limited(now, pre_cooling, ceiling)[0].cooling.item() == pytest.approx(reached, abs=4 / 32)


def test_a_meter_that_reads_above_the_plan_does_not_ratchet_the_peak_up():
    # Cooling draws a third more than the plan expects, and cheap hours invite it to pre-cool up to the peak so far.
    price = np.resize([0.05] * 2 + [0.2] * 6, 96)
    truth = room(96, price=price, demand_rate=[100.0], demand_floor=[4.0])
    result = hvac.solve(believing(truth, cop=4 / 3), "primal_dual", horizon=24)
    assert result.charge_peak <= 4 + 1e-9 and result.cost < 0.95 * hvac.solve(truth, "guideline36").cost


@pytest.mark.parametrize(("error", "share"), [(0.0, 0), (1e3, 1)])
def test_the_rule_is_followed_where_the_gain_is_within_the_fits_error(error, share):
    truth = room(price=np.resize([0.05] * 2 + [0.2] * 6, 48)).replace(metadata={"fit": {"power_error": error}})
    planned, rule = (hvac.solve(believing(truth), method, horizon=24) for method in ("primal_dual", "guideline36"))
    assert planned.metrics["rule_share"] == pytest.approx(share, abs=0.15)
    assert (planned.cost == pytest.approx(rule.cost, rel=1e-3)) == bool(share)


def test_a_forecast_that_is_right_costs_what_a_perfect_one_does():
    truth = vav_like()
    sensed, exact = (hvac.solve(one, "primal_dual", horizon=24) for one in (believing(truth), truth))
    assert sensed.objective == pytest.approx(exact.objective, rel=5e-3)


def test_the_rule_takes_over_where_the_meter_belies_the_plans_gain():
    truth = room(96, price=np.resize([0.15] * 2 + [0.2] * 6, 96)).replace(metadata={"fit": {"power_error": 1e-6}})
    right, belied = (
        hvac.solve(believing(truth, cop=cop), "primal_dual", horizon=24).metrics["rule_share"] for cop in (1, 2)
    )
    assert right < 0.15 and belied > 0.7


def test_a_default_price_of_discomfort_buys_only_a_ration_of_it():
    # A kelvin-hour spares 2 expensive kWh, which are worth more than its price and less than ten times that.
    truth = room(
        7 * 24, price=np.resize([0.05] * 23 + [0.5], 7 * 24), discomfort_price=0.5, temperature_min=24, flow_min=0.16
    )
    stated, default = (
        hvac.solve(believing(truth.replace(metadata={"defaults": defaults})), "primal_dual", horizon=24).discomfort
        for defaults in ({}, {"discomfort_price": 0.5})
    )
    assert 0 < default < 0.8 * stated


def test_a_plan_that_would_overdraw_the_ration_at_once_is_made_again():
    # One expensive hour is worth 0.7 K·h at the default price, and none at ten times that.
    price = np.where(np.arange(24) == 23, 0.5, 0.05)
    truth = room(24, price=price, discomfort_price=0.5, temperature_min=24, flow_min=0.05)
    stated, default = (
        hvac.solve(believing(truth.replace(metadata={"defaults": defaults})), "primal_dual", horizon=24).discomfort
        for defaults in ({}, {"discomfort_price": 0.5})
    )
    assert stated > 0.6 and default < 0.05


@pytest.mark.parametrize(("spread", "share"), [(0.01, 0), (0.6, 1)])
def test_without_a_fit_the_forecasts_stated_error_decides(spread, share):
    truth = room(price=np.resize([0.05] * 2 + [0.2] * 6, 48))
    result = hvac.solve(believing(truth, load_spread=spread), "primal_dual", horizon=24)
    assert result.metrics["rule_share"] == pytest.approx(share, abs=0.15)


@pytest.mark.parametrize(("comfortable", "own_share"), [(24, 1), (23, 0)])
def test_the_own_controls_are_fallen_back_on_if_cheaper_and_comfortable(comfortable, own_share):
    # In cool weather the guideline warms the supply air to 18 °C, which here only costs fan power.
    own = {"as_built_flow": 0.2, "as_built_reheat": 0, "as_built_supply_temperature": 14}
    truth = room(
        **own, outdoor_temperature=10, supply_temperature_max=18, fan_coefficient=50, discomfort_price=10,
        temperature_max=comfortable, metadata={"fit": {"power_error": 1e3}},
    )  # fmt: skip
    planned, rule = (hvac.solve(believing(truth), method, horizon=24) for method in ("primal_dual", "guideline36"))
    assert planned.metrics.get("own_share", 0) == pytest.approx(own_share)
    expected = 48 * 0.1 * (2 + 2 * 50 * 0.2**3) if own_share else rule.cost
    assert planned.cost == pytest.approx(expected, rel=1e-3) and rule.cost > 48 * 0.1 * 4


@pytest.mark.parametrize(("failing", "status"), [(2, "solved"), (3, "not_converged")])
def test_a_rare_window_that_does_not_converge_is_counted_and_decides_no_status(failing, status):
    calls = iter(range(1000))

    def plan(scenario):
        return hvac.Plan(np.full((scenario.steps, 1), 0.2), converged=next(calls) >= failing)

    result = hvac.solve(room(200), plan, horizon=24)
    assert (result.status, result.metrics["unconverged_windows"]) == (status, failing)
    assert f"{failing} of 200 windows did not converge" in result.message
