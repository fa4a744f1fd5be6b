"""What both models make of a building in a study: its occupancy, and the warning about what its tables leave out."""

from collections.abc import Mapping

import numpy as np

from hvac.inputs.buildings.building import Building
from hvac.inputs.generators import defaults
from hvac.inputs.keys.timeline import Timeline
from hvac.inputs.keys.values import Keys
from hvac.inputs.supplied import in_conditioned_zones
from hvac.model.variables import Floats
from hvac.support.errors import InputError


def occupancy_of(building: Building, keys: Keys, timeline: Timeline) -> Floats:
    """From 0 to 1, (step, zone), or of length 1 along either."""
    if "occupancy" not in keys:
        return defaults.office_occupancy(timeline.clock, timeline.step_seconds)[:, None]
    empty = np.zeros((1, 1))
    share = in_conditioned_zones("occupancy", keys["occupancy"], empty, building.names, building.served, timeline)
    if len(outside := np.argwhere(~((share >= 0) & (share <= 1)))):
        step, zone = outside[0]
        raise InputError(
            f"occupancy is {share[step, zone]:g} at step {step}, zone '{building.names[zone]}', but it must be from "
            "0 to 1. To turn a count of people into a share, set `scale` to 1 over the most that the zone holds."
        )
    return share


def deciding_columns(building: Building) -> dict[str, Floats]:
    """The values that decide the cost in either model, with NaN where the tables give none."""
    return {
        "capacitance": building.column("capacitance", building.column("air_capacitance")),
        "outdoor_resistance": building.column("outdoor_resistance"),
        "link_resistance": building.link_resistance,
        "heat_gain": building.column("occupied_heat_gain", building.column("heat_gain"))[building.conditioned],
        "flow_max": building.column("flow_max")[building.conditioned],
    }


def default_notices(keys: Keys, columns: Mapping[str, Floats]) -> list[str]:
    """Say which of `columns` have defaults of ours, as neither the tables nor the study give them."""
    missing = [name for name, column in columns.items() if name not in keys and np.isnan(column).any()]
    if not missing:
        return []
    return [f"{keys['building']['file']} leaves out {', '.join(missing)} for some or all zones. Defaults stand in."]
