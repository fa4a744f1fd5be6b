"""What the two iterations share: their state, and its start."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.physics import Conditions
from hvac.model.variables import Floats
from hvac.numerics.lanes import greater, load, spread, store, summed
from hvac.numerics.paper.air_handler import AirHandler
from hvac.numerics.paper.drivers import driver
from hvac.numerics.paper.packing import Packed, PackedBuilding, blank, pack, single, unpack
from hvac.support.kernels import lean


class Iterate(NamedTuple):
    temperature: Packed  #: °C at each step's start
    extrapolated: Packed  #: 2·T − T_previous
    final_temperature: NDArray[np.float32]  #: °C at the last step's end, (zone,)
    final_extrapolated: NDArray[np.float32]
    #: The multiplier of a zone's dynamics, times its `cooling`: the marginal cost of one kg/s·K of cooling. In these
    #: units one step size suits zones of every capacitance, and the transposed network is the network itself.
    multiplier: Packed
    own_term: Packed  #: what one pass leaves for the other, of the zone's own terms


@driver
def start_iterate(conditions: Conditions, ends: Floats, elapsed: int) -> Iterate:
    """With multipliers of zero. `ends` is °C at each step's end, (step, zone), from `elapsed` steps earlier on."""
    steps, zones = len(conditions.supply_temperature), ends.shape[1]
    starts, extrapolated = pack(ends, elapsed - 1, steps, zones), blank(steps, zones)
    _set_first_step(conditions.initial_temperature, starts, extrapolated)
    final = single(ends[min(elapsed + steps, len(ends)) - 1])
    return Iterate(starts, extrapolated, final, final.copy(), blank(steps, zones), blank(steps, zones))


@lean
def _set_first_step(initial: Floats, starts: Packed, copy: Packed) -> None:
    for zone in range(len(initial)):
        starts[0, zone, 0] = initial[zone]
    for slab in range(len(starts)):
        for zone in range(len(initial)):
            store(copy, slab, zone, load(starts, slab, zone))


@lean
def guess_multipliers(building: PackedBuilding, handler: AirHandler, iterate: Iterate) -> float:
    """Set each to what one more kg/s·K of cooling costs in its step. Returns their mean magnitude."""
    total, zones = 0.0, len(building.cooling)
    for slab in range(len(iterate.multiplier)):
        supply, air_price = load(building.supply_temperature, slab, 0), load(handler.air_price, slab, 0)
        for zone in range(zones):
            lift = greater(load(iterate.temperature, slab, zone) - supply, 1)
            cost = load(handler.per_cooling, slab, 0) + air_price / lift
            store(iterate.multiplier, slab, zone, cost)
            total += summed(greater(cost, spread(0) - cost))
    return total / (building.steps * zones)


@lean
def fill_end_temperatures(iterate: Iterate, temperature: Floats) -> None:
    """°C at the end of each step, into `temperature`, (step, zone)."""
    unpack(iterate.temperature, 1, temperature[:-1])
    for zone in range(temperature.shape[1]):
        temperature[-1, zone] = iterate.final_temperature[zone]


@driver
def first_round_length(steps: int, step_seconds: float) -> int:
    """Each iteration propagates information by one time step, and a zone's time constant is a day at most."""
    return int(min(max(min(steps, 86_400 / step_seconds), 24), 1_000))
