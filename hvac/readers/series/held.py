"""Readings that a failed sensor or logger repeats."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hvac.readers.series.clocks import DAY, HOUR
from hvac.readers.series.records import Record

_FEWEST_ROWS = 12
#: A coarse sensor repeats itself often, so a held value must outlast nine in ten of its others by this factor.
_UNUSUAL = 4
_REST_SECONDS, _OFTEN = 6 * HOUR, 4


def held_rows(record: Record, may_rest: bool = False) -> NDArray[np.bool_]:
    """The rows of each value that stays exactly the same for a day or more, where that is unusual for the series.

    One that `may_rest`, as at a base load or a setpoint, is not held at a level where it often stays for hours.
    """
    opens = np.flatnonzero(np.diff(record.values, prepend=np.nan) != 0)
    rows, seconds = np.diff(opens, append=len(record.values)), np.add.reduceat(record.ends - record.starts, opens)
    is_long = (seconds >= DAY) & (rows >= _FEWEST_ROWS)
    if may_rest:
        levels, rests = np.unique(record.values[opens][seconds >= _REST_SECONDS], return_counts=True)
        is_long &= ~np.isin(record.values[opens], levels[rests >= _OFTEN])
    return np.repeat(is_long & (seconds >= _UNUSUAL * np.quantile(seconds, 0.9, method="lower")), rows)


def without_held_weather(record: Record) -> Record:
    """`record` with a gap after the first row of each held value. One round number throughout is taken to be meant."""
    values, held = record.values, held_rows(record)
    if len(held) >= _FEWEST_ROWS and not np.ptp(values):
        held[:] = not _is_round(values[0])
    blanks = {}
    held &= np.diff(values, prepend=np.nan) == 0
    for first, end in np.flatnonzero(np.diff(held, prepend=False, append=False)).reshape(-1, 2):
        value, seconds = values[first], record.ends[end - 1] - record.starts[first - 1]
        # Stations report whole degrees, and in fog or a thaw may rightly repeat one for over a day.
        if seconds < (2 * DAY if _is_round(value) else DAY):
            held[first:end] = False
        else:
            words = f"it holds {value:.4g} °C for {seconds / HOUR:,.0f} hours, as a failed sensor does"
            blanks[record.starts[first]] = words
    kept = {name: getattr(record, name)[~held] for name in ("starts", "ends", "values")}
    return replace(record, **kept, blanks={**blanks, **record.blanks})


def _is_round(celsius: float) -> bool:
    """Whether it is a half or whole °C, or a whole °F, which a file may give to a tenth of a °C."""
    from_fahrenheit = (round(1.8 * celsius + 32) - 32) / 1.8
    return bool(np.isclose(celsius, [round(2 * celsius) / 2, from_fahrenheit, round(from_fahrenheit, 1)]).any())
