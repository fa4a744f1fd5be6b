"""The vectorised kernels against `plain`."""

import numpy as np
import pytest

from hvac.control.paper.comfort import least_air
from hvac.model.paper.physics import conditions_of, step_costs, temperature_box
from hvac.numerics.paper import exact, lagrangian, relaxed
from hvac.numerics.paper.air_handler import costs_of, make_air_handler, most_total_flow, total_cost
from hvac.numerics.paper.boxes import own_flow_limits, pack_boxed
from hvac.numerics.paper.iteration import fill_end_temperatures, guess_multipliers, start_iterate
from hvac.numerics.paper.packing import pack, unpacked
from hvac.numerics.paper.totals import totals_of
from tests.examples import office_like
from tests.numerics.paper.plain import Plain

HUB = {"link_from": [0] * 6 + [1], "link_to": [*range(1, 7), 2], "link_resistance": 30}
SCENARIOS = {
    "three slabs": office_like(5, 48),
    "empty lanes, and a zone with six neighbours": office_like(7, 19, **HUB),
    "two blocks of zones": office_like(260, 5),
    "negative prices and cold air": office_like(
        3,
        16,
        price=np.resize([0.2, -0.05, 0.3], 16),
        outdoor_temperature=np.linspace(-20, 20, 16),
        return_air_fraction=0.4,
    ),
}
DUAL_STEPS = np.geomspace(0.01, 0.05, 6)
each_scenario = pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)


def start(scenario):
    flow, ends, _ = least_air(scenario)
    ends -= np.random.default_rng(0).uniform(0, 0.1, ends.shape)  # off the flow limits, where rounding breaks ties
    conditions, box, steps = conditions_of(scenario), temperature_box(scenario), scenario.steps
    costs = costs_of(scenario, scenario.price)
    building = pack_boxed(conditions, *box, own_flow_limits(conditions))
    handler = make_air_handler(costs, most_total_flow(conditions), flow.sum(axis=1), scenario.zones)
    iterate = start_iterate(conditions, ends, 0)
    guess_multipliers(building, handler, iterate)
    multipliers = unpacked(iterate.multiplier, steps), unpacked(handler.air_price, steps).ravel()
    plain = Plain(scenario, *box, np.vstack([scenario.initial_temperature, ends]), *multipliers)
    return (building, handler, iterate), plain


def assert_same(problem, plain):
    _, handler, iterate = problem
    steps, ends = plain.scenario.steps, np.empty(plain.multiplier.shape)
    fill_end_temperatures(iterate, ends)
    np.testing.assert_allclose(ends, plain.temperature[1:], atol=2e-3)
    np.testing.assert_allclose(unpacked(iterate.multiplier, steps), plain.multiplier, atol=1e-4)
    np.testing.assert_allclose(unpacked(handler.air_price, steps).ravel(), plain.air_price, rtol=1e-3, atol=1e-3)


@each_scenario
@pytest.mark.parametrize("penalty", [np.inf, 0.01])
def test_the_iteration_on_p1(scenario, penalty):
    problem, plain = start(scenario)
    history = np.empty((len(DUAL_STEPS), 3))
    exact.PASSES.repeat(*problem, exact.Settings(penalty), DUAL_STEPS, history)
    np.testing.assert_allclose(history, [plain.exact(dual_step, penalty) for dual_step in DUAL_STEPS], rtol=2e-3)
    assert_same(problem, plain)


@each_scenario
def test_the_iteration_on_p2(scenario):
    problem, plain = start(scenario)
    opening, product = np.full((2, scenario.steps, scenario.zones), 0.2)
    envelope = relaxed.Envelope(pack(opening, 0, *opening.shape), pack(product, 0, *product.shape))
    relaxed.PASSES.repeat(*problem, envelope, DUAL_STEPS, np.empty((0, 0)))
    for dual_step in DUAL_STEPS:
        plain.relaxed(dual_step, opening, product)
    assert_same(problem, plain)


@each_scenario
def test_the_lagrangians_minimum_is_at_most_a_rounding_below_the_plain_one(scenario):
    (building, handler, _), plain = start(scenario)
    shape, costs = plain.multiplier.shape, costs_of(scenario, scenario.price)
    multiplier = pack(plain.multiplier * np.random.default_rng(0).uniform(0.5, 1.5, shape), 0, *shape)
    plain.multiplier = unpacked(multiplier, scenario.steps)
    problem = (conditions_of(scenario), costs, np.zeros(scenario.steps), plain.limit, building)
    found = lagrangian.minimum(*problem, multiplier, handler.air_price, handler.coil_share)
    total = np.linspace(0, plain.limit, 2_001)
    plant = ((costs.per_flow - plain.air_price) * total + costs.per_flow_cubed * total**3).min(axis=0).sum()
    assert -1e-6 * scenario.heat_gain.size <= found - (plain.zones_minimum() + plant) <= 0


@each_scenario
def test_a_schedules_cost(scenario):
    flow, ends, _ = least_air(scenario)
    costs = step_costs(scenario, scenario.price, flow, ends)
    found = total_cost(costs_of(scenario, scenario.price), totals_of(conditions_of(scenario), flow, ends))
    assert found == pytest.approx((costs.sum(), np.abs(costs).sum()), rel=1e-12)
