"""What the VAV model's air handlers, reheat coils and local units draw."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS, END_USES, Meters
from hvac.model.scenario import derived_from
from hvac.model.state import LOCAL, Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, Indices, for_kernel, rows
from hvac.model.vav.physics import conditions_of
from hvac.model.vav.scenario import AUXILIARY, CARRIER_VARIABLES, VavScenario, carrier_positions
from hvac.support.kernels import lean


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
_COOLING, _FAN, _REHEAT, _HEATING, _LOCAL_HEATING, _LOCAL_COOLING, _AUXILIARY = range(len(END_USES))
_FUEL = CARRIERS.index("fuel")


@derived_from(Plant._fields)
def plant_of(scenario: VavScenario) -> Plant:
    return Plant._make(map(rows, _plant_variables(scenario)))


class Uncontrolled(NamedTuple):
    """What the meters show whatever the controls: kW."""

    auxiliary: Floats  #: (carrier, step)
    rest_of_meter: Floats  #: (step,)


@derived_from([*AUXILIARY.values(), "other_power", "generation"])
def uncontrolled(scenario: VavScenario) -> Uncontrolled:
    return Uncontrolled(np.array(list(scenario.auxiliary.values()), float), scenario.rest_of_meter)


@derived_from(CARRIER_VARIABLES)
def central_carriers(scenario: VavScenario) -> Floats:
    """What the first four `END_USES` run on, as positions in `CARRIERS`: (1, use), or in a fleet (building, use)."""
    positions = carrier_positions(vars(scenario))
    by_use = [positions[use] for use in END_USES[:_LOCAL_HEATING]]
    if np.ndarray in map(type, by_use):
        return np.column_stack(np.broadcast_arrays(*by_use)).astype(float)
    return np.array([by_use], float)


def handler_loads(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> HandlerLoads:
    """For `controls` from step `first`, and the air temperatures T⁺ that they lead to. With Y = Σ m:

    fan = f₁·Y + f₂·Y² + f₃·Y³
    L = c_p·Σ [m·(T⁺ − T_supply) + ventilation·(T_outdoor − T⁺)] + fan + coil_gain, at the least outdoor air
    cooling = max(0, L), or with the economizer max(0, c_p·Y·(T_outdoor − T_supply) + fan + coil_gain)
    heating = max(0, −L)
    """
    return HandlerLoads(*_loads_and_use(scenario, controls, temperature, first)[0])


def meters(scenario: VavScenario, controls: Controls, temperature: Floats, first: int = 0) -> Meters:
    """The end uses of `controls` from step `first`. A cooling load Q draws Q/COP + cooling_curvature·Q²."""
    use = _loads_and_use(scenario, controls, temperature, first)[1]
    for end_use, unit in zip((_LOCAL_HEATING, _LOCAL_COOLING), LOCAL, strict=True):
        if (heat := getattr(controls, unit)) is not None:
            _draw_locally(for_kernel(heat), first, *_local_units(scenario)[unit], use[end_use])
    return Meters(use, uncontrolled(scenario).rest_of_meter[first : first + controls.steps])


def _loads_and_use(scenario: VavScenario, controls: Controls, temperature: Floats, first: int) -> tuple[Floats, Floats]:
    """The `HandlerLoads`, (load, step, handler), and `Meters.use` without the zones' own units."""
    schedule = tuple(map(for_kernel, (controls.flow, controls.reheat, controls.supply_temperature, temperature)))
    steps, conditions = controls.steps, conditions_of(scenario)
    loads, use = np.zeros((4, steps, scenario.handlers)), np.zeros((len(END_USES), len(CARRIERS), steps))
    air = conditions.network.handler, conditions.air_heat_capacity, conditions.outdoor_temperature
    buying = central_carriers(scenario), uncontrolled(scenario).auxiliary
    _draw(*air, conditions.ventilation, plant_of(scenario), *buying, first, schedule, loads, use)
    return loads, use


@lean
def _draw(
    handler: Indices,
    heat_capacity: float,
    outdoor_temperature: Floats,
    ventilation: Floats,
    plant: Plant,
    carriers: Floats,
    auxiliary: Floats,
    first: int,
    schedule: tuple[Floats, ...],
    loads: Floats,
    use: Floats,
) -> None:
    flow, reheat, supply, temperature = schedule
    for row in range(len(flow)):
        step, total, fan, cooling, heating = first + row, loads[0, row], loads[1, row], loads[2, row], loads[3, row]
        outdoor, fresh = outdoor_temperature[step], row_of(ventilation, step)
        mixed = cooling  # until it is known, each handler's flow × mixed air temperature at the least outdoor air
        chillers = fans = terminals = coils = 0.0
        for zone in range(len(handler)):
            terminals += reheat[row, zone]
            if handler[zone] >= 0:
                air = temperature[row, zone]
                total[handler[zone]] += flow[row, zone]
                mixed[handler[zone]] += flow[row, zone] * air + fresh[zone] * (outdoor - air)
        for own in range(len(total)):
            curve = row_of(plant.fan_quadratic, step)[own] + total[own] * row_of(plant.fan_coefficient, step)[own]
            fan[own] = total[own] * (row_of(plant.fan_linear, step)[own] + total[own] * curve)
            gains = fan[own] + row_of(plant.coil_gain, step)[own]
            least_outdoor_air = heat_capacity * (mixed[own] - total[own] * supply[row, own]) + gains
            all_outdoor_air = heat_capacity * total[own] * (outdoor - supply[row, own]) + gains
            load = all_outdoor_air if row_of(plant.economizer, step)[own] > 0 else least_outdoor_air
            load = 0.0 if load < 0 else load  # unlike `max`, this keeps a NaN
            cooling[own], heating[own] = load, 0.0 if least_outdoor_air > 0 else -least_outdoor_air
            chillers += load * (1 / row_of(plant.cop, step)[own] + row_of(plant.cooling_curvature, step)[own] * load)
            fans, coils = fans + fan[own], coils + heating[own]
        runs_on = row_of(carriers, step)
        use[_COOLING, int(runs_on[_COOLING]), row], use[_FAN, int(runs_on[_FAN]), row] = chillers, fans
        use[_REHEAT, int(runs_on[_REHEAT]), row] = terminals / row_of(plant.reheat_efficiency, step)
        use[_HEATING, int(runs_on[_HEATING]), row] = coils / row_of(plant.heating_efficiency, step)
        for carrier in range(len(auxiliary)):
            use[_AUXILIARY, carrier, row] = auxiliary[carrier, step]


@derived_from(name for name in VavScenario.variables() if name.startswith(LOCAL))
def _local_units(scenario: VavScenario) -> dict[str, tuple[Floats, Floats, Floats]]:
    """For heating and cooling, from `rows`: the carrier, the efficiency, and the fuel that is burned besides."""
    besides = scenario.local_heating_fuel, np.zeros((1, scenario.zones))
    return {
        unit: (
            rows(np.atleast_2d(getattr(scenario, f"{unit}_carrier"))),
            rows(getattr(scenario, f"{unit}_efficiency")),
            rows(fuel),
        )
        for unit, fuel in zip(LOCAL, besides, strict=True)
    }


@lean
def _draw_locally(heat: Floats, first: int, carrier: Floats, efficiency: Floats, fuel: Floats, use: Floats) -> None:
    """Add to `use`, (carrier, step), what the zones' own units buy for `heat` (kW, (step, zone)) from step `first`."""
    for row in range(len(heat)):
        step = first + row
        for zone in range(heat.shape[1]):
            use[int(row_of(carrier, step)[zone]), row] += heat[row, zone] / row_of(efficiency, step)[zone]
            use[_FUEL, row] += heat[row, zone] * row_of(fuel, step)[zone]
