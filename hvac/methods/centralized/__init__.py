"""The centralized method: P1 as one nonlinear program, solved by IPOPT."""

from importlib import import_module

import numpy as np
from pydantic import Field
from scipy import sparse

from hvac.control.paper.repair import repair_comfort, track
from hvac.control.plans import Context, Plan
from hvac.methods.centralized.ipopt import Duals, IpoptRun, run_ipopt
from hvac.methods.centralized.paper_program import Program
from hvac.methods.interface import Method, Options
from hvac.model.paper.physics import temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scoring import score
from hvac.model.variables import Floats
from hvac.numerics.scaling import scaled_price
from hvac.support.memory import check_memory

#: Peak bytes per zone and step: for the program, and for each earlier zone that the factorisation joins to a zone.
#: Fitted to runs on random networks of 100 to 500 zones.
_PROGRAM_BYTES, _FILL_BYTES = 3000, 80


class CentralizedOptions(Options):
    #: IPOPT's iterations, for each window of a receding horizon.
    max_iterations: int = Field(3000, gt=0, lt=2**31)
    #: IPOPT's `tol`, on the scaled problem.
    tolerance: float = Field(1e-4, gt=0, le=0.01)


def plan(scenario: PaperScenario, options: CentralizedOptions, context: Context) -> Plan:
    assert context.feasible_flow is not None
    program = Program(scenario, scaled_price(scenario, context.price_scale))
    outcome = _solve(program, options, context)
    flow, temperature, *_ = program.split(outcome.vector)
    if outcome.converged:
        return Plan(flow, iterations=outcome.iterations, warm_start=(temperature, outcome.duals))
    return Plan(
        _cheapest_feasible(scenario, flow, context.feasible_flow) if options.repair else flow,
        iterations=outcome.iterations,
        converged=False,
        timed_out=outcome.timed_out,
        message=outcome.message,
    )


def _solve(program: Program, options: CentralizedOptions, context: Context) -> IpoptRun:
    """From the previous window's solution if there is one and it leads somewhere, and otherwise from mid-band."""
    scenario, spent = program.scenario, 0
    if context.warm_start is not None:
        temperature, duals = context.warm_start
        start = program.point(track(scenario, context.shifted(temperature, scenario.steps)).flow)
        duals = Duals(*(context.shifted(values, scenario.steps) for values in duals))
        outcome = run_ipopt(program, start, duals, options.tolerance, options.max_iterations, context.deadline)
        spent = outcome.iterations
        if outcome.converged or outcome.timed_out or spent >= options.max_iterations:
            return outcome
    coldest, warmest = temperature_box(scenario)
    start = program.point(track(scenario, (coldest[1:] + warmest[1:]) / 2).flow)
    outcome = run_ipopt(program, start, None, options.tolerance, options.max_iterations - spent, context.deadline)
    return outcome._replace(iterations=spent + outcome.iterations)


def _cheapest_feasible(scenario: PaperScenario, unfinished: Floats, feasible_flow: Floats) -> Floats:
    """An unfinished iterate breaks the dynamics, and an early one can cost more than the schedule known beforehand."""
    if not np.isfinite(unfinished).all():
        return feasible_flow
    repaired = repair_comfort(scenario, unfinished, feasible_flow)
    return min(repaired, feasible_flow, key=lambda flow: score(scenario, flow).cost)


def _check_factors_fit(scenario: PaperScenario, options: CentralizedOptions) -> None:
    """The factorisation fills in with the network's width, so a well-mixed network needs far more than its size."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    network, zones = scenario.network, scenario.zones
    links = sparse.csr_array((np.ones(len(network.neighbour)), network.neighbour, network.offsets), (zones, zones))
    place = np.argsort(reverse_cuthill_mckee(links, symmetric_mode=True))
    first_neighbour = place.copy()
    np.minimum.at(first_neighbour, np.repeat(np.arange(zones), np.diff(network.offsets)), place[network.neighbour])
    steps = options.horizon or scenario.steps
    check_memory(
        _PROGRAM_BYTES * steps * zones + _FILL_BYTES * (steps - 1) * float((place - first_neighbour).sum()),
        f"Method centralized, planning {zones:,} linked zones over {steps:,} steps,",
        "Use a shorter horizon, fewer zones or another method.",
    )


def _import_cyipopt() -> str | None:
    try:
        import_module("cyipopt")
    except (ImportError, OSError) as error:
        return (
            f"The method centralized needs cyipopt, the extra hvac-studies[ipopt], which cannot be imported ({error}). "
            "With conda, run: conda install -c conda-forge cyipopt. With pip, install IPOPT (on Debian: apt-get "
            "install coinor-libipopt-dev pkg-config liblapack-dev libblas-dev) and run: pip install cyipopt."
        )
    return None


METHOD = Method(
    plans={"paper": plan},
    options=CentralizedOptions,
    prepare=_import_cyipopt,
    check=_check_factors_fit,
    bytes_per_zone_step=_PROGRAM_BYTES,
)
