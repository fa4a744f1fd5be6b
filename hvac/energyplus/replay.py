"""A schedule played on EnergyPlus, and billed against the model's own controls. Nothing is fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from hvac.calibration.observations import coarsened
from hvac.control.plans import Setpoints
from hvac.energyplus.days import RunDays, timesteps_in
from hvac.energyplus.measures import measures_metadata
from hvac.energyplus.meters import billed_meters
from hvac.energyplus.playing import baseline_run, played_run
from hvac.energyplus.readings import Readings, cut
from hvac.energyplus.schedule_file import read_schedule
from hvac.energyplus.source import check_clock, read_source
from hvac.energyplus.switches import Measures
from hvac.energyplus.thermostats import zone_discomfort
from hvac.metering import Tariff, bill
from hvac.scenarios.assembly import timeline_of
from hvac.scenarios.keys.energyplus import check_energyplus
from hvac.scenarios.keys.resolving import resolve_keys
from hvac.scenarios.tariffs.prices import build_tariff, check_heat_prices
from hvac.scenarios.values import Keys
from hvac.support.notices import notify

#: The scenario keys that decide a replay.
BILLING_KEYS = (
    *Tariff._fields,
    *("tariff", "demand_charges", "price_spread", "events", "energyplus", "holidays", "timezone", "seed"),
    "measures",
)
_MEASURES = {
    "cost": "Cost",
    "demand_cost": "  of which demand charges",
    "energy": "Electricity, kWh",
    "fuel": "Fuel, kWh",
    "district_heating": "District heating, kWh",
    "district_cooling": "District cooling, kWh",
    "peak_demand": "Peak at the meter, kW",
    "discomfort": "Discomfort, K h a zone",
}


@dataclass(frozen=True)
class Replay:
    """The `cost`, `demand_cost`, `energy`, `fuel`, `district_heating`, `district_cooling`, `peak_demand` and
    `discomfort` of both runs, in a result's units.
    """

    as_built: dict[str, float]
    played: dict[str, float]

    @property
    def saving(self) -> float:
        """As a share of the cost under the model's own controls."""
        own = self.as_built["cost"]
        return (own - self.played["cost"]) / abs(own) if own else math.nan

    def __str__(self) -> str:
        lines = [f"{'':<26}{'Own controls':>14}{'Schedule':>14}"]
        lines += [
            f"{label:<26}{self.as_built[name]:>14,.2f}{self.played[name]:>14,.2f}"
            for name, label in _MEASURES.items()
            if self.as_built[name] or self.played[name] or not name.startswith("district")
        ]
        verdict = f"saves {100 * self.saving:.1f} %" if self.saving >= 0 else f"costs {-100 * self.saving:.1f} % more"
        return "\n".join(
            [*lines, f"On EnergyPlus the schedule {verdict}." if self.as_built["cost"] else "Nothing was billed."]
        )


def _tell_unused(setpoints: Setpoints, played: Readings, zones: Sequence[str]) -> None:
    for name, sent in (("heating", setpoints.heating), ("cooling", setpoints.cooling)):
        unused = np.flatnonzero((~np.isnan(sent) & np.isinf(played[f"{name}_setpoint"][: len(sent)])).any(axis=0))
        if len(unused):
            notify(
                f"The {name} setpoint has no effect at times when a thermostat's control type has no {name}, as in "
                f"'{zones[int(unused[0])]}'."
            )


def replay(path: Path, keys: Keys, folder: Path, start: datetime | None) -> Replay:
    """`keys` are a scenario's, of which `energyplus`, `measures` and the tariff count. Paths start at `folder`."""
    given = {name: keys[name] for name in BILLING_KEYS if name in keys}
    value = check_energyplus(keys["energyplus"])
    source = read_source(value, folder)
    schedule = read_schedule(path, source.equipment, start)
    check_clock(f"The schedule in {path}", schedule.utc_offset, value, folder)
    given = resolve_keys(given | {"start": schedule.start, "lookahead_hours": 0}, folder)
    # Peaks are metered over the study's step, and the last step is played to its end.
    count = timesteps_in(given["step_seconds"])
    given["steps"] = steps = math.ceil(len(schedule.setpoints.heating) / count)
    timeline, days = timeline_of(given, folder), RunDays.around(schedule.start, steps * given["step_seconds"])
    source, first = source.with_holidays(given.get("holidays", ()), days), days.timestep_at(schedule.start)

    whole = baseline_run(source, days)
    timeline = replace(timeline, summer_days=days.dates_where(whole["summer_time"]))
    measures = Measures.of(measures_metadata(given.get("measures", {}), days, timeline))
    played = played_run(source, days, whole, schedule.setpoints, first, measures)
    runs = [cut(run, first, first + steps * count) for run in (whole, played)]
    by_step = [coarsened(run, count) for run in runs]
    meters = [billed_meters(run, by_step[0], source.equipment.facts) for run in by_step]
    # Both runs pay the baseline's tariff, but a carrier that either draws needs its price.
    (tariff, defaults), (_, more) = (build_tariff(given, timeline, drawn) for drawn in meters)
    check_heat_prices(keys, tariff.price)
    for name, default in (defaults | more).items():
        notify(f"The replay takes {name} as {default}. For your own tariff, name a study that has it.")

    is_set = ~(np.isnan(schedule.setpoints.heating) & np.isnan(schedule.setpoints.cooling)).all(axis=0)
    rooms = is_set if is_set.any() else slice(None)
    _tell_unused(schedule.setpoints, runs[1], source.equipment.zones)
    bills = (
        bill(tariff, drawn) | {"discomfort": float(zone_discomfort(run, runs[0])[rooms].mean())}
        for run, drawn in zip(runs, meters, strict=True)
    )
    return Replay(*({name: billed[name] for name in _MEASURES} for billed in bills))
