"""The VAV model's heat balance read backwards: the gain that explains temperatures that were measured."""

import numpy as np

from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, direct_heat, fill_source, from_neighbours
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel


def supplied_heat(heat_capacity: float, handler: np.ndarray, controls: Controls, temperature: Floats) -> Floats:
    """What the equipment gives the zones: `direct_heat` − c_p·m·(T⁺ − T_supply), kW, (step, zone)."""
    assert controls.supply_temperature is not None
    inlet = controls.supply_temperature[:, handler] if controls.supply_temperature.size else temperature
    return direct_heat(controls) - heat_capacity * controls.flow * (temperature - inlet)


def missing_gain(scenario: VavScenario, state: State, controls: Controls, temperature: Floats) -> tuple[Floats, Floats]:
    """What `heat_gain` lacks for `controls` to lead from `state` to `temperature`, and the mass at each step's end.

    The gain is kW and the mass °C, both (step, zone).
    """
    needed, mass = np.empty((2, *temperature.shape))
    start = np.array(state.temperature), np.array(state.mass_temperature)
    _needed_heat(conditions_of(scenario), state.step, *start, np.array(temperature, order="C"), needed, mass)
    return needed - supplied_heat(scenario.air_heat_capacity, scenario.network.handler, controls, temperature), mass


@kernel()
def _needed_heat(
    conditions: VavConditions, first: int, air: Floats, mass: Floats, measured: Floats, needed: Floats, masses: Floats
) -> None:
    """needed = diagonal·T⁺ − Σ conductance·T_j⁺ − source"""
    network, source = conditions.network, np.empty(len(air))
    for row in range(len(measured)):
        fill_source(conditions, first + row, air, mass, source)
        for zone in range(len(air)):
            air[zone] = measured[row, zone]
            needed[row, zone] = network.diagonal[zone] * air[zone] - source[zone]
            needed[row, zone] -= from_neighbours(network, zone, measured[row])
        advance_mass(conditions, first + row, air, mass)
        for zone in range(len(air)):
            masses[row, zone] = mass[zone]
