"""Whether a scenario's comfort can be kept, and if not, the least discomfort that can be found.

This runs before every optimiser, which is then given a problem that has a solution.
"""

import math
from collections.abc import Callable

import numpy as np

from hvac.control.paper.repair import EXACT, Tracked, track
from hvac.control.plans import Attainable
from hvac.model.paper.physics import conditions_of
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import COMFORT_TOLERANCE, derived, vary
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.numerics.paper.air_handler import costs_of, make_air_handler, most_total_flow
from hvac.numerics.paper.annealing import anneal
from hvac.numerics.paper.bound import best_bound
from hvac.numerics.paper.boxes import own_flow_limits
from hvac.numerics.paper.drivers import Runner
from hvac.numerics.paper.exact import Settings
from hvac.numerics.paper.iteration import fill_end_temperatures, first_round_length, start_iterate
from hvac.numerics.paper.packing import pack_building
from hvac.support.kernels import clock

#: The most that a widened bound lies beyond the temperature reached (K), so that the band has an interior.
_MARGIN = 2e-3
#: The search ends when two rounds running each take less than this share off the discomfort.
_STALL = 2e-3
_MOST_ROUNDS = 8
#: A round's first and last dual step, over the zones' mean `cooling`.
_DUAL_STEPS = (0.1, 30.0)
#: Zone-steps up to which a scenario keeps its `least_air`, which both its plan and its bound ask for.
_MOST_KEPT = 5_000


def least_air(scenario: PaperScenario) -> Tracked:
    """Every zone as warm as it may be, cooled ahead only where air would run short."""
    if scenario.heat_gain.size > _MOST_KEPT:
        return _warmest(scenario)
    flow, temperature, excess = _kept_warmest(scenario)
    return Tracked(flow.copy(), temperature.copy(), excess)  # a result may hold them, and its user change them


def _warmest(scenario: PaperScenario) -> Tracked:
    return track(scenario, np.full((1, scenario.zones), np.inf))


_kept_warmest = derived(_warmest)


def attainable_comfort(scenario: PaperScenario, deadline: float) -> Attainable:
    """Find flows that keep comfort, or else widen the band to hold those with the least discomfort."""
    best = least_air(scenario)
    if best.excess > EXACT:
        best = _least_discomfort(scenario, best, deadline)
    if best.excess <= EXACT:
        return Attainable(scenario, Controls(best.flow), best.temperature, False)
    margin = np.minimum(_outside(scenario, best.temperature) / 2, _MARGIN)
    widened = _holding(scenario, best.temperature - margin, best.temperature + margin)
    return Attainable(widened, Controls(best.flow), best.temperature, 1.5 * best.excess > COMFORT_TOLERANCE)


def _least_discomfort(scenario: PaperScenario, best: Tracked, deadline: float) -> Tracked:
    """Minimise the kelvins outside the band, summed over zones and steps, with free energy."""
    conditions, free = conditions_of(scenario), costs_of(scenario, np.zeros(scenario.steps))
    floor, ceiling = conditions.temperature_min.copy(), conditions.temperature_max.copy()
    building = pack_building(conditions, floor, ceiling, own_flow_limits(conditions))
    handler = make_air_handler(free, most_total_flow(conditions), best.flow.sum(axis=1), scenario.zones)
    iterate, target = start_iterate(conditions, best.temperature, 0), np.empty(best.flow.shape)
    length = 2 * first_round_length(scenario.steps, scenario.step_seconds)
    least, most = np.multiply(_DUAL_STEPS, scenario.network.cooling.mean())
    discomfort = _outside(scenario, best.temperature).sum()
    stalled = 0
    for doublings in range(_MOST_ROUNDS):
        if clock() > deadline or stalled == 2:
            break
        anneal((building, handler, iterate, Settings(penalty=1.0)), length << doublings, least, most, Runner(deadline))
        fill_end_temperatures(iterate, target)
        before = discomfort
        # Aiming at the band finds an exact solution where there is one. Where there is none, it spoils the plan.
        for band in (scenario, _holding(scenario, target, target)):
            flow, temperature, _ = track(band, target)
            outside = _outside(scenario, temperature)
            if outside.max() <= EXACT:
                return Tracked(flow, temperature, outside.max())
            if outside.sum() < discomfort:
                best, discomfort = Tracked(flow, temperature, outside.max()), outside.sum()
        settled = discomfort <= 1.05 * _outside(scenario, target).sum()
        stalled = stalled + 1 if settled and discomfort > (1 - _STALL) * before else 0
    return best


def _outside(scenario: PaperScenario, temperature: Floats) -> Floats:
    return np.maximum(np.maximum(temperature - scenario.temperature_max, scenario.temperature_min - temperature), 0)


def _holding(scenario: PaperScenario, low: Floats, high: Floats) -> PaperScenario:
    """The scenario with a band that reaches down to `low` and up to `high`."""
    return vary(
        scenario,
        temperature_min=np.minimum(scenario.temperature_min, low),
        temperature_max=np.maximum(scenario.temperature_max, high),
    )


def lower_bound(scenario: PaperScenario, deadline: float, threads: Callable[[], int], tight: bool) -> float:
    """A cost that no schedule within the limits can beat. NaN where comfort cannot be kept."""
    problem, controls, temperature, widened = attainable_comfort(scenario, deadline)
    del temperature  # a million zones need the memory
    value = math.nan if widened else best_bound(problem, controls.flow, deadline, threads, tight)
    return 0.0 if value < 0 and (scenario.price >= 0).all() else value
