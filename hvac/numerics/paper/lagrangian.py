"""The Lagrangian's minimum over the variables' boxes, in double precision. At any multipliers it is a lower bound."""

import numpy as np

from hvac.model.paper.physics import Conditions
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats
from hvac.numerics.paper.air_handler import Costs
from hvac.numerics.paper.packing import Packed, PackedBuilding, blocks_of, place_of, zones_of
from hvac.support.kernels import inlined, kernel, lean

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
        slab, lane = place_of(step, slabs)
        air_price[step], share[step] = packed_air_price[slab, 0, lane], coil_share[slab, 0, lane]
    zones = _zones_minimum(conditions, building, multiplier, costs.per_cooling, share, air_price)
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


@inlined
def _widened(low: np.float32, high: np.float32) -> tuple[float, float]:
    least, most = np.float64(low), np.float64(high)
    return least - _SINGLE * abs(least), most + _SINGLE * abs(most)


@inlined
def _box(low: Packed, high: Packed, slab: int, zone: int, lane: int) -> tuple[float, float]:
    """A packed box, widened. Either edge may have one column for all zones."""
    shared = np.uint64(0)
    return _widened(
        low[slab, zone if low.shape[1] > 1 else shared, lane], high[slab, zone if high.shape[1] > 1 else shared, lane]
    )


@lean
def _zones_minimum(
    conditions: Conditions,
    building: PackedBuilding,
    multiplier: Packed,
    per_cooling: Floats,
    share: Floats,
    air_price: Floats,
) -> float:
    """The zones' part. Each term is bilinear in temperature and flow, so least at a corner."""
    network, (slabs, zones, _), steps = conditions.network, multiplier.shape, building.steps
    total = 0.0
    for block in range(blocks_of(zones)):
        for step in range(steps):
            (slab, lane), (earlier_slab, earlier_lane) = place_of(step, slabs), place_of(max(step - 1, 0), slabs)
            gain, supply = row_of(conditions.heat_gain, step), conditions.supply_temperature[step]
            cooling_price, per_flow, part = share[step] * per_cooling[step], air_price[step], 0.0
            for zone in zones_of(block, block + 1, zones):
                own = np.float64(multiplier[slab, zone, lane])
                slope = network.retention[zone] * own
                entry, end = np.uint64(network.offsets[zone]), np.uint64(network.offsets[zone + np.uint64(1)])
                while entry < end:
                    slope += network.inflow[entry] * multiplier[slab, np.uint64(network.neighbour[entry]), lane]
                    entry += np.uint64(1)
                if step:
                    slope -= multiplier[earlier_slab, zone, earlier_lane]
                    low, high = _box(building.floor, building.ceiling, slab, zone, lane)
                else:
                    low = high = conditions.initial_temperature[zone]
                less, more = _box(building.flow_min, building.flow_max, slab, zone, lane)
                net, cooling = cooling_price - own, network.cooling[zone]
                cold, warm = per_flow + net * (low - supply), per_flow + net * (high - supply)
                heat = network.warming[zone] * gain[zone]
                value = own * (heat + network.outdoor_coupling[zone] * conditions.outdoor_temperature[step]) + min(
                    slope * low + cooling * min(cold * less, cold * more),
                    slope * high + cooling * min(warm * less, warm * more),
                )
                if step == steps - 1:
                    low, high = _widened(building.final_floor[zone], building.final_ceiling[zone])
                    value -= max(own * low, own * high)
                part += value / cooling
            total += part
    return total
