"""The paper's decentralized approach: relax P1 to P2, solve that by Algorithm 1, and recover flows by Algorithm 2."""

import math
from importlib import import_module

from hvac.control.plans import Context, Plan
from hvac.methods.adal.agents import Point, cold_start, point_of, set_up
from hvac.methods.adal.iteration import AdalRun, run
from hvac.methods.adal.options import AdalOptions
from hvac.methods.adal.recovery import recover
from hvac.methods.adal.relaxation import relax
from hvac.methods.adal.unreliable import traffic
from hvac.methods.interface import Method
from hvac.model.paper.scenario import PaperScenario
from hvac.numerics.scaling import scaled_price
from hvac.support.memory import check_memory

#: Measured. Each solver takes as much again as three stages.
_OSQP_BYTES_PER_STAGE = 4_500


def plan(scenario: PaperScenario, options: AdalOptions, context: Context) -> Plan:
    relaxation = relax(scenario, scaled_price(scenario, context.price_scale))
    rho = 1.0 if options.rho == "adaptive" else options.rho
    if context.warm_start is None:
        start = cold_start(scenario, relaxation, context.feasible.flow)
    else:
        previous, rho = context.warm_start
        start = Point(*(context.shifted(values, scenario.steps) for values in previous))
    agents = set_up(scenario, relaxation, rho, start)
    channel = options.channel_for(scenario, context) if options.unreliable else None
    outcome = run(agents, relaxation, options, context.deadline, rho, channel)

    solution = point_of(agents, relaxation.box)
    flow = recover(scenario, solution.cooling)
    cost, primal, dual = outcome.history.T
    history = {"cost": cost * context.price_scale, "primal_residual": primal.copy(), "dual_residual": dual.copy()}
    return Plan(
        flow,
        iterations=len(cost),
        converged=outcome.converged,
        timed_out=outcome.timed_out,
        message=f"{_message(outcome, options)} {_watchdog_note(outcome)}".strip(),
        relaxed_cost=cost[-1] * context.price_scale if len(cost) else math.nan,
        **traffic(scenario, len(cost), options.update == "sweep", channel)._asdict(),
        history=history | {"rho": outcome.rho} if options.rho == "adaptive" else history,
        warm_start=(solution, outcome.rho[-1] if len(cost) else rho) if context.receding else None,
    )


def _watchdog_note(outcome: AdalRun) -> str:
    if not outcome.halved_at:
        return ""
    iterations = ", ".join(map(str, outcome.halved_at))
    return f"The sweep cycled, so the watchdog halved its dual step after iteration {iterations}."


def _message(outcome: AdalRun, options: AdalOptions) -> str:
    if outcome.converged or outcome.timed_out:
        return ""
    _, primal, dual = outcome.history[-1]
    if options.update == "printed":
        remedy = "Algorithm 1 as printed does not settle. Use update: sweep or damped."
    elif options.unreliable or options.tau is not None:
        remedy = "Raise max_iterations, or try a smaller tau if the residuals oscillate."
    elif options.update == "damped":
        remedy = "Raise max_iterations, or use update: sweep."
    else:
        remedy = f"Raise max_iterations, or try a {'smaller' if dual > outcome.rho[-1] * primal else 'larger'} rho."
    return (
        f"After {len(outcome.history):,} iterations the primal residual is {primal:.2g} and the dual residual "
        f"{dual:.2g}. {remedy}"
    )


def _check(scenario: PaperScenario, options: AdalOptions) -> None:
    steps = options.horizon or scenario.steps
    options.check_room(scenario, 8 * 6 * (len(scenario.link_from) + scenario.zones))
    if options.zone_solver == "osqp":
        check_memory(
            _OSQP_BYTES_PER_STAGE * (steps + 3) * scenario.zones,
            f"Method adal, with an OSQP solver for each of {scenario.zones:,} zones over {steps:,} steps,",
            "Use zone_solver: banded, or a shorter horizon.",
        )


def _prepare() -> None:
    import_module("osqp")


METHOD = Method(plans={"paper": plan}, options=AdalOptions, bytes_per_zone_step=550, prepare=_prepare, check=_check)
