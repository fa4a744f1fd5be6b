"""The paper's decentralized approach: relax P1 to P2, solve that by Algorithm 1, and recover flows by Algorithm 2."""

import math
from importlib import import_module

from hvac.control.plans import Context, Plan
from hvac.methods.adal.agents import Point, cold_start, point_of, set_up
from hvac.methods.adal.iteration import AdalRun, run
from hvac.methods.adal.options import AdalOptions
from hvac.methods.adal.recovery import recover
from hvac.methods.adal.relaxation import relax
from hvac.methods.interface import Method
from hvac.model.paper.scenario import PaperScenario
from hvac.numerics.scaling import scaled_price
from hvac.support.memory import check_memory

#: Measured. Each solver takes as much again as three stages.
_OSQP_BYTES_PER_STAGE = 4_500


def plan(scenario: PaperScenario, options: AdalOptions, context: Context) -> Plan:
    feasible_flow = context.feasible_flow
    assert feasible_flow is not None  # every optimiser is given one
    relaxation = relax(scenario, scaled_price(scenario, context.price_scale))
    if context.warm_start is None:
        start = cold_start(scenario, relaxation, feasible_flow)
    else:
        start = Point(*(context.shifted(values, scenario.steps) for values in context.warm_start))
    agents = set_up(scenario, relaxation, options.rho, start)
    outcome = run(agents, relaxation, options, context.deadline)

    solution = point_of(agents, relaxation.box)
    flow = recover(scenario, solution.cooling)
    cost, primal, dual = outcome.history.T
    return Plan(
        flow,
        iterations=len(cost),
        converged=outcome.converged,
        timed_out=outcome.timed_out,
        message=_message(outcome, options),
        relaxed_cost=cost[-1] * context.price_scale if len(cost) else math.nan,
        history={"cost": cost * context.price_scale, "primal_residual": primal.copy(), "dual_residual": dual.copy()},
        warm_start=solution if context.receding else None,
    )


def _message(outcome: AdalRun, options: AdalOptions) -> str:
    if outcome.converged or outcome.timed_out:
        return ""
    _, primal, dual = outcome.history[-1]
    remedy = {
        "sweep": f"Raise max_iterations, or try a {'smaller' if dual > options.rho * primal else 'larger'} rho.",
        "damped": "Raise max_iterations, or use update: sweep.",
        "printed": "Algorithm 1 as printed does not settle. Use update: sweep or damped.",
    }[options.update]
    return (
        f"After {len(outcome.history):,} iterations the primal residual is {primal:.2g} and the dual residual "
        f"{dual:.2g}. {remedy}"
    )


def _check(scenario: PaperScenario, options: AdalOptions) -> None:
    if options.zone_solver == "osqp":
        steps = options.horizon or scenario.steps
        check_memory(
            _OSQP_BYTES_PER_STAGE * (steps + 3) * scenario.zones,
            f"Method adal, with an OSQP solver for each of {scenario.zones:,} zones over {steps:,} steps,",
            "Use zone_solver: banded, or a shorter horizon.",
        )


def _prepare() -> None:
    import_module("osqp")


METHOD = Method(plans={"paper": plan}, options=AdalOptions, bytes_per_zone_step=550, prepare=_prepare, check=_check)
