"""Where a schedule leads on the VAV model, and its score."""

import numpy as np

from hvac.metering import Meters, bill
from hvac.model.excess import excess_of
from hvac.model.result import FLOW_TOLERANCE, Score
from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.objective import peaks_after
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario


def advance(scenario: VavScenario, state: State, controls: Controls) -> State:
    if scenario.charges:
        return play(scenario, state, controls)[0]
    temperature, mass = simulate(scenario, controls, state)
    return State(state.step + controls.steps, temperature[-1].copy(), mass, state.peak)


def play(scenario: VavScenario, state: State, controls: Controls) -> tuple[State, Floats, Meters]:
    """Where `controls` lead from `state`, with the °C at each step's end, (step, zone), and the meters."""
    assert state.peak is not None
    temperature, mass = simulate(scenario, controls, state)
    metered = meters(scenario, controls, temperature, state.step)
    peak = peaks_after(scenario, metered, state.peak, state.step)
    return State(state.step + controls.steps, temperature[-1].copy(), mass, peak), temperature, metered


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
    outside, comfort_excess = excess_of(temperature, scenario.temperature_min, scenario.temperature_max)
    zone_discomfort = outside * scenario.step_seconds / 3600
    comfort_cost = scenario.discomfort_price * float(zone_discomfort.sum()) if scenario.comfort_is_priced else 0.0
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
