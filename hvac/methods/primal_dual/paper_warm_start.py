"""What a window of the paper's model leaves for the next.

Temperatures always carry over. Multipliers do only from a window that is nearly linear in its cooling: elsewhere they
tie the next search to a local optimum, which costs up to 0.2 % in closed loop.
"""

from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats
from hvac.numerics.paper.drivers import driver, lean_driver
from hvac.numerics.paper.iteration import Iterate, fill_end_temperatures
from hvac.numerics.paper.packing import Packed, fill_packed, place_of, unpack
from hvac.support.kernels import lean

#: The shares of a window's cost below which fresh air, and the fan with the limit on air, leave it nearly linear.
_MOST_FRESH_AIR, _MOST_PREMIUM = 0.5, 0.02
#: A window's last steps, whose multipliers owe most to its end, and are not carried over.
_END_STEPS = 3


class WarmStart(NamedTuple):
    """An array without rows is not carried over."""

    temperature: Floats  #: the iterate's °C at each step's end, (step, zone)
    total_flow: Floats  #: the best schedule's kg/s, (step,)
    multiplier: Floats  #: of the dynamics, (step, zone)

    def without_multipliers(self) -> "WarmStart":
        return self._replace(multiplier=COLD.multiplier)


COLD = WarmStart(np.empty((0, 0)), np.empty(0), np.empty((0, 0)))


@driver
def warm_start_from(iterate: Iterate, total_flow: Floats, with_multipliers: bool) -> WarmStart:
    """Of as many steps as `total_flow`, which are all or none."""
    steps, zones = len(total_flow), len(iterate.final_temperature)
    temperature, multiplier = np.empty((steps, zones)), np.empty((steps if with_multipliers else 0, zones))
    if steps:
        fill_end_temperatures(iterate, temperature)
        unpack(iterate.multiplier, 0, multiplier)
    return WarmStart(temperature, total_flow, multiplier)


@lean_driver
def carry_multipliers(earlier: Floats, elapsed: int, steps: int, multiplier: Packed) -> None:
    """Into the `multiplier` of a window of `steps`, from those of one that began `elapsed` steps earlier."""
    fill_packed(earlier, elapsed, min(len(earlier) - _END_STEPS - elapsed, steps), multiplier)


@lean
def is_nearly_linear(air_price: Packed, per_flow: Floats, total_flow: Floats, cost: float) -> bool:
    """Of the price of air, `per_flow` is for fresh air and the rest a premium. `total_flow` is kg/s, (step,)."""
    fresh_air = premium = 0.0
    for step in range(len(total_flow)):
        slab, lane = place_of(step, len(air_price))
        fresh_air += abs(per_flow[step]) * total_flow[step]
        premium += abs(air_price[slab, 0, lane] - per_flow[step]) * total_flow[step]
    return fresh_air < _MOST_FRESH_AIR * cost and premium < _MOST_PREMIUM * cost
