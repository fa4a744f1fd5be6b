"""A generated VAV office: seeded loads on its fabric, and a plant sized for them."""

from typing import Any

import numpy as np

from hvac.inputs import typical
from hvac.inputs.generators.defaults import NIGHT_SHARE, office_occupancy
from hvac.inputs.generators.fabric import Fabric, generated_fabric
from hvac.inputs.generators.floor_plans import FACADE_AZIMUTHS, KINDS, VOID, FloorPlan, floor_plan, floors_and_handlers
from hvac.inputs.keys.timeline import Timeline
from hvac.inputs.keys.values import Keys, stream
from hvac.inputs.supplied import Overrides, Supplied
from hvac.inputs.weather import SiteWeather, site_weather
from hvac.model.variables import Floats
from hvac.support.errors import InputError

_GAINS_PER_AREA = (0.015, 0.025)  # kW/m² from people, lights and equipment in a full room
_ELECTRIC_SHARE = 0.8  # of those gains
_ATTENDANCE = (0.7, 1.0)  # of the occupancy, drawn for each zone and step

_SIZING_MARGIN = 1.15
_DIVERSITY = 0.9  # a handler's limit over the sum of its zones' limits
_RECOVERY_SECONDS = 1800  # from the setback band to the occupied one
_LEAST_SUPPLY_DIFFERENCE = 2.0  # K below the room
#: The building starts this far above the first step's outdoor temperature (K), within this range (°C).
_START_ABOVE_OUTDOORS, _START_RANGE = 10.0, (18.0, 25.0)


def generated_office(keys: Keys, timeline: Timeline) -> Supplied:
    """The plant is sized after the keys are applied, so it also fits a study's own loads, band and fabric."""
    floors, handlers = floors_and_handlers(keys, keys["zones"])
    plan = floor_plan(keys["zones"], floors, handlers)
    fabric, weather = generated_fabric(plan, keys["seed"]), site_weather(keys, timeline)
    given = Overrides(keys, timeline, None, plan.kind != VOID, len(fabric.variables["link_from"]), handlers)
    values = {
        name: np.broadcast_to(given.get(name, own), own.shape)
        for name, own in (fabric.variables | {"zone_handler": plan.handler}).items()
    }
    occupancy = _occupancy(given)
    design_gain = _add_gains(values, given, plan, fabric, weather, occupancy)
    _add_comfort(values, given, weather, occupancy > 0)
    _add_ventilation(values, given, fabric, weather, occupancy)
    _size_plant(values, given, fabric, weather, design_gain, occupancy > 0)
    reheat_electric, heating_electric = given.get("reheat_electric", 1.0), given.get("heating_electric", 0.0)
    plant = {
        "reheat_electric": reheat_electric,
        "heating_electric": heating_electric,
        "reheat_efficiency": 1.0 if reheat_electric else typical.FUEL_HEATING_EFFICIENCY,
        "heating_efficiency": 1.0 if heating_electric else typical.FUEL_HEATING_EFFICIENCY,
    }
    values |= {name: given.get(name, own) for name, own in plant.items()}
    names = [f"AHU {number}" for number in range(1, handlers + 1)]
    metadata = {"floor_area": float(fabric.floor_area.sum())}
    return Supplied(None, names, values, metadata, given.conditioned, applied=values.keys())


def _occupancy(given: Overrides) -> Floats:
    """From 0 to 1, with a row for every step, and one column unless the study gives each zone its own."""
    timeline = given.timeline
    if "occupancy" not in given.keys:
        return office_occupancy(timeline.office_clock, timeline.step_seconds)[:, None]
    share = timeline.padded(given.get("occupancy", 0.0))
    if len(wrong := np.argwhere(~((share >= 0) & (share <= 1)))):
        step, zone = wrong[0]
        raise InputError(f"occupancy is {share[step, zone]:g} at step {step}, zone {zone}, but it must be from 0 to 1.")
    return share


def _add_gains(
    values: dict[str, Any], given: Overrides, plan: FloorPlan, fabric: Fabric, weather: SiteWeather, occupancy: Floats
) -> Floats:
    """Add the gains and the rest of the meter, and return each zone's design gain in kW."""
    seed, shape = given.keys["seed"], (len(occupancy), len(plan.kind))
    full = fabric.floor_area * stream(seed, "internal_gain").uniform(*_GAINS_PER_AREA, shape[1])
    internal = stream(seed, "attendance").uniform(*_ATTENDANCE, shape)
    internal *= (1 - NIGHT_SHARE) * occupancy
    internal += NIGHT_SHARE
    internal *= full
    values["other_power"] = given.get("other_power", _ELECTRIC_SHARE * internal.sum(axis=1))
    air, mass, design = (1 - typical.RADIANT_SHARE) * internal, internal, full.copy()
    mass *= typical.RADIANT_SHARE
    for kind, azimuth in FACADE_AZIMUTHS.items():
        rooms = slice(kind, None, len(KINDS))
        aperture = typical.SOLAR_HEAT_GAIN_COEFFICIENT * fabric.glazed_area[rooms]
        sun = np.outer(weather.sun(azimuth), aperture)
        air[:, rooms] += (1 - typical.SOLAR_SHARE_TO_MASS) * sun
        mass[:, rooms] += typical.SOLAR_SHARE_TO_MASS * sun
        design[rooms] += weather.design_sun(azimuth) * aperture
    values["heat_gain"], values["mass_gain"] = given.get("heat_gain", air), given.get("mass_gain", mass)
    return np.maximum(design, values["heat_gain"].max(axis=0) + values["mass_gain"].max(axis=0))


def _add_comfort(values: dict[str, Any], given: Overrides, weather: SiteWeather, occupied: Any) -> None:
    lowest, highest = typical.comfort_band(occupied)
    lowest = given.get("temperature_min", np.where(given.conditioned, lowest, -np.inf))
    highest = given.get("temperature_max", np.where(given.conditioned, highest, np.inf))
    usual = np.clip(weather.temperature[0] + _START_ABOVE_OUTDOORS, *_START_RANGE)
    start = given.get("initial_temperature", np.clip(usual, lowest[0], highest[0]))
    values |= {"temperature_min": lowest, "temperature_max": highest, "initial_temperature": start}


def _add_ventilation(
    values: dict[str, Any], given: Overrides, fabric: Fabric, weather: SiteWeather, occupancy: Floats
) -> None:
    """Add the outdoor air, and what follows from it and the weather at each handler."""
    people = typical.PEOPLE_PER_AREA * fabric.floor_area
    outdoor_air = typical.VENTILATION_PER_PERSON * people + typical.VENTILATION_PER_AREA * fabric.floor_area
    values["ventilation"] = given.timeline.padded(given.get("ventilation", (occupancy > 0) * outdoor_air))
    totals = (_by_handler(values, given, by_zone) for by_zone in (values["ventilation"], occupancy * people))
    plant = weather.plant_variables(given.keys, given.timeline, *totals)
    values |= {name: given.get(name, own) for name, own in plant.items()}


def _size_plant(
    values: dict[str, Any], given: Overrides, fabric: Fabric, weather: SiteWeather, design_gain: Floats, occupied: Any
) -> None:
    """Add flows and reheat that hold the band in design weather, and regain it from setback within half an hour."""
    zones, heat_capacity = len(design_gain), given.get("air_heat_capacity", typical.AIR_HEAT_CAPACITY)
    to_outdoors = 1 / values["outdoor_resistance"] + fabric.roof_conductance
    recovery = values["capacitance"] / _RECOVERY_SECONDS + 1 / values["mass_resistance"]
    for ends in (values["link_from"], values["link_to"]):
        recovery += np.bincount(ends, 1 / values["link_resistance"], zones)
    coldest, hottest = weather.design_temperatures
    lowest = np.maximum(values["temperature_min"].max(axis=0), typical.OCCUPIED_BAND[0])
    highest = np.minimum(values["temperature_max"].min(axis=0), typical.OCCUPIED_BAND[1])
    margin, supply = _SIZING_MARGIN * given.conditioned, values["supply_temperature"]

    cooling = design_gain + to_outdoors * np.maximum(hottest - highest, 0)
    cooling += recovery * (typical.SETBACK_BAND[1] - highest)
    flow = margin * cooling / (heat_capacity * np.maximum(highest - np.max(supply), _LEAST_SUPPLY_DIFFERENCE))
    least = given.get("flow_min", 0.0)
    flow = np.maximum(flow, np.maximum(values["ventilation"].max(axis=0), np.atleast_2d(least).max(axis=0)))
    most = values["flow_max"] = given.get("flow_max", flow[None, :])
    if "flow_min" not in given.keys:
        least = occupied * (typical.LEAST_FLOW_SHARE * given.timeline.padded(most))
        np.maximum(least, values["ventilation"], out=least)
    values["flow_min"] = least

    heating = to_outdoors * np.maximum(lowest - coldest, 0) + recovery * (lowest - typical.SETBACK_BAND[0])
    heating += heat_capacity * least.max(axis=0) * np.maximum(lowest - np.min(supply), 0)
    values["reheat_max"] = given.get("reheat_max", (margin * heating)[None, :])

    peaks = np.stack([_DIVERSITY * most.max(axis=0), least.max(axis=0)])
    design_flow = _by_handler(values, given, peaks).max(axis=0)
    plant = {"total_flow_max": design_flow[None, :], **typical.fan_variables(design_flow)}
    values |= {name: given.get(name, own) for name, own in plant.items()}


def _by_handler(values: dict[str, Any], given: Overrides, by_zone: Floats) -> Floats:
    """Sums over each handler's zones: (step, zone) to (step, handler). The model refuses an unknown handler later."""
    bins = np.clip(values["zone_handler"], -1, given.handlers).astype(int) + 1
    return np.array([np.bincount(bins, row, given.handlers + 2)[1:-1] for row in by_zone])
