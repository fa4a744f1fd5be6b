"""Bringing a method's controls within the VAV model's limits, with as little change as will do."""

import math

import numpy as np

from hvac.control.vav.tracking import track
from hvac.model.excess import excess_of
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.physics import simulate
from hvac.model.vav.scenario import VavScenario

#: Kelvins outside the band that count as none. It is far below the scorer's tolerance.
EXACT = 1e-6


def within_limits(scenario: VavScenario, controls: Controls) -> Controls:
    """Clip each control, and scale the flows above their minima to fit each handler."""
    assert controls.reheat is not None and controls.supply_temperature is not None
    flow = np.clip(controls.flow, scenario.flow_min, scenario.flow_max)
    total = scenario.by_handler(flow)
    if (total > scenario.total_flow_max).any():
        least = scenario.by_handler(scenario.flow_min)
        over = (total > scenario.total_flow_max) & (total > least)
        share = np.divide(
            np.maximum(scenario.total_flow_max - least, 0), total - least, np.ones(total.shape), where=over
        )
        flow = scenario.flow_min + (flow - scenario.flow_min) * share[:, scenario.network.handler]
    return Controls(
        flow,
        np.clip(controls.reheat, 0, scenario.reheat_max),
        np.clip(controls.supply_temperature, scenario.supply_temperature, scenario.supply_temperature_max),
    )


def comfort_excess(scenario: VavScenario, temperature: Floats) -> float:
    """K outside the band, worst zone and step."""
    return excess_of(temperature, scenario.temperature_min, scenario.temperature_max).worst


def repair_comfort(scenario: VavScenario, controls: Controls, feasible: Controls) -> Controls:
    """Controls near `controls` that keep every limit, given `feasible` ones that do."""
    controls = within_limits(scenario, controls)
    if math.isfinite(scenario.discomfort_price):
        return controls
    temperature, _ = simulate(scenario, controls)
    if comfort_excess(scenario, temperature) <= EXACT:
        return controls
    assert controls.supply_temperature is not None
    target = np.clip(temperature, scenario.temperature_min, scenario.temperature_max)
    tracked = track(scenario, target, target, controls.supply_temperature)
    return tracked.controls if comfort_excess(scenario, tracked.temperature) <= 100 * EXACT else feasible
