"""The keys that describe a scenario, checked without reading a time series or allocating the scenario."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np

from hvac.scenarios.buildings.building_key import building_files
from hvac.scenarios.generators.forecast import ERROR_PARTS
from hvac.scenarios.generators.networks import NETWORK_KEYS
from hvac.scenarios.keys.catalogue import CHECKS, defaults_for
from hvac.scenarios.keys.energyplus import energyplus_files
from hvac.scenarios.keys.sizes import scenario_size
from hvac.scenarios.keys.trends import all_logged_days, trend_files
from hvac.scenarios.series.forms import file_sources
from hvac.scenarios.timeline import parse_start, start_text
from hvac.scenarios.values import CARRIER_KEYS, LINK_ENDS, VARIABLES_OF, Folder, Keys, checked_fields, checked_whole
from hvac.scenarios.variables import is_time_series
from hvac.support.errors import InputError, suggest
from hvac.support.text_files import InputFile

REAL_BUILDING_KEYS = frozenset({"building", "energyplus", "trends"})
#: What a fit decides.
_FITTED = (
    *("building", "zones", "floors", "air_handlers", "local_equipment", "local_share"),
    *("season", "occupancy", "generation", *CARRIER_KEYS),
)
#: By model, each key here leaves nothing for the listed ones to do.
_REPLACES = {
    "paper": {
        "building": ("zones", "network", *NETWORK_KEYS, "load_curve", "fan", *LINK_ENDS),
        "link_from": ("network", *NETWORK_KEYS),
        "heat_gain": ("load_curve", "occupancy"),
        "days": ("steps",),
    },
    "vav": {
        "building": ("zones", "floors", "air_handlers", "local_equipment", "local_share"),
        "energyplus": _FITTED,
        "trends": (*_FITTED, "energyplus"),
        "reheat_carrier": ("reheat_electric",),
        "heating_carrier": ("heating_electric",),
        "days": ("steps",),
    },
}


def resolve_keys(keys: Keys, folder: Folder = ".") -> dict[str, Any]:
    """Check `keys`, and give them in canonical, JSON-able form with their defaults, so that equal scenarios are equal.

    Paths stay as written.
    """
    if not isinstance(keys, Mapping):
        raise InputError(f"A scenario must be a mapping of keys to values, such as {{zones: 20}}, not {keys!r:.80}.")
    is_real = not REAL_BUILDING_KEYS.isdisjoint(keys)
    model = _checked("model", keys.get("model", "vav" if is_real else "paper"), "vav")
    given = {key: _checked(key, value, model) for key, value in keys.items()}
    given["model"] = model
    if "trends" in given and "start" not in given:
        given |= all_logged_days(given, folder)
    idle = _idle_keys(given)
    if useless := [key for key in given if key in idle]:
        raise InputError(f"{useless[0]} has no effect together with {idle[useless[0]]}. Remove one of them.")
    _check_companions(given)
    resolved = {key: value for key, value in defaults_for(model, given).items() if key not in idle} | given
    scenario_size(resolved, folder)
    return dict(sorted(resolved.items()))


def resolve_seed(value: Any) -> int:
    """The key `seed` as `resolve_keys` gives it. No other key bears on it, nor it on them."""
    return _checked("seed", value, "paper")


def input_files(resolved: Keys, folder: Folder = ".") -> list[Path]:
    """Every file that the scenario is read from."""
    files = []
    if "building" in resolved:
        files += [file.path for file in building_files(resolved["building"], Path(folder))]
    if "energyplus" in resolved:
        files += energyplus_files(resolved["energyplus"], Path(folder))
    if "trends" in resolved:
        files += trend_files(resolved["trends"], folder)
    if isinstance(resolved.get("network"), dict):
        files.append(InputFile.named(resolved["network"]["file"], folder).path)
    for value in series_keys(resolved).values():
        files += [source.within(Path(folder)).path for source in file_sources(value)]
    return list(dict.fromkeys(files))


def sweep_values(key: str, value: Any) -> list[Any]:
    """The values that `key: value` stands for in a sweep: a list's entries, a range of dates, or the one value."""
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError(f"The sweep of {key} is empty. Give at least one value.")
    if key != "start":
        return entries
    spans = [
        _start_range(entry) if isinstance(entry, Mapping) else [_checked(key, entry, "paper")] for entry in entries
    ]
    return [start for span in spans for start in span]


def _start_range(span: Mapping[str, Any]) -> list[str]:
    """The starts of `{from: DATE, to: DATE, every_days: N}`, both ends included."""
    checked_fields("start", span, ("from", "to", "every_days"), "{from: 2023-07-01, to: 2023-07-31}")
    if "from" not in span or "to" not in span:
        raise InputError("start: a range needs both ends, as in {from: 2023-07-01, to: 2023-07-31}.")
    first, last = parse_start("start: from", span["from"]), parse_start("start: to", span["to"])
    every = checked_whole("start: every_days", span.get("every_days", 1), 1)
    days = (last.date() - first.date()).days
    if days < 0:
        raise InputError(f"start: 'to' ({start_text(last)}) is before 'from' ({start_text(first)}). Swap them.")
    return [start_text(first + timedelta(days=day)) for day in range(0, days + 1, every)]


def series_keys(resolved: Keys) -> dict[str, Any]:
    """The time series among the keys' values, by where they stand."""
    variables = VARIABLES_OF[resolved["model"]]
    found = {key: value for key, value in resolved.items() if isinstance(value, dict) and key in variables}
    if "tariff" in resolved:
        found["tariff"] = resolved["tariff"]
    for at, charge in enumerate(resolved.get("demand_charges", ()), 1):
        found[f"demand_charges, item {at}"] = charge["window"]
    return {where: value for where, value in found.items() if is_time_series(value)}


def _checked(key: str, value: Any, model: str) -> Any:
    if key not in CHECKS[model]:
        raise InputError(_unknown_key(key, model))
    if value is None:
        raise InputError(f"{key} has no value. Give it one, or remove the key.")
    return CHECKS[model][key](key, value.tolist() if isinstance(value, np.ndarray) else value)


def _unknown_key(key: str, model: str) -> str:
    if owners := [other for other, checks in CHECKS.items() if key in checks]:
        return f"{key} is a key of model: {owners[0]}, and this scenario has model: {model}. Remove it, or set model."
    if key in VARIABLES_OF["vav"] and "charge" in VARIABLES_OF["vav"][key].dims:
        return f"'{key}' is not a scenario key. Give each charge its rate, window and floor under demand_charges."
    return f"'{key}' is not a scenario key. {suggest(key, CHECKS[model])}"


def _idle_keys(given: Keys) -> dict[str, str]:
    """The keys that could do nothing beside the `given` ones, each with what makes it idle."""
    model = given["model"]
    idle = {key: cause for cause, replaced in _REPLACES[model].items() if cause in given for key in replaced}
    network = given.get("network", "random")
    for key, networks in NETWORK_KEYS.items():
        if network not in networks:
            idle.setdefault(key, f"network: {network['name'] if isinstance(network, dict) else network}")
    if "start" not in given and "building" not in given and not series_keys(given):
        idle["lookahead_hours"] = "a generated run that repeats (no start, building or time series)"
    if given.get("forecast") == "past":
        idle |= dict.fromkeys(("weather_error", "load_error"), "forecast: past")
    if ERROR_PARTS.keys() <= given.keys():
        idle["forecast_error"] = f"all four of its parts ({', '.join(ERROR_PARTS)})"
    return idle


def _check_companions(given: Keys) -> None:
    """Refuse a key that needs another."""
    if ("link_from" in given) != ("link_to" in given):
        raise InputError("link_from and link_to go together. Give both, as lists of zone positions from 0.")
    if "occupancy" in given and "building" not in given and given["model"] == "paper":
        raise InputError("occupancy has no effect without `building`. For generated zones, give heat_gain a schedule.")
    if given.get("simulator") == "energyplus" and "energyplus" not in given:
        raise InputError(
            "simulator is energyplus, but the scenario has no EnergyPlus model. "
            "Add one, as in energyplus: {model: office.idf, weather: chicago.epw}."
        )
    if given["model"] == "paper" and any("cap" in event for event in given.get("events", ())):
        raise InputError("events: a cap on kW needs `model: vav`. Set that, or give the event a price instead.")
    if given.get("cooling_carrier") in ("fuel", "district_heating") and "cop" not in given:
        raise InputError("cooling_carrier is a kind of heat, so an electric chiller's cop does not apply. Give `cop`.")
    if "energyplus" in given and "start" not in given:
        raise InputError("energyplus needs a date. Give the scenario a `start`, such as 2023-07-17.")
