import numpy as np
import pytest

import hvac
from hvac.control.vav.setpoints import setpoints_of
from hvac.control.vav.tracking import track
from hvac.model.state import Controls
from tests.examples import vav_like


def room(**changes):
    return hvac.make_scenario(
        model="vav", steps=4, zones=1, step_seconds=1800, air_heat_capacity=1, capacitance=1000, outdoor_resistance=5,
        link_from=[], link_to=[], link_resistance=[], heat_gain=1, outdoor_temperature=20, initial_temperature=22,
        temperature_min=21, temperature_max=24, flow_min=[[0.2], [0.2], [0.2], [0]], flow_max=[[1], [1], [1], [0]],
        reheat_max=[[5], [5], [5], [0]], total_flow_max=1, supply_temperature=13, cop=3, fan_coefficient=0, price=1,
        **changes,
    )  # fmt: skip


def setpoints(scenario, flow, reheat, temperature):
    controls = Controls(np.c_[flow], np.c_[reheat], np.full((4, 1), 13.0))
    return np.hstack(setpoints_of(scenario, controls, np.c_[temperature]))


def test_a_setpoint_follows_the_plan_only_where_its_control_acts():
    found = setpoints(room(), [0.6, 0.2001, 0.2, 0], [0, 0, 2, 0], [22.0, 23, 23.5, 25])
    np.testing.assert_equal(found, [[21, 22, 13], [21, 24, 13], [23.5, 24, 13], [np.nan] * 3])


def test_a_setpoint_leaves_the_band_only_by_the_plans_choice():
    plan = [0.6, 1, 0.2, 0], [0, 0, 5, 0], [25.0, 25, 20, 22]
    assert setpoints(room(discomfort_price=1), *plan)[:3, :2].tolist() == [[21, 25], [21, 24], [21, 24]]
    assert setpoints(room(), *plan)[0, 1] == 24


def test_terminals_under_the_setpoints_repeat_the_plan():
    scenario = vav_like()
    plan = hvac.solve(scenario, "primal_dual")
    given = setpoints_of(scenario, plan.controls, plan.temperature)
    left = (scenario.temperature_min, scenario.temperature_max, scenario.supply_temperature)
    followed = track(scenario, *(np.where(np.isnan(a), b, a) for a, b in zip(given, left, strict=True)))
    assert followed.temperature == pytest.approx(plan.temperature, abs=0.05)


def test_a_fitted_air_handler_that_is_flat_out_is_no_choice_to_leave_the_band():
    fitted = room(discomfort_price=1, as_built_supply_temperature=13).replace(total_flow_max=[[0.6], [1], [1], [1]])
    assert setpoints(fitted, [0.6, 0.6, 0.2, 0], [0] * 4, [25.0, 25, 22, 22])[:2, 1].tolist() == [24, 25]
