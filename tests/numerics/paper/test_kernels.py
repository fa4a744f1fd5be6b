"""The vectorised kernels against `plain`."""

import numpy as np
import pytest

from hvac.control.paper.comfort import least_air
from hvac.model.paper.physics import conditions_of, temperature_box
from hvac.numerics.paper import bound, exact, relaxed
from hvac.numerics.paper.air_handler import make_air_handler
from hvac.numerics.paper.iteration import end_temperatures, marginal_cooling_cost, multipliers_of, start_iterate
from hvac.numerics.paper.packing import pack, pack_boxed
from tests.numerics.paper.plain import Plain
from tests.scenarios import office_like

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
    temperature, box = np.vstack([scenario.initial_temperature, ends]), temperature_box(scenario)
    handler = make_air_handler(scenario, scenario.price, flow.sum(axis=1))
    multiplier = marginal_cooling_cost(scenario, handler, temperature)
    plain = Plain(scenario, *box, temperature, multiplier, handler.air_price)
    return (pack_boxed(scenario, *box), handler, start_iterate(temperature, multiplier)), plain


def assert_same(problem, plain):
    _, handler, iterate = problem
    steps = plain.scenario.steps
    np.testing.assert_allclose(end_temperatures(iterate, steps), plain.temperature[1:], atol=2e-3)
    np.testing.assert_allclose(multipliers_of(iterate, steps), plain.multiplier, atol=1e-4)
    np.testing.assert_allclose(handler.air_price, plain.air_price, rtol=1e-3, atol=1e-3)


@each_scenario
@pytest.mark.parametrize("penalty", [np.inf, 0.01])
def test_the_iteration_on_p1(scenario, penalty):
    problem, plain = start(scenario)
    exact.PASSES.repeat(*problem, penalty, DUAL_STEPS)
    for dual_step in DUAL_STEPS:
        plain.exact(dual_step, penalty)
    assert_same(problem, plain)


@each_scenario
def test_the_iteration_on_p2(scenario):
    problem, plain = start(scenario)
    opening, product = np.full((2, scenario.steps, scenario.zones), 0.2)
    relaxed.PASSES.repeat(*problem, relaxed.Envelope(pack(opening), pack(product)), DUAL_STEPS)
    for dual_step in DUAL_STEPS:
        plain.relaxed(dual_step, opening, product)
    assert_same(problem, plain)


@each_scenario
def test_the_lagrangians_minimum(scenario):
    _, plain = start(scenario)
    plain.multiplier *= np.random.default_rng(0).uniform(0.5, 1.5, plain.multiplier.shape)
    found = bound._zone_minimum(
        conditions_of(scenario), plain.low, plain.high, plain.multiplier, plain.terms.per_cooling, plain.air_price
    )
    assert found == pytest.approx(plain.zones_minimum(), rel=1e-10)
