"""A tighter lower bound, which keeps two things that the plain Lagrangian gives up.

A handler's range of supply temperatures is cut into cells. In a step it lies in one of them, so each cell may have
its own prices of air, cooling and heating, and the cheapest cell counts.

A zone cannot be warm and well supplied with air unless its past or its neighbours are warm. What those give it is
inflow(T) = g + N·T with N ≥ 0, and that is at least diagonal·T + c·(T − T_supply) − the heat that it buys. So for any
reference temperatures R,

    max(diagonal·T + c·(T − T_supply) − bought heat − inflow(R), 0) ≤ N·max(T − R, 0)

With multipliers π ≥ 0, a zone pays the penalty π on the left side, and earns the reward Nᵀ·π for a kelvin above R.

Every schedule that keeps the limits meets both, so the minimum is a bound at any multipliers and any R. Subgradient
steps improve them all.
"""

from typing import NamedTuple

import numpy as np

from hvac.model.step_tables import row_of
from hvac.model.variables import Floats
from hvac.model.vav.physics import VavConditions, advance_mass, conditions_of, fill_source, from_neighbours
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.vav.lagrangian import Lagrangian, Multipliers, temperature_slopes
from hvac.numerics.vav.zone_minimum import Terms, Zone, excess_at, inflow_worth, zone_minimum
from hvac.support.kernels import clock, kernel

_CELLS, _ITERATIONS = 4, 400
#: The first step, over each multiplier's scale, and the shares of the last direction and of its size that are kept.
_FIRST_STEP, _MOMENTUM, _MEMORY = 0.05, 0.8, 0.9
#: The first π and its scale, over the scale of the heat balance's multiplier, and the scale of R in K.
_FIRST_PENALTY, _PENALTY_SCALE, _REFERENCE_SCALE = 0.2, 0.5, 3.0

# A zone's °C, its c·(T − T_supply), its excess over the inflow, and what more inflow is worth to it.
_TEMPERATURE, _COOLING, _EXCESS, _WORTH = range(_CHOICE_FIELDS := 4)
# A handler's sums of c, of c·(T − T_supply) − c_ventilation·T, and of its zones' minima.
_FLOW, _RETURNED, _VALUE = range(3)


class Point(NamedTuple):
    """All that the subgradient steps move. A handler's prices are (cell, step, handler), and the rest (step, zone)."""

    balance: Floats
    air: Floats
    cooling: Floats
    heating: Floats
    penalty: Floats  #: π
    reference: Floats  #: R, °C


class DualFunction:
    """The minimum over the cells and the zones, at the meter's multipliers `demand`."""

    def __init__(self, lagrangian: Lagrangian, demand: Floats) -> None:
        self._lagrangian, self._meter, scenario = lagrangian, lagrangian.meter(demand), lagrangian.scenario
        self.cells = _CELLS if (scenario.supply_temperature_max > scenario.supply_temperature).any() else 1
        edges = np.linspace(scenario.supply_temperature, scenario.supply_temperature_max, self.cells + 1)
        self._supply = np.ascontiguousarray(np.stack([edges[:-1], edges[1:]], axis=1))

    def __call__(self, at: Point) -> tuple[float, Point]:
        """The bound, and its ascent directions. A cell's are those of its own minimum."""
        lagrangian, scenario, meter = self._lagrangian, self._lagrangian.scenario, self._meter
        plant = lagrangian.plant(meter.price, at.air, at.cooling, at.heating)
        # Heat that pays for itself is full on. Other heat covers an excess, however large, if it costs less than π.
        inflow, penalty, direct = _inflow(scenario, at.reference), at.penalty, []
        heating, net_heat = np.zeros((2, *inflow.shape))
        for source in lagrangian.sources(meter, at.balance):
            heat = (source.slope < 0) * source.most
            direct.append(source.minimum())
            net_heat += source.sign * heat
            if source.sign > 0:
                heating += heat
                penalty = np.where(heat < source.most, np.minimum(penalty, source.slope), penalty)
        reward = _passed_back(scenario, at.penalty)
        choices, sums = np.empty((_CHOICE_FIELDS, *at.balance.shape)), np.empty((4, *at.air.shape))
        _minimise(
            conditions_of(scenario),
            lagrangian.corners,
            lagrangian.discomfort_price,
            (at.balance, temperature_slopes(scenario.network, at.balance), reward, penalty),
            (at.reference, inflow + heating),
            self._supply,
            (plant.value, plant.air, plant.outdoor_air, plant.coil),
            choices,
            sums,
        )
        (temperature, cooling, excess, worth), (flow, returned, value, supply) = choices, sums

        total_flow, cooling_load, heating_load = (candidates.best() for candidates in plant.minimisers)
        gains, bought = lagrangian.fan(total_flow) + scenario.coil_gain, excess * (penalty < at.penalty)
        least_outdoor_air = returned + lagrangian.ventilation_gain + gains
        all_outdoor_air = flow * (scenario.outdoor_temperature[:, None] - supply) + gains
        return lagrangian.total(meter, at.balance, value.min(axis=0), *direct), Point(
            _inflow(scenario, temperature) - scenario.network.diagonal * temperature - cooling + net_heat + bought,
            flow - scenario.air_heat_capacity * total_flow,
            np.where(scenario.economizer > 0, all_outdoor_air, least_outdoor_air) - cooling_load,
            -least_outdoor_air - heating_load,
            excess - bought + inflow - _inflow(scenario, np.maximum(temperature, at.reference)),
            reward * (temperature > at.reference) - _passed_back(scenario, worth),
        )


def tightened(
    lagrangian: Lagrangian, start: Multipliers, scales: Multipliers, temperature: Floats, deadline: float
) -> float:
    """The best bound found by the deadline, or −∞. The steps are Adam's.

    They begin at the relaxation's multipliers `start`, with its `temperature` (°C, (step, zone)) as the reference.
    """
    dual, (floor, *_, ceiling) = DualFunction(lagrangian, start.demand), lagrangian.corners
    by_cell = (np.repeat(prices[None], dual.cells, axis=0) for prices in start[1:-1])
    penalty = scales.balance * lagrangian.scenario.flow_max.any()  # without air the problem is linear, and π is 0
    at = Point._make([start.balance.copy(), *by_cell, _FIRST_PENALTY * penalty, temperature.copy()])
    sizes = (*scales[:-1], _PENALTY_SCALE * penalty, _REFERENCE_SCALE)
    directions, squares = ([np.zeros(values.shape) for values in at] for _ in range(2))
    best = -np.inf
    for done in range(1, _ITERATIONS + 1):
        if clock() > deadline:
            break
        np.fmax(at.penalty, 0, out=at.penalty)
        np.fmin(np.fmax(at.reference, floor), ceiling, out=at.reference)
        value, residuals = dual(at)
        best = max(best, value)
        step = _FIRST_STEP * (1 - done / _ITERATIONS) ** 2 * np.sqrt(1 - _MEMORY**done)
        for values, size, residual, direction, square in zip(at, sizes, residuals, directions, squares, strict=True):
            direction += (1 - _MOMENTUM) * (residual - direction)
            square += (1 - _MEMORY) * (residual**2 - square)
            values += step * size * direction / np.sqrt(square + 1e-30)
    return best


def _passed_back(scenario: VavScenario, prices: Floats) -> Floats:
    """Nᵀ·`prices`: what a kelvin is worth, at these prices of a kW of inflow. Both are (step, zone)."""
    return temperature_slopes(scenario.network, prices) + scenario.network.diagonal * prices


def _inflow(scenario: VavScenario, temperature: Floats) -> Floats:
    """kW to each air node from all but its terminal, before its own loss diagonal·T. Both are (step, zone)."""
    inflow, mass = np.empty(temperature.shape), np.array(scenario.initial_mass_temperature)
    _fill_inflow(conditions_of(scenario), np.array(scenario.initial_temperature), mass, temperature, inflow)
    return inflow


@kernel()
def _fill_inflow(conditions: VavConditions, air: Floats, mass: Floats, temperature: Floats, inflow: Floats) -> None:
    for step in range(len(inflow)):
        fill_source(conditions, step, air, mass, inflow[step])
        air = temperature[step]
        for zone in range(len(air)):
            inflow[step, zone] += from_neighbours(conditions.network, zone, air)
        advance_mass(conditions, step, air, mass)


@kernel()
def _minimise(
    conditions: VavConditions,
    corners: tuple[Floats, ...],
    discomfort_price: float,
    prices: tuple[Floats, ...],
    references: tuple[Floats, ...],
    supply: Floats,
    plant: tuple[Floats, ...],
    choices: Floats,
    best_sums: Floats,
) -> None:
    """Fill `choices` with the zones' in their handler's cheapest cell, and `best_sums` with each cell's sums.

    `supply` holds both ends of each cell. Its sums are those at the cheaper end, whose °C follow them. The excess is
    taken at the warmer end, where it is least, which keeps a cell's minimum concave in the supply temperature.
    """
    network, heat_capacity = conditions.network, conditions.air_heat_capacity
    (floor, low, high, ceiling), (plant_value, air_price, outdoor_air, coil) = corners, plant
    (balance, slopes, reward, penalty), (reference, inflow) = prices, references
    (cells, _, steps, handlers), zones = supply.shape, balance.shape[1]
    sums, chosen = np.empty((cells, 2, handlers, 3)), np.empty((cells, 2, zones, _CHOICE_FIELDS))
    cheapest = np.empty((handlers, 2), np.int64)
    for step in range(steps):
        least, most = row_of(conditions.flow_min, step), row_of(conditions.flow_max, step)
        ventilation = row_of(conditions.ventilation, step)
        sums.fill(0.0)
        for zone in range(zones):
            own, handler, outdoor_flow = (step, zone), max(network.handler[zone], 0), heat_capacity * ventilation[zone]
            box = (floor[own], low[own], high[own], ceiling[own])
            fixed = (*box, heat_capacity * least[zone], heat_capacity * most[zone], reference[own])
            for cell in range(cells):
                place = (cell, step, handler)
                limits = Zone(*fixed, network.diagonal[zone], inflow[own], supply[cell, 1, step, handler])
                per_kelvin, margin = slopes[own] - coil[place] * outdoor_flow, coil[place] - balance[own]
                for end in range(2):
                    inlet = supply[cell, end, step, handler]
                    per_flow = air_price[place] - (outdoor_air[place] + margin) * inlet
                    terms = Terms(per_kelvin, per_flow, margin, discomfort_price, reward[own], penalty[own])
                    value, air, flow = zone_minimum(terms, limits)
                    chosen[cell, end, zone, _TEMPERATURE] = air
                    chosen[cell, end, zone, _COOLING] = flow * (air - inlet)
                    chosen[cell, end, zone, _EXCESS] = max(excess_at(limits, air, flow), 0.0)
                    chosen[cell, end, zone, _WORTH] = inflow_worth(terms, limits, air, flow)
                    sums[cell, end, handler, _FLOW] += flow
                    sums[cell, end, handler, _RETURNED] += flow * (air - inlet) - outdoor_flow * air
                    sums[cell, end, handler, _VALUE] += value
        for handler in range(handlers):
            for cell in range(cells):
                end = int(sums[cell, 1, handler, _VALUE] < sums[cell, 0, handler, _VALUE])
                for field in (_FLOW, _RETURNED, _VALUE):
                    best_sums[field, cell, step, handler] = sums[cell, end, handler, field]
                best_sums[_VALUE, cell, step, handler] += plant_value[cell, step, handler]
                best_sums[-1, cell, step, handler] = supply[cell, end, step, handler]
                values = best_sums[_VALUE, :, step, handler]
                if cell == 0 or values[cell] < values[cheapest[handler, 0]]:
                    cheapest[handler, 0], cheapest[handler, 1] = cell, end
        for zone in range(zones):
            cell, end = cheapest[max(network.handler[zone], 0)]
            for field in range(_CHOICE_FIELDS):
                choices[field, step, zone] = chosen[cell, end, zone, field]
