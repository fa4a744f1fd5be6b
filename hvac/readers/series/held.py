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
    """`record` with a gap for each held value. One round number throughout is taken to be meant, and stays."""
    held, first = held_rows(record), record.values[0]
    is_constant = len(held) >= _FEWEST_ROWS and record.ends[-1] - record.starts[0] >= DAY and not np.ptp(record.values)
    if is_constant and (2 * first) % 1 and round(1.8 * first + 32, 6) % 1:
        held[1:] = True
    opens = np.flatnonzero(held & ~np.append(False, held[:-1]))
    closes = np.flatnonzero(held & ~np.append(held[1:], False))
    blanks = {
        record.starts[
            at
        ]: f"it holds {record.values[at]:.4g} °C for {(record.ends[to] - record.starts[at]) / HOUR:,.0f}"
        " hours, as a failed sensor does"
        for at, to in zip(opens, closes, strict=True)
    }
    kept = {name: getattr(record, name)[~held] for name in ("starts", "ends", "values")}
    return replace(record, **kept, blanks={**blanks, **record.blanks})
