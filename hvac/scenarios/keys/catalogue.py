"""The scenario keys of each model, with the check and the default of each."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from hvac.model.models import MODELS
from hvac.readers.series.clocks import check_timezone
from hvac.scenarios.buildings.building_key import check_building
from hvac.scenarios.date_spans import checked_holidays
from hvac.scenarios.defaults import BUILDING_PLANT, PAPER_VALUES, PAPER_ZONES, SEASON_DAYS
from hvac.scenarios.generators.forecast import ERROR_PARTS
from hvac.scenarios.generators.networks import IRREGULAR_NETWORKS, NETWORK_KEYS, NETWORKS, check_graph
from hvac.scenarios.keys.energyplus import check_energyplus
from hvac.scenarios.keys.tariffs import checked_carrier, checked_charges, checked_events, checked_tariff
from hvac.scenarios.keys.trends import check_trends
from hvac.scenarios.measures import checked_measures
from hvac.scenarios.stated_units import in_own_unit, in_unit
from hvac.scenarios.timeline import parse_start, start_text
from hvac.scenarios.typical import LOCAL_UNITS
from hvac.scenarios.values import (
    CARRIER_KEYS,
    KEYED_VARIABLES,
    LINK_ENDS,
    VARIABLES,
    VARIABLES_OF,
    Keys,
    checked_number,
    checked_whole,
    checked_word,
)
from hvac.scenarios.variables import checked_form

Check = Callable[[str, Any], Any]

_LEAST_WHOLE = {
    "zones": 1,
    "seed": 0,
    "steps": 1,
    "max_neighbours": 2,
    "mean_neighbours": 2,
    "air_handlers": 1,
    "floors": 1,
}
#: The least value, the greatest, and the unit.
_NUMBERS = {
    "days": (0.0, math.inf, "1"),
    "lookahead_hours": (0.0, 24.0 * 31, "h"),
    "price_spread": (0.0, math.inf, "1"),
    "demand_rate": (0.0, math.inf, "1/kW"),
    "local_share": (0.0, 1.0, "1"),
    "rewiring": (0.0, 1.0, "1"),
    "forecast_error": (0.0, 1.0, "1"),
} | {part: (0.0, scale, "K" if part == "weather_error" else "1") for part, scale in ERROR_PARTS.items()}


def _checked_amount(key: str, value: Any) -> float:
    least, most, unit = _NUMBERS[key]
    return checked_number(key, in_unit(key, value, unit), least, most)


def _checked_network(key: str, value: Any) -> Any:
    return check_graph(value) if isinstance(value, Mapping) else checked_word(key, value, NETWORKS)


_OTHER_KEYS: dict[str, Check] = {
    **{key: partial(checked_whole, least=least) for key, least in _LEAST_WHOLE.items()},
    **dict.fromkeys(_NUMBERS, _checked_amount),
    "model": partial(checked_word, words=tuple(MODELS)),
    "simulator": partial(checked_word, words=("model", "energyplus")),
    "forecast": partial(checked_word, words=("perturbed", "past")),
    "start": lambda key, value: start_text(parse_start(key, value)),
    "timezone": check_timezone,
    "building": lambda _, value: check_building(value),
    "energyplus": lambda _, value: check_energyplus(value),
    "trends": check_trends,
    "network": _checked_network,
    "load_curve": partial(checked_word, words=("uniform", "office")),
    "fan": partial(checked_word, words=("fixed", "sized")),
    "season": lambda key, value: checked_word(key, "autumn" if value == "fall" else value, tuple(SEASON_DAYS)),
    "local_equipment": partial(checked_word, words=tuple(LOCAL_UNITS)),
    "holidays": checked_holidays,
    "demand_charges": checked_charges,
    "tariff": checked_tariff,
    "events": checked_events,
    "measures": checked_measures,
    **dict.fromkeys(CARRIER_KEYS, checked_carrier),
}
_ONLY_IN = {
    **dict.fromkeys(("network", *NETWORK_KEYS, "load_curve", "fan"), "paper"),
    **dict.fromkeys((*CARRIER_KEYS, "measures", "trends"), "vav"),
    **dict.fromkeys(
        (
            "energyplus",
            "air_handlers",
            "floors",
            "local_equipment",
            "local_share",
            "season",
            "demand_charges",
            "demand_rate",
            "tariff",
        ),
        "vav",
    ),
}

#: By model and key, the function that gives a value's canonical form.
CHECKS: dict[str, dict[str, Check]] = {
    model: {key: check for key, check in _OTHER_KEYS.items() if _ONLY_IN.get(key, model) == model}
    | {name: partial(checked_form, variable=VARIABLES_OF[model][name]) for name in ("occupancy", *names)}
    for model, names in KEYED_VARIABLES.items()
}

SCENARIO_KEYS = tuple(CHECKS["paper"] | CHECKS["vav"])
#: The keys that take whole numbers only, and all those that take a number.
WHOLE_KEYS = tuple(_LEAST_WHOLE)
NUMERIC_KEYS = (
    *WHOLE_KEYS,
    *_NUMBERS,
    *(
        key
        for key in SCENARIO_KEYS
        if key not in (*_OTHER_KEYS, *LINK_ENDS) and not (key in VARIABLES_OF["vav"] and VARIABLES_OF["vav"][key].whole)
    ),
)

_DEFAULTS = {
    "simulator": "model",
    "seed": 0,
    "steps": 48,
    "step_seconds": PAPER_VALUES["step_seconds"],
    "lookahead_hours": 48.0,
    "price_spread": 1.0,
    "forecast_error": 0.0,
}
_PAPER_BUILDING_DEFAULTS = {**_DEFAULTS, **BUILDING_PLANT, "air_heat_capacity": PAPER_VALUES["air_heat_capacity"]}
_PAPER_GENERATOR_DEFAULTS = {
    **_DEFAULTS,
    **PAPER_VALUES,
    "zones": PAPER_ZONES,
    "network": "random",
    "max_neighbours": 4,
    "mean_neighbours": 4,
    "rewiring": 0.1,
    "load_curve": "uniform",
    "fan": "fixed",
}
_VAV_DEFAULTS = {**_DEFAULTS, "zones": 18}


def defaults_for(model: str, given: Keys) -> Keys:
    """A VAV variable has no default here: it comes from the building."""
    if model == "vav":
        return _VAV_DEFAULTS | {"simulator": "energyplus"} if "energyplus" in given else _VAV_DEFAULTS
    if "building" in given:
        return _PAPER_BUILDING_DEFAULTS
    network = given.get("network")
    if isinstance(network, dict) or network in IRREGULAR_NETWORKS:
        from_network = ("link_resistance", "zones") if isinstance(network, dict) else ("link_resistance",)
        return {key: value for key, value in _PAPER_GENERATOR_DEFAULTS.items() if key not in from_network}
    return _PAPER_GENERATOR_DEFAULTS


def plain_number(key: str, value: Any) -> Any:
    """The value of one of the NUMERIC_KEYS as a number, if it is a text that states its unit."""
    if key in VARIABLES:
        return in_own_unit(key, key, value)
    return in_unit(key, value, _NUMBERS[key][2] if key in _NUMBERS else "1")
