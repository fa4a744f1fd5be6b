"""A proven lower bound on the objective of every schedule that keeps a scenario's limits."""

import math
from collections.abc import Callable
from typing import NamedTuple

from hvac.control.feasibility import FEASIBILITY
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import Scenario, trusted
from hvac.numerics.ordering import in_cache_order
from hvac.numerics.paper.bound import search_bound
from hvac.numerics.vav import bound as vav_bound
from hvac.support.kernels import clock


class Bound(NamedTuple):
    value: float  #: NaN where comfort cannot be kept
    seconds: float


def lower_bound(scenario: Scenario) -> float:
    """An objective that no schedule within all of the scenario's limits can beat. NaN if none such was found."""
    return find_bound(trusted(scenario)).value


def find_bound(scenario: Scenario, deadline: float = math.inf, threads: Callable[[], int] = lambda: 1) -> Bound:
    """`lower_bound` with its time, or the best so far at the deadline. `threads` tells how many are free."""
    started = clock()
    attainable = FEASIBILITY[scenario.model].attainable(in_cache_order(scenario)[0], deadline)
    value = math.nan
    if not attainable.widened and isinstance(scenario, PaperScenario):
        value = search_bound(attainable.scenario, attainable.flow, attainable.temperature, deadline, threads)
        if value < 0 and (scenario.price >= 0).all():
            value = 0.0
    elif not attainable.widened:
        value = vav_bound.search_bound(*attainable[:3], deadline, threads)
    return Bound(value, clock() - started)
