"""From a table's stamps to intervals in UTC: the file's clock, which end a stamp marks, and how long a row lasts."""

from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.variables import Floats, Indices
from hvac.readers.series.clocks import DAY, HOUR, FileClock, standard_time, to_utc, zone_shown_by
from hvac.readers.series.stamps import Stamps, TimeSettings, read_stamps
from hvac.readers.series.stated import is_aemo, stated_zone, title_says_ends, with_column_offsets
from hvac.readers.tables import Table
from hvac.readers.tables.cells import Kind, is_missing
from hvac.support.errors import InputError

#: So many equal spacings in a row are a resolution of their own, and fewer are gaps.
_SETTLED_RUN = 4
#: Seconds by which a logger may miss the whole minute.
_JITTER = 5
#: The share of the rows that shows how stamps are written, whatever a few rows off the grid do.
_NEARLY_ALL = 0.9


@dataclass(frozen=True, eq=False)
class Intervals:
    """A table's intervals, in UTC, ascending and each once."""

    starts: Floats
    ends: Floats
    interval_of_row: Indices  # -1 for a row without a time
    marks_end: bool
    clock: FileClock
    value_columns: tuple[int, ...]
    notes: tuple[str, ...]
    typical: bool  # whether it is a typical year, which fits any


@lru_cache(maxsize=256)
def read_intervals(table: Table, settings: TimeSettings) -> Intervals:
    if not len(table):
        raise InputError(f"{table.name} has no rows of data. Give it rows with a time and a value.")
    stamps = read_stamps(table, settings)
    if stamps.yearless:
        stamps = _without_design_days(table, stamps)
    typical = _as_one_year(table, stamps, settings.year)
    stamps = typical or stamps
    if settings.own_zone is None:
        stamps = with_column_offsets(table, stamps)
    others = [column for column in range(len(table.headers)) if column not in stamps.columns]
    value_columns = tuple(column for column in others if table.kinds[column] is Kind.NUMBER)
    if len(value_columns) > 1 and value_columns[0] == 0 and _is_row_index(table):
        value_columns = value_columns[1:]
    if not value_columns:
        raise InputError(f"{table.name} has no column of numbers beside its times. Check the file, or set `time`.")
    valued = np.zeros(len(table), dtype=bool)
    for column in value_columns:
        valued[~valued] = [not is_missing(table.columns[column][row]) for row in np.flatnonzero(~valued)]
    marks_end, notes = _stamps_mark_ends(table, stamps, settings)
    zone = settings.own_zone
    if zone is None and np.isnan(stamps.offsets).all():
        zone, zone_notes = stated_zone(table, stamps, settings.study_zone)
        notes += zone_notes
        if zone is None and typical and settings.study_zone:  # its clocks cannot change on the dates of every year
            zone = standard_time(settings.study_zone, settings.year)
    stamps = replace(stamps, wall=_on_the_minute(stamps.wall, marks_end))
    times, clock = _in_utc(table, stamps, settings, zone, marks_end, valued)
    timed = ~np.isnan(times)
    if not timed.any():
        raise InputError(f"{table.place(None, stamps.columns[0])} holds no times. Check the file, or set `time`.")
    unique, first_rows, inverse = np.unique(times[timed], return_index=True, return_inverse=True)
    interval_of_row = np.full(len(table), -1)
    interval_of_row[timed] = inverse
    stated = _whole_minutes(stamps.lengths[timed][first_rows])
    if settings.interval:
        stated[:] = settings.interval
    if len(unique) == 1 and not stated[0] > 0:
        raise InputError(f"{table.name} has one time only, so its length is unknown. Set `interval_seconds`.")
    if marks_end:
        starts, ends = unique - _lengths(-unique[::-1], stated[::-1])[::-1], unique
    else:
        starts, ends = unique, unique + _lengths(unique, stated)
    return Intervals(
        starts, ends, interval_of_row, marks_end, clock, value_columns, stamps.notes + notes, bool(typical)
    )


def _is_row_index(table: Table) -> bool:
    """Whether the first column only numbers the rows, as pandas and R write it."""
    unnamed = table.headers[0] in ("column 1", "Unnamed: 0", "#") and table.headers[1] != "column 2"
    return unnamed and bool((np.diff(table.numbers(0, strict=False)) == 1).all())


def _stamps_mark_ends(table: Table, stamps: Stamps, settings: TimeSettings) -> tuple[bool, tuple[str, ...]]:
    if stamps.marks_end is not None and not np.isnan(stamps.lengths).all():  # the rows give whole intervals
        return stamps.marks_end, ()
    if settings.stamps is not None:
        return settings.stamps == "end", ()
    if stamps.marks_end is not None:
        return stamps.marks_end, ()
    if is_aemo(table, stamps) or stamps.yearless or title_says_ends(table):
        return True, ()
    wall = np.unique(stamps.wall[~np.isnan(stamps.wall)])
    if len(wall) > 2 and np.isin(wall % 900, (840, 899)).mean() >= _NEARLY_ALL:
        return True, (
            f"{table.name} has stamps such as 00:59, which are read as the ends of intervals. "
            "`stamps: start` overrules this.",
        )
    wall = np.unique(_on_the_minute(wall, False))
    if len(wall) > 2 and wall[-1] % DAY == 0 and 0 < wall[0] % DAY <= _first_resolution(np.diff(wall)):
        return True, (
            f"{table.name} runs from one interval after midnight to midnight, so its stamps are read as the ends "
            "of intervals. `stamps: start` overrules this.",
        )
    return False, ()


def _on_the_minute(wall: Floats, marks_end: bool) -> Floats:
    """Stamps as they are meant: 00:59 for the hour that ends at 01:00, and a logger's 00:15:02 for 00:15."""
    times = np.unique(wall[~np.isnan(wall)])
    if not len(times):
        return wall
    if marks_end and np.isin(times % 300, (240, 299)).mean() >= _NEARLY_ALL:
        return np.where(np.isin(wall % 300, (240, 299)), np.ceil(wall / 300) * 300, wall)
    near = (times + _JITTER) % 60 <= 2 * _JITTER
    if near.mean() < _NEARLY_ALL or (np.diff(times[near]) < 60 - 2 * _JITTER).any():
        return wall
    return np.where((wall + _JITTER) % 60 <= 2 * _JITTER, np.round(wall / 60) * 60, wall)


def _first_resolution(spacing: Floats) -> float:
    """The longest that the first row may last. A file may start with a few coarser rows, but not with a day's gap."""
    return max(_usual_spacing(spacing)[0], spacing[0] if spacing[0] <= HOUR else 0)


def _in_utc(
    table: Table,
    stamps: Stamps,
    settings: TimeSettings,
    stated: tzinfo | None,
    marks_end: bool,
    valued: NDArray[np.bool_],
) -> tuple[Floats, FileClock]:
    wall = stamps.wall
    timed = ~np.isnan(wall)
    if not np.isnan(stamps.offsets[timed]).all():
        if len(bare := np.flatnonzero(timed & np.isnan(stamps.offsets))):
            place = table.place(int(bare[0]), stamps.columns[0])
            raise InputError(f"{place} has no UTC offset, but other rows do. Add it.")
        times = wall - stamps.offsets
        local = stamps.offsets if stamps.local_offsets is None else stamps.local_offsets
        order = np.argsort(times + 0 * local)[: np.sum(~np.isnan(times + local))]
        return times, FileClock(stated=True, offsets=(times[order], local[order]))
    # For the end of an interval, markets write its start plus its length, even where clocks skip that time, and
    # meters write what the clock then shows. A second earlier, the first kind is a time that exists.
    shifts = (1.0, 0.0) if marks_end else (0.0,)
    readings = [_placed(wall, shift, stated or settings.study_zone, valued) for shift in shifts]
    times, zone, skipped = min(readings, key=_faults)
    if len(skipped) and settings.own_zone is None:
        raise InputError(
            f"{table.place(int(skipped[0]))} has a value at a time that clocks in {zone} skip. If the file keeps "
            f"one time all year, set its own `timezone` to that, such as UTC+1. `timezone: {zone}` ignores the row."
        )
    return times, FileClock(zone or UTC, stated is not None)


class _Placed(NamedTuple):
    times: Floats
    zone: tzinfo | None
    skipped: Indices  # rows with a value at a time that does not exist


def _placed(wall: Floats, shift: float, zone: tzinfo | None, valued: NDArray[np.bool_]) -> _Placed:
    timed = ~np.isnan(wall)
    zone = zone or zone_shown_by(wall[timed & valued] - shift)
    times = np.full(len(wall), np.nan)
    times[timed] = _localised(wall[timed] - shift, zone or UTC) + shift
    return _Placed(times, zone, np.flatnonzero(timed & valued & np.isnan(times)))


def _faults(placed: _Placed) -> tuple[int, int]:
    """The rows at impossible times, and the changes of spacing."""
    spacing = np.diff(np.sort(placed.times[~np.isnan(placed.times)]))
    return len(placed.skipped), int(np.count_nonzero(np.diff(spacing)))


def _localised(wall: Floats, zone: tzinfo) -> Floats:
    """Where clocks show a time twice, the first row with that time is the earlier, unless the file runs backwards."""
    if np.sum(np.diff(wall) < 0) > np.sum(np.diff(wall) > 0):
        return _localised(wall[::-1], zone)[::-1]
    first, last = to_utc(wall, zone)
    is_first = np.zeros(len(wall), dtype=bool)
    is_first[np.unique(wall, return_index=True)[1]] = True
    return np.where(is_first, first, last)


def _whole_minutes(lengths: Floats) -> Floats:
    """The interval from 00:00 to 00:14 lasts 15 minutes."""
    return np.where(np.isin(lengths % 300, (240, 299)) & (lengths > 240), np.ceil(lengths / 300) * 300, lengths)


def _lengths(starts: Floats, stated: Floats) -> Floats:
    """How long each row lasts: as `stated`, or else until the next row if that comes about when it is due."""
    spacing = np.diff(starts)
    if not len(spacing):
        return stated
    usual = _usual_spacing(spacing)
    spacing, usual = np.append(spacing, usual[-1]), np.append(usual, usual[-1])
    inferred = np.where(spacing < 1.5 * usual, spacing, usual)
    # A stated end is wrong if it lies before the start or after the next start, as happens when clocks change.
    room = np.append(spacing[:-1], np.inf)
    trusted = (stated > 0) & (stated <= room) & ~((stated >= DAY) & (room - stated <= DAY / 24))
    return np.where(trusted, stated, np.where(stated > room, room, inferred))


def _usual_spacing(spacing: Floats) -> Floats:
    """The resolution at each row, which may change within a file."""
    values, counts = np.unique(spacing, return_counts=True)
    opens = np.flatnonzero(np.diff(spacing, prepend=-1))
    runs = np.diff(opens, append=len(spacing))
    commonest = values[np.argmax(counts)]
    # A few hours within the file in which every other row is absent are gaps too.
    lasting = (spacing[opens] <= commonest) | (runs * spacing[opens] >= DAY)
    lasting[[0, -1]] = True
    settled = np.repeat((runs >= _SETTLED_RUN) & lasting, runs)
    if not settled[spacing == commonest].any():
        settled |= spacing == commonest
    return spacing[np.maximum.accumulate(np.where(settled, np.arange(len(spacing)), np.argmax(settled)))]


def _as_one_year(table: Table, stamps: Stamps, year: int) -> Stamps | None:
    """A typical year, whose months are from different years, on the dates of `year`. None for any other table."""
    timed = ~np.isnan(stamps.wall)
    closing = float(bool(stamps.marks_end))  # 24:00 belongs to the day that it ends
    wall = stamps.wall[timed] - closing
    months = wall.astype("datetime64[s]").astype("datetime64[M]")
    targets = np.datetime64(f"{year}-01") + months.astype(np.int64) % 12 * np.timedelta64(1, "M")
    moved = wall + (_seconds(targets) - _seconds(months))
    jumps = np.abs(np.diff(wall) - np.diff(moved)) > DAY  # a leap day in either year moves a date by one
    if not (jumps & (np.abs(np.diff(moved)) <= 2 * DAY)).any():
        return None
    moved[moved >= _seconds(targets + np.timedelta64(1, "M"))] = np.nan  # 29 February, in a year that has none
    known = ~np.isnan(moved)
    # A stamp of 00:00 may close a month, or the year, under that month's year.
    if len(np.unique(moved[known])) < len(np.unique(wall[known])) - 1:
        return None
    whole = np.full(len(timed), np.nan)
    whole[timed] = moved + closing
    note = f"{table.name} has months from different years, so it is read as a typical year, which fits any year."
    return replace(stamps, wall=whole, notes=(*stamps.notes, note))


def _seconds(months: np.ndarray) -> Floats:
    return months.astype("datetime64[s]").astype(np.float64)


def _without_design_days(table: Table, stamps: Stamps) -> Stamps:
    """EnergyPlus writes each design day under its date, and then the run period, which may have those dates too."""
    wall = stamps.wall.copy()
    rows = np.flatnonzero(~np.isnan(wall))
    spacing = np.diff(wall[rows])
    new_year = spacing < -360 * DAY
    opens = [0, *(np.flatnonzero(((spacing < 0) & ~new_year) | (spacing > DAY)) + 1), len(rows)]
    *earlier, run = (rows[start:end] for start, end in pairwise(opens))
    dropped = 0
    for block in earlier:
        if np.ptp(wall[block]) >= DAY:
            break
        if np.ptp(wall[run]) >= DAY or np.isin(wall[block], wall[run]).any():
            wall[block], dropped = np.nan, dropped + 1
    if not dropped:
        return stamps
    note = (
        f"{table.name} starts with design days, which are left out. Its run period is from line {table.lines[run[0]]}."
    )
    return replace(stamps, wall=wall, notes=(*stamps.notes, note))
