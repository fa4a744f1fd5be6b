"""Algorithm 1: running the agents until they converge, the iterations run out or the time does."""

from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hvac.control.channel import Channel
from hvac.methods.adal import kernels, unreliable
from hvac.methods.adal.agents import scale_penalties
from hvac.methods.adal.arrays import Agents, Rule
from hvac.methods.adal.options import LEAST_RHO, MOST_RHO, AdalOptions
from hvac.methods.adal.osqp_zones import OsqpZone
from hvac.methods.adal.relaxation import Relaxation
from hvac.methods.adal.stopping import cost_is_settled, is_cycling, residual_limit
from hvac.model.variables import Floats
from hvac.support.kernels import clock

_MOST_ITERATIONS = {"sweep": 100_000, "damped": 1_000_000, "printed": 1_000}
#: Iterations between two checks for a limit cycle of the sweep.
_STRETCH = 200
_MOST_HALVINGS = 4
#: Stages solved between two checks of the deadline: some milliseconds' work.
_CHUNK_STAGES = 200_000
#: With fewer stages than this, handing them to a thread takes longer than solving them.
_THREAD_STAGES = 2_000

#: Residual balancing (Boyd et al. 2011, section 3.4.1): iterations between two changes of ρ at first, the ratio of
#: the residuals that causes one, and its factor. After the last change the theory of a fixed ρ applies.
_BALANCING_STRETCH, _IMBALANCE, _RHO_FACTOR, _MOST_CHANGES = 5, 10.0, 2.0, 50

#: Solves every zone's subproblem as `kernels.solve_zones` does, or gives None if time ran out first.
ZoneSolver = Callable[[Rule], float | None]
#: Does iterations as `kernels.iterate` does, given its arguments from `rule` on.
Iterations = Callable[[Rule, Floats, float, float], int]


class AdalRun(NamedTuple):
    history: Floats  #: cost at scaled prices, primal residual and dual residual, (iteration, 3)
    converged: bool
    timed_out: bool
    rho: Floats  #: (iteration,)
    #: The iterations after which the sweep was found to cycle, and its dual step was halved.
    halved_at: list[int]


def update_rule(update: str, zones: int, tau: float | None = None) -> Rule:
    # ADAL needs τ < 1/q, and the flow rows join q = zones + 1 agents.
    share = tau or (0.99 / (zones + 1) if update == "damped" else 1.0)
    return Rule(update == "sweep", share, share)


def run(
    agents: Agents,
    relaxation: Relaxation,
    options: AdalOptions,
    deadline: float,
    rho: float = 1.0,
    channel: Channel | None = None,
) -> AdalRun:
    """Iterate on `agents`, which were set up with `rho`, in place. Without a `channel`, every message arrives."""
    rule = update_rule(options.update, len(agents.stages), options.tau)
    most = options.max_iterations or _MOST_ITERATIONS[options.update]
    limit = residual_limit(agents, options.tolerance)
    chunk = max(_CHUNK_STAGES // agents.stages.size, 1)
    changes_left = _MOST_CHANGES if options.rho == "adaptive" else 0
    stretches, rhos, done, next_check, converged = [np.empty((0, 3))], [rho], 0, 0, False
    osqp_solvers: list[OsqpZone] = []
    halved_at: list[int] = []
    with ExitStack() as stack:
        iterations = _iterations(agents, options, deadline, stack, osqp_solvers, channel)
        while done < most and not converged and clock() < deadline:
            # Checking the cost takes as long as many iterations, so a failed check delays the next.
            limits = (limit, limit / rho) if done >= next_check else (-1.0, -1.0)
            length = min(max(_BALANCING_STRETCH, done // 4), _STRETCH) if changes_left else _STRETCH
            last = min(done + length, most, most if done >= next_check else next_check)
            stretch = _stretch(iterations, rule, last - done, chunk, limits, deadline)
            stretch[:, 0] += relaxation.fixed_cost
            stretches.append(stretch)
            rhos.append(rho)
            done += len(stretch)
            if _within(stretch, limits):
                converged = cost_is_settled(agents, relaxation, stretch[-1, 0], options.tolerance)
                next_check = done + max(done // 8, 8)
            watched = rule.in_turn and not converged and len(halved_at) < _MOST_HALVINGS
            if watched and len(stretch) == _STRETCH and is_cycling(stretch):
                rule = rule._replace(dual_share=rule.dual_share / 2)
                halved_at.append(done)
            if changes_left and len(stretch) and not converged and (balanced := _balanced(rho, stretch)) != rho:
                scale_penalties(agents, balanced / rho)
                osqp_solvers.clear()  # they hold the old Hessians
                rho, changes_left = balanced, changes_left - 1
    history, rho_history = np.concatenate(stretches), np.repeat(rhos, [len(stretch) for stretch in stretches])
    history[:, 2] *= rho_history
    return AdalRun(history, converged, not converged and done < most, rho_history, halved_at)


def _balanced(rho: float, stretch: Floats) -> float:
    """A larger ρ if the primal residual is far above the dual one, and a smaller one if it is far below."""
    primal, dual = stretch[:, 1].mean(), rho * stretch[:, 2].mean()
    if primal > _IMBALANCE * dual:
        return min(rho * _RHO_FACTOR, MOST_RHO)
    return max(rho / _RHO_FACTOR, LEAST_RHO) if dual > _IMBALANCE * primal else rho


def _within(history: Floats, limits: tuple[float, float]) -> bool:
    return len(history) > 0 and history[-1, 1] <= limits[0] and history[-1, 2] <= limits[1]


def _stretch(
    iterations: Iterations, rule: Rule, count: int, chunk: int, limits: tuple[float, float], deadline: float
) -> Floats:
    """The history of `count` iterations, or of fewer if the residuals reach `limits` or the time runs out."""
    history = np.empty((count, 3))
    done = 0
    while done < count and not _within(history[:done], limits) and clock() < deadline:
        done += iterations(rule, history[done : done + chunk], *limits)
    return history[:done]


def _iterations(
    agents: Agents,
    options: AdalOptions,
    deadline: float,
    stack: ExitStack,
    osqp_solvers: list[OsqpZone],
    channel: Channel | None,
) -> Iterations:
    """With the banded solver on one thread, whole iterations run compiled."""
    if channel:
        view = agents._replace(totals=agents.totals.copy(), augmented=agents.augmented.copy())
        return partial(unreliable.iterate, agents, view, unreliable.open_mail(agents, channel), channel.random)
    if options.zone_solver == "osqp":
        return partial(_iterate_once, agents, partial(_solve_with_osqp, agents, osqp_solvers, deadline))
    threads = min(options.threads, len(agents.stages), agents.stages.size // _THREAD_STAGES)
    if options.update == "sweep" or threads < 2:
        return partial(kernels.iterate, agents)
    edges = [len(agents.stages) * part // threads for part in range(threads + 1)]
    pool = stack.enter_context(ThreadPoolExecutor(threads - 1))
    return partial(_iterate_once, agents, partial(_solve_on_threads, agents, pool, edges))


def _iterate_once(agents: Agents, solve_zones: ZoneSolver, rule: Rule, history: Floats, *_: float) -> int:
    kernels.solve_air_handler(agents, rule)
    if (moved := solve_zones(rule)) is None:
        return 0
    kernels.finish_iteration(agents, rule, moved, history[0])
    return 1


def _solve_on_threads(agents: Agents, pool: Executor, edges: list[int], rule: Rule) -> float:
    own, *others = pairwise(edges)
    running = [pool.submit(kernels.solve_zones, agents, first, last, rule) for first, last in others]
    return kernels.solve_zones(agents, *own, rule) + sum(future.result() for future in running)


def _solve_with_osqp(agents: Agents, solvers: list[OsqpZone], deadline: float, rule: Rule) -> float | None:
    moved = 0.0
    for turn, zone in enumerate(agents.order):
        if clock() >= deadline:
            return None
        if turn == len(solvers):
            solvers.append(OsqpZone(agents, zone))
        solvers[turn].solve()
        if rule.in_turn:
            moved += kernels.move_zone(agents, zone, rule.share)
    return moved
