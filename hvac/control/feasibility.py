"""One call of a planning function, between the search for a feasible problem and the repair of its answer."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hvac.control.models import model_of
from hvac.control.plans import Context, Plan
from hvac.model.scenario import Scenario, vary
from hvac.model.scoring import checked_controls, score
from hvac.model.state import Controls
from hvac.model.variables import rows
from hvac.support.copies import changed

PlanFunction = Callable[[Any, Context], Plan]


def plan_by_rule(function: PlanFunction, scenario: Scenario, context: Context, repair: bool) -> Plan:
    """For a method that answers for comfort itself. Repair only clips its controls."""
    plan = function(scenario, context)
    controls = checked_controls(scenario, plan.controls)
    return plan.with_controls(model_of(scenario).within_limits(scenario, controls) if repair else controls)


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
    controls = checked_controls(scenario, plan.controls)
    if repair:
        controls = model_of(scenario).repair(keepable, controls, context.feasible)
    if plan.timed_out and repair:
        controls = min(controls, context.feasible, key=lambda schedule: score(scenario, *schedule).objective)
    # A wider band's P2 is not this one's.
    return plan.with_controls(controls, relaxed_cost=np.nan if context.widened else plan.relaxed_cost)


def _solvable(scenario: Scenario, context: Context) -> tuple[Scenario, Context]:
    """A problem that has a solution, and a context that gives one."""
    model = model_of(scenario)
    if scenario.comfort_is_priced:
        # The band is no limit, and a window with a warm start seldom needs these controls.
        found: list[Controls] = []

        def find_feasible() -> Controls:
            if not found:
                found.append(model.least_effort(scenario))
            return found[0]

        return scenario, changed(context, find_feasible=find_feasible)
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
