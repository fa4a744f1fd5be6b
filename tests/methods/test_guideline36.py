import numpy as np
import pytest

import hvac
from hvac.control.simulators import next_state
from hvac.methods.guideline36.sequence import look_ahead
from hvac.model.scenario import window
from tests.examples import paper_like, vav_like
from tests.methods.rooms import rooms


def mild(steps=1, zones=1, **changes):
    values = {"outdoor_temperature": 10, "supply_temperature": 12, "supply_temperature_max": 18, "flow_min": 0.01}
    return rooms(steps, zones, **(values | changes))


def supply_of(scenario, **options):
    return hvac.solve(scenario, "guideline36", **options).supply_temperature[:, 0]


def mornings(days, zones=1, **changes):
    """Rooms that leak their way to a setback of 14 °C each night, and are due at 20 °C with step 12 of each 16."""
    occupied = np.arange(16 * days)[:, None] % 16 >= 12
    values = {
        "heat_gain": 0, "initial_temperature": 14, "outdoor_temperature": 14, "outdoor_resistance": 1,
        "temperature_min": np.where(occupied, 20, 14), "reheat_max": 25,
    }  # fmt: skip
    return rooms(16 * days, zones, **(values | changes))


def early_steps(result, zone=0):
    """For each morning, the steps of reheat before the band tightens."""
    return (result.reheat[:, zone].reshape(-1, 16)[:, :12] > 1e-6).sum(axis=1).tolist()


def test_the_supply_air_follows_the_outdoor_temperature():
    scenario = mild(5, outdoor_temperature=[25, 21, 18.5, 16, -5])
    np.testing.assert_allclose(supply_of(scenario), [12, 12, 15, 18, 18])
    np.testing.assert_allclose(supply_of(scenario, outdoor_min=13.5, outdoor_max=18.5), [12, 12, 12, 15, 18])


def test_it_keeps_to_each_steps_limits_and_to_supply_max():
    scenario = mild(3, supply_temperature=[[12], [12], [23]], supply_temperature_max=[[12], [22], [23]], heat_gain=0)
    np.testing.assert_allclose(supply_of(scenario), [12, 18, 23])


def test_a_request_brings_t_max_down_just_enough_and_it_is_trimmed_back_slowly():
    result = hvac.solve(mild(5, heat_gain=[[9.5], [2], [2], [2], [2]]), "guideline36")
    supply = result.supply_temperature[:, 0]
    assert result.status == "solved"
    assert 14 - 0.1 < supply[0] <= 14.01  # 9.5 kW = 95 % of 1 kg/s × (24 − 14) K
    np.testing.assert_allclose(supply[1:], np.minimum(supply[0] + 1.5 * np.arange(1, 5), 18))


def test_a_handler_at_its_flow_limit_gets_requests_too():
    assert supply_of(mild(zones=2, heat_gain=4, total_flow_max=0.8)) == pytest.approx(14, abs=0.1)


def test_each_handler_answers_its_own_zones():
    result = hvac.solve(mild(zones=2, heat_gain=[[2, 30]], zone_handler=[0, 1]), "guideline36")
    np.testing.assert_allclose(result.supply_temperature, [[18, 12]])


@pytest.mark.parametrize(("gains", "supply"), [([7, 7, 2], 18), ([7, 7, 7], 24 - 7 / 0.95), ([14, 2, 2], 16)])
def test_two_requests_can_be_ignored_and_a_hot_zone_sends_three(gains, supply):
    assert supply_of(mild(zones=3, heat_gain=[gains]), ignored_requests=2) == pytest.approx(supply, abs=0.1)


def test_cool_down_uses_the_coldest_air_unless_the_handler_is_occupied():
    scenario = mild(4, heat_gain=0, initial_temperature=28, temperature_max=[[28], [28], [28], [24]])
    np.testing.assert_allclose(supply_of(scenario.replace(flow_min=[[0], [0], [0.01], [0.01]])), [12, 12, 18, 18])


def test_optimal_start_learns_to_start_later_and_still_arrives():
    result = hvac.solve(mornings(3), "guideline36")
    first, *later = early_steps(result)
    assert result.status == "solved"
    assert first == 5 and 0 < min(later) <= max(later) < 3
    assert result.energy < hvac.solve(mornings(3), "thermostat").energy


def test_the_slowest_zone_starts_its_whole_handler_and_no_other():
    scenario = mornings(3, 3, reheat_max=[[25, 8, 25]], zone_handler=[0, 0, 1])
    result = hvac.solve(scenario, "guideline36")
    assert early_steps(result, 0) == early_steps(result, 1) == [5, 5, 5]
    assert early_steps(result, 2) == early_steps(hvac.solve(mornings(3), "guideline36"))


@pytest.mark.parametrize("seed", range(3))
def test_where_zones_need_reheat_it_beats_the_thermostat_with_comfort_kept(seed):
    scenario = vav_like(steps=48, seed=seed, outdoor_temperature=5, economizer=1, heat_gain=0.5)
    rule, thermostat = (hvac.solve(scenario, method) for method in ("guideline36", "thermostat"))
    assert rule.status == thermostat.status == "solved"
    assert rule.cost < thermostat.cost


def test_bad_options_and_the_papers_model_are_refused():
    with pytest.raises(hvac.InputError, match=r"outdoor_min \(22\) must be below outdoor_max"):
        hvac.solve(mild(), "guideline36", outdoor_min=22)
    with pytest.raises(hvac.InputError, match="takes only model: vav"):
        hvac.solve(paper_like(), "guideline36")


def ventilated(**changes):
    """A cold and a warm room, whose 0.2 kg/s mix to 15.5 °C: half of it is outdoor air at 10 °C."""
    values = {"flow_min": 0.1, "ventilation": 0.05, "initial_temperature": [20, 22], "reheat_max": 9}
    return mild(1, 2, **values | {"heat_gain": [[-1, 0.65]]} | changes)


def test_the_reset_runs_the_central_coil_only_where_that_pays_or_a_zone_is_cold():
    result = hvac.solve(ventilated(), "guideline36")
    assert result.supply_temperature[0, 0] == pytest.approx(15.5, abs=0.1) and result.heating_cost < 0.01
    assert supply_of(ventilated(heating_electric=0, heating_efficiency=0.8)) == pytest.approx(18)
    assert supply_of(ventilated(heating_electric=0, reheat_electric=0)) == pytest.approx(15.5, abs=0.1)
    assert supply_of(ventilated(reheat_max=1.3)) == pytest.approx(17, abs=0.05)  # 1 + 0.1·(20 − 17) kW
    assert supply_of(ventilated(reheat_max=1.1)) == pytest.approx(18)


def test_heat_that_sets_no_peak_starts_later():
    electric, fuel = (hvac.solve(mornings(4, reheat_electric=flag), "guideline36") for flag in (1, 0))
    assert fuel.feasible and early_steps(fuel)[-1] < early_steps(electric)[-1]
    assert fuel.reheat.sum() < electric.reheat.sum()


@pytest.mark.parametrize(("limit", "give"), [(9, 0), (0.7, 0.5), (0.5, 1), (0.01, 2)])
def test_a_demand_limit_moves_the_setpoints_by_the_least_level_that_keeps_it(limit, give):
    # Holding 24 + give °C leaves 3 − give kW to remove, at a COP of 4.
    result = hvac.solve(rooms(heat_gain=3), "guideline36", demand_limit=limit + 1e-6)
    assert (result.temperature[0, 0], result.power[0]) == pytest.approx((24 + give, (3 - give) / 4))


def test_a_demand_limit_that_is_never_reached_changes_nothing():
    free, limited = (hvac.solve(vav_like(), "guideline36", **options) for options in ({}, {"demand_limit": 1e6}))
    np.testing.assert_allclose(limited.temperature, free.temperature, atol=1e-9)


def test_looking_ahead_is_the_whole_run_and_leaves_the_memory_of_the_applied_steps():
    scenario = mornings(3)
    whole = hvac.solve(scenario, "guideline36")
    (controls, temperature), memory = look_ahead(scenario, 29, None)
    np.testing.assert_allclose(controls.reheat, whole.reheat)
    np.testing.assert_allclose(temperature, whole.temperature)
    rest = window(scenario, next_state(scenario, scenario.initial_state(), controls.first(29)), 19)
    np.testing.assert_allclose(look_ahead(rest, 1, memory)[0].controls.reheat, whole.reheat[29:], atol=1e-6)
    assert not np.allclose(look_ahead(rest, 1, None)[0].controls.reheat, whole.reheat[29:], atol=0.1)
