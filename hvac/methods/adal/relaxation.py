"""Problem P2: the McCormick relaxation of a scenario, with its coupling rows weighted for Algorithm 1."""

from typing import NamedTuple

import numpy as np

from hvac.methods.adal.arrays import SHARED_ROW, Records
from hvac.model.paper.physics import cost_terms, fresh_air_lift, temperature_box
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats

#: The shared rows: (13h), (13i), and the coil's load where its floor may or may not apply.
FLOW_ROW, LIMIT_ROW, COIL_ROW = range(3)

#: A box narrower than this, in K or kg/s, is a point.
_THIN = 1e-9

# Rows are weighted against the paper's building, so that each of its own has the weight 1.
_PAPER_CAPACITANCE, _PAPER_FLOW_MAX, _PAPER_STEP_SECONDS, _PAPER_LIFT = 1375.0, 0.5, 1800.0, 10.0
#: Up to this many zones, the shared rows keep their full weight whatever the fan.
_FEW_ZONES = 50


class Box(NamedTuple):
    """The ranges of each stage's variables, (step + 1, zone). The last stage has no flow."""

    coldest: Floats  #: °C
    temperature_span: Floats  #: K
    least_lift: Floats  #: K from the supply air up to `coldest`
    least_flow: Floats  #: kg/s
    flow_span: Floats  #: kg/s

    def physical(self, a: Floats, u: Floats, w: Floats) -> tuple[Floats, Floats, Floats]:
        """T, m and X at scaled coordinates."""
        warmer, more_flow = self.temperature_span * a, self.flow_span * u
        cooling = self.least_flow * (self.least_lift + warmer) + self.least_lift * more_flow
        return self.coldest + warmer, self.least_flow + more_flow, cooling + self.temperature_span * self.flow_span * w


class Relaxation(NamedTuple):
    """P2 at scaled prices. Its cost is Σ cooling_cost·X + what agent 0 pays for the shared rows + fixed_cost."""

    box: Box
    shared: Records  #: SHARED_ROW, (step, row), with the penalties for ρ = 1
    cooling_cost: Floats  #: (step,)
    fixed_cost: float
    zone_weight: Floats  #: the penalty on each zone's dynamics for ρ = 1, (zone,)


def relax(scenario: PaperScenario, price: Floats) -> Relaxation:
    """P2 at `price` (scaled, (step,))."""
    box = _box(scenario)
    terms = cost_terms(scenario, price)
    most_flow = np.minimum(scenario.total_flow_max, scenario.flow_max.sum(axis=1))
    weight = _flow_weight(scenario)
    shared = np.zeros((scenario.steps, 3), SHARED_ROW)
    shared["least"], shared["most"] = -np.inf, np.inf
    shared["most_sum"] = most_flow[:, None]
    coil_share, fixed_cost = _relax_coil(scenario, box, price, most_flow, shared[:, COIL_ROW])
    shared["penalty"][:, COIL_ROW] *= weight

    air = shared[:, FLOW_ROW]
    air["flow_share"], air["penalty"] = 1, weight
    # At a negative price the fan's cost is concave, and its chord takes its place.
    fan_chord = np.minimum(terms.per_flow_cubed, 0) * most_flow**2
    air["linear_cost"] = coil_share * terms.per_flow + fan_chord
    air["cubic_cost"] = np.maximum(terms.per_flow_cubed, 0)
    # (13h) lets Y exceed Σm, which would earn false credit wherever air has a negative cost.
    credited = air["linear_cost"] < 0
    air["least"][credited], air["most"][credited] = 0, most_flow[credited]

    limit = shared[:, LIMIT_ROW]
    limit["flow_share"], limit["most"] = 1, scenario.total_flow_max
    limit["penalty"] = weight * (np.isfinite(scenario.total_flow_max) & ~credited)

    # A zone's multiplier grows with its capacitance, and its penalty has to be in proportion.
    zone_weight = scenario.capacitance / (_PAPER_CAPACITANCE * scenario.cop)
    return Relaxation(box, shared, coil_share * terms.per_cooling, fixed_cost, zone_weight)


def _box(scenario: PaperScenario) -> Box:
    """The comfort band, as in the paper, and what can be reached where a zone has no limit."""
    coldest, warmest = temperature_box(scenario)
    np.copyto(coldest[1:], scenario.temperature_min, where=np.isfinite(scenario.temperature_min))
    np.copyto(warmest[1:], scenario.temperature_max, where=np.isfinite(scenario.temperature_max))
    least_lift, least_flow, flow_span = np.zeros((3, *coldest.shape))
    least_lift[:-1] = coldest[:-1] - scenario.supply_temperature[:, None]
    least_flow[:-1], flow_span[:-1] = scenario.flow_min, scenario.flow_max - scenario.flow_min
    flow_span[:-1][scenario.total_flow_max == 0] = 0
    temperature_span = warmest - coldest
    for span in (temperature_span, flow_span):
        span[span < _THIN] = 0
    return Box(coldest, temperature_span, least_lift, least_flow, flow_span)


def _relax_coil(
    scenario: PaperScenario, box: Box, price: Floats, most_flow: Floats, row: Records
) -> tuple[Floats, float]:
    """Model the coil's floor of zero, filling `row` at the steps where a positive price makes it a convex kink.

    Returns the share of equation (8)'s coil terms that each step pays directly, and a constant cost. At a negative
    price the kink is concave, and these give its chord.
    """
    fraction = scenario.return_air_fraction
    fresh_lift = fresh_air_lift(scenario)
    supplied = (box.least_flow + box.flow_span)[:-1] > 0
    coolest = fresh_lift[:, None] + fraction[:, None] * box.least_lift[:-1]
    warmest = coolest + fraction[:, None] * box.temperature_span[:-1]
    # The load is Σ m·(T_mixed − T_supply).
    least_load = most_flow * np.min(coolest, axis=1, where=supplied, initial=0)
    most_load = most_flow * np.max(warmest, axis=1, where=supplied, initial=0)
    floored = least_load < 0
    per_load = price * scenario.step_seconds / 3600 * scenario.air_heat_capacity / scenario.cop

    kinked = floored & (most_load > 0) & (per_load > 0)
    row["flow_share"], row["cooling_share"] = fresh_lift / _PAPER_LIFT, fraction / _PAPER_LIFT
    row["least_sum"], row["most_sum"] = least_load / _PAPER_LIFT, most_load / _PAPER_LIFT
    row["linear_cost"], row["penalty"] = kinked * per_load * _PAPER_LIFT, kinked
    share = np.divide(most_load, most_load - least_load, out=np.ones(len(fraction)), where=floored) * ~kinked
    return share, -float((per_load * share) @ least_load)


def _flow_weight(scenario: PaperScenario) -> float:
    """The shared rows' penalty for ρ = 1.

    At full weight the total flow moves by about as much in an iteration as one zone's could, so the iterations would
    grow with the zones. The weight therefore falls as 1/zones, but not below the curvature of the fan's cost, which
    the air's multiplier has to follow. With the paper's fixed fan that keeps it at 1.
    """
    capacity = scenario.flow_max.max(axis=0)
    typical_flow = capacity.sum() / 4
    size = capacity.mean() / _PAPER_FLOW_MAX or 1.0
    full = scenario.step_seconds / _PAPER_STEP_SECONDS / (scenario.cop * size)
    fan_curvature = 6 * scenario.fan_coefficient * typical_flow * scenario.step_seconds / 3600
    return min(full, max(full * _FEW_ZONES / scenario.zones, fan_curvature))
