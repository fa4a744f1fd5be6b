"""Numbering a large building's zones so that neighbours lie close together in memory."""

import dataclasses

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from hvac.model.scenario import AnyScenario
from hvac.model.variables import Floats, Indices, rows

#: Below this many zones, one step's worth of them fits the processor's cache in any order.
_LEAST_ZONES = 4_000


def in_cache_order(scenario: AnyScenario) -> tuple[AnyScenario, Indices | None]:
    """The same building renumbered, and each old zone's new position. None if it is left as it is."""
    if scenario.zones < _LEAST_ZONES:
        return scenario, None
    network = scenario.network
    links = csr_array((np.ones(len(network.neighbour)), network.neighbour, network.offsets), (scenario.zones,) * 2)
    order = reverse_cuthill_mckee(links, symmetric_mode=True).astype(np.int64)
    position = np.empty_like(order)
    position[order] = np.arange(scenario.zones)
    return _renumbered(scenario, order, position), position


def _renumbered(scenario: AnyScenario, order: Indices, position: Indices) -> AnyScenario:
    def reordered(values: Floats) -> Floats:
        compact = rows(values) if values.ndim == 2 else values
        return np.broadcast_to(compact.take(order, axis=-1), values.shape)

    by_zone = [name for name in scenario.along("zone") if getattr(scenario, name) is not None]
    return dataclasses.replace(
        scenario,
        **{name: reordered(getattr(scenario, name)) for name in by_zone},  # type: ignore[arg-type]
        link_from=position[scenario.link_from],
        link_to=position[scenario.link_to],
        zone_names=None,
        lookahead={name: reordered(ahead) if name in by_zone else ahead for name, ahead in scenario.lookahead.items()},
        forecast=scenario.forecast and _renumbered(scenario.forecast, order, position),
    )
