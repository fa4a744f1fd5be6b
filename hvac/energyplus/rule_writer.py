"""Writing a rule's programs in Erl, the language of EnergyPlus's EMS, with the objects that they read and set.

In a line, `$name` is a variable. It becomes `hvac_name`, so that it cannot be one of the model's own.
"""

import calendar
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np

from hvac.energyplus.documents import Content
from hvac.energyplus.ems import Target
from hvac.energyplus.programs import add_actuator, add_object, add_program, add_sensor
from hvac.energyplus.schedule_objects import DAYS_OF_YEAR, Week, compact_schedule, week_of
from hvac.model.variables import Floats

#: °C that stand for a setpoint which is not in use.
UNUSED = 99.0
_YEAR = DAYS_OF_YEAR[0].year
_MONTH_ENDS = [date(_YEAR, month, calendar.monthrange(_YEAR, month)[1]) for month in range(1, 13)]


def literal(value: float) -> str:
    text = np.format_float_positional(round(float(value), 4) + 0.0, trim="-")
    return f"({text})" if text.startswith("-") else text


def when(condition: str, *lines: str) -> list[str]:
    return [f"IF {condition}", *lines, "ENDIF"] if lines else []


class Writer:
    """Each method that gives a string gives the Erl for a value. Objects that would be equal are added once."""

    def __init__(self, model: Content) -> None:
        self.model = model
        self._names: dict[object, str] = {}

    def sensor(self, variable: str, key: str) -> str:
        if (variable, key) not in self._names:
            self._names[variable, key] = add_sensor(self.model, variable, key)
        return self._names[variable, key]

    def value_of(self, schedule: str) -> str:
        return self.sensor("Schedule Value", schedule)

    def schedule(self, weeks: Mapping[date, Week]) -> str:
        return self._added("Schedule:Compact", compact_schedule(weeks))

    def weekly(self, table: Floats, holiday: float | None = None) -> str:
        """`table` is (month, weekday from Monday, time of day)."""
        rest = None if holiday is None else np.full(table.shape[2], holiday)
        weeks = (week_of(list(days), rest) for days in np.clip(table, -UNUSED, UNUSED).round(3))
        return self.schedule(dict(zip(_MONTH_ENDS, weeks, strict=True)))

    def monthly(self, values: Sequence[float]) -> str:
        if len(set(values)) == 1:
            return literal(values[0])
        return self.schedule({end: {"AllDays": np.array([one])} for end, one in zip(_MONTH_ENDS, values, strict=True)})

    def shared(self, *names: str) -> None:
        """Declare variables that several programs use."""
        variables = [{"erl_variable_name": name.replace("$", "hvac_")} for name in names]
        add_object(self.model, "EnergyManagementSystem:GlobalVariable", {"variables": variables})

    def own_value(self, target: Target) -> str:
        """What leaves an actuator to the model. A schedule would keep our value a while, so it follows a twin."""
        kind, control, name = target
        return self._added(kind, dict(self.model[kind][name])) if control == "Schedule Value" else "Null"

    def send(self, target: Target, *cases: tuple[str, str]) -> list[str]:
        """Lines that give an actuator the value of the first case whose condition holds, or leave it to the model."""
        if target not in self._names:
            self._names[target] = add_actuator(self.model, target)
        actuator = self._names[target]
        lines = [f"SET {actuator} = Null"]
        if (own := self.own_value(target)) != "Null":  # a sensor reads 0 while EnergyPlus sets itself up
            cases += (("$on > 0", own),)
        for position, (condition, value) in enumerate(cases):
            lines += [f"{'ELSEIF' if position else 'IF'} {condition}", f"SET {actuator} = {value}"]
        return lines + ["ENDIF"] * bool(cases)

    def program(self, calling_point: str, lines: Iterable[str]) -> None:
        add_program(self.model, calling_point, [line.replace("$", "hvac_") for line in lines])

    def _added(self, kind: str, fields: dict[str, object]) -> str:
        if (key := (kind, json.dumps(fields))) not in self._names:
            self._names[key] = self.value_of(add_object(self.model, kind, fields))
        return self._names[key]
