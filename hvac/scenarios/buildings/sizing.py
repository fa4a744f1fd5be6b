"""Values for what a building's tables leave out: gains, thermal mass, and an air supply sized to the building."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hvac.model.variables import Floats
from hvac.scenarios.buildings.building import Building
from hvac.scenarios.defaults import NIGHT_SHARE, PAPER_VALUES
from hvac.scenarios.values import Keys

# For each m² of floor, where a table gives the area alone.
GAIN_PER_AREA = 0.020  # kW: 5 W of people, 7 of lights and 8 of equipment
CAPACITANCE_PER_AREA = 150.0  # kJ/K, a building of medium weight
CONDUCTANCE_PER_AREA = 0.001  # kW/K to outdoors

# A zone's air supply holds DESIGN_INDOORS against DESIGN_OUTDOORS and its full gains, with a margin for pulling down.
DESIGN_OUTDOORS, DESIGN_INDOORS = 45.0, 24.0
FLOW_MARGIN = 1.25
_LEAST_FLOW_PER_AREA, _LEAST_FLOW = 0.002, 0.01  # kg/s


def with_fabric_and_gains(building: Building) -> Building:
    """`building` with a multiplier, capacitance, resistances and gains for every zone."""
    area = _area(building)
    usual_resistance = _or(1 / (CONDUCTANCE_PER_AREA * area), PAPER_VALUES["outdoor_resistance"])
    usual_gain = _or(GAIN_PER_AREA * area, 1.0) * building.served
    occupied_gain = building.column("occupied_heat_gain", building.column("heat_gain", usual_gain))
    usual_capacitance = _or(CAPACITANCE_PER_AREA * area, PAPER_VALUES["capacitance"])
    parts = building.column("air_capacitance", 0) + building.column("mass_capacitance", usual_capacitance)
    columns = {
        "multiplier": building.column("multiplier", 1),
        "capacitance": building.column("capacitance", np.where(parts > 0, parts, usual_capacitance)),
        "outdoor_resistance": building.column("outdoor_resistance", usual_resistance),
        "heat_gain": building.column("heat_gain", NIGHT_SHARE * occupied_gain),
        "occupied_heat_gain": occupied_gain,
    }
    return replace(
        building,
        columns={**building.columns, **columns},
        link_resistance=_or(building.link_resistance, PAPER_VALUES["link_resistance"]),
    )


def completed(building: Building) -> Building:
    """`with_fabric_and_gains`, and the paper's model's flow_max for every zone."""
    filled, area = with_fabric_and_gains(building), _area(building)
    cooling_per_flow = PAPER_VALUES["air_heat_capacity"] * (DESIGN_INDOORS - PAPER_VALUES["supply_temperature"])
    flow = np.fmax(FLOW_MARGIN * _design_load(filled) / cooling_per_flow, _LEAST_FLOW_PER_AREA * area)
    unknown = np.isnan(area) & np.isnan(building.column("occupied_heat_gain", building.column("heat_gain")))
    flow = np.maximum(flow, np.where(unknown, PAPER_VALUES["flow_max"], _LEAST_FLOW))
    flow = np.maximum(flow, building.column("flow_min", 0)) * building.conditioned
    return replace(filled, columns={**filled.columns, "flow_max": building.column("flow_max", flow)})


def deciding_columns(building: Building) -> dict[str, Floats]:
    """The values that decide the cost in either model, with NaN where the tables give none."""
    gain = "heat_gain" if "heat_gain" in building.columns else "occupied_heat_gain"
    return {
        "capacitance": building.column("capacitance", building.column("air_capacitance")),
        "outdoor_resistance": building.column("outdoor_resistance"),
        "link_resistance": building.link_resistance,
        "heat_gain": building.column(gain)[building.conditioned],
        "flow_max": building.column("flow_max")[building.conditioned],
    }


def default_notices(keys: Keys, columns: Mapping[str, Floats]) -> list[str]:
    """Say which of `columns` have defaults of ours, as neither the tables nor the study give them."""
    missing = [name for name, column in columns.items() if name not in keys and np.isnan(column).any()]
    if not missing:
        return []
    return [f"{keys['building']['file']} leaves out {', '.join(missing)} for some or all zones. Defaults stand in."]


def whole_link_resistance(building: Building) -> Floats:
    """K/kW between all copies of two zones, which touch as many times as the rarer of them stands."""
    multiplier = building.column("multiplier", 1)
    return building.link_resistance / np.minimum(multiplier[building.link_from], multiplier[building.link_to])


def _design_load(building: Building) -> Floats:
    """kW that one copy of each conditioned zone takes in a steady state, with unconditioned neighbours' heat."""
    multiplier = building.columns["multiplier"]
    to_outdoors = multiplier / building.columns["outdoor_resistance"]
    gain = multiplier * np.maximum(building.columns["occupied_heat_gain"], building.columns["heat_gain"])
    load = gain + to_outdoors * (DESIGN_OUTDOORS - DESIGN_INDOORS)
    return with_floating_neighbours(load, building, whole_link_resistance(building), to_outdoors) / multiplier


def with_floating_neighbours(load: Floats, building: Building, link_resistance: Floats, to_outdoors: Floats) -> Floats:
    """Each zone's `load`, with the share of its unconditioned neighbours' that reaches it in a steady state."""
    floating, zones = np.flatnonzero(~building.conditioned), len(building.names)
    if not len(floating):
        return load
    from scipy.sparse import coo_array, diags_array  # slow to import
    from scipy.sparse.linalg import spsolve

    walls = coo_array((1 / link_resistance, (building.link_from, building.link_to)), (zones, zones))
    walls = (walls + walls.T).tocsr()
    # The tiny leak gives a temperature to zones that touch nothing.
    balance = (diags_array(to_outdoors + walls.sum(axis=1) + 1e-9) - walls).tocsr()
    excess = np.atleast_1d(spsolve(balance[floating][:, floating], load[floating]))
    return load + walls[:, floating] @ excess


def _area(building: Building) -> Floats:
    area = building.column("floor_area")
    return np.where(area > 0, area, np.nan)


def _or(values: Floats, default: float) -> Floats:
    return np.where(np.isnan(values), default, values)
