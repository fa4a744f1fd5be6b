"""Whether a VAV scenario's comfort can be kept, and if not, the least discomfort that can be found."""

import math

import numpy as np

from hvac.control.plans import Attainable
from hvac.control.vav.repair import EXACT, comfort_excess
from hvac.control.vav.tracking import Tracked, track
from hvac.model.scenario import vary
from hvac.model.state import Controls
from hvac.model.vav.scenario import VavScenario


def _at_band_edges(scenario: VavScenario) -> Tracked:
    return track(scenario, scenario.temperature_min, scenario.temperature_max, scenario.supply_temperature)


def least_effort(scenario: VavScenario) -> Controls:
    """The least air and reheat that each step's band needs."""
    return _at_band_edges(scenario).controls


def attainable_comfort(scenario: VavScenario, deadline: float) -> Attainable:
    """Find controls that keep comfort, or else widen the band to hold those found."""
    controls, temperature = _at_band_edges(scenario)
    if math.isfinite(scenario.discomfort_price) or comfort_excess(scenario, temperature) <= EXACT:
        return Attainable(scenario, controls, temperature, False)
    widened = vary(
        scenario,
        temperature_min=np.minimum(scenario.temperature_min, temperature),
        temperature_max=np.maximum(scenario.temperature_max, temperature),
    )
    return Attainable(widened, controls, temperature, True)
