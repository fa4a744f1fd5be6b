"""How far values lie outside their limits."""

from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats, for_kernel, rows
from hvac.support.kernels import inlined, kernel


class Excess(NamedTuple):
    total: Floats  #: summed over steps, (column,)
    worst: float


def excess_of(values: Floats, low: Floats, high: Floats) -> Excess:
    """All three are (step, column). A value that is not finite is infinitely far outside."""
    return Excess(*_excess(for_kernel(values), rows(low), rows(high)))


@inlined
def beyond(value: float, low: float, high: float) -> float:
    """How far one value lies outside its limits."""
    return max(value - high, low - value, 0.0) if np.isfinite(value) else np.inf


@kernel()
def _excess(values: Floats, low: Floats, high: Floats) -> tuple[Floats, float]:
    total, worst = np.zeros(values.shape[1]), 0.0
    for step in range(len(values)):
        floor, ceiling = low[step % len(low)], high[step % len(high)]
        for column in range(len(total)):
            excess = beyond(values[step, column], floor[column], ceiling[column])
            total[column] += excess
            worst = max(worst, excess)
    return total, worst
