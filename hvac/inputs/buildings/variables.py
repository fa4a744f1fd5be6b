"""A building's scenario variables: the study's keys first, then the building's own values, then defaults."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from hvac.inputs.buildings import sizing
from hvac.inputs.buildings.building import Building
from hvac.inputs.buildings.source import read_building
from hvac.inputs.generators import defaults
from hvac.inputs.keys.resolving import Keys
from hvac.inputs.keys.timeline import Timeline
from hvac.model.paper.scenario import VARIABLES
from hvac.model.variables import Floats
from hvac.support.errors import InputError
from hvac.support.notices import notify

_FAN_POWER_PER_FLOW = 1.4  # kW for each kg/s at full flow: 1,000 Pa at an efficiency of 60 %
_ZONE_STEP_VARIABLES = [name for name, variable in VARIABLES.items() if len(variable.dims) == 2]


def building_variables(keys: Keys, timeline: Timeline) -> tuple[tuple[str, ...], dict[str, Any]]:
    """The zones' names, and each variable in the form of `Timeline.values_of`, but for default weather and prices."""
    given = read_building(keys["building"], timeline.folder)
    for notice in (*given.notices, *_default_notices(given, keys)):
        notify(notice)
    building = sizing.completed(given)
    values = _own_variables(building, keys, timeline)
    sized_flow = values["flow_max"].sum()
    for name in VARIABLES:
        if name in keys and name in _ZONE_STEP_VARIABLES:
            values[name] = _in_conditioned_zones(name, keys[name], values[name], building, timeline)
        elif name in keys:
            sizes = len(building.names), len(building.link_from)
            values[name] = timeline.values_of(name, keys[name], *sizes, building.names)
    if "heat_gain" in keys and "flow_max" not in keys:
        values["flow_max"] = _flow_for_gains(given, building, values["heat_gain"].max(axis=0))
    if "temperature_min" not in keys:
        values["temperature_min"] = _usual_minimum(building, values)
    full_flow = float(values["flow_max"].sum(axis=1).max()) or sized_flow
    values.setdefault("total_flow_max", full_flow)
    values.setdefault("fan_coefficient", _FAN_POWER_PER_FLOW / full_flow**2)
    values.setdefault("initial_temperature", _initial_temperature(building, values))
    return building.names, values


def _own_variables(building: Building, keys: Keys, timeline: Timeline) -> dict[str, Any]:
    """The tables' values for all copies of each zone together."""
    columns, conditioned = building.columns, building.conditioned
    copies = columns["multiplier"]
    occupancy = _occupancy(building, keys, timeline)
    swing = columns["occupied_heat_gain"] - columns["heat_gain"]
    if "occupancy" in keys and not swing.any():
        raise InputError("occupancy has no effect, as the zones table has no occupied_heat_gain. Add that column.")
    highest = building.column("temperature_max", defaults.BUILDING_COMFORT[1])
    return {
        "capacitance": copies * columns["capacitance"],
        "outdoor_resistance": columns["outdoor_resistance"] / copies,
        "link_from": building.link_from,
        "link_to": building.link_to,
        "link_resistance": sizing.whole_link_resistance(building),
        "heat_gain": copies * (columns["heat_gain"] + swing * occupancy),
        "flow_min": (copies * building.column("flow_min", 0))[None, :],
        "flow_max": (copies * columns["flow_max"])[None, :],
        "temperature_min": np.full((1, len(copies)), -np.inf),
        "temperature_max": np.where(conditioned, highest, np.inf)[None, :],
    }


def _occupancy(building: Building, keys: Keys, timeline: Timeline) -> Floats:
    """From 0 to 1, (step, zone), or of length 1 along either."""
    if "occupancy" not in keys:
        return defaults.office_occupancy(timeline.clock, timeline.step_seconds)[:, None]
    share = _in_conditioned_zones("occupancy", keys["occupancy"], np.zeros((1, 1)), building, timeline)
    for step, zone in np.argwhere(~((share >= 0) & (share <= 1))):
        raise InputError(
            f"occupancy is {share[step, zone]:g} at step {step}, zone '{building.names[zone]}', but it must be from "
            "0 to 1. To turn a count of people into a share, set `scale` to 1 over the most that the zone holds."
        )
    return share


def _in_conditioned_zones(name: str, value: Any, own: Floats, building: Building, timeline: Timeline) -> Floats:
    """A key's value in the conditioned zones, and the building's `own` in the others."""
    conditioned = building.conditioned
    # A list has a place for every zone, and a file or a schedule need not mention plenums.
    names = building.names if isinstance(value, list) else tuple(compress(building.names, conditioned))
    try:
        given = np.atleast_2d(timeline.values_of(name, value, len(names), names=names))
    except InputError as error:
        for zone in compress(building.names, ~conditioned):
            if f"no zone '{zone}'".casefold() in str(error).casefold():
                raise InputError(
                    f"{name} names zone '{zone}', which is not conditioned. Remove it: such a zone has no air supply "
                    "or comfort limits, and takes its heat gain from the zones table."
                ) from None
        raise
    if isinstance(value, list):
        if name == "heat_gain" and np.ptp(given, axis=1).any():
            return given
        given = given[:, conditioned]
    if len(given) == 1 and not conditioned.all():
        given = np.broadcast_to(given, (len(own), given.shape[1]))
    merged = np.empty((len(given), len(conditioned)))
    merged[:] = own[np.arange(len(given)) % len(own)]
    merged[:, conditioned] = given
    return merged


def _flow_for_gains(given: Building, building: Building, peak_gain: Floats) -> Floats:
    """flow_max, enlarged for the study's `peak_gain` (kW, (zone,)) wherever the `given` table leaves it to be sized."""
    copies = building.columns["multiplier"]
    gain = np.maximum(building.columns["occupied_heat_gain"], peak_gain / copies)
    resized = sizing.completed(replace(given, columns={**given.columns, "occupied_heat_gain": gain}))
    return (copies * np.maximum(resized.columns["flow_max"], building.columns["flow_max"]))[None, :]


def _usual_minimum(building: Building, values: dict[str, Any]) -> Floats:
    """The table's lower comfort bound, or else the default, lowered for a zone that is kept colder than that."""
    lowest, highest = defaults.BUILDING_COMFORT
    ceiling = values["temperature_max"].min(axis=0)
    usual = np.where(ceiling > lowest, lowest, ceiling - (highest - lowest))
    return np.where(building.conditioned, building.column("temperature_min", usual), -np.inf)[None, :]


def _initial_temperature(building: Building, values: dict[str, Any]) -> Floats:
    """Each zone starts at its tightest upper bound: comfortable, and with no cooling stored for free."""
    tightest = np.maximum(values["temperature_max"].min(axis=0), values["temperature_min"][0])
    bounded = np.isfinite(values["temperature_max"].min(axis=0))
    elsewhere = tightest[bounded].mean() if bounded.any() else defaults.BUILDING_COMFORT[1]
    return building.column("initial_temperature", np.where(bounded, tightest, elsewhere))


def _default_notices(building: Building, keys: Keys) -> list[str]:
    """Say which of the values that decide the cost are defaults of ours."""
    gain = building.column("occupied_heat_gain", building.column("heat_gain"))[building.conditioned]
    columns = {name: building.column(name) for name in ("capacitance", "outdoor_resistance")}
    columns |= {"link_resistance": building.link_resistance, "heat_gain": gain}
    columns["flow_max"] = building.column("flow_max")[building.conditioned]
    missing = [name for name, column in columns.items() if name not in keys and np.isnan(column).any()]
    if not missing:
        return []
    return [f"{keys['building']['file']} leaves out {', '.join(missing)} for some or all zones. Defaults stand in."]
