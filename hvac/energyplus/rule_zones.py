"""The programs that set the thermostats and start the air handlers, at the beginning of each timestep.

A setpoint is the model's own, then changed by the measures, the optimal start and the shifts, in that order. It is sent
only where it has changed.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from hvac.calibration.limits import HUMID_DEW_POINT
from hvac.control.vav.commands import FAN_HEAT
from hvac.energyplus.days import TIMESTEPS_PER_DAY
from hvac.energyplus.ems import own_actuators
from hvac.energyplus.rule_facts import RuleFacts
from hvac.energyplus.rule_writer import UNUSED, Writer, literal, when
from hvac.energyplus.schedule_objects import DAYS_OF_YEAR, week_of
from hvac.energyplus.switches import running_schedules
from hvac.energyplus.systems.local import LocalSystem
from hvac.methods.guideline36.optimal_start import heats_electrically, start_groups
from hvac.methods.guideline36.options import MONTHS, OWN_CONTROLS, Sequence
from hvac.methods.guideline36.timetable import (
    DEADBAND,
    DEMAND_LEVELS,
    RESTORING,
    SHEDDING,
    STEEPEST,
    VENTILATION_MARGIN,
    deepest_shift,
    kelvins_of,
)
from hvac.readers.epjson import Document

_CALLING_POINT = "BeginZoneTimestepAfterInitHeatBalance"
#: K from its setpoint within which a zone still calls for its air handler.
_CALLING = 0.1
#: EnergyPlus's own figure of what is purchased stays at 0 in a model without lights or plugs.
_ELECTRICITY = ("Electricity Demand", "Produced Electricity")
_DUAL, _ONE_SETPOINT = 4, 3


class _Side(NamedTuple):
    """Heating or cooling, in the words that differ between their lines."""

    name: str
    other: str
    shift: str
    inward: str
    outward: str
    tighter: str
    looser: str
    beyond: str  #: compares as "is tighter than"


_SIDES = (
    _Side("heating", "cooling", "preheating", "+", "-", "@Max", "@Min", ">"),
    _Side("cooling", "heating", "precooling", "-", "+", "@Min", "@Max", "<"),
)


class ZonePrograms:
    def __init__(self, writer: Writer, facts: RuleFacts, sequence: Sequence) -> None:
        self._erl, self._facts, self._sequence = writer, facts, sequence
        self._seasons = [sequence.season_in(month) for month in MONTHS]
        self._equipment = equipment = facts.source.equipment
        self._thermostats = equipment.thermostats.take_over(writer.model, facts.baseline, {})
        self._switches = facts.switches.take_over(writer.model) if any(facts.measures) else []
        self._start_hours = np.array([[one.start_hours_on(day) for day in range(7)] for one in self._seasons], float)
        names = ("precooling", "preheating", "night_ventilation")
        self._shifts = [name for name in names if any(getattr(season, name) for season in self._seasons)]
        self._outdoor = writer.sensor("Site Outdoor Air Drybulb Temperature", "Environment")

    def write(self) -> None:
        self._erl.program(_CALLING_POINT, self._building())
        groups = start_groups(self._facts.scenario)
        for group in np.unique(groups).tolist():
            self._erl.program(_CALLING_POINT, self._group(group, np.flatnonzero(groups == group).tolist()))

    def _building(self) -> Iterator[str]:
        """What all zones share. `$on` is 0 on design days, so that every size stays as it was."""
        erl, sequence = self._erl, self._sequence
        erl.shared("$on", "$closed", "$humid", "$give", "$shifted", *(f"${name}" for name in self._shifts))
        erl.program("BeginNewEnvironment", ["SET $give = 0", "SET $shifted = 0", "SET $on = 0"])
        sizing = sum(len(each) for kind, each in erl.model.items() if kind.startswith("SizingPeriod:"))
        yield f"SET $on = (CurrentEnvironment > {sizing}) * {erl.weekly(np.ones((12, 7, 1)))}"
        yield f"SET $closed = $on * {self._closed()}"
        dew_point = erl.sensor("Site Outdoor Air Dewpoint Temperature", "Environment")
        yield f"SET $humid = ({dew_point} >= {HUMID_DEW_POINT})"
        hours = np.arange(1, TIMESTEPS_PER_DAY + 1) * 24 / TIMESTEPS_PER_DAY
        for name in self._shifts:
            shifts, sign = [getattr(season, name) for season in self._seasons], 1 if name == "preheating" else -1
            table = np.array([np.outer(np.arange(7) < 5, kelvins_of(shift, hours)) for shift in shifts])
            lockouts = [shift.lockout if shift and shift.lockout is not None else sign * UNUSED for shift in shifts]
            allowed, kelvins = f"${name}_allowed", erl.weekly(table, holiday=0)
            erl.shared(allowed)
            erl.program("BeginNewEnvironment", [f"SET {allowed} = 0"])
            is_allowed = f"({self._outdoor} {'<=' if sign > 0 else '>='} {erl.monthly(lockouts)})"
            yield from when(f"{kelvins} == 0", f"SET {allowed} = {is_allowed}")
            yield f"SET ${name} = {kelvins} * {allowed}"
        if any(sequence.demand_limits):
            used, made = (erl.sensor(f"Facility Total {name} Rate", "Whole Building") for name in _ELECTRICITY)
            limit = erl.monthly([limit or 1e9 for limit in sequence.demand_limits])
            most = deepest_shift(sequence) if sequence.keeps_band else DEMAND_LEVELS[-1]
            # A shift goes deeper only as the meter leaves room for it.
            shifted = " + ".join(f"${name}" for name in self._shifts if name != "night_ventilation") or "0"
            yield from (f"SET $give = $give + (@Max 0 ({shifted} - $shifted))", f"SET $shifted = {shifted}")
            yield f"SET $excess = ZoneTimeStep * (({used} - {made}) / (1000 * {limit}) - 1)"
            yield f"SET $give = $give + (@Max ({SHEDDING} * $excess) ({RESTORING} * $excess))"
            yield f"SET $give = @Max 0 (@Min $give {literal(most)})"
        for switch in self._switches:
            if switch.setpoint == "open":
                yield from erl.send(switch.names, ("$closed > 0", "0"))

    def _closed(self) -> str:
        """The schedule of the measure `occupied`. Each date has the week that it lay in, in the year of the study."""
        if "occupied" not in self._facts.scenario.metadata.get("measures", {}):
            return "0"
        year = self._facts.scenario.time_of(0).year
        monday = datetime(year, 1, 1) - timedelta(datetime(year, 1, 1).weekday())
        closed = self._facts.closed_from(monday, 7 * 54).reshape(54, 7, -1).astype(float)
        weeks = [week_of(list(days)) for days in closed]
        dates = (datetime(year, day.month, 1) + timedelta(day.day - 1) for day in DAYS_OF_YEAR)
        return self._erl.schedule(
            {day: weeks[(date - monday).days // 7] for day, date in zip(DAYS_OF_YEAR, dates, strict=True)}
        )

    def _group(self, group: int, zones: list[int]) -> Iterator[str]:
        """An air handler's zones, or one zone with equipment of its own."""
        facts, erl = self._facts, self._erl
        is_handler = group < facts.scenario.handlers
        starts = is_handler and bool(facts.may_start[group])
        erl.shared(*(f"${name}_{group}" for name in ("scheduled", "started", "air", "heating_due", "cooling_due")))
        erl.program("BeginNewEnvironment", [f"SET ${side.name}_due_{group} = 0" for side in _SIDES])
        yield f"SET $scheduled_{group} = $on * ({self._scheduled(group) if is_handler else 0} > 0)"
        yield f"SET $started_{group} = 0"
        yield f"SET $air_{group} = 0"
        is_free = f"{int(facts.measures.free_hours)} * ($scheduled_{group} == 0)"
        yield f"SET $idle = {int(starts)} * $on * (($closed + {is_free}) > 0)"
        yield f"SET $scheduled_{group} = $scheduled_{group} * ($idle == 0)"
        for zone in zones:
            yield from self._own_setpoints(zone)
            for position, side in enumerate(_SIDES):
                if is_handler:
                    works = "1" if facts.works_when_idle[position][zone] else "$closed" if position else "0"
                    yield f"SET $may_{side.name}_{zone} = $scheduled_{group} + $idle * {works}"
                else:
                    yield f"SET $may_{side.name}_{zone} = $on * ({self._unit_scheduled(zone, side.name)} > 0)"
                yield from self._measures(zone, position)
        for position in range(len(_SIDES)):
            if self._start_hours.any():
                yield from self._optimal_start(group, zones, position)
        for zone in zones:
            yield from self._shifted(zone)
        if starts:
            yield from self._start_handler(group, zones)
        for zone in zones:
            yield from self._send(zone)
        yield from self._switched(group, zones, is_handler)

    def _scheduled(self, handler: int) -> str:
        name = self._equipment.names["handler"][handler]
        schedules = running_schedules(Document(self._facts.source.content), name)
        return f"({' * '.join(map(self._erl.value_of, schedules)) or 1})"

    def _unit_scheduled(self, zone: int, mode: str) -> str:
        local = next(part for part in self._equipment.parts if isinstance(part, LocalSystem))
        room = local.rooms[list(local.zones).index(self._equipment.zones[zone])]
        each = {
            " * ".join(map(self._erl.value_of, sorted(set(one.schedules)))) or "1"
            for one in room.emitters
            if one.mode == mode
        }
        return f"({' + '.join(sorted(each)) or 0})"

    def _air(self, zone: int) -> str:
        return self._erl.sensor("Zone Air Temperature", self._equipment.zones[zone])

    def _occupied(self, zone: int, position: int) -> str:
        """The day's tightest setpoint."""
        usual = self._facts.usual_band[position][..., zone]
        return self._erl.weekly(usual.min(axis=2, keepdims=True) if position else usual.max(axis=2, keepdims=True))

    def _gap(self, zone: int) -> str:
        return literal(max(DEADBAND, 2.02 * self._equipment.thermostats.cutout[zone]))

    def _own_setpoints(self, zone: int) -> Iterator[str]:
        erl, (types, schedules) = self._erl, self._equipment.thermostats.schedules(zone)
        parted = [one.names for one in self._thermostats if one.column == zone and not one.setpoint]
        control_type = erl.own_value(parted[0]) if parted else erl.value_of(types)
        for side, unused in zip(_SIDES, (-UNUSED, UNUSED), strict=True):
            yield f"SET ${side.name}_{zone} = {literal(unused)}"
            for (setpoint, control), schedule in schedules.items():
                if setpoint == side.name:
                    yield from when(
                        f"{control_type} == {control}", f"SET ${side.name}_{zone} = {erl.value_of(schedule)}"
                    )
            target = ("Zone Temperature Control", f"{side.name} Setpoint", self._equipment.zones[zone])
            for held in own_actuators(self._facts.source.content, target)[-1:]:  # as the model's program last set it
                yield from (f"IF {held} == Null", "ELSE", f"SET ${side.name}_{zone} = {held}", "ENDIF")
            yield f"SET $own_{side.name}_{zone} = ${side.name}_{zone}"
        # One setpoint for both runs as two equal ones, which can part.
        yield f"SET $parted_{zone} = {f'$on * ({control_type} == {_ONE_SETPOINT})' if parted else 0}"
        for target in parted:
            yield from erl.send(target, (f"$parted_{zone} > 0", str(_DUAL)))

    def _measures(self, zone: int, position: int) -> Iterator[str]:
        """As `changed_band`."""
        facts, side = self._facts, _SIDES[position]
        setpoint = f"${side.name}_{zone}"
        if facts.measures.band or facts.measures.closed:
            setbacks = (facts.setback(band)[position][zone] for band in (0, facts.measures.band))
            own, widened = (literal(np.clip(one, -UNUSED, UNUSED)) for one in setbacks)
            yield f"IF ({setpoint} {side.beyond} {own}) && ($closed == 0)"
            yield f"SET {setpoint} = {setpoint} {side.outward} {literal(facts.measures.band)}"
            yield from ("ELSE", f"SET {setpoint} = {side.looser} {setpoint} {widened}", "ENDIF")
        yield f"SET $band_{side.name}_{zone} = {setpoint}"

    def _tighten(self, zone: int, side: _Side, value: str) -> list[str]:
        """But not into the deadband."""
        setpoint, limit = f"${side.name}_{zone}", f"${side.other}_{zone} {side.outward} {self._gap(zone)}"
        return [
            f"SET $wanted = {side.looser} ({value}) ({limit})",
            f"SET {setpoint} = {side.tighter} {setpoint} $wanted",
        ]

    def _optimal_start(self, group: int, zones: list[int], position: int) -> Iterator[str]:
        """It is due once a zone needs all the time that is left, at its share of the rate that our model learned."""
        erl, facts, side, scenario = self._erl, self._facts, _SIDES[position], self._facts.scenario
        due, earliest = f"${side.name}_due_{group}", erl.weekly(self._start_hours[..., None], holiday=0)
        ramps, is_electric = [], heats_electrically(scenario)
        yield "SET $early = 0"
        for zone in zones:
            usual = facts.usual_band[position][..., zone]
            arrival = (usual.argmin(axis=2) if position else usual.argmax(axis=2)) * 24 / TIMESTEPS_PER_DAY
            if not arrival.any():
                continue
            setting = "start_output" if position or is_electric[zone] else "fuel_start_output"
            output = erl.monthly([getattr(season, setting) for season in self._seasons])
            air, target, left = self._air(zone), self._occupied(zone, position), f"$left_{zone}"
            lack = f"{air} - {target}" if position else f"{target} - {air}"
            hour = erl.weekly(arrival[..., None], holiday=0)
            yield f"SET {left} = {hour} + ZoneTimeStep - CurrentTime - DaylightSavings"
            yield f"SET {left} = {left} * ({left} < ({earliest} + 0.01)) * ($may_{side.name}_{zone} > 0)"
            rate = literal(facts.recovery_rates[position][zone])
            calls = when(f"({lack}) > ({output} * {rate} * ({left} + ZoneTimeStep))", f"SET {due} = 1")
            yield from when(f"{left} > 0.01", "SET $early = 1", *calls)
            ramp = f"{air} + ({target} - {air}) * ZoneTimeStep / ({left} + ZoneTimeStep)"
            ramps += when(f"({left} > 0.01) && (({lack}) > 0)", *self._tighten(zone, side, ramp))
        yield f"SET {due} = {due} * $early"
        yield from when(f"{due} > 0", *ramps)

    def _shift_to(self, zone: int, position: int, kelvins: str) -> list[str]:
        side = _SIDES[position]
        edge = f"{self._occupied(zone, 1 - position)} {side.outward} {self._gap(zone)}"
        shifted = f"SET $wanted = {side.looser} ({self._occupied(zone, position)} {side.inward} {kelvins}) ({edge})"
        reach = f"{self._air(zone)} {side.inward} {STEEPEST} * ZoneTimeStep"
        return [shifted, *self._tighten(zone, side, f"{side.looser} ($wanted {side.outward} $give) ({reach})")]

    def _shifted(self, zone: int) -> Iterator[str]:
        for position, side in enumerate(_SIDES):
            may = f"($may_{side.name}_{zone} > 0)"
            if side.shift in self._shifts:
                yield from when(f"{may} && (${side.shift} > 0)", *self._shift_to(zone, position, f"${side.shift}"))
            if any(self._sequence.demand_limits) and not self._sequence.keeps_band:
                yield from when(may, f"SET ${side.name}_{zone} = ${side.name}_{zone} {side.outward} $give")

    def _start_handler(self, handler: int, zones: list[int]) -> Iterator[str]:
        """Outside its hours, for a zone that calls. Only the own controls leave the setback to its night cycle.

        It then supplies its coldest air, or outdoor air, or air a little warmer than the zones that are heated.
        """
        facts = self._facts
        vav = facts.vav.handlers[handler]
        holds = "1" if self._sequence != OWN_CONTROLS else "0" if vav.night_cycles else "$closed"
        started, air, coldest = f"$started_{handler}", f"$air_{handler}", literal(facts.coldest_supply[handler])
        airing = [f"${name}" for name in self._shifts if name != "preheating" and vav.has_economizer]
        yield from ("SET $cooled = 0", "SET $aired = 0")
        for zone in zones:
            room, heated = self._air(zone), f"$heated_{zone}"
            is_cold = f"({room} < ($heating_{zone} + {_CALLING})) * ($may_heating_{zone} > 0)"
            is_warm = f"({room} > ($cooling_{zone} - {_CALLING}))"
            yield f"SET {heated} = $idle * {is_cold} * (($heating_{zone} > $band_heating_{zone}) || {holds})"
            yield from when(f"{heated} > 0", f"SET {started} = 1", f"SET {air} = @Max {air} ({room} + {FAN_HEAT})")
            needed = f"(($cooling_{zone} < $band_cooling_{zone}) || {holds})"
            yield f"SET $cooled = $cooled + $idle * {is_warm} * ($may_cooling_{zone} > 0) * {needed}"
            for kelvins in airing:
                is_free = f"($humid == 0) && ({self._outdoor} < ({room} - {VENTILATION_MARGIN}))"
                calls = f"SET $aired = $aired + {is_warm} * ($cooling_{zone} < $band_cooling_{zone})"
                yield from when(
                    f"($idle > 0) && ({kelvins} > 0) && {is_free}", *self._shift_to(zone, 1, kelvins), calls
                )
        outdoor_air = f"SET {air} = @Max {coldest} ({self._outdoor} + {FAN_HEAT})"
        yield from when("$aired > 0", f"SET {started} = 1", outdoor_air)
        yield from when("$cooled > 0", f"SET {started} = 1", f"SET {air} = {coldest}")

    def _send(self, zone: int) -> Iterator[str]:
        differs = " + ".join(f"(${side.name}_{zone} <> $own_{side.name}_{zone})" for side in _SIDES)
        yield f"SET $changed = $on * ({differs} + $parted_{zone})"
        for actuator in self._thermostats:
            if actuator.column == zone and actuator.setpoint:
                yield from self._erl.send(actuator.names, ("$changed > 0", f"${actuator.setpoint}_{zone}"))

    def _switched(self, group: int, zones: list[int], is_handler: bool) -> Iterator[str]:
        """As `Switches.tables`."""
        started, closed = f"$started_{group} > 0", "$closed > 0"
        cases = {
            "running": [(started, "1"), (closed, "0")],
            "terminals": [(started, "1")],
            "ventilating": [(started, "0"), (closed, "0")],
            "intake": [(f"({started}) && ($humid > 0)", "0")],
        }
        for names, switch, column, *_ in self._switches if is_handler else ():
            if switch in cases and column == group:
                yield from self._erl.send(names, *cases[switch])
            elif switch == "turndown" and column in zones:
                shut = [(f"({started}) && ($heated_{column} == 0)", "0")] * bool(self._facts.may_start[group])
                share = self._facts.switches.turndown[column]
                yield from self._erl.send(names, *shut, *([] if np.isnan(share) else [("$on > 0", literal(share))]))
