"""The VAV model as a nonlinear program: one function for each feature, which adds its variables, rows and costs."""

import math
from typing import NamedTuple

import numpy as np

from hvac.methods.centralized.ipopt import TEMPERATURE_UNIT
from hvac.methods.centralized.polynomial import OBJECTIVE, PolynomialProgram, ProgramBuilder
from hvac.model.state import Controls
from hvac.model.variables import Floats, Indices, rows
from hvac.model.vav.billing import objective_prices, peaks
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import handler_loads, meters
from hvac.model.vav.scenario import VavScenario

#: K from supply air to room air, roughly. It turns a unit of flow into one of heat.
_TYPICAL_LIFT = 10.0
#: K added to each side of a band that is a limit, so that no temperature is fixed. Repair counts it as none.
_BAND_SLACK = 2e-7


class _Term(NamedTuple):
    """kW: coefficient × Π factors, each (step, zone or handler)."""

    coefficient: Floats
    factors: tuple[Indices, ...]


class _Formulation(ProgramBuilder):
    """A program under construction, with the units and the starting schedule that its features share."""

    def __init__(self, scenario: VavScenario, start: Controls) -> None:
        super().__init__()
        self.scenario, self.start = scenario, start
        self.start_temperature, _ = simulate(scenario, start)
        self.start_loads = handler_loads(scenario, start, self.start_temperature)
        self.start_meters = meters(scenario, start, self.start_temperature)
        self.hours = scenario.step_seconds / 3600
        self.electricity_price, self.fuel_price = objective_prices(scenario)
        self.charged = (scenario.demand_window > 0) & (scenario.demand_rate > 0)  # (step, charge)
        #: What counts toward the meter's peaks.
        self.electricity: list[_Term] = []

        self.served = np.flatnonzero(scenario.network.handler >= 0)
        self.handler = scenario.network.handler[self.served]
        # Far beyond this a flow holds its zone at the supply temperature, so a larger limit is no guide.
        balanced = scenario.network.diagonal / scenario.air_heat_capacity
        self.flow_unit = np.clip(rows(scenario.flow_max).max(axis=0), 0.05 * balanced, 3 * balanced)
        self.heat_unit = scenario.air_heat_capacity * _TYPICAL_LIFT * self.flow_unit
        total = scenario.by_handler(self.flow_unit[None])[0]
        self.total_unit = np.where(total > 0, total, self.flow_unit.mean())
        self.load_unit = scenario.air_heat_capacity * _TYPICAL_LIFT * self.total_unit
        self.zones_served = np.maximum(np.bincount(self.handler, minlength=scenario.handlers), 1)

    def __getitem__(self, name: str) -> Indices:
        return self.variables.index[name]

    def price_of(self, electric: float) -> Floats:
        """What a kW for one step adds to the objective, (step, 1)."""
        return self.hours * (self.electricity_price if electric else self.fuel_price)[:, None]

    def buy(self, electric: float, coefficient: Floats, *factors: Indices) -> None:
        """Pay for coefficient × Π factors kW of electricity or of fuel."""
        self.add_term(OBJECTIVE, self.price_of(electric) * coefficient, *factors)
        if electric:
            self.electricity.append(_Term(coefficient, factors))

    def fan_curve(self) -> list[_Term]:
        """The terms of f₁·Y + f₂·Y² + f₃·Y³."""
        curve = self.scenario.fan_linear, self.scenario.fan_quadratic, self.scenario.fan_coefficient
        return [_Term(coefficient, (self["total_flow"],) * power) for power, coefficient in enumerate(curve, 1)]


def build_program(scenario: VavScenario, start: Controls) -> PolynomialProgram:
    """The program whose objective is the scorer's, starting from the point that `start` leads to."""
    program = _Formulation(scenario, start)
    _define_controls(program)
    _define_comfort(program)
    _define_air_balance(program)
    _define_mass_balance(program)
    _define_fans(program)
    _define_coils(program)
    _define_reheat_cost(program)
    _define_demand_charges(program)
    return PolynomialProgram(program, _cost_unit(program))


def _define_controls(program: _Formulation) -> None:
    scenario, (flow, reheat, supply) = program.scenario, program.start
    assert reheat is not None and supply is not None
    # IPOPT needs room inside every bound, so flows that a handler pins to their minima are fixed.
    pinned = scenario.total_flow_max <= scenario.by_handler(scenario.flow_min) + 1e-9
    most = np.where(pinned[:, scenario.network.handler], scenario.flow_min, scenario.flow_max)
    program.add_variables("flow", flow, unit=program.flow_unit, lower=scenario.flow_min, upper=most)
    program.add_variables("reheat", reheat, unit=program.heat_unit, lower=0, upper=scenario.reheat_max)
    lowest = scenario.supply_temperature
    highest = np.where(scenario.by_handler(most) > 0, scenario.supply_temperature_max, lowest)
    program.add_variables("supply_temperature", supply, unit=TEMPERATURE_UNIT, lower=lowest, upper=highest)
    can_bind = ~pinned & (scenario.total_flow_max < scenario.by_handler(most))
    limit = np.where(can_bind, scenario.total_flow_max, np.inf)
    program.add_variables("total_flow", program.start_loads.total_flow, unit=program.total_unit, upper=limit)


def _define_comfort(program: _Formulation) -> None:
    """The band bounds T. Where discomfort has a price, it bounds T − too_warm + too_cold, and both are paid for."""
    scenario, start = program.scenario, program.start_temperature
    low, high = scenario.temperature_min - _BAND_SLACK, scenario.temperature_max + _BAND_SLACK
    if math.isinf(scenario.discomfort_price):
        program.add_variables("temperature", start, unit=TEMPERATURE_UNIT, lower=low, upper=high)
        return
    temperature = program.add_variables("temperature", start, unit=TEMPERATURE_UNIT)
    if scenario.discomfort_price == 0:
        return
    band = program.add_rows("band", start.shape, unit=1, lower=low, upper=high)
    program.add_term(band, 1, temperature)
    for name, sign, edge in (("too_warm", 1, high), ("too_cold", -1, low)):
        outside = np.maximum(sign * (start - edge), 0)
        excess = program.add_variables(name, outside, unit=1, lower=0, where=np.isfinite(edge))
        program.add_term(band, -sign, excess)
        program.add_term(OBJECTIVE, scenario.discomfort_price * program.hours, excess)


def _define_air_balance(program: _Formulation) -> None:
    """The heat balance of `VavNetwork`, but for the mass's share of its source."""
    scenario, network = program.scenario, program.scenario.network
    temperature, flow, served = program["temperature"], program["flow"], program.served
    known = network.to_outdoors * scenario.outdoor_temperature[:, None] + scenario.heat_gain
    known[0] += network.air_storage * scenario.initial_temperature
    balance = program.add_rows("air", known.shape, unit=network.diagonal, lower=known, upper=known)
    owner = np.repeat(np.arange(scenario.zones), np.diff(network.offsets))
    program.add_term(balance, network.diagonal, temperature)
    program.add_term(balance[1:], -network.air_storage, temperature[:-1])
    program.add_term(balance[:, owner], -network.conductance, temperature[:, network.neighbour])
    program.add_term(balance, -1, program["reheat"])
    program.add_term(balance, scenario.air_heat_capacity, flow, temperature)
    supply = program["supply_temperature"][:, program.handler]
    program.add_term(balance[:, served], -scenario.air_heat_capacity, flow[:, served], supply)


def _define_mass_balance(program: _Formulation) -> None:
    """The variable is F = mass_retention·M + mass_response·mass_gain, which is known before the step's T⁺.

    M⁺ = F + mass_response·to_mass·T⁺, and the air's source gains to_mass·F.
    """
    scenario, network = program.scenario, program.scenario.network
    from_air = network.mass_retention * network.mass_response * network.to_mass
    known = network.mass_response * scenario.mass_gain
    known[0] += network.mass_retention * scenario.initial_mass_temperature
    start = known.copy()
    for step in range(1, scenario.steps):
        start[step] += network.mass_retention * start[step - 1] + from_air * program.start_temperature[step - 1]
    coupled = network.to_mass > 0
    mass = program.add_variables("mass", start, unit=TEMPERATURE_UNIT, where=coupled)
    balance = program.add_rows("mass", known.shape, unit=1, lower=known, upper=known, where=coupled)
    program.add_term(balance, 1, mass)
    program.add_term(balance[1:], -network.mass_retention, mass[:-1])
    program.add_term(balance[1:], -from_air, program["temperature"][:-1])
    program.add_term(program.rows.index["air"], -network.to_mass, mass)


def _define_fans(program: _Formulation) -> None:
    """Y = Σ m is a variable, which keeps the fan's curve from joining every pair of zones in the Hessian."""
    total = program["total_flow"]
    definition = program.add_rows("total_flow", total.shape, unit=program.total_unit / program.zones_served)
    program.add_term(definition[:, program.handler], 1, program["flow"][:, program.served])
    program.add_term(definition, -1, total)
    for coefficient, factors in program.fan_curve():
        program.buy(True, coefficient, *factors)


def _define_coils(program: _Formulation) -> None:
    """The loads of `handler_loads`: at the least outdoor air, and at all outdoor air where the economizer is on."""
    scenario, served = program.scenario, program.served
    heat_capacity, outdoor = scenario.air_heat_capacity, scenario.outdoor_temperature[:, None]
    total, economizing = program["total_flow"], scenario.economizer > 0
    start, air = program.start_loads, program.start_temperature

    def define_load(name: str, mixed: Floats, known: Floats, where: Floats | bool) -> tuple[Indices, Indices, Floats]:
        """L = c_p·(mixed − Y·T_supply) + fan + coil_gain, still without the terms of `mixed` that are not `known`."""
        value = heat_capacity * (mixed - start.total_flow * program.start.supply_temperature)
        value += start.fan + scenario.coil_gain
        load = program.add_variables(name, value, unit=program.load_unit, where=where)
        constant, unit = -heat_capacity * known - scenario.coil_gain, program.load_unit / program.zones_served
        definition = program.add_rows(name, total.shape, unit=unit, lower=constant, upper=constant, where=where)
        program.add_term(definition, -1, load)
        program.add_term(definition, -heat_capacity, total, program["supply_temperature"])
        for coefficient, factors in program.fan_curve():
            program.add_term(definition, coefficient, *factors)
        return load, definition, value

    mixed = scenario.by_handler(program.start.flow * air + scenario.ventilation * (outdoor - air))
    fresh = scenario.by_handler(scenario.ventilation) * outdoor
    least, definition, least_start = define_load("load", mixed, fresh, True)
    returned, temperature = definition[:, program.handler], program["temperature"][:, served]
    program.add_term(returned, heat_capacity, program["flow"][:, served], temperature)
    program.add_term(returned, -heat_capacity * scenario.ventilation[:, served], temperature)
    free, definition, free_start = define_load("economizer_load", start.total_flow * outdoor, 0 * fresh, economizing)
    program.add_term(definition, heat_capacity * outdoor, total)

    cooled, cooled_start = np.where(economizing, free, least), np.where(economizing, free_start, least_start)
    _define_coil(program, "cooling", cooled, 1, cooled_start, True, 1 / scenario.cop, scenario.cooling_curvature)
    bought = 1 / scenario.heating_efficiency[:, None]
    _define_coil(program, "heating", least, -1, least_start, scenario.heating_electric, bought, np.zeros(total.shape))


def _define_coil(
    program: _Formulation,
    name: str,
    load: Indices,
    sign: int,
    start: Floats,
    electric: float,
    linear: Floats,
    quadratic: Floats,
) -> None:
    """A coil delivers Q = max(0, sign·load), and buys linear·Q + quadratic·Q². Neither form of the max has a kink.

    What is paid for is at least both zero and the load. What earns, at a negative price, is the load times a share from
    0 to 1, whose greatest value is Q.
    """
    price, unit, start = program.price_of(electric), program.load_unit, sign * start
    paid = (price > 0) | (bool(electric) & program.charged.any(axis=1, keepdims=True))
    heat = program.add_variables(name, np.maximum(start, 0), unit=unit, lower=0, where=paid)
    covers = program.add_rows(name, load.shape, unit=unit, upper=np.inf, where=paid)
    program.add_term(covers, 1, heat)
    program.add_term(covers, -sign, load)

    earns = price < 0
    # Below this the curve would rise again, and a negative load would earn.
    vertex = np.divide(-linear, 2 * quadratic, out=np.full(load.shape, -np.inf), where=quadratic > 0)
    earning = program.add_variables(f"earning_{name}", np.maximum(start, 0), unit=unit, lower=vertex, where=earns)
    share = program.add_variables(f"share_of_{name}", 1.0 * (start > 0), unit=1, lower=0, upper=1, where=earns)
    definition = program.add_rows(f"earning_{name}", load.shape, unit=unit, where=earns)
    program.add_term(definition, 1, earning)
    program.add_term(definition, -sign, share, load)

    billed = np.where(earns, earning, heat)
    for power, coefficient in enumerate((linear, quadratic), 1):
        program.add_term(OBJECTIVE, price * coefficient, *(billed,) * power)
        if electric:
            program.electricity.append(_Term(coefficient, (heat,) * power))


def _define_reheat_cost(program: _Formulation) -> None:
    scenario = program.scenario
    program.buy(scenario.reheat_electric, 1 / scenario.reheat_efficiency[:, None], program["reheat"])


def _define_demand_charges(program: _Formulation) -> None:
    """Each charge's peak is at least its floor, and at least the meter's power in each step of its window."""
    scenario, metered = program.scenario, program.start_meters
    program.add_term(OBJECTIVE, program.hours * program.electricity_price @ scenario.auxiliary_power)
    unit, counted = program.load_unit.sum() / 3, program.charged.any(axis=1, keepdims=True)
    meter = metered.power + scenario.other_power
    power = program.add_variables("meter", meter[:, None], unit=unit, where=counted)
    known = (scenario.auxiliary_power + scenario.other_power)[:, None]
    definition = program.add_rows("meter", power.shape, unit=unit, lower=known, upper=known, where=counted)
    program.add_term(definition, 1, power)
    for coefficient, factors in program.electricity:
        program.add_term(definition, -coefficient, *factors)

    floor, applies = scenario.demand_floor, program.charged.any(axis=0)
    peak = program.add_variables("peak", peaks(scenario, meter, floor)[None], unit=unit, lower=floor, where=applies)
    covers = program.add_rows("peak", program.charged.shape, unit=unit, upper=np.inf, where=program.charged)
    program.add_term(covers, 1, peak)
    program.add_term(covers, -1, power)
    program.add_term(OBJECTIVE, scenario.demand_rate, peak)
    program.add_term(
        OBJECTIVE, -applies.astype(float) * scenario.demand_rate * peaks(scenario, scenario.other_power, floor)
    )


def _cost_unit(program: _Formulation) -> float:
    """The start's cost in a zone and step, at the prices' magnitudes, so that IPOPT's tolerance is relative."""
    scenario, metered = program.scenario, program.start_meters
    trickle = 1e-3 * program.heat_unit.sum()
    power = metered.power - metered.auxiliary_power + trickle
    energy = np.abs(program.electricity_price) @ power + np.abs(program.fuel_price) @ (metered.fuel_power + trickle)
    demand = scenario.demand_rate @ np.where(program.charged & (scenario.demand_is_cap == 0), power[:, None], 0).max(
        axis=0
    )
    return float(energy * program.hours + demand) / (scenario.steps * scenario.zones) or 1.0
