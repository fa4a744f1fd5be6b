"""A series in a CSV or xlsx file: the unit of its column, and its value in each interval."""

import re
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats
from hvac.readers.series.clocks import find_zone
from hvac.readers.series.flags import flagged_rows, with_states
from hvac.readers.series.intervals import Intervals, read_intervals
from hvac.readers.series.records import Record, wrapped
from hvac.readers.series.shapes import one_series
from hvac.readers.series.source import FileSource, Quantity, Sampling
from hvac.readers.series.stamps import TimeSettings
from hvac.readers.tables import Table, fold, read_table
from hvac.readers.tables.cells import Kind, is_missing
from hvac.readers.tables.spelling import listing, words
from hvac.readers.tables.units import conversion, units_within
from hvac.support.errors import InputError
from hvac.support.notices import notify
from hvac.support.text_files import File

_COUNTED = re.compile(r"count|occup|people|person|presence|number|devices|fraction")
_FIGURE = re.compile(r"(?<![\w.,/:-])(?!(19|20)\d\d\b)\d[\d.,]* ?[kmg]wh?\b", re.IGNORECASE)
#: So many values at one spacing, with empty rows between them, are a column with a resolution of its own.
_FEWEST_SPACED_VALUES = 12


class TimedTable(NamedTuple):
    table: Table
    intervals: Intervals
    column: str | None
    settings: TimeSettings


def open_table(file: File, source: FileSource, zone: tzinfo | None, year: int, states: bool = False) -> TimedTable:
    """The table with its rows' intervals. `zone` is the building's, and `year` is for a file whose dates have none.

    With `states`, words such as On and Off are the numbers 1 and 0.
    """
    source.refuse_all_but(set(FileSource.model_fields) - {"tariff", "tier"}, "a table")
    own_zone = find_zone(source.timezone) if source.timezone else None
    columns = tuple(source.time) if source.time else None
    settings = TimeSettings(
        columns, source.day_first, source.stamps, source.interval_seconds, own_zone, zone, year, source.elapsed
    )
    table = read_table(file, sheet=source.sheet, column=source.column, decimal=source.decimal, encoding=source.encoding)
    table, column = one_series(table, tuple((source.where or {}).items()), source.column)
    table = with_states(table) if states else table
    return TimedTable(table, read_intervals(table, settings), column, settings)


def column_record(timed: TimedTable, column: int, source: FileSource, quantity: Quantity, zone: str = "") -> Record:
    """`zone` is the name of the zone whose column this is, if any."""
    unit = _unit(timed.table, column, source, quantity, zone)
    if source.cumulative and not quantity.is_energy(unit):
        raise InputError(f"{timed.table.place(None, column)} is in {unit}, but `cumulative` is for a meter of energy.")
    table = _own_rows(timed.table, column)
    intervals = timed.intervals if table is timed.table else read_intervals(table, timed.settings)
    return _column_record(table, intervals, column, unit, quantity, source.cumulative)


@lru_cache(maxsize=256)
def _own_rows(table: Table, column: int) -> Table:
    """Without the rows between the values of an hourly column that stands beside a finer one."""
    cells = table.columns[column]
    empty = set(filter(is_missing, set(cells)))
    rows = [row for row, cell in enumerate(cells) if cell not in empty]
    spacings = set(np.diff(rows).tolist())
    beside_finer = table.kinds.count(Kind.NUMBER) > 1 and len(rows) >= _FEWEST_SPACED_VALUES
    return table.select(rows) if beside_finer and len(spacings) == 1 and spacings != {1} else table


def _unit(table: Table, column: int, source: FileSource, quantity: Quantity, zone: str) -> str:
    place, own = table.place(None, column), table.unit(column)
    if fold(table.headers[column]) == fold(zone):  # the zone "Office W" faces west
        own = None
    if source.unit is not None:
        given = quantity.spelt_out(source.unit)
        if own and quantity.fits(own) and conversion(own, given) != (1.0, 0.0):
            notify(f"{place} says {own}, but is read in {source.unit}, as `unit` says.")
        return given
    if own is None:
        stated = _units_elsewhere(table, column, quantity)
        if len({conversion(unit, stated[0]) for unit in stated}) == 1:
            return stated[0]
    elif quantity.fits(own):
        return own
    counted = source.scale is not None and _COUNTED.search(words(table.headers[column]))
    if (own is None and quantity.unit == "1") or (counted and conversion(own or "1", "1") in (None, (1, 0))):
        return quantity.unit
    fault = "has no unit" if own is None else f"is in '{own}', which is no unit of {quantity.name}"
    raise InputError(f"{place} {fault}. Set `unit` to the one that it has, such as {quantity.examples}.")


@lru_cache(maxsize=256)
def _units_elsewhere(table: Table, column: int, quantity: Quantity) -> list[str]:
    """The units of `quantity` in the next column of units, or else in the lines above the header."""
    columns = [
        at
        for at, header in enumerate(table.headers)
        if re.fullmatch(r"units?|uom|unitofmeasure(ment)?|einheit|eenheid|unite|unidad|enhed|enhet", fold(header))
    ]
    columns = [at for at in columns if at > column][:1] or columns
    cells = [cell for at in columns for cell in dict.fromkeys(table.columns[at]) if not is_missing(cell)]
    if cells:
        return cells if all(quantity.fits(cell) for cell in cells) else []
    # "Peak: 450 kW" states one figure, and not the unit of the rows.
    titles = [_FIGURE.sub("", row.text) for row in table.preamble]
    return [unit for title in titles for unit in units_within(title) if quantity.fits(unit)]


@lru_cache(maxsize=1024)
def _column_record(
    table: Table, intervals: Intervals, column: int, unit: str, quantity: Quantity, cumulative: bool | None
) -> Record:
    bad, flags, flag_notes = flagged_rows(table, column)
    place, notes = table.place(None, column), intervals.notes + flag_notes
    numbers = np.where(bad, np.nan, table.numbers(column, strict=False))
    values, rows, conflicts = _by_interval(table, intervals, column, quantity, numbers)
    starts, ends, lead = intervals.starts, intervals.ends, 0.0
    if intervals.marks_end and (cumulative or quantity.sampling is not Sampling.MEAN):  # readings at the stamps
        lengths = ends - starts
        following = np.append(np.where(starts[1:] == ends[:-1], lengths[1:], lengths[:-1]), lengths[-1])
        starts, ends, lead = ends, ends + following, 0.0 if cumulative else lengths[0]
    if cumulative:
        used = np.append(np.diff(values), np.nan)
        values = np.where((used >= 0) & (ends == np.roll(starts, -1)), used, np.nan)
    elif cumulative is None and quantity.is_energy(unit) and _looks_cumulative(values):
        raise InputError(
            f"{place} keeps rising, as a meter's running total does. If it is one, set `cumulative: true`. "
            "If each row is the energy of its own interval, set `cumulative: false`."
        )
    known = ~np.isnan(values)
    if not known.any():
        unflagged = f" that {table.listing(flags)} does not flag as bad" if bad.any() else ""
        raise InputError(f"{place} holds no numbers{unflagged}. Choose another `column`.")
    blanks = {
        starts[at]: _blank(table, rows[at], column, flags if bad[rows[at]] else [], cumulative)
        for at in np.flatnonzero(~known)
    }
    values = quantity.converted(values[known], unit, (ends - starts)[known])
    clashes = {starts[at]: message for at, message in conflicts.items()}
    span = starts[0], starts[-1] if cumulative else ends[-1]
    record = Record(place, starts[known], ends[known], values, intervals.clock, span, lead, blanks, clashes, notes)
    return wrapped(record) if intervals.typical else record


def _blank(table: Table, row: int, column: int, flags: list[int], cumulative: bool | None) -> str:
    cell, line = table.columns[column][row], f"{'line' if table.separator else 'row'} {table.lines[row]}"
    if flags:
        return f"{line} is flagged {listing(table.columns[at][row] for at in flags)}"
    if cumulative:
        return f"no higher reading follows {line}"
    return f"{line} holds '{cell}'" if cell else f"{line} is empty"


def _looks_cumulative(values: Floats) -> bool:
    """A meter may stand still. It seldom falls, and then by a slip of the reading, or to start again from zero."""
    known = values[~np.isnan(values)]
    changes = np.diff(known)
    rises, before, after = changes[changes > 0], known[:-1][changes < 0], known[1:][changes < 0]
    if len(rises) < max(3, 20 * len(after)):
        return False
    return bool(((after > 0.99 * before) | (after <= rises.max())).all())


def _by_interval(
    table: Table, intervals: Intervals, column: int, quantity: Quantity, numbers: Floats
) -> tuple[Floats, list[int], dict[int, str]]:
    """Each interval's number and row, and a message for each interval whose rows disagree."""
    interval = intervals.interval_of_row
    numbers[np.isinf(numbers) & (numbers != quantity.unlimited)] = np.nan
    # Loggers' codes for a missing value. A price can really be -999.
    numbers[np.isin(np.trunc(numbers), (-9999, -99999) if quantity.unit == "1/kWh" else (-999, -9999, -99999))] = np.nan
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
            "Choose one series with `where`, set `time` to the columns that hold the time, or set the file's "
            "`timezone` if its clocks went back."
        )
    time = intervals.clock.show(
        (intervals.ends if intervals.marks_end else intervals.starts)[intervals.interval_of_row[first]]
    )
    return (
        f"{table.place(None, column)} has two values for {time}, on lines {table.lines[first]} and "
        f"{table.lines[second]}. {remedy}"
    )
