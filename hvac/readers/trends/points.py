"""The point map: which column of which file is which point of which zone, air handler or meter."""

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hvac.metering import CARRIERS
from hvac.readers.series.clocks import check_timezone
from hvac.readers.series.source import FileSource, Quantity
from hvac.readers.tables import Table, fold, read_table
from hvac.readers.tables.spelling import first_spelling
from hvac.support.errors import InputError, suggest
from hvac.support.spreadsheets import unguarded
from hvac.support.text_files import InputFile
from hvac.support.words import listing

#: The name of what `hvac points` writes. No study may use a file of this name.
DRAFT = "points-draft.csv"
COLUMNS = ("file", "column", "point", "of", "air_handler", "unit")
#: Further columns that the map may have. They are settings of a series' file.
_SETTINGS = ("scale", "cumulative", "timezone", "stamps", "day_first", "decimal", "sheet", "encoding", "time")
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


class Kind(NamedTuple):
    of: str  #: "weather", "meter", "handler" or "zone"
    unit: str
    #: The range of values that are possible.
    least: float
    most: float
    measured: bool = True  #: False for a command or a setpoint, which may rightly stay the same for weeks


_SHARE = ("1", -0.05, 1.05, False)
POINTS = {
    "outdoor_temperature": Kind("weather", "degC", -60, 58),
    "dew_point": Kind("weather", "degC", -70, 36),
    "solar": Kind("weather", "W/m2", -50, 1500),
    # A building that generates electricity may sell it.
    **{name: Kind("meter", "kW", -math.inf if name == "electricity" else -1, math.inf) for name in CARRIERS},
    "supply_temperature": Kind("handler", "degC", 2, 55),
    "fan_speed": Kind("handler", *_SHARE),
    "outdoor_damper": Kind("handler", *_SHARE),
    "temperature": Kind("zone", "degC", 4, 42),
    "heating_setpoint": Kind("zone", "degC", 4, 35, measured=False),
    "cooling_setpoint": Kind("zone", "degC", 12, 45, measured=False),
    "flow": Kind("zone", "kg/s", -0.05, 500),
    "reheat": Kind("zone", *_SHARE),
    "zone_heating": Kind("zone", *_SHARE),
}
_BY_FOLDED = {fold(name): name for name in POINTS}


class Point(NamedTuple):
    name: str
    of: str  #: the zone, the air handler, or one of several meters that add up
    source: FileSource
    file: InputFile
    place: str  #: its line in the map

    @property
    def kind(self) -> Kind:
        return POINTS[self.name]

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.name, self.kind.unit)


class PointMap(NamedTuple):
    name: str
    points: list[Point]
    zones: list[str]
    handlers: list[str]
    zone_handler: list[int]  #: positions in `handlers`, or −1

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(point.file.path for point in self.points))

    def named(self, name: str) -> list[Point]:
        return [point for point in self.points if point.name == name]


def read_point_map(file: InputFile) -> PointMap:
    """Its files' paths start at its own folder. A row without a point is passed over. No log is opened."""
    if file.path.name == DRAFT:
        raise InputError(f"{file} holds guesses. Check each of its rows, save it as points.csv, and name that file.")
    table = read_table(file, expected=COLUMNS)
    columns = {name: at for name in (*COLUMNS, *_SETTINGS) if (at := table.find(name)) is not None}
    if missing := [name for name in COLUMNS[:3] if name not in columns]:
        raise InputError(
            f"{file} has no column '{missing[0]}'. A point map has the columns {listing(COLUMNS)}. "
            "`hvac points FOLDER` drafts one."
        )
    points: dict[tuple[str, str], Point] = {}
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    handler_of: dict[str, str] = {}
    for row in range(len(table)):
        cells = {name: unguarded(table.columns[at][row]) for name, at in columns.items() if table.columns[at][row]}
        if "point" not in cells:
            continue
        point = _point(table, row, cells, file)
        point = point._replace(of=first_spelling(point.of, spellings[point.kind.of]))
        if (earlier := points.setdefault((point.name, point.of), point)) is not point:
            remedy = "Name each meter under `of`, and they add up" if point.kind.of == "meter" else "Keep one"
            raise InputError(f"{point.place} gives the same point as {earlier.place}. {remedy}.")
        if point.kind.of == "zone" and "air_handler" in cells:
            handler = first_spelling(cells["air_handler"], spellings["handler"])
            if handler_of.setdefault(point.of, handler) != handler:
                raise InputError(
                    f"{point.place} puts '{point.of}' on '{handler}', and an earlier line on "
                    f"'{handler_of[point.of]}'. Give each zone one air handler."
                )
    _check_columns_differ(list(points.values()))
    zones, handlers = (list(spellings[kind].values()) for kind in ("zone", "handler"))
    if len(handlers) == 1:
        handler_of = {zone: handlers[0] for zone in zones if ("flow", zone) in points} | handler_of
    _check_complete(file, points, zones, handlers, handler_of)
    positions = [handlers.index(handler_of[zone]) if zone in handler_of else -1 for zone in zones]
    return PointMap(str(file), list(points.values()), zones, handlers, positions)


def _point(table: Table, row: int, cells: dict[str, str], map_file: InputFile) -> Point:
    place = table.place(row)
    if (name := _BY_FOLDED.get(fold(cells["point"]))) is None:
        raise InputError(f"{place}: '{cells['point']:.80}' is no point. {suggest(cells['point'], POINTS)}")
    owner = POINTS[name].of
    of = "" if owner == "weather" else cells.get("of", cells.get("air_handler", "") if owner == "handler" else "")
    if empty := [key for key in ("file", "column") if key not in cells]:
        raise InputError(f"{place} has no {empty[0]}. Give it, or empty the row's point.")
    if not of and owner in ("zone", "handler"):
        raise InputError(f"{place}: name the {owner.replace('handler', 'air handler')} of this {name} under `of`.")
    settings: dict[str, Any] = {key: cells[key] for key in ("file", "column", "unit", *_SETTINGS) if key in cells}
    settings["file"] = settings["file"].replace("\\", "/")
    settings |= {
        key: _TRUTHS.get(cells[key].lower(), cells[key]) for key in ("cumulative", "day_first") if key in cells
    }
    with suppress(KeyError, ValueError):
        settings["scale"] = float(cells["scale"])
    source = FileSource.parse(settings, place)
    if source.timezone:
        check_timezone(f"{place}: timezone", source.timezone)
    point = Point(name, of, source, source.within(map_file.path.parent), place)
    if source.unit and not point.quantity.fits(source.unit):
        raise InputError(f"{place}: '{source.unit:.80}' is no unit of {name}. Use {point.quantity.examples}.")
    if not os.path.isfile(point.file):
        raise InputError(f"{place}: there is no file {point.file}. Its path starts at the point map's folder.")
    return point


def _check_columns_differ(points: Sequence[Point]) -> None:
    """Zones may share a setpoint or a thermostat, but a flow or a meter that stood twice would count twice."""
    seen: dict[object, Point] = {}
    for point in (each for each in points if each.kind.unit in ("kg/s", "kW") and each.source.scale is None):
        if (earlier := seen.setdefault((point.file.path, point.source.sheet, point.source.column), point)) is not point:
            raise InputError(
                f"{point.place} names the same column as {earlier.place}, so it would count twice. Correct one, or "
                "give each its share under `scale`."
            )


def _check_complete(
    file: InputFile,
    points: dict[tuple[str, str], Point],
    zones: list[str],
    handlers: list[str],
    handler_of: dict[str, str],
) -> None:
    named = {name for name, _ in points}
    missing = [name for name in ("outdoor_temperature", "electricity") if name not in named]
    missing += [] if zones else ["temperature of any zone"]
    for name, owners in (("temperature", zones), ("flow", handler_of), ("supply_temperature", handlers)):
        if lacking := [f"'{owner}'" for owner in owners if (name, owner) not in points]:
            missing.append(f"{name} of {listing(lacking)}")
    if missing:
        raise InputError(
            f"{file} lacks what the fit needs: {'; '.join(missing)}. Add a row for each, or remove all rows of a zone "
            "or an air handler that has no such sensor."
        )
    on_air = [zone for zone in zones if ("flow", zone) in points or ("reheat", zone) in points]
    if unplaced := [f"'{zone}'" for zone in on_air if zone not in handler_of]:
        raise InputError(
            f"{file} gives no air_handler for {listing(unplaced)}. A zone with a flow or reheat needs one, and that "
            "needs a supply_temperature."
        )
    if idle := [f"'{handler}'" for handler in handlers if handler not in handler_of.values()]:
        raise InputError(f"{file} puts no zone on {listing(idle)}. Name it under air_handler, or remove its rows.")
    if not handlers:
        raise InputError(
            f"{file} has no air handler. The fit needs zones with a flow, and their air handler's supply_temperature, "
            "since nothing else in the logs says how much heat a zone gets."
        )
