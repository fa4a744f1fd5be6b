"""A model's thermostats and systems, joined into one building."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.observations import FACTS, SERIES, observations_of
from hvac.energyplus.systems import KINDS
from hvac.energyplus.systems.interface import System
from hvac.energyplus.thermostats import Thermostats, thermostat_zones
from hvac.model.variables import Floats
from hvac.readers.epjson import Document, folded


class Equipment:
    """`zones` are all that have a thermostat, in the order of their systems."""

    def __init__(self, model: Document, systems: Sequence[System]) -> None:
        self.zones = [zone for system in systems for zone in system.zones]
        self.thermostats = Thermostats(model, self.zones)
        self.parts: list[System] = [self.thermostats, *systems]
        self.names = {dim: names for part in self.parts for dim, names in part.names.items()}
        self._model = model
        position = {zone: index for index, zone in enumerate(self.zones)}
        self._columns = [np.array([position[zone] for zone in part.zones], int) for part in self.parts]

    @cached_property
    def facts(self) -> dict[str, NDArray[Any]]:
        links = np.array(_links(self._model, self.zones), int).reshape(-1, 2)
        return self.merged(part.facts() for part in self.parts) | {"link_from": links[:, 0], "link_to": links[:, 1]}

    def merged(self, by_part: Iterable[Mapping[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
        """The facts or the series of each of `parts` as those of the building, with a column for each of `zones`."""
        merged: dict[str, NDArray[Any]] = {}
        for columns, own in zip(self._columns, by_part, strict=True):
            for name, values in own.items():
                entry = SERIES.get(name) or FACTS[name]
                if entry.dims != "zone" or len(columns) == len(self.zones):
                    merged[name] = values
                    continue
                if name not in merged:
                    merged[name] = np.full((*values.shape[:-1], len(self.zones)), entry.absent)
                if len(columns):
                    merged[name][..., columns] = values
        return merged

    def observations(self, series: Mapping[str, Floats], start: datetime, step_seconds: float) -> xr.Dataset:
        """A run as the calibration takes it."""
        return observations_of(series, self.facts, self.names, np.datetime64(start, "s"), step_seconds)


def find_equipment(model: Document) -> Equipment:
    unclaimed, systems = thermostat_zones(model), []
    for find in KINDS:
        systems.append(find(model, unclaimed))
        claimed = set(systems[-1].zones)
        unclaimed = [zone for zone in unclaimed if zone not in claimed]
    return Equipment(model, systems)


def _links(model: Document, zones: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of `zones` that share a surface or mix air."""
    surfaces = model.all("BuildingSurface:Detailed", "Wall:*", "RoofCeiling:Detailed", "Floor:*", "Ceiling:*")
    zone_of = {surface.key: surface.word("zone_name") for surface in surfaces}
    pairs = [
        (surface.word("zone_name"), zone_of.get(beyond, beyond))
        for surface in surfaces
        if (beyond := surface.word("outside_boundary_condition_object"))
    ]
    pairs += [
        (mixing.word("zone_or_space_name"), mixing.word("source_zone_or_space_name"))
        for mixing in model.all("ZoneMixing", "ZoneCrossMixing")
    ]
    position = {folded(zone): index for index, zone in enumerate(zones)}
    ends = ((position[one], position[other]) for one, other in pairs if one in position and other in position)
    return sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]})
