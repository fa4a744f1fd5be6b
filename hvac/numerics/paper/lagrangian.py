"""The Lagrangian's minimum over the variables' boxes, in double precision. At any multipliers it is a lower bound."""

import numpy as np

from hvac.model.paper.physics import Conditions
from hvac.model.variables import Floats
from hvac.numerics.lanes import WIDTH
from hvac.numerics.paper.air_handler import Costs
from hvac.numerics.paper.packing import Packed, PackedBuilding, lean
from hvac.support.kernels import kernel

#: More than the relative error of rounding to single precision. A packed box is widened by it, to hold the true one.
_SINGLE = 1e-7
#: More than the relative error of the sums.
ROUNDING = 1e-10


@kernel()
def minimum(
    conditions: Conditions,
    costs: Costs,
    allowance: Floats,
    limit: Floats,
    building: PackedBuilding,
    multiplier: Packed,
    packed_air_price: Packed,
    coil_share: Packed,
) -> float:
    """Its last three arguments are the multipliers. `allowance` and `limit` are as `plant_minimum` takes them."""
    steps, slabs = building.steps, len(multiplier)
    air_price, share = np.empty(steps), np.empty(steps)
    for step in range(steps):
        air_price[step] = packed_air_price[step % slabs, 0, step // slabs]
        share[step] = coil_share[step % slabs, 0, step // slabs]
    zones = _zones_minimum(conditions, building, multiplier, costs.per_cooling, share, air_price, np.empty(WIDTH))
    plant = plant_minimum(costs, allowance, limit, share, air_price, np.empty(steps))
    return zones + plant - ROUNDING * (abs(zones) + abs(plant))


@lean
def plant_minimum(
    costs: Costs, allowance: Floats, limit: Floats, share: Floats, air_price: Floats, total_flow: Floats
) -> float:
    """The air handler's part, over total flows from zero to `limit`. It fills `total_flow` with the minimiser.

    `allowance` is the most revenue per kg/s that the coil's floor adds at a negative price. All are (step,).
    """
    total = 0.0
    for step in range(len(limit)):
        margin, cubic = (
            share[step] * costs.per_flow[step] + allowance[step] - air_price[step],
            costs.per_flow_cubed[step],
        )
        # The cubic is least at zero, at the limit or, if it is convex, where its slope vanishes.
        flow = min(np.sqrt(max(-margin / (3 * cubic), 0.0)), limit[step]) if cubic > 0 else limit[step]
        value = margin * flow + cubic * flow**3
        total_flow[step] = flow if value < 0 else 0.0
        total += min(value, 0.0)
    return total


@kernel(inline="always")
def _widened(edge: float, outward: float) -> float:
    return edge + outward * _SINGLE * abs(edge)


@lean
def _zones_minimum(
    conditions: Conditions,
    building: PackedBuilding,
    multiplier: Packed,
    per_cooling: Floats,
    share: Floats,
    air_price: Floats,
    per_kelvin: Floats,
) -> float:
    """The zones' part. Each term is bilinear in temperature and flow, so least at a corner.

    `per_kelvin` is room for one value a lane.
    """
    network, (slabs, zones, _), steps = conditions.network, multiplier.shape, building.steps
    offsets, neighbour, inflow = network.offsets, network.neighbour, network.inflow
    floor, ceiling, flow_min, flow_max = building.floor, building.ceiling, building.flow_min, building.flow_max
    gain, supply, outdoor = conditions.heat_gain, conditions.supply_temperature, conditions.outdoor_temperature
    total = 0.0
    for slab in range(slabs):
        for zone in range(zones):
            for lane in range(WIDTH):
                per_kelvin[lane] = network.retention[zone] * multiplier[slab, zone, lane]
            for entry in range(np.uint64(offsets[zone]), np.uint64(offsets[zone + 1])):
                other, weight = np.uint64(neighbour[entry]), inflow[entry]
                for lane in range(WIDTH):
                    per_kelvin[lane] += weight * multiplier[slab, other, lane]
            floors, ceilings = (
                floor[slab, min(zone, floor.shape[1] - 1)],
                ceiling[slab, min(zone, ceiling.shape[1] - 1)],
            )
            least, most = (
                flow_min[slab, min(zone, flow_min.shape[1] - 1)],
                flow_max[slab, min(zone, flow_max.shape[1] - 1)],
            )
            earlier, shift = multiplier[slab - 1, zone], 0 if slab else 1
            cooling, zone_total = network.cooling[zone], 0.0
            for lane, step in enumerate(range(slab, steps, slabs)):
                own = np.float64(multiplier[slab, zone, lane])
                slope, low, high = (
                    per_kelvin[lane],
                    conditions.initial_temperature[zone],
                    conditions.initial_temperature[zone],
                )
                if step:
                    slope -= earlier[lane - shift]
                    low, high = _widened(np.float64(floors[lane]), -1.0), _widened(np.float64(ceilings[lane]), 1.0)
                less, more = _widened(np.float64(least[lane]), -1.0), _widened(np.float64(most[lane]), 1.0)
                net = share[step] * per_cooling[step] - own
                cold, warm = air_price[step] + net * (low - supply[step]), air_price[step] + net * (high - supply[step])
                zone_total += min(
                    slope * low + cooling * min(cold * less, cold * more),
                    slope * high + cooling * min(warm * less, warm * more),
                )
                heat = gain[min(step, len(gain) - 1), zone]
                zone_total += own * (network.warming[zone] * heat + network.outdoor_coupling[zone] * outdoor[step])
                if step == steps - 1:
                    low = _widened(np.float64(building.final_floor[zone]), -1.0)
                    high = _widened(np.float64(building.final_ceiling[zone]), 1.0)
                    zone_total -= max(own * low, own * high)
            total += zone_total / cooling
    return total
