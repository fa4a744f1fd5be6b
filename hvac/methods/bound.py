"""A proven lower bound on the objective of every schedule that keeps a scenario's limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hvac.control.feasibility import FEASIBILITY
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import Scenario, trusted
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.paper.bound import best_bound
from hvac.numerics.vav.bound import search_bound
from hvac.support.kernels import clock


class Bound(NamedTuple):
    value: float  #: NaN where comfort cannot be kept
    seconds: float


NO_BOUND = Bound(math.nan, 0.0)


def lower_bound(scenario: Scenario, tight: bool = False) -> float:
    """An objective that no schedule within all of the scenario's limits can beat. NaN if none such was found.

    `tight` asks for a closer bound, which takes longer.
    """
    return find_bound(trusted(scenario), tight=tight).value


def find_bound(
    scenario: Scenario, deadline: float = math.inf, threads: Callable[[], int] = lambda: 1, tight: bool = False
) -> Bound:
    """`lower_bound` with its time, or the best so far at the deadline. `threads` tells how many are free."""
    started = clock()
    attainable = FEASIBILITY[scenario.model].attainable
    problem, controls, temperature, widened = attainable(in_cache_order(scenario)[0], deadline)
    if widened:
        value = math.nan
    elif isinstance(scenario, PaperScenario):
        del temperature  # a million zones need the memory
        value = best_bound(problem, controls.flow, deadline, threads, tight)
        if value < 0 and (scenario.price >= 0).all():
            value = 0.0
    else:
        value = search_bound(problem, controls, temperature, deadline, threads, tight)
    return Bound(value, clock() - started)
