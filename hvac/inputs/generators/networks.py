"""Generated networks: which zones share a wall."""

import math

import numpy as np

from hvac.inputs.keys.values import stream
from hvac.model.variables import Indices

NETWORKS = ("random", "complete", "grid")

#: Shuffles of the link ends that are still free. The few that are left after these stay unused.
_PAIRING_ROUNDS = 8


def most_links(network: str, zones: int, max_neighbours: int) -> int:
    """An upper bound on the number of links, without making them."""
    neighbours = {"random": max_neighbours, "complete": zones, "grid": 4}[network]
    return zones * min(neighbours, zones - 1) // 2


def generate_links(network: str, zones: int, max_neighbours: int, seed: int) -> tuple[Indices, Indices]:
    """Both ends of every link, the lower position first."""
    if network == "grid":
        return _grid(zones)
    if network == "complete" or zones <= max_neighbours + 1:
        return np.nonzero(~np.tri(zones, dtype=bool))  # type: ignore[return-value]
    return _random(zones, max_neighbours, stream(seed, "network"))


def _grid(zones: int) -> tuple[Indices, Indices]:
    """A floor that is as nearly square as can be, filled row by row."""
    width = math.isqrt(zones - 1) + 1
    zone = np.arange(zones)
    beside = zone[:-1][(zone[:-1] + 1) % width != 0]
    behind = zone[: zones - width]
    return np.concatenate([beside, behind]), np.concatenate([beside + 1, behind + width])


def _random(zones: int, max_neighbours: int, random: np.random.Generator) -> tuple[Indices, Indices]:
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
