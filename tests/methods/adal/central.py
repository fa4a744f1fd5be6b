"""P2 solved centrally by HiGHS, from the paper's equations and with none of the method's code."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from hvac.model.paper.physics import temperature_box


class Rows:
    def __init__(self):
        self.entries, self.right = [], []

    def add(self, terms, right):
        self.entries += [(weight, len(self.right), column) for weight, column in terms]
        self.right.append(right)

    def matrix(self, columns):
        weights, rows, indices = zip(*self.entries, strict=True)
        return sparse.csr_array((weights, (rows, indices)), (len(self.right), columns)), self.right


def relaxed_optimum(scenario):
    """Tangents to the fan's cubic are added until they meet it. The coil's floor must not meet a negative price."""
    s = scenario
    steps, zones = s.steps, s.zones
    count = (3 * steps + 1) * zones + 3 * steps
    T, m, X = np.split(np.arange(count - 3 * steps).reshape(-1, zones), [steps + 1, 2 * steps + 1])
    total, coil, fan = np.arange(count - 3 * steps, count).reshape(3, steps)
    low, high = temperature_box(s)
    low[1:] = np.where(np.isfinite(s.temperature_min), s.temperature_min, low[1:])
    high[1:] = np.where(np.isfinite(s.temperature_max), s.temperature_max, high[1:])
    most = np.minimum(s.total_flow_max, s.flow_max.sum(axis=1))
    bounds = np.tile([-np.inf, np.inf], (count, 1))
    bounds[T, 0], bounds[T, 1], bounds[m, 0], bounds[m, 1] = low, high, s.flow_min, s.flow_max
    bounds[total, 1], bounds[coil, 0], bounds[fan, 0] = most, 0, 0

    equal, below = Rows(), Rows()
    for t in range(steps):
        supply, returned = s.supply_temperature[t], s.return_air_fraction[t]
        for i in range(zones):
            heat = [(-1 / s.outdoor_resistance[i], T[t, i]), (-s.air_heat_capacity, X[t, i])]
            for one, other, resistance in zip(s.link_from, s.link_to, s.link_resistance, strict=True):
                if i in (one, other):
                    heat += [(1 / resistance, T[t, one + other - i]), (-1 / resistance, T[t, i])]
            stored = s.capacitance[i] / s.step_seconds
            gain = s.heat_gain[t, i] + s.outdoor_temperature[t] / s.outdoor_resistance[i]
            equal.add([*heat, (stored, T[t, i]), (-stored, T[t + 1, i])], -gain)
            least, full = s.flow_min[t, i], s.flow_max[t, i]
            for sign, flow, edge in ((1, least, low), (1, full, high), (-1, least, high), (-1, full, low)):
                plane = [(sign * flow, T[t, i]), (sign * (edge[t, i] - supply), m[t, i]), (-sign, X[t, i])]
                below.add(plane, sign * flow * edge[t, i])
        equal.add([(-1, total[t]), *((1, flow) for flow in m[t])], 0)
        load = [((1 - returned) * (s.outdoor_temperature[t] - supply), total[t]), *((returned, x) for x in X[t])]
        (below if s.price[t] >= 0 else equal).add([*load, (-s.cop / s.air_heat_capacity, coil[t])], 0)
        if s.price[t] < 0:
            equal.add([(s.fan_coefficient * most[t] ** 2, total[t]), (-1, fan[t])], 0)

    cost = np.zeros(count)
    cost[coil] = cost[fan] = s.price * s.step_seconds / 3600
    for _ in range(60):
        answer = linprog(cost, *below.matrix(count), *equal.matrix(count), bounds)
        assert answer.success, answer.message
        flow = answer.x[total]
        missed = np.maximum(cost[fan], 0) @ (s.fan_coefficient * flow**3 - answer.x[fan])
        if missed <= 2e-6 * abs(answer.fun) + 1e-7:
            return answer.fun
        for t in np.flatnonzero(s.price > 0):
            slope = 3 * s.fan_coefficient * flow[t] ** 2
            below.add([(slope, total[t]), (-1, fan[t])], 2 * s.fan_coefficient * flow[t] ** 3)
    raise AssertionError("The tangents did not meet the cubic.")
