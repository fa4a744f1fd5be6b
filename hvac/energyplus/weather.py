"""An EPW file as EnergyPlus needs it for the days of a run."""

from collections import defaultdict
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from hvac.energyplus.days import LEAD_IN_DAYS, RunDays
from hvac.support.errors import InputError

HEADER_LINES = 8
_LEAP_YEAR_LINE, _PERIODS_LINE = 4, 7


class RunWeather(NamedTuple):
    text: str
    #: Whether it has some date in several years. It is then read by year, and any other file is that of every year.
    is_dated: bool


@lru_cache(maxsize=4)
def weather_for(text: str, days: RunDays) -> RunWeather:
    """EnergyPlus skips 29 February unless the file both declares and has it. A file that lacks it repeats the 28th."""
    lines = text.splitlines()
    header, by_day = lines[:HEADER_LINES], _by_day(lines[HEADER_LINES:])
    is_dated = len({day[1:] for day in by_day}) < len(by_day)
    wanted = [days.first + timedelta(count) for count in range(days.days)]
    known = {(year * is_dated, month, day) for year, month, day in by_day}
    for due in wanted:
        if (due.year * is_dated, due.month, min(due.day, 28 if due.month == 2 else 31)) not in known:
            raise InputError(
                f"The weather file lacks {f'{due:%Y-%m-%d}' if is_dated else f'{due.day} {due:%B}'}. EnergyPlus runs "
                f"from {days.first}, which is {LEAD_IN_DAYS} days before the start, to {days.last}. "
                "Give a file that has those days, or choose another start."
            )
    if is_dated:
        by_day = {key: rows for key, rows in by_day.items() if days.first.year <= key[0] <= days.last.year}
    leap_years = {day.year * is_dated for day in wanted if (day.month, day.day) == (2, 29)}
    body: list[str] = []
    for (year, month, day), rows in by_day.items():
        body += rows
        if (month, day) == (2, 28) and year * is_dated in leap_years and (year * is_dated, 2, 29) not in known:
            body += [f"{year},2,29,{row.split(',', 3)[3]}" for row in rows]
    if leap_years or is_dated:
        title, _, *rest = header[_LEAP_YEAR_LINE].split(",")
        header[_LEAP_YEAR_LINE] = ",".join([title, "Yes", *rest])
    first, last = next(iter(by_day)), next(reversed(by_day))
    weekday = date(*first) if is_dated else days.first
    edges = (f"{month}/{day}" + f"/{year}" * is_dated for year, month, day in (first, last))
    header[_PERIODS_LINE] = f"DATA PERIODS,1,{max(len(by_day[first]) // 24, 1)},Data,{weekday:%A},{','.join(edges)}"
    return RunWeather("\n".join([*header, *body, ""]), is_dated)


def _by_day(rows: list[str]) -> dict[tuple[int, int, int], list[str]]:
    """In the file's order. A day's rows take the year of its first, since a typical year may change it within one."""
    by_day: dict[tuple[int, int, int], list[str]] = defaultdict(list)
    latest = (0, 0, 0)
    for number, row in enumerate(rows, HEADER_LINES + 1):
        if row.strip(", \t"):
            try:
                year, month, day = map(int, row.split(",", 3)[:3])
            except ValueError:
                raise InputError(f"Line {number} of the weather file does not begin with a date. Correct it.") from None
            latest = latest if latest[1:] == (month, day) else (year, month, day)
            by_day[latest].append(row)
    return by_day
