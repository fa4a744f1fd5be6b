"""The paper's building, at any number of zones."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hvac.model.paper.scenario import VARIABLES
from hvac.model.scenario import Scenario
from hvac.scenarios import defaults
from hvac.scenarios.generators.networks import generate_links, is_drawn, read_graph, wall_shares
from hvac.scenarios.timeline import Timeline
from hvac.scenarios.values import Keys, is_distribution
from hvac.scenarios.variables import values_of
from hvac.support.copies import changed


def paper_variables(keys: Keys, timeline: Timeline) -> dict[str, Any]:
    """The zones, and each variable in the form of `values_of`, but for default weather and prices."""
    values = _network(keys, timeline)
    zones = values["zones"]
    values["initial_temperature"] = defaults.INITIAL_TEMPERATURES[np.arange(zones) % defaults.PAPER_ZONES]
    values["total_flow_max"] = defaults.TOTAL_FLOW_PER_ZONE * zones
    if keys.get("load_curve") == "office":
        occupancy = defaults.office_occupancy(timeline.office_clock, timeline.step_seconds)[:, None]
        values["heat_gain"] = defaults.NIGHT_SHARE + (1 - defaults.NIGHT_SHARE) * occupancy
    links = len(keys["link_from"] if "link_from" in keys else values["link_from"])
    return values | _laid_out(_given(keys), keys, timeline, zones, links, values.get("zone_names"))


def redrawing(keys: Keys, timeline: Timeline, like: Scenario) -> Callable[[int], dict[str, Any]]:
    """For a seed, those of `paper_variables` that it decides. `like` is the scenario of `keys`."""
    has_drawn_links, zones = is_drawn(keys), like.zones
    drawn = {
        name: value
        for name, value in _given(keys).items()
        if is_distribution(value) or (has_drawn_links and "link" in VARIABLES[name].dims)
    }

    def redrawn(seed: int) -> dict[str, Any]:
        values = _network({**keys, "seed": seed}, timeline) if has_drawn_links else {}
        values.pop("zones", None)
        links = len(values.get("link_from", like.link_from))
        return values | _laid_out(drawn, keys, changed(timeline, seed=seed), zones, links, like.zone_names)

    return redrawn


def _given(keys: Keys) -> dict[str, Any]:
    given = {name: keys[name] for name in VARIABLES if name in keys}
    return given | {"heat_gain": {"uniform": [0, 1]}} if keys.get("load_curve") == "uniform" else given


def _laid_out(
    given: Keys, keys: Keys, timeline: Timeline, zones: int, links: int, names: Sequence[str] | None
) -> dict[str, Any]:
    values = {name: values_of(timeline, name, value, zones, links, names) for name, value in given.items()}
    if keys["fan"] == "sized" and "fan_coefficient" in values:
        values["fan_coefficient"] = values["fan_coefficient"] * (defaults.PAPER_ZONES / zones) ** 2
    return values


def _network(keys: Keys, timeline: Timeline) -> dict[str, Any]:
    if "network" not in keys:
        return {"zones": keys["zones"]}
    if isinstance(keys["network"], dict):
        values: dict[str, Any] = read_graph(keys["network"], timeline.folder, keys.get("zones"))._asdict()
    else:
        first, second = generate_links(keys)
        values = {"zones": keys["zones"], "link_from": first, "link_to": second}
    if "link_resistance" not in keys:
        shares = wall_shares(values["link_from"], values["link_to"])
        values["link_resistance"] = defaults.PAPER_VALUES["link_resistance"] / shares
    return values
