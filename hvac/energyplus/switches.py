"""A scenario's measures on EnergyPlus: the schedules that they override in a model, and when.

Each object gets a copy of its own schedule, and only that copy is ever actuated. So the model is sized as it was, and
runs as it did wherever nothing is sent.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from hvac.calibration.idle_hours import may_start, unscheduled
from hvac.calibration.limits import HUMID_DEW_POINT, controlled_steps, design_flow, limits_of
from hvac.calibration.observations import served
from hvac.control.plans import Setpoints
from hvac.energyplus.days import TIMESTEP_SECONDS, RunDays
from hvac.energyplus.documents import Content, fields_of
from hvac.energyplus.ems import constant_schedule, own_actuators
from hvac.energyplus.fans import reset_pressure
from hvac.energyplus.programs import add_actuator, add_object, add_program, add_sensor, add_variable
from hvac.energyplus.readings import Readings
from hvac.energyplus.source import Source
from hvac.energyplus.systems.interface import Actuator
from hvac.model.variables import Floats
from hvac.readers.air_loops import air_terminals, availability_managers, supply_components
from hvac.readers.epjson import Document, Entry
from hvac.scenarios.buildings.importer.reduction import design_outdoor_air
from hvac.scenarios.measures import changed_band

_SCHEDULES = ("Schedule:Constant", "Schedule:Compact", "Schedule:Year", "Schedule:File")
_AVAILABLE = "availability_schedule_name"
_TURNDOWN = "minimum_air_flow_turndown_schedule_name"
_TURNS_DOWN = ("AirTerminal:SingleDuct:VAV:Reheat", "AirTerminal:SingleDuct:VAV:NoReheat")
_UNITARY = ("AirLoopHVAC:Unitary", _AVAILABLE, None)
#: For each switch of an air loop: how the kind of an object begins, its field, and what an empty field stands for.
_FIELDS: dict[str, tuple[tuple[str, str, float | None], ...]] = {
    "running": (
        ("Fan:", _AVAILABLE, 1),
        ("AvailabilityManager:Night", "fan_schedule_name", None),
        ("AvailabilityManager:Scheduled", "schedule_name", None),
    ),
    "ventilating": (
        ("Controller:OutdoorAir", "minimum_outdoor_air_schedule_name", 1),
        ("Controller:OutdoorAir", "minimum_fraction_of_outdoor_air_schedule_name", None),
        ("Controller:MechanicalVentilation", _AVAILABLE, 1),
    ),
    "intake": (("Controller:OutdoorAir", "maximum_fraction_of_outdoor_air_schedule_name", 1),),
    # These are only ever switched on, since no night cycle could start them once they were off.
    "terminals": (("AirTerminal:", _AVAILABLE, None), _UNITARY),
}


class Measures(NamedTuple):
    """As the key `measures` has them, but with `occupied` as the ranges of a run's timesteps that are `closed`."""

    free_hours: bool = False
    closed: tuple[tuple[int, int], ...] = ()
    band: float = 0.0
    minimum_flow: float | str | None = None
    pressure_reset: bool = False

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> Self:
        """From a fitted scenario's metadata."""
        stated = {name: one for name, one in metadata.get("measures", {}).items() if name != "occupied"}
        return cls(closed=tuple((first, end) for first, end in metadata.get("closed_timesteps", ())), **stated)


class Switches:
    """Turns setpoints into the tables that `measures` need, by timestep of a run.

    In a free or closed hour a supply setpoint starts an air handler. Its terminals then have no minimum airflow, except
    where a heating setpoint is sent, since a coil needs air to heat.
    """

    def __init__(self, measures: Measures, source: Source, days: RunDays, baseline: Readings) -> None:
        self.measures, self._source = measures, source
        self.closed = np.zeros(days.timesteps, bool)
        for first, end in measures.closed:
            self.closed[first:end] = True
        self._run = run = source.equipment.observations(baseline, days.moment(0), TIMESTEP_SECONDS)
        self._members, self._humid = served(run), run.dew_point.values[:, None] >= HUMID_DEW_POINT
        self._may_start = may_start(run)
        self._idle = ((unscheduled(run) & measures.free_hours) | self.closed[:, None]) & self._may_start
        own = baseline["heating_setpoint"], baseline["cooling_setpoint"]
        band = changed_band(*own, self.closed, measures.band)
        self._band = [np.where(new == old, np.nan, new) for new, old in zip(band, own, strict=True)]
        #: Each terminal's minimum airflow as a share of its own, or NaN where that stays.
        self.turndown = self._turndown()

    def take_over(self, model: Content) -> list[Actuator]:
        """Edit `model` for the measures, and give the actuators that follow `tables`."""
        document, equipment = Document(self._source.content), self._source.equipment
        handlers, terminals = list(equipment.names["handler"]), air_terminals(document)
        if self.measures.pressure_reset:
            reset_pressure(model, handlers)
        actuators = []
        for loop in document.all("AirLoopHVAC"):
            units = [terminal.unit for terminal in terminals if terminal.loop is loop]
            parts = [*_loop_parts(document, loop), *units]
            column = handlers.index(loop.name) if loop.name in handlers else None
            if column is not None and self._idle[:, column].any():
                switches = {switch: (switch, column) for switch in _FIELDS}
            elif self.closed.any() and any(part.kind.endswith(":NightCycle") for part in parts):
                switches = dict.fromkeys(("running", "ventilating"), ("open", 0))  # its night cycle holds the setback
            else:
                continue
            for switch, table in switches.items():
                for kind, field, empty in _FIELDS[switch]:
                    found = (
                        _copied(model, document, part, field, empty) for part in parts if part.kind.startswith(kind)
                    )
                    actuators += [Actuator(names, *table) for names in found if names]
        turned = ~np.isnan(self.turndown) | (self._members @ self._idle.any(axis=0) > 0)
        for zone, unit, *_ in terminals:
            if unit.kind in _TURNS_DOWN and zone.name in equipment.zones:
                column = equipment.zones.index(zone.name)
                if turned[column] and (names := _copied(model, document, unit, _TURNDOWN, 1)):
                    actuators.append(Actuator(names, "turndown", column))
                    _free_minimum(model, unit)
        return actuators

    def tables(self, sent: Setpoints, rows: slice) -> dict[str, Floats]:
        """The setpoints and each switch at the timesteps `rows`. NaN leaves one to the model's own schedule."""
        started, closed = self._idle[rows] & ~np.isnan(sent.supply), self.closed[rows, None]
        shut = (started @ self._members.T > 0) & np.isnan(sent.heating)
        low, high = (edge[rows] for edge in self._band)
        return {
            # The measures' band stands where no setpoint is sent, and gives way to the other one.
            "heating": np.where(np.isnan(sent.heating), np.minimum(low, np.fmin(sent.cooling, np.inf)), sent.heating),
            "cooling": np.where(np.isnan(sent.cooling), np.maximum(high, np.fmax(sent.heating, -np.inf)), sent.cooling),
            "supply": sent.supply,
            "running": np.select([started, closed & self._may_start], [1.0, 0.0], np.nan),
            "terminals": np.where(started, 1.0, np.nan),
            "ventilating": np.where(started | closed, 0.0, np.nan),
            "intake": np.where(started & self._humid[rows], 0.0, np.nan),
            "turndown": np.where(shut, 0.0, self.turndown),
            "open": np.where(closed, 0.0, np.nan),
        }

    def _turndown(self) -> Floats:
        """No terminal goes below its zone's outdoor air, and no air handler's terminals below its minimum intake."""
        run, zones, share = self._run, self._source.equipment.zones, self.measures.minimum_flow
        if share is None:
            return np.full(len(zones), np.nan)
        document, design = Document(self._source.content), design_flow(run)
        plain = {one.zone.name for one in air_terminals(document) if not one.unit.text(_TURNDOWN)}
        own = design * np.max(run.minimum_damper.values, axis=0, where=controlled_steps(run), initial=0)
        needs = design_outdoor_air(document)
        floor = np.array([needs.get(zone, np.nan) for zone in zones])
        floor = np.where(floor > 0, floor, np.nan) if isinstance(share, str) else np.fmax(floor, share * design)
        floor = np.where([zone in plain for zone in zones], np.fmin(floor, own), own)
        spare = np.nan_to_num(own - floor)
        limits = limits_of(run)
        left = limits["flow_min"] @ self._members - limits["ventilation"] @ self._members
        ventilated = limits["ventilation"] @ self._members > 0
        given = np.min(left, axis=0, where=ventilated & (run.scheduled.values > 1 - 1e-9), initial=np.inf)
        spare *= self._members @ np.clip(given / np.maximum(spare @ self._members, 1e-9), 0, 1)
        return np.where(spare > 1e-6, 1 - spare / np.where(own > 0, own, 1), np.nan)


def running_schedules(document: Document, loop: str) -> list[str]:
    """An air loop runs by its schedule where all of these are on."""
    found = document.find(loop, "AirLoopHVAC")
    parts = _loop_parts(document, found) if found else []
    fields = (*_FIELDS["running"], _UNITARY)
    names = (part.text(field) for kind, field, _ in fields for part in parts if part.kind.startswith(kind))
    return sorted(set(filter(None, names)))


def _loop_parts(document: Document, loop: Entry) -> list[Entry]:
    parts = [*supply_components(document, loop), *availability_managers(document, loop)]
    named = (part.text("mechanical_ventilation_controller_name") for part in parts)
    return parts + [one for name in named if (one := document.find(name, "Controller:MechanicalVentilation"))]


def _copied(
    model: Content, document: Document, entry: Entry, field: str, empty: float | None
) -> tuple[str, str, str] | None:
    """Give a `field` of `entry` a schedule of its own, and return its actuator. One that EMS drives is left alone."""
    name = f"hvac {sum(len(model.get(kind, ())) for kind in _SCHEDULES)} {entry.name}"[:100].strip()
    if schedule := document.find(entry.text(field), *_SCHEDULES):
        if own_actuators(model, (schedule.kind, "Schedule Value", schedule.name)):
            return None
        model[schedule.kind][name] = dict(schedule.fields)
        target = schedule.kind, "Schedule Value", name
    elif entry.text(field) or empty is None:
        return None
    else:
        target = constant_schedule(model, name, empty)
    fields_of(model, entry)[field] = name
    return target


def _free_minimum(model: Content, terminal: Entry) -> None:
    """EnergyPlus never lets a terminal below its minimum in a run's very first timestep. So there it is made zero."""
    fields, begun = fields_of(model, terminal), add_variable(model)
    wanted = add_sensor(model, "Schedule Value", fields[_TURNDOWN])
    fields[_TURNDOWN] = add_object(model, "Schedule:Constant", {"hourly_value": 1})
    turndown = add_actuator(model, ("Schedule:Constant", "Schedule Value", fields[_TURNDOWN]))
    add_program(model, "BeginNewEnvironment", [f"SET {begun} = 0"])
    add_program(model, "BeginTimestepBeforePredictor", [f"SET {turndown} = {wanted} * {begun}", f"SET {begun} = 1"])
