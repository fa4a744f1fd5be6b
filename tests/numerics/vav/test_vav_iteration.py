"""The packed heat balance against the simulator, and the iteration's bookkeeping."""

import numpy as np
import pytest

from hvac.control.vav.repair import at_band_edges
from hvac.model.scoring import score
from hvac.model.state import Controls
from hvac.model.vav.physics import simulate
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.packing import Band, blank, pack, unpack, values_of
from hvac.numerics.vav.starts import planned, search_after, search_from
from tests.examples import mixed, random_controls, vav_like


def unlimited(scenario):
    edge = np.full((1, scenario.zones), np.inf)
    return Band(-edge, edge, -edge, edge, 0.0)


def at_controls(scenario, controls):
    """A search whose primal steps are zero and whose dual steps are one, so that it only evaluates residuals."""
    search = search_from(scenario, unlimited(scenario), 1.0, controls, simulate(scenario, controls)[0])
    pack(search.iterate.multiplier[at.STEP][:, None], 0, np.ones((1, scenario.zones)), scenario.steps)
    search.iterate.prices[at.STEP] = 1
    return search


def iterate_once(search):
    search.passes.repeat(search.problem, search.iterate, np.full(1, -1, np.float32))


@pytest.mark.parametrize("steps", [1, 15, 16, 17, 100])
def test_packing_loses_nothing(steps):
    values = np.random.default_rng(0).integers(100, size=(steps, 3)).astype(float)
    packed = blank(3 * -(-steps // 16), 2)
    pack(packed, 1, values, steps)
    assert np.array_equal(unpack(packed, 1, steps), values)
    assert packed.sum() == values.sum()


@pytest.mark.parametrize("steps", [1, 16, 50, 200])
def test_a_simulated_schedule_has_no_residual_and_the_scorers_power(steps):
    scenario = vav_like(steps=steps, step_seconds=1800)
    controls = Controls(*random_controls(scenario))
    search = at_controls(scenario, controls)
    iterate_once(search)
    assert np.abs(search.iterate.multiplier[at.VALUE]).max() < 1e-4
    power = unpack(search.iterate.meter, at.POWER, steps)[:, 0] - scenario.other_power
    np.testing.assert_allclose(power, score(scenario, *controls).power, atol=1e-3)


@pytest.mark.parametrize("steps", [5, 50])
def test_the_slope_in_temperature_is_the_transpose_of_the_residuals_change(steps):
    scenario = vav_like(steps=steps, step_seconds=1800)
    controls = Controls(*random_controls(scenario))
    change, multiplier = np.random.default_rng(1).normal(size=(2, steps, scenario.zones))
    temperature = simulate(scenario, controls)[0]

    forward = at_controls(scenario, controls)
    pack(values_of(forward.iterate.zones, 3), at.TEMPERATURE, temperature + change, steps)
    iterate_once(forward)
    residual = unpack(values_of(forward.iterate.multiplier), 0, steps)

    backward = at_controls(scenario, controls)
    pack(values_of(backward.iterate.multiplier), 0, multiplier, steps)
    pack(backward.iterate.zones[at.STEP].reshape(-1, 3, 16), at.TEMPERATURE, np.ones(multiplier.shape), steps)
    iterate_once(backward)
    slope = temperature - planned(backward, scenario)[1]
    assert (slope * change).sum() == pytest.approx((multiplier * residual).sum(), rel=1e-3)


def test_a_window_in_the_memory_of_the_last_one_is_as_one_in_its_own():
    first, second = vav_like(steps=20), vav_like(steps=20)
    second = second.replace(price=second.price[::-1], heat_gain=2 * second.heat_gain, flow_max=2 * second.flow_max)
    before = search_from(first, unlimited(first), 1.0, *at_band_edges(first))
    before.round(np.inf)
    shifted = planned(before, first)[1][np.minimum(np.arange(3, 23), 19)]
    after = search_after(second, unlimited(second), 1.0, before, 3)
    assert after.iterate is before.iterate
    assert np.array_equal(planned(after, second)[1], shifted)
    fresh = search_from(second, unlimited(second), 1.0, *at_band_edges(second))
    for own, other in zip(after.problem, fresh.problem, strict=True):
        assert np.array_equal(own, other)


def test_the_next_window_starts_from_the_shifted_plan():
    long, short = vav_like(steps=40), vav_like(steps=20)
    before = search_from(long, unlimited(long), 1.0, *at_band_edges(long))
    before.round(np.inf)
    after = search_after(short, unlimited(short), 1.0, before, 7)
    assert np.array_equal(planned(after, short)[1], planned(before, long)[1][7:27])
    multiplier = unpack(values_of(before.iterate.multiplier), 0, 40)
    assert np.array_equal(unpack(values_of(after.iterate.multiplier), 0, 20), multiplier[7:27])


@pytest.mark.parametrize("length", [16, 48])
def test_a_round_in_one_call_is_the_round_in_parts(length):
    scenario = mixed()
    whole, parts = (search_from(scenario, unlimited(scenario), 1.0, *at_band_edges(scenario)) for _ in range(2))
    parts.passes = parts.passes._replace(round=None)
    for _ in range(3):
        assert whole.round(np.inf, length=length) == pytest.approx(parts.round(np.inf, length=length), rel=1e-3)
    assert whole.iterations == parts.iterations == 3 * length
