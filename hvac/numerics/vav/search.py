"""Restarted Halpern iterations (Lu and Yang, 2024), with their residuals, on threads and against a deadline."""

import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from hvac.numerics.lanes import WIDTH, clip, load, spread, store, summed, where_less
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import magnitude
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.prices import publish
from hvac.support.kernels import clock, inlined, lean

#: Iterations from one restart to the next, where a search wants rounds of one length.
ROUND = 48
#: Unless its length is given, a round has this share of the iterations so far, within these limits. The step sizes
#: have most to learn at first, and a hard problem gains by long rounds.
_ROUND_SHARE, _SHORTEST_ROUND, _LONGEST_ROUND = 0.25, 16, 128
#: A round's last iteration is a plain one, and measures the residuals.
PLAIN = np.full(1, -1, np.float32)
#: Zone-steps times iterations between two looks at the clock: some milliseconds.
_WORK_PER_CALL = 5_000_000
#: Below this many records, handing work to a thread costs more than it saves.
_LEAST_THREADED_RECORDS = 16_384
#: The primal weight, in 1/K.
FIRST_WEIGHT, _MOST_WEIGHT = 1.4, 100.0
#: The least weight doubles every so many iterations, which ends a cycle between local optima.
_DAMPING_ITERATIONS = 2_000
#: K: an objective below the base price of this much heat in every zone and step counts as that much.
_NEGLIGIBLE = 0.05


#: The violation, the slope, the objective and the turnover, in the objective's unit.
Measures = tuple[float, float, float, float]


class Passes(NamedTuple):
    """An iteration's kernels. Each takes (problem, iterate, …)."""

    size_steps: Callable[..., None]  #: …, base price, weight
    zones: Callable[..., None]  #: …, pull, part
    handlers: Callable[..., None]  #: …, pull
    after_handlers: tuple[Callable[..., None], ...]  #: …, pull, part
    repeat: Callable[..., None]  #: …, pulls: whole iterations on one thread
    #: …, base price, weight, pulls, `PLAIN`: a round in one call, which spares a small problem Python's overhead
    round: Callable[..., Measures] | None = None


class Residuals(NamedTuple):
    """The first two are in shares of `size`."""

    violation: float  #: Σ price scale·|violation| over the constraints
    slope: float  #: Σ scale·|slope of the Lagrangian| over the variables that are free to move
    objective: float  #: of the iterate, which is not yet feasible
    size: float  #: the objective's magnitude, but at most what the controls spend and earn, and at least a tenth of it
    iterations: int = ROUND  #: of the round

    @property
    def error(self) -> float:
        return self.violation + self.slope


@dataclass
class Search:
    problem: Problem
    iterate: Iterate
    passes: Passes
    base_price: float  #: of a kW of cooling for one step, in order of magnitude
    least_weight: float
    weight: float = FIRST_WEIGHT
    iterations: int = 0
    diverged: bool = False

    def __post_init__(self) -> None:
        self.steps, size = _begin(self.problem, self.iterate)
        self._negligible = _NEGLIGIBLE * self.base_price * self.steps * size
        # Step sizes rest on the plant's slopes at the start. With steps of zero, an iteration only evaluates them.
        self.passes.repeat(self.problem, self.iterate, PLAIN)

    def round(
        self, deadline: float, threads: int = 1, most: int = sys.maxsize, length: int | None = None
    ) -> Residuals | None:
        """Iterate to a restart after `length`. None if the deadline or `most` iterations come first, or it diverges."""
        length = length or min(max(int(_ROUND_SHARE * self.iterations), _SHORTEST_ROUND), _LONGEST_ROUND)
        if (measures := self._measured_round(deadline, threads, most, length)) is None:
            return None
        violation, slope, objective, turnover = measures
        if not math.isfinite(violation + slope + objective):
            self.diverged = True
            return None
        size = max(min(abs(objective), turnover), turnover / 10, self._negligible)
        # Residual balancing: a higher weight takes longer dual steps, which reduce the violation.
        balance = min(max((violation + 1e-30) / (slope + 1e-30), 1 / 4), 4) ** 0.25
        least = self.least_weight * 2 ** min(self.iterations / _DAMPING_ITERATIONS, 7)
        self.weight = min(max(self.weight * balance, least), _MOST_WEIGHT)
        return Residuals(violation / size, slope / size, objective, size, length)

    def _measured_round(self, deadline: float, threads: int, most: int, length: int) -> Measures | None:
        problem, iterate, passes = self.problem, self.iterate, self.passes
        if passes.round and most >= length and len(problem.limits) * WIDTH * length <= _WORK_PER_CALL:
            if clock() > deadline:
                return None
            self.iterations += length
            return passes.round(problem, iterate, self.base_price, self.weight, _pulls(length), PLAIN)
        passes.size_steps(problem, iterate, self.base_price, self.weight)
        restart(iterate)
        if not self._run(_pulls(length)[:most], deadline, threads) or most < length:
            return None
        restart(iterate)
        self._run(PLAIN, np.inf, threads)
        return measure(problem, iterate)

    def _run(self, pulls: Packed, deadline: float, threads: int) -> bool:
        records = len(self.problem.limits)
        chunk = max(1, _WORK_PER_CALL // (records * WIDTH))
        if threads > 1 and records >= _LEAST_THREADED_RECORDS:
            with ThreadPoolExecutor(threads) as pool:
                return self._in_chunks(partial(self._repeat_on, pool), pulls, chunk, deadline)
        return self._in_chunks(partial(self.passes.repeat, self.problem, self.iterate), pulls, chunk, deadline)

    def _in_chunks(self, repeat: Callable[[Packed], None], pulls: Packed, chunk: int, deadline: float) -> bool:
        for first in range(0, len(pulls), chunk):
            if clock() > deadline:
                return False
            repeat(pulls[first : first + chunk])
            self.iterations += min(chunk, len(pulls) - first)
        return True

    def _repeat_on(self, pool: ThreadPoolExecutor, pulls: Packed) -> None:
        parts = range(len(self.iterate.scratch))
        for pull in pulls:
            list(pool.map(partial(self.passes.zones, self.problem, self.iterate, pull), parts))
            self.passes.handlers(self.problem, self.iterate, pull)
            for one_pass in self.passes.after_handlers:
                list(pool.map(partial(one_pass, self.problem, self.iterate, pull), parts))


@cache
def _pulls(length: int) -> Packed:
    """The anchor's weight in each iteration of a round but the last."""
    return (1 / np.arange(2, length + 1)).astype(np.float32)


@lean
def _begin(problem: Problem, iterate: Iterate) -> tuple[int, float]:
    """Publish the prices. Returns the number of steps, and the sum of the zones' sizes."""
    publish(problem, iterate)
    steps = size = 0.0
    for slab in range(problem.slabs):
        steps += summed(load(problem.tariff, slab, at.IN_RUN))
    for zone in range(len(problem.zone)):
        size += problem.zone[zone, at.SIZE]
    return int(steps), size


@lean
def restart(iterate: Iterate) -> None:
    """Make the values the anchors."""
    for group in iterate[:6]:
        for place in range(group.shape[1]):
            store(group, at.ANCHOR, place, load(group, at.VALUE, place))


@lean
def _moved(group: Packed) -> float:
    """Σ scale·|value − anchor|/step."""
    moved = spread(0.0)
    for place in range(group.shape[1]):
        step = load(group, at.STEP, place)
        residual = magnitude(load(group, at.VALUE, place) - load(group, at.ANCHOR, place)) / step
        moved += where_less(0.0, step, residual * load(group, at.SCALE, place), 0.0)
    return summed(moved)


@lean
def measure(problem: Problem, iterate: Iterate) -> Measures:
    """After a restart and one plain iteration."""
    violation = _moved(iterate.multiplier) + _moved(iterate.prices) + _moved(iterate.demand)
    slope = _moved(iterate.zones) + _moved(iterate.supply) + _moved(iterate.local)
    objective, turnover = _planned_objective(problem, iterate)
    return violation, slope, objective, turnover


@inlined
def _planned_objective(problem: Problem, iterate: Iterate) -> tuple[float, float]:
    """The objective at the extrapolated point, and the sum of the magnitudes of the terms that the controls move.

    A peak is the mean of the steps that share its rate. It is taken from its LEVEL, because the shares add up to the
    rate only roughly where the controls hardly move the meter.
    """
    slabs, meter = problem.slabs, iterate.meter
    objective = spread(0.0)
    for zone in range(len(problem.zone)):
        for record in range(zone * slabs, (zone + 1) * slabs):
            air = load(iterate.extrapolated, record, at.TEMPERATURE)
            in_band = clip(air, load(problem.limits, record, at.LOW), load(problem.limits, record, at.HIGH))
            objective += problem.zone[zone, at.DISCOMFORT] * magnitude(air - in_band)
    turnover = objective
    for slab in range(slabs):
        power = load(meter, slab, at.POWER) - load(problem.tariff, slab, at.OTHER_POWER)
        objective += power * load(problem.tariff, slab, at.PRICE) + load(meter, slab, at.FUEL_COST)
        turnover += magnitude(power * load(meter, slab, at.POWER_PRICE)) + magnitude(load(meter, slab, at.FUEL_COST))
        for record in range(slab, len(problem.windows), slabs):
            level, least = load(problem.windows, record, at.LEVEL), load(problem.windows, record, at.LEAST_LEVEL)
            objective += load(problem.windows, record, at.TYPICAL_PRICE) * (level - least)
            objective += load(iterate.demand, at.VALUE, record) * (load(meter, slab, at.POWER) - level)
    return problem.constant + summed(objective), summed(turnover)
