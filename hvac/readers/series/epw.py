"""Temperatures and sunshine from EnergyPlus weather (EPW) files.

pvlib parses them. Its index ignores the minute field and marks the start of each hour, so records are timed here.
"""

import calendar
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from hvac.model.variables import Floats, Indices
from hvac.readers.series.clocks import DAY, HOUR, FileClock, fixed_zone
from hvac.readers.series.records import Record
from hvac.readers.tables import fold, split_header
from hvac.readers.tables.spelling import words
from hvac.support.errors import InputError
from hvac.support.text_files import File, InputFile, file_version, read_text

_COLUMNS = {
    "dry_bulb": ("drybulbtemperature", "tempair", "airtemperature", "temperature", "outdoortemperature", "dbt", "tdb"),
    "dew_point": ("dewpointtemperature", "tempdew"),
}
#: Each quantity's name in pvlib, and the open range of its values. A missing one is marked 99.9 or 9999.
#: A temperature (°C) is a reading at the record's time, and an irradiance (W/m²) the mean over the interval before it.
_FIELDS = {
    "dry_bulb": ("temp_air", -70.0, 70.0),
    "dew_point": ("temp_dew", -70.0, 70.0),
    "direct_normal": ("dni", -50.0, 2000.0),
    "diffuse_horizontal": ("dhi", -50.0, 2000.0),
    "global_horizontal": ("ghi", -50.0, 2000.0),
}
_HEADER_LINES = 8
#: A record reaches at least to the dew point. pvlib needs all fields, of which older files lack three.
_FEWEST_FIELDS, _ALL_FIELDS = 8, 35
_TYPICAL = re.compile(
    r"\b(\w?tmy\w*|iwec\w*|\w?try\d*|cwec\w*|cswd|swera|rmy|igdg|ishrae|ctz\w*|typical|average year)\b"
)
_ACTUAL = re.compile(r"\b(amy\d*|actual|historical)\b")


@dataclass(frozen=True, eq=False)
class Weather:
    path: File
    utc_offset: float  # of local standard time
    latitude: float  # degrees north
    longitude: float  # degrees east
    elevation: float  # m
    lines: Indices
    dates: Indices  # (record, 3): year, month, day
    time_of_day: Floats  # seconds, up to a whole day
    interval: float
    columns: Mapping[str, Floats]  # those of _FIELDS, NaN where missing
    typical: bool | None  # None if the file does not show whether its year is a real one

    @property
    def clock(self) -> FileClock:
        return FileClock(fixed_zone(self.utc_offset), stated=True, is_standard_time=True)

    @property
    def has_leap_day(self) -> bool:
        return bool((self.dates[:, 1:] == (2, 29)).all(axis=1).any())


def read_weather(path: Path | InputFile, encoding: str | None = None) -> Weather:
    return _read_weather(path, file_version(path), encoding)


@lru_cache(maxsize=16)
def _read_weather(path: File, version: object, encoding: str | None) -> Weather:
    import pandas as pd
    from pvlib.iotools import read_epw  # slow to import

    # A spreadsheet adds quotes, and pads lines with commas.
    lines = [line.replace('"', "").rstrip(" \t,") for line in read_text(path, encoding).split("\n")]
    numbers = np.flatnonzero(list(map(bool, lines))) + 1
    lines = list(filter(None, lines))
    if len(lines) <= _HEADER_LINES or not lines[0].upper().startswith("LOCATION,"):
        raise InputError(f"{path} is not an EPW file: it needs a LOCATION line and records separated by commas.")
    # A place's name may hold a comma, and some publishers add a climate class after the elevation.
    place = ["place"] * 6 + re.findall(r"(?<=,) *[-+]?[\d.]+ *(?=,|$)", lines[0].split(",", 5)[-1])[-4:]
    rows = [place, *((line + "," * _ALL_FIELDS).split(",")[:_ALL_FIELDS] for line in lines[1:])]
    try:
        records, site = read_epw(io.StringIO("\n".join(map(",".join, rows))), coerce_year=2000)
        years = [int(line.partition(",")[0]) for line in lines[_HEADER_LINES:]]
    except (KeyError, OverflowError, TypeError, ValueError):
        raise InputError(
            f"{path} is a damaged EPW file. It needs {_HEADER_LINES} header lines, the first of which ends in the "
            "latitude, longitude, time zone and elevation, and then records that start with a year, month, day and "
            "hour (1 to 24). Correct it, or download it again."
        ) from None
    if lines[-1].count(",") + 1 < _FEWEST_FIELDS:
        raise InputError(f"{path}, line {numbers[-1]} is cut short. Correct it, or download the file again.")
    dates = np.column_stack([years, records["month"], records["day"]])
    time_of_day, interval = _times_of_day(dates, records["hour"].to_numpy(float), records["minute"].to_numpy(float))
    about = [
        Path(path).stem,
        *(line for line in lines[:_HEADER_LINES] if line.upper().startswith(("LOCATION", "COMMENTS"))),
    ]
    columns = {}
    for name, (field, least, most) in _FIELDS.items():
        values = pd.to_numeric(records[field], errors="coerce").to_numpy(float)
        columns[name] = np.where((values > least) & (values < most), values, np.nan)
    return Weather(
        path, site["TZ"] * HOUR, site["latitude"], site["longitude"], site["altitude"], numbers[_HEADER_LINES:], dates,
        time_of_day, interval, columns, _is_typical(dates, words(" ".join(about).lower())),
    )  # fmt: skip


def _times_of_day(dates: Indices, hours: Floats, minutes: Floats) -> tuple[Floats, float]:
    """Hour h ends at h:00, and its records divide it evenly. An hourly file's minute field means nothing."""
    hour_id = dates @ [10_000, 100, 1] * 100 + hours
    opens = np.flatnonzero(np.diff(hour_id, prepend=-1))
    counts = np.diff(opens, append=len(hours))
    per_hour = int(np.bincount(counts).argmax())
    interval = HOUR / per_hour
    if per_hour == 1:
        return hours * HOUR, interval
    if len(np.unique(minutes)) < per_hour:
        within = (np.arange(len(hours)) - np.repeat(opens, counts) + 1) * interval
    elif np.median(minutes[opens]) == 0:  # 0, 15, 30, 45 name the starts of the same four intervals
        within = minutes * 60 + interval
    else:
        within = np.where(minutes == 0, HOUR, minutes * 60)
    return (hours - 1) * HOUR + within, interval


def _is_typical(dates: Indices, about: str) -> bool | None:
    years, months, days = dates.T
    new_year = np.diff(months) == -11
    if (np.diff(years) != new_year).any() or years[0] < 1900:  # months taken from different years, or from none
        return True
    if _ACTUAL.search(about) or years[-1] > years[0]:
        return False
    if _TYPICAL.search(about):
        return True
    return False if ((months == 2) & (days == 29)).any() else None


def temperature_column(path: File, column: str | None) -> str:
    name = fold(split_header(column or "dry_bulb")[0])
    fitting = [key for key, names in _COLUMNS.items() if name and any(other.startswith(name) for other in names)]
    if not fitting:
        raise InputError(f"{path} has no column '{column}'. Set `column` to dry_bulb or dew_point.")
    return fitting[0]


@lru_cache(maxsize=64)
def weather_record(weather: Weather, column: str, first_year: int, last_year: int) -> Record:
    """A typical year's column repeated over the years asked for, or an actual year's on its own dates."""
    place, own_year, notes = f"{weather.path}, column '{column}'", weather.dates[0, 0], []
    if weather.typical is False or (weather.typical is None and own_year == first_year):
        times = _wall_times(weather, weather.dates[:, 0])
        rows = np.arange(len(times))
    else:
        if weather.typical is None:
            notes.append(f"{weather.path} is dated {own_year}, and is read as a typical year. Set `year` to confirm.")
        times, rows = _repeated(weather, first_year, last_year)
    order = np.argsort(times, kind="stable")[: np.sum(~np.isnan(times))]
    times, rows = times[order] - weather.utc_offset, rows[order]
    values = weather.columns[column][rows]
    lead = weather.interval
    if column not in _COLUMNS:
        times, lead = times - weather.interval, 0.0
    known = ~np.isnan(values)
    if not known.any():
        raise InputError(f"{place} has only missing values. Use another weather file.")
    conflicts = {
        times[at]: f"{weather.path}, line {weather.lines[rows[at + 1]]} repeats the time of line "
        f"{weather.lines[rows[at]]}. Remove one of them."
        for at in np.flatnonzero(np.diff(times) == 0)
    }
    blanks = {times[at]: f"line {weather.lines[rows[at]]} marks it as missing" for at in np.flatnonzero(~known)}
    starts = times[known]
    ends, span = starts + weather.interval, (times[0], times[-1] + weather.interval)
    return Record(place, starts, ends, values[known], weather.clock, span, lead, blanks, conflicts, tuple(notes))


def _wall_times(weather: Weather, years: Indices | int) -> Floats:
    """NaN for 29 February in a year that has none."""
    months = ((years - 1970) * 12 + weather.dates[:, 1] - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (weather.dates[:, 2] - 1)
    return np.where(days.astype("datetime64[M]") == months, days.astype(np.int64) * DAY + weather.time_of_day, np.nan)


def _repeated(weather: Weather, first_year: int, last_year: int) -> tuple[Floats, Indices]:
    """The wall times of a typical year in each year asked for, and the record of each."""
    month_day = weather.dates[:, 1] * 100 + weather.dates[:, 2]
    wraps = int(101 in month_day and 1231 in month_day)
    february_ends = np.flatnonzero((month_day == 228) & (weather.time_of_day == DAY))
    times, rows = [], []
    for year in range(first_year - wraps, last_year + wraps + 1):
        times.append(_wall_times(weather, year))
        rows.append(np.arange(len(month_day)))
        if calendar.isleap(year) and 229 not in month_day:  # the end of February is also the start of March
            times.append(times[-1][february_ends] + DAY)
            rows.append(february_ends)
    return np.concatenate(times), np.concatenate(rows)
