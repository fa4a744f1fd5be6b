"""Logged series by the hour of the week, and on other steps."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.zones import filtered
from hvac.model.variables import Floats, Indices
from hvac.scenarios.date_spans import is_holiday
from hvac.support.durations import DAY_SECONDS

Mask = NDArray[np.bool_]

#: A weekly profile has a value for each hour of a weekday, of a Saturday, and of a Sunday or a holiday.
SLOTS = 72
_NEARBY = "29D"
_LONGEST_INTERPOLATED = 2 * 3600


def with_slots(logs: xr.Dataset, holidays: Sequence[str]) -> xr.Dataset:
    """`logs` with the coordinate `slot`: each step's place in a weekly profile."""
    time = pd.DatetimeIndex(logs.time.values)
    kind = np.where(is_holiday(holidays, time.values.astype("datetime64[D]")), 2, np.maximum(time.dayofweek - 4, 0))
    return logs.assign_coords(slot=("step", 24 * kind + time.hour.values))


def steps_a_day(logs: xr.Dataset) -> int:
    return round(DAY_SECONDS / logs.step_seconds)


def by_day(logs: xr.Dataset, values: np.ndarray) -> np.ndarray:
    """(step, …) as (day, step of the day, …)."""
    return values.reshape(-1, steps_a_day(logs), *values.shape[1:])


def coarser(values: np.ndarray, count: int) -> Floats:
    """The mean of each `count` steps."""
    return values.reshape(-1, count, *values.shape[1:]).mean(axis=1)


def lagged(values: Floats, hours: float, step_seconds: float) -> Floats:
    """Through a first-order filter that starts at the first value."""
    return values[0] + filtered(values - values[0], 3600 * hours, step_seconds)


def nearby(logs: xr.Dataset, values: Floats, share: float, groups: Indices | None = None, fewest: int = 1) -> Floats:
    """The quantile `share` of the known `values` within two weeks of each step, among the steps of its group.

    A building's settings change with the seasons. NaN where there are under `fewest` values.
    """
    frame = pd.DataFrame(values, pd.DatetimeIndex(logs.time.values))
    found = np.empty(frame.shape)
    groups = np.zeros(len(frame), int) if groups is None else groups
    for group in np.unique(groups):
        window = frame[groups == group].rolling(_NEARBY, center=True, min_periods=fewest)
        found[groups == group] = window.quantile(share)
    return found.reshape(values.shape)


def filled(logs: xr.Dataset, values: Floats) -> tuple[Floats, Mask]:
    """`values` without NaN, and where they are known. Short gaps are interpolated, and count as known.

    A longer one takes what is usual at that hour of the week: nearby, or else in all of the logs.
    """
    frame, longest = pd.DataFrame(values), _LONGEST_INTERPOLATED / logs.step_seconds
    steps = pd.DataFrame(np.where(frame.isna(), np.nan, np.arange(len(frame))[:, None]))
    is_short = steps.bfill().fillna(len(frame)) - steps.ffill().fillna(-1) <= longest + 1
    frame = frame.interpolate(limit_direction="both").where(is_short)
    known = frame.notna().to_numpy()
    if not known.all():
        frame = frame.fillna(pd.DataFrame(nearby(logs, frame.to_numpy(), 0.5, logs.slot.values)))
        frame = frame.fillna(frame.groupby(logs.slot.values).transform("median")).fillna(frame.median())
    return frame.to_numpy(copy=True).reshape(values.shape), known.reshape(values.shape)
