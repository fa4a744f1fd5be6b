"""The user's model with setpoints and measures built in, as one file that needs nothing but EnergyPlus.

Each value that a `Player` would send becomes a dated schedule, and an EMS program hands it to the same actuator. On
other days, and on design days, the schedules hold a value that leaves the actuator to the model.
"""

import copy
import json
import os
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

import numpy as np

from hvac.control.plans import Setpoints
from hvac.energyplus.days import TIMESTEPS_PER_DAY, RunDays, timesteps_in
from hvac.energyplus.documents import Content
from hvac.energyplus.ems import Target
from hvac.energyplus.playing import Actuation, baseline_run, by_timestep
from hvac.energyplus.process import Process
from hvac.energyplus.programs import add_actuator, add_object, add_program, add_sensor
from hvac.energyplus.readings import Readings
from hvac.energyplus.schedule_objects import DAYS_OF_YEAR, compact_schedule, inlined
from hvac.energyplus.source import Source
from hvac.energyplus.supplier import source_of
from hvac.energyplus.switches import Measures
from hvac.energyplus.systems.interface import Actuator
from hvac.energyplus.versions import VERSION
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.readers.air_loops import node_names
from hvac.readers.epjson import Document, folded
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.notices import notify
from hvac.support.outputs import check_output

_NOTHING = -99.0
SETPOINT = "System Node Setpoint Temperature"
_NODES = "setpoint_node_or_nodelist_name"


def export_model(scenario: VavScenario, setpoints: Setpoints | None, path: str | os.PathLike[str]) -> None:
    """Write the model of a fitted `scenario` with its measures and `setpoints`. With None it is as it was built."""
    source, _ = source_of(scenario)
    write_model(
        source, copy.deepcopy(source.content) if setpoints is None else changed_model(scenario, setpoints), path
    )
    _check_calendar(source, scenario.time_of(0))


def changed_model(scenario: VavScenario, setpoints: Setpoints) -> Content:
    """The model with the measures of `scenario`, and with `setpoints`, which have a row for each of its steps."""
    source, days = source_of(scenario)
    baseline, model = baseline_run(source, days), copy.deepcopy(source.content)
    sent = by_timestep(setpoints, timesteps_in(scenario.step_seconds))
    first = days.timestep_at(scenario.time_of(0))
    rows, measures = slice(first, first + len(sent.supply)), Measures.of(scenario.metadata)
    programs = _Programs(model, days, rows, baseline["summer_time"][rows])

    with_supply = {"supply": ~np.isnan(sent.supply).all(axis=0)}
    plain = Actuation(source, days, model, baseline, {"supply": np.zeros_like(with_supply["supply"])}, measures)
    for actuator, values in zip(plain.actuators, plain.values(sent, rows)[0].T, strict=True):
        programs.follow(actuator.names, values)
    for actuator, node, following in supply_nodes(source, days, baseline, with_supply["supply"]):
        shift = np.broadcast_to(actuator.shift, days.timesteps)[rows]
        programs.set_node(node, following, sent.supply[:, actuator.column] + shift)
    return model


def supply_nodes(
    source: Source, days: RunDays, baseline: Readings, handlers: np.ndarray
) -> list[tuple[Actuator, str, list[str]]]:
    """Each node that follows the supply setpoint of one of the `handlers`, with the mixed-air nodes that follow it.

    A `Player` replaces the supply air's managers. In an export they must stay, so a scratch model tells only which.
    """
    scratch, document = copy.deepcopy(source.content), Document(source.content)
    actuators = Actuation(source, days, scratch, baseline, {"supply": handlers}, None).actuators
    nodes = (
        (one, scratch["SetpointManager:Scheduled"][one.names[2]][_NODES])
        for one in actuators
        if one.setpoint == "supply"
    )
    return [(actuator, node, _mixed_air_nodes(document, node)) for actuator, node in nodes]


def write_model(source: Source, model: Content, path: str | os.PathLike[str]) -> None:
    """As IDF or epJSON, by its suffix. It replaces no file but one that was written in this way from `source`."""
    check_output(path, "model", _mark(source))
    if "Schedule:File:Shading" in model:
        raise InputError(
            f"{source.label} reads its shading from a file, which one model file cannot hold. "
            "Remove its Schedule:File:Shading, or export a CSV schedule."
        )
    for name, fields in model.pop("Schedule:File", {}).items():
        text = source.schedule_files[fields["file_name"]]
        model.setdefault("Schedule:Compact", {})[name] = inlined(name, fields, text)
    for fields in model.get("EnergyManagementSystem:Actuator", {}).values():
        if folded(fields.get("actuated_component_type", "")) == "schedule:file":
            fields["actuated_component_type"] = "Schedule:Compact"
    model.setdefault("Schedule:Constant", {})[_mark(source)] = {"hourly_value": 0}
    if is_idf := Path(path).suffix.lower() == ".idf":  # whose fields will be in this version's order
        model["Version"] = {"version": {"version_identifier": VERSION}}
    content = json.dumps(model, indent=1).encode()
    if is_idf:
        with Process(source.label, ["--convert-only", "in.epJSON"], {"in.epJSON": content}) as process:
            content = (process.finish() / "in.idf").read_bytes()
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def _mark(source: Source) -> str:
    """The name of an unused schedule, which tells which model a file was made from."""
    return f"hvac_{source.digest[:8]}"


def _mixed_air_nodes(model: Document, node: str) -> list[str]:
    """Those whose setpoint is that of `node`, less the fan's heat."""
    managers = model.all("SetpointManager:MixedAir")
    following = (one for one in managers if one.word("reference_setpoint_node_name") == folded(node))
    return list(dict.fromkeys(name for one in following for name in node_names(model, one.text(_NODES))))


def _check_calendar(source: Source, start: datetime) -> None:
    """A schedule knows dates only, so Monday's plan could fall on a Sunday."""
    for name, period in source.content.get("RunPeriod", {}).items():
        month, day = int(period["begin_month"]), int(period["begin_day_of_month"])
        day = min(day, 28) if month == 2 else day
        weekday = period.get("day_of_week_for_start_day") or "Sunday"
        if "begin_year" in period:
            weekday = f"{date(int(period['begin_year']), month, day):%A}"
        if folded(weekday) != folded(f"{date(start.year, month, day):%A}"):
            notify(
                f"The RunPeriod '{name}' of {source.label} has other weekdays than {start.year}, for which the "
                f"schedule was made. Set its years to {start.year} before you run the exported model."
            )


class _Programs:
    """Adds to `model` the schedules and the EMS objects for values at the timesteps `rows` of a run."""

    def __init__(self, model: Content, days: RunDays, rows: slice, summer_time: Floats) -> None:
        self._model = model
        self._sensors: dict[bytes, str] = {}
        # Schedules follow the model's clock, which summer time puts an hour ahead of the run's.
        clock = np.arange(rows.start, rows.stop) + np.round(summer_time * TIMESTEPS_PER_DAY / 24).astype(int)
        day, self._timestep = np.divmod(clock, TIMESTEPS_PER_DAY)
        dates = {one: days.moment(one * TIMESTEPS_PER_DAY).date() for one in np.unique(day).tolist()}
        in_year = {one: DAYS_OF_YEAR.index(found.replace(year=DAYS_OF_YEAR[0].year)) for one, found in dates.items()}
        self._day = np.array([in_year[one] for one in day.tolist()])
        if len(clock) > 366 * TIMESTEPS_PER_DAY or len(set(in_year.values())) < len(in_year) - 1:
            raise InputError("The result is longer than a year, which is all that a schedule holds. Export fewer days.")

    def follow(self, target: Target, values: Floats) -> None:
        """A schedule that is handed back keeps our value for another timestep, so it follows a twin instead."""
        if np.isnan(values).all():
            return
        (kind, control, name), sent, otherwise = target, self._sensor_of(values), "Null"
        if control == "Schedule Value":
            otherwise = add_sensor(self._model, control, add_object(self._model, kind, dict(self._model[kind][name])))
        self._program(
            "BeginZoneTimestepAfterInitHeatBalance", sent, [(add_actuator(self._model, target), sent)], otherwise
        )

    def set_node(self, node: str, following: Sequence[str], values: Floats) -> None:
        """After the managers have run. Mixed-air managers have read the old setpoint, so their nodes move with it."""
        sent, own = self._sensor_of(values), add_sensor(self._model, SETPOINT, node)
        settings = [(name, f"{add_sensor(self._model, SETPOINT, name)} + {sent} - {own}") for name in following]
        targets = [
            (add_actuator(self._model, ("System Node Setpoint", "Temperature Setpoint", name)), value)
            for name, value in [*settings, (node, sent)]
        ]
        self._program("AfterPredictorAfterHVACManagers", sent, targets)

    def _sensor_of(self, values: Floats) -> str:
        """Of a schedule that has `values`, to a thousandth."""
        values = np.nan_to_num(values, nan=_NOTHING).round(3)
        if values.tobytes() not in self._sensors:
            table = np.full((len(DAYS_OF_YEAR), TIMESTEPS_PER_DAY), _NOTHING)
            table[self._day, self._timestep] = values
            unused = {"SummerDesignDay WinterDesignDay CustomDay1 CustomDay2": np.array([_NOTHING])}
            weeks = {day: unused | {"AllOtherDays": row} for day, row in zip(DAYS_OF_YEAR, table, strict=True)}
            schedule = add_object(self._model, "Schedule:Compact", compact_schedule(weeks))
            self._sensors[values.tobytes()] = add_sensor(self._model, "Schedule Value", schedule)
        return self._sensors[values.tobytes()]

    def _program(
        self, calling_point: str, sent: str, settings: Sequence[tuple[str, str]], otherwise: str = "Null"
    ) -> None:
        lines = [f"IF {sent} > {_NOTHING + 1:g}", *(f"SET {actuator} = {value}" for actuator, value in settings)]
        lines += ["ELSE", *(f"SET {actuator} = {otherwise}" for actuator, _ in settings), "ENDIF"]
        add_program(self._model, calling_point, lines)
