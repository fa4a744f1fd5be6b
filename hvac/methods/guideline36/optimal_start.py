"""Optimal start: an air handler's zones begin to ramp when the slowest needs all the time that is left.

A zone on no air handler starts by itself.

time needed = error ÷ (start_output × the zone's recent rate of recovery at full output)
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.variables import Floats, Indices
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import lean

#: The weight that earlier starts keep at each new one. It averages over about three.
_MEMORY = 2 / 3


# The rows of `Recovery.by_zone`: the K recovered in recent starts, the steps at full output that this took, the °C at
# the last step's start, and its share of full output, which is 0 if the zone was not ramping.
_KELVINS, _FULL_STEPS, _LAST_TEMPERATURE, LAST_OUTPUT = range(4)
# Those of `by_group`: whether a start is under way, and in this step whether a zone ramps, and whether one is due.
STARTED, _RAMPING, _DUE = range(3)


class Recovery(NamedTuple):
    """What is remembered of warm-ups, or of cool-downs."""

    by_zone: Floats  #: (row, zone)
    by_group: NDArray[np.bool_]  #: (row, group)

    def copy(self) -> "Recovery":
        return Recovery(self.by_zone.copy(), self.by_group.copy())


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
    by_zone = np.zeros((4, len(rate)))
    by_zone[_KELVINS], by_zone[_FULL_STEPS] = rate, np.where(rate > 0, 3600 / step_seconds, 0.0)
    return Recovery(by_zone, np.zeros((3, groups), bool))


def learned_rate(recovery: Recovery, step_seconds: float) -> Floats:
    """K/h at full output, or 0 where none is known: (zone,)."""
    hours = recovery.by_zone[_FULL_STEPS] * step_seconds / 3600
    return np.divide(np.maximum(recovery.by_zone[_KELVINS], 0), hours, out=np.zeros(len(hours)), where=hours > 0)


@lean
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
    by_zone, by_group = recovery
    kelvins, full_steps, last_temperature = by_zone[_KELVINS], by_zone[_FULL_STEPS], by_zone[_LAST_TEMPERATURE]
    started, ramping, due = by_group[STARTED], by_group[_RAMPING], by_group[_DUE]
    for own in range(len(due)):
        ramping[own] = due[own] = False
    for zone in range(len(air)):
        if by_zone[LAST_OUTPUT, zone] > 0:
            kelvins[zone] += sign * (air[zone] - last_temperature[zone])
            full_steps[zone] += by_zone[LAST_OUTPUT, zone]
        last_temperature[zone] = air[zone]
        if setpoint[zone] != edge[zone] and capacity[zone] > 0:
            ramping[group[zone]] = True
            if sign * (setpoint[zone] - air[zone]) * full_steps[zone] >= start_output[zone] * kelvins[zone]:
                due[group[zone]] = True
    for zone in range(len(air)):
        own = group[zone]
        if due[own] and not started[own]:
            kelvins[zone] *= _MEMORY
            full_steps[zone] *= _MEMORY
        if not (due[own] or started[own]):
            setpoint[zone] = edge[zone]
    for own in range(len(due)):
        started[own] = due[own] or (started[own] and ramping[own])
