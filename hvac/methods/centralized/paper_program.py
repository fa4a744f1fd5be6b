"""P1 as a sparse nonlinear program, with exact first and second derivatives."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from hvac.control.paper.comfort import least_air
from hvac.methods.centralized.ipopt import TEMPERATURE_UNIT, Scaling
from hvac.model.paper.physics import (
    coldest_mixed_air,
    cost_terms,
    disturbance,
    fresh_air_lift,
    power,
    simulate,
    temperature_box,
)
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats, Indices


class Variables(NamedTuple):
    """Views of the program's vector, which holds one step after another."""

    flow: Floats  #: m, kg/s, (step, zone)
    temperature: Floats  #: T at the step's end, °C, (step, zone)
    total: Floats  #: Y, kg/s, (step,)
    lift: Floats  #: Σ m(T_mixed − T_supply), kg K/s, (step,); fixed where the coil's floor cannot apply
    running: Floats  #: from 0 to 1, (step,); fixed at 1 unless the floor can apply at a negative price


class PaperProgram:
    """The problem, with the callbacks that cyipopt names.

    Its rows are the dynamics for each step and zone, then Σ m = Y for each step, and then one row for the lift of
    each step where the coil's floor can apply. Y keeps the fan's cube from joining every pair of zones in the Hessian.

    The floor is modelled without a kink. At a positive price, `lift` is at least both zero and the formula. At a
    negative price it equals the formula, and earns `running` × `lift`, whose greatest value is max(0, `lift`).
    """

    def __init__(self, scenario: PaperScenario, price: Floats) -> None:
        self.scenario, self.price = scenario, price
        steps, zones = scenario.steps, scenario.zones
        terms = cost_terms(scenario, price)
        can_floor = (coldest_mixed_air(scenario, temperature_box(scenario)[0]) < 0) & (price != 0)
        self.floored = np.flatnonzero(can_floor)
        self._earning = np.flatnonzero(can_floor & (price < 0))
        self._per_cooling = np.where(can_floor, 0, terms.per_cooling)
        self._per_flow = np.where(can_floor, 0, terms.per_flow)
        self._per_flow_cubed = terms.per_flow_cubed
        self._per_lift = can_floor * price * scenario.step_seconds / 3600 * scenario.air_heat_capacity / scenario.cop
        self._fresh_air_lift = fresh_air_lift(scenario)
        self._disturbance = disturbance(scenario)
        network = scenario.network
        self._inflow = sparse.csr_array((network.inflow, network.neighbour, network.offsets), shape=(zones, zones))
        self.size = steps * (2 * zones + 3)
        self.row_count = steps * (zones + 1) + len(self.floored)

    def split(self, vector: Floats | Indices) -> Variables:
        zones = self.scenario.zones
        table = vector.reshape(self.scenario.steps, -1)
        return Variables(table[:, :zones], table[:, zones : 2 * zones], *table[:, 2 * zones :].T)  # type: ignore[arg-type]

    def split_rows(self, vector: Floats | Indices) -> tuple[Floats, Floats, Floats]:
        """The rows of the dynamics (step, zone), of the totals (step,) and of the lifts (floored step,)."""
        steps, zones = self.scenario.steps, self.scenario.zones
        dynamics, totals, lifts = np.split(vector, [steps * zones, steps * (zones + 1)])
        return dynamics.reshape(steps, zones), totals, lifts  # type: ignore[return-value]

    def point(self, flow: Floats) -> Floats:
        """The vector that `flow` leads to, which satisfies every row."""
        vector = np.zeros(self.size)
        at = self.split(vector)
        at.flow[:], at.temperature[:], at.total[:] = flow, simulate(self.scenario, flow), flow.sum(axis=1)
        at.running[:] = 1
        lift = self._lift(at, self._above_supply(at))
        at.lift[self.floored] = np.maximum(lift[self.floored], 0)
        at.lift[self._earning] = lift[self._earning]
        at.running[self._earning] = lift[self._earning] > 0
        return vector

    def bounds(self) -> tuple[Floats, Floats]:
        scenario = self.scenario
        lower, upper = np.zeros(self.size), np.zeros(self.size)
        low, high = self.split(lower), self.split(upper)
        # IPOPT needs room inside every bound, so flows that the air handler pins to their minima are fixed.
        pinned = scenario.total_flow_max <= scenario.flow_min.sum(axis=1) + 1e-9
        low.flow[:], high.flow[:] = scenario.flow_min, np.where(pinned[:, None], scenario.flow_min, scenario.flow_max)
        low.temperature[:], high.temperature[:] = scenario.temperature_min, scenario.temperature_max
        can_bind = ~pinned & (scenario.total_flow_max < high.flow.sum(axis=1))
        low.total[:], high.total[:] = -np.inf, np.where(can_bind, scenario.total_flow_max, np.inf)
        low.running[:] = high.running[:] = 1
        high.lift[self.floored] = np.inf
        low.lift[self._earning], low.running[self._earning] = -np.inf, 0
        return lower, upper

    def row_bounds(self) -> tuple[Floats, Floats]:
        upper = np.zeros(self.row_count)
        self.split_rows(upper)[2][self._per_lift[self.floored] > 0] = np.inf
        return np.zeros(self.row_count), upper

    def scaling(self) -> Scaling:
        """Factors that make each zone's flow and cost in a step about 1."""
        scenario = self.scenario
        # Beyond 1 / cooling a flow overshoots the supply temperature within a step, so a larger limit is no guide.
        flow_unit = np.minimum(scenario.flow_max.max(axis=0), 1 / scenario.network.cooling)
        flow_unit = np.where(flow_unit > 0, flow_unit, 1e-3 / scenario.network.cooling)
        total_unit = flow_unit.sum()
        variables, rows = np.ones(self.size), np.ones(self.row_count)
        factor = self.split(variables)
        _, totals, lifts = self.split_rows(rows)
        factor.flow[:], factor.temperature[:] = 1 / flow_unit, 1 / TEMPERATURE_UNIT
        factor.total[:] = 1 / total_unit
        totals[:] = scenario.zones / total_unit
        factor.lift[:] = 1 / (total_unit * TEMPERATURE_UNIT)
        lifts[:] = scenario.zones / (total_unit * TEMPERATURE_UNIT)
        return Scaling(scenario.steps * scenario.zones / self._cost_unit(total_unit), variables, rows)

    def _cost_unit(self, total_unit: float) -> float:
        """The size of the cost, so that the tolerance is relative: that of the least air, unless it is nearly free."""
        scenario = self.scenario
        flow = least_air(scenario).flow
        coil, fan = power(scenario, flow, simulate(scenario, flow))
        trickle = 1e-3 * total_unit * TEMPERATURE_UNIT * scenario.air_heat_capacity / scenario.cop
        return float(np.abs(self.price) @ (coil + fan + trickle)) * scenario.step_seconds / 3600 or 1.0

    def objective(self, vector: Floats) -> float:
        """Σ price·(coil + fan)·Δt."""
        at = self.split(vector)
        cooling = np.einsum("sz,sz->s", at.flow, self._above_supply(at))
        coil = self._per_cooling @ cooling + self._per_flow @ at.total + self._per_lift @ (at.running * at.lift)
        return float(coil + self._per_flow_cubed @ at.total**3)

    def gradient(self, vector: Floats) -> Floats:
        at, gradient = self.split(vector), np.zeros(self.size)
        by = self.split(gradient)
        by.flow[:] = self._per_cooling[:, None] * self._above_supply(at)
        by.temperature[:-1] = self._per_cooling[1:, None] * at.flow[1:]
        by.total[:] = self._per_flow + 3 * self._per_flow_cubed * at.total**2
        by.lift[:], by.running[:] = self._per_lift * at.running, self._per_lift * at.lift
        return gradient

    def constraints(self, vector: Floats) -> Floats:
        at, network = self.split(vector), self.scenario.network
        above_supply = self._above_supply(at)
        start = above_supply + self.scenario.supply_temperature[:, None]
        uncooled = network.retention * start + (self._inflow @ start.T).T + self._disturbance
        dynamics = at.temperature - uncooled + network.cooling * at.flow * above_supply
        lifts = (at.lift - self._lift(at, above_supply))[self.floored] if len(self.floored) else ()
        return np.concatenate([dynamics.ravel(), at.flow.sum(axis=1) - at.total, lifts])

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        column, network = self.split(np.arange(self.size)), self.scenario.network
        dynamics, totals, lifts = self.split_rows(np.arange(self.row_count))
        owner = np.repeat(np.arange(self.scenario.zones), np.diff(network.offsets))
        later = self.floored > 0
        return _entries(
            (dynamics, column.temperature),
            (dynamics, column.flow),
            (dynamics[1:], column.temperature[:-1]),
            (dynamics[1:, owner], column.temperature[:-1, network.neighbour]),
            (totals[:, None], column.flow),
            (totals, column.total),
            (lifts, column.lift[self.floored]),
            (lifts, column.total[self.floored]),
            (lifts[:, None], column.flow[self.floored]),
            (lifts[later, None], column.temperature[self.floored[later] - 1]),
        )

    def jacobian(self, vector: Floats) -> Floats:
        """The values, in the order of `jacobianstructure`."""
        at, network = self.split(vector), self.scenario.network
        above_supply, returned = self._above_supply(at), self.scenario.return_air_fraction[:, None]
        later = self.floored[self.floored > 0]
        blocks = (
            np.ones(at.flow.size),
            network.cooling * above_supply,
            network.cooling * at.flow[1:] - network.retention,
            np.tile(-network.inflow, self.scenario.steps - 1),
            np.ones(at.flow.size),
            np.full(self.scenario.steps, -1.0),
            np.ones(len(self.floored)),
            -self._fresh_air_lift[self.floored],
            -returned[self.floored] * above_supply[self.floored],
            -returned[later] * at.flow[later],
        )
        return np.concatenate(blocks, axis=None)

    def hessianstructure(self) -> tuple[Indices, Indices]:
        column = self.split(np.arange(self.size))
        return _entries(
            (column.flow[1:], column.temperature[:-1]),
            (column.total, column.total),
            (column.running[self.floored], column.lift[self.floored]),
        )

    def hessian(self, vector: Floats, multipliers: Floats, objective_weight: float) -> Floats:
        """The lower triangle of the Lagrangian's Hessian, in the order of `hessianstructure`."""
        dynamics, _, lifts = self.split_rows(multipliers)
        per_cooling = objective_weight * self._per_cooling
        per_cooling[self.floored] -= lifts * self.scenario.return_air_fraction[self.floored]
        blocks = (
            per_cooling[1:, None] + dynamics[1:] * self.scenario.network.cooling,
            objective_weight * 6 * self._per_flow_cubed * self.split(vector).total,
            objective_weight * self._per_lift[self.floored],
        )
        return np.concatenate(blocks, axis=None)

    def _above_supply(self, at: Variables) -> Floats:
        """T − T_supply at the start of each step, K, (step, zone)."""
        start = np.concatenate([self.scenario.initial_temperature[None], at.temperature[:-1]])
        return start - self.scenario.supply_temperature[:, None]

    def _lift(self, at: Variables, above_supply: Floats) -> Floats:
        cooling = np.einsum("sz,sz->s", at.flow, above_supply)
        return self.scenario.return_air_fraction * cooling + self._fresh_air_lift * at.total


def _entries(*blocks: tuple[Floats, Floats]) -> tuple[Indices, Indices]:
    """The rows and the columns of a sparse matrix, from blocks of both that broadcast together."""
    row_blocks, column_blocks = zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    return np.concatenate(row_blocks, axis=None), np.concatenate(column_blocks, axis=None)
