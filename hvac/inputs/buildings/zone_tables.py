"""A building's zones table and links table, read from CSV or xlsx."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from hvac.inputs.buildings.building import ZONE_COLUMNS, Building
from hvac.inputs.tables import Table, fold
from hvac.inputs.tables.words import listing
from hvac.model.paper.scenario import VARIABLES
from hvac.model.variables import Floats, Indices, Variable
from hvac.support.errors import InputError
from hvac.support.spreadsheets import unguarded
from hvac.support.versions import checked_version

TABLES_FORMAT_VERSION = 1

#: Each column with the other names that it may have.
ZONE_HEADERS = {
    "zone": ("name", "zone_name", "room", "room_name", "space"),
    "conditioned": ("cooled",),
    **dict.fromkeys(ZONE_COLUMNS, ()),
    "floor_area": ("area",),
    "capacitance": ("thermal_mass", "heat_capacity", "thermal_capacitance"),
    "outdoor_conductance": ("ua",),
    "plenum": (),
    "format_version": (),
}
LINK_HEADERS = {
    "from": ("link_from", "from_zone", "zone_from", "zone_a", "zone_1", "zone"),
    "to": ("link_to", "to_zone", "zone_to", "zone_b", "zone_2", "neighbour", "neighbor"),
    "resistance": ("link_resistance",),
    "conductance": ("link_conductance", "ua"),
}

_CONDUCTANCE = Variable(("zone",), "kW/K", 0)
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_ERRORS = ("#", "?", "nan")

Headers = Mapping[str, Sequence[str]]


def header_names(headers: Headers) -> list[str]:
    return [name for column, others in headers.items() for name in (column, *others)]


def building_from_tables(zones: Table, links: Table | None) -> Building:
    notices: list[str] = []
    zones = _without_fillers(zones)
    found = _find_columns(zones, ZONE_HEADERS, ["zone"], notices)
    _check_version(zones, found)
    names = _zone_names(zones, found["zone"])
    columns = {
        name: _numbers(zones, found[name], ZONE_COLUMNS[name], notices) for name in ZONE_COLUMNS if name in found
    }
    resistance = _resistances(zones, found, "outdoor_resistance", "outdoor_conductance", notices)
    if resistance is not None:
        columns["outdoor_resistance"] = np.where(np.isnan(resistance), np.inf, resistance)
    conditioned = _conditioned(zones, found)
    _check_rows(zones, found, columns, conditioned)
    ends, link_resistance = np.empty((2, 0), np.int64), np.empty(0)
    if links is not None:
        ends, link_resistance = _links(_without_fillers(links), names, notices)
    elif len(names) > 1:
        notices.append(f"{zones.name} has no links table, so no heat passes between zones. Give one with `links`.")
    return Building(names, conditioned, columns, ends[0], ends[1], link_resistance, tuple(notices))


def _without_fillers(table: Table) -> Table:
    """Without rows that hold nothing but dashes."""
    return table.select(
        [row for row, cells in enumerate(zip(*table.columns, strict=True)) if "".join(cells).strip("-–")]
    )


def _find_columns(table: Table, headers: Headers, needed: Sequence[str], notices: list[str]) -> dict[str, int]:
    """The position of each known column. One that looks misspelt is refused, and others are passed over."""
    found = {name: at for name, others in headers.items() if (at := table.find(name, *others)) is not None}
    others = [at for at in range(len(table.headers)) if at not in found.values()]
    absent = {fold(name): name for name in headers if name not in found}
    for name in [name for name in headers if "_" in name and name not in found]:
        absent["".join(reversed(name.split("_")))] = name  # max_flow for flow_max
    for at in others:
        for near in get_close_matches(fold(table.label(at)), absent, n=1, cutoff=0.8):
            raise InputError(f"{table.place(None, at)} is not a known column. Did you mean '{absent[near]}'?")
    for name in needed:
        if name not in found:
            raise InputError(
                f"{table.name} has no column '{name}' for zone names, only {listing(table.headers, 8)}. "
                f"Its header may have: {', '.join(name for name in headers if name != 'format_version')}."
            )
    if others:
        notices.append(f"{table.name}: these columns are not used: {table.listing(others)}.")
    return found


def _check_version(table: Table, found: Mapping[str, int]) -> None:
    if "format_version" in found:
        newest = np.nanmax(table.numbers(found["format_version"]), initial=0)
        checked_version(max(float(newest), 1), TABLES_FORMAT_VERSION, table.name)


def _zone_names(table: Table, column: int) -> tuple[str, ...]:
    names = tuple(map(unguarded, table.columns[column]))
    if not names:
        raise InputError(f"{table.name} has no zones. Add a row for each.")
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{table.place(row, column)} is empty. Name the zone, or remove the row.")
        if (first := first_rows.setdefault(_comparable(name), row)) != row:
            raise InputError(
                f"{table.place(row)}: '{name}' is on line {table.lines[first]} too. Give each zone a name of its own."
            )
    return names


def _comparable(name: str) -> str:
    return " ".join(name.casefold().split())


def _numbers(table: Table, column: int, variable: Variable, notices: list[str]) -> Floats:
    unit = None if variable.unit == "1" else variable.unit
    if unit and not table.unit(column):
        if variable is _CONDUCTANCE:
            raise InputError(f"{table.place(None, column)} has no unit. Add [W/K] or [kW/K] to its header.")
        if fold(table.label(column)) not in map(fold, VARIABLES):  # a variable's name implies its unit
            notices.append(f"{table.place(None, column)} has no unit, and is read in {unit}.")
    values = table.numbers(column, unit)
    # An empty cell takes a default, which a spreadsheet's error value must not do.
    left_empty = np.isnan(values) & ~np.array(
        [cell.lower().startswith(_ERRORS) for cell in table.columns[column]], bool
    )
    for row in np.flatnonzero(~(variable.allows(values) | left_empty)).tolist():
        span = f"from {variable.least:g} to {variable.most:g}" if np.isfinite(variable.most) else "of 0 or more"
        span = "above 0" if variable.positive else span if np.isfinite(variable.least) else "that is finite"
        raise InputError(
            f"{table.place(row, column)} is {table.columns[column][row]}, but it must be a number {span}"
            f"{f' ({unit})' if unit else ''}."
        )
    return values


def _resistances(
    table: Table, found: Mapping[str, int], resistance: str, conductance: str, notices: list[str]
) -> Floats | None:
    """K/kW, from whichever of the two columns the table has."""
    if resistance in found and conductance in found:
        raise InputError(f"{table.name} has both {resistance} and {conductance}. Keep one of them.")
    if resistance in found:
        return _numbers(table, found[resistance], VARIABLES["link_resistance"], notices)
    if conductance in found:
        with np.errstate(divide="ignore"):
            return 1 / np.abs(_numbers(table, found[conductance], _CONDUCTANCE, notices))
    return None


def _conditioned(table: Table, found: Mapping[str, int]) -> NDArray[np.bool_]:
    conditioned = np.ones(len(table), dtype=bool)
    for name, usual in (("conditioned", True), ("plenum", False)):
        for row, cell in enumerate(table.columns[found[name]] if name in found else ()):
            answer = _ANSWERS.get(cell.lower().removesuffix(".0")) if cell else usual
            if answer is None:
                raise InputError(f"{table.place(row, found[name])} is '{cell}', but it must be yes or no.")
            conditioned[row] &= answer == usual
    if not conditioned.any():
        raise InputError(f"{table.name}: no zone is conditioned, so there is nothing to cool. Mark at least one.")
    return conditioned


def _check_rows(
    table: Table, found: Mapping[str, int], columns: Mapping[str, Floats], conditioned: NDArray[np.bool_]
) -> None:
    """Refuse cells that contradict their row, and an empty one that nothing can stand in for."""
    empty = np.full(len(table), np.nan)
    values = {name: columns.get(name, empty) for name in ZONE_COLUMNS}
    unconditioned = "is set for a zone that is not conditioned. Empty it, or mark the zone as conditioned"
    faults = [
        ("capacitance", np.isnan(values["capacitance"]) & ~(values["floor_area"] > 0), "is empty. Fill it in"),
        (
            "flow_max",
            conditioned & (values["flow_max"] == 0),
            "is 0. Empty it to have it sized, or set conditioned to no",
        ),
    ]
    for quantity in ("flow", "temperature"):
        low, high = f"{quantity}_min", f"{quantity}_max"
        faults.append((low, values[low] > values[high], f"is above {high}. Lower the one or raise the other"))
        for name in (low, high):
            is_set = values[name] > 0 if quantity == "flow" else np.isfinite(values[name])
            faults.append((name, ~conditioned & is_set, unconditioned))
    for name, rows, fault in faults:
        if name in found and rows.any():
            raise InputError(f"{table.place(int(np.argmax(rows)), found[name])} {fault}.")


def _links(table: Table, names: Sequence[str], notices: list[str]) -> tuple[Indices, Floats]:
    """Both ends of each link, (2, link), and its resistance."""
    found = _find_columns(table, LINK_HEADERS, ["from", "to"], notices)
    positions = {_comparable(name): position for position, name in enumerate(names)}
    first_rows: dict[frozenset[int], int] = {}
    ends = np.empty((2, len(table)), np.int64)
    for row in range(len(table)):
        first, second = ends[:, row] = [_position(table, row, found[end], names, positions) for end in ("from", "to")]
        if first == second:
            raise InputError(f"{table.place(row)} links '{names[first]}' to itself. Link two different zones.")
        if (earlier := first_rows.setdefault(frozenset((first, second)), row)) != row:
            raise InputError(
                f"{table.place(row)}: '{names[first]}' and '{names[second]}' are linked on line "
                f"{table.lines[earlier]} too. Give each pair once, with the resistance of its walls in parallel."
            )
    resistance = _resistances(table, found, "resistance", "conductance", notices)
    if resistance is None:
        return ends, np.full(len(table), np.nan)
    for row in np.flatnonzero(np.isnan(resistance)).tolist():
        column = found.get("resistance", found.get("conductance"))
        raise InputError(f"{table.place(row, column)} is empty. Fill it in, or remove the link.")
    return ends, resistance


def _position(table: Table, row: int, column: int, names: Sequence[str], positions: Mapping[str, int]) -> int:
    name = unguarded(table.columns[column][row])
    if _comparable(name) in positions:
        return positions[_comparable(name)]
    near = [names[positions[match]] for match in get_close_matches(_comparable(name), positions, n=1)]
    remedy = f"Did you mean '{near[0]}'?" if near else f"The zones are {listing(names, 8)}."
    raise InputError(f"{table.place(row, column)}: there is no zone '{name}'. {remedy}")
