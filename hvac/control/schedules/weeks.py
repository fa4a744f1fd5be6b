"""The usual week of a building's setpoints, as a building automation system would hold it."""

import numpy as np
import pandas as pd

from hvac.model.variables import Floats, Indices

_NEAREST = 5


def usual_days(dates: pd.DatetimeIndex, heating: Floats, cooling: Floats) -> Indices:
    """For each month and each weekday from Monday, the position in `dates` that stands for it, or −1: (12, 7).

    The setpoints are °C, (day, time, zone). Of the like days nearest to the month, it is the one whose band has the
    median width, and so no holiday.
    """
    width = np.minimum(cooling - heating, 100).sum(axis=(1, 2))
    chosen = np.full((12, 7), -1)
    for month, weekday in np.ndindex(chosen.shape):
        if len(like := np.flatnonzero(dates.weekday == weekday)):
            apart = np.abs((dates.dayofyear[like] - 30.4 * (month + 0.5) + 183) % 366 - 183)
            near = like[np.argsort(apart, kind="stable")[:_NEAREST]]
            chosen[month, weekday] = near[np.argsort(width[near], kind="stable")[(len(near) - 1) // 2]]
    return chosen


def by_day(times: pd.DatetimeIndex, values: Floats) -> tuple[pd.DatetimeIndex, Floats]:
    """`values` at the clock's `times`, as (day, quarter hour, …) for each day, and those days.

    A time without a value has that before it, as where the clocks go forward.
    """
    dates = pd.date_range(times[0].normalize(), times[-1].normalize())
    quarters = pd.date_range(dates[0], periods=96 * len(dates), freq="15min")
    rows = np.maximum(np.searchsorted(np.maximum.accumulate(times.to_numpy()), quarters.to_numpy(), "right") - 1, 0)
    return dates, values[rows].reshape(len(dates), 96, *values.shape[1:])
