"""Demand charges in closed loop: the share that one window pays, and the limiter that guards the peak."""

import math

import numpy as np

from hvac.control.plans import Setpoints
from hvac.control.vav.setpoints import tracked_under
from hvac.model.scenario import vary
from hvac.model.state import Controls
from hvac.model.variables import Floats, Indices, rows
from hvac.model.vav.physics import row_of
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel

#: Halvings of the way back to the band's edges, in the search for the setpoints that keep a ceiling.
_BISECTIONS = 5


class DemandShares:
    """A peak is paid for once, and then serves every later step of its charge. So a window that paid the whole rate
    would shave too hard. One that paid pro rata would shave too little, as a peak that was set cannot be undone:

        rate in the window = rate·√(the charge's steps in the window / the charge's steps that are left)

    A cap keeps its whole penalty, and steps past the run's end count toward no peak.
    """

    def __init__(self, run: VavScenario) -> None:
        step, _, charge, _ = run.tariff.windows.entries()
        self._steps, self._places = run.steps, np.sort(charge * run.steps + step)
        self._firsts = np.arange(run.charges) * run.steps
        self._ends = np.searchsorted(self._places, self._firsts + run.steps)

    def applied(self, window: VavScenario, step: int) -> VavScenario:
        """`window`, which begins at `step` of the run, with its share of each rate."""
        counted, rate = window.demand_share, np.zeros(window.charges)
        if step + window.steps > self._steps:
            counted = counted * (np.arange(window.steps) < self._steps - step)[:, None]
        left = self._ends - self._places.searchsorted(self._firsts + step)
        charges = rows(window.demand_charge), rows(counted), window.demand_rate, window.demand_is_cap
        _share_rates(charges, window.steps, left, rate)
        return vary(window, demand_share=counted, demand_rate=rate)


@kernel(_nrt=False)
def _share_rates(charges: tuple[Floats, ...], steps: int, left: Indices, rate: Floats) -> None:
    owner, shares, whole_rate, is_cap = charges
    for step in range(steps):  # `rate` first counts each charge's steps
        for layer, share in enumerate(row_of(shares, step)):
            if share > 0:
                rate[int(row_of(owner, step)[layer])] += 1
    for charge in range(len(rate)):
        rate[charge] = whole_rate[charge] * max(math.sqrt(rate[charge] / max(left[charge], 1)), is_cap[charge])


def metered_power(scenario: VavScenario, controls: Controls, temperature: Floats) -> Floats:
    """kW at the building's main meter, (step,)."""
    metered = meters(scenario, controls, temperature)
    return metered.power + metered.other_power


def peak_ceiling(forecast: VavScenario, planned: Floats) -> Floats:
    """The kW at each step that raise no charge above its peak so far, or above the peak of the `planned` kW."""
    tariff, ceiling = forecast.tariff, np.full(forecast.steps, np.inf)
    step, _, charge, share = tariff.windows.entries()
    priced = tariff.demand_rate[charge] > 0
    np.minimum.at(ceiling, step[priced], (tariff.peaks(planned)[charge] / share)[priced])
    return ceiling


def limited(building: VavScenario, setpoints: Setpoints, ceiling: Floats | float) -> tuple[Setpoints, Controls]:
    """`setpoints`, eased toward the band's edges as far as it takes to keep the meter below `ceiling` (kW, (step,)).

    So it sheds pre-cooling and pre-heating, and never comfort. Returns them with the controls that they give.
    """
    low = np.minimum(setpoints.heating, building.temperature_min.clip(min=-100))
    high = np.maximum(setpoints.cooling, building.temperature_max.clip(max=150))

    def eased(share: Floats) -> Setpoints:
        heating, cooling, share = setpoints.heating, setpoints.cooling, share[:, None]
        return setpoints._replace(heating=heating + share * (low - heating), cooling=cooling + share * (high - cooling))

    def outcome(tried: Setpoints) -> tuple[Controls, Floats]:
        controls, temperature = tracked_under(building, tried)
        return controls, metered_power(building, controls, temperature)

    controls, power = outcome(setpoints)
    if not (over := power > ceiling).any():
        return setpoints, controls
    too_little, enough = np.zeros(len(power)), over.astype(float)
    enough *= outcome(eased(enough))[1] < power
    for _ in range(_BISECTIONS * enough.any()):
        middle = (too_little + enough) / 2
        over = outcome(eased(middle))[1] > ceiling
        too_little, enough = np.where(over, middle, too_little), np.where(over, enough, middle)
    return eased(enough), outcome(eased(enough))[0]
