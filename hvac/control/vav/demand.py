"""The share of a demand charge that one window of a receding horizon pays."""

import numpy as np

from hvac.model.scenario import vary
from hvac.model.vav.scenario import VavScenario


class DemandShares:
    """A peak is paid for once, and then serves every later step of its charge. So a window that paid the whole rate
    would shave too hard. One that paid pro rata would shave too little, as a peak that was set cannot be undone:

        rate in the window = rate·√(the charge's steps in the window / the charge's steps that are left)

    A cap keeps its whole penalty, and steps past the run's end count toward no peak.
    """

    def __init__(self, run: VavScenario) -> None:
        self._steps_left = np.cumsum(run.demand_window[::-1], axis=0)[::-1]

    def applied(self, window: VavScenario, step: int) -> VavScenario:
        """`window`, which begins at `step` of the run, with its share of each rate."""
        counted, in_run = window.demand_window, len(self._steps_left) - step
        if window.steps > in_run:
            counted = counted * (np.arange(window.steps) < in_run)[:, None]
        share = np.sqrt(counted.sum(axis=0) / np.maximum(self._steps_left[step], 1))
        return vary(
            window, demand_window=counted, demand_rate=window.demand_rate * np.maximum(share, window.demand_is_cap)
        )
