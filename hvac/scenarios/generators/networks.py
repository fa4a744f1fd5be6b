"""Which zones share a wall: in a generated network, or in a user's table with one row for each link."""

import math
import os
import re
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hvac.model.variables import Floats, Indices
from hvac.readers.tables import Table, read_table
from hvac.readers.tables.cells import is_nameless, plain
from hvac.readers.tables.spelling import first_spelling
from hvac.scenarios.buildings.known_columns import may_matter
from hvac.scenarios.values import Keys, checked_fields, stream
from hvac.support.errors import InputError
from hvac.support.text_files import InputFile

#: In these, a zone may have any number of neighbours.
IRREGULAR_NETWORKS = ("star", "small_world", "erdos_renyi")
NETWORKS = ("random", "complete", "grid", "line", "ring", *IRREGULAR_NETWORKS)
#: The keys that shape a network, each with the networks that take it.
NETWORK_KEYS = {
    "max_neighbours": ("random",),
    "mean_neighbours": ("small_world", "erdos_renyi"),
    "rewiring": ("small_world",),
}

#: Shuffles of the link ends that are still free. The few that are left after these stay unused.
_PAIRING_ROUNDS = 8
#: With more full walls than this, a zone of the paper's would come close to oscillating at its step.
_MOST_WALLS = 8

Links = tuple[Indices, Indices]

_EXAMPLE = "{file: links.csv, name: campus}"
_END_HEADERS = (("from", "source", "link_from"), ("to", "target", "link_to"))
#: 3, 03, 3.0 or 3.00E+00. An exponent needs its sign, since 1E02 is a usual name for a room.
_POSITION = re.compile(r"\d{1,18}(\.0*)?|\d(\.\d+)?e\+0?\d", re.IGNORECASE)


def most_links(keys: Keys) -> int:
    """An upper bound on the number of links, or for erdos_renyi their expected number, without making them."""
    zones: int = keys["zones"]
    fixed = {"complete": zones, "grid": 4}.get(keys["network"], 2)
    neighbours: int = keys.get("max_neighbours") or keys.get("mean_neighbours") or fixed
    return zones * min(neighbours, zones - 1) // 2


def is_drawn(keys: Keys) -> bool:
    """Whether the seed decides the links. Few zones all touch each other."""
    return keys.get("network") in ("random", "erdos_renyi", "small_world") and keys["zones"] > _neighbours(keys) + 1


def _neighbours(keys: Keys) -> int:
    return keys.get("max_neighbours") or keys.get("mean_neighbours", 2)


def generate_links(keys: Keys) -> Links:
    """Both ends of every link, the lower position first."""
    network, zones = keys["network"], keys["zones"]
    if network == "grid":
        return _grid(zones)
    if network == "star":
        return np.zeros(zones - 1, np.int64), np.arange(1, zones)
    if network == "line":
        return np.arange(zones - 1), np.arange(1, zones)
    neighbours = _neighbours(keys)
    if network == "small_world" and neighbours % 2:
        raise InputError(f"mean_neighbours is {neighbours}, but a small_world has as many on each side. Make it even.")
    if network == "complete" or zones <= neighbours + 1:
        return np.nonzero(np.arange(zones)[:, None] < np.arange(zones))  # type: ignore[return-value]
    random = stream(keys["seed"], "network")
    if network == "random":
        return _random(zones, neighbours, random)
    if network == "erdos_renyi":
        return _erdos_renyi(zones, neighbours, random)
    return _small_world(zones, neighbours, keys.get("rewiring", 0), random)


def wall_shares(link_from: Indices, link_to: Indices) -> Floats:
    """Each link's share of a full wall: a zone with many neighbours divides its walls among them."""
    neighbours = np.bincount(np.concatenate([link_from, link_to]))
    return np.minimum(_MOST_WALLS / np.maximum(neighbours[link_from], neighbours[link_to]), 1)


def _small_world(zones: int, neighbours: int, rewiring: float, random: np.random.Generator) -> Links:
    """After Watts and Strogatz: a ring lattice in which each link moves one end with the probability `rewiring`.

    A link stays where its move would repeat another.
    """
    first = np.repeat(np.arange(zones), neighbours // 2)
    pairs = _pair_codes(first, (first + np.tile(np.arange(neighbours // 2), zones) + 1) % zones, zones)
    moving = np.flatnonzero(random.random(len(pairs)) < rewiring)
    targets = (first[moving] + random.integers(1, zones, len(moving))) % zones
    moved, earliest = np.unique(_pair_codes(first[moving], targets, zones), return_index=True)
    new = ~np.isin(moved, pairs)
    pairs[moving[earliest[new]]] = moved[new]
    return pairs // zones, pairs % zones


def _erdos_renyi(zones: int, neighbours: int, random: np.random.Generator) -> Links:
    """Each pair is linked with the probability neighbours / (zones − 1). Some zones may have no link."""
    possible = zones * (zones - 1) // 2
    chosen = np.sort(random.choice(possible, random.binomial(possible, neighbours / (zones - 1)), replace=False))
    earlier_pairs = np.cumsum(np.arange(zones)) - np.arange(zones)
    second = np.searchsorted(earlier_pairs, chosen, "right") - 1
    return chosen - earlier_pairs[second], second


def _grid(zones: int) -> Links:
    """A floor that is as nearly square as can be, filled row by row."""
    width = math.isqrt(zones - 1) + 1
    zone = np.arange(zones)
    beside = zone[:-1][(zone[:-1] + 1) % width != 0]
    behind = zone[: zones - width]
    return np.concatenate([beside, behind]), np.concatenate([beside + 1, behind + width])


def _random(zones: int, max_neighbours: int, random: np.random.Generator) -> Links:
    """A chain through all zones in random order, so that the building is connected, then random pairs of free ends."""
    chain = random.permutation(zones)
    pairs = _pair_codes(chain[:-1], chain[1:], zones)
    for _ in range(_PAIRING_ROUNDS):
        neighbours = np.bincount(np.concatenate(np.divmod(pairs, zones)), minlength=zones)
        ends = random.permutation(np.repeat(np.arange(zones), max_neighbours - neighbours))
        half = len(ends) // 2
        if not half:
            break
        pairs = np.sort(np.concatenate([pairs, _pair_codes(ends[:half], ends[half : 2 * half], zones)]))
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    return pairs // zones, pairs % zones


def _pair_codes(first: Indices, second: Indices, zones: int) -> Indices:
    """One number for each pair of different zones, whatever their order."""
    return (np.minimum(first, second) * zones + np.maximum(first, second))[first != second]


class Graph(NamedTuple):
    zones: int
    zone_names: tuple[str, ...] | None
    link_from: Indices
    link_to: Indices


def check_graph(value: Any) -> dict[str, str]:
    """The settings in canonical form. A graph's name is its file's, unless it is given."""
    given = checked_fields("network", value, ("file", "name", "sheet", "encoding"), _EXAMPLE)
    if not isinstance(given.get("file"), str | os.PathLike):
        raise InputError(f"network needs the path of a table of links, as in {_EXAMPLE}.")
    return {"name": Path(given["file"]).stem} | {key: str(text) for key, text in given.items() if text is not None}


def read_graph(value: Mapping[str, str], folder: Path, zones: int | None = None) -> Graph:
    """Whole numbers below `zones` are positions from 0. Any other ends are names, and there is a zone for each."""
    expected = [header for headers in _END_HEADERS for header in headers]
    file = InputFile.named(value["file"], folder)
    table = read_table(file, sheet=value.get("sheet"), expected=expected, encoding=value.get("encoding"))
    ends = _ends(table)
    labels = list(dict.fromkeys(label for pair in ends for label in pair))
    if numbered := all(label.isdecimal() and len(label) < 19 for label in labels):
        labels.sort(key=int)
    if numbered and int(labels[-1]) < (zones or len(labels)):
        count, names, position = zones or len(labels), None, {label: int(label) for label in labels}
    elif zones in (None, len(labels)):
        count, names, position = len(labels), tuple(labels), {label: at for at, label in enumerate(labels)}
    else:
        raise InputError(
            f"{table.name} links {len(labels)} zones, but zones is {zones}. Remove `zones`, or correct it."
        )
    # An undirected graph is often written with each link in both directions.
    pairs = dict.fromkeys(tuple(sorted(position[label] for label in pair)) for pair in ends)
    first, second = np.array(list(pairs)).T
    return Graph(count, names, first, second)


def _ends(table: Table) -> list[tuple[str, str]]:
    first, second = (table.find(*headers) for headers in _END_HEADERS)
    if first is None and second is None and table.headers == ("column 1", "column 2"):
        first, second = 0, 1
    if first is None or second is None or not len(table):
        raise InputError(f"{table.name} holds no links. Give it the columns from and to, and a row for each link.")
    if unused := [at for at in range(len(table.headers)) if at not in (first, second) and may_matter(table, at)]:
        raise InputError(
            f"{table.name}: a network has no use for {table.listing(unused)}. Remove the column and set "
            "link_resistance, or give the table as the `links` of a `building`."
        )
    for column in (first, second):
        table.check_saved(column)
    spellings: dict[str, str] = {}
    cells = zip(table.columns[first], table.columns[second], strict=True)
    ends = [(_label(one, spellings), _label(other, spellings)) for one, other in cells]
    if wrong := [row for row, pair in enumerate(ends) if pair[0] == pair[1] or any(map(is_nameless, pair))]:
        raise InputError(f"{table.place(wrong[0])} does not link two different zones. Correct the row, or remove it.")
    if spellings and any("0" in pair for pair in ends):
        raise InputError(
            f"{table.name} has both the position 0 and the name '{next(iter(spellings.values()))}'. "
            "Give every zone a position from 0, or every zone a name."
        )
    return ends


def _label(cell: str, spellings: dict[str, str]) -> str:
    """A position in its plain form, or else a name as it was first spelt."""
    text = plain(cell).replace(",", ".")
    if _POSITION.fullmatch(text) and (number := Decimal(text)) == int(number):
        return str(int(number))
    return first_spelling(cell, spellings)
