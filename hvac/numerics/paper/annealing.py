"""A round of the iteration on P1, with a dual step that grows from small to large.

A small dual step moves temperatures far but cycles, since P1 is not convex. A large one damps them, but leaves the
multipliers oscillating. So a round goes from the one to the other, and the next round restarts from the last
temperatures and the mean multipliers.
"""

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.paper import exact
from hvac.numerics.paper.drivers import Runner, driver
from hvac.numerics.paper.packing import add_scaled, blank
from hvac.support.kernels import kernel

#: How often a round samples the multipliers, for their mean.
_SAMPLES = 8


@driver
def anneal(problem: exact.Problem, length: int, least: float, most: float, runner: Runner | None) -> Floats:
    """Run `length` iterations, or until the deadline, with dual steps from `least` to `most`. Returns their history."""
    building, handler, iterate, _ = problem
    dual_steps, history = _geometric(least, most, length), np.empty((length, len(exact.HISTORY)))
    multiplier_sum, price_sum = blank(building.steps, len(building.cooling)), blank(building.steps, 1)
    samples, done = min(_SAMPLES, length), 0
    for sample in range(samples):
        first, end = length * sample // samples, length * (sample + 1) // samples
        done += exact.iterate_on(problem, dual_steps[first:end], history[first:end], runner)
        last = sample == samples - 1
        for values, total in ((iterate.multiplier, multiplier_sum), (handler.air_price, price_sum)):
            add_scaled(values, total, 1.0, 1 / samples if last else 1.0, values if last else total)
    return history[:done]


@kernel()
def _geometric(least: float, most: float, length: int) -> Floats:
    values, value, ratio = np.empty(length), least, (most / least) ** (1 / length)
    for place in range(length):
        value = values[place] = value * ratio
    return values
