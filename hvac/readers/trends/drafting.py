"""`hvac points`: a first point map, guessed from the names of files and columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from hvac.model.variables import Floats
from hvac.readers.series.columns import open_table
from hvac.readers.series.source import FileSource, Format, Quantity, format_of
from hvac.readers.tables import Table
from hvac.readers.tables.spelling import words
from hvac.readers.trends.points import COLUMNS, DRAFT, POINTS
from hvac.readers.trends.records import IN_EPW, NO_YEAR
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.spreadsheets import guarded
from hvac.support.text_files import InputFile
from hvac.support.words import listing, one_line

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".epw")
_TEMPERATURE = r"(?:temperature|temp|t)"
_SETPOINT = r"(?:set ?point|setpt|stpt|spt|sp)"
_VALVE = r"(?: (?:coil|valve|vlv|position|pos|command|cmd|output))*"
#: The words of each point, in the order in which they are tried. None marks what only looks like one.
_PATTERNS = (
    ("heating_setpoint", rf"(?:heat(?:ing)?|htg) (?:{_TEMPERATURE} )?{_SETPOINT}|hsp"),
    ("cooling_setpoint", rf"(?:cool(?:ing)?|clg) (?:{_TEMPERATURE} )?{_SETPOINT}|csp"),
    (None, rf"{_SETPOINT}|return|mixed|exhaust|water|wet ?bulb|direct|diffuse|extraterrestrial|infrared|illuminance"),
    ("dew_point", rf"dew ?(?:point|pt)(?: {_TEMPERATURE})?"),
    ("outdoor_damper", r"(?:outdoor|outside|oa|economizer)(?: air)? (?:damper|dpr|dmpr)\w*|oad|s oa"),
    ("outdoor_temperature", rf"(?:outdoor|outside|oa|ambient)(?: air)? {_TEMPERATURE}|dry ?bulb|oat|t oa|t out"),
    ("solar", r"global horizontal|ghi|solar|irradiance"),
    ("supply_temperature", rf"(?:supply|discharge|sa|da)(?: air)? {_TEMPERATURE}|sat|t sa"),
    ("fan_speed", r"(?:supply )?(?:fan|sf) (?:speed|spd|status|sts|vfd|command|cmd)|s fan|fan$"),
    ("reheat", rf"(?:reheat|rht){_VALVE}"),
    ("zone_heating", rf"(?:radiator|baseboard|s rad|zone heating){_VALVE}"),
    ("flow", r"(?:supply |sa )?(?:air ?)?flow(?: rate)?|q flo|cfm"),
    ("temperature", r"(?:(?:zone|room|space|indoor|zn) )?(?:air )?(?:temperature|temp)|zn t|znt|zat|t in"),
    ("district_cooling", r"cooling|chilled|chw"),
    ("district_heating", r"heating|steam|hhw"),
    ("fuel", r"gas|fuel|oil"),
    ("electricity", r"electric\w*|elec|power|main meter"),
)
_HANDLER = re.compile(r"(?<![a-z])(?:ahu|rtu)[ _-]?\d+", re.IGNORECASE)
#: A room's temperature is in °F if it often passes the first, and any other if it often passes the second.
_WARMEST_ROOM, _WARMEST_AIR = 35, 42


def write_draft(folder: Path) -> str:
    """Write the draft into `folder`, with a row for each column of numbers, and say what is left to do."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give the one that holds the trend logs.")
    rows, unread = [], []
    for path in sorted(folder.rglob("[!.~]*")):
        if path.suffix.lower() in _SUFFIXES and path.is_file() and path.name not in (DRAFT, "points.csv"):
            try:
                rows += list(_rows(InputFile(path, path.relative_to(folder).as_posix())))
            except InputError as error:
                unread.append(f"Passed over: {one_line(error)}")
    if not rows:
        raise InputError(" ".join([f"{folder} holds no CSV or xlsx file with times and numbers.", *unread[:1]]))
    _settle(rows)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [COLUMNS, *([guarded(row[key]) for key in COLUMNS] for row in rows)]
    )
    content, draft = text.getvalue().encode("utf-8-sig"), folder / DRAFT
    if draft.exists() and draft.read_bytes() != content:
        raise InputError(f"{draft} exists, and may hold your corrections. Save it under another name, or delete it.")
    with replacing(draft) as scratch:
        scratch.write_bytes(content)
    return "\n".join([*unread[:10], *_left_to_do(rows, draft)])


def _rows(file: InputFile) -> Iterator[dict[str, str]]:
    blank = dict.fromkeys(COLUMNS, "") | {"file": file.written}
    if format_of(file) is Format.WEATHER:
        yield from (
            blank | {"column": column, "point": name, "unit": POINTS[name].unit} for name, column in IN_EPW.items()
        )
        return
    timed = open_table(file, FileSource.model_validate({"file": file.written}), None, NO_YEAR, states=True)
    table = timed.table
    for column in timed.intervals.value_columns:
        row, label = blank | {"column": table.headers[column]}, table.label(column)
        if label.lower() == "value" and len(timed.intervals.value_columns) == 1:  # a file for each point
            label = file.path.stem
        name, owner = _guess(label)
        if name and (unit := _unit(table, column, name)) is not None:
            row |= {"point": name, "unit": unit}
            handler = _HANDLER.search(owner) or _HANDLER.search(file.written)
            if (kind := POINTS[name].of) in ("zone", "handler"):
                row["of"] = handler[0] if handler and kind == "handler" else owner or file.path.stem
                row["air_handler"] = handler[0] if handler and kind == "zone" else ""
        yield row


def _guess(label: str) -> tuple[str | None, str]:
    """The point that a column's name suggests, and the rest of that name as it is written."""
    pieces = list(re.finditer(r"[^\W_]+?(?:(?<=[a-z])(?=[A-Z])|(?![^\W_]))", label))
    plain = [words(piece[0]).replace(" ", "") for piece in pieces]
    text = " ".join(plain)
    for name, pattern in _PATTERNS:
        if found := re.search(rf"\b(?:{pattern})\b", text):
            first, last = (text.count(" ", 0, position) for position in found.span())
            rest = label[: pieces[first].start()].strip(" _-.:/"), label[pieces[last].end() :].strip(" _-.:/")
            # In "Room Temp 101" the rest is the name, and in "Room 101 Temp" it comes first.
            return name, " ".join(filter(None, rest))
    return None, ""


def _unit(table: Table, column: int, name: str) -> str | None:
    """The header's, or else a guess from the values, or "" if they do not tell. None if it cannot be this point."""
    wanted, stated = POINTS[name].unit, table.unit(column)
    if name == "solar":
        return wanted
    if stated:
        return stated if Quantity(name, wanted).fits(stated) else None
    numbers: Floats = table.numbers(column, strict=False)
    if not len(numbers := numbers[np.isfinite(numbers)]):
        return ""
    if wanted == "degC":
        if np.quantile(numbers, 0.95) > (_WARMEST_ROOM if name == "temperature" else _WARMEST_AIR):
            return "degF"
        return "" if POINTS[name].of == "weather" else "degC"  # a winter in °F looks like a summer in °C
    return ("%" if numbers.max() > 1 else "1") if wanted == "1" else ""


def _settle(rows: list[dict[str, str]]) -> None:
    """Keep the first of the columns that seem to be one point, and put all zones on the only air handler."""
    seen = set()
    # A weather station's file has more of the weather than an air handler's sensor does.
    weather = Counter(row["file"] for row in rows if row["point"] and POINTS[row["point"]].of == "weather")
    for row in sorted(rows, key=lambda row: -weather[row["file"]]):
        if (key := (row["point"], row["of"])) in seen:
            row |= dict.fromkeys(COLUMNS[2:], "")
        seen.add(key)
    if len(handlers := {row["of"] for row in rows if row["point"] == "supply_temperature"}) == 1:
        for row in rows:
            if row["point"] and POINTS[row["point"]].of == "zone":
                row["air_handler"] = next(iter(handlers))


def _left_to_do(rows: list[dict[str, str]], draft: Path) -> Iterator[str]:
    found = Counter(row["point"] for row in rows if row["point"])
    yield f"Wrote {draft}, with a guess for {found.total():,} of {len(rows):,} columns."
    yield from (f"  {found[name]:5,}  {name}" for name in POINTS if name in found)
    needed = ("outdoor_temperature", "electricity", "supply_temperature", "temperature", "flow")
    if missing := [name for name in needed if name not in found]:
        yield f"Needed, and not found: {listing(missing)}."
    if bare := [name for name in found if any(row["point"] == name and not row["unit"] for row in rows)]:
        yield f"Give the unit of: {listing(bare)}."
    if any(row["point"] == "flow" and not row["air_handler"] for row in rows):
        yield "Give each zone its air_handler."
    yield f"Check every row, and save it as {draft.with_name('points.csv')}. No study reads the draft."
