"""`primal_dual` on the paper's model.

A zone uses only its own data, its neighbours' temperatures and multipliers, and one price of air a step.
"""

import sys
from functools import partial

import numpy as np

from hvac.control.paper.repair import EXACT, track
from hvac.control.plans import Context, Plan
from hvac.methods.primal_dual.networked_paper import NetworkedRunner, traffic
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.methods.primal_dual.paper_search import Found, Rules, compiled_search, search
from hvac.methods.primal_dual.paper_warm_start import COLD, WarmStart
from hvac.methods.primal_dual.termination import Outcome
from hvac.model.paper.physics import conditions_of, simulate, step_costs
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.paper.air_handler import costs_of
from hvac.numerics.paper.drivers import Runner, runner_for
from hvac.numerics.paper.exact import HISTORY
from hvac.numerics.paper.iteration import first_round_length
from hvac.numerics.scaling import scaled_price


def plan(scenario: PaperScenario, options: PrimalDualOptions, context: Context) -> Plan:
    price = scaled_price(scenario, context.price_scale)
    lowest_price = min(price.tolist())
    rules = Rules(
        options.tolerance,
        min(options.max_iterations, sys.maxsize),
        first_round_length(scenario.steps, scenario.step_seconds),
        lowest_price < 0,
        bool(context.widened),
        context.elapsed,
        context.receding,
        options.unreliable,
    )
    runner = runner_for(scenario, context.deadline, lambda: options.threads)
    channel = options.channel_for(scenario, context) if options.unreliable else None
    if channel:
        runner = NetworkedRunner(context.deadline, channel, scenario)
    found = _searched(scenario, price, context.feasible.flow, rules, context.warm_start or COLD, runner)
    flow, iterations = found.flow, len(found.history)
    if lowest_price == 0 and context.receding and context.step + scenario.steps < context.run_steps:
        flow = _with_free_cooling(scenario, price, flow)

    history = {}
    if context.wants_history:
        history = dict(zip(HISTORY, found.history.T.copy(), strict=True))
        history["cost"] *= context.price_scale
    outcome = Outcome.INTERRUPTED if found.timed_out or iterations >= options.max_iterations else Outcome.STALLED
    return Plan(
        flow,
        iterations=iterations,
        converged=found.converged,
        timed_out=found.timed_out,
        message="" if found.converged else outcome.message(iterations),
        **traffic(scenario, iterations, channel)._asdict(),
        history=history,
        warm_start=found.warm_start,
    )


def _searched(
    scenario: PaperScenario, price: Floats, feasible_flow: Floats, rules: Rules, warm: WarmStart, runner: Runner | None
) -> Found:
    """A search that resumes from the previous window's multipliers if it may, and an ordinary one if that fails."""
    run = partial(search if runner else compiled_search, conditions_of(scenario), costs_of(scenario, price))
    if rules.negative_prices or rules.widened:
        warm = warm.without_multipliers()
    found = run(feasible_flow, rules, warm, runner)
    left = rules.max_iterations - len(found.history)
    if found.converged or found.timed_out or not (left and len(warm.multiplier)):
        return found
    again = run(found.flow, rules._replace(max_iterations=left), warm.without_multipliers(), runner)
    return again._replace(history=np.concatenate([found.history, again.history]))


def _with_free_cooling(scenario: PaperScenario, price: Floats, flow: Floats) -> Floats:
    """Break a window's ties in favour of the steps beyond it: at a price of zero, cool to the middle of the band.

    The middle keeps room for either kind of weather. `flow` (kg/s, (step, zone)) stands if this would cost more.
    """
    ends, low, high = simulate(scenario, flow), scenario.temperature_min, scenario.temperature_max
    free = (price == 0)[:, None] & np.isfinite(low) & np.isfinite(high)
    middle = np.add(low, high, out=np.full(ends.shape, np.inf), where=free) / 2
    cooler = track(scenario, np.minimum(ends, middle))
    before, after = (step_costs(scenario, price, *schedule).sum() for schedule in ((flow, ends), cooler[:2]))
    return cooler.flow if cooler.excess <= EXACT and after <= before * (1 + 1e-9) else flow
