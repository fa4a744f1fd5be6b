"""The supply air reset: by outdoor temperature, up to a T-max that trim and respond moves.

supply = lowest + outdoor_share·(T-max − lowest), with T-max = highest − response

The guideline's loop runs every two minutes, and settles within a step of the model. So the response is taken as the
least that leaves no more requests than are ignored, and only the trim is limited in its rate.

Above the mixed air's temperature the reset runs the central coil, which also heats the air of zones that need no heat.
It goes there only where that coil's heat is clearly cheaper than reheat, or as far as a zone would else be cold.
"""

from typing import NamedTuple

import numpy as np

from hvac.control.vav.tracking import hold_setpoints
from hvac.metering import ELECTRICITY
from hvac.methods.guideline36.options import Season
from hvac.methods.guideline36.timetable import Timetable
from hvac.methods.thermostat.vav import RuleRun
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel

#: K/s: 0.1 K every two minutes.
TRIM_RATE = 0.1 / 120
#: The share of a zone's range of flow above which it sends a request.
SATURATED = 0.95
#: K above the cooling setpoint at which a zone sends its first, second and third request.
_REQUEST_ERRORS = (1e-6, 2.0, 3.0)
#: Halvings of T-max's range. They find the response to about the trim's 0.1 K.
_BISECTIONS = 6
#: A kWh of electricity counts as so many of any other carrier, as it roughly does in source energy and in price.
_ELECTRICITY_WORTH = 3.0
#: The share of reheat's cost below which central heat is clearly cheaper.
_CLEARLY = 0.8


class SupplyReset(NamedTuple):
    span: Floats  #: K from the lowest supply temperature to the highest T-max, (step, handler)
    outdoor_share: Floats  #: 1 in cold weather and 0 in warm, (step,)
    trim: float  #: K in a step
    ignored_requests: Floats  #: (step,), or one for all steps
    response: Floats  #: K by which T-max stands below its highest, (handler,)
    reheated_share: Floats  #: (step,)
    #: `coil_gain` and the fan's curve, from `rows`: a polynomial in the total flow of the kW that warm the air.
    air_heat: tuple[Floats, ...]


def usual_reheated_share(scenario: VavScenario) -> Floats:
    """0 where the central coil's heat is clearly cheaper than reheat, and else 1: (step,)."""
    central, reheat = (
        (_ELECTRICITY_WORTH if scenario.carriers[use] == ELECTRICITY else 1) / getattr(scenario, f"{use}_efficiency")
        for use in ("heating", "reheat")
    )
    return (central >= _CLEARLY * reheat).astype(float)


def reheated_share(scenario: VavScenario, season: Season) -> float:
    """The season's setting, as one number."""
    usual = float(usual_reheated_share(scenario).mean() > 0.5)
    return usual if season.reheated_share is None else season.reheated_share


def supply_reset(scenario: VavScenario, table: Timetable, response: Floats) -> SupplyReset:
    span = np.minimum(scenario.supply_temperature_max, table.supply_max[:, None]) - scenario.supply_temperature
    share = (table.outdoor_max - scenario.outdoor_temperature) / (table.outdoor_max - table.outdoor_min)
    return SupplyReset(
        np.ascontiguousarray(np.maximum(span, 0) * np.isnan(table.supply)),
        np.clip(share, 0, 1),
        TRIM_RATE * scenario.step_seconds,
        table.ignored_requests,
        response,
        np.where(np.isnan(table.reheated_share), usual_reheated_share(scenario), table.reheated_share),
        tuple(map(rows, (scenario.coil_gain, scenario.fan_linear, scenario.fan_quadratic, scenario.fan_coefficient))),
    )


@kernel()
def hold_with_reset(
    run: RuleRun, reset: SupplyReset, step: int, source: Floats, heating: Floats, cooling: Floats, cooling_down: Floats
) -> None:
    """Fill one step's controls, as `hold_setpoints` does, with each handler's supply temperature reset.

    A handler that is `cooling_down` supplies its lowest temperature.
    """
    supply, given = run.supply[step], (run.flow[step], run.reheat[step], run.local[step])
    lowest = supply.copy()
    _trim_and_respond(run, reset, step, source, heating, cooling, cooling_down)
    if reset.reheated_share[step] == 0:
        return
    heated, unheated = supply.copy(), _unheated_supply(run, reset, step)
    lowered = False
    for own in range(len(supply)):
        supply[own] = max(min(heated[own], unheated[own]), lowest[own])
        lowered = lowered or supply[own] < heated[own]
    if not lowered:
        return
    too_cold = supply.copy()
    for attempt in range(_BISECTIONS + 2):  # from there up to the least that is warm enough
        hold_setpoints(run.conditions, step, source, heating, cooling, supply, run.air, given)
        wants_heat, settled = _heat_wanted(run, step, heating, reset.reheated_share[step]), True
        for own in range(len(supply)):
            if wants_heat[own] > 0:
                too_cold[own] = supply[own]
            else:
                heated[own] = supply[own]
            settled = settled and too_cold[own] == heated[own]
        if settled or attempt > _BISECTIONS:
            return
        for own in range(len(supply)):
            supply[own] = heated[own] if attempt == _BISECTIONS else (too_cold[own] + heated[own]) / 2


@kernel()
def _heat_wanted(run: RuleRun, step: int, heating: Floats, share: float) -> Floats:
    """Above 0 for a handler with a cold zone, or with over that `share` of its air reheated."""
    wanted, handler = np.zeros(run.supply.shape[1]), run.conditions.network.handler
    for zone in range(len(heating)):
        if handler[zone] >= 0:
            is_cold = heating[zone] - run.air[zone] > _REQUEST_ERRORS[0]
            wanted[handler[zone]] += (
                np.inf if is_cold else run.flow[step, zone] * ((run.reheat[step, zone] > 0) - share)
            )
    return wanted


@kernel()
def _unheated_supply(run: RuleRun, reset: SupplyReset, step: int) -> Floats:
    """°C of each handler's air with both coils off and the least outdoor air. See `handler_loads`."""
    total, mixed = mixed_air(run, step)
    for own in range(len(total)):
        mixed[own] += air_gain(reset, step, own, total[own]) / run.conditions.air_heat_capacity
        mixed[own] = mixed[own] / total[own] if total[own] > 0 else np.inf
    return mixed


@kernel()
def air_gain(reset: SupplyReset, step: int, handler: int, flow: float) -> float:
    """kW that the fan and `coil_gain` give to a `flow` in kg/s."""
    gain = 0.0
    for power in range(len(reset.air_heat)):
        factor = reset.air_heat[power]
        gain += factor[step % len(factor), handler] * flow**power
    return gain


@kernel()
def mixed_air(run: RuleRun, step: int) -> tuple[Floats, Floats]:
    """Each handler's flow, and its flow × mixed air temperature at the least outdoor air."""
    conditions, flow, handlers = run.conditions, run.flow[step], run.supply.shape[1]
    ventilation, outdoor = (
        conditions.ventilation[step % len(conditions.ventilation)],
        conditions.outdoor_temperature[step],
    )
    total, mixed = np.zeros(handlers), np.zeros(handlers)
    for zone in range(len(flow)):
        own = conditions.network.handler[zone]
        if own >= 0:
            total[own] += flow[zone]
            mixed[own] += flow[zone] * run.air[zone] + ventilation[zone] * (outdoor - run.air[zone])
    return total, mixed


@kernel()
def _trim_and_respond(
    run: RuleRun, reset: SupplyReset, step: int, source: Floats, heating: Floats, cooling: Floats, cooling_down: Floats
) -> None:
    supply, span, response = run.supply[step], reset.span[step], reset.response
    given = run.flow[step], run.reheat[step], run.local[step]
    lowest, requests = supply.copy(), np.empty(len(supply))
    too_little, enough = np.empty(len(supply)), np.empty(len(supply))
    for own in range(len(supply)):
        response[own] = too_little[own] = max(response[own] - reset.trim, 0.0)
        enough[own] = max(span[own], response[own])
    for attempt in range(_BISECTIONS + 2):
        for own in range(len(supply)):
            above_lowest = reset.outdoor_share[step] * max(span[own] - response[own], 0.0)
            supply[own] = lowest[own] + (0.0 if cooling_down[own] else above_lowest)
        hold_setpoints(run.conditions, step, source, heating, cooling, supply, run.air, given)
        if attempt > _BISECTIONS:
            return
        _count_requests(run, step, cooling, requests)
        settled = True
        for own in range(len(supply)):
            if requests[own] <= reset.ignored_requests[step % len(reset.ignored_requests)]:
                enough[own] = response[own]
            elif supply[own] > lowest[own]:
                too_little[own] = response[own]
            else:  # no response would change this step
                response[own] = too_little[own] = enough[own]
            settled = settled and too_little[own] == enough[own]
            response[own] = enough[own] if attempt == _BISECTIONS else (too_little[own] + enough[own]) / 2
        if settled:
            return


@kernel()
def _count_requests(run: RuleRun, step: int, cooling: Floats, requests: Floats) -> None:
    """Each handler's cooling requests, from the zones whose flow can vary."""
    least = run.conditions.flow_min[step % len(run.conditions.flow_min)]
    most = run.conditions.flow_max[step % len(run.conditions.flow_max)]
    requests[:] = 0.0
    for zone in range(len(cooling)):
        if most[zone] > least[zone]:
            sent = 1 if run.flow[step, zone] - least[zone] > SATURATED * (most[zone] - least[zone]) else 0
            for count in range(len(_REQUEST_ERRORS)):
                if run.air[zone] - cooling[zone] > _REQUEST_ERRORS[count]:
                    sent = count + 1
            requests[run.conditions.network.handler[zone]] += sent
