"""The user's model with its weather, and the files of a run on given days."""

import calendar
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from hvac.energyplus.building import Equipment, find_equipment
from hvac.energyplus.cache import folder_of_runs
from hvac.energyplus.days import TIMESTEP_SECONDS, RunDays
from hvac.energyplus.design_days import sized_for
from hvac.energyplus.documents import Content, read_content
from hvac.energyplus.meters import meter_boilers_apart
from hvac.energyplus.weather import HEADER_LINES, weather_for
from hvac.readers.epjson import Document, schedule_file
from hvac.readers.series.epw import read_weather
from hvac.scenarios.date_spans import is_holiday
from hvac.scenarios.keys.energyplus import energyplus_file
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.text_files import InputFile, read_bytes, read_text

ARGUMENTS = ("--weather", "weather.epw", "model.epJSON")

_DROPPED = ("Output:", "OutputControl:", "UtilityCost:", "LifeCycleCost:", "RunPeriod")
_UNWRITTEN = {
    f"output_{file}": "No" for file in ("tabular", "audit", "bnd", "mtd", "shd", "zone_sizing", "system_sizing")
}
#: The fields of the model's own RunPeriod that say how it runs, rather than when.
_KEPT_OF_PERIOD = (
    *("apply_weekend_holiday_rule", "first_hour_interpolation_starting_values"),
    *("use_weather_file_rain_indicators", "use_weather_file_snow_indicators"),
)
#: An hour is unmet beyond half of the usual throttling range of 2 °F, as in DOE's prototypes of ASHRAE 90.1.
_UNMET_KELVINS = {f"tolerance_for_time_{mode}_setpoint_not_met": 0.556 for mode in ("heating", "cooling")}


@dataclass(frozen=True, eq=False)
class Source:
    """A model with its weather, as the key `energyplus` names them."""

    label: str
    content: Content
    weather: str
    #: The files that its schedules read, by the names that `content` now gives them, with a character for each byte.
    schedule_files: Mapping[str, str]
    holidays: bool  #: whether those of the model and of the weather file apply
    daylight_saving: bool
    days_off: Sequence[str] = ()  #: the study's holidays, as ISO dates

    @cached_property
    def equipment(self) -> Equipment:
        try:
            return find_equipment(Document(self.content))
        except InputError as error:
            raise InputError(f"{self.label}: {error}") from None

    @cached_property
    def digest(self) -> str:
        """Changes with anything that a run depends on. Stored scenarios know their model by it."""
        files = {name: hashlib.sha256(text.encode("latin-1")).hexdigest() for name, text in self.schedule_files.items()}
        facts = [self.content, self.weather, files, self.holidays, self.daylight_saving, *self.days_off]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def with_holidays(self, holidays: Sequence[str], days: RunDays) -> Self:
        """With the study's `holidays` among `days` as the building's too, so that it keeps the tariff's calendar."""
        dates = np.datetime64(days.first) + np.arange(days.days)
        return replace(self, days_off=dates[is_holiday(holidays, dates)].astype(str).tolist())

    def model_for(self, days: RunDays) -> Content:
        """A copy of the model that runs on `days` and writes no outputs."""
        calendars = {
            "RunPeriodControl:SpecialDays": self.holidays,
            "RunPeriodControl:DaylightSavingTime": self.daylight_saving,
        }
        kept = {kind: each for kind, each in self.content.items() if calendars.get(kind, not kind.startswith(_DROPPED))}
        content: Content = json.loads(json.dumps(kept))
        meter_boilers_apart(content)
        content["OutputControl:ReportingTolerances"] = {"unmet": dict(_UNMET_KELVINS)}
        control = next(iter(content.setdefault("SimulationControl", {"control": {}}).values()))
        control.update(run_simulation_for_sizing_periods="No", run_simulation_for_weather_file_run_periods="Yes")
        content["Timestep"] = {"timestep": {"number_of_timesteps_per_hour": 3600 // TIMESTEP_SECONDS}}
        for day in map(date.fromisoformat, self.days_off):
            holiday = {"start_date": _fixed_date(day), "duration": 1, "special_day_type": "Holiday"}
            content.setdefault("RunPeriodControl:SpecialDays", {})[f"hvac {day}"] = holiday
        own = next(iter(self.content.get("RunPeriod", {}).values()), {})
        is_dated = weather_for(self.weather, days).is_dated
        period: dict[str, Any] = {field: own[field] for field in _KEPT_OF_PERIOD if field in own} | {
            "use_weather_file_holidays_and_special_days": "Yes" if self.holidays else "No",
            "use_weather_file_daylight_saving_period": "Yes" if self.daylight_saving else "No",
            "treat_weather_as_actual": "Yes" if is_dated else "No",
        }
        # EnergyPlus takes a day off a run that goes on from a leap year, even if it begins after February.
        spare = calendar.isleap(days.first.year) and days.first.year < days.last.year and not is_dated
        for edge, day in (("begin", days.first), ("end", days.last + timedelta(spare))):
            period |= {f"{edge}_year": day.year, f"{edge}_month": day.month, f"{edge}_day_of_month": day.day}
        return content | {"RunPeriod": {"days": period}, "OutputControl:Files": {"files": dict(_UNWRITTEN)}}

    def files(self, model: Content, days: RunDays) -> dict[str, bytes]:
        """The files that `ARGUMENTS` name, for a `model` that came from `model_for`."""
        weather = weather_for(self.weather, days).text
        schedules = {name: text.encode("latin-1") for name, text in self.schedule_files.items()}
        return {"model.epJSON": json.dumps(model).encode(), "weather.epw": weather.encode(), **schedules}


def read_source(value: Mapping[str, Any], folder: Path) -> Source:
    """For a checked value of the key `energyplus`."""
    model_file, weather_file = (energyplus_file(kind, value[kind], folder) for kind in ("model", "weather"))
    content, weather = read_content(model_file), read_text(weather_file)
    if weather.count("\n") <= HEADER_LINES or not weather[:8].upper().startswith("LOCATION"):
        raise InputError(f"{weather_file} is not an EPW file: it must have a LOCATION line first. Give one.")
    if value.get("sizing") == "weather":
        content = sized_for(content, read_weather(weather_file))
    files: dict[str, str] = {}
    for kind in ("Schedule:File", "Schedule:File:Shading"):
        for schedule in content.get(kind, {}).values():
            path = schedule_file(model_file.path.parent, written := str(schedule.get("file_name", ""))).path
            schedule["file_name"] = f"schedule-{len(files)}{path.suffix}"
            files[schedule["file_name"]] = read_bytes(InputFile(path, written)).decode("latin-1")
    return Source(value["model"], content, weather, files, value["holidays"], value["daylight_saving"])


def check_clock(what: str, offset: timedelta | None, value: Mapping[str, Any], folder: Path) -> None:
    """Refuse times at a UTC `offset` that is not the building's, since EnergyPlus takes them as its time of day.

    Summer time is the building's clock too, unless the model moves its own schedules for it.
    """
    if offset is None:
        return
    standard = read_weather(energyplus_file("weather", value["weather"], folder)).utc_offset / 3600
    hours = offset.total_seconds() / 3600
    if hours != standard and (hours != standard + 1 or value["daylight_saving"]):
        raise InputError(
            f"{what} is at UTC{hours:+g}, but the building's clock is the standard time of {value['weather']}, "
            f"UTC{standard:+g}. Give the times at that offset, or with none."
        )


def keep_source(source: Source) -> None:
    """Store a copy, so that a scenario finds its model by content and need not hold the user's folders."""
    if kept_source(source.digest, source.label) is None:
        with replacing(_kept_path(source.digest)) as scratch:
            kept = {field.name: getattr(source, field.name) for field in fields(source) if field.name != "label"}
            scratch.write_text(json.dumps(kept))


def kept_source(digest: str, label: str) -> Source | None:
    """None if the copy is gone or damaged."""
    try:
        source = Source(label, **json.loads(_kept_path(digest).read_text()))
        return source if source.digest == digest else None
    except (OSError, ValueError, TypeError):
        return None


def _kept_path(digest: str) -> Path:
    return folder_of_runs() / f"{digest[:32]}.json"


def _fixed_date(day: date) -> str:
    """A weekend's day is given by its weekday, or the model's weekend holiday rule would move it to the Monday."""
    if day.weekday() < calendar.SATURDAY:
        return f"{day.month}/{day.day}"
    return f"{('1st', '2nd', '3rd', '4th', 'Last')[(day.day - 1) // 7]} {day:%A} in {day:%B}"
