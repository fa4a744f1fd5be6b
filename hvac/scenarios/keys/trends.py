"""The key `trends`: a building's own logs, by their point map."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hvac.readers.series.clocks import DAY, find_zone, moment_of
from hvac.readers.trends.points import PointMap, read_point_map
from hvac.readers.trends.records import logged_days
from hvac.scenarios.timeline import start_text
from hvac.scenarios.values import Folder, Keys, checked_fields
from hvac.support.errors import InputError
from hvac.support.text_files import InputFile

_EXAMPLE = "{points: points.csv}"
_MOST_DAYS = 366


def check_trends(key: str, value: Any) -> dict[str, str]:
    """The path stays as written."""
    points = checked_fields(key, value, ("points",), _EXAMPLE).get("points")
    if not isinstance(points, str | os.PathLike) or not os.fspath(points):
        raise InputError(f"{key} needs the path of a point map. Write it as {_EXAMPLE}.")
    return {"points": os.fspath(points)}


def point_map_of(value: Mapping[str, str], folder: Folder) -> PointMap:
    file = InputFile.named(value["points"], folder)
    if file.path.is_dir():
        raise InputError(f"trends.points is the folder {file}. Name its point map, which `hvac points {file}` drafts.")
    return read_point_map(file)


def trend_files(value: Mapping[str, str], folder: Folder) -> list[Path]:
    """The point map, and every log that it names."""
    return [InputFile.named(value["points"], folder).path, *point_map_of(value, folder).files]


def all_logged_days(given: Keys, folder: Folder) -> dict[str, Any]:
    """`start` and `days` for keys without a `start`: the whole logs, or their last year."""
    zone = find_zone(given["timezone"]) if "timezone" in given else None
    first, days = logged_days(point_map_of(given["trends"], folder), zone)
    if "days" in given or "steps" in given:
        return {"start": start_text(moment_of(first))}
    kept = days if days <= _MOST_DAYS else _MOST_DAYS - 1
    return {"start": start_text(moment_of(first + (days - kept) * DAY)), "days": float(kept)}
