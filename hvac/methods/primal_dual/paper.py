"""`primal_dual` on the paper's model.

A zone uses only its own data, its neighbours' temperatures and multipliers, and one price of air a step.
"""

from typing import NamedTuple

import numpy as np

from hvac.control.paper.communication import messages_per_iteration
from hvac.control.paper.repair import track_safely
from hvac.control.plans import Context, Plan
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.model.paper.physics import simulate, step_costs, temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, rows
from hvac.numerics.paper.air_handler import make_air_handler
from hvac.numerics.paper.annealing import Annealing, first_round_length
from hvac.numerics.paper.iteration import marginal_cooling_cost, start_iterate
from hvac.numerics.paper.packing import pack_boxed
from hvac.numerics.scaling import scaled_price

#: The first round's first and last dual step, over the mean multiplier of the dynamics.
_DUAL_STEPS = np.array([0.02, 1.0])
#: Their growth from round to round. A problem that takes many rounds is far from convex, and needs more damping.
_GROWTH, _GROWING_ROUNDS = np.array([1.0, 1.25]), 8
#: Their growth after a round whose plan cannot be tracked: the flow limit binds, so its multiplier must grow.
_BOOST, _MOST_BOOSTS = np.array([1.5, 4.0]), 4
#: K, worst zone and step.
_TRACKING_TOLERANCE = 0.1


class _Start(NamedTuple):
    temperature: Floats  #: °C at each step's end, (step, zone)
    total_flow: Floats  #: kg/s, (step,)


class _Round(NamedTuple):
    """How a round's feasible schedule compares, in shares of its cost."""

    saving: float  #: against the best before it
    mismatch: float  #: against the iteration's own plan
    miss: float  #: K from the planned temperature, worst zone and step


def plan(scenario: PaperScenario, options: PrimalDualOptions, context: Context) -> Plan:
    """Rounds of doubling length. Each ends in an exactly feasible schedule, and the cheapest is kept."""
    assert context.feasible_flow is not None
    price = scaled_price(scenario, context.price_scale)
    flow = context.feasible_flow
    temperature = simulate(scenario, flow)
    cost = float(step_costs(scenario, price, flow, temperature).sum())
    search, mean_multiplier = _start(scenario, price, _Start(temperature, flow.sum(axis=1)), context)
    # Negative prices make the fan's cost concave, and the local optima differ more.
    least_possible, patience = (0, 2) if (price >= 0).all() else (-np.inf, 4)

    negligible = 1e-3 * mean_multiplier * scenario.steps * np.mean(rows(scenario.flow_max).sum(axis=1)) + 1e-300
    rounds: list[_Round] = []
    converged, timed_out = mean_multiplier == 0 or cost <= least_possible, False
    while not (converged or timed_out) and search.iterations < options.max_iterations:
        whole = search.iterations + max(search.iterations, first_round_length(scenario))
        wanted = min(whole, options.max_iterations)
        least, most = mean_multiplier * _dual_steps(rounds)
        target = search.round(wanted - search.iterations, (least, most), context.deadline, options.threads)
        reached = track_safely(scenario, target, context.feasible_flow)
        costs = step_costs(scenario, price, reached.flow, reached.temperature)
        # Revenue can cancel the cost, and cold air can make it vanish. It then says nothing of the problem's size.
        size = max(abs(costs.sum()), 0.1 * np.abs(costs).sum(), negligible)
        target -= reached.temperature
        miss = max(target.max(), -target.min())
        rounds.append(_Round((cost - costs.sum()) / size, abs(costs.sum() - search.planned_cost()) / size, miss))
        if costs.sum() < cost:
            flow, temperature, cost = reached.flow, reached.temperature, costs.sum()
        timed_out = search.iterations < wanted
        settled = search.iterations == whole and _settled(rounds, options.tolerance, patience)
        converged = settled or cost <= least_possible or (context.widened and len(rounds) == _GROWING_ROUNDS)

    unfinished = f"The cost was still moving after {search.iterations} iterations. Raise max_iterations or tolerance."
    return Plan(
        flow,
        iterations=search.iterations,
        communication_rounds=2 * search.iterations,
        messages=search.iterations * messages_per_iteration(scenario),
        converged=converged,
        timed_out=timed_out,
        message="" if converged else unfinished,
        warm_start=_Start(temperature, flow.sum(axis=1)),
    )


def _dual_steps(rounds: list[_Round]) -> Floats:
    boosts = sum(earlier.miss > _TRACKING_TOLERANCE and earlier.saving < earlier.mismatch for earlier in rounds[1:])
    return _DUAL_STEPS * _GROWTH ** min(len(rounds), _GROWING_ROUNDS) * _BOOST ** min(boosts, _MOST_BOOSTS)


def _settled(rounds: list[_Round], tolerance: float, patience: int) -> bool:
    """Whether the last `patience` rounds saved little, and one of them came near both its own plan and the best.

    Late in a search, rounds that realise their plans but end above the best have found other local optima.
    """
    last = rounds[1:][-patience:]
    if len(last) < patience or any(recent.saving > tolerance for recent in last):
        return False
    if len(rounds) > _GROWING_ROUNDS + 2 and all(recent.saving <= tolerance for recent in rounds[-4:]):
        return True
    realised = [recent for recent in last if recent.mismatch <= 2 * tolerance and recent.miss <= _TRACKING_TOLERANCE]
    return any(recent.saving >= -2 * tolerance or len(rounds) > _GROWING_ROUNDS for recent in realised)


def _start(scenario: PaperScenario, price: Floats, cold: _Start, context: Context) -> tuple[Annealing, float]:
    """The search, and the mean multiplier of the dynamics, which sets its step sizes."""
    previous = context.warm_start
    ends, total_flow = cold if previous is None else (context.shifted(values, scenario.steps) for values in previous)
    temperature = np.vstack([scenario.initial_temperature, ends])
    handler = make_air_handler(scenario, price, total_flow)
    multiplier = marginal_cooling_cost(scenario, handler, temperature)
    building = pack_boxed(scenario, *temperature_box(scenario))
    return Annealing(building, handler, start_iterate(temperature, multiplier)), float(np.abs(multiplier).mean())
