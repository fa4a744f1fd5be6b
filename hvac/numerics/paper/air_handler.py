"""The one part of the iterations that is not local to a zone: each step's price of air."""

from typing import NamedTuple

import numpy as np

from hvac.model.paper.physics import cost_terms, fresh_air_lift
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, rows
from hvac.numerics.paper.packing import BLOCK, Packed, blank, pack
from hvac.support.kernels import kernel

#: The share of the coil's cost that one iteration drops, per kelvin that mixed air is below supply air.
_FLOOR_RATE = 0.05


class AirHandler(NamedTuple):
    """The cost and limit of each step's total flow, (step,), and the prices that the zones see."""

    per_cooling: Floats
    per_flow: Floats
    per_flow_cubed: Floats
    limit: Floats  #: kg/s, finite
    fresh_air_lift: Floats  #: K: mixed air lies this much plus `return_air_fraction`·θ above supply air
    return_air_fraction: Floats
    air_price: Floats  #: μ, the multiplier of Σ m = Y
    #: The coil's floor as a multiplier, by max(0, x) = max of share·x over shares from 0 to 1.
    coil_share: Floats
    has_floor: Floats  #: 1 at the steps whose share may move
    packed_air_price: Packed
    packed_cooling_price: Packed
    # What the zones report, one column for each block of zones.
    flow: Packed  #: Σ m
    cooling: Packed  #: Σ m·θ
    response: Packed  #: −∂Σm/∂μ


def make_air_handler(scenario: PaperScenario, price: Floats, total_flow: Floats) -> AirHandler:
    """With air priced at the marginal cost of `total_flow` (kg/s, (step,)), drawn halfway to its mean."""
    per_cooling, per_flow, per_flow_cubed = cost_terms(scenario, price)
    air_price = per_flow + 3 * per_flow_cubed * ((total_flow + total_flow.mean()) / 2) ** 2
    blocks = -(-scenario.zones // BLOCK)
    return AirHandler(
        per_cooling,
        per_flow,
        per_flow_cubed,
        limit=np.minimum(scenario.total_flow_max, rows(scenario.flow_max).sum(axis=1)),
        fresh_air_lift=fresh_air_lift(scenario),
        return_air_fraction=np.array(scenario.return_air_fraction),
        air_price=air_price,
        coil_share=np.ones(scenario.steps),
        has_floor=np.ones(scenario.steps),
        packed_air_price=pack(air_price[:, None]),
        packed_cooling_price=pack(per_cooling[:, None]),
        flow=blank(scenario.steps, blocks),
        cooling=blank(scenario.steps, blocks),
        response=blank(scenario.steps, blocks),
    )


@kernel()
def update_prices(handler: AirHandler, convex: bool) -> None:
    """Move each step's price of air to where the zones' demand, linearised, meets the air handler's supply.

    At a negative price the fan's cost is concave. It is replaced by its chord if `convex`, and else by its tangent.
    """
    slabs, blocks, _ = handler.flow.shape
    for step in range(len(handler.air_price)):
        slab, lane = step % slabs, step // slabs
        demand = cooling = response = 0.0
        for block in range(blocks):
            demand += handler.flow[slab, block, lane]
            cooling += handler.cooling[slab, block, lane]
            response += handler.response[slab, block, lane]

        share = handler.coil_share[step]
        if handler.has_floor[step] and demand > 1e-6:
            lift = handler.fresh_air_lift[step] + handler.return_air_fraction[step] * cooling / demand
            share = handler.coil_share[step] = min(max(share + _FLOOR_RATE * lift, 0.0), 1.0)

        cubic, limit = handler.per_flow_cubed[step], handler.limit[step]
        # What the zones would ask for if air cost only its coil's share.
        demand_without_fan = demand + response * (handler.air_price[step] - share * handler.per_flow[step])
        if cubic < 0:
            supplied = demand_without_fan - response * cubic * (limit**2 if convex else 3 * min(demand, limit) ** 2)
        else:
            supplied = 2 * demand_without_fan / (1 + np.sqrt(1 + 12 * cubic * response * max(demand_without_fan, 0.0)))
        supplied = min(max(supplied, 0.0) if convex else supplied, limit)
        handler.air_price[step] += (demand - supplied) / response
        handler.packed_air_price[slab, 0, lane] = handler.air_price[step]
        handler.packed_cooling_price[slab, 0, lane] = share * handler.per_cooling[step]
