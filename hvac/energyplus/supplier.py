"""The scenario of the key `energyplus`, and the way back from a scenario to its model."""

from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from hvac.calibration.comfort import with_discomfort_price
from hvac.energyplus.days import TIMESTEP_SECONDS, RunDays, timesteps_in
from hvac.energyplus.fitting import LEAST_DAYS, check_fittable, fit_model
from hvac.energyplus.measures import fitted_measures
from hvac.energyplus.meters import district_carriers
from hvac.energyplus.playing import baseline_run
from hvac.energyplus.readings import Readings, cut
from hvac.energyplus.soundness import check_model
from hvac.energyplus.source import Source, check_clock, keep_source, kept_source, read_source
from hvac.energyplus.versions import VERSION
from hvac.energyplus.weather import weather_for
from hvac.metering import ELECTRICITY, Meters
from hvac.model.scenario import Scenario
from hvac.model.vav.scenario import VavScenario
from hvac.readers.epjson import Document
from hvac.readers.series.epw import read_weather
from hvac.scenarios.assembly import build_scenario, timeline_of
from hvac.scenarios.buildings.importer.reduction import floor_area_of
from hvac.scenarios.keys.energyplus import check_energyplus, energyplus_file
from hvac.scenarios.keys.resolving import resolve_keys
from hvac.scenarios.supplied import Supplied
from hvac.scenarios.tariffs.prices import build_tariff, check_heat_prices
from hvac.scenarios.timeline import Timeline
from hvac.scenarios.values import Folder, Keys
from hvac.support.errors import InputError
from hvac.support.notices import notify

#: The variables of zones and air handlers that EnergyPlus follows, since they only say what a controller may do.
LIMITS = {"temperature_min", "temperature_max", "supply_temperature", "supply_temperature_max"}
#: How the names of the other variables that describe the building begin.
_PHYSICAL = ("air_heat", "outdoor_", "other_", "generation", "auxiliary_", "cooling_", "reheat_", "heating_")


def fitted_scenario(keys: Keys, folder: Folder) -> Scenario:
    """The scenario of `keys` that hold `energyplus`."""
    return with_discomfort_price(build_scenario(keys, folder, _supply), keys)


def check_scenario(keys: Keys, folder: Folder) -> None:
    """Refuse what `fitted_scenario` would, as far as that shows without a simulation."""
    resolved = resolve_keys(keys, folder)
    timeline = timeline_of(resolved, Path(folder))
    _checked_run(resolved, timeline)
    idle = np.zeros(timeline.steps)
    tariff, _ = build_tariff(resolved, timeline, Meters.of({("cooling", ELECTRICITY): idle}, idle))
    check_heat_prices(keys, tariff.price)


def _checked_run(keys: Keys, timeline: Timeline) -> tuple[Source, RunDays, datetime]:
    """The model that the resolved `keys` name, the days to run it on, and the start."""
    value, folder = keys["energyplus"], timeline.folder
    assert timeline.start is not None
    start = datetime.fromisoformat(timeline.start)
    if keys["simulator"] == "energyplus":
        _check_followed(keys)
    timesteps_in(timeline.step_seconds)
    days = RunDays.around(start, len(timeline.clock) * timeline.step_seconds, LEAST_DAYS)
    days.timestep_at(start)
    source = read_source(value, folder).with_holidays(keys.get("holidays", ()), days)
    check_clock("start", start.utcoffset(), value, folder)
    weather_for(source.weather, days)
    check_fittable(source)
    for carrier in sorted(district_carriers(Document(source.content))):
        if f"{carrier}_price" not in keys:
            raise InputError(f"{source.label} uses {carrier.replace('_', ' ')}. Give {carrier}_price, per kWh.")
    return source, days, start


def _supply(keys: Keys, timeline: Timeline) -> Supplied:
    """Fit the model that the resolved `keys` name."""
    value, folder, steps = keys["energyplus"], timeline.folder, len(timeline.clock)
    source, days, start = _checked_run(keys, timeline)
    fit = fit_model(source, days, start, steps, timeline.step_seconds, value["seed"])
    keep_source(source)
    weather = read_weather(energyplus_file("weather", value["weather"], folder))
    if days.has_leap_day and not weather.has_leap_day:
        notify("The weather file has no 29 February, so EnergyPlus is given the 28th twice.")
    if fit.errors["poor"]:
        notify(f"{source.label}: {fit.errors['summary']}")
    origin = {**value, "version": VERSION, "digest": source.digest, "first_day": str(days.first), "days": days.days}
    if source.days_off:
        origin["days_off"] = source.days_off
    equipment = source.equipment
    baseline, first = baseline_run(source, days), days.timestep_at(start)
    studied = cut(baseline, first, first + timeline.steps * timesteps_in(timeline.step_seconds))
    checked = check_model(Path(source.label).name, Document(source.content), weather, studied)
    metadata: dict[str, Any] = {"energyplus": origin, "fit": fit.errors, "model_check": checked}
    metadata["occupancy"] = _weekly_occupancy(baseline, days)
    with suppress(InputError):  # only a portfolio's weights need it, and they say if it is missing
        metadata["floor_area"] = floor_area_of(Document(source.content), equipment.zones)
    summer = days.dates_where(baseline["summer_time"]) if source.daylight_saving else ()
    if summer:
        metadata["summer_days"] = list(map(str, summer))
    if stated := sorted(LIMITS.intersection(keys)):
        metadata["stated_limits"] = stated
    measured = None
    if keys.get("measures"):
        on_clock = replace(timeline, summer_days=summer)
        measured, needed = fitted_measures(keys["measures"], fit.values, source, days, on_clock, value["seed"])
        metadata |= needed
    conditioned = np.ones(len(equipment.zones), bool)
    return Supplied(
        equipment.zones,
        equipment.names["handler"],
        fit.values,
        metadata,
        conditioned,
        summer_days=summer,
        measured=measured,
    )


def _weekly_occupancy(baseline: Readings, days: RunDays) -> list[float]:
    """For each hour from Monday's 00:00 on the building's clock, the most people, as a share of the most at any hour.

    It is empty if the model has no people.
    """
    hours = np.arange(days.timesteps) * TIMESTEP_SECONDS // 3600 + baseline["summer_time"].round().astype(int)
    most = np.zeros(7 * 24)
    np.maximum.at(most, (hours + 24 * days.first.weekday()) % len(most), baseline["occupancy"])
    return (most / most.max()).round(3).tolist() if most.any() else []


def source_of(scenario: VavScenario) -> tuple[Source, RunDays]:
    """The model that `scenario` was fitted to, and the days of its baseline run.

    That is the cache's copy, or else the files as the study wrote them, from the working folder.
    """
    try:
        origin = dict(scenario.metadata["energyplus"])
        digest, days_off = str(origin.pop("digest")), origin.pop("days_off", ())
        folder = Path(origin.pop("folder", "."))  # which scenario files of format version 2 may hold
        days = RunDays(date.fromisoformat(origin.pop("first_day")), int(origin.pop("days")))
        del origin["version"]
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "simulator: energyplus needs a scenario that was fitted to an EnergyPlus model. "
            "Build it with the key energyplus: {model, weather}."
        ) from None
    value = check_energyplus(origin)
    if kept := kept_source(digest, value["model"]):
        return kept, days
    try:
        source = replace(read_source(value, folder), days_off=days_off)
    except InputError as error:
        raise InputError(
            f"{error} This machine's cache has no copy of the scenario's model: work in its study's folder, "
            "or build the scenario again."
        ) from None
    if source.digest != digest:
        raise InputError(f"{source.label} or its weather has changed since the scenario was fitted. Build it again.")
    return source, days


def _check_followed(keys: Keys) -> None:
    """Refuse a key that would change the building in our model, while EnergyPlus bills the unchanged one."""
    for name, variable in VavScenario.variables().items():
        physical = {"zone", "link", "handler"}.intersection(variable.dims) or name.startswith(_PHYSICAL)
        if name in keys and physical and name not in LIMITS:
            raise InputError(
                f"{name} describes the building, which EnergyPlus takes from {keys['energyplus']['model']} alone. "
                "Make the change in that model, or set simulator: model to make it in the fitted one."
            )
