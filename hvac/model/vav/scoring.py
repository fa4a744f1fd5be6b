"""Where a schedule leads on the VAV model, and its score."""

import numpy as np

from hvac.metering import Meters, bill, billed_objective
from hvac.model.excess import excess_of
from hvac.model.result import FLOW_TOLERANCE, Score
from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario


def advance(scenario: VavScenario, state: State, controls: Controls) -> State:
    assert state.peak is not None
    temperature, mass = simulate(scenario, controls, state)
    peak = state.peak
    if scenario.charges:
        metered = meters(scenario, controls, temperature, state.step)
        peak = scenario.tariff.peaks(metered.power + metered.other_power, peak, state.step)
    return State(state.step + controls.steps, temperature[-1].copy(), mass, peak)


def score_controls(scenario: VavScenario, controls: Controls) -> Score:
    """Simulate `controls`, bill them, and measure how far they break each limit."""
    temperature, _ = simulate(scenario, controls)
    excess = {
        name: excess_of(getattr(controls, name), *control.limits(scenario)).worst
        for name, control in scenario.controls.items()
    }
    total_flow = np.maximum(scenario.by_handler(controls.flow) - scenario.total_flow_max, 0)
    return score_metered(
        scenario,
        meters(scenario, controls, temperature),
        temperature,
        zone_flow_excess=excess["flow"],
        total_flow_excess=float((total_flow / np.maximum(scenario.total_flow_max, 1)).max(initial=0)),
        control_excess=max(float(total_flow.max(initial=0)), *excess.values()),
    )


def score_metered(
    scenario: VavScenario,
    metered: Meters,
    temperature: Floats,
    *,
    zone_flow_excess: float = 0.0,
    total_flow_excess: float = 0.0,
    control_excess: float = 0.0,
) -> Score:
    """The score of what any simulator metered, with `temperature` in °C at each step's end, (step, zone).

    objective = cost + discomfort_price·K·h over all zones + carbon_price·carbon + the penalties of broken caps
    """
    zone_discomfort, comfort_excess, comfort_cost = _comfort(scenario, temperature)
    billed = bill(scenario.tariff, metered)
    billed["objective"] += comfort_cost
    return Score(
        **billed,
        feasible=control_excess <= FLOW_TOLERANCE and comfort_excess <= scenario.comfort_tolerance,
        comfort_cost=comfort_cost,
        discomfort=float(zone_discomfort.mean()),
        comfort_excess=comfort_excess,
        zone_flow_excess=zone_flow_excess,
        total_flow_excess=total_flow_excess,
        control_excess=control_excess,
        temperature=temperature,
        zone_discomfort=zone_discomfort,
    )


def objective_of(scenario: VavScenario, metered: Meters, temperature: Floats) -> float:
    """That of `score_metered`, without the rest."""
    return billed_objective(scenario.tariff, metered) + _comfort(scenario, temperature)[-1]


def _comfort(scenario: VavScenario, temperature: Floats) -> tuple[Floats, float, float]:
    """Each zone's K·h outside the band, the worst K, and the price of it all."""
    outside, worst = excess_of(temperature, scenario.temperature_min, scenario.temperature_max)
    by_zone = outside * scenario.step_seconds / 3600
    return by_zone, worst, scenario.discomfort_price * float(by_zone.sum()) if scenario.comfort_is_priced else 0.0
