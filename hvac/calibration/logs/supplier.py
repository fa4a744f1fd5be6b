"""The scenario of the key `trends`."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hvac.calibration.comfort import with_discomfort_price
from hvac.calibration.logs.fitting import fit_logs
from hvac.calibration.logs.operation import KNOWN, operation_of
from hvac.calibration.logs.series import by_day, with_slots
from hvac.calibration.logs.variables import Period, measured_variables, period_of
from hvac.calibration.logs.verdict import comparison, judge
from hvac.calibration.logs.waste import find_waste
from hvac.metering import CARRIERS, ELECTRICITY, Meters
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats
from hvac.readers.series.clocks import DAY, HOUR, moment_of
from hvac.readers.trends.masking import read_logs
from hvac.readers.trends.points import PointMap
from hvac.readers.trends.records import logged_days
from hvac.scenarios.assembly import build_scenario, timeline_of
from hvac.scenarios.keys.resolving import resolve_keys
from hvac.scenarios.keys.trends import point_map_of
from hvac.scenarios.supplied import Supplied
from hvac.scenarios.tariffs.prices import build_tariff, check_heat_prices
from hvac.scenarios.timeline import Timeline
from hvac.scenarios.values import Folder, Keys
from hvac.support.cache import cached_arrays
from hvac.support.code_hashes import cache_folder, code_hash
from hvac.support.errors import InputError
from hvac.support.notices import notify
from hvac.support.text_files import read_bytes

#: The share of a study's steps that may be filled in.
_MOST_FILLED = 0.25
_MOST_NOTES = 3


def fitted_scenario(keys: Keys, folder: Folder) -> Scenario:
    """The scenario of `keys` that hold `trends`."""
    return with_discomfort_price(build_scenario(keys, folder, _supply), keys)


def check_scenario(keys: Keys, folder: Folder) -> None:
    """Refuse what `fitted_scenario` would, as far as that shows without reading all of the logs."""
    resolved = resolve_keys(keys, folder)
    timeline = timeline_of(resolved, Path(folder))
    point_map = _checked_map(resolved, timeline)
    _begins(timeline, *logged_days(point_map, timeline.zone))
    idle = np.zeros(timeline.steps)
    tariff, _ = build_tariff(resolved, timeline, Meters.of({("cooling", ELECTRICITY): idle}, idle))
    check_heat_prices(keys, tariff.price)


def _checked_map(keys: Keys, timeline: Timeline) -> PointMap:
    point_map = point_map_of(keys["trends"], timeline.folder)
    for carrier in ("district_heating", "district_cooling"):
        if point_map.named(carrier) and f"{carrier}_price" not in keys:
            raise InputError(
                f"{point_map.name} has a meter of {carrier.replace('_', ' ')}. Give {carrier}_price, per kWh."
            )
    return point_map


def _begins(timeline: Timeline, first: float, days: int) -> Floats:
    """Each step's start, lookahead included, in s from the `first` logged midnight."""
    begins = timeline.wall.astype("datetime64[ms]").astype(np.int64) / 1000 - first
    if begins[0] < 0 or begins[timeline.steps - 1] >= days * DAY + HOUR * bool(timeline.zone):  # summer time
        raise InputError(
            f"The logs run from {moment_of(first):%Y-%m-%d} to {moment_of(first + (days - 1) * DAY):%Y-%m-%d}, and "
            f"the study from {moment_of(first + begins[0]):%Y-%m-%d} to "
            f"{moment_of(first + begins[timeline.steps - 1]):%Y-%m-%d}. Choose `start` and `days` within the logs."
        )
    return begins


def _supply(keys: Keys, timeline: Timeline) -> Supplied:
    point_map = _checked_map(keys, timeline)
    fit = _cached_fit(point_map, timeline)
    first = float(fit.time.values[0].astype("datetime64[s]").astype(np.int64))
    begins = _begins(timeline, first, fit.sizes["day"])
    period = period_of(fit, begins, timeline.step_seconds)
    days = slice(int(begins[0] // DAY), int(begins[timeline.steps - 1] // DAY) + 1)
    _check_logged(fit, period, timeline.steps)
    verdict = judge(fit, days, _hvac_energy(period, timeline.steps))
    for note in fit.notes[:_MOST_NOTES]:
        notify(note)
    if fit.heat_shown < 1:
        notify(
            f"The zones' temperatures show only {100 * fit.heat_shown:.0f} % of the heat that the meter puts down to "
            "their valves, so it probably feeds other rooms too. Only that share can be saved."
        )
    if verdict["poor"]:
        notify(" ".join([verdict["summary"], *verdict["advice"]]))
    dates = np.datetime_as_string(fit.time.values[[0, -1]], "D").tolist()
    about = {
        "points": point_map.name,
        "first_day": dates[0],
        "last_day": dates[1],
        **{name: fit.attrs[name] for name in ("masked", "waste", "carriers", "refits")},
        "inferred": [
            name
            for name in ("heating_setpoint", "cooling_setpoint")
            if len(point_map.named(name)) < len(point_map.zones)
        ],
        "comparison": comparison(fit, days),
    }
    measured = measured_variables(keys["measures"], period, timeline) if keys.get("measures") else None
    conditioned = np.ones(len(point_map.zones), bool)
    metadata = {"trends": about, "fit": verdict}
    return Supplied(point_map.zones, point_map.handlers, period.values, metadata, conditioned, measured=measured)


def _hvac_energy(period: Period, steps: int) -> dict[str, float]:
    """Mean kW by meter."""
    drawn = {meter: period.run[meter].values[:steps] for meter in CARRIERS if meter in period.run}
    drawn[ELECTRICITY] = drawn[ELECTRICITY] - period.values["other_power"][:steps]
    return {meter: float(series.mean()) for meter, series in drawn.items()}


def _all_known(run: xr.Dataset) -> Floats:
    return np.min([run[KNOWN(name)].values for name in ("building", *CARRIERS) if KNOWN(name) in run], axis=0)


def _check_logged(fit: xr.Dataset, period: Period, steps: int) -> None:
    """Refuse days that are mostly made up, and tell of those that partly are."""
    filled, zones = 1 - _all_known(period.run)[:steps].mean(), 1 - period.run[KNOWN("zone")].values[:steps].mean()
    if filled > _MOST_FILLED:
        edges = np.flatnonzero(np.diff(by_day(fit, _all_known(fit)).all(axis=1), prepend=False, append=False))
        begin, end = max(edges.reshape(-1, 2), key=np.diff, default=(0, 0))
        date = np.datetime_as_string(by_day(fit, fit.time.values)[begin, 0], "D")
        raise InputError(
            f"In {100 * filled:.0f} % of the study's steps the logs have gaps, held values or impossible values, so "
            f"what the building did is unknown. Choose other days: the {end - begin} from {date} are whole."
        )
    if (most := max(filled, zones)) > 0.005:
        notify(
            f"{100 * most:.0f} % of the logs on the study's days are masked, and are filled in with what is usual at "
            "that hour of the week."
        )


def _cached_fit(point_map: PointMap, timeline: Timeline) -> xr.Dataset:
    """Whoever asks for the same logs shares one fit, whatever the study's days."""

    def packed() -> dict[str, Any]:
        logs = read_logs(point_map, timeline.zone)
        fit = fit_logs(operation_of(with_slots(logs.data, timeline.holidays or ())))
        attrs = fit.attrs | {"masked": logs.masked, "notes": logs.notes, "waste": list(find_waste(fit))}
        about = [attrs, list(fit.coords), {name: one.dims for name, one in fit.variables.items()}]
        return {str(name): one.values for name, one in fit.variables.items()} | {"about": np.array([json.dumps(about)])}

    points = [(one.name, one.of, one.source.model_dump()) for one in point_map.points]
    files = [hashlib.sha256(read_bytes(file)).hexdigest() for file in point_map.files]
    asked = points, point_map.handlers, point_map.zone_handler, files, timeline.timezone, timeline.holidays
    arrays = cached_arrays(cache_folder() / "trends", "the fit to the logs", packed, _fitting_code(), *asked)
    attrs, coords, dims = json.loads(str(arrays["about"][0]))
    return xr.Dataset({name: (each, arrays[name]) for name, each in dims.items()}, attrs=attrs).set_coords(coords)


@cache
def _fitting_code() -> str:
    package = Path(__file__).parents[2]
    return code_hash(package / name for name in ("calibration", "model", "readers", "scenarios"))
