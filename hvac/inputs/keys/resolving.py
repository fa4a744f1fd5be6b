"""The keys that describe a scenario, checked without reading a time series or allocating the scenario."""

import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from hvac.inputs.generators.defaults import BUILDING_COP, DAY_SECONDS, PAPER_VALUES, PAPER_ZONES
from hvac.inputs.generators.forecast import ERROR_PARTS
from hvac.inputs.generators.networks import NETWORKS, most_links
from hvac.inputs.keys.dates import parse_start, start_range, start_text
from hvac.inputs.keys.values import (
    DISTRIBUTIONS,
    as_number,
    checked_distribution,
    checked_list,
    checked_number,
    checked_whole,
    checked_word,
    is_distribution,
    sweep_hint,
    variable_of,
)
from hvac.model.limits import MOST_STEPS, check_size
from hvac.model.paper.scenario import VARIABLES
from hvac.model.validation import checked_variable
from hvac.support.errors import InputError, suggest
from hvac.support.memory import check_memory

Keys = Mapping[str, Any]
Folder = str | os.PathLike[str]

_LOOKAHEAD_BYTES = 32  # for each zone and step
_LINK_ENDS = ("link_from", "link_to")
_LEAST_WHOLE = {"zones": 1, "seed": 0, "steps": 1, "max_neighbours": 2}
_NUMBER_RANGES = {
    "days": (0.0, math.inf),
    "lookahead_hours": (0.0, 24.0 * 31),
    "price_spread": (0.0, math.inf),
    "forecast_error": (0.0, 1.0),
} | {part: (0.0, scale) for part, scale in ERROR_PARTS.items()}

_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **{key: partial(checked_whole, least=least) for key, least in _LEAST_WHOLE.items()},
    **{key: partial(checked_number, least=least, most=most) for key, (least, most) in _NUMBER_RANGES.items()},
    "start": lambda key, value: start_text(parse_start(key, value)),
    "timezone": lambda _, value: _series().check_timezone(value),
    "building": lambda _, value: _building_source().check_building(value),
    "occupancy": lambda key, value: _checked_variable(key, value),
    "network": partial(checked_word, words=NETWORKS),
    "load_curve": partial(checked_word, words=("uniform", "office")),
    "fan": partial(checked_word, words=("fixed", "sized")),
}

SCENARIO_KEYS = (*_CHECKS, *VARIABLES)
#: The keys that take whole numbers only, and all those that take a number.
WHOLE_KEYS = tuple(_LEAST_WHOLE)
NUMERIC_KEYS = (*WHOLE_KEYS, *_NUMBER_RANGES, "occupancy", *(name for name in VARIABLES if name not in _LINK_ENDS))

#: Each key here leaves nothing for the listed ones to do.
_REPLACES = {
    "building": ("zones", "network", "max_neighbours", "load_curve", "fan", *_LINK_ENDS),
    "link_from": ("network", "max_neighbours"),
    "heat_gain": ("load_curve", "occupancy"),
    "days": ("steps",),
}
_DEFAULTS = {
    "seed": 0,
    "steps": 48,
    "step_seconds": PAPER_VALUES["step_seconds"],
    "lookahead_hours": 48.0,
    "price_spread": 1.0,
    "forecast_error": 0.0,
}
_BUILDING_DEFAULTS = {
    **_DEFAULTS,
    **{name: PAPER_VALUES[name] for name in ("supply_temperature", "return_air_fraction", "air_heat_capacity")},
    "cop": BUILDING_COP,
}
_GENERATOR_DEFAULTS = {
    **_DEFAULTS,
    **PAPER_VALUES,
    "zones": PAPER_ZONES,
    "network": "random",
    "max_neighbours": 4,
    "load_curve": "uniform",
    "fan": "fixed",
}


def resolve_keys(keys: Keys, folder: Folder = ".") -> dict[str, Any]:
    """Check `keys`, and give them in canonical, JSON-able form with their defaults, so that equal scenarios are equal.

    Paths stay as written. Resolving the outcome again changes nothing.
    """
    if not isinstance(keys, Mapping):
        raise InputError(f"A scenario must be a mapping of keys to values, such as {{zones: 20}}, not {keys!r:.80}.")
    given = {key: _checked(key, value) for key, value in keys.items()}
    idle = _idle_keys(given)
    for key in given:
        if key in idle:
            raise InputError(f"{key} has no effect together with {idle[key]}. Remove one of them.")
    if ("link_from" in given) != ("link_to" in given):
        raise InputError("link_from and link_to go together. Give both, as lists of zone positions from 0.")
    if "occupancy" in given and "building" not in given:
        raise InputError("occupancy has no effect without `building`. For generated zones, give heat_gain a schedule.")
    defaults = _BUILDING_DEFAULTS if "building" in given else _GENERATOR_DEFAULTS
    resolved = {key: value for key, value in defaults.items() if key not in idle} | given
    scenario_size(resolved, folder)
    return dict(sorted(resolved.items()))


def input_files(resolved: Keys, folder: Folder = ".") -> list[Path]:
    """Every file that the scenario is read from."""
    files = _building_source().building_files(resolved["building"], Path(folder)) if "building" in resolved else []
    for value in series_keys(resolved).values():
        files += _series().series_files(value, Path(folder))
    return list(dict.fromkeys(files))


def sweep_values(key: str, value: Any) -> list[Any]:
    """The values that `key: value` stands for in a sweep: a list's entries, a range of dates, or the one value."""
    entries = list(value) if isinstance(value, list | tuple) else [value]
    if not entries:
        raise InputError(f"The sweep of {key} is empty. Give at least one value.")
    if key != "start":
        return entries
    spans = [start_range(entry) if isinstance(entry, Mapping) else [_checked(key, entry)] for entry in entries]
    return [start for span in spans for start in span]


def series_keys(resolved: Keys) -> dict[str, Any]:
    """The keys whose values are time series."""
    return {
        key: value
        for key, value in resolved.items()
        if isinstance(value, dict) and key != "building" and not is_distribution(value)
    }


def step_count(resolved: Keys) -> int:
    if "steps" in resolved:
        return int(resolved["steps"])
    steps = resolved["days"] * DAY_SECONDS / resolved["step_seconds"]
    if not 0.5 < steps < math.inf or abs(steps - round(steps)) > 1e-6:
        raise InputError(
            f"days is {resolved['days']:g}, which is {steps:g} steps of {resolved['step_seconds']:g} s. "
            "Make it a whole number of steps, 1 or more, or give steps instead."
        )
    return round(steps)


def lookahead_steps(resolved: Keys) -> int:
    return math.ceil(min(resolved.get("lookahead_hours", 0) * 3600 / resolved["step_seconds"], MOST_STEPS))


def scenario_size(resolved: Keys, folder: Folder = ".") -> tuple[int, int]:
    """The numbers of steps and of zones. A scenario that is too large is refused."""
    steps = step_count(resolved)
    zones = resolved.get("zones") or len(_building_source().read_building(resolved["building"], Path(folder)).names)
    check_size(steps, zones)
    ahead = lookahead_steps(resolved)
    check_memory(_LOOKAHEAD_BYTES * ahead * zones, f"A lookahead of {ahead:,} steps", "Lower lookahead_hours.")
    if "network" in resolved:
        try:
            check_size(steps, zones, most_links(resolved["network"], zones, resolved.get("max_neighbours", 0)))
        except InputError as error:
            raise InputError(
                f"With network: {resolved['network']} and {zones:,} zones, {error} "
                "Use fewer zones, or a random network with few neighbours."
            ) from None
    return steps, zones


def _series() -> ModuleType:
    """The file readers take a while to import, so only a study that needs them loads them."""
    return import_module("hvac.inputs.series")


def _building_source() -> ModuleType:
    return import_module("hvac.inputs.buildings.source")


def _idle_keys(given: Keys) -> dict[str, str]:
    """The keys that could do nothing beside the `given` ones, each with what makes it idle."""
    idle = {key: cause for cause, replaced in _REPLACES.items() if cause in given for key in replaced}
    if given.get("network", "random") != "random":
        idle.setdefault("max_neighbours", f"network: {given['network']}")
    if "start" not in given and "building" not in given and not series_keys(given):
        idle["lookahead_hours"] = "the paper's repeating day (no start, building or time series)"
    if ERROR_PARTS.keys() <= given.keys():
        idle["forecast_error"] = f"all four of its parts ({', '.join(ERROR_PARTS)})"
    return idle


def _checked(key: str, value: Any) -> Any:
    if key not in _CHECKS and key not in VARIABLES:
        raise InputError(f"'{key}' is not a scenario key. {suggest(key, SCENARIO_KEYS)}")
    if value is None:
        raise InputError(f"{key} has no value. Give it one, or remove the key.")
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return _CHECKS.get(key, _checked_variable)(key, value)


def _checked_variable(name: str, value: Any) -> Any:
    dims = variable_of(name).dims
    if isinstance(value, list | tuple) and dims:
        return checked_list(name, value)
    if name in _LINK_ENDS:
        raise InputError(f"{name} is {value!r:.80}, but it must be a list of zone positions from 0.")
    if (number := as_number(value)) is not None:
        if name == "occupancy":
            return checked_number(name, value, 0, 1)
        variable = VARIABLES[name]
        if not max(variable.least, 0) < number < variable.most:  # the full check is slow for a large sweep
            checked_variable(name, variable, number, {"step": 1, "zone": 1, "link": 1}, {})
        return number
    if name == "step_seconds":
        raise InputError(
            f"step_seconds is {value!r:.80}, but it must be a number of seconds, such as 1800.{sweep_hint(value)}"
        )
    if is_distribution(value):
        return checked_distribution(name, value)
    if isinstance(value, Mapping) and "step" in dims and _series().is_series(value):
        return _series().check_series(value, name)
    raise InputError(f"{name} is {value!r:.80}, but it must be {_forms(name)}.{_misspelt_form(name, value)}")


def _forms(name: str) -> str:
    forms = ["a number", "a list"] if variable_of(name).dims else ["a single number"]
    forms += ["{file: PATH}", "{schedule: …}"] if "step" in variable_of(name).dims else []
    return f"{', '.join(forms)} or a distribution such as {{uniform: [a, b]}}"


def _misspelt_form(name: str, value: Any) -> str:
    if not isinstance(value, Mapping) or not value:
        return sweep_hint(value)
    if "file" in value:
        return " Values by zone or link are read from a building's tables: see the key building."
    forms = [
        *DISTRIBUTIONS,
        *(["file", "files", "schedule", "sum", "zones"] if "step" in variable_of(name).dims else []),
    ]
    hints = [suggest(key, forms) for key in value]
    return " " + max(hints, key=lambda hint: hint.endswith("?"))
