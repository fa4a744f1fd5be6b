"""A sequence's settings as tables by step. A table with one row holds for all steps."""

from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from hvac.control.vav.commands import FAN_HEAT
from hvac.methods.guideline36.options import Sequence, Shift
from hvac.model.variables import Floats, Indices
from hvac.model.vav.scenario import VavScenario

if TYPE_CHECKING:
    import pandas as pd

#: K that a shift leaves between the heating and the cooling setpoint.
DEADBAND = 0.5
#: K/h at which a shift moves in.
SHIFT_RATE = 1.0
#: K/h by which a shift draws a zone at most, as out of its setback. A step in the setpoint would set a peak.
STEEPEST = 2.0
#: K by which outdoor air must be cooler than the occupied cooling setpoint for night ventilation.
VENTILATION_MARGIN = 3.0
#: K by which the setpoints give way: without a demand limit, and at the guideline's three levels.
DEMAND_LEVELS = (0.0, 0.5, 1.0, 2.0)
#: A building's limiter sees the meter only afterwards. It moves the setpoints by so many K/h for each share of the
#: limit by which the meter is above it, and below it. Ours settles within a step.
SHEDDING, RESTORING = 32.0, 8.0
_SHED = 0.25  # K, the levels by which a shift is given up
#: K from the month's usual occupied setpoints beyond which a weekday is a holiday.
_DAY_OFF = 1.0


class Calendar(NamedTuple):
    """Of each step, on the building's clock."""

    month: Indices  #: from 1
    day: Indices  #: from 0
    weekday: Indices  #: Monday is 0
    hour: Floats  #: at the step's end
    #: The day's tightest band: °C, (step, zone). NaN at weekends and on holidays.
    occupied_min: Floats
    occupied_max: Floats

    @staticmethod
    def times_of(scenario: VavScenario) -> "pd.DatetimeIndex":
        """When each step starts."""
        import pandas as pd  # slow to import

        elapsed = pd.to_timedelta(np.arange(scenario.steps) * scenario.step_seconds, "s")
        times = scenario.time_of(0) + elapsed
        if times.tz and "/" in (zone := scenario.metadata.get("timezone") or ""):  # a place, which may have summer time
            times = times.tz_convert(zone)
        times = times.tz_localize(None)
        summer = times.normalize().isin(pd.to_datetime(scenario.metadata.get("summer_days", [])))
        return times + pd.to_timedelta(summer.astype(int), "h")

    @classmethod
    def of(cls, scenario: VavScenario) -> Self:
        import pandas as pd

        times = cls.times_of(scenario)
        day, weekday = (times.normalize() - times[0].normalize()).days.to_numpy(), times.weekday.to_numpy()
        hour = ((times - times.normalize()).total_seconds().to_numpy() + scenario.step_seconds) / 3600
        edges = []
        for sign, edge in ((1, scenario.temperature_min), (-1, scenario.temperature_max)):
            tightest = pd.DataFrame(sign * edge).groupby(day).transform("max")
            tightest[weekday >= 5] = np.nan
            usual = tightest.groupby(times.month).transform("median")
            edges.append(sign * tightest.mask(tightest < usual - _DAY_OFF).to_numpy())
        crossed = edges[0] > edges[1]  # as in a band that follows logged temperatures, which has no occupied setpoints
        return cls(times.month.to_numpy(), day, weekday, hour, *np.where(crossed, np.nan, edges))


class Timetable(NamedTuple):
    """See `Season` for those of its names, which are (step,)."""

    outdoor_min: Floats
    outdoor_max: Floats
    supply_max: Floats
    ignored_requests: Floats
    reheated_share: Floats  #: NaN for None
    start_output: Floats
    fuel_start_output: Floats
    start_hours: Floats
    demand_limit: Floats  #: kW, or inf
    supply: Floats  #: °C in place of the reset, or NaN: (step, handler)
    heating: Floats  #: °C to which the heating setpoint is shifted, or NaN: (step, zone)
    cooling: Floats
    levels: tuple[float, ...]  #: K by which setpoints may give way to the demand limit, from 0
    keeps_band: bool

    def window(self, first: int, steps: int) -> "Timetable":
        """Steps past the end repeat the last."""

        def cut(table: Floats) -> Floats:
            return table if len(table) == 1 else table.take(np.arange(first, first + steps), axis=0, mode="clip")

        return Timetable._make(
            [*(cut(getattr(self, name)) for name in self._fields[:-2]), self.levels, self.keeps_band]
        )


def kelvins_of(shift: Shift | None, hour: Floats) -> Floats:
    """How far a setpoint is shifted at each `hour` of a workday."""
    if shift is None:
        return np.zeros(len(hour))
    left = np.clip(1 - (hour - shift.until) / max(shift.release, 1e-9), 0, 1)
    return np.clip(SHIFT_RATE * (np.minimum(hour, shift.until) - shift.start), 0, shift.depth) * left


def deepest_shift(sequence: Sequence) -> float:
    shifts = (one for season in sequence.seasons for one in (season.precooling, season.preheating))
    return max((shift.depth for shift in shifts if shift), default=0.0)


def steady_timetable(sequence: Sequence) -> Timetable:
    """Of a sequence that has one season, resets the supply air, and is the same on all days and at all hours."""
    (season,), none = sequence.seasons, np.full((1, 1), np.nan)
    settings = (np.array([getattr(season, name)], float) for name in Timetable._fields[:8])
    limit = np.array([sequence.demand_limits[0] or np.inf])
    return Timetable._make([*settings, limit, none, none, none, DEMAND_LEVELS, sequence.keeps_band])


def timetable_of(scenario: VavScenario, sequence: Sequence, calendar: Calendar) -> Timetable:
    seasons, outdoor = [sequence.season_in(month) for month in range(1, 13)], scenario.outdoor_temperature

    def by_step(name: str) -> Floats:
        return np.array([getattr(season, name) for season in seasons], float)[calendar.month - 1]

    def shifted(name: str, sign: int) -> Floats:
        """K, (step, 1), and NaN for none."""
        kelvins = np.zeros(scenario.steps)
        for season in sequence.seasons:
            if shift := getattr(season, name):
                moved = kelvins_of(shift, calendar.hour) * np.isin(calendar.month, season.months)
                at_start = outdoor[np.maximum.accumulate(np.arange(scenario.steps) * (moved == 0))]
                kelvins += moved * (shift.lockout is None or sign * (shift.lockout - at_start) >= 0)
        return np.where(kelvins > 0, kelvins, np.nan)[:, None]

    low, high = calendar.occupied_min, calendar.occupied_max
    idle, lowest = scenario.by_handler(scenario.flow_min) == 0, scenario.supply_temperature
    own = lowest if scenario.as_built_supply_temperature is None else scenario.as_built_supply_temperature
    supply = np.where(by_step("resets_supply")[:, None], np.nan, np.where(idle, lowest, own))
    precooled, aired = high - shifted("precooling", -1), high - shifted("night_ventilation", -1)
    free_air = outdoor[:, None] + FAN_HEAT
    airs = idle & (scenario.economizer > 0) & (free_air <= scenario.supply_temperature_max)
    airs = scenario.at_zones(airs).astype(bool) & (scenario.zone_handler >= 0) & np.isnan(precooled)
    aired = np.where(airs & (outdoor[:, None] < high - VENTILATION_MARGIN), aired, np.nan)
    for cooled, air in ((aired, free_air), (precooled, lowest)):
        supply = np.where(idle & (scenario.by_handler(np.isfinite(cooled).astype(float)) > 0), air, supply)

    start_hours = np.array([[season.start_hours_on(day) for day in range(7)] for season in seasons])
    shed = tuple(np.arange(0, deepest_shift(sequence) + _SHED, _SHED).tolist())
    return Timetable._make(
        [
            *(by_step(name) for name in Timetable._fields[:7]),
            start_hours[calendar.month - 1, calendar.weekday],
            np.array([limit or np.inf for limit in sequence.demand_limits])[calendar.month - 1],
            supply,
            np.minimum(low + shifted("preheating", 1), high - DEADBAND),
            np.maximum(np.fmin(precooled, aired), low + DEADBAND),
            shed if sequence.keeps_band else DEMAND_LEVELS,
            sequence.keeps_band,
        ]
    )
