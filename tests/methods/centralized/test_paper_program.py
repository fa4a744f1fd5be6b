import numpy as np
import pytest
from scipy import sparse

import hvac
from hvac.methods.centralized.paper_program import PaperProgram
from tests.scenarios import office_like, paper_like

COLD = {"outdoor_temperature": [-5, 30, -5, -5, 25], "return_air_fraction": 0.4, "price": [1, 1, -2, 0, 0.5]}
SCENARIOS = {
    "office": office_like(zones=4, steps=4, price=[1, -1, 0, 2]),
    "floor": paper_like(steps=5, **COLD),
    "one step": paper_like(steps=1),
    "one zone": paper_like(zones=1, steps=3),
}
each_program = pytest.mark.parametrize(
    "program", [PaperProgram(scenario, scenario.price) for scenario in SCENARIOS.values()], ids=SCENARIOS
)


def some_flow(scenario, seed=0):
    return np.random.default_rng(seed).uniform(0, 0.1, (scenario.steps, scenario.zones))


def some_vector(program):
    return program.point(some_flow(program.scenario)) + np.random.default_rng(1).normal(0, 0.3, program.size)


def differences(function, vector):
    return np.transpose([(function(vector + h) - function(vector - h)) / 2e-5 for h in 1e-5 * np.eye(len(vector))])


def dense_jacobian(program, vector):
    entries = program.jacobian(vector), program.jacobianstructure()
    return sparse.coo_array(entries, shape=(program.row_count, program.size)).toarray()


@each_program
def test_first_derivatives_agree_with_finite_differences(program):
    vector = some_vector(program)
    np.testing.assert_allclose(program.gradient(vector), differences(program.objective, vector), atol=1e-7)
    np.testing.assert_allclose(dense_jacobian(program, vector), differences(program.constraints, vector), atol=1e-7)


@each_program
def test_the_hessian_agrees_with_finite_differences(program):
    vector, multipliers = some_vector(program), np.random.default_rng(2).normal(size=program.row_count)
    entries = program.hessian(vector, multipliers, 0.7), program.hessianstructure()
    lower = sparse.coo_array(entries, shape=(program.size, program.size)).toarray()
    full = differences(lambda at: 0.7 * program.gradient(at) + multipliers @ dense_jacobian(program, at), vector)
    np.testing.assert_allclose(lower, np.tril(full), atol=1e-7)


@each_program
def test_a_schedule_keeps_the_rows_and_costs_what_the_scorer_says(program):
    flow = some_flow(program.scenario)
    vector = program.point(flow)
    low, high = program.row_bounds()
    np.testing.assert_allclose(program.constraints(vector), np.clip(program.constraints(vector), low, high), atol=1e-12)
    assert program.objective(vector) == pytest.approx(hvac.score(program.scenario, flow).cost, rel=1e-12)


def test_the_floor_is_modelled_only_where_it_can_apply_and_matters():
    scenario = SCENARIOS["floor"]
    assert list(PaperProgram(scenario, scenario.price).floored) == [0, 2]


def test_the_derivatives_grow_linearly_with_the_zones():
    def entries(zones):
        scenario = paper_like(zones)
        program = PaperProgram(scenario, scenario.price)
        return len(program.jacobianstructure()[0]) + len(program.hessianstructure()[0])

    assert entries(300) - entries(200) == entries(200) - entries(100)
