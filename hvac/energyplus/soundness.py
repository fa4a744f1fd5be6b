"""What is wrong with a model itself, which a reader must know before any saving: unmet hours, and foreign sizing."""

from typing import Any

import numpy as np

from hvac.energyplus.days import TIMESTEP_SECONDS
from hvac.energyplus.design_days import DESIGN_PERCENT, holds_a_year, standard_pressure
from hvac.energyplus.readings import Readings
from hvac.readers.epjson import Document
from hvac.readers.series.epw import Weather
from hvac.support.words import listing

#: ASHRAE 90.1, Appendix G, allows this many unmet load hours a year.
_UNMET_HOURS, _YEAR_HOURS = 300, 8760
#: One year's own design temperatures are a few K off its site's.
_HEATING_KELVINS, _COOLING_KELVINS = 7.0, 4.5
#: The share by which the design days' air pressure may differ from the site's: that of about 400 m.
_PRESSURE_SHARE = 0.05


def check_model(label: str, model: Document, weather: Weather, baseline: Readings) -> dict[str, Any]:
    """`baseline` is the model's run under its own controls, by timestep, over the study's steps."""
    hours, unmet = (steps * TIMESTEP_SECONDS / 3600 for steps in (len(baseline["unmet"]), baseline["unmet"].sum()))
    allowed, faults = _UNMET_HOURS * hours / _YEAR_HOURS, []
    if unmet > allowed:
        faults.append(
            f"Under its own controls, {label} misses a setpoint in an occupied zone for {unmet:,.1f} of {hours:,g} "
            f"hours, where ASHRAE 90.1's {_UNMET_HOURS} a year allow {allowed:,.1f}."
        )
    if differences := foreign_design_days(model, weather):
        faults.append(f"The design days of {label} are another climate's than its weather: {listing(differences)}.")
    return {"unmet_hours": float(unmet), "allowed_hours": allowed, "faults": faults}


def foreign_design_days(model: Document, weather: Weather) -> list[str]:
    """How the conditions that `model` is sized for differ from those of `weather`, where they differ much."""
    days, outdoor, found = model.all("SizingPeriod:DesignDay"), weather.columns["dry_bulb"], []
    if holds_a_year(weather):
        coldest, hottest = np.nanpercentile(outdoor, [DESIGN_PERCENT, 100 - DESIGN_PERCENT])
        for mode, season, extreme, own, margin in (
            ("heating", "winterdesignday", min, coldest, _HEATING_KELVINS),
            ("cooling", "summerdesignday", max, hottest, _COOLING_KELVINS),
        ):
            field = "maximum_dry_bulb_temperature"
            stated = [day.number(field) for day in days if day.word("day_type") == season and day.text(field)]
            if stated and abs(extreme(stated) - own) > margin:
                found.append(f"{mode} is sized for {extreme(stated):.0f} °C where the weather has {own:.0f} °C")
    site = standard_pressure(weather.elevation)
    if days and abs((pressure := days[0].number("barometric_pressure", default=site)) / site - 1) > _PRESSURE_SHARE:
        found.append(f"the air is at {pressure / 1e3:.0f} kPa where the site has {site / 1e3:.0f} kPa")
    return found
