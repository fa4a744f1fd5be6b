"""Searching P1 in rounds, each with a dual step that grows from small to large."""

import numpy as np

from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.paper import exact
from hvac.numerics.paper.air_handler import AirHandler
from hvac.numerics.paper.iteration import Iterate, end_temperatures, run
from hvac.numerics.paper.packing import PackedBuilding, pack

#: How often a round samples the multipliers, for their mean.
_SAMPLES = 8


class Annealing:
    """The iteration on P1, with a band that is a constraint or, at a finite `penalty` per kelvin, a cost.

    A small dual step moves temperatures far but cycles, since P1 is not convex. A large one damps them, but
    leaves the multipliers oscillating. So a round goes from the one to the other, and the next round restarts from
    the last temperatures and the mean multipliers.
    """

    def __init__(
        self, building: PackedBuilding, handler: AirHandler, iterate: Iterate, penalty: float = np.inf
    ) -> None:
        self._problem = (building, handler, iterate, penalty)
        self.iterations = 0

    def round(self, length: int, dual_steps: tuple[float, float], deadline: float, threads: int = 1) -> Floats:
        """Run `length` iterations, or until the deadline. Returns the planned °C at each step's end, (step, zone)."""
        building, handler, iterate, _ = self._problem
        least, most = dual_steps
        schedule = least * (most / least) ** (np.arange(1, length + 1) / length)
        multiplier_sum, price_sum = np.zeros_like(iterate.multiplier), np.zeros_like(handler.air_price)
        for sample in range(_SAMPLES):
            part = schedule[length * sample // _SAMPLES : length * (sample + 1) // _SAMPLES]
            self.iterations += run(exact.PASSES, self._problem, part, deadline, lambda: threads)
            multiplier_sum += iterate.multiplier
            price_sum += handler.air_price
        np.divide(multiplier_sum, _SAMPLES, out=iterate.multiplier)
        np.divide(price_sum, _SAMPLES, out=handler.air_price)
        handler.packed_air_price[:] = pack(handler.air_price[:, None])
        return end_temperatures(iterate, building.steps)

    def planned_cost(self) -> float:
        """What the last iteration's flows would cost if they gave its temperatures."""
        building, handler, _, _ = self._problem
        flow, cooling = (
            sums.sum(axis=1, dtype=float).T.ravel()[: building.steps] for sums in (handler.flow, handler.cooling)
        )
        coil = handler.coil_share * (handler.per_cooling * cooling + handler.per_flow * flow)
        return float((coil + handler.per_flow_cubed * flow**3).sum())


def first_round_length(scenario: PaperScenario) -> int:
    """Each iteration propagates information by one time step, and a zone's time constant is a day at most."""
    return int(np.clip(min(scenario.steps, 86_400 / scenario.step_seconds), 24, 1_000))
