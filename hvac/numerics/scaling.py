"""Prices on a common scale, so that step sizes and tolerances do not depend on their unit."""

import numpy as np

from hvac.model.scenario import Scenario, derived
from hvac.model.variables import Floats

#: The mean of the paper's tariff, per kWh.
_PAPER_MEAN_PRICE = 13 / 15


@derived
def price_scale(scenario: Scenario) -> float:
    """The divisor that gives prices the mean magnitude of the paper's tariff, whatever their unit."""
    return float(np.abs(scenario.price).sum()) / scenario.steps / _PAPER_MEAN_PRICE or 1.0


def scaled_price(scenario: Scenario, scale: float) -> Floats:
    """Prices over `scale`, (step,). Rounding removes the last bits, which depend on the unit."""
    return (scenario.price / scale).astype(np.float32).astype(np.float64)
