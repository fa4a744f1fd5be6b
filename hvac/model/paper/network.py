"""The coefficients of the paper's explicit Euler step, its equation (2)."""

from typing import NamedTuple

import numpy as np

from hvac.model.links import adjacency
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats, Indices, read_only


class Network(NamedTuple):
    """One step of the dynamics, equation (2), for zone i and its neighbours j:

        T⁺ = retention·T + Σ inflow·T_j + outdoor_coupling·T_outdoor + warming·gain − cooling·m·(T − T_supply)

    Zone i's neighbours are `neighbour[offsets[i]:offsets[i + 1]]`. Kernels take the whole tuple.
    """

    retention: Floats  #: A_ii, (zone,)
    outdoor_coupling: Floats  #: (zone,)
    warming: Floats  #: K per kW held for a step, (zone,)
    cooling: Floats  #: −C_ii, per kg/s, (zone,)
    offsets: Indices  #: (zone + 1,)
    neighbour: Indices  #: (2 × link,)
    inflow: Floats  #: A_ij: the neighbour's weight in this zone's row, (2 × link,)
    outflow: Floats  #: A_ji: this zone's weight in the neighbour's row, (2 × link,)


def build_network(scenario: Scenario) -> Network:
    offsets, owner, neighbour, conductance = adjacency(scenario)
    warming = scenario.step_seconds / scenario.capacitance
    inflow = warming[owner] * conductance
    outdoor_coupling = warming / scenario.outdoor_resistance
    network = Network(
        retention=1 - outdoor_coupling - np.bincount(owner, inflow, scenario.zones),
        outdoor_coupling=outdoor_coupling,
        warming=warming,
        cooling=warming * scenario.air_heat_capacity,
        offsets=offsets,
        neighbour=neighbour,
        inflow=inflow,
        outflow=warming[neighbour] * conductance,
    )
    return read_only(network)
