"""The search of `primal_dual` on the VAV model: its rounds, the rule that ends them, and their exact schedules."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hvac.control.plans import Context
from hvac.control.vav.repair import NEARLY, driven_outside, into_band, no_further_outside
from hvac.control.vav.tracking import Tracked
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.packing import pack, unpack
from hvac.numerics.vav.schedules import planned, try_other_supply
from hvac.numerics.vav.search import FIRST_WEIGHT, Residuals, Search

#: A search that has not converged by this round has its schedule tried then, and whenever its length has doubled.
_FIRST_LOOK = 16
#: It gives up after this many, if none of those schedules kept the band.
_MOST_BROKEN_LOOKS = 7
#: The attempts at anticipation before it is cheaper to iterate on.
_PASSES = 2
#: °C. An iterate beyond this has diverged.
_ABSURD = 1e4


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
    stopped: bool = False

    def round(self) -> Residuals | None:
        if self.search.diverged:
            return None
        most = self.options.max_iterations - self.search.iterations
        residuals = self.search.round(self.context.deadline, self.options.threads, most)
        if residuals is None:
            self.stopped = True
        else:
            self.history.append(residuals)
        return residuals

    def start_again(self, search: Search, cap: float) -> None:
        """Its steps follow a multiplier up to `cap` × a kelvin's price over the zone's size. Iterations count on."""
        zones, search.iterations = search.problem.zone, self.search.iterations
        zones[:, at.MOST_MULTIPLIER] = cap * zones[:, at.DISCOMFORT] / zones[:, at.SIZE]
        self.search, self.stopped = search, False

    def explore(self, weights: Iterable[float]) -> None:
        """A round at each of `weights`, in which idle handlers try both ends of their supply temperatures."""
        for weight in weights:
            self.search.weight = weight
            if not self.round():
                break
            try_other_supply(self.search)
        self.search.weight = FIRST_WEIGHT

    def converge(self) -> list[ScoredSchedule]:
        """Rounds until the residuals are within the tolerance and the plan can be realised. Returns the schedules."""
        tolerance, unit = self.options.tolerance, self.context.price_scale
        looks: list[ScoredSchedule] = []
        threshold, first = tolerance, len(self.history)
        while residuals := self.round():
            due, small = len(self.history) - first == _FIRST_LOOK * 2 ** len(looks), residuals.error <= threshold
            if not (due or small):
                continue
            schedule, slack = _realise(self.scenario, self.search), tolerance * residuals.size * unit
            if self.search.diverged:
                self.stopped = True
                break
            if small and schedule.objective <= residuals.objective * unit + slack:
                return [*looks, schedule]
            if small:
                threshold = residuals.error / 2
            if due:
                looks.append(schedule)
                if self._stalled([look.objective for look in looks], slack):
                    return looks
        return looks if self.search.diverged else [*looks, _realise(self.scenario, self.search)]

    def _stalled(self, objectives: list[float], slack: float) -> bool:
        """Whether two doublings of the iterations have saved less than `slack`, or no plan can be realised."""
        if len(objectives) < 3:
            return False
        if math.isinf(min(objectives)):
            # A widened band leaves so little room that more iterations would be wasted.
            self.stopped = not self.context.widened and len(objectives) == _MOST_BROKEN_LOOKS
            return self.context.widened or self.stopped
        return min(objectives[:-2]) - min(objectives) <= slack


def _realise(scenario: VavScenario, search: Search) -> ScoredSchedule:
    """The iterate as exact controls."""
    controls, temperature = planned(search, scenario)
    # Residuals are shares of the iterate's own objective, so they do not show this.
    search.diverged = not np.abs(temperature).max() < _ABSURD
    if math.isinf(scenario.discomfort_price):
        return _scored(scenario, into_band(scenario, controls, temperature, _PASSES))
    warm, cold = driven_outside(scenario, controls, temperature)
    tracked = no_further_outside(scenario, controls, temperature, warm, cold)
    if warm.any() or cold.any():
        _forbid(scenario, search, *(np.where(driven, tracked.temperature, np.nan) for driven in (warm, cold)))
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
    verdict = score_metered(scenario, meters(scenario, *tracked), tracked.temperature)
    broken = math.isinf(scenario.discomfort_price) and verdict.comfort_excess > NEARLY
    return ScoredSchedule(tracked, math.inf if broken else verdict.objective)
