"""The VAV model's program, as `centralized` states it, in two more general solvers. Only their own time counts."""

import multiprocessing
import time
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import hvac
from benchmarks.peers import TOLERANCE, TRUST, PeerRun
from hvac.control.vav.comfort import attainable_comfort
from hvac.control.vav.repair import into_band, no_further_outside
from hvac.methods.centralized.polynomial import PolynomialProgram
from hvac.methods.centralized.vav.program import build_program
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario

#: Of each QP: a tenth of that of the whole search.
_QP_TOLERANCE = 1e-4
#: The trust region shrinks by this after each QP. A slower fall takes longer to any accuracy, and a smaller first
#: region ends far from the optimum.
_SHRINKING = 0.5
#: Far below any value that a fixed variable has.
_MARK = -1000


def highs(scenario: VavScenario, method: str, time_limit: float) -> PeerRun:
    """For a building without air handlers, which is a linear program. `method` is one of `linprog`'s.

    It runs in a process that is ended at the `time_limit`, since the interior point method overruns its own by minutes.
    """
    program = build_program(scenario, attainable_comfort(scenario, np.inf).controls)
    matrix, low, high = _linear_rows(program)
    equal = low == high
    above, below = ~equal & np.isfinite(high), ~equal & np.isfinite(low)
    rows = sparse.vstack([matrix[above], -matrix[below]]), np.r_[high[above], -low[below]], matrix[equal], low[equal]
    slopes, bounds = program.gradient(program.start), np.column_stack(program.bounds())
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(linprog, ([1],))  # imports
        started = time.perf_counter()
        try:
            found = pool.apply_async(linprog, (slopes, *rows, bounds), {"method": method}).get(time_limit)
        except multiprocessing.TimeoutError:
            return PeerRun(time_limit, np.nan)
        return PeerRun(time.perf_counter() - started, program.objective(found.x) if found.success else np.nan)


def linear_piqp(scenario: VavScenario) -> PeerRun:
    """The same linear program in PIQP, to its default tolerance."""
    import piqp

    program, solver = build_program(scenario, attainable_comfort(scenario, np.inf).controls), piqp.SparseSolver()
    problem = _quadratic(program, np.zeros(program.row_count), np.inf)
    started = time.perf_counter()
    solver.setup(*problem)
    solved = solver.solve() == piqp.PIQP_SOLVED
    return PeerRun(time.perf_counter() - started, program.objective(solver.result.x) if solved else np.nan)


def sequential_piqp(scenario: VavScenario, optimum: float, time_limit: float) -> PeerRun:
    """Sequential QPs in a trust region on the temperatures. Our repair makes each step feasible, free of charge.

    They are told the `optimum`, and stop once within the `TOLERANCE` of it, or after the `time_limit`.

    PIQP's default factorisation is its fastest here. The multistage one takes three times as long on a week of 18
    zones, with each step's temperatures and masses last among its variables. In other orders it does not converge.
    """
    import piqp

    controls = attainable_comfort(scenario, np.inf).controls
    cost, trust, seconds, multipliers = _objective(scenario, controls), TRUST, 0.0, None
    while seconds < time_limit and cost - optimum > TOLERANCE * abs(optimum):
        program, solver = build_program(scenario, controls), piqp.SparseSolver()
        problem = _quadratic(program, np.zeros(program.row_count) if multipliers is None else multipliers, trust)
        solver.settings.eps_abs = solver.settings.eps_duality_gap_rel = _QP_TOLERANCE
        started = time.perf_counter()
        solver.setup(*problem)
        solver.solve()
        seconds += time.perf_counter() - started

        equal, multipliers = np.equal(*program.row_bounds()), np.zeros(program.row_count)
        multipliers[equal] = solver.result.y
        tried = _feasible(scenario, program.values(solver.result.x))
        if (objective := _objective(scenario, tried)) < cost:
            controls, cost = tried, objective
        trust *= _SHRINKING
    return PeerRun(seconds, cost)


def _objective(scenario: VavScenario, controls: Controls) -> float:
    verdict = hvac.score(scenario, *controls)
    return verdict.objective if verdict.feasible or scenario.comfort_is_priced else np.inf


def _feasible(scenario: VavScenario, values: dict[str, Floats]) -> Controls:
    controls = Controls(**{name: values[name].clip(*one.limits(scenario)) for name, one in scenario.controls.items()})
    if not scenario.comfort_is_priced:
        return into_band(scenario, controls).controls
    return no_further_outside(scenario, controls, values["temperature"]).controls


def _linear_rows(program: PolynomialProgram) -> tuple[Any, Floats, Floats]:
    """low ≤ matrix·x ≤ high: the rows to first order about the start."""
    start, (low, high) = program.start, program.row_bounds()
    matrix = sparse.csr_matrix(
        (program.jacobian(start), program.jacobianstructure()), (program.row_count, program.size)
    )
    offset = program.constraints(start) - matrix @ start
    return matrix, low - offset, high - offset


def _quadratic(program: PolynomialProgram, multipliers: Floats, trust: float) -> tuple[Any, ...]:
    """As PIQP's `setup` takes it. Of the Hessian it keeps the convex diagonal, which holds the plant's curves."""
    start, (row, column) = program.start, program.hessianstructure()
    curvature = np.maximum(np.bincount(row, (row == column) * program.hessian(start, multipliers, 1), program.size), 0)
    matrix, low, high = _linear_rows(program)
    equal, reach = low == high, np.full(program.size, np.inf)
    marked = program.values(_MARK - np.arange(program.size, dtype=float))
    for name in ("temperature", "supply_temperature"):
        reach[(_MARK - marked[name][marked[name] <= _MARK]).astype(int)] = trust
    return (
        sparse.diags(curvature, dtype=float).tocsc(),
        program.gradient(start) - curvature * start,
        matrix[equal].tocsc(),
        low[equal],
        matrix[~equal].tocsc(),
        low[~equal],
        high[~equal],
        np.maximum(program.bounds()[0], start - reach),
        np.minimum(program.bounds()[1], start + reach),
    )
