"""Optimal start: an air handler's zones begin to ramp when the slowest needs all the time that is left.

A zone on no air handler starts by itself.

time needed = error ÷ (start_output × the zone's recent rate of recovery at full output)
"""

from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.variables import Floats, Indices
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel

#: The weight that earlier starts keep at each new one. It averages over about three.
_MEMORY = 2 / 3


class Recovery(NamedTuple):
    """What is remembered of warm-ups, or of cool-downs. Each is (zone,), but for `started`."""

    kelvins: Floats  #: recovered in recent starts
    full_steps: Floats  #: steps at full output that this took
    last_temperature: Floats  #: °C at the last step's start
    last_output: Floats  #: its share of full output, or 0 if the zone was not ramping
    started: Indices  #: 1 while a start is under way, (group,)


def start_groups(scenario: VavScenario) -> Indices:
    """Which zones start together, (zone,). The first groups are the air handlers, in their order."""
    handler = scenario.network.handler
    return np.where(handler < 0, scenario.handlers + np.cumsum(handler < 0) - 1, handler)


def heats_electrically(scenario: VavScenario) -> np.ndarray:
    """Whether the larger of each zone's reheat and own heating runs on electricity, (zone,)."""
    is_local = scenario.local_heating_max.max(axis=0) > scenario.reheat_max.max(axis=0)
    local = scenario.local_heating_carrier == CARRIERS.index(ELECTRICITY)
    return np.where(is_local, local, scenario.carriers["reheat"] == ELECTRICITY)


def known_recovery(rate: Floats, step_seconds: float, groups: int) -> Recovery:
    """Before the first step. A `rate` (K/h, (zone,)) above 0 has the weight of an hour at full output."""
    nothing, full_steps = np.zeros(len(rate)), np.where(rate > 0, 3600 / step_seconds, 0.0)
    return Recovery(np.array(rate), full_steps, nothing, nothing.copy(), np.zeros(groups, np.int64))


def learned_rate(recovery: Recovery, step_seconds: float) -> Floats:
    """K/h at full output, or 0 where none is known: (zone,)."""
    hours = recovery.full_steps * step_seconds / 3600
    return np.divide(np.maximum(recovery.kelvins, 0), hours, out=np.zeros(len(hours)), where=hours > 0)


@kernel()
def delay_start(
    recovery: Recovery,
    sign: float,
    start_output: Floats,
    group: Indices,
    air: Floats,
    capacity: Floats,
    edge: Floats,
    setpoint: Floats,
) -> None:
    """Learn from the last step, and put each ramped `setpoint` back at its `edge` until its group's start is due.

    A zone with no `capacity` in this step calls for no start. One that has not yet recovered calls for it at once.
    """
    ramping, due = np.zeros(len(recovery.started), np.bool_), np.zeros(len(recovery.started), np.bool_)
    for zone in range(len(air)):
        if recovery.last_output[zone] > 0:
            recovery.kelvins[zone] += sign * (air[zone] - recovery.last_temperature[zone])
            recovery.full_steps[zone] += recovery.last_output[zone]
        recovery.last_temperature[zone] = air[zone]
        if setpoint[zone] != edge[zone] and capacity[zone] > 0:
            ramping[group[zone]] = True
            rate_needed = sign * (setpoint[zone] - air[zone])
            if rate_needed * recovery.full_steps[zone] >= start_output[zone] * recovery.kelvins[zone]:
                due[group[zone]] = True
    for zone in range(len(air)):
        own = group[zone]
        if due[own] and not recovery.started[own]:
            recovery.kelvins[zone] *= _MEMORY
            recovery.full_steps[zone] *= _MEMORY
        if not (due[own] or recovery.started[own]):
            setpoint[zone] = edge[zone]
    for own in range(len(due)):
        recovery.started[own] = due[own] or (recovery.started[own] > 0 and ramping[own])
