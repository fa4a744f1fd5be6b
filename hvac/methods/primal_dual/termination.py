"""When the search on the VAV model may stop, and whether it has then converged.

Only small residuals count as convergence. A search that has stopped saving money without them is given up.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum

from hvac.numerics.vav.search import ROUND, Residuals

#: Progress is checked after so many iterations, and whenever their number has doubled.
_FIRST_CHECK = 16 * ROUND
#: The checks after which a search that saves nothing is given up: at 49,000 iterations.
_MOST_CHECKS = 7
#: Times the tolerance: residuals that will do once the cost has stopped falling, like IPOPT's acceptable level.
_ACCEPTABLE = 5.0


class Outcome(Enum):
    """Why a search ended, in the words of the result's message."""

    CONVERGED = ""
    STALLED = "The cost no longer fell, but the residuals stayed high. Raise tolerance, or use centralized."
    BAND_BROKEN = "No plan kept the band exactly. Widen it, or set discomfort_price."
    DIVERGED = "The iteration diverged. Check the scenario's units, or use centralized."
    INTERRUPTED = "The cost was still moving. Raise max_iterations or tolerance."

    def message(self, iterations: int) -> str:
        return f"It stopped after {iterations:,} iterations. {self.value}"


@dataclass
class Termination:
    """Follows one search, round by round."""

    tolerance: float
    #: Whether the band was widened, which leaves so little room that more iterations would be wasted.
    widened: bool = False
    _iterations: int = 0
    #: The residual at which the next schedule is tried.
    _threshold: float = math.inf
    _best: float = math.inf
    #: The objective of the best schedule so far, at each check.
    _checks: list[float] = field(default_factory=list)

    def after_round(self, residuals: Residuals, realise: Callable[[], float]) -> Outcome | None:
        """None to go on.

        `realise` turns the iterate into exact controls, and gives their objective in the iterate's unit, or infinity
        if they break the band. It takes as long as many iterations, so few rounds call it.
        """
        self._iterations += residuals.iterations
        slack, due = self.tolerance * residuals.size, self._iterations >= _FIRST_CHECK * 2 ** len(self._checks)
        small = residuals.error <= min(self.tolerance, self._threshold)
        if small or due:
            self._best = min(self._best, realise())
        if small:
            if self._best <= residuals.objective + slack:
                return Outcome.CONVERGED
            self._threshold = residuals.error / 2
        if due:
            self._checks.append(self._best)
        if len(self._checks) < 3:
            return None
        exhausted = len(self._checks) >= _MOST_CHECKS
        if math.isinf(self._best):
            return Outcome.BAND_BROKEN if exhausted or self.widened else None
        if self._checks[-3] - self._best > slack:
            return None
        if residuals.error <= _ACCEPTABLE * self.tolerance and self._best <= residuals.objective + _ACCEPTABLE * slack:
            return Outcome.CONVERGED
        return Outcome.STALLED if exhausted else None
