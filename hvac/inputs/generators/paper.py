"""The paper's building, at any number of zones."""

from typing import Any

import numpy as np

from hvac.inputs.generators import defaults
from hvac.inputs.generators.networks import generate_links
from hvac.inputs.keys.timeline import Timeline
from hvac.inputs.keys.values import Keys
from hvac.model.paper.scenario import VARIABLES


def paper_variables(keys: Keys, timeline: Timeline) -> dict[str, Any]:
    """Each variable in the form of `Timeline.values_of`, but for default weather and prices."""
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
