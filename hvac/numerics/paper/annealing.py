"""A round of the iteration on P1, with a dual step that grows from small to large.

A small dual step moves temperatures far but cycles, since P1 is not convex. A large one damps them, but leaves the
multipliers oscillating. So a round goes from the one to the other, and the next round restarts from the last
temperatures and the mean multipliers.
"""

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.paper import exact
from hvac.numerics.paper.drivers import Runner, driver, lean_driver
from hvac.numerics.paper.packing import Packed, add_scaled, blank
from hvac.support.kernels import lean

#: How often a round samples the multipliers, for their mean.
_SAMPLES = 8


@driver
def anneal(problem: exact.Problem, length: int, least: float, most: float, runner: Runner | None) -> Floats:
    """Run `length` iterations, or until the deadline, with dual steps from `least` to `most`. Returns their history."""
    steps, zones = problem[0].steps, len(problem[0].cooling)
    dual_steps, history = np.empty(length), np.empty((length, len(exact.HISTORY)))
    _fill_geometric(least, most, dual_steps)
    return history[: _run_to_mean(problem, dual_steps, history, blank(steps, zones), blank(steps, 1), runner)]


@lean_driver
def _run_to_mean(
    problem: exact.Problem,
    dual_steps: Floats,
    history: Floats,
    multiplier_sum: Packed,
    price_sum: Packed,
    runner: Runner | None,
) -> int:
    """As `Runner.run`, and then set the multipliers to their mean. The sums start at zero."""
    multiplier, price, length = problem[2].multiplier, problem[1].air_price, len(dual_steps)
    samples, done = min(_SAMPLES, length), 0
    for sample in range(samples):
        first, end = length * sample // samples, length * (sample + 1) // samples
        done += exact.iterate_on(problem, dual_steps[first:end], history[first:end], runner)
        last = sample == samples - 1
        for values, total in ((multiplier, multiplier_sum), (price, price_sum)):
            add_scaled(values, total, 1.0, 1 / samples if last else 1.0, values if last else total)
    return done


@lean
def _fill_geometric(least: float, most: float, values: Floats) -> None:
    value, ratio = least, (most / least) ** (1 / len(values))
    for place in range(len(values)):
        value = values[place] = value * ratio
