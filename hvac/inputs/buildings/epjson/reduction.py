"""From a model's faces to each zone's area, volume, capacitance and resistances."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np

from hvac.inputs.buildings.building import Building
from hvac.inputs.buildings.epjson import constructions, notes, places
from hvac.inputs.buildings.epjson.document import Entry, Model, read_model
from hvac.inputs.buildings.epjson.gains import read_gains
from hvac.inputs.buildings.epjson.geometry import enclosed_volume
from hvac.inputs.buildings.epjson.places import Place
from hvac.inputs.buildings.epjson.surfaces import Face, read_faces
from hvac.inputs.buildings.sizing import completed
from hvac.inputs.tables import read_text
from hvac.model.variables import Floats
from hvac.support.errors import InputError

_AIR_CAPACITY = 1.2 * 1012  # J/(m³ K)
#: A zone that would follow its surroundings faster than this is given more mass, so that hourly steps are stable.
_SHORTEST_TIME_CONSTANT = 3636.0  # s; an hour, and a margin for rounding
_FAR_FILMS = {"outdoors": constructions.OUTSIDE_FILM, "ground": constructions.SOIL}


@dataclass
class _Fabric:
    """What the faces add up to, for one copy of each zone."""

    capacity: Floats  # J/K
    to_outdoors: Floats  # W/K
    between: dict[tuple[int, int], float] = field(default_factory=lambda: defaultdict(float))  # W/K


def read_epjson(path: Path) -> tuple[Building, list[str]]:
    """The building, and notes on what was assumed and what was left out."""
    text = read_text(path)
    try:
        building, remarks = _reduce(read_model(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return replace(building, notices=(notes.short_notice(path),)), remarks


def _reduce(model: Model) -> tuple[Building, list[str]]:
    zones, faces = model.all("Zone"), read_faces(model)
    own_faces = defaultdict(list)
    for face in faces:
        own_faces[face.place.zone].append(face)
    areas = _floor_areas(model, faces)
    volume = np.array([_volume(zone, own_faces[zone], areas[Place(zone)]) for zone in zones])
    fabric = _fabric(model, faces, {zone: position for position, zone in enumerate(zones)})
    pairs = sorted(pair for pair, conductance in fabric.between.items() if conductance > 0)
    link_from, link_to = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    between = np.array([fabric.between[pair] for pair in pairs])

    capacity = fabric.capacity + _AIR_CAPACITY * volume
    conductance = fabric.to_outdoors + np.bincount(np.r_[link_from, link_to], np.r_[between, between], len(zones))
    least_capacity = _SHORTEST_TIME_CONSTANT * conductance
    multipliers, gains = places.multipliers(model), read_gains(model, areas)
    columns = {
        "multiplier": np.array([multipliers[zone] for zone in zones]),
        "floor_area": np.array([areas[Place(zone)] for zone in zones]),
        "volume": volume,
        "capacitance": np.maximum(capacity, least_capacity) / 1000,
        "outdoor_resistance": np.array([1000 / each if each > 0 else np.inf for each in fabric.to_outdoors]),
    }
    if gains.highest:
        columns["heat_gain"] = np.array([gains.lowest[zone] for zone in zones]) / 1000
        columns["occupied_heat_gain"] = np.array([gains.highest[zone] for zone in zones]) / 1000
    names = tuple(zone.name for zone in zones)
    building = Building(names, np.array(places.conditioned(model)), columns, link_from, link_to, 1000 / between)
    building = _rounded(completed(building))
    light = [name for name, raised in zip(names, capacity < least_capacity, strict=True) if raised]
    return building, notes.remarks(model, building, faces, gains, light)


def _floor_areas(model: Model, faces: Sequence[Face]) -> dict[Place, float]:
    """m² of each zone and each space: as stated, or else its floors' as seen from above."""
    areas: dict[Place, float] = defaultdict(float)
    for face in faces:
        if face.role == "floor" and face.shape:
            areas[face.place] -= face.shape.upward
    for space in model.all("Space"):
        place = places.place_named(model, space)
        areas[place] = _stated(space, "floor_area") or areas[place]
        areas[Place(place.zone)] += areas[place]
    for zone in model.all("Zone"):
        areas[Place(zone)] = _stated(zone, "floor_area") or areas[Place(zone)]
    return areas


def _stated(entry: Entry, name: str) -> float:
    """EnergyPlus works a size out for itself where the field is Autocalculate, zero or negative."""
    return max(entry.number(name, default=0), 0)


def _volume(zone: Entry, faces: Sequence[Face], floor_area: float) -> float:
    shapes = [face.shape for face in faces if face.shape]
    if not shapes:
        raise zone.fault("has no walls, floor or ceiling")
    volume = _stated(zone, "volume") or floor_area * _stated(zone, "ceiling_height")
    return volume or enclosed_volume(shapes, floor_area)


def _fabric(model: Model, faces: Sequence[Face], positions: Mapping[Entry, int]) -> _Fabric:
    @cache
    def per_area(construction: Entry, far_film: float, mirrored: bool) -> tuple[float, float]:
        layers = constructions.layers_of(model, construction)[:: -1 if mirrored else 1]
        return constructions.u_value(layers, far_film), constructions.effective_capacity(layers, far_film)

    fabric = _Fabric(np.zeros(len(positions)), np.zeros(len(positions)))
    for face in faces:
        own = positions[face.place.zone]
        other = positions[face.neighbour.zone] if face.neighbour else own
        far_film = _FAR_FILMS.get(face.behind, constructions.INSIDE_FILM)
        for construction, area in face.parts:
            u_value, capacity = per_area(construction, far_film, face.mirrored)
            fabric.capacity[own] += capacity * area
            if face.behind == "outdoors":
                fabric.to_outdoors[own] += u_value * area
            elif other != own:
                fabric.between[min(own, other), max(own, other)] += u_value * area / 2  # half from each side
    return fabric


def _rounded(building: Building) -> Building:
    """To the six digits that the tables show, so that those give exactly the same scenario."""

    def shown(values: Floats) -> Floats:
        return np.array([float(f"{value:.6g}") for value in values])

    columns = {name: shown(values) for name, values in building.columns.items()}
    return replace(building, columns=columns, link_resistance=shown(building.link_resistance))
