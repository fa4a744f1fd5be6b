"""The sequence of one step: optimal start, shifts, demand limiting, then the supply reset and the terminals."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.ramp import COOLING, HEATING
from hvac.control.vav.tracking import solve_given
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.methods.guideline36.demand_limit import NO_METER, Meter, meter_of, metered
from hvac.methods.guideline36.optimal_start import Recovery, delay_start, known_recovery, learned_rate, start_groups
from hvac.methods.guideline36.options import Guideline36Options
from hvac.methods.guideline36.supply_reset import SupplyReset, hold_with_reset, supply_reset
from hvac.methods.guideline36.timetable import STEEPEST, Timetable, steady_timetable
from hvac.methods.thermostat.vav import RuleRun, fill_setpoints, plan_of, rule_run
from hvac.model.variables import Floats, Indices
from hvac.model.vav.physics import advance_mass, fill_source
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel


class _Start(NamedTuple):
    """Those by step may have one value for all steps."""

    group: Indices  #: from `start_groups`
    ramp: Indices  #: steps, (step,)
    #: The shares of full output at which a start on electricity is planned, and one on other heat: (step,).
    output: Floats
    fuel_output: Floats
    electric_reheat: bool
    electric_local: np.ndarray  #: whether each zone's local heating is electric


class _Shifts(NamedTuple):
    """As in `Timetable`."""

    heating: Floats
    cooling: Floats
    demand_limit: Floats
    levels: Floats
    keeps_band: bool
    steepest: float  #: K in a step


class _Memory(NamedTuple):
    """The controller's state after the steps that were applied."""

    warm_up: Recovery
    cool_down: Recovery
    response: Floats

    def copy(self) -> "_Memory":
        warm_up, cool_down = (Recovery._make(values.copy() for values in one) for one in (self.warm_up, self.cool_down))
        return _Memory(warm_up, cool_down, self.response.copy())


def plan(scenario: VavScenario, options: Guideline36Options, context: Context) -> Plan:
    return plan_by(scenario, _timetable(options), context)


def plan_by(scenario: VavScenario, table: Timetable, context: Context) -> Plan:
    """`table` begins with the first step of `scenario`."""
    run = rule_run(scenario, context)
    memory = _apply(run, scenario, table, context.warm_start and context.warm_start.copy())
    return plan_of(run, memory)


@lru_cache(maxsize=8)
def _timetable(options: Guideline36Options) -> Timetable:
    return steady_timetable(options.sequence())


def next_start(scenario: VavScenario) -> dict[str, Floats]:
    """The initial values of a scenario that follows this one, after the rule has run it with its default options."""
    run = rule_run(scenario, Context())
    memory = _apply(run, scenario, _timetable(Guideline36Options.model_validate({})), None)
    return {
        "initial_temperature": run.air,
        "initial_mass_temperature": run.mass,
        "initial_warm_up_rate": learned_rate(memory.warm_up, scenario.step_seconds),
        "initial_cool_down_rate": learned_rate(memory.cool_down, scenario.step_seconds),
    }


def _apply(run: RuleRun, scenario: VavScenario, table: Timetable, memory: _Memory | None) -> _Memory:
    group = start_groups(scenario)
    groups = max(int(group.max()) + 1, scenario.handlers)
    memory = memory or _Memory(
        known_recovery(scenario.initial_warm_up_rate, scenario.step_seconds, groups),
        known_recovery(scenario.initial_cool_down_rate, scenario.step_seconds, groups),
        np.zeros(scenario.handlers),
    )
    np.fmin(np.fmax(table.supply, run.supply), scenario.supply_temperature_max, out=run.supply)
    start = _Start(
        group,
        np.rint(table.start_hours * 3600 / scenario.step_seconds).astype(np.int64),
        table.start_output,
        table.fuel_start_output,
        scenario.carriers["reheat"] == ELECTRICITY,
        scenario.local_heating_carrier == CARRIERS.index(ELECTRICITY),
    )
    heating, cooling = np.ascontiguousarray(table.heating), np.ascontiguousarray(table.cooling)
    steepest = STEEPEST * scenario.step_seconds / 3600
    shifts = _Shifts(heating, cooling, table.demand_limit, np.array(table.levels), table.keeps_band, steepest)
    meter = NO_METER if table.demand_limit.min() == np.inf else meter_of(scenario)
    _control(run, supply_reset(scenario, table, memory.response), start, shifts, meter, *memory[:2])
    return memory


@kernel()
def _shift(shifts: _Shifts, step: int, give: float, ramped: Floats, heating: Floats, cooling: Floats) -> bool:
    """Fill the setpoints, which `give` K. Returns whether they could give more.

    `ramped` has the heating and the cooling setpoint of the optimal start, and the air at the step's start: (3, zone).
    """
    warmest, coolest = shifts.heating[step % len(shifts.heating)], shifts.cooling[step % len(shifts.cooling)]
    outward, is_shifted = 0.0 if shifts.keeps_band else give, False
    for zone in range(len(heating)):
        heating[zone], cooling[zone] = ramped[0, zone] - outward, ramped[1, zone] + outward
        cooled, heated = coolest[zone % len(coolest)] + give, warmest[zone % len(warmest)] - give
        if cooled < cooling[zone]:
            cooled = max(cooled, ramped[2, zone] - shifts.steepest, heating[zone])
            cooling[zone], is_shifted = min(cooled, cooling[zone]), True
        if heated > heating[zone]:
            heated = min(heated, ramped[2, zone] + shifts.steepest, cooling[zone])
            heating[zone], is_shifted = max(heated, heating[zone]), True
    return is_shifted or not shifts.keeps_band


@kernel()
def _control(
    run: RuleRun,
    reset: SupplyReset,
    start: _Start,
    shifts: _Shifts,
    meter: Meter,
    warm_up: Recovery,
    cool_down: Recovery,
) -> None:
    group = start.group
    conditions, air, zones = run.conditions, run.air, len(run.air)
    heating, cooling, source, scratch = np.empty(zones), np.empty(zones), np.empty(zones), np.empty((4, zones))
    flow_range, most_heat, coolers = np.empty(zones), np.empty(zones), np.empty(zones)
    heating_output, cooling_output = np.empty(zones), np.empty(zones)
    ramped, lowest, response = np.empty((3, zones)), np.empty(len(reset.response)), np.empty(len(reset.response))
    cooling_down, has_local = np.empty(len(cool_down.started)), run.local.shape[1] > 0
    for step in range(run.steps):
        output, fuel_output = start.output[step % len(start.output)], start.fuel_output[step % len(start.output)]
        low = run.temperature_min[step % len(run.temperature_min)]
        high = run.temperature_max[step % len(run.temperature_max)]
        least = conditions.flow_min[step % len(conditions.flow_min)]
        local_cooling_max = conditions.local_cooling_max[step % len(conditions.local_cooling_max)]
        for zone in range(zones):
            flow_range[zone] = conditions.flow_max[step % len(conditions.flow_max), zone] - least[zone]
            most_heat[zone] = conditions.reheat_max[step % len(conditions.reheat_max), zone]
            coolers[zone] = flow_range[zone] > 0
            is_electric = start.electric_reheat
            if has_local:
                own_most = conditions.local_heating_max[step % len(conditions.local_heating_max), zone]
                is_electric = start.electric_local[zone] if own_most > most_heat[zone] else is_electric
                most_heat[zone] += own_most
                coolers[zone] += local_cooling_max[zone] > 0
            heating_output[zone], cooling_output[zone] = output if is_electric else fuel_output, output
        fill_setpoints(run, step, start.ramp[step % len(start.ramp)], ramped[0], ramped[1])
        delay_start(warm_up, HEATING, heating_output, group, air, most_heat, low, ramped[0])
        delay_start(cool_down, COOLING, cooling_output, group, air, coolers, high, ramped[1])
        for own in range(len(cooling_down)):
            cooling_down[own] = cool_down.started[own]
        for zone in range(zones):
            ramped[2, zone] = air[zone]
            if least[zone] > 0:  # occupied mode comes before cool-down
                cooling_down[group[zone]] = 0.0

        fill_source(conditions, step, air, run.mass, source)
        flow, reheat, local = run.flow[step], run.reheat[step], run.local[step]
        limit = shifts.demand_limit[step % len(shifts.demand_limit)]
        for own in range(len(lowest)):
            lowest[own], response[own] = run.supply[step, own], reset.response[own]
        for give in shifts.levels:
            for own in range(len(lowest)):
                run.supply[step, own], reset.response[own] = lowest[own], response[own]
            gives_more = _shift(shifts, step, give, ramped, heating, cooling)
            hold_with_reset(run, reset, step, source, heating, cooling, cooling_down)
            solve_given(conditions, source, (flow, reheat, local), run.supply[step], air, scratch)
            if limit == np.inf or not gives_more or metered(run, reset, meter, step) <= limit:
                break
        advance_mass(conditions, step, air, run.mass)
        for zone in range(zones):
            own_heat = local[zone] if has_local else 0.0
            warming = heating[zone] > low[zone] and most_heat[zone] > 0
            warm_up.last_output[zone] = (reheat[zone] + max(own_heat, 0.0)) / most_heat[zone] if warming else 0.0
            cool_down.last_output[zone] = 0.0
            if cooling[zone] < high[zone] and flow_range[zone] > 0:
                cool_down.last_output[zone] += (flow[zone] - least[zone]) / flow_range[zone] / coolers[zone]
            if cooling[zone] < high[zone] and own_heat < 0:
                cool_down.last_output[zone] -= own_heat / local_cooling_max[zone] / coolers[zone]
