"""How much each variable still moves, against the others. The step sizes favour those that do.

The best diagonal steps would have each scale in proportion to the variable's distance from the optimum. Most rest at a
limit after a few rounds, and the last iteration's move, over the variable's scale, tells which do not:

    activity = min((resting + move / mean move) / (resting + 1), most)

The mean is over the zones' primal variables, or over the heat balances' multipliers.
"""

from typing import Any

from hvac.numerics.lanes import lesser, load, spread, store, summed, where_less
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import magnitude
from hvac.numerics.vav.layout import Iterate, Packed
from hvac.support.kernels import inlined, lean

_PRIMAL_RESTING, _DUAL_RESTING, _MOST = 0.8, 0.4, 3.0
#: Moves this far below their scale are rounding. Where all are, as before the first round, every activity is 1.
_STILL = 1e-9


@lean
def mark_activity(iterate: Iterate) -> None:
    """Replace each anchor, which is the value before the last iteration, by the variable's activity."""
    zones, supply, multiplier, prices, demand, local = iterate[:6]
    (moved, count), (moved_locally, local_count) = _mark_moves(zones), _mark_moves(local)
    _mark_moves(supply)
    for group in (zones, supply, local):
        _compare(group, (moved + moved_locally) / max(count + local_count, 1.0), _PRIMAL_RESTING)
    moved, count = _mark_moves(multiplier)
    for group in (prices, demand):
        _mark_moves(group)
    for group in (multiplier, prices, demand):
        _compare(group, moved / max(count, 1.0), _DUAL_RESTING)


@inlined
def weighted(group: Packed, place: int, scale: Any) -> Any:
    """Set a variable's scale, once a round. Returns that times its activity, which `set_step` will use."""
    store(group, at.SCALE, place, scale)
    store(group, at.WEIGHTED, place, scale * load(group, at.WEIGHTED, place))
    return load(group, at.WEIGHTED, place)


@lean
def _mark_moves(group: Packed) -> tuple[float, float]:
    """Returns their sum, and the number of variables that have a scale."""
    total, count = spread(0.0), spread(0.0)
    for place in range(group.shape[1]):
        scale = load(group, at.SCALE, place)
        move = magnitude(load(group, at.VALUE, place) - load(group, at.ANCHOR, place))
        move = where_less(0.0, scale, move / scale, 0.0)
        store(group, at.WEIGHTED, place, move)
        total, count = total + move, count + where_less(0.0, scale, 1.0, 0.0)
    return summed(total), summed(count)


@inlined
def _compare(group: Packed, mean: float, resting: float) -> None:
    least, per_move = resting / (resting + 1), 1 / ((mean + _STILL) * (resting + 1))
    for place in range(group.shape[1]):
        store(group, at.WEIGHTED, place, lesser(least + per_move * (load(group, at.WEIGHTED, place) + _STILL), _MOST))
