"""`primal_dual` on the VAV model.

A zone uses only its own data, its neighbours' temperatures and multipliers, and its air handler's prices and supply
temperature. A handler uses its zones' sums and the meter's price.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.control.vav.repair import EXACT, comfort_excess, repair_comfort
from hvac.control.vav.tracking import Tracked
from hvac.methods.primal_dual.networked_vav import over, traffic
from hvac.methods.primal_dual.options import PrimalDualOptions
from hvac.methods.primal_dual.termination import Outcome
from hvac.methods.primal_dual.vav_search import Run, ScoredSchedule, simulated
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.vav.packing import Band, narrowed, zone_sizes
from hvac.numerics.vav.search import FIRST_WEIGHT, ROUND, Residuals, Search
from hvac.numerics.vav.starts import search_after, search_from
from hvac.numerics.vav.tariffs import step_prices

#: K inside a band that is a limit at which the iteration aims, so that what is left of its residual breaks no bound.
_MARGIN = 5e-4
#: The rounds of a cold start after which idle handlers try their other supply temperature.
_EXPLORING_ROUNDS = 6
#: The share of a control's range from which it counts as in use.
_IN_USE = 0.01
#: Where comfort is far out of reach, multipliers and their steps can drive each other up. A search that diverged
#: starts again with steps that follow them only up to these caps.
_STEP_CAPS = (1 / 16, 1 / 256)
#: The primal weights of the rounds that look for a better local optimum. The first leave the iterate free to move
#: between optima, and it then freezes slowly.
_ANNEALING = np.geomspace(0.03, 0.5, 80)


@dataclass
class _Latest:
    """The warm start. The next search takes its memory, and so its place too, in case a window is planned twice."""

    search: Search
    step: int


def plan(scenario: VavScenario, options: PrimalDualOptions, context: Context) -> Plan:
    """The iteration's limit as exactly feasible controls. Where local optima differ, annealing looks for a second."""
    cold = context.warm_start is None
    schedules = [simulated(scenario, context.feasible)] if cold else []
    channel = options.channel_for(scenario, context) if options.unreliable else None
    run = Run(scenario, options, context, over(channel, scenario, _start(scenario, context, schedules)))
    if not run.search.base_price:
        return Plan(*context.feasible, **traffic(scenario, 0, None)._asdict())
    if cold:
        run.explore([FIRST_WEIGHT] * _EXPLORING_ROUNDS)
    outcome, found = run.converge()
    for cap in _STEP_CAPS:
        if outcome is not Outcome.DIVERGED:
            break
        schedules = [simulated(scenario, context.feasible)]
        run.start_again(over(channel, scenario, _start(scenario, replace(context, warm_start=None), schedules)), cap)
        run.explore([FIRST_WEIGHT] * _EXPLORING_ROUNDS)
        outcome, found = run.converge()
    if outcome is Outcome.DIVERGED:
        iterations = run.search.iterations
        return Plan(*context.feasible, iterations=iterations, converged=False, message=outcome.message(iterations))
    schedules += found
    # Nothing is left to gain in a band that had to be widened, and the status will say that it was.
    converged = outcome is Outcome.CONVERGED or (outcome is Outcome.BAND_BROKEN and context.widened)
    interrupted = outcome is Outcome.INTERRUPTED
    if cold and converged and _far_from_convex(scenario, schedules[-1].tracked):
        rounds = len(run.history)
        run.explore(_ANNEALING, ROUND)
        second, found = run.converge()
        schedules += found
        interrupted = second is Outcome.INTERRUPTED
        if second is not Outcome.CONVERGED:
            del run.history[rounds:]  # the status rests on the first search
    if math.isinf(schedules[-1].objective):
        repaired = repair_comfort(scenario, schedules[-1].tracked.controls, context.feasible)
        schedules.append(simulated(scenario, repaired))
    controls, temperature = min(schedules, key=lambda schedule: schedule.objective).tracked
    if math.isinf(scenario.discomfort_price) and comfort_excess(scenario, temperature) > EXACT:
        controls = repair_comfort(scenario, controls, context.feasible)

    iterations = run.search.iterations
    return Plan(
        *controls,
        iterations=iterations,
        converged=converged,
        timed_out=interrupted and iterations < options.max_iterations and context.seconds_left() <= 0,
        message="" if converged else outcome.message(iterations),
        **traffic(scenario, iterations, channel)._asdict(),
        history=_history(run.history, context.price_scale) if context.wants_history else {},
        warm_start=_Latest(run.search, context.step) if context.receding and not run.search.diverged else None,
    )


def _far_from_convex(scenario: VavScenario, found: Tracked) -> bool:
    """Whether a price is negative, or supply air heats a zone, or would heat it for less than its own heater does.

    Air heats only a zone that stays colder than it, so each such zone and step is a choice between two optima.
    """
    if scenario.export_kink.min() < 0:
        return True
    if not scenario.handlers:  # a linear program
        return False
    marginal = {use: scenario.marginal(use) for use in scenario.carriers}
    if min(price.min() for price, _ in marginal.values()) < 0:
        return True
    flow, reheat, supply = found.controls.flow, found.controls.reheat, found.controls.supply_temperature
    assert reheat is not None and supply is not None
    handler, blowing = scenario.network.handler, flow > scenario.flow_min + _IN_USE * scenario.flow_max
    if (blowing & (found.temperature < supply[:, handler])).any():
        return True
    demand = scenario.tariff.windows.spread(scenario.demand_rate).sum(axis=1)
    central, coil = (
        (marginal[use].price + marginal[use].electric * demand)[:, None] / efficiency[:, None]
        for use, efficiency in (("heating", scenario.heating_efficiency), ("reheat", scenario.reheat_efficiency))
    )
    overpays = (central < coil) & (reheat > _IN_USE * scenario.reheat_max)
    if (heat := found.controls.local_heating) is not None:
        price, power = scenario.local_marginal("local_heating")
        overpays |= (central < price + power * demand[:, None]) & (heat > _IN_USE * scenario.local_heating_max)
    could = scenario.temperature_min < scenario.supply_temperature_max[:, handler]
    return bool((could & overpays & (scenario.flow_max > scenario.flow_min)).any())


def _start(scenario: VavScenario, context: Context, schedules: list[ScoredSchedule]) -> Search:
    """From the previous window, or else from the one feasible schedule in `schedules`."""
    money, hours = 1 / context.price_scale, scenario.step_seconds / 3600
    if math.isfinite(scenario.discomfort_price):
        limits, price = _unlimited(scenario.zones), money * scenario.discomfort_price * hours
        band = Band(scenario.temperature_min, scenario.temperature_max, *limits, price)
    else:
        # The margin has a price, high but finite, as a band that can be kept may have no room for it.
        prices = 10 * step_prices(scenario, money).dearest * zone_sizes(scenario)
        band = Band(*narrowed(scenario, _MARGIN), scenario.temperature_min, scenario.temperature_max, prices)
    if (latest := context.warm_start) is None:
        return search_from(scenario, band, money, *schedules[0].tracked)
    latest.search = search_after(scenario, band, money, latest.search, context.step - latest.step)
    latest.step = context.step
    return latest.search


@lru_cache(1)
def _unlimited(zones: int) -> tuple[Floats, Floats]:
    return rows(np.full((1, zones), -np.inf)), rows(np.full((1, zones), np.inf))


def _history(rounds: list[Residuals], price_scale: float) -> dict[str, Floats]:
    return {
        "iteration": np.cumsum([entry.iterations for entry in rounds], dtype=float),
        "cost": price_scale * np.array([entry.objective for entry in rounds]),
        "primal_residual": np.array([entry.violation for entry in rounds]),
        "dual_residual": np.array([entry.slope for entry in rounds]),
    }
