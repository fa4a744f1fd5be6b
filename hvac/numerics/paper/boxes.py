"""Bounds on the temperatures and flows of every schedule that keeps comfort, and the building packed within them."""

import numpy as np

from hvac.model.paper.physics import Conditions, fill_temperature_box
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats
from hvac.numerics.paper.drivers import driver
from hvac.numerics.paper.packing import Packed, PackedBuilding, pack_building, pack_table
from hvac.support.kernels import lean

#: K. A zone that can be this close to the supply air's temperature, or colder, keeps its own flow limit.
LEAST_LIFT = 0.01


@driver
def reachable(conditions: Conditions) -> tuple[Floats, Floats]:
    """`temperature_box`: the least and the most °C at each step's start and the last one's end, (step + 1, zone)."""
    shape = (len(conditions.supply_temperature) + 1, len(conditions.initial_temperature))
    low, high = np.empty(shape), np.empty(shape)
    fill_temperature_box(conditions, low, high)
    return low, high


@driver
def pack_boxed(conditions: Conditions, low: Floats, high: Floats, flow_max: Packed) -> PackedBuilding:
    """Within `reachable`, or within the band if all zones share it and the box is hardly narrower.

    A shared band stays in the cache, and the iterations then fetch a sixth less from memory.
    """
    floor, ceiling = low[1:], high[1:]
    if _band_will_do(conditions, floor, ceiling):
        floor, ceiling = conditions.temperature_min.copy(), conditions.temperature_max.copy()
    return pack_building(conditions, floor, ceiling, flow_max)


@lean
def _band_will_do(conditions: Conditions, low: Floats, high: Floats) -> bool:
    band = box = 0.0
    for step in range(len(low)):
        floor = row_of(conditions.temperature_min, step)
        ceiling = row_of(conditions.temperature_max, step)
        band += (ceiling[0] - floor[0]) * len(floor)
        for zone in range(len(floor)):
            if floor[zone] != floor[0] or ceiling[zone] != ceiling[0]:
                return False
            box += high[step, zone] - low[step, zone]
    return band <= 1.02 * box


@driver
def own_flow_limits(conditions: Conditions) -> Packed:
    """`flow_max`, packed."""
    return pack_table(conditions.flow_max.copy(), 0, len(conditions.supply_temperature))


@lean
def fill_implied_flow_limits(conditions: Conditions, low: Floats, high: Floats, flow_max: Floats) -> None:
    """The most air (kg/s, (step, zone)) that leaves a zone within its box at the step's end.

    By the dynamics, cooling·m·θ ≤ retention·T + the most heat from elsewhere − the lowest end. That limit on m is
    monotone in T, so it is greatest at an end of T's range. It is often far below the zone's own limit.
    """
    network = conditions.network
    for step in range(len(flow_max)):
        gain = row_of(conditions.heat_gain, step)
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        outdoor, supply = conditions.outdoor_temperature[step], conditions.supply_temperature[step]
        coldest, warmest, lowest_end, limit = low[step], high[step], low[step + 1], conditions.total_flow_max[step]
        for zone in range(len(gain)):
            room = network.warming[zone] * gain[zone] + network.outdoor_coupling[zone] * outdoor - lowest_end[zone]
            for entry in range(np.uint64(network.offsets[zone]), np.uint64(network.offsets[zone + 1])):
                room += network.inflow[entry] * warmest[np.uint64(network.neighbour[entry])]
            implied = max(
                (network.retention[zone] * coldest[zone] + room) / (coldest[zone] - supply),
                (network.retention[zone] * warmest[zone] + room) / (warmest[zone] - supply),
            )
            implied = implied / network.cooling[zone] + 1e-9 if coldest[zone] - supply > LEAST_LIFT else np.inf
            flow_max[step, zone] = max(min(implied, most[zone], limit), least[zone])
