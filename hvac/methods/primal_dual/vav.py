"""`primal_dual` on the VAV model.

A zone uses only its own data, its neighbours' temperatures and multipliers, and its air handler's prices and supply
temperature. A handler uses its zones' sums and the meter's price.
"""

import math
from typing import NamedTuple

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.vav.repair import NEARLY, comfort_excess, driven_outside, into_band, no_further_outside
from hvac.control.vav.tracking import Tracked
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.model.excess import excess_of
from hvac.model.variables import Floats
from hvac.model.vav.billing import objective_prices
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.packing import Band, narrowed, pack, unpack, zone_sizes
from hvac.numerics.vav.schedules import planned, search_after, search_from, try_other_supply
from hvac.numerics.vav.search import ROUND, Residuals, Search

#: K inside the band at which the iteration aims, so that what is left of its residual breaks no bound.
_MARGIN = 5e-4
#: The rounds of a cold start after which idle handlers try their other supply temperature.
_EXPLORING_ROUNDS = 4
#: A search that has not converged by this round has its schedule tried then, and whenever its length has doubled.
_FIRST_LOOK = 16
#: The attempts at anticipation before it is cheaper to iterate on.
_PASSES = 2


class _Previous(NamedTuple):
    search: Search
    steps: int


class _Candidate(NamedTuple):
    tracked: Tracked
    realised: bool  #: whether it keeps comfort as well as the plan that it came from


def plan(scenario: VavScenario, options: PrimalDualOptions, context: Context) -> Plan:
    """Rounds of the iteration, until its residuals are within the tolerance and its plan can be realised exactly."""
    assert context.feasible is not None
    search = _start(scenario, context)
    if not search.base_price:
        return Plan(*context.feasible, communication_rounds=0, messages=0)
    history: list[Residuals] = []
    kept: list[tuple[float, Tracked]] = []
    threshold, next_look, answer = options.tolerance, _FIRST_LOOK, None
    while answer is None:
        residuals = search.round(context.deadline, options.threads, options.max_iterations - search.iterations)
        if residuals is None:
            break
        history.append(residuals)
        if context.warm_start is None and len(history) <= _EXPLORING_ROUNDS:
            try_other_supply(search)
        elif residuals.error <= threshold or len(history) == next_look:
            candidate = _realise(scenario, search, options.tolerance * residuals.size)
            if residuals.error <= threshold:
                answer, threshold = candidate.tracked if candidate.realised else None, residuals.error / 2
            if answer is None and len(history) == next_look:
                next_look *= 2
                kept.append((_objective(scenario, candidate.tracked), candidate.tracked))
                answer = _stalled(kept, options.tolerance * residuals.size * context.price_scale, context.widened)

    converged = answer is not None
    answer = answer or _realise(scenario, search, 0.0).tracked
    if not (converged and context.receding):
        feasible = Tracked(context.feasible, simulate(scenario, context.feasible)[0])
        kept += [(_objective(scenario, tracked), tracked) for tracked in (answer, feasible)]
        answer = min(kept, key=lambda entry: entry[0])[1]
    unfinished = f"The cost was still moving after {search.iterations} iterations. Raise max_iterations or tolerance."
    return Plan(
        *answer.controls,
        iterations=search.iterations,
        converged=converged,
        timed_out=not converged and search.iterations < options.max_iterations,
        message="" if converged else unfinished,
        communication_rounds=_EXCHANGES * search.iterations,
        messages=_messages(scenario) * search.iterations,
        history=_history(history) if context.wants_history else {},
        warm_start=_Previous(search, scenario.steps) if context.receding else None,
    )


def _start(scenario: VavScenario, context: Context) -> Search:
    assert context.feasible is not None
    money, hours = 1 / context.price_scale, scenario.step_seconds / 3600
    if math.isfinite(scenario.discomfort_price):
        unlimited = np.full((1, scenario.zones), np.inf)
        limits, price = (-unlimited, unlimited), money * scenario.discomfort_price * hours
    else:
        # The margin has a price, high but finite, as a band that can be kept may have no room for it.
        dearest = (
            hours * sum(np.abs(prices).max() for prices in objective_prices(scenario)) + scenario.demand_rate.sum()
        )
        limits, price = (
            (scenario.temperature_min, scenario.temperature_max),
            10 * money * dearest * zone_sizes(scenario),
        )
    band = Band(*narrowed(scenario, _MARGIN), *limits, price)
    if (previous := context.warm_start) is None:
        return search_from(scenario, band, money, context.feasible, simulate(scenario, context.feasible)[0])
    origin = context.shifted(np.arange(previous.steps), scenario.steps)
    return search_after(scenario, band, money, previous.search, origin)


def _realise(scenario: VavScenario, search: Search, slack: float) -> _Candidate:
    """The iterate as exact controls. Their discomfort may cost `slack` more than planned, in the search's money."""
    controls, temperature = planned(search, scenario)
    if math.isinf(scenario.discomfort_price):
        tracked = into_band(scenario, controls, temperature, _PASSES)
        return _Candidate(tracked, comfort_excess(scenario, tracked.temperature) <= NEARLY)
    tracked = no_further_outside(scenario, controls, temperature)
    warm, cold = driven_outside(scenario, controls, temperature)
    if warm.any() or cold.any():
        _forbid(
            scenario, search, np.where(warm, tracked.temperature, np.nan), np.where(cold, tracked.temperature, np.nan)
        )
        return _Candidate(tracked, False)
    realised, promised = (
        excess_of(air, scenario.temperature_min, scenario.temperature_max).total.sum()
        for air in (tracked.temperature, temperature)
    )
    return _Candidate(tracked, (realised - promised) * search.problem.zone[0, at.DISCOMFORT] <= slack)


def _forbid(scenario: VavScenario, search: Search, warm: Floats, cold: Floats) -> None:
    """Make the band a limit where the plan drove a zone out of it. The others are NaN in `warm` and `cold`, which
    hold the °C that can be kept there."""
    limits = search.problem.limits
    ceiling = np.fmin(unpack(limits, at.CEILING, scenario.steps), np.maximum(warm, scenario.temperature_max))
    floor = np.fmax(unpack(limits, at.FLOOR, scenario.steps), np.minimum(cold, scenario.temperature_min))
    pack(limits, at.CEILING, ceiling, scenario.steps)
    pack(limits, at.FLOOR, floor, scenario.steps)


def _objective(scenario: VavScenario, tracked: Tracked) -> float:
    """Infinite for a schedule that breaks a band that is a limit."""
    verdict = score_metered(scenario, meters(scenario, *tracked), tracked.temperature)
    return math.inf if math.isinf(scenario.discomfort_price) and verdict.comfort_excess > NEARLY else verdict.objective


def _stalled(kept: list[tuple[float, Tracked]], small: float, widened: bool) -> Tracked | None:
    """The best schedule, once two doublings of the iterations have saved less than `small`.

    A widened band leaves so little room that the search ends after its third look in any case.
    """
    if len(kept) < 3:
        return None
    objective, best = min(kept, key=lambda entry: entry[0])
    return best if widened or min(earlier for earlier, _ in kept[:-2]) - objective <= small else None


#: In each iteration: zones to their handler, handlers to the meter, and back down both ways. The exchanges between
#: neighbours, of temperatures and then of multipliers, go on at the same time.
_EXCHANGES = 4


def _messages(scenario: VavScenario) -> int:
    """In one iteration: two each way on every link, and one each way from zone to handler and handler to meter."""
    return 4 * len(scenario.link_from) + 2 * scenario.zones + 2 * scenario.handlers


def _history(rounds: list[Residuals]) -> dict[str, Floats]:
    return {
        "iteration": ROUND * np.arange(1.0, len(rounds) + 1),
        "primal_residual": np.array([entry.violation for entry in rounds]),
        "dual_residual": np.array([entry.slope for entry in rounds]),
    }
