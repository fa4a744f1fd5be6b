"""`centralized` on the paper's model: its starting points, and what an unfinished run returns."""

from typing import NamedTuple

import numpy as np

from hvac.control.paper.repair import repair_comfort, track
from hvac.control.plans import Context, Plan
from hvac.methods.centralized.ipopt import Multipliers, solve_program
from hvac.methods.centralized.options import CentralizedOptions
from hvac.methods.centralized.paper_program import PaperProgram
from hvac.model.paper.physics import temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scoring import score
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.numerics.scaling import scaled_price


class _Solution(NamedTuple):
    """A window's temperatures and multipliers, step first."""

    temperature: Floats
    dynamics: Floats
    totals: Floats
    lifts: Floats
    lower: Floats
    upper: Floats


def plan(scenario: PaperScenario, options: CentralizedOptions, context: Context) -> Plan:
    program = PaperProgram(scenario, scaled_price(scenario, context.price_scale))
    warm = context.warm_start and _warm_start(program, context)
    run = solve_program(program, warm, lambda: _mid_band(program), options, context.deadline)
    flow, temperature, *_ = program.split(run.vector)
    if options.repair and not run.converged:
        flow = _cheapest_feasible(scenario, flow, context.feasible.flow)
    return run.as_plan(Controls(flow), context, _solution(program, temperature, run.multipliers), context.price_scale)


def _mid_band(program: PaperProgram) -> Floats:
    coldest, warmest = temperature_box(program.scenario)
    return program.point(track(program.scenario, (coldest[1:] + warmest[1:]) / 2).flow)


def _warm_start(program: PaperProgram, context: Context) -> tuple[Floats, Multipliers]:
    previous = _Solution(*(context.shifted(values, program.scenario.steps) for values in context.warm_start))
    rows = np.concatenate([previous.dynamics, previous.totals, previous.lifts[program.floored]], axis=None)
    start = program.point(track(program.scenario, previous.temperature).flow)
    return start, Multipliers(rows, previous.lower.ravel(), previous.upper.ravel())


def _solution(program: PaperProgram, temperature: Floats, multipliers: Multipliers) -> _Solution:
    steps = program.scenario.steps
    dynamics, totals, floored_lifts = program.split_rows(multipliers.rows)
    lifts = np.zeros(steps)
    lifts[program.floored] = floored_lifts
    lower, upper = multipliers.lower.reshape(steps, -1), multipliers.upper.reshape(steps, -1)
    return _Solution(temperature, dynamics, totals, lifts, lower, upper)


def _cheapest_feasible(scenario: PaperScenario, unfinished: Floats, feasible_flow: Floats) -> Floats:
    """An unfinished iterate breaks the dynamics, and an early one can cost more than the schedule known beforehand."""
    if not np.isfinite(unfinished).all():
        return feasible_flow
    repaired = repair_comfort(scenario, unfinished, feasible_flow)
    return min(repaired, feasible_flow, key=lambda flow: score(scenario, flow).cost)
