"""The bias of a receding horizon whose last windows plan past the run's end, where nothing is scored."""

from hvac.control.plans import Context
from hvac.control.simulators import next_state
from hvac.methods.interface import BaseOptions, Method, Options
from hvac.methods.running import plan_run
from hvac.model.scenario import Scenario, vary, window
from hvac.model.scoring import score
from hvac.model.state import Controls

#: The share of the objective from which the bias is told.
_MATTERS = 0.004


def end_effect_caveat(
    scenario: Scenario, method: Method, options: BaseOptions, context: Context, applied: Controls, objective: float
) -> str:
    """A warning if the last steps cost notably more than the same method pays when it plans for them alone."""
    if not (method.optimises and isinstance(options, Options)) or options.shrink_horizon or (options.horizon or 1) == 1:
        return ""
    assert options.horizon is not None
    length = min(options.horizon - 1, scenario.steps)
    first = scenario.steps - length
    state = scenario.initial_state()
    if first:
        state = next_state(scenario, state, applied.first(first))
    believed = scenario.forecast and window(scenario.forecast, state, length)
    tail = vary(window(scenario, state, length), forecast=believed)
    alone = plan_run(tail, method, options.model_copy(update={"horizon": None, "replan_every": 1}), context)
    paid = score(tail, applied.flow[first:], *(None if one is None else one[first:] for one in applied[1:])).objective
    excess = paid - score(tail, *alone.controls).objective
    if alone.timed_out or not excess > _MATTERS * abs(objective) > 0:
        return ""
    return (
        f"The last windows plan past the run's end, where nothing is scored. The last {length} steps cost "
        f"{excess / abs(objective):.1%} of the total more than a plan that ends with the run. "
        "Set shrink_horizon: true for a fair comparison."
    )
