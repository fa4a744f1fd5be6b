"""Zones with heating and cooling of their own, against closed forms."""

import numpy as np
import pytest

import hvac
from hvac.model.scenario import window
from hvac.model.vav.balance import missing_gain
from tests.examples import units

HEAT = np.array([[3.0, 0.0], [1.0, 2.0], [0.0, 0.0], [0.0, 0.5]])
COLD = np.array([[0.0, 1.0], [0.0, 0.0], [2.0, 4.0], [1.0, 0.0]])


def test_local_heat_enters_the_air_without_an_air_handler():
    scenario = units()
    scored = hvac.score(scenario, local_heating=HEAT, local_cooling=COLD)
    air = np.full(2, 22.0)
    for step in range(4):  # C/Δt is 1 kW/K, and 1/R is 0.25 kW/K
        air = (air + 0.25 * 10 + 1 + HEAT[step] - COLD[step]) / 1.25
        np.testing.assert_allclose(scored.temperature[step], air)
    assert scenario.handlers == 0 and scored.control_excess == 0
    assert hvac.score(scenario, local_heating=3 * HEAT).control_excess == pytest.approx(9 - 5)
    controls = hvac.Controls(np.zeros((4, 2)), np.zeros((4, 2)), np.zeros((4, 0)), HEAT, COLD)
    np.testing.assert_allclose(
        missing_gain(scenario, scenario.initial_state(), controls, scored.temperature)[0], 0, 0, 1e-9
    )


def test_each_unit_is_billed_on_its_own_carrier_and_the_marginal_prices_add_up_to_the_bill():
    scenario = units(local_cooling_carrier=[0, 3], district_cooling_price=0.07, demand_rate=[10])
    scored = hvac.score(scenario, local_heating=HEAT, local_cooling=COLD)
    power = HEAT[:, 0] / 2.5 + COLD[:, 0] / 3
    np.testing.assert_allclose(scored.power, power)
    assert (scored.fuel, scored.district_cooling) == pytest.approx((2.5 / 0.8, 5 / 3))
    assert scored.local_heating_cost == pytest.approx(0.2 * 4 / 2.5 + 0.04 * 2.5 / 0.8)
    assert scored.local_cooling_cost == pytest.approx(0.2 * 3 / 3 + 0.07 * 5 / 3)
    assert scored.cost == pytest.approx(scored.local_heating_cost + scored.local_cooling_cost + 10 * 3 / 2.5)
    heating, cooling = map(scenario.local_marginal, ("local_heating", "local_cooling"))
    assert (heating.price * HEAT + cooling.price * COLD).sum() == pytest.approx(scored.cost - scored.demand_cost)
    np.testing.assert_allclose((heating.power * HEAT + cooling.power * COLD).sum(axis=1), power)


def test_fuel_burned_besides_is_billed_as_fuel_and_sets_no_peak():
    plain, on_a_loop = units(demand_rate=[10]), units(demand_rate=[10], local_heating_fuel=[0.9, 0.1])
    before, after = (hvac.score(one, local_heating=HEAT) for one in (plain, on_a_loop))
    burned = 0.9 * 4 + 0.1 * 2.5
    assert (after.fuel - before.fuel, after.cost - before.cost) == pytest.approx((burned, 0.04 * burned))
    assert (on_a_loop.local_marginal("local_heating").price * HEAT).sum() == pytest.approx(after.local_heating_cost)


def test_only_a_building_with_local_equipment_has_its_controls_and_then_in_every_window():
    assert list(units(local_heating_max=0, local_cooling_max=0).controls) == ["flow", "reheat", "supply_temperature"]
    late = units(local_heating_max=[0, 0, 0, 5], local_cooling_max=0)
    assert list(window(late, late.initial_state(), 2).controls)[3:] == ["local_heating", "local_cooling"]


def test_a_result_without_an_air_handler_comes_back_from_its_file(tmp_path):
    scenario = units(as_built_local_heating=HEAT, as_built_local_cooling=COLD)
    result = hvac.solve(scenario, "as_built")
    hvac.write_result(result, tmp_path / "result.nc")
    read = hvac.read_result(tmp_path / "result.nc")
    np.testing.assert_array_equal(read.local_cooling, COLD)
    assert read.scenario.handlers == 0
    assert hvac.score(read.scenario, *read.controls).cost == pytest.approx(result.cost) and result.cost > 0
