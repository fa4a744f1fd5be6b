"""A thermostat at each zone's upper bound, with optimal start and a shared air handler. It never sees the price."""

import numpy as np

from hvac.control.paper.tracking import flow_for, hold_setpoints, share_air
from hvac.control.plans import Context, Plan
from hvac.control.ramp import ramp_steps
from hvac.methods.thermostat.options import ThermostatOptions
from hvac.model.paper.physics import Conditions, conditions_of
from hvac.model.paper.scenario import PaperScenario
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.support.kernels import kernel

#: Kelvins above a setpoint that count as reaching it. It is far below the scorer's tolerance.
_REACHED = 1e-5
_MOST_PASSES = 60
#: The share of its air that a pull-down is planned for. The rest covers neighbours whose starts shift between windows.
_PLANNED_SHARE = 0.98
#: A floor on the share of a temperature change that persists for a step. At high flows the true share can be nil.
_LEAST_KEPT = 0.2


def plan(scenario: PaperScenario, options: ThermostatOptions, context: Context) -> Plan:
    """Simulate the run, and start each setback's pull-down earlier until the zones arrive on time."""
    conditions = conditions_of(scenario)
    setpoint = np.array(scenario.temperature_max, order="C")
    lowest = _lowest_setpoint(scenario)
    ramp = ramp_steps(options.ramp_hours or 0, scenario.step_seconds)
    flow, temperature = np.empty_like(setpoint), np.empty_like(setpoint)
    for done in range(_MOST_PASSES):
        hold_setpoints(conditions, setpoint, ramp, flow, temperature)
        if context.seconds_left() <= 0:
            return Plan(flow, iterations=done + 1, timed_out=True)
        # The neighbours' pull-down avoids starting too early. Decay that term so that the loop ends.
        if lowest is None or not _start_earlier(conditions, lowest, 0.8**done, flow, temperature, setpoint):
            break
    return Plan(flow, iterations=done + 1)


def _lowest_setpoint(scenario: PaperScenario) -> Floats | None:
    """°C, (step, zone): the lower bound during a setback, and the upper bound otherwise. None without a setback.

    A zone is in setback while its upper bound is above one that is still to come.
    """
    ceiling = rows(scenario.temperature_max)
    in_setback = ceiling > np.minimum.accumulate(ceiling[::-1])[::-1]
    if not in_setback.any():
        return None
    coolest = np.minimum(np.maximum(scenario.temperature_min, scenario.supply_temperature[:, None]), ceiling)
    return np.ascontiguousarray(np.where(in_setback, coolest, ceiling))


@kernel()
def _start_earlier(
    conditions: Conditions, lowest: Floats, neighbour_weight: float, flow: Floats, temperature: Floats, setpoint: Floats
) -> bool:
    """Going backward, lower the setpoint before each step that is short of air. Returns whether any moved.

    `neighbour_weight` is the share of a zone's extra cooling that its neighbours are assumed to match.
    """
    network = conditions.network
    zones = flow.shape[1]
    urgent, granted = np.empty(zones), np.empty(zones)
    moved = False
    for step in range(len(flow) - 1, 0, -1):
        least = row_of(conditions.flow_min, step)
        most = row_of(conditions.flow_max, step)
        before, supply = temperature[step - 1], conditions.supply_temperature[step]
        for zone in range(zones):
            effect = network.cooling[zone] * (before[zone] - supply)
            kelvins = temperature[step, zone] + effect * flow[step, zone] - setpoint[step, zone]
            granted[zone] = flow_for(kelvins, effect, least[zone], max(_PLANNED_SHARE * most[zone], least[zone]))
            # Zones that can start earlier give way to those that cannot.
            urgent[zone] = least[zone] if setpoint[step - 1, zone] > lowest[step - 1, zone] else granted[zone]
        share_air(_PLANNED_SHARE * conditions.total_flow_max[step], least, urgent, granted)
        for zone in range(zones):
            extra_cooling = network.cooling[zone] * (before[zone] - supply) * (granted[zone] - flow[step, zone])
            missed = temperature[step, zone] - extra_cooling - setpoint[step, zone]
            if missed > _REACHED:
                from_neighbours = 1 - network.retention[zone] - network.outdoor_coupling[zone]
                kept = (
                    network.retention[zone] + neighbour_weight * from_neighbours - network.cooling[zone] * granted[zone]
                )
                start = max(before[zone] - (missed + _REACHED) / max(kept, _LEAST_KEPT), lowest[step - 1, zone])
                if start < setpoint[step - 1, zone] - _REACHED:
                    setpoint[step - 1, zone] = start
                    moved = True
    return moved
