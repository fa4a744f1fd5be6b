"""One run of IPOPT: its settings, scaling, warm start and time limit."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from hvac.control.paper.comfort import least_air
from hvac.methods.centralized.paper_program import Program
from hvac.model.paper.physics import power, simulate
from hvac.model.variables import Floats
from hvac.support.kernels import clock

#: Every one of these exists in IPOPT 3.11 too.
_SETTINGS = {
    "print_level": 0,
    "sb": "yes",  # no banner
    "option_file_name": "",  # a stray ipopt.opt would change results unseen
    "linear_solver": "mumps",
    "nlp_scaling_method": "user-scaling",
    # These two test the unscaled problem, and so would depend on the building's size. `tol` covers both.
    "dual_inf_tol": 1e10,
    "compl_inf_tol": 1e10,
    "constr_viol_tol": 1e-6,
    "acceptable_iter": 0,
    # P1 is not convex, so most iterations shift the Hessian. Finer steps find a smaller shift, and a longer stride.
    "perturb_inc_fact": 3.0,
    "perturb_dec_fact": 0.6,
    "mu_linear_decrease_factor": 0.5,
    "mu_superlinear_decrease_power": 1.1,
    # The problem is scaled already, and a solve is refined only if its residual asks for it.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "min_refinement_steps": 0,
    "mumps_pivot_order": 2,  # approximate minimum fill: in every build, and the same order on every run
}
_WARM_SETTINGS = {
    "warm_start_init_point": "yes",
    "mu_init": 1e-3,
    "mu_linear_decrease_factor": 0.2,
    "mu_superlinear_decrease_power": 1.5,
    "warm_start_bound_push": 1e-2,
    "warm_start_bound_frac": 1e-2,
    "warm_start_mult_bound_push": 0.1,
}
#: Kelvins in IPOPT's unit of temperature. A large unit puts the Hessian's shift on the flows, where it hinders least.
_TEMPERATURE_UNIT = 20.0
_SOLVED, _OUT_OF_ITERATIONS, _OUT_OF_TIME = 0, -1, 5


class Duals(NamedTuple):
    """IPOPT's multipliers, step first."""

    dynamics: Floats
    totals: Floats
    lifts: Floats
    lower: Floats
    upper: Floats


class IpoptRun(NamedTuple):
    vector: Floats
    duals: Duals
    iterations: int
    converged: bool
    timed_out: bool
    message: str


def run_ipopt(
    program: Program, start: Floats, previous: Duals | None, tolerance: float, max_iterations: int, deadline: float
) -> IpoptRun:
    """Solve from `start`, and from the multipliers of the `previous` window. `deadline` is a reading of `clock`."""
    import cyipopt

    iterations = 0

    def carry_on(_mode: int, iteration: int, *_: float) -> bool:
        # IPOPT's own wall-time limit is missing from 3.11.
        nonlocal iterations
        iterations = iteration
        return clock() < deadline

    names = ("objective", "gradient", "constraints", "jacobian", "jacobianstructure", "hessian", "hessianstructure")
    callbacks = SimpleNamespace(intermediate=carry_on, **{name: getattr(program, name) for name in names})
    solver = cyipopt.Problem(program.size, program.row_count, callbacks, *program.bounds(), *program.row_bounds())
    settings = _SETTINGS | (_WARM_SETTINGS if previous else {}) | {"tol": tolerance, "max_iter": max_iterations}
    try:
        for name, value in settings.items():
            solver.add_option(name, value)
        solver.set_problem_scaling(*_scaling(program))
        vector, report = solver.solve(start, **(_starting_multipliers(program, previous) if previous else {}))
    finally:
        solver.close()
    converged, timed_out = report["status"] == _SOLVED, report["status"] == _OUT_OF_TIME
    return IpoptRun(vector, _duals(program, report), iterations, converged, timed_out, _message(report))


def _scaling(program: Program) -> tuple[float, Floats, Floats]:
    """Factors for the objective, the variables and the rows. They make each zone's flow and cost in a step about 1."""
    scenario = program.scenario
    # Beyond 1 / cooling a flow overshoots the supply temperature within a step, so a larger limit is no guide.
    flow_unit = np.minimum(scenario.flow_max.max(axis=0), 1 / scenario.network.cooling)
    flow_unit = np.where(flow_unit > 0, flow_unit, 1e-3 / scenario.network.cooling)
    total_unit = flow_unit.sum()
    variables, rows = np.ones(program.size), np.ones(program.row_count)
    factor = program.split(variables)
    _, totals, lifts = program.split_rows(rows)
    factor.flow[:], factor.temperature[:] = 1 / flow_unit, 1 / _TEMPERATURE_UNIT
    factor.total[:] = 1 / total_unit
    totals[:] = scenario.zones / total_unit
    factor.lift[:] = 1 / (total_unit * _TEMPERATURE_UNIT)
    lifts[:] = scenario.zones / (total_unit * _TEMPERATURE_UNIT)
    return scenario.steps * scenario.zones / _cost_unit(program, total_unit), variables, rows


def _cost_unit(program: Program, total_unit: float) -> float:
    """The size of the cost, so that the tolerance is relative: that of the least air, unless it is nearly free."""
    scenario = program.scenario
    flow = least_air(scenario).flow
    coil, fan = power(scenario, flow, simulate(scenario, flow))
    trickle = 1e-3 * total_unit * _TEMPERATURE_UNIT * scenario.air_heat_capacity / scenario.cop
    return float(np.abs(program.price) @ (coil + fan + trickle)) * scenario.step_seconds / 3600 or 1.0


def _duals(program: Program, report: dict[str, Any]) -> Duals:
    steps = program.scenario.steps
    dynamics, totals, floored_lifts = program.split_rows(report["mult_g"])
    lifts = np.zeros(steps)
    lifts[program.floored] = floored_lifts
    return Duals(dynamics, totals, lifts, report["mult_x_L"].reshape(steps, -1), report["mult_x_U"].reshape(steps, -1))


def _starting_multipliers(program: Program, duals: Duals) -> dict[str, Floats]:
    rows = np.concatenate([duals.dynamics, duals.totals, duals.lifts[program.floored]], axis=None)
    return {"lagrange": rows, "zl": duals.lower.ravel(), "zu": duals.upper.ravel()}


def _message(report: dict[str, Any]) -> str:
    if report["status"] == _OUT_OF_ITERATIONS:
        return "IPOPT reached max_iterations, and this is its best schedule so far. Raise max_iterations."
    return f"IPOPT stopped with status {report['status']}: {report['status_msg'].decode().rstrip('.')}."
