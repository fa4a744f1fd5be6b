"""The distributed token-based scheduling strategy, reconstructed from the paper's description of it."""

import numpy as np
from pydantic import PositiveInt

from hvac.control.loop import run_loop
from hvac.control.paper.repair import within_flow_limits
from hvac.control.planning import Planner
from hvac.control.plans import Context, Plan
from hvac.control.simulators import ModelSimulator
from hvac.methods.dtbss.allocation import improve, start_allocation
from hvac.methods.dtbss.zones import ZonePrograms, plan_zones, zone_programs
from hvac.methods.interface import Horizon, Method, Options
from hvac.model.paper.physics import cost_terms
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.scaling import scaled_price


class DtbssOptions(Options):
    horizon: Horizon | None = 10
    #: It is the paper's baseline, and stays as the paper describes it.
    end_value: bool = False
    #: Steps over which the central allocation may move air earlier.
    allocation_horizon: PositiveInt = 5
    #: Iterations of each allocation.
    max_iterations: PositiveInt = 1000


def plan(scenario: PaperScenario, options: DtbssOptions, context: Context) -> Plan:
    if context.receding:
        return _plan_window(scenario, options, context)
    return _plan_to_the_end(scenario, options, context)


def _plan_window(scenario: PaperScenario, options: DtbssOptions, context: Context) -> Plan:
    """The three steps. The warm start is the temperatures that the zones planned."""
    price = scaled_price(scenario, context.price_scale)
    programs = zone_programs(scenario, price, _expected_temperature(scenario, context))
    flow, planned_temperature = plan_zones(programs)

    near = slice(options.allocation_horizon)
    allocation = start_allocation(
        flow[near],
        programs.flow_min[near],
        _comfortable_flow_max(programs, flow)[near],
        scenario.total_flow_max[near],
        price[near] * (scenario.fan_coefficient > 0),
    )
    iterations, improving = 0, True
    totals = [allocation.total.copy()] if context.wants_history else []
    while improving and iterations < options.max_iterations and context.seconds_left() > 0:
        improving = improve(allocation)
        iterations += 1
        if totals:
            totals.append(allocation.total.copy())
    flow[near] = allocation.flow
    return Plan(
        within_flow_limits(scenario, flow),
        iterations=iterations,
        converged=not improving,
        timed_out=improving and iterations < options.max_iterations,
        message="The allocation reached max_iterations. Raise it." if improving else "",
        # Planned temperatures go to the neighbours, then tokens to the allocation, and then flows back.
        communication_rounds=3,
        messages=2 * len(scenario.link_from) + 2 * scenario.zones,
        # A token is a flow and its two limits.
        message_bytes=8 * (2 * len(scenario.link_from) * scenario.steps + 4 * allocation.flow.size),
        history=_history(scenario, np.array(totals)) if totals else {},
        warm_start=planned_temperature,
    )


def _history(scenario: PaperScenario, totals: Floats) -> dict[str, Floats]:
    """`totals` is the total flow (kg/s) at the start and after each iteration, (iteration + 1, allocated step)."""
    per_flow_cubed = cost_terms(scenario, scenario.price).per_flow_cubed[: totals.shape[1]]
    return {"fan_cost": totals[1:] ** 3 @ per_flow_cubed, "flow_change": np.abs(np.diff(totals, axis=0)).sum(axis=1)}


def _expected_temperature(scenario: PaperScenario, context: Context) -> Floats:
    """°C at each step's start, (step, zone): as measured now, and then as the zones planned last time.

    Before any plan, a zone is expected to stay as it is, but inside its band.
    """
    now = scenario.initial_temperature
    if context.warm_start is None:
        later = np.clip(now, scenario.temperature_min[:-1], scenario.temperature_max[:-1])
    else:
        later = context.shifted(context.warm_start, scenario.steps - 1)
    return np.concatenate([now[None], later])


def _comfortable_flow_max(programs: ZonePrograms, flow: Floats) -> Floats:
    """The zones' flow limits, with the first step's cut so that early air takes no zone below its band."""
    now = programs.initial_temperature
    room = programs.retention * now + programs.warming[0] - programs.temperature_min[0]
    effect = programs.cooling * (now - programs.supply_temperature[0])
    flow_max = programs.flow_max.copy()
    flow_max[0] = np.clip(np.divide(room, effect, out=flow[0].copy(), where=effect > 0), flow[0], flow_max[0])
    return flow_max


def _plan_to_the_end(scenario: PaperScenario, options: DtbssOptions, context: Context) -> Plan:
    """Without a horizon the strategy still plans again at each step, over all the steps that remain."""
    planner = Planner(lambda rest, context: _plan_window(rest, options, context), context, replan_every=1)
    return planner.summary(run_loop(planner, ModelSimulator(scenario, noisy=False), scenario))


METHOD = Method(plans={"paper": plan}, options=DtbssOptions, bytes_per_zone_step=200)
