"""When Algorithm 1 may stop."""

import numpy as np

from hvac.methods.adal import kernels
from hvac.methods.adal.agents import row_sums
from hvac.methods.adal.arrays import Agents, Records
from hvac.methods.adal.relaxation import Relaxation
from hvac.model.variables import Floats

#: A cost below this, per step and zone of the paper's size, counts as none. The paper's zones cost about 0.25.
_NEGLIGIBLE_COST = 1e-3


def residual_limit(agents: Agents, tolerance: float) -> float:
    """What a sum of the zones' 2-norms comes to if every entry is `tolerance`."""
    zones, steps = agents.multiplier.shape
    return tolerance * zones * steps**0.5


def cost_is_settled(agents: Agents, relaxation: Relaxation, cost: float, tolerance: float) -> bool:
    """Whether the multipliers place P2's optimum within `tolerance` of the iterate's `cost` (at scaled prices).

    The optimum is at least the Lagrangian less the Frank–Wolfe gap, by weak duality, and to first order
    at most the Lagrangian.
    """
    shared, multiplier = agents.shared, agents.shared["multiplier"]
    totals = np.zeros_like(agents.totals)
    totals["flow_base"] = (shared["flow_share"] * multiplier).sum(axis=1)
    totals["cooling_base"] = (shared["cooling_share"] * multiplier).sum(axis=1) + relaxation.cooling_cost
    linear_gap = kernels.zones_linear_gap(agents._replace(totals=totals, augmented=agents.multiplier))
    linear_gap += _air_handler_gap(shared[shared["penalty"] > 0])

    residual = (agents.augmented - agents.multiplier) / agents.penalty[:, None]
    priced_residual = (agents.multiplier * residual).sum()
    priced_residual += (multiplier * (row_sums(shared, agents.totals) - shared["value"])).sum()
    negligible = _NEGLIGIBLE_COST * relaxation.zone_weight.sum() * len(totals)
    return bool(abs(linear_gap) + abs(priced_residual) <= tolerance * max(abs(cost), negligible))


def is_cycling(history: Floats) -> bool:
    """Whether a stretch of `history` shows a limit cycle: neither residual falls.

    That differs from the two slow drifts that do end, in which one residual is far below the other.
    """
    earlier, later = (half[:, 1:].mean(axis=0) for half in np.array_split(history, 2))
    return bool((later > 0.9 * earlier).all() and later.min() > 0.1 * later.max())


def _air_handler_gap(rows: Records) -> float:
    """What agent 0 would save by choosing its cheapest values at the multipliers."""

    def lagrangian(value: Floats) -> Floats:
        paid = np.maximum(value, 0)
        return paid * (rows["linear_cost"] + rows["cubic_cost"] * paid**2) - rows["multiplier"] * value

    surplus = np.maximum(rows["multiplier"] - rows["linear_cost"], 0)
    level = np.sqrt(np.divide(surplus, 3 * rows["cubic_cost"], out=np.zeros(len(rows)), where=rows["cubic_cost"] > 0))
    candidates = np.array([rows["least_sum"], np.minimum(level, rows["most_sum"]), rows["most_sum"]])
    return float((lagrangian(rows["value"]) - lagrangian(candidates).min(axis=0)).sum())
