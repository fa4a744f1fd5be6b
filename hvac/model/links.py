"""A scenario's links, listed zone by zone."""

from typing import NamedTuple

import numpy as np

from hvac.model.scenario import Scenario
from hvac.model.variables import Floats, Indices


class Adjacency(NamedTuple):
    """Compressed sparse rows: zone i's entries are `offsets[i]:offsets[i + 1]`, and each link has two."""

    offsets: Indices  #: (zone + 1,)
    owner: Indices  #: (2 × link,)
    neighbour: Indices  #: (2 × link,)
    conductance: Floats  #: kW/K, (2 × link,)


def adjacency(scenario: Scenario) -> Adjacency:
    owner = np.concatenate([scenario.link_from, scenario.link_to])
    order = np.argsort(owner, kind="stable")
    owner = owner[order]
    return Adjacency(
        offsets=np.searchsorted(owner, np.arange(scenario.zones + 1)),
        owner=owner,
        neighbour=np.concatenate([scenario.link_to, scenario.link_from])[order],
        conductance=1 / np.concatenate([scenario.link_resistance, scenario.link_resistance])[order],
    )
