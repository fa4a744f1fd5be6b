"""The thermostat on the VAV model: the band's edges, held at the lowest supply temperature."""

from typing import Any, NamedTuple

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.ramp import COOLING, HEATING, ramp_setpoint, ramp_steps
from hvac.control.vav.tracking import Workspace, hold_setpoints, local_controls, local_heat, solve_given, workspace
from hvac.methods.thermostat.options import ThermostatOptions
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, fill_source
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined, lean

_RAMP_HOURS = 3.0


class RuleRun(NamedTuple):
    """What a feedback rule's kernel reads, and the state and the controls that it writes."""

    conditions: VavConditions
    temperature_min: Floats
    temperature_max: Floats
    air: Floats  #: °C, (zone,)
    mass: Floats  #: °C, (zone,)
    heating: Floats  #: the step's setpoints: °C, (zone,)
    cooling: Floats
    flow: Floats
    reheat: Floats
    supply: Floats
    local: Floats  #: see `local_heat`
    work: Workspace


def rule_run(scenario: VavScenario) -> RuleRun:
    return RuleRun(
        conditions_of(scenario),
        rows(scenario.temperature_min),
        rows(scenario.temperature_max),
        np.array(scenario.initial_temperature),
        np.array(scenario.initial_mass_temperature),
        np.empty(scenario.zones),
        np.empty(scenario.zones),
        np.array(scenario.flow_min, order="C"),
        np.zeros(scenario.flow_min.shape),
        np.array(scenario.supply_temperature, order="C"),
        local_heat(scenario),
        workspace(scenario),
    )


def applied_steps(scenario: VavScenario, context: Context) -> int:
    """The steps to control. The later steps of a window are never applied, and keep their least controls."""
    return min(context.elapsed, scenario.steps) if context.receding else scenario.steps


def plan_of(run: RuleRun, warm_start: Any = None) -> Plan:
    return Plan(run.flow, run.reheat, run.supply, *local_controls(run.local), warm_start=warm_start)


def plan(scenario: VavScenario, options: ThermostatOptions, context: Context) -> Plan:
    run, hours = rule_run(scenario), _RAMP_HOURS if options.ramp_hours is None else options.ramp_hours
    _control(run, applied_steps(scenario, context), ramp_steps(hours, scenario.step_seconds))
    return plan_of(run)


@lean
def _control(run: RuleRun, steps: int, ramp: int) -> None:
    for step in range(steps):
        fill_setpoints(run, step, ramp, run.heating, run.cooling)
        fill_source(run.conditions, step, run.air, run.mass, run.work.source)
        hold(run, step)
        solve(run, step)
        advance_mass(run.conditions, step, run.air, run.mass)


@inlined
def hold(run: RuleRun, step: int) -> None:
    """`hold_setpoints`, at the step's supply temperatures."""
    given = run.flow[step], run.reheat[step], run.local[step]
    hold_setpoints(run.conditions, step, run.work, run.heating, run.cooling, run.supply[step], run.air, given)


@inlined
def solve(run: RuleRun, step: int) -> None:
    """`solve_given`, after the step's last `hold`."""
    given = run.flow[step], run.reheat[step], run.local[step]
    solve_given(run.conditions, run.work, given, run.supply[step], run.air)


@inlined
def fill_setpoints(run: RuleRun, step: int, ramp: int, heating: Floats, cooling: Floats) -> None:
    """Each zone's ramped setpoints, within this step's band and in order. °C, (zone,)."""
    low, high = run.temperature_min, run.temperature_max
    for zone in range(len(heating)):
        now = run.air[zone]
        heating[zone] = min(ramp_setpoint(low, HEATING, step, zone, now, ramp), row_of(high, step)[zone])
        cooling[zone] = max(ramp_setpoint(high, COOLING, step, zone, now, ramp), heating[zone])
