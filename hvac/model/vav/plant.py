"""What the VAV model's air handlers, reheat coils and local units draw."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS, Meters
from hvac.model.scenario import derived
from hvac.model.state import LOCAL, Controls
from hvac.model.variables import Floats, for_kernel, rows
from hvac.model.vav.physics import VavConditions, conditions_of, row_of
from hvac.model.vav.scenario import VavScenario, carrier_positions
from hvac.support.kernels import kernel


class HandlerLoads(NamedTuple):
    """Each is (step, handler)."""

    total_flow: Floats  #: kg/s
    fan: Floats  #: kW of electricity
    cooling: Floats  #: kW of heat taken from the air
    heating: Floats  #: kW of heat given to it


class Plant(NamedTuple):
    """A scenario's variables of these names, as a kernel takes them: see `rows`."""

    supply_temperature: Floats
    supply_temperature_max: Floats
    economizer: Floats
    coil_gain: Floats
    cop: Floats
    cooling_curvature: Floats
    fan_linear: Floats
    fan_quadratic: Floats
    fan_coefficient: Floats
    reheat_efficiency: Floats
    heating_efficiency: Floats


_plant_variables = attrgetter(*Plant._fields)
#: The end uses of the air handlers and their terminals.
_USES = ("cooling", "fan", "reheat", "heating")


@derived
def plant_of(scenario: VavScenario) -> Plant:
    return Plant._make(map(rows, _plant_variables(scenario)))


def handler_loads(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> HandlerLoads:
    """For `controls` from step `first`, and the air temperatures T⁺ that they lead to. With Y = Σ m:

    fan = f₁·Y + f₂·Y² + f₃·Y³
    L = c_p·Σ [m·(T⁺ − T_supply) + ventilation·(T_outdoor − T⁺)] + fan + coil_gain, at the least outdoor air
    cooling = max(0, L), or with the economizer max(0, c_p·Y·(T_outdoor − T_supply) + fan + coil_gain)
    heating = max(0, −L)
    """
    return HandlerLoads(*_loads_and_uses(scenario, controls, temperature, first)[0])


def _loads_and_uses(
    scenario: VavScenario, controls: Controls, temperature: Floats, first: int
) -> tuple[Floats, Floats]:
    """The `HandlerLoads`, (load, step, handler), and the kW that are bought for each of `_USES`, (use, step)."""
    schedule = tuple(map(for_kernel, (controls.flow, controls.reheat, controls.supply_temperature, temperature)))
    loads, bought = np.zeros((4, controls.steps, scenario.handlers)), np.zeros((len(_USES), controls.steps))
    _draw(conditions_of(scenario), plant_of(scenario), first, schedule, loads, bought)
    return loads, bought


@kernel(_nrt=False)
def _draw(
    conditions: VavConditions, plant: Plant, first: int, schedule: tuple[Floats, ...], loads: Floats, bought: Floats
) -> None:
    (flow, reheat, supply, temperature), handler = schedule, conditions.network.handler
    for row in range(len(flow)):
        step, total, fan, cooling, heating = first + row, loads[0, row], loads[1, row], loads[2, row], loads[3, row]
        outdoor, ventilation = conditions.outdoor_temperature[step], row_of(conditions.ventilation, step)
        mixed = cooling  # until it is known, each handler's flow × mixed air temperature at the least outdoor air
        for zone in range(len(handler)):
            bought[2, row] += reheat[row, zone]
            if handler[zone] >= 0:
                air = temperature[row, zone]
                total[handler[zone]] += flow[row, zone]
                mixed[handler[zone]] += flow[row, zone] * air + ventilation[zone] * (outdoor - air)
        for own in range(len(total)):
            curve = row_of(plant.fan_quadratic, step)[own] + total[own] * row_of(plant.fan_coefficient, step)[own]
            fan[own] = total[own] * (row_of(plant.fan_linear, step)[own] + total[own] * curve)
            gains = fan[own] + row_of(plant.coil_gain, step)[own]
            least_outdoor_air = conditions.air_heat_capacity * (mixed[own] - total[own] * supply[row, own]) + gains
            all_outdoor_air = conditions.air_heat_capacity * total[own] * (outdoor - supply[row, own]) + gains
            load = all_outdoor_air if row_of(plant.economizer, step)[own] > 0 else least_outdoor_air
            load = 0.0 if load < 0 else load  # unlike `max`, this keeps a NaN
            cooling[own], heating[own] = load, 0.0 if least_outdoor_air > 0 else -least_outdoor_air
            curvature = row_of(plant.cooling_curvature, step)[own]
            bought[0, row] += load * (1 / row_of(plant.cop, step)[own] + curvature * load)
            bought[1, row] += fan[own]
            bought[3, row] += heating[own]
        bought[2, row] /= row_of(plant.reheat_efficiency, step)
        bought[3, row] /= row_of(plant.heating_efficiency, step)


@derived
def _auxiliary_in_use(scenario: VavScenario) -> dict[str, Floats]:
    return {carrier: drawn for carrier, drawn in scenario.auxiliary.items() if np.count_nonzero(drawn)}


def meters(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> Meters:
    """The end uses of `controls` from step `first`. A cooling load Q draws Q/COP + cooling_curvature·Q²."""
    steps = slice(first, first + controls.steps)
    bought = dict(zip(_USES, _loads_and_uses(scenario, controls, temperature, first)[1], strict=True))
    use = {("auxiliary", carrier): drawn[steps] for carrier, drawn in _auxiliary_in_use(scenario).items()}
    for end_use, position in carrier_positions(vars(scenario)).items():
        if isinstance(position, np.ndarray):  # a fleet's buildings may differ
            use |= {(end_use, CARRIERS[int(one)]): bought[end_use] * (position == one) for one in set(position)}
        else:
            use[end_use, CARRIERS[int(position)]] = bought[end_use]
    for end_use in LOCAL:
        if (heat := getattr(controls, end_use)) is not None:
            drawn = heat / getattr(scenario, f"{end_use}_efficiency")[steps]
            carrier = getattr(scenario, f"{end_use}_carrier")
            use |= {(end_use, CARRIERS[int(one)]): (drawn * (carrier == one)).sum(axis=1) for one in np.unique(carrier)}
    if controls.local_heating is not None and rows(scenario.local_heating_fuel).any():
        besides = (controls.local_heating * scenario.local_heating_fuel[steps]).sum(axis=1)
        use["local_heating", "fuel"] = use.get(("local_heating", "fuel"), 0) + besides
    return Meters(use, scenario.other_power[steps] - scenario.generation[steps])
