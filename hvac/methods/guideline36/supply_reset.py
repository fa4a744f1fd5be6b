"""The supply air reset: by outdoor temperature, up to a T-max that trim and respond moves.

supply = lowest + outdoor_share·(T-max − lowest), with T-max = highest − response

The guideline's loop runs every two minutes, and settles within a step of the model. So the response is taken as the
least that leaves no more requests than are ignored, and only the trim is limited in its rate.

Above the mixed air's temperature the reset runs the central coil, which also heats the air of zones that need no heat.
It goes there only where that coil's heat is clearly cheaper than reheat, or as far as a zone would else be cold.
"""

from typing import NamedTuple

import numpy as np

from hvac.metering import ELECTRICITY
from hvac.methods.guideline36.options import Season
from hvac.methods.guideline36.timetable import Timetable
from hvac.methods.thermostat.vav import RuleRun, hold
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats
from hvac.model.vav.plant import Plant, plant_of
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined, kernel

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
# The rows of `SupplyReset.work`.
_LOWEST, _TOO_LITTLE, _ENOUGH, _COUNTED, _FLOW, _MIXED = range(_WORK_ROWS := 6)


class SupplyReset(NamedTuple):
    """The first six are those of a `Timetable`."""

    outdoor_min: Floats
    outdoor_max: Floats
    supply_max: Floats
    ignored_requests: Floats
    reheated_share: Floats
    supply: Floats
    usual_share: Floats  #: from `usual_reheated_share`
    plant: Plant
    trim: float  #: K in a step
    response: Floats  #: K by which T-max stands below its highest, (handler,)
    work: Floats  #: (row, handler)


def usual_reheated_share(scenario: VavScenario) -> Floats:
    """0 where the central coil's heat is clearly cheaper than reheat, and else 1: (step,)."""
    carriers = scenario.carriers
    central, reheat = (
        (_ELECTRICITY_WORTH if carriers[use] == ELECTRICITY else 1) / getattr(scenario, f"{use}_efficiency")
        for use in ("heating", "reheat")
    )
    return (central >= _CLEARLY * reheat).astype(float)


def reheated_share(scenario: VavScenario, season: Season) -> float:
    """The season's setting, as one number."""
    usual = float(usual_reheated_share(scenario).mean() > 0.5)
    return usual if season.reheated_share is None else season.reheated_share


def supply_reset(scenario: VavScenario, table: Timetable, response: Floats) -> SupplyReset:
    settings = table.outdoor_min, table.outdoor_max, table.supply_max, table.ignored_requests, table.reheated_share
    trim, work = TRIM_RATE * scenario.step_seconds, np.empty((_WORK_ROWS, scenario.handlers))
    return SupplyReset(
        *settings, table.supply, usual_reheated_share(scenario), plant_of(scenario), trim, response, work
    )


@inlined
def hold_with_reset(run: RuleRun, reset: SupplyReset, step: int, cooling_down: Floats) -> None:
    """Fill one step's controls, as `hold` does, with each handler's supply temperature reset.

    A handler that is `cooling_down` supplies its lowest temperature.
    """
    plant, supply, lowest = reset.plant, run.supply[step], reset.work[_LOWEST]
    for own in range(len(supply)):
        fixed, least = row_of(row_of(reset.supply, step), own), row_of(plant.supply_temperature, step)[own]
        lowest[own] = min(fixed if fixed > least else least, row_of(plant.supply_temperature_max, step)[own])
    _trim_and_respond(run, reset, step, cooling_down)
    share = row_of(reset.reheated_share, step)
    share = reset.usual_share[step] if np.isnan(share) else share
    if share > 0:
        _spare_the_coil(run, reset, step, share)


@inlined
def _trim_and_respond(run: RuleRun, reset: SupplyReset, step: int, cooling_down: Floats) -> None:
    supply, response, work = run.supply[step], reset.response, reset.work
    lowest, too_little, enough, requests = work[_LOWEST], work[_TOO_LITTLE], work[_ENOUGH], work[_COUNTED]
    cold, warm = row_of(reset.outdoor_min, step), row_of(reset.outdoor_max, step)
    outdoor_share = min(max((warm - run.conditions.outdoor_temperature[step]) / (warm - cold), 0.0), 1.0)
    for own in range(len(supply)):
        response[own] = too_little[own] = max(response[own] - reset.trim, 0.0)
        enough[own] = max(_span(reset, step, own), response[own])
    for attempt in range(_BISECTIONS + 2):
        for own in range(len(supply)):
            above_lowest = outdoor_share * max(_span(reset, step, own) - response[own], 0.0)
            supply[own] = lowest[own] + (0.0 if cooling_down[own] else above_lowest)
        hold(run, step)
        if attempt > _BISECTIONS:
            return
        _count_requests(run, step, requests)
        settled = True
        for own in range(len(supply)):
            if requests[own] <= row_of(reset.ignored_requests, step):
                enough[own] = response[own]
            elif supply[own] > lowest[own]:
                too_little[own] = response[own]
            else:  # no response would change this step
                response[own] = too_little[own] = enough[own]
            settled = settled and too_little[own] == enough[own]
            response[own] = enough[own] if attempt == _BISECTIONS else (too_little[own] + enough[own]) / 2
        if settled:
            return


@inlined
def _span(reset: SupplyReset, step: int, handler: int) -> float:
    """K from the lowest supply temperature to the highest T-max, or 0 where the timetable fixes the supply."""
    if not np.isnan(row_of(row_of(reset.supply, step), handler)):
        return 0.0
    highest = min(row_of(reset.plant.supply_temperature_max, step)[handler], row_of(reset.supply_max, step))
    return max(highest - row_of(reset.plant.supply_temperature, step)[handler], 0.0)


@inlined
def _count_requests(run: RuleRun, step: int, requests: Floats) -> None:
    """Each handler's cooling requests, from the zones whose flow can vary."""
    least, most = row_of(run.conditions.flow_min, step), row_of(run.conditions.flow_max, step)
    for own in range(len(requests)):
        requests[own] = 0.0
    for zone in range(len(least)):
        if most[zone] > least[zone]:
            sent = 1 if run.flow[step, zone] - least[zone] > SATURATED * (most[zone] - least[zone]) else 0
            for count in range(len(_REQUEST_ERRORS)):
                if run.air[zone] - run.cooling[zone] > _REQUEST_ERRORS[count]:
                    sent = count + 1
            requests[run.conditions.network.handler[zone]] += sent


@inlined
def _spare_the_coil(run: RuleRun, reset: SupplyReset, step: int, share: float) -> None:
    """Lower the supply air toward that with both coils off, as far as no more than `share` of it is reheated."""
    supply, work, heat_capacity = run.supply[step], reset.work, run.conditions.air_heat_capacity
    lowest, too_cold, heated, wants_heat = work[_LOWEST], work[_TOO_LITTLE], work[_ENOUGH], work[_COUNTED]
    (total, mixed), lowered = mixed_air(run, reset, step), False
    for own in range(len(supply)):
        warmed = mixed[own] + air_gain(reset, step, own, total[own]) / heat_capacity  # see `handler_loads`
        heated[own], unheated = supply[own], warmed / total[own] if total[own] > 0 else np.inf
        supply[own] = too_cold[own] = max(min(heated[own], unheated), lowest[own])
        lowered = lowered or supply[own] < heated[own]
    for attempt in range(_BISECTIONS + 2 if lowered else 0):  # from there up to the least that is warm enough
        hold(run, step)
        _fill_heat_wanted(run, step, share, wants_heat)
        settled = True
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


@inlined
def _fill_heat_wanted(run: RuleRun, step: int, share: float, wanted: Floats) -> None:
    """Above 0 for a handler with a cold zone, or with over that `share` of its air reheated."""
    for own in range(len(wanted)):
        wanted[own] = 0.0
    for zone, own in enumerate(run.conditions.network.handler):
        if own >= 0:
            is_cold = run.heating[zone] - run.air[zone] > _REQUEST_ERRORS[0]
            wanted[own] += np.inf if is_cold else run.flow[step, zone] * ((run.reheat[step, zone] > 0) - share)


@inlined
def air_gain(reset: SupplyReset, step: int, handler: int, flow: float) -> float:
    """kW that the fan and `coil_gain` give to a `flow` in kg/s."""
    plant = reset.plant
    curve = row_of(plant.fan_quadratic, step)[handler] + flow * row_of(plant.fan_coefficient, step)[handler]
    return row_of(plant.coil_gain, step)[handler] + flow * (row_of(plant.fan_linear, step)[handler] + flow * curve)


@kernel(inline="always")
def mixed_air(run: RuleRun, reset: SupplyReset, step: int) -> tuple[Floats, Floats]:
    """Each handler's flow, and its flow × mixed air temperature at the least outdoor air."""
    conditions, flow, total, mixed = run.conditions, run.flow[step], reset.work[_FLOW], reset.work[_MIXED]
    ventilation, outdoor = row_of(conditions.ventilation, step), conditions.outdoor_temperature[step]
    for own in range(len(total)):
        total[own] = mixed[own] = 0.0
    for zone, own in enumerate(conditions.network.handler):
        if own >= 0:
            total[own] += flow[zone]
            mixed[own] += flow[zone] * run.air[zone] + ventilation[zone] * (outdoor - run.air[zone])
    return total, mixed
