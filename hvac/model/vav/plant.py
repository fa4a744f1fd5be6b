"""What the VAV model's air handlers and reheat coils draw."""

from typing import NamedTuple

import numpy as np

from hvac.model.state import Controls
from hvac.model.variables import Floats, for_kernel
from hvac.model.vav.physics import VavConditions, conditions_of
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel


class Meters(NamedTuple):
    """Mean kW in each step, by end use, (step,). Our model and an outside simulator both give these."""

    cooling_power: Floats
    fan_power: Floats
    reheat_power: Floats
    heating_power: Floats
    auxiliary_power: Floats
    reheat_fuel: Floats
    heating_fuel: Floats
    other_power: Floats  #: electricity that is not the HVAC's

    @property
    def power(self) -> Floats:
        """The HVAC's electricity."""
        return self.cooling_power + self.fan_power + self.reheat_power + self.heating_power + self.auxiliary_power

    @property
    def fuel_power(self) -> Floats:
        return self.reheat_fuel + self.heating_fuel


class HandlerLoads(NamedTuple):
    """Each is (step, handler)."""

    total_flow: Floats  #: kg/s
    fan: Floats  #: kW of electricity
    cooling: Floats  #: kW of heat taken from the air
    heating: Floats  #: kW of heat given to it


def handler_loads(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> HandlerLoads:
    """For `controls` from step `first`, and the air temperatures T⁺ that they lead to. With Y = Σ m:

    fan = f₁·Y + f₂·Y² + f₃·Y³
    L = c_p·Σ [m·(T⁺ − T_supply) + ventilation·(T_outdoor − T⁺)] + fan + coil_gain, at the least outdoor air
    cooling = max(0, L), or with the economizer max(0, c_p·Y·(T_outdoor − T_supply) + fan + coil_gain)
    heating = max(0, −L)
    """
    steps, supply = slice(first, first + controls.steps), controls.supply_temperature
    assert supply is not None
    total, mixed = np.zeros((2, controls.steps, scenario.handlers))
    _mix(conditions_of(scenario), first, for_kernel(controls.flow), temperature, total, mixed)
    fan = scenario.fan_quadratic[steps] + total * scenario.fan_coefficient[steps]
    fan = total * (scenario.fan_linear[steps] + total * fan)
    gains = fan + scenario.coil_gain[steps]
    least_outdoor_air = scenario.air_heat_capacity * (mixed - total * supply) + gains
    all_outdoor_air = scenario.air_heat_capacity * total * (scenario.outdoor_temperature[steps, None] - supply) + gains
    cooling = np.where(scenario.economizer[steps] > 0, all_outdoor_air, least_outdoor_air)
    return HandlerLoads(total, fan, np.maximum(cooling, 0), np.maximum(-least_outdoor_air, 0))


@kernel()
def _mix(
    conditions: VavConditions, first: int, flow: Floats, temperature: Floats, total: Floats, mixed: Floats
) -> None:
    """Add up each handler's flow, and its flow × mixed air temperature at the least outdoor air."""
    handler = conditions.network.handler
    for row in range(len(flow)):
        outdoor = conditions.outdoor_temperature[first + row]
        ventilation = conditions.ventilation[(first + row) % len(conditions.ventilation)]
        for zone in range(len(handler)):
            if handler[zone] >= 0:
                air = temperature[row, zone]
                total[row, handler[zone]] += flow[row, zone]
                mixed[row, handler[zone]] += flow[row, zone] * air + ventilation[zone] * (outdoor - air)


def meters(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> Meters:
    """The end uses of `controls` from step `first`. A cooling load Q draws Q/COP + cooling_curvature·Q²."""
    assert controls.reheat is not None
    steps = slice(first, first + controls.steps)
    loads = handler_loads(scenario, controls, temperature, first)
    cooling = loads.cooling * (1 / scenario.cop[steps] + scenario.cooling_curvature[steps] * loads.cooling)
    reheat = controls.reheat.sum(axis=1) / scenario.reheat_efficiency[steps]
    heating = loads.heating.sum(axis=1) / scenario.heating_efficiency[steps]
    return Meters(
        cooling_power=cooling.sum(axis=1),
        fan_power=loads.fan.sum(axis=1),
        reheat_power=scenario.reheat_electric * reheat,
        heating_power=scenario.heating_electric * heating,
        auxiliary_power=scenario.auxiliary_power[steps],
        reheat_fuel=(1 - scenario.reheat_electric) * reheat,
        heating_fuel=(1 - scenario.heating_electric) * heating,
        other_power=scenario.other_power[steps],
    )
