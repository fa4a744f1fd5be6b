"""A building as its two tables hold it, whether it came from those or from an EnergyPlus model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.scenario import VARIABLES
from hvac.model.variables import Floats, Indices, Variable

#: The numeric columns of a zones table. Each is for one copy of a zone that has a multiplier.
ZONE_COLUMNS = {
    "multiplier": Variable(("zone",), "1", positive=True),
    "floor_area": Variable(("zone",), "m2", 0),
    "volume": Variable(("zone",), "m3", 0),
    "capacitance": VARIABLES["capacitance"],
    "outdoor_resistance": VARIABLES["outdoor_resistance"],
    "heat_gain": VARIABLES["heat_gain"],
    "occupied_heat_gain": VARIABLES["heat_gain"],
    "flow_min": VARIABLES["flow_min"],
    "flow_max": VARIABLES["flow_max"],
    "temperature_min": VARIABLES["temperature_min"],
    "temperature_max": VARIABLES["temperature_max"],
    "initial_temperature": VARIABLES["initial_temperature"],
}


@dataclass(frozen=True, eq=False)
class Building:
    names: tuple[str, ...]
    conditioned: NDArray[np.bool_]  #: (zone,); false for a zone without air supply or comfort limits
    columns: Mapping[str, Floats]  #: those of ZONE_COLUMNS that are given, (zone,), with NaN for an empty cell
    link_from: Indices
    link_to: Indices
    link_resistance: Floats  #: K/kW between one copy of each zone, (link,); NaN where it is not given
    #: What its user is told whenever a scenario is made of it.
    notices: tuple[str, ...] = ()

    def column(self, name: str, default: Floats | float = np.nan) -> Floats:
        """A column, with `default` in its empty cells."""
        given = self.columns.get(name, np.full(len(self.names), np.nan))
        return np.where(np.isnan(given), default, given)
