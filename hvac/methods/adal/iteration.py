"""Algorithm 1: running the agents until they converge, the iterations run out or the time does."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hvac.methods.adal import kernels
from hvac.methods.adal.arrays import Agents, Rule
from hvac.methods.adal.options import AdalOptions
from hvac.methods.adal.osqp_zones import OsqpZone
from hvac.methods.adal.relaxation import Relaxation
from hvac.methods.adal.stopping import cost_is_settled, is_cycling, residual_limit
from hvac.model.variables import Floats
from hvac.support.kernels import clock

_MOST_ITERATIONS = {"sweep": 100_000, "damped": 1_000_000, "printed": 1_000}
#: Iterations between two checks for a limit cycle of the sweep.
_STRETCH = 200
_LEAST_DUAL_SHARE = 1 / 16
#: Stages solved between two checks of the deadline: some milliseconds' work.
_CHUNK_STAGES = 200_000
#: With fewer stages than this, handing them to a thread takes longer than solving them.
_THREAD_STAGES = 2_000

#: Solves every zone's subproblem as `kernels.solve_zones` does, or gives None if time ran out first.
ZoneSolver = Callable[[], float | None]


class AdalRun(NamedTuple):
    history: Floats  #: cost at scaled prices, primal residual and dual residual, (iteration, 3)
    converged: bool
    timed_out: bool


def update_rule(update: str, zones: int) -> Rule:
    # ADAL needs τ < 1/q, and the flow rows join q = zones + 1 agents.
    share = 0.99 / (zones + 1) if update == "damped" else 1.0
    return Rule(update == "sweep", share, share)


def run(agents: Agents, relaxation: Relaxation, options: AdalOptions, deadline: float) -> AdalRun:
    """Iterate on `agents`, in place."""
    rule = update_rule(options.update, len(agents.stages))
    most = options.max_iterations or _MOST_ITERATIONS[options.update]
    limit = residual_limit(agents, options.tolerance)
    stretches, done, next_check, converged = [np.empty((0, 3))], 0, 0, False
    with ExitStack() as stack:
        solve_zones = _zone_solver(agents, rule.in_turn, options, deadline, stack)
        while done < most and not converged and clock() < deadline:
            # Checking the cost takes as long as many iterations, so a failed check delays the next.
            limits = (limit, limit / options.rho) if done >= next_check else (-1.0, -1.0)
            last = min(done + _STRETCH, most, most if done >= next_check else next_check)
            stretch = _iterate(agents, rule, solve_zones, last - done, limits, deadline)
            stretch[:, 0] += relaxation.fixed_cost
            stretches.append(stretch)
            done += len(stretch)
            if _within(stretch, limits):
                converged = cost_is_settled(agents, relaxation, stretch[-1, 0], options.tolerance)
                next_check = done + max(done // 8, 8)
            if rule.in_turn and len(stretch) == _STRETCH and is_cycling(stretch):
                rule = rule._replace(dual_share=max(rule.dual_share / 2, _LEAST_DUAL_SHARE))
    return AdalRun(np.concatenate(stretches) * (1, 1, options.rho), converged, not converged and done < most)


def _within(history: Floats, limits: tuple[float, float]) -> bool:
    return len(history) > 0 and history[-1, 1] <= limits[0] and history[-1, 2] <= limits[1]


def _iterate(
    agents: Agents, rule: Rule, solve_zones: ZoneSolver | None, count: int, limits: tuple[float, float], deadline: float
) -> Floats:
    """The history of `count` iterations, or of fewer if the residuals reach `limits` or the time runs out."""
    history = np.empty((count, 3))
    chunk = max(_CHUNK_STAGES // agents.stages.size, 1)
    done = 0
    while done < count and not _within(history[:done], limits) and clock() < deadline:
        if solve_zones is None:
            done += kernels.iterate(agents, rule, history[done : done + chunk], *limits)
            continue
        kernels.solve_air_handler(agents, rule.in_turn)
        if (moved := solve_zones()) is not None:
            kernels.finish_iteration(agents, rule, moved, history[done])
            done += 1
    return history[:done]


def _zone_solver(
    agents: Agents, in_turn: bool, options: AdalOptions, deadline: float, stack: ExitStack
) -> ZoneSolver | None:
    """None stands for the banded solver on one thread, with which whole iterations run compiled."""
    if options.zone_solver == "osqp":
        return partial(_solve_with_osqp, agents, in_turn, [], deadline)
    threads = min(options.threads, len(agents.stages), agents.stages.size // _THREAD_STAGES)
    if in_turn or threads < 2:
        return None
    edges = [len(agents.stages) * part // threads for part in range(threads + 1)]
    return partial(_solve_on_threads, agents, stack.enter_context(ThreadPoolExecutor(threads - 1)), edges)


def _solve_on_threads(agents: Agents, pool: Executor, edges: list[int]) -> float:
    own, *others = pairwise(edges)
    running = [pool.submit(kernels.solve_zones, agents, first, last, False) for first, last in others]
    return kernels.solve_zones(agents, *own, False) + sum(future.result() for future in running)


def _solve_with_osqp(agents: Agents, in_turn: bool, solvers: list[OsqpZone], deadline: float) -> float | None:
    moved = 0.0
    for zone in range(len(agents.stages)):
        if clock() >= deadline:
            return None
        if zone == len(solvers):
            solvers.append(OsqpZone(agents, zone))
        solvers[zone].solve()
        if in_turn:
            moved += kernels.move_zone(agents, zone, 1.0)
    return moved
