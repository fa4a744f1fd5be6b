"""Tables of values as EnergyPlus's Schedule:Compact."""

import re
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from hvac.model.variables import Floats
from hvac.support.errors import InputError

#: For each kind of day, such as "Weekdays" or "AllOtherDays", its values at equal intervals from midnight.
Week = Mapping[str, Floats]

_SEPARATORS = {"comma": ",", "tab": "\t", "space": " +", "semicolon": ";"}
_DAY_KINDS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday", "Holiday")
_LEAP_YEAR = 2024
DAYS_OF_YEAR = [date(_LEAP_YEAR, 1, 1) + timedelta(day) for day in range(366)]


def compact_schedule(weeks: Mapping[date, Week]) -> dict[str, Any]:
    """The fields of a schedule in which each week holds through its date. The last date must be 31 December."""
    periods = (
        (day, [field for kind, values in week.items() for field in _day(kind, values)]) for day, week in weeks.items()
    )
    data = []
    for fields, same in groupby(periods, key=lambda period: period[1]):
        last = [day for day, _ in same][-1]
        data += [f"Through: {last.month}/{last.day}", *fields]
    return {"data": [{"field": field} for field in data]}


def _day(kind: str, values: Floats) -> list[Any]:
    fields: list[Any] = [f"For: {kind}"]
    for last in np.flatnonzero(np.diff(values, append=np.inf)).tolist():
        hour, minute = divmod((last + 1) * 1440 // len(values), 60)
        fields += [f"Until: {hour:02}:{minute:02}", float(values[last])]
    return fields


def inlined(name: str, fields: Mapping[str, Any], text: str) -> dict[str, Any]:
    """The Schedule:Compact that equals a Schedule:File, whose file holds `text`."""
    per_day = 1440 // int(fields.get("minutes_per_item", 60))
    days = int(fields.get("number_of_hours_of_data", 8760)) // 24
    rows = text.splitlines()[int(fields.get("rows_to_skip_at_top", 0)) :][: days * per_day]
    separator = _SEPARATORS[str(fields.get("column_separator") or "comma").lower()]
    try:
        cells = [re.split(separator, row.strip(" "))[int(fields["column_number"]) - 1].strip('" ') for row in rows]
        table = np.array([cell or 0 for cell in cells], float).reshape(days, per_day)
    except (IndexError, ValueError):
        raise InputError(f"The file of Schedule:File '{name}' lacks a number in some row. Correct it.") from None
    if days == 365:
        table = np.insert(table, 59, table[58], axis=0)  # as EnergyPlus does, 29 February repeats the 28th
    limits = {field: fields[field] for field in ("schedule_type_limits_name",) if field in fields}
    return limits | compact_schedule({day: {"AllDays": row} for day, row in zip(DAYS_OF_YEAR, table, strict=True)})


def week_of(days: Sequence[Floats], holiday: Floats | None = None) -> Week:
    """From the values of seven days from Monday. A holiday has Sunday's by default, and a design day 0."""
    kinds: dict[bytes, list[str]] = {}
    rows = dict(zip(_DAY_KINDS, [*days, days[6] if holiday is None else holiday], strict=True))
    for kind, values in rows.items():
        kinds.setdefault(values.tobytes(), []).append(kind)
    weekdays = " ".join(_DAY_KINDS[:5])
    week = {" ".join(same).replace(weekdays, "Weekdays"): rows[same[0]] for same in kinds.values()}
    return week | {"AllOtherDays": np.zeros(1)}
