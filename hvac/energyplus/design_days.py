"""A model's design days, replaced by those of its weather file, so that autosized equipment suits that climate."""

from typing import Any

import numpy as np

from hvac.energyplus.documents import Content
from hvac.readers.series.epw import Weather
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError

#: Design days are colder or hotter than all but this percentage of a year's hours.
DESIGN_PERCENT = 0.4
#: m/s: ASHRAE's customary winds for heating and for cooling loads.
_WIND = {"Winter": 6.7, "Summer": 3.4}


def standard_pressure(elevation: float) -> float:
    """Pa, in the standard atmosphere at `elevation` (m)."""
    return 101_325 * (1 - 2.25577e-5 * elevation) ** 5.2559


def holds_a_year(weather: Weather) -> bool:
    return len(weather.dates) * weather.interval >= 365 * DAY_SECONDS


def sized_for(content: Content, weather: Weather) -> Content:
    """With design days for heating, cooling and dehumidification, as ASHRAE defines them, from the weather's hours.

    Many files state no design conditions in their header, so that is not read.
    """
    if not holds_a_year(weather):
        raise InputError(
            f"energyplus.sizing is weather, but {weather.path} holds less than a year, and so may lack the extremes. "
            "Give a whole year, or put the site's design days in the model."
        )
    known = np.isfinite(weather.columns["dry_bulb"] + weather.columns["dew_point"])
    dry, dew, dates = weather.columns["dry_bulb"][known], weather.columns["dew_point"][known], weather.dates[known]
    months = sorted(np.unique(dates[:, 1]).tolist(), key=lambda month: dry[dates[:, 1] == month].mean())
    days = np.unique(dates[dates[:, 1] == months[-1]], axis=0)
    daily_range = np.mean([np.ptp(dry[(dates == day).all(axis=1)]) for day in days])
    coldest, hottest = np.percentile(dry, [DESIGN_PERCENT, 100 - DESIGN_PERCENT])
    dampest = np.percentile(dew, 100 - DESIGN_PERCENT)

    def day(season: str, dry_bulb: float, dew_point: float) -> dict[str, Any]:
        is_summer = season == "Summer"
        return {
            "day_type": f"{season}DesignDay",
            "month": months[-1] if is_summer else months[0],
            "day_of_month": 21,
            "maximum_dry_bulb_temperature": round(float(dry_bulb), 1),
            "daily_dry_bulb_temperature_range": round(float(daily_range), 1) * is_summer,
            "humidity_condition_type": "DewPoint",
            "wetbulb_or_dewpoint_at_maximum_dry_bulb": round(float(min(dew_point, dry_bulb)), 1),
            "barometric_pressure": round(standard_pressure(weather.elevation)),
            "wind_speed": _WIND[season],
            "wind_direction": 0,
            "solar_model_indicator": "ASHRAEClearSky",
            "sky_clearness": float(is_summer),
        }

    made = {
        "heating": day("Winter", coldest, coldest),
        "cooling": day("Summer", hottest, dew[dry >= hottest].mean()),
        "dehumidification": day("Summer", dry[dew >= dampest].mean(), dampest),
    }
    kept = {kind: objects for kind, objects in content.items() if not kind.startswith("SizingPeriod:")}
    return kept | {"SizingPeriod:DesignDay": made}
