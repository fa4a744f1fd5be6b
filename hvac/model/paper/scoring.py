"""Where a schedule leads on the paper's model, and its score."""

import numpy as np

from hvac.model.excess import beyond
from hvac.model.paper.physics import (
    Conditions,
    Plant,
    conditions_of,
    fill_temperatures,
    plant_of,
    power_at,
    simulate,
)
from hvac.model.paper.scenario import PaperScenario
from hvac.model.result import FLOW_TOLERANCE, Score
from hvac.model.state import Controls, State
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, for_kernel
from hvac.support.copies import changed
from hvac.support.kernels import lean

#: To copy this is several times as quick as to set each of a score's fields.
_BLANK = Score()


def advance(scenario: PaperScenario, state: State, controls: Controls) -> State:
    return State(state.step + controls.steps, simulate(scenario, controls.flow, state)[-1].copy())


def score_controls(scenario: PaperScenario, controls: Controls) -> Score:
    """Simulate the flows, price their power, and measure how far they break each limit."""
    flow = for_kernel(controls.flow)
    temperature, outside, power = np.empty(flow.shape), np.empty(flow.shape[1]), np.empty(len(flow))
    figures = _measure(conditions_of(scenario), plant_of(scenario), scenario.price, flow, temperature, outside, power)
    coil_cost, fan_cost, energy, peak_power, discomfort, comfort_excess, zone_flow_excess, total_flow_excess = figures
    return changed(
        _BLANK,
        feasible=comfort_excess <= scenario.comfort_tolerance
        and max(zone_flow_excess, total_flow_excess) <= FLOW_TOLERANCE,
        cost=coil_cost + fan_cost,
        objective=coil_cost + fan_cost,
        coil_cost=coil_cost,
        fan_cost=fan_cost,
        energy=energy,
        peak_power=peak_power,
        discomfort=discomfort,
        comfort_excess=comfort_excess,
        zone_flow_excess=zone_flow_excess,
        total_flow_excess=total_flow_excess,
        temperature=temperature,
        zone_discomfort=outside,
        power=power,
    )


@lean
def _measure(
    conditions: Conditions,
    plant: Plant,
    price: Floats,
    flow: Floats,
    temperature: Floats,
    outside: Floats,
    power: Floats,
) -> tuple[float, ...]:
    """The score's figures. It fills `temperature`, each zone's K·h `outside` its band, and `power` (kW, (step,))."""
    for zone in range(len(outside)):
        outside[zone] = conditions.initial_temperature[zone]  # for now, as a start that may be written to
    fill_temperatures(conditions, 0, outside, flow, temperature)
    outside[:], hours = 0.0, plant.step_seconds / 3600
    coil_cost = fan_cost = energy = peak = discomfort = comfort_excess = zone_excess = total_excess = 0.0
    for step in range(len(flow)):
        floor = row_of(conditions.temperature_min, step)
        ceiling = row_of(conditions.temperature_max, step)
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        total = returned = 0.0
        for zone in range(len(outside)):
            own, excess = flow[step, zone], beyond(temperature[step, zone], floor[zone], ceiling[zone])
            total += own
            returned += own * (temperature[step - 1, zone] if step else conditions.initial_temperature[zone])
            outside[zone] += excess * hours
            discomfort += excess * hours
            comfort_excess = max(comfort_excess, excess)
            zone_excess = max(zone_excess, beyond(own, least[zone], most[zone]))
        coil, fan = power_at(plant, step, total, returned)
        power[step] = coil + fan
        coil_cost += price[step] * coil * hours
        fan_cost += price[step] * fan * hours
        energy += power[step] * hours
        peak, limit = np.maximum(peak, power[step]), conditions.total_flow_max[step]
        if total > limit:
            total_excess = max(total_excess, (total - limit) / max(limit, 1.0))
    return coil_cost, fan_cost, energy, peak, discomfort / len(outside), comfort_excess, zone_excess, total_excess
