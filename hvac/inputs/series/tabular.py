"""A series in a CSV or xlsx file: which column holds it, its unit, and its value in each interval."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hvac.inputs.series.clocks import find_zone
from hvac.inputs.series.forms import FileSource
from hvac.inputs.series.grid import Sampling, TimeGrid, sampling_of
from hvac.inputs.series.intervals import Intervals, read_intervals
from hvac.inputs.series.quantities import QUANTITIES, examples, fits, in_own_unit, is_energy, spelt_out
from hvac.inputs.series.records import Record
from hvac.inputs.series.shapes import one_series
from hvac.inputs.series.stamps import TimeSettings
from hvac.inputs.tables import Table, fold, read_table
from hvac.inputs.tables.cells import Kind
from hvac.inputs.tables.units import conversion, units_within
from hvac.inputs.tables.words import listing, words
from hvac.model.variables import Floats
from hvac.support.errors import InputError
from hvac.support.notices import notify

_COUNTED = re.compile(r"count|occup|people|person|presence|number|devices|fraction")
_FIGURE = re.compile(r"(?<![\w.,/:-])(?!(19|20)\d\d\b)\d[\d.,]* ?[kmg]wh?\b", re.IGNORECASE)
_ZONE = "{zone}"


class TimedTable(NamedTuple):
    table: Table
    intervals: Intervals
    column: str | None


def open_table(path: Path, source: FileSource, grid: TimeGrid, year: int) -> TimedTable:
    """`year` is for a file whose dates have none."""
    source.refuse_all_but(set(FileSource.model_fields) - {"tariff", "tier"}, path, "a table")
    table = read_table(path, sheet=source.sheet, decimal=source.decimal, encoding=source.encoding)
    table, column = one_series(table, tuple((source.where or {}).items()), source.column)
    own_zone = find_zone(source.timezone) if source.timezone else None
    columns = tuple(source.time) if source.time else None
    settings = TimeSettings(
        columns, source.day_first, source.stamps, source.interval_seconds, own_zone, grid.zone, year
    )
    return TimedTable(table, read_intervals(table, settings), column)


def chosen_columns(
    timed: TimedTable, source: FileSource, variable: str, zone_names: Sequence[str]
) -> int | list[int | None]:
    """The column of the series, or one for each zone, with None for a zone that takes the `default`."""
    table, intervals, name = timed
    numeric = intervals.value_columns
    if name is not None and _ZONE not in name:
        # A column without any number can still be meant, and is then reported as empty.
        among = [at for at, kind in enumerate(table.kinds) if at in numeric or kind is Kind.EMPTY]
        return table.column(name, among=among if table.matches(name, among) else numeric)
    if "zone" in QUANTITIES[variable].dims:
        if name is None and _are_zones_in_order(table, numeric, zone_names):
            notify(f"{table.name}: the zones have no names, so they take {table.listing(numeric)} in this order.")
            return list(numeric)
        if columns := _zone_columns(timed, source, zone_names):
            return columns
    if len(numeric) == 1:
        return numeric[0]
    fitting = [column for column in numeric if fits(table.unit(column), variable)]
    if len(fitting) == 1 and all(table.unit(column) for column in numeric):
        return fitting[0]
    by_zone = ", or give each zone its own with `columns`" if "zone" in QUANTITIES[variable].dims else ""
    raise InputError(
        f"{table.name} has several columns that may be {variable}. Set `column` to one of "
        f"{table.listing(numeric)}{by_zone}."
    )


def _are_zones_in_order(table: Table, columns: Sequence[int], zone_names: Sequence[str]) -> bool:
    """Whether generated zones, which are known by position alone, have a column each, such as "Room A"."""
    unnamed = len(columns) == len(zone_names) > 1 and list(zone_names) == list(map(str, range(len(zone_names))))
    return unnamed and all(re.fullmatch(r"(zone|room|space|z)(\d+|[a-z])", fold(table.label(at))) for at in columns)


def _zone_columns(timed: TimedTable, source: FileSource, zone_names: Sequence[str]) -> list[int | None] | None:
    """Each zone's column, or None if the columns are not named after zones."""
    table, intervals, pattern = timed
    labels: dict[str, list[int]] = {}
    for column in intervals.value_columns:
        for label in {fold(table.label(column)), fold(table.headers[column])}:
            labels.setdefault(label, []).append(column)
    names = [(pattern or _ZONE).replace(_ZONE, str(zone)) for zone in zone_names]
    exact = {column for name in names for column in labels.get(fold(name), ())}
    spare = {at: f" {words(table.headers[at])} " for at in intervals.value_columns if at not in exact}
    found = [
        labels.get(fold(name))
        # A bare number is a zone's position, from 0, and "Room 1" may well be the first room.
        or ([] if name.isdigit() else [at for at, header in spare.items() if f" {words(name)} " in header])
        for name in names
    ]
    if not any(found) and pattern is None and source.default is None:
        return None
    for zone, columns in zip(zone_names, found, strict=True):
        shared = bool(columns) and columns[0] in spare and found.count(columns) > 1
        if len(columns) > 1 or shared or (not columns and (source.default is None or not any(found))):
            remedy = "" if columns else ", or give such zones a `default`"
            raise InputError(
                f"{table.name} has {'no single' if columns else 'no'} column for zone '{zone}' among "
                f"{table.listing(intervals.value_columns)}. Name each zone's column with `columns`{remedy}."
            )
    if unused := [at for at in spare if [at] not in found and pattern is None]:
        notify(f"{table.name}: no zone is named like {table.listing(unused)}, which is left out.")
    return [columns[0] if columns else None for columns in found]


def column_record(timed: TimedTable, column: int, source: FileSource, variable: str, zone: str = "") -> Record:
    """`zone` is the name of the zone whose column this is, if any."""
    unit = _unit(timed.table, column, source, variable, zone)
    if source.cumulative and not is_energy(unit, variable):
        raise InputError(f"{timed.table.place(None, column)} is in {unit}, but `cumulative` is for a meter of energy.")
    return _column_record(timed.table, timed.intervals, column, unit, variable, source.cumulative)


def _unit(table: Table, column: int, source: FileSource, variable: str, zone: str) -> str:
    place, own = table.place(None, column), table.unit(column)
    if fold(table.headers[column]) == fold(zone):  # the zone "Office W" faces west
        own = None
    if source.unit is not None:
        given = spelt_out(source.unit, variable)
        if own and fits(own, variable) and conversion(own, given) != (1.0, 0.0):
            notify(f"{place} says {own}, but is read in {source.unit}, as `unit` says.")
        return given
    if own is None:
        stated = _units_elsewhere(table, variable)
        if len({conversion(unit, stated[0]) for unit in stated}) == 1:
            return stated[0]
    elif fits(own, variable):
        return own
    counted = source.scale is not None and _COUNTED.search(words(table.headers[column]))
    if (own is None and QUANTITIES[variable].unit == "1") or (
        counted and conversion(own or "1", "1") in (None, (1, 0))
    ):
        return QUANTITIES[variable].unit
    fault = "has no unit" if own is None else f"is in '{own}', which is no unit of {variable}"
    raise InputError(f"{place} {fault}. Set `unit` to the one that it has, such as {examples(variable)}.")


@lru_cache(maxsize=256)
def _units_elsewhere(table: Table, variable: str) -> list[str]:
    """The units of `variable` in a column of units, or else in the lines above the header."""
    columns = [
        at
        for at, header in enumerate(table.headers)
        if re.fullmatch(r"units?|uom|unitofmeasure(ment)?|einheit|eenheid|unite|unidad|enhed|enhet", fold(header))
    ]
    cells = [cell for column in columns for cell in dict.fromkeys(table.columns[column]) if cell]
    if cells:
        return cells if all(fits(cell, variable) for cell in cells) else []
    # "Peak: 450 kW" states one figure, and not the unit of the rows.
    titles = [_FIGURE.sub("", title) for title in table.titles]
    return [unit for title in titles for unit in units_within(title) if fits(unit, variable)]


@lru_cache(maxsize=1024)
def _column_record(
    table: Table, intervals: Intervals, column: int, unit: str, variable: str, cumulative: bool
) -> Record:
    place, notes = table.place(None, column), intervals.notes
    values, rows, conflicts = _by_interval(table, intervals, column, variable)
    starts, ends, lead = intervals.starts, intervals.ends, 0.0
    if intervals.marks_end and (cumulative or sampling_of(variable) is not Sampling.MEAN):  # readings at the stamps
        lengths = ends - starts
        following = np.append(np.where(starts[1:] == ends[:-1], lengths[1:], lengths[:-1]), lengths[-1])
        starts, ends, lead = ends, ends + following, 0.0 if cumulative else lengths[0]
    if cumulative:
        used = np.append(np.diff(values), np.nan)
        values = np.where((used >= 0) & (ends == np.roll(starts, -1)), used, np.nan)
    elif is_energy(unit, variable) and _looks_cumulative(values):
        notes += (f"{place} only ever rises. If it holds a meter's running total, set `cumulative: true`.",)
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"{place} holds no numbers. Choose another `column`.")
    blanks = {starts[at]: _blank(table, rows[at], column, cumulative) for at in np.flatnonzero(~known)}
    values = in_own_unit(values[known], unit, variable, (ends - starts)[known])
    clashes = {starts[at]: message for at, message in conflicts.items()}
    span = starts[0], starts[-1] if cumulative else ends[-1]
    return Record(place, starts[known], ends[known], values, intervals.clock, span, lead, blanks, clashes, notes)


def _blank(table: Table, row: int, column: int, cumulative: bool) -> str:
    cell, line = table.columns[column][row], f"{'line' if table.separator else 'row'} {table.lines[row]}"
    if cumulative:
        return f"no higher reading follows {line}"
    return f"{line} holds '{cell}'" if cell else f"{line} is empty"


def _looks_cumulative(values: Floats) -> bool:
    known = values[~np.isnan(values)]
    rises = np.diff(known)
    return bool(len(known) > 3 and rises.min() >= 0 and np.count_nonzero(rises) > len(rises) / 2)


def _by_interval(
    table: Table, intervals: Intervals, column: int, variable: str
) -> tuple[Floats, list[int], dict[int, str]]:
    """Each interval's number and row, and a message for each interval whose rows disagree."""
    numbers, interval = table.numbers(column, strict=False), intervals.interval_of_row
    numbers[np.isinf(numbers) & (numbers != QUANTITIES[variable].unlimited)] = np.nan
    # Loggers' codes for a missing value. A price can really be -999.
    numbers[np.isin(np.trunc(numbers), (-9999, -99999) if variable == "price" else (-999, -9999, -99999))] = np.nan
    timed = np.flatnonzero(interval >= 0)
    ranked = timed[np.lexsort((np.isnan(numbers[timed]), interval[timed]))]
    rows = ranked[np.unique(interval[ranked], return_index=True)[1]]
    values, conflicts = numbers[rows], {}
    differing = timed[~np.isnan(numbers[timed]) & (numbers[timed] != values[interval[timed]])]
    for row in differing[np.unique(interval[differing], return_index=True)[1]].tolist():
        conflicts[interval[row]] = _conflict(table, intervals, column, rows[interval[row]], row)
        if len(differing) > len(rows) / 4:  # not a slip, but several series in one table
            raise InputError(conflicts[interval[row]])
    values[list(conflicts)] = np.nan
    return values, rows.tolist(), conflicts


def _conflict(table: Table, intervals: Intervals, column: int, first: int, second: int) -> str:
    keys = [
        at for at, cells in enumerate(table.columns) if cells[first] != cells[second] and table.kinds[at] is Kind.TEXT
    ]
    if keys:
        header, cells = table.headers[keys[0]], table.columns[keys[0]]
        remedy = (
            f"Choose one series with `where: {{{header}: {cells[first]}}}`. It has {listing(dict.fromkeys(cells), 12)}."
        )
    else:
        remedy = (
            "Choose one series with `where`, name the columns that hold the time with `time`, or set the file's "
            "`timezone` if its clocks went back."
        )
    time = intervals.clock.show(
        (intervals.ends if intervals.marks_end else intervals.starts)[intervals.interval_of_row[first]]
    )
    return (
        f"{table.place(None, column)} has two values for {time}, on lines {table.lines[first]} and "
        f"{table.lines[second]}. {remedy}"
    )
