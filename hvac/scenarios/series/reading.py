"""A series' value at each step."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np

from hvac.model.variables import Floats
from hvac.readers.series.clocks import DAY
from hvac.readers.series.columns import column_record, open_table
from hvac.readers.series.epw import read_weather, temperature_column, weather_record
from hvac.readers.series.held import without_held_weather
from hvac.readers.series.records import resample
from hvac.readers.series.source import FileSource, Format, Quantity, Sampling, format_of
from hvac.readers.tables.units import conversion
from hvac.readers.urdb import read_urdb, value_at
from hvac.scenarios.series.schedules import read_schedule
from hvac.scenarios.series.zone_columns import chosen_columns, parts_by_zone
from hvac.scenarios.stated_units import refuse_other_unit
from hvac.scenarios.timeline import Timeline
from hvac.scenarios.values import QUANTITIES
from hvac.support.errors import InputError
from hvac.support.notices import notify

_LONGEST_YEARS = 100


def read_series(value: Any, variable: str, timeline: Timeline, zone_names: Sequence[str]) -> Floats:
    """The checked series `value` in the variable's unit: (n,) if all zones share it, and otherwise (n, zones).

    n is at least `timeline.steps`. The lookahead follows, as far as the source goes on without a gap.
    """
    if (timeline.steps + timeline.lookahead) * timeline.step_seconds > _LONGEST_YEARS * 366 * DAY:
        raise InputError(f"{variable}: the steps span over {_LONGEST_YEARS} years. Lower `steps` or `step_seconds`.")
    if isinstance(value, float):
        return np.full(timeline.steps + timeline.lookahead, value)
    quantity = QUANTITIES[variable]
    if "file" in value:
        values = _read_file(FileSource.parse(value, variable), quantity, timeline, zone_names)
    elif "schedule" in value:
        values = read_schedule(value["schedule"], quantity, timeline)
        values = quantity.converted(values, value["unit"]) if "unit" in value else values
    elif "sum" in value:
        parts = _equally_long([read_series(part, variable, timeline, zone_names) for part in value["sum"]])
        by_zone = any(part.ndim == 2 for part in parts)
        values = sum((part.reshape(len(part), -1) if by_zone else part for part in parts), np.zeros(1))
    else:
        values = _read_zones(value, variable, timeline, zone_names)
    return values * value.get("scale", 1.0)


def _equally_long(parts: list[Floats]) -> list[Floats]:
    shortest = min(map(len, parts))
    return [part[:shortest] for part in parts]


def _read_zones(value: Mapping[str, Any], variable: str, timeline: Timeline, zone_names: Sequence[str]) -> Floats:
    parts = parts_by_zone(value["zones"], variable, zone_names)
    rest = [zone for zone in range(len(zone_names)) if zone not in parts]
    if rest and "default" not in value:
        raise InputError(f"{variable} leaves out zone '{zone_names[rest[0]]}'. Add it, or give such zones a `default`.")
    groups = [([zone], part) for zone, part in parts.items()] + ([(rest, value["default"])] if rest else [])
    read = _equally_long(
        [read_series(part, variable, timeline, [zone_names[at] for at in its]) for its, part in groups]
    )
    values = np.empty((len(read[0]), len(zone_names)))
    for (zones, _), part in zip(groups, read, strict=True):
        values[:, zones] = part.reshape(len(part), -1)
    return values


def _read_file(source: FileSource, quantity: Quantity, timeline: Timeline, zone_names: Sequence[str]) -> Floats:
    kind = format_of(file := source.within(timeline.folder))
    if kind is Format.WEATHER:
        source.refuse_all_but({"column", "unit", "fill", "encoding"}, "an EPW file")
        _check_holds("degC", "temperatures", source, quantity)
        return read_weather_column(source, temperature_column(file, source.column), timeline, quantity.sampling)
    if kind is Format.TARIFF:
        source.refuse_all_but({"unit", "tariff", "tier", "encoding"}, "a URDB tariff")
        _check_holds("1/kWh", "prices", source, quantity)
        return _read_tariff_prices(source, timeline)
    timed = open_table(file, source, timeline.zone, timeline.moved(source).year)
    edges = timeline.edges(timeline.origin(source, timed.intervals.clock))

    def read_column(column: int | None, zone: str) -> Floats:
        if column is None:
            return np.full(len(edges) - 1, source.default)
        record = column_record(timed, column, source, quantity, zone)
        if quantity.name == "outdoor_temperature":
            record = without_held_weather(record)
        values = resample(record, edges, timeline.steps, quantity.sampling, source.fill)
        if source.unit is None and source.scale is None and quantity.unit in ("degC", "kg/kWh"):  # a wrong header
            refuse_other_unit(record.place, quantity.name, values, "Set `unit` to the one that it has.")
        return values

    columns = chosen_columns(timed, source, quantity.name, zone_names)
    if isinstance(columns, int):
        return read_column(columns, str(zone_names[0]) if len(zone_names) == 1 else "")
    return np.column_stack(_equally_long(list(map(read_column, columns, map(str, zone_names)))))


def _read_tariff_prices(source: FileSource, timeline: Timeline) -> Floats:
    tariff, start = read_urdb(source.within(timeline.folder), source.tariff, source.encoding), timeline.moved(source)
    times = np.datetime64(start.replace(tzinfo=None), "s") + timeline.edges().astype("timedelta64[s]")
    if tariff.has_demand_charges:
        notify(f"{source.file}: only its prices per kWh are used. The key `tariff` bills its demand charges too.")
    return timeline.follow(partial(value_at, tariff.prices(times, source.tier)), start)


def read_weather_column(source: FileSource, column: str, timeline: Timeline, sampling: Sampling) -> Floats:
    weather, start = read_weather(source.within(timeline.folder), source.encoding), timeline.moved(source)
    record = weather_record(weather, column, start.year, (start + timedelta(seconds=timeline.edges()[-1])).year)
    edges = timeline.edges(timeline.origin(source, record.clock))
    return resample(record, edges, timeline.steps, sampling, source.fill)


def _check_holds(unit: str, things: str, source: FileSource, quantity: Quantity) -> None:
    """For the formats that fix what they hold, and in which unit."""
    if quantity.unit != unit:
        raise InputError(f"{source.file} is a file of {things}, so it cannot give {quantity.name}. Use a table.")
    if source.unit is not None and conversion(quantity.spelt_out(source.unit), unit) != (1.0, 0.0):
        raise InputError(f"{source.file} has its {things} in {unit}, but `unit` is {source.unit}. Remove `unit`.")
