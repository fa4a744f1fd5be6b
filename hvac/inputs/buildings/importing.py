"""Turning an EnergyPlus model into the two tables that an engineer can check and edit."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from hvac.inputs.buildings.building import ZONE_COLUMNS, Building
from hvac.inputs.buildings.epjson import read_epjson
from hvac.inputs.buildings.zone_tables import TABLES_FORMAT_VERSION
from hvac.inputs.tables.files import read_bytes
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.spreadsheets import guarded


def import_building(model_path: str | os.PathLike[str], folder: str | os.PathLike[str]) -> list[str]:
    """Write an epJSON model as zones.csv and links.csv in `folder`, and return what was assumed and left out.

    `building: {file: FOLDER}` then gives the same scenario as the model does. Tables that differ are never replaced.
    """
    building, notes = read_epjson(Path(model_path))
    tables = {Path(folder, "zones.csv"): _zones_table(building), Path(folder, "links.csv"): _links_table(building)}
    for path, content in tables.items():
        if path.exists() and read_bytes(path) != content:
            raise InputError(
                f"{path} exists and differs from this model's, so it may hold your edits. Nothing was written. "
                "Import into another folder, or remove that file first."
            )
    for path, content in tables.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    return notes


def _zones_table(building: Building) -> bytes:
    columns = [name for name in ZONE_COLUMNS if name in building.columns]
    headers = [name if ZONE_COLUMNS[name].unit == "1" else f"{name} [{ZONE_COLUMNS[name].unit}]" for name in columns]
    rows = (
        [
            guarded(name),
            "yes" if building.conditioned[zone] else "no",
            *(f"{building.columns[column][zone]:.12g}" for column in columns),
            str(TABLES_FORMAT_VERSION),
        ]
        for zone, name in enumerate(building.names)
    )
    return _csv(["zone", "conditioned", *headers, "format_version"], rows)


def _links_table(building: Building) -> bytes:
    rows = (
        [guarded(building.names[first]), guarded(building.names[second]), f"{resistance:.12g}"]
        for first, second, resistance in zip(
            building.link_from, building.link_to, building.link_resistance, strict=True
        )
    )
    return _csv(["from", "to", "resistance [K/kW]"], rows)


def _csv(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    # Excel takes a file for UTF-8 only if it starts with the mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
