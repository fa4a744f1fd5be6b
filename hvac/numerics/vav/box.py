"""The flows and temperatures that any schedule within a scenario's limits can reach."""

import math

import numpy as np

from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, fill_source, from_neighbours
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import lean

#: K. Every sweep's result is valid, and further ones only tighten it.
_SETTLED, _MOST_SWEEPS = 1e-2, 200


def flow_range(scenario: VavScenario) -> tuple[Floats, Floats]:
    """The least and the most kg/s of each handler, (step, handler)."""
    most = np.minimum(scenario.by_handler(rows(scenario.flow_max)), scenario.total_flow_max)
    return np.minimum(scenario.by_handler(rows(scenario.flow_min)), most), most


def temperature_box(scenario: VavScenario) -> tuple[Floats, Floats]:
    """The least and the most °C at each step's end, (step, zone). A band that is a limit narrows them."""
    conditions, hard = conditions_of(scenario), math.isinf(scenario.discomfort_price)
    box = []
    most_heat = rows(scenario.reheat_max) + rows(scenario.local_heating_max)
    for sign, supply, direct, band in (
        (-1.0, scenario.supply_temperature, -rows(scenario.local_cooling_max), scenario.temperature_min),
        (1.0, scenario.supply_temperature_max, most_heat, scenario.temperature_max),
    ):
        extreme = np.empty((scenario.steps, scenario.zones))
        limit = rows(band if hard else np.full((1, scenario.zones), sign * np.inf))
        air, mass = np.array(scenario.initial_temperature), np.array(scenario.initial_mass_temperature)
        scratch = np.empty(scenario.zones), np.empty((scenario.zones, 2, 2))
        _extreme(conditions, sign, rows(supply), direct, limit, air, mass, extreme, *scratch)
        box.append(extreme)
    return np.minimum(*box), np.maximum(*box)


@lean
def _extreme(
    conditions: VavConditions,
    sign: float,
    supply: Floats,
    direct: Floats,
    limit: Floats,
    air: Floats,
    mass: Floats,
    extreme: Floats,
    source: Floats,
    lines: Floats,
) -> None:
    """The warmest air for `sign` 1, and the coldest for −1. `direct` is the kW of `direct_heat` that goes furthest.

    A zone's temperature rises with its neighbours' and with the step before, so bounds on those bound it. The
    sweeps start from the maximum principle: the warmest zone gains nothing from its neighbours.
    """
    network, zones = conditions.network, len(air)
    for step in range(len(extreme)):
        least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
        total, inlet = row_of(conditions.total_flow_max, step), row_of(supply, step)
        own_heat, own_limit = row_of(direct, step), row_of(limit, step)
        fill_source(conditions, step, air, mass, source)
        start = -np.inf
        for zone in range(zones):
            heat, handler = sign * (source[zone] + own_heat[zone]), max(network.handler[zone], 0)
            alone = network.air_storage[zone] + network.to_outdoors[zone]
            alone += network.to_mass[zone] * network.mass_retention[zone]
            start = max(start, heat / alone, sign * inlet[handler])
            # At either end of the flow's range, sign·T is a line in the neighbours' Σ conductance·sign·T.
            for end, flow in enumerate((least[zone], min(most[zone], total[handler]))):
                carried = conditions.air_heat_capacity * flow
                lines[zone, end, 1] = 1 / (network.diagonal[zone] + carried)
                lines[zone, end, 0] = (heat + carried * sign * inlet[handler]) * lines[zone, end, 1]
        for zone in range(zones):
            air[zone] = min(start, sign * own_limit[zone])
        for _ in range(_MOST_SWEEPS):
            change = 0.0
            for zone in range(zones):
                heat, line = from_neighbours(network, zone, air), lines[zone]
                reached = min(max(line[0, 0] + line[0, 1] * heat, line[1, 0] + line[1, 1] * heat), air[zone])
                change, air[zone] = max(change, air[zone] - reached), reached
            if change <= _SETTLED:
                break
        for zone in range(zones):
            air[zone] *= sign
        advance_mass(conditions, step, air, mass)
        for zone in range(len(air)):
            extreme[step, zone] = air[zone]
