"""The two iterations and the Lagrangian in plain NumPy: double precision, dense matrices and (step, zone) arrays."""

import numpy as np

from hvac.model.paper.physics import cost_terms, disturbance, fresh_air_lift


def dense(scenario):
    """A of equation (2)."""
    network = scenario.network
    matrix = np.diag(network.retention)
    np.add.at(
        matrix, (np.repeat(np.arange(scenario.zones), np.diff(network.offsets)), network.neighbour), network.inflow
    )
    return matrix


class Plain:
    """`low`, `high` and `temperature` are (step + 1, zone). The multiplier is per kg/s·K of cooling."""

    def __init__(self, scenario, low, high, temperature, multiplier, air_price):
        self.scenario, self.low, self.high = scenario, low, high
        self.temperature, self.extrapolated = temperature.copy(), temperature.copy()
        self.multiplier, self.air_price, self.coil_share = multiplier.copy(), air_price.copy(), np.ones(scenario.steps)
        self.matrix, self.cooling = dense(scenario), scenario.network.cooling
        self.terms, self.supply = cost_terms(scenario, scenario.price), scenario.supply_temperature[:, None]
        self.flow_max = np.minimum(scenario.flow_max, scenario.total_flow_max[:, None])
        self.limit = np.minimum(scenario.total_flow_max, scenario.flow_max.sum(axis=1))

    def cooling_price(self):
        return (self.coil_share * self.terms.per_cooling)[:, None]

    def uncooled_residual(self, temperature):
        return temperature[:-1] @ self.matrix.T + disturbance(self.scenario) - temperature[1:]

    def gradient(self, flow, cooling_price):
        """The Lagrangian's in each temperature, times the zone's `cooling`, (step + 1, zone)."""
        gradient = np.zeros_like(self.temperature)
        gradient[:-1] = self.cooling * (self.multiplier / self.cooling @ self.matrix)
        gradient[:-1] += self.cooling * (cooling_price - self.multiplier) * flow
        gradient[1:] -= self.multiplier
        gradient[0] = 0
        return gradient

    def move_prices(self, demand, cooling, response, convex):
        """`response` is −∂Σm/∂μ."""
        mixed = fresh_air_lift(self.scenario) + self.scenario.return_air_fraction * cooling / np.maximum(demand, 1e-6)
        self.coil_share = np.clip(self.coil_share + 0.05 * mixed * (demand > 1e-6), 0, 1)
        for step, cubic in enumerate(self.terms.per_flow_cubed):
            slope, limit = response[step], self.limit[step]
            free = demand[step] + slope * (self.air_price[step] - self.coil_share[step] * self.terms.per_flow[step])
            if cubic < 0:
                supplied = free - slope * cubic * (limit**2 if convex else 3 * min(demand[step], limit) ** 2)
            else:
                supplied = np.roots([3 * cubic * slope, 1, -free]).max() if free > 0 else free
            self.air_price[step] += (demand[step] - np.clip(supplied, 0 if convex else -np.inf, limit)) / slope

    def exact(self, dual_step, penalty=np.inf):
        """Returns the cost, and the primal and the dual residual."""
        price, lift = self.cooling_price(), self.extrapolated[:-1] - self.supply
        surplus = self.uncooled_residual(self.extrapolated) + (self.multiplier - price) / dual_step
        asked = (surplus - self.air_price[:, None] / (dual_step * lift)) / (self.cooling * lift)
        flow = np.clip(asked, self.scenario.flow_min, self.flow_max)
        residual = self.uncooled_residual(self.extrapolated) - self.cooling * lift * flow
        self.multiplier = price + dual_step * (surplus - self.cooling * lift * flow)
        response = np.where(asked == flow, 1.5, 0.75) / (dual_step * self.cooling * lift**2)
        self.move_prices(flow.sum(axis=1), (flow * lift).sum(axis=1), response.sum(axis=1), False)

        free = self.temperature - 0.24 / dual_step * self.gradient(flow, price)
        reach = 0.24 / dual_step * penalty * self.cooling
        moved = np.clip(np.clip(free, self.low, self.high), free - reach, free + reach)
        moved[0] = self.temperature[0]
        change, total = moved - self.temperature, flow.sum(axis=1)
        self.temperature, self.extrapolated = moved, moved + change
        coil = self.terms.per_cooling * (flow * lift).sum(axis=1) + self.terms.per_flow * total
        cost = self.coil_share @ coil + self.terms.per_flow_cubed @ total**3
        return cost, np.linalg.norm(residual), np.linalg.norm(change) * dual_step / 0.24

    def relaxed(self, dual_step, opening, product):
        """Moves `opening` and `product` too, in place."""
        least_flow, price = self.scenario.flow_min, self.cooling_price()
        coldest, span, flow_span = self.low[:-1], (self.high - self.low)[:-1], self.flow_max - least_flow
        width, strength = np.maximum(span, 1e-3), np.maximum(self.cooling * flow_span, 1e-5)
        least_lift, net = coldest - self.supply, self.multiplier - price
        most_lift = np.maximum(np.maximum(least_lift + span, -least_lift), 0.1)
        gradient = self.gradient(least_flow, price)
        weights = np.array([width**2 / 0.17, (strength * most_lift) ** 2 / 0.18, (strength * width) ** 2 / 0.07])
        slopes = [
            width * gradient[:-1],
            strength * (self.air_price[:, None] - net * least_lift),
            -strength * span * net,
        ]
        free = np.array([(self.temperature[:-1] - coldest) / width, opening, product]) - slopes / (dual_step * weights)
        warmth, new_opening, new_product = _projected(free, weights)

        final = np.clip(self.temperature[-1] - 0.17 / dual_step * gradient[-1], self.low[-1], self.high[-1])
        warming = np.vstack([coldest + span * warmth, final]) - self.temperature
        ahead, ahead_opening = self.temperature + 2 * warming, 2 * new_opening - opening
        cooled = least_flow * (ahead[:-1] - self.supply)
        cooled += flow_span * (least_lift * ahead_opening + span * (2 * new_product - product))
        self.temperature += 1.6 * warming
        opening += 1.6 * (new_opening - opening)
        product += 1.6 * (new_product - product)
        response = flow_span * strength / (weights[1] * dual_step * 0.18 * 0.7)
        self.move_prices((least_flow + flow_span * ahead_opening).sum(1), cooled.sum(1), response.sum(1), True)
        self.multiplier += 1.6 * dual_step * (self.uncooled_residual(ahead) - self.cooling * cooled)

    def zones_minimum(self):
        """The zones' part of the Lagrangian, by trying each corner of each box."""
        corners = [
            self.gradient(flow, self.cooling_price())[1:-1] / self.cooling * start[1:-1]
            + ((self.air_price[:, None] + (self.multiplier - self.cooling_price()) * self.supply) * flow)[1:]
            for start in (self.low, self.high)
            for flow in (self.scenario.flow_min, self.flow_max)
        ]
        weight, start = self.multiplier / self.cooling, self.low[0]
        per_flow = self.air_price[0] + (self.cooling_price()[0] - self.multiplier[0]) * (start - self.supply[0])
        first = np.minimum(per_flow * self.scenario.flow_min[0], per_flow * self.flow_max[0]).sum()
        last = np.minimum(-weight[-1] * self.low[-1], -weight[-1] * self.high[-1]).sum()
        constant = weight[0] @ self.matrix @ start + (weight * disturbance(self.scenario)).sum()
        return np.min(corners, axis=0).sum() + first + last + constant


def _projected(free, weights):
    """The nearest point with 0 ≤ product ≤ min(warmth, opening) ≤ 1, by bisection on the product."""
    low, high = np.zeros_like(free[2]), np.ones_like(free[2])
    for _ in range(50):
        middle = (low + high) / 2
        rising = weights[2] * (middle - free[2]) + (weights[:2] * np.maximum(middle - free[:2], 0)).sum(axis=0) > 0
        low, high = np.where(rising, low, middle), np.where(rising, middle, high)
    return np.clip(free[0], low, 1), np.clip(free[1], low, 1), low
