"""The VAV model's dynamics: backward Euler on an air node and a mass node for each zone. See `VavNetwork`."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hvac.model.scenario import derived_from
from hvac.model.state import Controls, State
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel, rows
from hvac.model.vav.network import VavNetwork
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined, lean

#: K: the largest Jacobi correction at which a step's heat balance counts as solved.
_SOLVED = 1e-11


class VavConditions(NamedTuple):
    """A scenario's arrays as a kernel takes them. A table may have one row for all steps: see `row_of`."""

    network: VavNetwork
    air_heat_capacity: float
    outdoor_temperature: Floats
    heat_gain: Floats
    mass_gain: Floats
    flow_min: Floats
    flow_max: Floats
    reheat_max: Floats
    ventilation: Floats
    total_flow_max: Floats
    local_heating_max: Floats
    local_cooling_max: Floats


_tables = attrgetter(*VavConditions._fields[3:])


@derived_from(VavConditions._fields)
def conditions_of(scenario: VavScenario) -> VavConditions:
    tables = map(rows, _tables(scenario))
    return VavConditions(scenario.network, scenario.air_heat_capacity, scenario.outdoor_temperature, *tables)


def direct_heat(controls: Controls) -> Floats:
    """What a zone is given besides its supply air: reheat + local_heating − local_cooling, kW, (step, zone)."""
    assert controls.reheat is not None
    heat = controls.reheat if controls.local_heating is None else controls.reheat + controls.local_heating
    return heat if controls.local_cooling is None else heat - controls.local_cooling


def simulate(scenario: VavScenario, controls: Controls, state: State | None = None) -> tuple[Floats, Floats]:
    """The air at each step's end (°C, (step, zone)), and the mass after the last (°C, (zone,)).

    `controls` begin at `state`, which is the scenario's start by default.
    """
    state = state or scenario.initial_state()
    flow, heat, supply = map(for_kernel, (controls.flow, direct_heat(controls), controls.supply_temperature))
    temperature, mass = np.empty(flow.shape), np.array(state.mass_temperature)
    air, work = np.array(state.temperature), np.empty((5, len(mass)))
    _simulate(conditions_of(scenario), state.step, air, mass, flow, heat, supply, temperature, work)
    return temperature, mass


@lean
def _simulate(
    conditions: VavConditions,
    first: int,
    air: Floats,
    mass: Floats,
    flow: Floats,
    heat: Floats,
    supply: Floats,
    temperature: Floats,
    work: Floats,
) -> None:
    source, scratch = work[0], work[1:]
    for row in range(len(flow)):
        fill_source(conditions, first + row, air, mass, source)
        solve_air(conditions, source, flow[row], heat[row], supply[row], air, scratch)
        advance_mass(conditions, first + row, air, mass)
        for zone in range(len(air)):
            temperature[row, zone] = air[zone]


@inlined
def fill_source(conditions: VavConditions, step: int, air: Floats, mass: Floats, source: Floats) -> None:
    """The part of each air node's heat balance that is known before the step: kW, (zone,).

    source = air_storage·T + to_outdoors·T_outdoor + gain + to_mass·(mass_retention·M + mass_response·mass_gain)
    """
    network, outdoor = conditions.network, conditions.outdoor_temperature[step]
    gain = row_of(conditions.heat_gain, step)
    mass_gain = row_of(conditions.mass_gain, step)
    for zone in range(len(air)):
        free_mass = network.mass_retention[zone] * mass[zone] + network.mass_response[zone] * mass_gain[zone]
        source[zone] = network.air_storage[zone] * air[zone] + network.to_outdoors[zone] * outdoor + gain[zone]
        source[zone] += network.to_mass[zone] * free_mass


@inlined
def advance_mass(conditions: VavConditions, step: int, air: Floats, mass: Floats) -> None:
    """M⁺ = mass_retention·M + mass_response·(to_mass·T⁺ + mass_gain), in place. `air` is T⁺."""
    network = conditions.network
    mass_gain = row_of(conditions.mass_gain, step)
    for zone in range(len(air)):
        heat = network.to_mass[zone] * air[zone] + mass_gain[zone]
        mass[zone] = network.mass_retention[zone] * mass[zone] + network.mass_response[zone] * heat


@inlined
def from_neighbours(network: VavNetwork, zone: int, values: Floats) -> float:
    """Σ conductance·values_j. Indices are unsigned, which spares Numba's test for negative ones."""
    total, entry, end = 0.0, np.uint64(network.offsets[zone]), np.uint64(network.offsets[zone + 1])
    while entry < end:
        total += network.conductance[entry] * values[np.uint64(network.neighbour[entry])]
        entry += np.uint64(1)
    return total


@lean
def solve_air(
    conditions: VavConditions,
    source: Floats,
    flow: Floats,
    direct: Floats,
    supply: Floats,
    air: Floats,
    scratch: Floats,
) -> None:
    """Replace `air`, a first guess, by the T⁺ of one step's controls. `scratch` is (4, zone).

        diagonal·T⁺ − Σ conductance·T_j⁺ + c_p·m·(T⁺ − T_supply) = source + direct, which is `direct_heat`

    The matrix is symmetric and positive definite, so this is conjugate gradients with a Jacobi preconditioner.
    """
    network, zones = conditions.network, len(air)
    diagonal, residual, direction, product = scratch[0], scratch[1], scratch[2], scratch[3]
    norm = worst = 0.0
    for zone in range(zones):
        carried = conditions.air_heat_capacity * flow[zone]
        diagonal[zone] = network.diagonal[zone] + carried
        heat = source[zone] + direct[zone] - diagonal[zone] * air[zone]
        if network.handler[zone] >= 0:
            heat += carried * supply[network.handler[zone]]
        heat += from_neighbours(network, zone, air)
        residual[zone], direction[zone] = heat, heat / diagonal[zone]
        norm += heat * direction[zone]
        worst = max(worst, abs(direction[zone]))
    for _ in range(10 * zones + 100):
        if not worst > _SOLVED:
            break
        curvature = 0.0
        for zone in range(zones):
            heat = diagonal[zone] * direction[zone] - from_neighbours(network, zone, direction)
            product[zone] = heat
            curvature += direction[zone] * heat
        length, previous_norm = norm / curvature, norm
        norm = worst = 0.0
        for zone in range(zones):
            air[zone] += length * direction[zone]
            residual[zone] -= length * product[zone]
            product[zone] = residual[zone] / diagonal[zone]
            norm += residual[zone] * product[zone]
            worst = max(worst, abs(product[zone]))
        for zone in range(zones):
            direction[zone] = product[zone] + norm / previous_norm * direction[zone]
