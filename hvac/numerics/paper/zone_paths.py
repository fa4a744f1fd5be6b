"""A tighter lower bound, from a dynamic program over each zone's temperatures.

The plain bound minimises each step of the Lagrangian alone, so a zone may be warm whenever that makes air effective,
whatever it was a step before. Here a zone must follow a path that its dynamics allow, for some heat from its
neighbours within their boxes. Every schedule that keeps the limits gives such paths, so the Lagrangian's minimum over
them is a bound too, at any multipliers.

Each box is cut into cells, and a move between two cells costs the least that any temperatures in them could. That
keeps the bound valid for any number of cells. Subgradient steps improve the multipliers.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hvac.model.paper.physics import conditions_of, disturbance
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.paper.air_handler import Costs, most_total_flow
from hvac.numerics.paper.boxes import LEAST_LIFT, fill_implied_flow_limits, reachable
from hvac.numerics.paper.lagrangian import ROUNDING, plant_minimum
from hvac.support.kernels import clock, kernel

#: Cells in a box while the multipliers are sought, and for the last evaluation. The time grows with their square.
_SEARCH_CELLS, _FINAL_CELLS = 24, 128
_ITERATIONS = 150
#: The first subgradient step, over the multipliers' mean magnitude, and the share of the last direction that is kept.
_FIRST_STEP, _MOMENTUM = 0.01, 0.8
#: K by which a path may miss the dynamics. It covers rounding.
_SLACK = 1e-5
#: The cost of a cell from which no path goes on.
_DEAD_END = 1e30


class Multipliers(NamedTuple):
    dynamics: Floats  #: per kg/s·K of cooling, (step, zone)
    air_price: Floats  #: (step,)
    coil_share: Floats  #: (step,)


class _Zones(NamedTuple):
    """The boxes of each zone's program. Temperatures have a row for each step's start, and one for the last end."""

    low: Floats  #: °C, (step + 1, zone)
    high: Floats
    least_heat: Floats  #: K a step from outdoors, heat gains and neighbours, (step, zone)
    most_heat: Floats
    flow_min: Floats  #: kg/s, (step, zone)
    flow_max: Floats
    retention: Floats  #: (zone,)
    cooling: Floats
    supply_temperature: Floats  #: °C, (step,)


class DualFunction:
    """The Lagrangian's minimum over the zones' paths. `allowance` is as `plant_minimum` takes it."""

    def __init__(self, scenario: PaperScenario, costs: Costs, allowance: Floats) -> None:
        conditions, network = conditions_of(scenario), scenario.network
        self._plant = (costs, allowance, most_total_flow(conditions))
        self._links = csr_array((network.inflow, network.neighbour, network.offsets), (scenario.zones,) * 2)
        self._disturbance = disturbance(scenario)
        low, high = reachable(conditions)
        flow_max = np.empty(self._disturbance.shape)
        fill_implied_flow_limits(conditions, low, high, flow_max)
        heat = (self._disturbance + self._from_neighbours(edge[:-1]) for edge in (low, high))
        arrays = (low, high, *heat, scenario.flow_min, flow_max, network.retention, network.cooling)
        self._zones = _Zones(*(np.array(array, order="C") for array in (*arrays, scenario.supply_temperature)))

    def _from_neighbours(self, values: Floats) -> Floats:
        return (self._links @ values.T).T

    def __call__(self, at: Multipliers, cells: int) -> tuple[float, Floats, Floats]:
        """The bound, and its ascent directions: the residuals of the dynamics (K) and of the total flow (kg/s)."""
        zones = self._zones
        per_kelvin = np.zeros(zones.low.shape)
        per_kelvin[:-1] = zones.retention * at.dynamics + self._from_neighbours(at.dynamics)
        per_kelvin[1:] -= at.dynamics
        per_cooling = (at.coil_share * self._plant[0].per_cooling)[:, None] - at.dynamics
        temperature, flow, supplied = np.zeros(zones.low.shape), np.zeros(per_cooling.shape), np.empty(len(per_cooling))
        paths = _cheapest_paths(zones, per_kelvin / zones.cooling, per_cooling, at.air_price, cells, temperature, flow)
        parts = np.array(
            [
                paths if paths < _DEAD_END / 2 else -np.inf,
                (at.dynamics * self._disturbance / zones.cooling).sum(),
                plant_minimum(*self._plant, at.coil_share, at.air_price, supplied),
            ]
        )
        starts = temperature[:-1]
        residual = zones.retention * starts + self._from_neighbours(starts) + self._disturbance - temperature[1:]
        residual -= zones.cooling * flow * (starts - zones.supply_temperature[:, None])
        return float(parts.sum() - ROUNDING * np.abs(parts).sum()), residual, flow.sum(axis=1) - supplied


def tightened(dual: DualFunction, start: Multipliers, deadline: float) -> float:
    """The best bound found from the multipliers `start` by the deadline, or −∞."""
    best, best_at, at = -np.inf, start, start
    sizes = np.abs(start.dynamics).mean(), np.abs(start.air_price).mean() / 2
    directions = [np.zeros(start.dynamics.shape), np.zeros(start.air_price.shape)]
    for done in range(_ITERATIONS):
        if clock() > deadline:
            return best
        value, *residuals = dual(at, _SEARCH_CELLS)
        if value > best:
            best, best_at = value, at
        for direction, residual, size in zip(directions, residuals, sizes, strict=True):
            direction *= _MOMENTUM
            direction += (1 - _MOMENTUM) * size * residual / (np.sqrt(np.mean(residual**2)) or 1.0)
        step = _FIRST_STEP * (1 - done / _ITERATIONS)
        at = Multipliers(at.dynamics + step * directions[0], at.air_price + step * directions[1], at.coil_share)
    return max(best, dual(best_at, _FINAL_CELLS)[0])


@kernel(fastmath=True)  # for vectorised minima; every number is finite
def _cheapest_paths(
    zones: _Zones,
    per_kelvin: Floats,
    per_cooling: Floats,
    air_price: Floats,
    cells: int,
    temperature: Floats,
    flow: Floats,
) -> float:
    """Minimise Σ per_kelvin·T + (air_price + per_cooling·θ)·m over each zone's paths, and fill in the minimisers."""
    steps, total = len(flow), 0.0
    cost_to_go, successor = np.empty((steps + 1, cells)), np.empty(cells)
    for zone in range(flow.shape[1]):
        slope, width = per_kelvin[steps, zone], (zones.high[steps, zone] - zones.low[steps, zone]) / cells
        for cell in range(cells):
            cost_to_go[steps, cell] = slope * (zones.low[steps, zone] + (cell + (slope < 0)) * width)
        # Backward over every cell, and then forward along the cheapest path. The first step's box is a point.
        chosen = 0
        for visit in range(2 * steps):
            backward = visit < steps
            step = steps - 1 - visit if backward else visit - steps
            low, end_low, supply = zones.low[step, zone], zones.low[step + 1, zone], zones.supply_temperature[step]
            own_width = (zones.high[step, zone] - low) / cells
            end_width = max((zones.high[step + 1, zone] - end_low) / cells, 1e-12)
            least, most, after = zones.flow_min[step, zone], zones.flow_max[step, zone], cost_to_go[step + 1]
            for cell in range(0 if backward else chosen, cells if backward and step else chosen + 1):
                cold, warm = low + cell * own_width, low + (cell + 1) * own_width
                weak, strong = zones.cooling[zone] * (cold - supply), zones.cooling[zone] * (warm - supply)
                # The kelvins that cooling removes on the way to cell k lie from `fewest` to `largest`, less k cells.
                fewest = zones.retention[zone] * cold + zones.least_heat[step, zone] - end_low - end_width - _SLACK
                largest = zones.retention[zone] * warm + zones.most_heat[step, zone] - end_low + _SLACK
                first = min(max(np.ceil((fewest - max(strong * least, strong * most)) / end_width), 0), cells)
                end = min(max(np.floor((largest - min(weak * least, weak * most)) / end_width) + 1, first), cells)
                # Where air may not cool, those kelvins say nothing of the flow.
                to_less, to_more, unknown = (
                    (1 / strong, 1 / weak, 0.0) if cold - supply > LEAST_LIFT else (0.0, 0.0, most)
                )
                cold_cost, warm_cost = per_kelvin[step, zone] * cold, per_kelvin[step, zone] * warm
                cold_price = air_price[step] + per_cooling[step, zone] * (cold - supply)
                warm_price = air_price[step] + per_cooling[step, zone] * (warm - supply)
                cheapest = _DEAD_END
                for reached in range(np.uint64(first), np.uint64(end)):
                    less = max(least, (fewest - np.int32(reached) * end_width) * to_less)
                    more = min(most, (largest - np.int32(reached) * end_width) * to_more + unknown)
                    successor[reached] = after[reached] + min(
                        cold_cost + min(cold_price * less, cold_price * more),
                        warm_cost + min(warm_price * less, warm_price * more),
                    )
                    cheapest = min(cheapest, successor[reached])
                if backward:
                    cost_to_go[step, cell] = cheapest
                    continue
                chosen = min(int(first), cells - 1)
                for candidate in range(int(first), int(end)):
                    chosen = candidate if successor[candidate] == cheapest else chosen
                less = max(least, (fewest - chosen * end_width) * to_less)
                more = min(most, (largest - chosen * end_width) * to_more + unknown)
                if_cold, if_warm = less if cold_price > 0 else more, less if warm_price > 0 else more
                is_cold = cold_cost + cold_price * if_cold <= warm_cost + warm_price * if_warm
                temperature[step, zone], flow[step, zone] = (cold, if_cold) if is_cold else (warm, if_warm)
        temperature[steps, zone] = zones.low[steps, zone] + (chosen + (slope < 0)) * width
        total += cost_to_go[0, 0]
    return total
