"""Each point's readings on the building's clock, and their means over steps."""

from dataclasses import replace
from datetime import tzinfo

import numpy as np

from hvac.model.variables import Floats
from hvac.readers.series.clocks import DAY, HOUR, moment_of, to_wall
from hvac.readers.series.columns import TimedTable, column_record, open_table
from hvac.readers.series.epw import read_weather, weather_record
from hvac.readers.series.flags import State
from hvac.readers.series.records import Record
from hvac.readers.series.source import Format, format_of
from hvac.readers.trends.points import Point, PointMap
from hvac.support.errors import InputError

IN_EPW = {"outdoor_temperature": "dry_bulb", "dew_point": "dew_point", "solar": "global_horizontal"}
#: The year that is given to dates without one, so that they can be told.
NO_YEAR = 1904
_FOR_GOOD = 36_500 * DAY


def read_point(point: Point, zone: tzinfo | None) -> Record:
    """In the point's own unit, and in wall time: that of the building's `zone`, or without one the file's own."""
    record = _weather(point) if format_of(point.file) is Format.WEATHER else _column(point, zone)
    clock = record.clock
    if clock.is_utc and zone is None:
        raise InputError(
            f"{point.file} is in UTC, and nothing says what the building's clock is. Set the scenario's `timezone` "
            "to the building's, such as America/Chicago."
        )
    if zone is None and clock.offsets is not None:
        times, offsets = clock.offsets
        starts = record.starts + offsets[np.maximum(np.searchsorted(times, record.starts, "right") - 1, 0)]
    else:
        starts = to_wall(record.starts, zone or clock.zone)
    once = starts > np.maximum.accumulate(np.append(-np.inf, starts[:-1]))  # clocks repeat an hour in autumn
    starts, lengths = starts[once], (record.ends - record.starts)[once]
    spacing = np.append(np.diff(starts), lengths[-1])
    is_uneven = np.unique(np.round(spacing / 60), return_counts=True)[1].max() < len(spacing) / 2
    if is_uneven or (not point.kind.measured and np.median(spacing) > HOUR):  # logged on a change of value
        lengths = np.full(len(spacing), DAY if point.kind.measured else np.inf)
        if point.name.endswith("setpoint"):  # it may not change again for months
            spacing[-1] = _FOR_GOOD
    values = record.values[once] * (1.0 if point.source.scale is None else point.source.scale)
    return replace(record, starts=starts, ends=starts + np.minimum(lengths, spacing), values=values)


def _column(point: Point, zone: tzinfo | None) -> Record:
    timed = open_table(point.file, point.source, zone, NO_YEAR, states=True)
    if timed.intervals.typical or moment_of(timed.intervals.ends[0] + DAY).year == NO_YEAR:
        raise InputError(f"{point.file} is a typical year, or its dates have no year. Give logs with whole dates.")
    column = timed.table.column(timed.column) if timed.column else _only_column(timed, point)
    is_state = isinstance(timed.table.columns[column][0], State) and point.kind.unit == "1"
    source = point.source.model_copy(update={"unit": "1"}) if is_state else point.source
    return column_record(timed, column, source, point.quantity, point.of)


def _only_column(timed: TimedTable, point: Point) -> int:
    """Of a table whose rows name their point."""
    if len(columns := timed.intervals.value_columns) > 1:
        return timed.table.column("value", among=columns)
    return columns[0]


def _weather(point: Point) -> Record:
    weather = read_weather(point.file, point.source.encoding)
    if point.name not in IN_EPW:
        raise InputError(f"{point.place}: {point.file} is a weather file, which has no {point.name}.")
    if weather.typical:
        raise InputError(f"{point.place}: {point.file} is a typical year. Give the weather of the logged days.")
    return weather_record(weather, IN_EPW[point.name], *(int(weather.dates[row, 0]) for row in (0, -1)))


def logged_days(point_map: PointMap, zone: tzinfo | None) -> tuple[float, int]:
    """The first midnight and the number of the whole days that the weather, the electricity and the zones all span."""
    zones = point_map.named("temperature")
    groups = point_map.named("outdoor_temperature"), point_map.named("electricity"), zones[:: -(-len(zones) // 3)]
    records = [[read_point(point, zone) for point in group] for group in groups]
    spans = [(min(one.starts[0] for one in each), max(one.ends[-1] for one in each)) for each in records]
    first = np.ceil((max(begin for begin, _ in spans) - HOUR) / DAY) * DAY
    if (days := int((min(end for _, end in spans) + HOUR - first) // DAY)) < 1:
        shown = [
            f"{group[0].file} runs from {moment_of(begin):%Y-%m-%d} to {moment_of(end):%Y-%m-%d}"
            for group, (begin, end) in zip(groups, spans, strict=True)
        ]
        raise InputError(
            f"The logs share no whole day: {'; '.join(dict.fromkeys(shown))}. Export the same days of each."
        )
    return float(first), days


def means_over(starts: Floats, ends: Floats, values: Floats, begins: Floats, seconds: float) -> Floats:
    """The mean of the rows' `values` over the `seconds` from each of `begins`. NaN where under half of it is known."""
    known, times = ~np.isnan(values), np.column_stack([starts, ends]).ravel()

    def integral(rate: Floats) -> Floats:
        totals = np.append(0, np.cumsum(rate * (ends - starts)))
        running = np.column_stack([totals[:-1], totals[1:]]).ravel()
        return np.interp(begins + seconds, times, running) - np.interp(begins, times, running)

    covered = integral(known.astype(float))
    # Rounded, so that equal readings stay equal whatever the running total has lost.
    return np.round(integral(np.where(known, values, 0)) / np.where(covered >= seconds / 2, covered, np.nan), 7)
