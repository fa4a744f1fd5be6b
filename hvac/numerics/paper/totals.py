"""What drivers need to know of a schedule: its temperatures, and the totals that its cost depends on."""

import numpy as np

from hvac.model.paper.physics import Conditions, fill_temperatures
from hvac.model.variables import Floats
from hvac.numerics.paper.drivers import driver
from hvac.support.kernels import inlined, lean


@driver
def temperatures_under(conditions: Conditions, flow: Floats) -> Floats:
    """`simulate`: °C at each step's end under `flow` (kg/s). Both are (step, zone)."""
    temperature = np.empty(flow.shape)
    fill_temperatures(conditions, 0, conditions.initial_temperature.copy(), flow, temperature)
    return temperature


@driver
def totals_of(conditions: Conditions, flow: Floats, ends: Floats) -> Floats:
    """Each step's Σ m and Σ m·θ, (2, step). `ends` is `temperatures_under` the `flow`."""
    totals = np.empty((2, len(flow)))
    _fill_totals(conditions.initial_temperature.copy(), conditions.supply_temperature, flow, ends, totals)
    return totals


@lean
def _fill_totals(now: Floats, supply: Floats, flow: Floats, ends: Floats, totals: Floats) -> None:
    for step in range(len(flow)):
        totals[0, step], totals[1, step] = step_totals(flow[step], now, supply[step])
        now = ends[step]


@inlined
def step_totals(flow: Floats, start: Floats, supply: float) -> tuple[float, float]:
    """Σ m in kg/s, and Σ m·θ with θ = T − T_supply at the step's `start`."""
    total = cooling = 0.0
    for zone in range(len(flow)):
        total += flow[zone]
        cooling += flow[zone] * (start[zone] - supply)
    return total, cooling
