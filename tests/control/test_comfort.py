import numpy as np
import pytest
from scipy.optimize import minimize

import hvac
from hvac.control.paper.comfort import attainable_comfort, least_air
from hvac.control.paper.repair import repair_comfort, within_flow_limits
from tests.examples import office_like, paper_like


def least_discomfort_by_slsqp(scenario):
    size, shape = scenario.heat_gain.size, scenario.heat_gain.shape

    def slack(vector):
        flow, outside = vector[:size].reshape(shape), vector[size:].reshape(shape)
        reached = hvac.score(scenario, flow).temperature
        margins = [scenario.temperature_max + outside - reached, reached + outside - scenario.temperature_min]
        return np.concatenate([*margins, scenario.total_flow_max - flow.sum(axis=1)], axis=None)

    start = np.concatenate([np.zeros(size), np.full(size, 20.0)])
    bounds = [(0, 0.5)] * size + [(0, None)] * size
    found = minimize(lambda x: x[size:].sum(), start, bounds=bounds, constraints={"type": "ineq", "fun": slack})
    assert found.success
    return found.fun / 2 / scenario.zones


def test_discomfort_is_as_low_as_another_solver_finds():
    gain = np.outer([0.3, 0.3, 0.3, 2.5, 2.5, 0.3], [1, 1, 2])
    scenario = paper_like(
        3, 6, heat_gain=gain, total_flow_max=0.2, capacitance=[900, 1400, 4000], initial_temperature=26
    )
    attainable = attainable_comfort(scenario, np.inf)
    discomfort = hvac.score(scenario, attainable.flow).discomfort
    assert attainable.widened
    assert discomfort == pytest.approx(least_discomfort_by_slsqp(scenario), rel=0.01)
    assert discomfort < 0.9 * hvac.score(scenario, least_air(scenario).flow).discomfort
    assert hvac.score(attainable.scenario, attainable.flow).feasible


def test_comfort_is_found_where_a_zone_needs_its_neighbours_to_cool_it():
    scenario = paper_like(3, 12, heat_gain=[0.2, 0.3, 0.2], flow_max=[0.5, 0, 0.5], temperature_min=18)
    scenario = scenario.replace(initial_temperature=24)
    attainable = attainable_comfort(scenario, np.inf)
    assert not attainable.widened
    assert hvac.score(scenario, attainable.flow).feasible


@pytest.mark.parametrize("seed", range(5))
def test_repair_makes_any_flows_feasible_and_leaves_feasible_ones_alone(seed):
    scenario = office_like(seed=seed)
    safe = attainable_comfort(scenario, np.inf).flow
    repaired = repair_comfort(scenario, np.random.default_rng(seed).uniform(-0.2, 1, (48, 6)), safe)
    assert hvac.score(scenario, repaired).feasible
    assert not np.allclose(repaired, safe)
    assert repair_comfort(scenario, repaired, safe) == pytest.approx(repaired, abs=1e-12)


def test_air_above_the_minima_is_shared_in_proportion():
    scenario = paper_like(3, 1, flow_min=0.1, total_flow_max=0.6)
    assert within_flow_limits(scenario, np.array([[0, 0.3, 9]]))[0] == pytest.approx([0.1, 0.2, 0.3])


def test_writing_to_the_least_air_does_not_change_what_the_scenario_keeps():
    scenario = paper_like()
    first = least_air(scenario)
    expected = first.flow.copy()
    first.flow[:] = 0
    assert np.array_equal(least_air(scenario).flow, expected)
