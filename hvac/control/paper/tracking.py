"""Thermostats on the paper's model: the setpoints under which they repeat a plan, and the flows that they give."""

from typing import Any

import numpy as np

from hvac.control.plans import IN_USE, Setpoints
from hvac.control.ramp import COOLING, ramp_setpoint
from hvac.model.paper.physics import Conditions, apply_flow, conditions_of, fill_response, simulate
from hvac.model.paper.scenario import PaperScenario
from hvac.model.paper.scoring import score_controls
from hvac.model.result import Score
from hvac.model.scenario import Scenario
from hvac.model.state import Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.support.kernels import kernel, lean


def setpoints_of(scenario: PaperScenario, controls: Controls, temperature: Floats) -> Setpoints:
    """A zone with air has a cooling setpoint: its planned `temperature`, within the band."""
    reached = np.clip(temperature, scenario.temperature_min, scenario.temperature_max)
    cooling = np.where(scenario.flow_max.max(axis=0) > 0, reached, np.nan)
    return Setpoints(np.full(cooling.shape, np.nan), cooling, np.empty((scenario.steps, 0)))


def follow(scenario: PaperScenario, setpoints: Setpoints) -> tuple[Controls, Score]:
    """The flows of thermostats that know only their setpoints, and share a shortage by need."""
    cooling = np.ascontiguousarray(np.where(np.isnan(setpoints.cooling), scenario.temperature_max, setpoints.cooling))
    flow, temperature = np.empty_like(cooling), np.empty_like(cooling)
    hold_setpoints(conditions_of(scenario)._replace(temperature_max=rows(cooling)), cooling, 0, flow, temperature)
    return Controls(flow), score_controls(scenario, Controls(flow))


def follow_plan(building: Any, forecast: Any, controls: Controls) -> Controls:
    """What the thermostats of `building` make of `controls` that were planned on `forecast`."""
    setpoints = setpoints_of(forecast, controls, simulate(forecast, controls.flow))
    return follow(building, resting_when_idle(forecast, controls, setpoints))[0]


def resting_when_idle(scenario: Scenario, controls: Controls, setpoints: Setpoints) -> Setpoints:
    """A zone at its least airflow rests at the band's edge, so that an error starts no needless cooling."""
    cools = controls.flow - scenario.flow_min > IN_USE * (scenario.flow_max - scenario.flow_min)
    return setpoints._replace(cooling=np.where(cools, setpoints.cooling, np.nan))


@kernel()
def hold_setpoints(conditions: Conditions, setpoint: Floats, ramp: int, flow: Floats, temperature: Floats) -> None:
    """Fill `flow` and `temperature`. Air that keeps an upper bound comes before air for an early start."""
    now = conditions.initial_temperature.copy()
    drift, effect, urgent = np.empty(len(now)), np.empty(len(now)), np.empty(len(now))
    for step in range(len(flow)):
        ceiling = row_of(conditions.temperature_max, step)
        floor = row_of(conditions.temperature_min, step)
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        fill_response(conditions, step, now, drift, effect)
        for zone in range(len(now)):
            urgent[zone] = flow_for(drift[zone] - ceiling[zone], effect[zone], least[zone], most[zone])
            ramped = max(ramp_setpoint(conditions.temperature_max, COOLING, step, zone, now[zone], ramp), floor[zone])
            flow[step, zone] = flow_for(
                drift[zone] - min(setpoint[step, zone], ramped), effect[zone], least[zone], most[zone]
            )
        share_air(conditions.total_flow_max[step], least, urgent, flow[step])
        now = temperature[step]
        apply_flow(drift, effect, flow[step], now)


@lean
def flow_for(kelvins: float, effect: float, least: float, most: float) -> float:
    """The flow nearest to removing `kelvins`, where each kg/s removes `effect`."""
    return min(max(kelvins / effect, least), most) if effect > 0 else least


@lean
def share_air(limit: float, least: Floats, urgent: Floats, flow: Floats) -> None:
    """Cut `flow` to the air handler's `limit`: in proportion toward `urgent`, and if need be on toward `least`."""
    least_total = urgent_total = total = 0.0
    for zone in range(len(flow)):
        least_total += least[zone]
        urgent_total += urgent[zone]
        total += flow[zone]
    limit = max(limit, least_total)
    if urgent_total > limit:
        for zone in range(len(flow)):
            flow[zone] = least[zone] + (urgent[zone] - least[zone]) * (limit - least_total) / (
                urgent_total - least_total
            )
    elif total > limit:
        for zone in range(len(flow)):
            flow[zone] = urgent[zone] + (flow[zone] - urgent[zone]) * (limit - urgent_total) / (total - urgent_total)
