"""The size of a scenario from its resolved keys, before anything of that size is allocated."""

import math
from pathlib import Path

from hvac.model.limits import MOST_LINKS, MOST_STEPS, check_size
from hvac.scenarios.buildings.building_key import read_building
from hvac.scenarios.generators.fabric import floors_and_handlers
from hvac.scenarios.generators.networks import most_links, read_graph
from hvac.scenarios.keys.trends import point_map_of
from hvac.scenarios.values import Folder, Keys
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError
from hvac.support.memory import check_memory

#: For each zone and step, while a scenario is built.
_BYTES = {"paper": 32, "vav": 160}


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
    """The numbers of steps and of zones. A scenario that is too large is refused.

    The zones of an EnergyPlus model are unknown until it has run, and are given as 0.
    """
    steps = step_count(resolved)
    if "energyplus" in resolved:
        check_size(steps, 1)
        return steps, 0
    zones = _zone_count(resolved, Path(folder))
    check_size(steps, zones)
    ahead, step_bytes = lookahead_steps(resolved), _BYTES[resolved["model"]] * zones
    if resolved["model"] == "vav":
        check_memory(step_bytes * steps, f"A scenario of {zones:,} zones and {steps:,} steps", "Use fewer of either.")
        floors_and_handlers(resolved, zones)
    if ahead:
        check_memory(step_bytes * ahead, f"A lookahead of {ahead:,} steps", "Lower lookahead_hours.")
    if isinstance(resolved.get("network"), str):
        if (links := most_links(resolved)) > MOST_LINKS:
            raise InputError(
                f"With network: {resolved['network']} and {zones:,} zones, there are {links:,} links, and the limit is "
                f"{MOST_LINKS:,}. Use fewer zones, or a random network with few neighbours."
            )
        check_size(steps, zones, links)
    return steps, zones


def _zone_count(resolved: Keys, folder: Path) -> int:
    if "building" in resolved:
        return len(read_building(resolved["building"], folder).names)
    if "trends" in resolved:
        return len(point_map_of(resolved["trends"], folder).zones)
    if "zones" in resolved:
        return int(resolved["zones"])
    return int(read_graph(resolved["network"], folder).zones)
