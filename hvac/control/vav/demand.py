"""Demand charges in closed loop: the share that one window pays, and the limiter that guards the peak."""

import math
from typing import NamedTuple, Self

import numpy as np

from hvac.control.plans import Setpoints
from hvac.control.vav.setpoints import tracked_under
from hvac.model.scenario import vary
from hvac.model.state import Controls
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, Indices
from hvac.model.vav.objective import Charges, charges_of, raise_peaks
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import lean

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
        if step + window.steps > self._steps:
            in_run = np.arange(window.steps) < self._steps - step
            window = vary(window, demand_share=window.demand_share * in_run[:, None])
        left, rate = self._ends - self._places.searchsorted(self._firsts + step), np.zeros(window.charges)
        _share_rates(charges_of(window), window.demand_is_cap, window.steps, left, rate)
        return vary(window, demand_rate=rate)


@lean
def _share_rates(charges: Charges, is_cap: Floats, steps: int, left: Indices, rate: Floats) -> None:
    owner, shares, whole_rate, _ = charges
    for step in range(steps):  # `rate` first counts each charge's steps
        for layer, share in enumerate(row_of(shares, step)):
            if share > 0:
                rate[int(row_of(owner, step)[layer])] += 1
    for charge in range(len(rate)):
        rate[charge] = whole_rate[charge] * max(math.sqrt(rate[charge] / max(left[charge], 1)), is_cap[charge])


class Expectation(NamedTuple):
    """Where some controls lead in the first steps of a forecast."""

    temperature: Floats  #: °C, (step, zone)
    power: Floats  #: kW at the building's main meter, (step,)
    ceiling: Floats  #: from `peak_ceiling`

    @classmethod
    def of(cls, forecast: VavScenario, controls: Controls) -> Self:
        temperature = simulate(forecast, controls)[0]
        power = meters(forecast, controls, temperature).main_meter
        return cls(temperature, power, peak_ceiling(forecast, power))


def peak_ceiling(forecast: VavScenario, planned: Floats) -> Floats:
    """The kW at each step that raise no charge above its peak so far, or above the peak of the `planned` kW."""
    ceiling = np.empty(len(planned))
    _fill_ceiling(charges_of(forecast), planned, np.array(forecast.demand_floor), ceiling)
    return ceiling


@lean
def _fill_ceiling(charges: Charges, planned: Floats, peaks: Floats, ceiling: Floats) -> None:
    raise_peaks(charges, 0, planned, peaks)
    for step in range(len(ceiling)):
        ceiling[step] = np.inf
        for layer, share in enumerate(row_of(charges.share, step)):
            charge = int(row_of(charges.owner, step)[layer])
            if share > 0 and charges.rate[charge] > 0:
                ceiling[step] = min(ceiling[step], peaks[charge] / share)


def limited(building: VavScenario, setpoints: Setpoints, ceiling: Floats | float) -> tuple[Setpoints, Controls]:
    """`setpoints`, eased toward the band's edges as far as it takes to keep the meter below `ceiling` (kW, (step,)).

    So it sheds pre-cooling and pre-heating, and never comfort. Returns them with the controls that they give.
    """

    def outcome(tried: Setpoints) -> tuple[Controls, Floats]:
        controls, temperature = tracked_under(building, tried)
        return controls, meters(building, controls, temperature).main_meter

    controls, power = outcome(setpoints)
    if not np.count_nonzero(over := power > ceiling):
        return setpoints, controls
    low = np.minimum(setpoints.heating, building.temperature_min.clip(min=-100))
    high = np.maximum(setpoints.cooling, building.temperature_max.clip(max=150))

    def eased(share: Floats) -> Setpoints:
        heating, cooling, share = setpoints.heating, setpoints.cooling, share[:, None]
        return setpoints._replace(heating=heating + share * (low - heating), cooling=cooling + share * (high - cooling))

    too_little, enough = np.zeros(len(power)), over.astype(float)
    enough *= outcome(eased(enough))[1] < power
    for _ in range(_BISECTIONS * enough.any()):
        middle = (too_little + enough) / 2
        over = outcome(eased(middle))[1] > ceiling
        too_little, enough = np.where(over, middle, too_little), np.where(over, enough, middle)
    return eased(enough), outcome(eased(enough))[0]
