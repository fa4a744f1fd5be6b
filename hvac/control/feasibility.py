"""One call of a planning function, between the search for a feasible problem and the repair of its answer."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from hvac.control.paper import comfort as paper_comfort
from hvac.control.paper import repair as paper_repair
from hvac.control.plans import Attainable, Context, Plan
from hvac.control.vav import comfort as vav_comfort
from hvac.control.vav import repair as vav_repair
from hvac.model.scenario import Scenario, vary
from hvac.model.scoring import checked_controls, score
from hvac.model.state import Controls
from hvac.model.variables import rows
from hvac.model.vav.scenario import VavScenario
from hvac.support.copies import changed

PlanFunction = Callable[[Any, Context], Plan]


class Feasibility(NamedTuple):
    """How one model's limits are kept. Each function takes a scenario of that model first."""

    #: Clips controls to their own limits, and leaves comfort to chance.
    within_limits: Callable[[Any, Controls], Controls]
    #: Quick controls that use the least air and heat that comfort needs.
    least_effort: Callable[[Any], Controls]
    #: A problem with a solution, found by a deadline.
    attainable: Callable[[Any, float], Attainable]
    #: Controls near the first that keep every limit, given second ones that do.
    repair: Callable[[Any, Controls, Controls], Controls]


FEASIBILITY = {
    "paper": Feasibility(
        lambda scenario, controls: Controls(paper_repair.within_flow_limits(scenario, controls.flow)),
        lambda scenario: Controls(paper_comfort.least_air(scenario).flow),
        paper_comfort.attainable_comfort,
        lambda scenario, controls, safe: Controls(paper_repair.repair_comfort(scenario, controls.flow, safe.flow)),
    ),
    "vav": Feasibility(
        vav_repair.within_limits, vav_comfort.least_effort, vav_comfort.attainable_comfort, vav_repair.repair_comfort
    ),
}


def plan_by_rule(function: PlanFunction, scenario: Scenario, context: Context, repair: bool) -> Plan:
    """For a method that answers for comfort itself. Repair only clips its controls."""
    plan = function(scenario, context)
    controls = checked_controls(scenario, *plan.controls)
    return plan.with_controls(FEASIBILITY[scenario.model].within_limits(scenario, controls) if repair else controls)


def plan_by_optimiser(
    function: PlanFunction, scenario: Scenario, context: Context, repair: bool, keeps_limits: bool = False
) -> Plan:
    """The optimiser is given a band that can be kept, and repair restores comfort too, unless it `keeps_limits`."""
    keepable, context = _solvable(scenario, context)
    if context.seconds_left() <= 0:
        return Plan(*context.feasible, timed_out=True)
    plan = function(keepable, context)
    if keeps_limits and not plan.timed_out:
        return plan
    controls = checked_controls(scenario, *plan.controls)
    if repair:
        controls = FEASIBILITY[scenario.model].repair(keepable, controls, context.feasible)
    if plan.timed_out and repair:
        controls = min(controls, context.feasible, key=lambda schedule: score(scenario, *schedule).objective)
    # A wider band's P2 is not this one's.
    return plan.with_controls(controls, relaxed_cost=np.nan if context.widened else plan.relaxed_cost)


def _solvable(scenario: Scenario, context: Context) -> tuple[Scenario, Context]:
    """A problem that has a solution, and a context that gives one."""
    model = FEASIBILITY[scenario.model]
    if isinstance(scenario, VavScenario) and math.isfinite(scenario.discomfort_price):
        # The band is no limit, and a window with a warm start seldom needs these controls.
        return scenario, changed(context, find_feasible=cache(lambda: model.least_effort(scenario)))
    keepable, feasible, _, widened = model.attainable(scenario, context.deadline)
    return keepable, changed(context, find_feasible=lambda: feasible, widened=widened)


def with_margin(scenario: Scenario, margin: float) -> Scenario:
    """The band narrowed by `margin` (K) on each side, but not past its middle."""
    if not margin:
        return scenario
    low, high = rows(scenario.temperature_min), rows(scenario.temperature_max)
    inward, shape = np.minimum(margin, (high - low) / 2), (scenario.steps, scenario.zones)
    narrowed_low = low + inward
    return vary(
        scenario,
        temperature_min=np.broadcast_to(narrowed_low, shape),
        temperature_max=np.broadcast_to(np.maximum(high - inward, narrowed_low), shape),
    )
