"""A proven lower bound on the objective of every schedule that keeps a scenario's limits.

An iteration on the relaxation looks for good multipliers in single precision. The proof is the Lagrangian's minimum
at them, which holds whether or not that iteration converged.
"""

from collections.abc import Callable

import numpy as np

from hvac.model.scenario import vary
from hvac.model.state import Controls
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.scaling import price_scale
from hvac.numerics.vav import layout as at
from hvac.numerics.vav import relaxed
from hvac.numerics.vav.box import flow_range
from hvac.numerics.vav.lagrangian import Lagrangian, Multipliers, reachable_band
from hvac.numerics.vav.layout import Iterate
from hvac.numerics.vav.packing import Band, base_price, blank_iterate, pack, pack_problem, unpack, values_of
from hvac.numerics.vav.search import Search
from hvac.numerics.vav.starts import pack_local
from hvac.numerics.vav.tariffs import step_prices
from hvac.numerics.vav.tight import tightened

#: In shares of the objective's size: the search ends when the bound is this near the relaxation's own objective,
#: or when its last two looks raised it by less than half of this.
_TOLERANCE, _TIGHT_TOLERANCE = 4e-3, 2e-4
#: The rounds after which the bound is evaluated, besides those whose residuals are within the tolerance.
_LOOKS = (9, 11, 13, 15, 20, 27, 36, 48, 64)
_LEAST_WEIGHT, _FIRST_WEIGHT = 0.5, 1.0


def search_bound(
    scenario: VavScenario,
    controls: Controls,
    temperature: Floats,
    deadline: float,
    threads: Callable[[], int],
    tight: bool,
) -> float:
    """The best bound found. `controls` keep every limit, and lead to `temperature` (°C, (step, zone))."""
    scenario, money = _with_a_handler(scenario), 1 / price_scale(scenario)
    box = reachable_band(scenario, money)
    lagrangian = Lagrangian(scenario, box, money)
    search = relaxed_search(scenario, box, money, controls, temperature)
    tolerance = _TIGHT_TOLERANCE if tight else _TOLERANCE
    looks: list[float] = []
    best = -np.inf
    for done in range(1, _LOOKS[-1] + 1):
        residuals = search.round(deadline, threads()) if search.base_price else None
        if residuals and residuals.error > tolerance and done not in _LOOKS:
            continue
        latest = lagrangian.minimum(_multipliers(search.iterate, scenario.steps))
        best = max(best, latest)  # in this order, a NaN is passed over
        if residuals is None:
            break
        small, stalled = tolerance * residuals.size / money, False
        if done in _LOOKS:
            looks.append(best)
            # A bound that swings below its best can still rise.
            stalled = len(looks) > 2 and best - min(looks[-3], latest) <= small / 2
        # One far below the relaxation's objective can stand still while the iterate drifts toward a limit.
        apart = abs(residuals.objective / money - best)
        stalled &= apart <= 3 * small or residuals.error <= tolerance
        if residuals.error <= 3 * tolerance and (stalled or apart <= small):
            break
    if best == -np.inf:  # it diverged at once
        return lagrangian.minimum(Multipliers(*map(np.zeros_like, _multipliers(search.iterate, scenario.steps))))
    if tight and search.base_price:
        start, scales = (_multipliers(search.iterate, scenario.steps, role) for role in (at.VALUE, at.SCALE))
        air = unpack(search.iterate.extrapolated, at.TEMPERATURE, scenario.steps)
        best = max(best, tightened(lagrangian, start, scales, air, deadline))
    return best


def _with_a_handler(scenario: VavScenario) -> VavScenario:
    """The bound adds up zones by handler, and those on none count as the first's. One without air costs nothing."""
    if scenario.handlers:
        return scenario
    names = [name for name, entry in scenario.variables().items() if entry.dims == ("step", "handler")]
    return vary(scenario, **{name: np.full((scenario.steps, 1), float(name == "cop")) for name in names})


def relaxed_search(scenario: VavScenario, box: Band, money: float, controls: Controls, temperature: Floats) -> Search:
    """A search on the relaxation over `box`, from `controls` and the °C that they lead to."""
    assert controls.reheat is not None
    prices = step_prices(scenario, money)
    problem, steps = pack_problem(scenario, box, prices), scenario.steps
    least, most = flow_range(scenario)
    chord = scenario.fan_quadratic * (least + most) + scenario.fan_coefficient * (least**2 + least * most + most**2)
    pack(problem.plant, at.FAN_CHORD, scenario.fan_linear + chord, steps, 1 / scenario.air_heat_capacity)
    ends = 1 + bool((rows(scenario.supply_temperature_max) > rows(scenario.supply_temperature)).any())
    count = relaxed.SHARED_VARIABLES + ends * relaxed.END_VARIABLES
    iterate = blank_iterate(problem, count, relaxed.HANDED_ON, relaxed.SUM_FIELDS)
    zones, air = values_of(iterate.zones, count), np.clip(temperature, box.low, box.high)
    pack(zones, relaxed.REHEAT, controls.reheat, steps)
    pack_local(iterate, controls)
    for first in range(relaxed.SHARED_VARIABLES, count, relaxed.END_VARIABLES):
        pack(zones, first + relaxed.TEMPERATURE, air, steps)
        pack(zones, first + relaxed.WARM_FLOW, controls.flow - scenario.flow_min, steps, scenario.air_heat_capacity)
    return Search(problem, iterate, relaxed.PASSES, base_price(scenario, box, prices), _LEAST_WEIGHT, _FIRST_WEIGHT)


def _multipliers(iterate: Iterate, steps: int, role: int = at.VALUE) -> Multipliers:
    prices = values_of(iterate.prices, at.PRICE_VARIABLES, role)
    air, cooling, heating = (
        unpack(prices, field, steps) for field in (at.AIR_PRICE, at.COOLING_PRICE, at.HEATING_PRICE)
    )
    balance, demand = (unpack(values_of(group, 1, role), 0, steps) for group in (iterate.multiplier, iterate.demand))
    return Multipliers(balance, air, cooling, heating, demand)
