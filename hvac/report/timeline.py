"""A dated scenario's steps on the local clock."""

import numpy as np
import pandas as pd

from hvac.model.scenario import Scenario


def step_times(scenario: Scenario) -> pd.DatetimeIndex:
    """When each step starts and the last one ends, without a time zone. Summer time counts where the study has it."""
    assert scenario.start is not None
    times = pd.Timestamp(scenario.start) + pd.to_timedelta(np.arange(scenario.steps + 1) * scenario.step_seconds, "s")
    if times.tz is not None and (zone := scenario.metadata.get("timezone")):
        times = times.tz_convert(zone)
    return pd.DatetimeIndex(times.tz_localize(None))


def date_words(start: pd.Timestamp, end: pd.Timestamp) -> str:
    """The days from `start` until `end`, such as "17 July to 23 July 2023"."""
    last = end - pd.Timedelta(seconds=1)
    words = f"{last.day} {last:%B %Y}"
    if start.date() == last.date():
        return f"{last:%A} {words}"
    return f"{start.day} {start:%B}{'' if start.year == last.year else f' {start.year}'} to {words}"
