"""The sequence of one step: optimal start, shifts, demand limiting, then the supply reset and the terminals."""

from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.ramp import COOLING, HEATING
from hvac.control.vav.tracking import Tracked
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.methods.guideline36.demand_limit import NO_METER, Meter, meter_of, metered
from hvac.methods.guideline36.optimal_start import (
    LAST_OUTPUT,
    STARTED,
    Recovery,
    delay_start,
    known_recovery,
    learned_rate,
    start_groups,
)
from hvac.methods.guideline36.options import Guideline36Options
from hvac.methods.guideline36.supply_reset import SupplyReset, hold_with_reset, supply_reset
from hvac.methods.guideline36.timetable import STEEPEST, Timetable, steady_timetable
from hvac.methods.thermostat.vav import RuleRun, applied_steps, fill_setpoints, plan_of, rule_run, solve
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, Indices
from hvac.model.vav.physics import advance_mass, fill_source
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined, lean

_ELECTRICITY = CARRIERS.index(ELECTRICITY)
_UNWANTED = np.empty((0, 0))
# The rows of `_Start.work`: the ramped setpoints, the air at the step's start, and what `delay_start` takes.
_RAMPED_HEATING, _RAMPED_COOLING, _AIR_BEFORE, _MOST_HEAT, _COOLERS, _HEATING_OUTPUT, _COOLING_OUTPUT = range(7)


class _Start(NamedTuple):
    """Those by step may have one value for all steps."""

    group: Indices  #: from `start_groups`
    hours: Floats  #: of the ramp, (step,)
    step_seconds: float
    #: The shares of full output at which a start on electricity is planned, and one on other heat: (step,).
    output: Floats
    fuel_output: Floats
    electric_reheat: bool
    local_carrier: Floats  #: of each zone's local heating
    work: Floats  #: (row, zone)
    by_group: Floats  #: (2, group): whether it cools down, and a handler's response before the step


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

    group: Indices
    warm_up: Recovery
    cool_down: Recovery
    response: Floats

    def copy(self) -> "_Memory":
        return _Memory(self.group, self.warm_up.copy(), self.cool_down.copy(), self.response.copy())


class _Sequence:
    """The rule on one scenario, from a copy of an earlier `memory`. `table` begins with the scenario's first step."""

    def __init__(self, scenario: VavScenario, table: Timetable, memory: _Memory | None) -> None:
        self.run, self.memory = rule_run(scenario), memory.copy() if memory else _first_memory(scenario)
        group, warm_up, cool_down, response = self.memory
        start = _Start(
            group,
            table.start_hours,
            scenario.step_seconds,
            table.start_output,
            table.fuel_start_output,
            scenario.carriers["reheat"] == ELECTRICITY,
            scenario.local_heating_carrier,
            np.empty((7, scenario.zones)),
            np.empty((2, warm_up.by_group.shape[1])),
        )
        heating, cooling = np.ascontiguousarray(table.heating), np.ascontiguousarray(table.cooling)
        steepest = STEEPEST * scenario.step_seconds / 3600
        shifts = _Shifts(heating, cooling, table.demand_limit, np.array(table.levels), table.keeps_band, steepest)
        meter = NO_METER if table.demand_limit.min() == np.inf else meter_of(scenario)
        self._parts = self.run, supply_reset(scenario, table, response), start, shifts, meter, warm_up, cool_down

    def control(self, first: int, end: int, temperature: Floats = _UNWANTED) -> None:
        """Go on through these steps. `temperature` gets the °C at their ends, (step, zone)."""
        _control(*self._parts, first, end, temperature)


def _first_memory(scenario: VavScenario) -> _Memory:
    group = start_groups(scenario)
    groups = max(int(group.max()) + 1, scenario.handlers)
    return _Memory(
        group,
        known_recovery(scenario.initial_warm_up_rate, scenario.step_seconds, groups),
        known_recovery(scenario.initial_cool_down_rate, scenario.step_seconds, groups),
        np.zeros(scenario.handlers),
    )


def plan(scenario: VavScenario, options: Guideline36Options, context: Context) -> Plan:
    return plan_by(scenario, _timetable(options), context)


def plan_by(scenario: VavScenario, table: Timetable, context: Context) -> Plan:
    """`table` begins with the first step of `scenario`."""
    sequence = _Sequence(scenario, table, context.warm_start)
    sequence.control(0, applied_steps(scenario, context))
    return plan_of(sequence.run, sequence.memory)


@lru_cache(maxsize=8)
def _timetable(options: Guideline36Options) -> Timetable:
    return steady_timetable(options.sequence())


@cache
def _usual_timetable() -> Timetable:
    return _timetable(Guideline36Options.model_validate({}))


def look_ahead(scenario: VavScenario, applied: int, warm_start: Any) -> tuple[Tracked, Any]:
    """The rule with its default options through every step, and its warm start after the first `applied` ones."""
    sequence, temperature = _Sequence(scenario, _usual_timetable(), warm_start), np.empty(scenario.flow_min.shape)
    sequence.control(0, applied, temperature)
    warm_start = sequence.memory.copy()
    sequence.control(applied, scenario.steps, temperature)
    return Tracked(plan_of(sequence.run).controls, temperature), warm_start


def next_start(scenario: VavScenario) -> dict[str, Floats]:
    """The initial values of a scenario that follows this one, after the rule has run it with its default options."""
    sequence = _Sequence(scenario, _usual_timetable(), None)
    sequence.control(0, scenario.steps)
    return {
        "initial_temperature": sequence.run.air,
        "initial_mass_temperature": sequence.run.mass,
        "initial_warm_up_rate": learned_rate(sequence.memory.warm_up, scenario.step_seconds),
        "initial_cool_down_rate": learned_rate(sequence.memory.cool_down, scenario.step_seconds),
    }


@lean
def _control(
    run: RuleRun,
    reset: SupplyReset,
    start: _Start,
    shifts: _Shifts,
    meter: Meter,
    warm_up: Recovery,
    cool_down: Recovery,
    first: int,
    end: int,
    temperature: Floats,
) -> None:
    cooling_down, response = start.by_group[0], start.by_group[1]
    for step in range(first, end):
        _ramp(run, start, warm_up, cool_down, step)
        fill_source(run.conditions, step, run.air, run.mass, run.work.source)
        limit = row_of(shifts.demand_limit, step)
        for own in range(len(reset.response)):
            response[own] = reset.response[own]
        for give in shifts.levels:
            for own in range(len(reset.response)):
                reset.response[own] = response[own]
            gives_more = _shift(run, start.work, shifts, step, give)
            hold_with_reset(run, reset, step, cooling_down)
            solve(run, step)
            if limit == np.inf or not gives_more or metered(run, reset, meter, step) <= limit:
                break
        advance_mass(run.conditions, step, run.air, run.mass)
        _note_output(run, start.work, warm_up.by_zone[LAST_OUTPUT], cool_down.by_zone[LAST_OUTPUT], step)
        for zone in range(temperature.shape[1]):
            temperature[step, zone] = run.air[zone]


@inlined
def _ramp(run: RuleRun, start: _Start, warm_up: Recovery, cool_down: Recovery, step: int) -> None:
    """The optimal start: fill its `work`, and which groups cool down."""
    conditions, air, work, group = run.conditions, run.air, start.work, start.group
    output, fuel_output = row_of(start.output, step), row_of(start.fuel_output, step)
    least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
    for zone in range(len(air)):
        work[_AIR_BEFORE, zone], work[_COOLERS, zone] = air[zone], most[zone] > least[zone]
        work[_MOST_HEAT, zone], is_electric = row_of(conditions.reheat_max, step)[zone], start.electric_reheat
        if run.local.shape[1]:
            own_most = row_of(conditions.local_heating_max, step)[zone]
            if own_most > work[_MOST_HEAT, zone]:
                is_electric = start.local_carrier[zone] == _ELECTRICITY
            work[_MOST_HEAT, zone] += own_most
            work[_COOLERS, zone] += row_of(conditions.local_cooling_max, step)[zone] > 0
        work[_HEATING_OUTPUT, zone], work[_COOLING_OUTPUT, zone] = output if is_electric else fuel_output, output
    heating, cooling = work[_RAMPED_HEATING], work[_RAMPED_COOLING]
    fill_setpoints(run, step, round(row_of(start.hours, step) * 3600 / start.step_seconds), heating, cooling)
    low, high = row_of(run.temperature_min, step), row_of(run.temperature_max, step)
    delay_start(warm_up, HEATING, work[_HEATING_OUTPUT], group, air, work[_MOST_HEAT], low, heating)
    delay_start(cool_down, COOLING, work[_COOLING_OUTPUT], group, air, work[_COOLERS], high, cooling)
    cooling_down = start.by_group[0]
    for own in range(len(cooling_down)):
        cooling_down[own] = cool_down.by_group[STARTED, own]
    for zone in range(len(air)):
        if least[zone] > 0:  # occupied mode comes before cool-down
            cooling_down[group[zone]] = 0.0


@inlined
def _shift(run: RuleRun, work: Floats, shifts: _Shifts, step: int, give: float) -> bool:
    """Fill the run's setpoints from the ramped ones, and let them `give` K. Returns whether they could give more."""
    warmest, coolest = row_of(shifts.heating, step), row_of(shifts.cooling, step)
    heating, cooling = run.heating, run.cooling
    outward, is_shifted = 0.0 if shifts.keeps_band else give, False
    for zone in range(len(heating)):
        heating[zone], cooling[zone] = work[_RAMPED_HEATING, zone] - outward, work[_RAMPED_COOLING, zone] + outward
        cooled, heated = row_of(coolest, zone) + give, row_of(warmest, zone) - give
        if cooled < cooling[zone]:
            cooled = max(cooled, work[_AIR_BEFORE, zone] - shifts.steepest, heating[zone])
            cooling[zone], is_shifted = min(cooled, cooling[zone]), True
        if heated > heating[zone]:
            heated = min(heated, work[_AIR_BEFORE, zone] + shifts.steepest, cooling[zone])
            heating[zone], is_shifted = max(heated, heating[zone]), True
    return is_shifted or not shifts.keeps_band


@inlined
def _note_output(run: RuleRun, work: Floats, warm_up: Floats, cool_down: Floats, step: int) -> None:
    """Each zone's share of its full output in a start, and 0 outside one."""
    conditions, low, high = run.conditions, row_of(run.temperature_min, step), row_of(run.temperature_max, step)
    least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
    for zone in range(len(least)):
        own_heat, most_heat = run.local[step, zone] if run.local.shape[1] else 0.0, work[_MOST_HEAT, zone]
        warming = run.heating[zone] > low[zone] and most_heat > 0
        warm_up[zone] = (run.reheat[step, zone] + max(own_heat, 0.0)) / most_heat if warming else 0.0
        cool_down[zone] = 0.0
        if run.cooling[zone] < high[zone] and most[zone] > least[zone]:
            cool_down[zone] += (run.flow[step, zone] - least[zone]) / (most[zone] - least[zone]) / work[_COOLERS, zone]
        if run.cooling[zone] < high[zone] and own_heat < 0:
            cool_down[zone] -= own_heat / row_of(conditions.local_cooling_max, step)[zone] / work[_COOLERS, zone]
