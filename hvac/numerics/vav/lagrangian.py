"""The Lagrangian's minimum over the variables' boxes, in double precision: a lower bound at any multipliers.

The heat balances, each handler's total flow and loads, and the peaks are dualised. What is left of a zone is bilinear
in its flow and temperature, so least at a corner. The sum over a handler's zones is concave in the supply
temperature, so least at an end of its range. The plant's curves are minimised one variable at a time.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.network import VavNetwork
from hvac.model.vav.physics import VavConditions, conditions_of
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.box import flow_range, temperature_box
from hvac.numerics.vav.packing import Band, free_heat, local_units
from hvac.numerics.vav.tariffs import step_prices
from hvac.support.kernels import kernel


class Multipliers(NamedTuple):
    """In the layout's units, and step first."""

    balance: Floats
    air: Floats
    cooling: Floats
    heating: Floats
    demand: Floats


class Candidates(NamedTuple):
    """Points among which a function of one variable is least, and its values there. Both are candidate first."""

    values: Floats
    points: Floats

    def best(self) -> Floats:
        return np.take_along_axis(self.points, self.values.argmin(axis=0)[None], axis=0)[0]


class Meter(NamedTuple):
    value: Floats  #: its terms of the Lagrangian
    price: Floats  #: of a kW of electricity, demand included, (step,)
    reheat_price: Floats  #: (step,)


class Source(NamedTuple):
    """Of heat that enters the Lagrangian linearly: the zones' reheat, or their own heating or cooling."""

    sign: int  #: 1 if it warms, and −1 if it cools
    slope: Floats  #: of the Lagrangian in a kW, (step, zone)
    most: Floats  #: kW, (step, zone)

    def minimum(self) -> Floats:
        """(step,)"""
        return np.einsum("sz,sz->s", np.minimum(self.slope, 0), self.most)


class Plant(NamedTuple):
    """The handlers' minimum, and their signals: a zone's air costs air − outdoor_air·T_supply + coil·(T − T_supply)."""

    value: Floats
    air: Floats
    outdoor_air: Floats
    coil: Floats
    minimisers: tuple[Candidates, ...]  #: the kg/s of air, and the kW of cooling load and of heating load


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
        self.prices, self.gain = step_prices(scenario, money), free_heat(scenario)
        self.tariff = self.prices.table
        self.units = local_units(scenario, money)
        self.corners = tuple(map(rows, (box.floor, box.low, box.high, box.ceiling)))
        self.discomfort_price = float(box.price)
        # Where the box lies wholly outside the band, some discomfort is certain.
        certain = np.maximum(box.low - scenario.temperature_max, scenario.temperature_min - box.high)
        self.constant = self.discomfort_price * float(np.maximum(certain, 0).sum())
        self.constant += self.prices.fixed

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
            gains = self.fan(flow) + scenario.coil_gain
            least_outdoor_air.append(heat_capacity * scenario.by_handler(carried) + self.ventilation_gain + gains)
            all_outdoor_air.append(heat_capacity * pick(*(y * (outdoor - supply) for y in self.flows)) + gains)
        self.cooling_loads = np.where(scenario.economizer > 0, all_outdoor_air, least_outdoor_air)
        self.heating_loads = -np.array(least_outdoor_air[::-1])

    def minimum(self, multipliers: Multipliers) -> float:
        """In the objective's unit."""
        scenario = self.scenario
        meter = self.meter(multipliers.demand)
        plant = self.plant(meter.price, multipliers.air, multipliers.cooling, multipliers.heating)
        supply = np.array([scenario.supply_temperature, scenario.supply_temperature_max])
        ends = np.zeros(supply.shape)
        zones = (conditions_of(scenario), self.corners, self.discomfort_price, multipliers.balance)
        signals = (supply, plant.air - plant.outdoor_air * supply, plant.coil)
        _zone_minima(*zones, temperature_slopes(scenario.network, multipliers.balance), *signals, ends)
        direct = (source.minimum() for source in self.sources(meter, multipliers.balance))
        return self.total(meter, multipliers.balance, ends.min(axis=0), plant.value, *direct)

    def sources(self, meter: Meter, balance: Floats) -> Iterator[Source]:
        yield Source(1, meter.reheat_price[:, None] + balance, self.scenario.reheat_max)
        for sign, unit in zip((1, -1), self.units, strict=False):
            yield Source(sign, meter.price[:, None] * unit.power + unit.fuel + sign * balance, unit.most)

    def total(self, meter: Meter, balance: Floats, *minima: Floats) -> float:
        """The zones' and the handlers' `minima` with the terms that no control moves, less what rounding can add."""
        terms = (*minima, meter.value, np.einsum("sz,sz->s", balance, self.gain))
        rounding = 1e-11 * sum(np.abs(term).sum() for term in terms)
        return float(sum(term.sum() for term in terms) + self.constant - rounding) / self.money

    def meter(self, demand: Floats) -> Meter:
        """`demand`, (step, layer), is first scaled into {ν ≥ 0, Σ ν/share ≤ rate}. A further layer is the kink's."""
        scenario, tariff, rate = self.scenario, self.tariff, self.money * self.scenario.demand_rate
        windows, layers = scenario.tariff.windows, scenario.demand_share.shape[1]
        of_peaks = np.maximum(demand[:, :layers], 0) / np.where(windows.share > 0, windows.share, np.inf)
        of_peaks *= windows.spread(np.minimum(rate / np.maximum(windows.totals(of_peaks, len(rate)), 1e-300), 1))
        kink = self.prices.kink
        on_meter = (of_peaks * windows.share).sum(axis=1) + np.clip(
            demand[:, layers:].sum(axis=1), 0, np.maximum(kink, 0)
        )
        price = tariff[at.PRICE] + on_meter
        # Where selling pays more than buying, the bound grants the most that the building could sell.
        unmoved = (on_meter - np.minimum(kink, 0)) * tariff[at.OTHER_POWER]
        value = np.concatenate([unmoved, (rate - windows.totals(of_peaks, len(rate))) * scenario.demand_floor])
        return Meter(value, price, price * tariff[at.REHEAT_POWER] + tariff[at.REHEAT_FUEL])

    def plant(self, price: Floats, air: Floats, cooling: Floats, heating: Floats) -> Plant:
        """`price` is the meter's. The multipliers are (…, step, handler), and so is all that is returned."""
        scenario, per_step = self.scenario, price[:, None]
        heat_price = (price * self.tariff[at.HEATING_POWER] + self.tariff[at.HEATING_FUEL])[:, None]
        outdoor_air = cooling * scenario.economizer
        coil = cooling - outdoor_air - heating
        cold_price = (price * self.tariff[at.COOLING_POWER] + self.tariff[at.COOLING_FUEL])[:, None]
        curve = (cold_price / scenario.cop, cold_price * scenario.cooling_curvature)
        parts = (
            self._fan_minimum(per_step + cooling - heating, air * scenario.air_heat_capacity),
            _load_minimum(*curve, cooling, self.cooling_loads),
            _load_minimum(heat_price, 0.0, heating, self.heating_loads),
        )
        value = sum(values.min(axis=0) for values, _ in parts)
        value = value + (cooling - heating) * scenario.coil_gain + coil * self.ventilation_gain
        return Plant(value, air + outdoor_air * scenario.outdoor_temperature[:, None], outdoor_air, coil, parts)

    def fan(self, flow: Floats) -> Floats:
        """kW at a handler's kg/s."""
        scenario = self.scenario
        return flow * (scenario.fan_linear + flow * (scenario.fan_quadratic + flow * scenario.fan_coefficient))

    def _fan_minimum(self, price: Floats, air_price: Floats) -> Candidates:
        """The least of price·fan(Y) − air_price·Y: at an end of Y's range, or where its slope vanishes."""
        scenario, (least, most) = self.scenario, self.flows
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            excess = np.maximum(air_price / price - scenario.fan_linear, 0)
            root = scenario.fan_quadratic + np.sqrt(scenario.fan_quadratic**2 + 3 * scenario.fan_coefficient * excess)
            level = excess / root
        flows = np.empty((3, *level.shape))
        flows[0], flows[1], flows[2] = least, most, np.fmin(np.fmax(level, least), most)
        return Candidates(price * self.fan(flows) - air_price * flows, flows)


def _load_minimum(linear: Floats, quadratic: Floats | float, multiplier: Floats, ends: Floats) -> Candidates:
    """The least of linear·Q + quadratic·Q² − multiplier·load, with Q = max(0, load) and the load between `ends`."""
    loads = np.empty((4, *multiplier.shape))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        loads[0], loads[1], loads[2], loads[3] = *ends, 0.0, (multiplier - linear) / (2 * quadratic)
    loads = np.fmin(np.fmax(loads, ends[0]), ends[1])
    served = np.maximum(loads, 0)
    return Candidates(served * (linear + quadratic * served) - multiplier * loads, loads)


@kernel()
def temperature_slopes(network: VavNetwork, balance: Floats) -> Floats:
    """−Kᵀ·y: the slope of the dualised heat balances in each temperature, but for the supply air's part."""
    steps, zones = balance.shape
    slopes, filtered = np.empty((steps, zones)), np.zeros(zones)
    for step in range(steps - 1, -1, -1):
        for zone in range(zones):
            own = balance[step, zone]
            release = network.to_mass[zone] ** 2 * network.mass_retention[zone] * network.mass_response[zone]
            slope = release * filtered[zone] - network.diagonal[zone] * own
            slope += network.air_storage[zone] * balance[step + 1, zone] if step + 1 < steps else 0.0
            for entry in range(np.uint64(network.offsets[zone]), np.uint64(network.offsets[zone + 1])):
                slope += network.conductance[entry] * balance[step, np.uint64(network.neighbour[entry])]
            slopes[step, zone], filtered[zone] = slope, network.mass_retention[zone] * filtered[zone] + own
    return slopes


@kernel()
def _zone_minima(
    conditions: VavConditions,
    corners: tuple[Floats, ...],
    discomfort_price: float,
    balance: Floats,
    slopes: Floats,
    supply: Floats,
    per_flow: Floats,
    coil: Floats,
    ends: Floats,
) -> None:
    """Add each zone's minimum to `ends`, (end, step, handler)."""
    heat_capacity, (floor, low, high, ceiling) = conditions.air_heat_capacity, corners
    for step in range(len(balance)):
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        ventilation = row_of(conditions.ventilation, step)
        for zone in range(balance.shape[1]):
            own, handler = balance[step, zone], max(conditions.network.handler[zone], 0)
            per_kelvin = slopes[step, zone] - coil[step, handler] * heat_capacity * ventilation[zone]
            margin, inner = coil[step, handler] - own, (low[step, zone], high[step, zone])
            for end in range(2):
                best = np.inf
                for air in (floor[step, zone], inner[0], inner[1], ceiling[step, zone]):
                    slope = heat_capacity * (per_flow[end, step, handler] + margin * (air - supply[end, step, handler]))
                    discomfort = discomfort_price * max(air - inner[1], inner[0] - air)
                    best = min(best, per_kelvin * air + min(slope * least[zone], slope * most[zone]) + discomfort)
                ends[end, step, handler] += best
