"""What every conditioned zone has, whatever its system: air, a thermostat, and the weather outside."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hvac.energyplus.days import TIMESTEP_SECONDS
from hvac.energyplus.documents import Content
from hvac.energyplus.ems import Target, own_actuators, shared
from hvac.energyplus.systems.interface import Actuator, Sensor, Sent
from hvac.model.variables import Floats
from hvac.readers.epjson import Document, Entry

_THERMOSTAT = "ZoneControl:Thermostat"
_SCHEDULES = ("Schedule:Constant", "Schedule:Compact", "Schedule:Year", "Schedule:File")
#: The kind of setpoint object of each control type, and the fields that name its schedules.
_KINDS = {
    1: "ThermostatSetpoint:SingleHeating",
    2: "ThermostatSetpoint:SingleCooling",
    3: "ThermostatSetpoint:SingleHeatingOrCooling",
    4: "ThermostatSetpoint:DualSetpoint",
}
_ONE_SETPOINT, _DUAL = 3, 4
_FIELDS = {
    ("heating", 1): "setpoint_temperature_schedule_name",
    ("cooling", 2): "setpoint_temperature_schedule_name",
    ("heating", _DUAL): "heating_setpoint_temperature_schedule_name",
    ("cooling", _DUAL): "cooling_setpoint_temperature_schedule_name",
}
_SLOTS = range(1, 5)
#: The direction from each setpoint into the band.
_INWARD = {"heating": 1, "cooling": -1}


class Thermostats:
    """Read and actuated as a `System` is. Its zones are all that have a thermostat."""

    def __init__(self, model: Document, zones: Sequence[str]) -> None:
        self.zones, self._model = zones, model
        self.names: dict[str, Sequence[str]] = {"zone": zones}
        of_zone = _thermostats(model)
        self._entries = [of_zone[zone] for zone in zones]
        field = "temperature_difference_between_cutout_and_setpoint"
        #: K, (zone,): how far into the band a unit goes on once it has started
        self.cutout = np.array([entry.number(field, default=0.0) for entry in self._entries])
        self._has_cutout = bool(self.cutout.any())

    def facts(self) -> dict[str, Any]:
        return {}

    def sensors(self) -> dict[str, Sensor]:
        rooms, site, whole = [[zone] for zone in self.zones], [["Environment"]], [["Facility"]]
        schedules = {group.text("number_of_people_schedule_name") for group in self._model.all("People")}
        sensors = {
            "occupancy": Sensor("Schedule Value", [[name] for name in sorted(schedules)], at_end=True),
            "mean_temperature": Sensor("Zone Air Temperature", rooms),
            "temperature": Sensor("Zone Air Temperature", rooms, at_end=True),
            "control_type": Sensor("Zone Thermostat Control Type", rooms, at_end=True),
            "heating_setpoint": Sensor("Zone Thermostat Heating Setpoint Temperature", rooms, at_end=True),
            "cooling_setpoint": Sensor("Zone Thermostat Cooling Setpoint Temperature", rooms, at_end=True),
            "outdoor_temperature": Sensor("Site Outdoor Air Drybulb Temperature", site, at_end=True),
            "unmet_heating": Sensor("Facility Heating Setpoint Not Met While Occupied Time", whole, at_end=True),
            "unmet_cooling": Sensor("Facility Cooling Setpoint Not Met While Occupied Time", whole, at_end=True),
            "dew_point": Sensor("Site Outdoor Air Dewpoint Temperature", site, at_end=True),
            "summer_time": Sensor("Site Daylight Saving Time Status", site, at_end=True),
        }
        for (setpoint, control), field in _FIELDS.items() if self._has_cutout else ():
            found = (self._setpoints(column).get(control) for column in range(len(self.zones)))
            keys = [[entry.text(field)] if entry else [] for entry in found]
            sensors[f"{setpoint} {control}"] = Sensor("Schedule Value", keys, at_end=True)
        return sensors

    def observed(self, read: dict[str, Floats]) -> dict[str, Floats]:
        """EnergyPlus reports the cutout as the setpoint while a unit runs, and a stale setpoint while unused."""
        control_type = read.pop("control_type")
        for setpoint, control in _FIELDS if self._has_cutout else ():
            scheduled, reported = read.pop(f"{setpoint} {control}"), read[f"{setpoint}_setpoint"]
            at_cutout = (control_type == control) & np.isclose(reported, scheduled + _INWARD[setpoint] * self.cutout)
            read[f"{setpoint}_setpoint"] = np.where(at_cutout, scheduled, reported)
        for setpoint, alone in (("heating", 1), ("cooling", 2)):
            name, in_use = f"{setpoint}_setpoint", (control_type == alone) | (control_type >= _ONE_SETPOINT)
            read[name] = np.where(in_use, read[name], -_INWARD[setpoint] * np.inf)
        read["unmet"] = np.minimum((read.pop("unmet_heating") + read.pop("unmet_cooling")) * 3600 / TIMESTEP_SECONDS, 1)
        read["occupancy"] = read["occupancy"].max(axis=1, initial=0)
        whole = ("outdoor_temperature", "dew_point", "summer_time", "unmet")
        return read | {name: read[name][:, 0] for name in whole}

    def take_over(self, model: Content, baseline: Mapping[str, Floats], sent: Sent) -> list[Actuator]:
        actuators = []
        for column, zone in enumerate(self.zones):
            if self.cutout[column]:
                actuators += self._own_schedules(model, column)
                continue
            otherwise: Floats | float = np.nan
            if _ONE_SETPOINT in self._setpoints(column):
                heating, cooling = (baseline[f"{setpoint}_setpoint"][:, column] for setpoint in _INWARD)
                otherwise = np.where(heating == cooling, heating, np.nan)
                actuators.append(Actuator(self._add_dual(model, column), None, column, otherwise * 0 + _DUAL))
            for setpoint in _INWARD:
                target = ("Zone Temperature Control", f"{setpoint.title()} Setpoint", zone)
                names = shared(model, target, own_actuators(model, target))
                actuators.append(Actuator(names, setpoint, column, otherwise))
        return actuators

    def apart(
        self, heating: Floats, cooling: Floats, own_heating: Floats, own_cooling: Floats
    ) -> tuple[Floats, Floats]:
        """Setpoints, NaN where they are the building's own, that EnergyPlus can run. It stops where they cross.

        The building's own gives way. Cutouts must not cross either, and then that does which has moved in less.
        """
        low, high = np.where(np.isnan(heating), own_heating, heating), np.where(np.isnan(cooling), own_cooling, cooling)
        gap: Floats | float = 0.0
        if self._has_cutout:
            gap = np.where(self.cutout > 0, np.minimum(2.02 * self.cutout, own_cooling - own_heating), 0)
        if not np.count_nonzero(crossed := high - low < gap):
            return heating, cooling
        with np.errstate(invalid="ignore"):  # a setpoint that is not in use is infinite
            lowers = np.isnan(heating) | (~np.isnan(cooling) & (own_cooling - high > low - own_heating))
        return np.where(crossed & lowers, high - gap, heating), np.where(crossed & ~lowers, low + gap, cooling)

    def schedules(self, column: int) -> tuple[str, dict[tuple[str, int], str]]:
        """A zone's schedule of control types, and that of its "heating" and "cooling" setpoint under each type."""
        fields = _FIELDS | {(setpoint, _ONE_SETPOINT): _FIELDS["heating", 1] for setpoint in _INWARD}
        found = self._setpoints(column)
        names = {key: found[key[1]].text(field) for key, field in fields.items() if key[1] in found}
        return self._entries[column].text("control_type_schedule_name"), names

    def _setpoints(self, column: int) -> dict[int, Entry]:
        """A zone's setpoint objects by control type."""
        entry = self._entries[column]
        return {
            control: self._model.follow(entry, f"control_{slot}_name", kind)
            for slot in _SLOTS
            for control, kind in _KINDS.items()
            if entry.word(f"control_{slot}_object_type") == kind.lower()
        }

    def _own_schedules(self, model: Content, column: int) -> list[Actuator]:
        """A thermostat with a cutout heeds only its schedules, so the zone gets copies that no other shares."""
        entry, zone, setpoints = self._entries[column], self.zones[column], self._setpoints(column)
        actuators, copies = [], {control: dict(one.fields) for control, one in setpoints.items()}
        for (setpoint, control), field in _FIELDS.items():
            if control in setpoints:
                schedule = self._model.follow(setpoints[control], field, *_SCHEDULES)
                copies[control][field] = name = f"hvac {setpoint} {control} {column}"
                model[schedule.kind][name] = dict(schedule.fields)
                programmed = own_actuators(model, (schedule.kind, "Schedule Value", schedule.name))
                names = shared(model, (schedule.kind, "Schedule Value", name), programmed)
                actuators.append(Actuator(names, setpoint, column))
        fields = {**entry.fields, "zone_or_zonelist_name": zone}
        for slot, (control, copy) in enumerate(copies.items(), 1):
            model[_KINDS[control]][name := f"hvac {column}"] = copy
            fields |= {f"control_{slot}_object_type": _KINDS[control], f"control_{slot}_name": name}
        is_listed = self._model.find(entry.text("zone_or_zonelist_name"), "Zone") is None
        model[_THERMOSTAT].pop(entry.name, None)
        model[_THERMOSTAT][f"{zone} {entry.name}" if is_listed else entry.name] = fields  # as EnergyPlus names it
        return actuators

    def _add_dual(self, model: Content, column: int) -> Target:
        """One setpoint for both heating and cooling runs as two equal ones, which can part. Gives the control type."""
        entry, setpoints = self._entries[column], self._setpoints(column)
        if _DUAL not in setpoints:
            schedule, slot = setpoints[_ONE_SETPOINT].text(_FIELDS["heating", 1]), len(setpoints) + 1
            model.setdefault(_KINDS[_DUAL], {})[name := f"hvac {entry.name}"] = {
                _FIELDS[setpoint, _DUAL]: schedule for setpoint in _INWARD
            }
            added = {f"control_{slot}_object_type": _KINDS[_DUAL], f"control_{slot}_name": name}
            model[_THERMOSTAT][entry.name] |= added
        types = self._model.follow(entry, "control_type_schedule_name", *_SCHEDULES)
        return types.kind, "Schedule Value", types.name


def thermostat_zones(model: Document) -> list[str]:
    return list(_thermostats(model))


def _thermostats(model: Document) -> dict[str, Entry]:
    """By the name of the zone."""
    entries = model.all(_THERMOSTAT)
    return {zone.name: entry for entry in entries for zone in _zones_named(model, entry.text("zone_or_zonelist_name"))}


def _zones_named(model: Document, name: str) -> list[Entry]:
    listed = model.find(name, "ZoneList")
    names = [row.text("zone_name") for row in listed.rows("zones")] if listed else [name]
    return [zone for one in names if (zone := model.find(one, "Zone"))]


def zone_discomfort(run: Mapping[str, Floats], baseline: Mapping[str, Floats]) -> Floats:
    """K·h outside the setpoints of the `baseline`, (zone,). Both runs are by timestep."""
    above = np.maximum(run["mean_temperature"] - baseline["cooling_setpoint"], 0)
    below = np.maximum(baseline["heating_setpoint"] - run["mean_temperature"], 0)
    return (above + below).sum(axis=0) * TIMESTEP_SECONDS / 3600
