"""The Lagrangian's minimum over the variables' boxes, in double precision: a lower bound at any multipliers.

The heat balances, each handler's total flow and loads, and the peaks are dualised. What is left of a zone is bilinear
in its flow and temperature, so least at a corner. The sum over a handler's zones is concave in the supply
temperature, so least at an end of its range. The plant's curves are minimised one variable at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import VavConditions, conditions_of
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.box import flow_range, temperature_box
from hvac.numerics.vav.packing import Band, charges_without_hvac, free_heat, step_tariff
from hvac.support.kernels import kernel


class Multipliers(NamedTuple):
    """In the layout's units, and step first."""

    worth: Floats
    air: Floats
    cooling: Floats
    heating: Floats
    demand: Floats


def reachable_band(scenario: VavScenario, money: float) -> Band:
    """`floor` to `ceiling` holds every temperature that a schedule can reach, and `low` to `high` the band within."""
    floor, ceiling = temperature_box(scenario)
    if math.isinf(scenario.discomfort_price) or scenario.discomfort_price == 0:
        return Band(floor, ceiling, floor, ceiling, 0.0)
    low, high = (np.clip(edge, floor, ceiling) for edge in (scenario.temperature_min, scenario.temperature_max))
    return Band(low, high, floor, ceiling, money * scenario.discomfort_price * scenario.step_seconds / 3600)


class Lagrangian:
    """`box` is the `reachable_band`, and `money` multiplies the bill in the multipliers' unit."""

    def __init__(self, scenario: VavScenario, box: Band, money: float) -> None:
        self.scenario, self.money = scenario, money
        self.tariff, self.gain = step_tariff(scenario, money), free_heat(scenario)
        self.corners = tuple(map(rows, (box.floor, box.low, box.high, box.ceiling)))
        self.discomfort_price = float(box.price)
        # Where the box lies wholly outside the band, some discomfort is certain.
        certain = np.maximum(box.low - scenario.temperature_max, scenario.temperature_min - box.high)
        self.constant = self.discomfort_price * float(np.maximum(certain, 0).sum())
        self.constant -= money * charges_without_hvac(scenario)

        heat_capacity, outdoor = scenario.air_heat_capacity, scenario.outdoor_temperature[:, None]
        self.flows = flow_range(scenario)
        self.ventilation_gain = heat_capacity * scenario.by_handler(rows(scenario.ventilation)) * outdoor
        least_outdoor_air, all_outdoor_air = [], []
        for pick, air, supply, flow in (
            (np.minimum, box.floor, scenario.supply_temperature_max, self.flows[0]),
            (np.maximum, box.ceiling, scenario.supply_temperature, self.flows[1]),
        ):
            lift = air - supply[:, scenario.network.handler]
            carried = pick(scenario.flow_min * lift, scenario.flow_max * lift) - scenario.ventilation * air
            gains = self._fan(flow) + scenario.coil_gain
            least_outdoor_air.append(heat_capacity * scenario.by_handler(carried) + self.ventilation_gain + gains)
            all_outdoor_air.append(heat_capacity * pick(*(y * (outdoor - supply) for y in self.flows)) + gains)
        self.cooling_loads = np.where(scenario.economizer > 0, all_outdoor_air, least_outdoor_air)
        self.heating_loads = -np.array(least_outdoor_air[::-1])

    def minimum(self, multipliers: Multipliers) -> float:
        """In the objective's unit."""
        scenario, tariff, rate = self.scenario, self.tariff, self.money * self.scenario.demand_rate
        worth, air, cooling, heating, demand = multipliers
        demand = np.maximum(demand, 0) * scenario.demand_window
        demand *= np.minimum(rate / np.maximum(demand.sum(axis=0), 1e-300), 1)
        price = tariff[at.PRICE] + demand.sum(axis=1)
        outdoor_air = cooling * scenario.economizer
        coil = cooling - outdoor_air - heating

        ends = np.zeros((2, scenario.steps, scenario.handlers))
        supply = np.array([scenario.supply_temperature, scenario.supply_temperature_max])
        per_flow = air + outdoor_air * (scenario.outdoor_temperature[:, None] - supply)
        reheat_price = price * tariff[at.REHEAT_POWER] + tariff[at.REHEAT_FUEL]
        signals = (supply, per_flow, np.ascontiguousarray(coil), reheat_price)
        _zone_minima(conditions_of(scenario), self.corners, self.discomfort_price, self.gain, worth, *signals, ends)

        heat_price = price * tariff[at.HEATING_POWER] + tariff[at.HEATING_FUEL]
        per_step = price[:, None]
        terms = (
            ends.min(axis=0),
            _load_minimum(per_step / scenario.cop, per_step * scenario.cooling_curvature, cooling, self.cooling_loads),
            _load_minimum(heat_price[:, None], 0.0, heating, self.heating_loads),
            self._fan_minimum(per_step + cooling - heating, air * scenario.air_heat_capacity),
            (cooling - heating) * scenario.coil_gain + coil * self.ventilation_gain,
            price * scenario.auxiliary_power + demand.sum(axis=1) * scenario.other_power,
            (rate - demand.sum(axis=0)) * scenario.demand_floor,
        )
        rounding = 1e-11 * sum(np.abs(term).sum() for term in terms)
        return float(sum(term.sum() for term in terms) + self.constant - rounding) / self.money

    def _fan(self, flow: Floats) -> Floats:
        scenario = self.scenario
        return flow * (scenario.fan_linear + flow * (scenario.fan_quadratic + flow * scenario.fan_coefficient))

    def _fan_minimum(self, price: Floats, air_price: Floats) -> Floats:
        """The least of price·fan(Y) − air_price·Y: at an end of Y's range, or where its slope vanishes."""
        scenario = self.scenario
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            excess = np.maximum(air_price / price - scenario.fan_linear, 0)
            root = scenario.fan_quadratic + np.sqrt(scenario.fan_quadratic**2 + 3 * scenario.fan_coefficient * excess)
            level = np.fmin(np.fmax(excess / root, self.flows[0]), self.flows[1])
        flows = np.array([*self.flows, level])
        return np.min(price * self._fan(flows) - air_price * flows, axis=0)


def _load_minimum(linear: Floats, quadratic: Floats | float, multiplier: Floats, ends: Floats) -> Floats:
    """The least of linear·Q + quadratic·Q² − multiplier·load, with Q = max(0, load) and the load between `ends`."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        level = (multiplier - linear) / (2 * quadratic)
    loads = np.fmin(np.fmax([*ends, np.zeros(level.shape), level], ends[0]), ends[1])
    served = np.maximum(loads, 0)
    return np.min(served * (linear + quadratic * served) - multiplier * loads, axis=0)


@kernel()
def _zone_minima(
    conditions: VavConditions,
    corners: tuple[Floats, ...],
    discomfort_price: float,
    gain: Floats,
    worth: Floats,
    supply: Floats,
    per_flow: Floats,
    coil: Floats,
    reheat_price: Floats,
    ends: Floats,
) -> None:
    """Add each zone's minimum to `ends`, (end, step, handler)."""
    network, heat_capacity = conditions.network, conditions.air_heat_capacity
    steps, zones = worth.shape
    filtered, (floor, low, high, ceiling) = np.zeros(zones), corners
    for step in range(steps - 1, -1, -1):
        least = conditions.flow_min[step % len(conditions.flow_min)]
        most = conditions.flow_max[step % len(conditions.flow_max)]
        reheat_max = conditions.reheat_max[step % len(conditions.reheat_max)]
        ventilation = conditions.ventilation[step % len(conditions.ventilation)]
        for zone in range(zones):
            own, handler = worth[step, zone], max(network.handler[zone], 0)
            release = network.to_mass[zone] ** 2 * network.mass_retention[zone] * network.mass_response[zone]
            per_kelvin = release * filtered[zone] - network.diagonal[zone] * own
            per_kelvin += network.air_storage[zone] * worth[step + 1, zone] if step + 1 < steps else 0.0
            for entry in range(network.offsets[zone], network.offsets[zone + 1]):
                per_kelvin += network.conductance[entry] * worth[step, network.neighbour[entry]]
            per_kelvin -= coil[step, handler] * heat_capacity * ventilation[zone]
            filtered[zone] = network.mass_retention[zone] * filtered[zone] + own
            fixed = own * gain[step, zone] + min(reheat_price[step] + own, 0.0) * reheat_max[zone]
            margin, inner = coil[step, handler] - own, (low[step, zone], high[step, zone])
            for end in range(2):
                best = np.inf
                for air in (floor[step, zone], inner[0], inner[1], ceiling[step, zone]):
                    slope = heat_capacity * (per_flow[end, step, handler] + margin * (air - supply[end, step, handler]))
                    discomfort = discomfort_price * max(air - inner[1], inner[0] - air)
                    best = min(best, per_kelvin * air + min(slope * least[zone], slope * most[zone]) + discomfort)
                ends[end, step, handler] += fixed + best
