"""The search of `primal_dual` on the VAV model: its rounds and their exact schedules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hvac.control.plans import Context
from hvac.control.vav.repair import NEARLY, driven_outside, into_band, no_further_outside, within_limits
from hvac.control.vav.tracking import Tracked
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.methods.primal_dual.termination import Outcome, Termination
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.objective import objective_of
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.packing import pack, unpack
from hvac.numerics.vav.search import FIRST_WEIGHT, Residuals, Search
from hvac.numerics.vav.starts import planned, try_other_supply

#: A reach that covers the whole range of any flow.
_ANY_FLOW = 1e6
#: The attempts at anticipation before it is cheaper to iterate on.
_PASSES = 2
#: The share of the tolerance for a linear program, whose cost can end several times its residuals above the optimum.
#: Timing often earns under 1 % there, so that error would be much of the saving.
_WITHOUT_HANDLERS = 0.25
#: °C. An iterate beyond this has diverged.
_ABSURD = 1e4
#: K from the plan, beyond which its correction may have done more harm than good.
_ASTRAY = 0.1


class ScoredSchedule(NamedTuple):
    tracked: Tracked
    objective: float  #: infinite if it breaks a band that is a limit


@dataclass
class Run:
    """One window's search, within its limits of time and iterations."""

    scenario: VavScenario
    options: PrimalDualOptions
    context: Context
    search: Search
    history: list[Residuals] = field(default_factory=list)

    def round(self, length: int | None = None) -> Residuals | None:
        if self.search.diverged:
            return None
        most = self.options.max_iterations - self.search.iterations
        residuals = self.search.round(self.context.deadline, self.options.threads, most, length)
        if residuals:
            self.history.append(residuals)
        return residuals

    def start_again(self, search: Search, cap: float) -> None:
        """With steps that are stable at any flow. Iterations count on.

        The steps follow a multiplier only up to `cap` × a kelvin's price over the zone's size.
        """
        zones, search.iterations = search.problem.zone, self.search.iterations
        zones[:, at.MOST_MULTIPLIER] = cap * zones[:, at.DISCOMFORT] / zones[:, at.SIZE]
        zones[:, at.FLOW_REACH] = _ANY_FLOW
        self.search = search

    def explore(self, weights: Iterable[float], length: int | None = None) -> None:
        """A round at each of `weights`, in which idle handlers try both ends of their supply temperatures."""
        for weight in weights:
            self.search.weight = weight
            if not self.round(length):
                break
            try_other_supply(self.search)
        self.search.weight = FIRST_WEIGHT

    def converge(self) -> tuple[Outcome, list[ScoredSchedule]]:
        """Rounds until `Termination` ends them. Returns why, and the best and the last schedule."""
        tolerance = self.options.tolerance * (1 if self.scenario.handlers else _WITHOUT_HANDLERS)
        termination, outcome = Termination(tolerance, self.context.widened), None
        schedules: list[ScoredSchedule] = []

        def realise() -> float:
            latest = _realise(self.scenario, self.search)
            best = min([*schedules, latest], key=lambda schedule: schedule.objective)
            schedules[:] = best, latest
            return latest.objective / self.context.price_scale

        while not outcome and (residuals := self.round()):
            outcome = termination.after_round(residuals, realise)
        if not (outcome or self.search.diverged):
            realise()
        return (Outcome.DIVERGED, []) if self.search.diverged else (outcome or Outcome.INTERRUPTED, schedules)


def _realise(scenario: VavScenario, search: Search) -> ScoredSchedule:
    """The iterate as exact controls."""
    controls, temperature = planned(search, scenario)
    # Residuals are shares of the iterate's own objective, so they do not show this.
    search.diverged = not np.maximum.reduce(np.abs(temperature), None) < _ABSURD
    if math.isinf(scenario.discomfort_price):
        return _scored(scenario, into_band(scenario, controls, temperature, _PASSES))
    driven = driven_outside(scenario, controls, temperature)
    tracked = no_further_outside(scenario, controls, temperature, driven)
    if driven:
        _forbid(scenario, search, *(np.where(side, tracked.temperature, np.nan) for side in driven))
    elif np.maximum.reduce(np.abs(tracked.temperature - temperature), None) > _ASTRAY:
        # At a full handler the correction cuts the air that pre-cools, and later steps then lack it.
        uncorrected = simulated(scenario, within_limits(scenario, controls))
        return min(_scored(scenario, tracked), uncorrected, key=lambda schedule: schedule.objective)
    return _scored(scenario, tracked)


def _forbid(scenario: VavScenario, search: Search, warm: Floats, cold: Floats) -> None:
    """Make the band a limit where the plan drove a zone out of it.

    `warm` and `cold` hold the °C that can be kept there, and NaN elsewhere.
    """
    limits = search.problem.limits
    ceiling = np.fmin(unpack(limits, at.CEILING, scenario.steps), np.maximum(warm, scenario.temperature_max))
    floor = np.fmax(unpack(limits, at.FLOOR, scenario.steps), np.minimum(cold, scenario.temperature_min))
    pack(limits, at.CEILING, ceiling, scenario.steps)
    pack(limits, at.FLOOR, floor, scenario.steps)


def simulated(scenario: VavScenario, controls: Controls) -> ScoredSchedule:
    return _scored(scenario, Tracked(controls, simulate(scenario, controls)[0]))


def _scored(scenario: VavScenario, tracked: Tracked) -> ScoredSchedule:
    objective, excess = objective_of(scenario, meters(scenario, *tracked), tracked.temperature)
    return ScoredSchedule(tracked, objective if scenario.comfort_is_priced or excess <= NEARLY else math.inf)
