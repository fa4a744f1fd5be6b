"""Controls that hold each zone between a heating and a cooling setpoint, as a VAV terminal does."""

from typing import NamedTuple

import numpy as np

from hvac.model.state import Controls
from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, fill_source, solve_air
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel

#: K: the largest change in a sweep at which the zones have settled.
_SETTLED = 1e-9
_MOST_SWEEPS = 1000


class Tracked(NamedTuple):
    controls: Controls
    temperature: Floats  #: °C at each step's end, (step, zone)


def track(scenario: VavScenario, heating: Floats, cooling: Floats, supply: Floats) -> Tracked:
    """Least flow and no reheat, unless a zone would end a step above `cooling` or below `heating`.

    The setpoints are °C, (step, zone), and `supply` is °C, (step, handler). The controls keep their own limits.
    """
    flow, reheat, temperature = (np.empty((scenario.steps, scenario.zones)) for _ in range(3))
    supply = np.array(supply, order="C")
    air, mass = np.array(scenario.initial_temperature), np.array(scenario.initial_mass_temperature)
    _track(conditions_of(scenario), rows(heating), rows(cooling), supply, air, mass, flow, reheat, temperature)
    return Tracked(Controls(flow, reheat, supply), temperature)


@kernel()
def _track(
    conditions: VavConditions,
    heating: Floats,
    cooling: Floats,
    supply: Floats,
    air: Floats,
    mass: Floats,
    flow: Floats,
    reheat: Floats,
    temperature: Floats,
) -> None:
    source, scratch = np.empty(len(air)), np.empty((4, len(air)))
    for step in range(len(flow)):
        low, high = heating[step % len(heating)], cooling[step % len(cooling)]
        fill_source(conditions, step, air, mass, source)
        hold_setpoints(conditions, step, source, low, high, supply[step], air, flow[step], reheat[step])
        solve_air(conditions, source, flow[step], reheat[step], supply[step], air, scratch)
        advance_mass(conditions, step, air, mass)
        for zone in range(len(air)):
            temperature[step, zone] = air[zone]


@kernel()
def hold_setpoints(
    conditions: VavConditions,
    step: int,
    source: Floats,
    heating: Floats,
    cooling: Floats,
    supply: Floats,
    air: Floats,
    flow: Floats,
    reheat: Floats,
) -> None:
    """Fill one step's `flow` and `reheat`, and move `air` close to its T⁺. `source` is from `fill_source`.

    Where a handler's limit binds, its zones' flows above their least are cut in proportion.
    """
    handler = conditions.network.handler
    least = conditions.flow_min[step % len(conditions.flow_min)]
    limit = conditions.total_flow_max[step % len(conditions.total_flow_max)]
    most = conditions.flow_max[step % len(conditions.flow_max)].copy()
    total, least_total = np.empty(len(limit)), np.empty(len(limit))
    for _ in range(len(limit) + 1):  # each pass but the last caps another handler
        _settle(conditions, step, source, heating, cooling, supply, most, air, flow, reheat)
        total[:], least_total[:] = 0.0, 0.0
        for zone in range(len(air)):
            if handler[zone] >= 0:
                total[handler[zone]] += flow[zone]
                least_total[handler[zone]] += least[zone]
        capped = False
        for zone in range(len(air)):
            own = handler[zone]
            if own >= 0 and total[own] > max(limit[own], least_total[own]) + 1e-9:
                share = max(limit[own] - least_total[own], 0.0) / (total[own] - least_total[own])
                most[zone], capped = least[zone] + share * (flow[zone] - least[zone]), True
        if not capped:
            break


@kernel()
def _settle(
    conditions: VavConditions,
    step: int,
    source: Floats,
    heating: Floats,
    cooling: Floats,
    supply: Floats,
    most: Floats,
    air: Floats,
    flow: Floats,
    reheat: Floats,
) -> None:
    """Projected Gauss-Seidel: each zone in turn meets its setpoints, given its neighbours' temperatures."""
    network, heat_capacity = conditions.network, conditions.air_heat_capacity
    least = conditions.flow_min[step % len(conditions.flow_min)]
    reheat_max = conditions.reheat_max[step % len(conditions.reheat_max)]
    for _ in range(_MOST_SWEEPS):
        change = 0.0
        for zone in range(len(air)):
            heat, diagonal = source[zone], network.diagonal[zone]
            for entry in range(network.offsets[zone], network.offsets[zone + 1]):
                heat += network.conductance[entry] * air[network.neighbour[entry]]
            inlet = supply[network.handler[zone]] if network.handler[zone] >= 0 else 0.0
            flow[zone], reheat[zone] = least[zone], 0.0
            carried = heat_capacity * least[zone]
            floating = (heat + carried * inlet) / (diagonal + carried)
            if floating > cooling[zone] and floating > inlet:
                lift = cooling[zone] - inlet
                wanted = (heat - diagonal * cooling[zone]) / (heat_capacity * lift) if lift > 0 else most[zone]
                flow[zone] = min(max(wanted, least[zone]), most[zone])
                carried = heat_capacity * flow[zone]
            elif floating < heating[zone]:
                reheat[zone] = min((heating[zone] - floating) * (diagonal + carried), reheat_max[zone])
            reached = (heat + reheat[zone] + carried * inlet) / (diagonal + carried)
            change = max(change, abs(reached - air[zone]))
            air[zone] = reached
        if change <= _SETTLED:
            break
