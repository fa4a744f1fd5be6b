"""From a scenario's keys to the scenario."""

from pathlib import Path
from typing import Any

import numpy as np

from hvac.inputs.generators import defaults
from hvac.inputs.generators.forecast import with_forecast
from hvac.inputs.generators.networks import generate_links
from hvac.inputs.keys.resolving import Folder, Keys, resolve_keys
from hvac.inputs.keys.timeline import Timeline, timeline_of
from hvac.model.models import make_scenario
from hvac.model.paper.scenario import STEP_VARIABLES, VARIABLES
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats


def build_scenario(keys: Keys, folder: Folder = ".") -> Scenario:
    """The scenario that `keys` describe, as under `scenario:` in a study file. Paths are relative to `folder`."""
    keys = resolve_keys(keys, folder)
    timeline = timeline_of(keys, Path(folder))
    if "building" in keys:
        from hvac.inputs.buildings.variables import building_variables  # slow to import

        names, values = building_variables(keys, timeline)
        zones = len(names)
    else:
        names, zones, values = None, keys["zones"], _generated_variables(keys, timeline)
    if "outdoor_temperature" not in values:
        values["outdoor_temperature"] = defaults.paper_weather(timeline.clock)
    if "price" not in values:
        values["price"] = defaults.paper_tariff(timeline.clock, timeline.step_seconds)
    if keys["price_spread"] != 1:
        values["price"] = _stretched(values["price"], keys["price_spread"], timeline.steps)
    lookahead = _split_off_lookahead(values, timeline.steps)
    truth = make_scenario(
        steps=timeline.steps,
        zones=zones,
        zone_names=names,
        start=timeline.start,
        lookahead=lookahead,
        seed=keys["seed"],
        **values,
    )
    return with_forecast(truth, keys)


def _generated_variables(keys: Keys, timeline: Timeline) -> dict[str, Any]:
    zones = keys["zones"]
    values: dict[str, Any] = {
        "initial_temperature": defaults.INITIAL_TEMPERATURES[np.arange(zones) % defaults.PAPER_ZONES],
        "total_flow_max": defaults.TOTAL_FLOW_PER_ZONE * zones,
    }
    if "network" in keys:
        links = generate_links(keys["network"], zones, keys.get("max_neighbours", 0), keys["seed"])
        values["link_from"], values["link_to"] = links
    given = {name: keys[name] for name in VARIABLES if name in keys}
    if keys.get("load_curve") == "uniform":
        given["heat_gain"] = {"uniform": [0, 1]}
    elif keys.get("load_curve") == "office":
        occupancy = defaults.office_occupancy(timeline.clock, timeline.step_seconds)[:, None]
        values["heat_gain"] = defaults.NIGHT_SHARE + (1 - defaults.NIGHT_SHARE) * occupancy
    links_count = len(keys["link_from"] if "link_from" in keys else values["link_from"])
    values |= {name: timeline.values_of(name, value, zones, links_count) for name, value in given.items()}
    if keys["fan"] == "sized":
        values["fan_coefficient"] = values["fan_coefficient"] * (defaults.PAPER_ZONES / zones) ** 2
    return values


def _stretched(price: Floats, spread: float, steps: int) -> Floats:
    """Prices `spread` times as far from the run's mean."""
    price = np.atleast_1d(price)
    mean = price[:steps].mean()
    return mean + spread * (price - mean) if len(price) > 1 else np.squeeze(price)


def _split_off_lookahead(values: dict[str, Any], steps: int) -> dict[str, Floats]:
    """Cut the rows past the last step off `values`, and return those."""
    lookahead = {}
    for name in STEP_VARIABLES:
        if isinstance(series := values[name], np.ndarray) and series.ndim and len(series) > steps:
            values[name], lookahead[name] = series[:steps], series[steps:]
    return lookahead
