"""The default price of discomfort in a fitted building."""

import numpy as np

from hvac.model.scenario import Scenario
from hvac.model.state import LOCAL
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios.values import Keys


def with_discomfort_price(scenario: Scenario, keys: Keys) -> VavScenario:
    """`scenario` with the default price, unless its `keys` state one."""
    assert isinstance(scenario, VavScenario)
    if "discomfort_price" in keys:
        return scenario
    priced = {"discomfort_price": _discomfort_price(scenario)}
    metadata = {**scenario.metadata, "defaults": {**scenario.metadata.get("defaults", {}), **priced}}
    return scenario.replace(
        **priced, metadata=metadata, forecast=scenario.forecast and scenario.forecast.replace(**priced)
    )


def _discomfort_price(scenario: VavScenario) -> float:
    """The price of a K·h at which a zone seldom gains by leaving its band.

    No real building keeps a band to a thousandth of a kelvin, so it cannot be a hard limit. A kelvin spares the largest
    zone at most its conductance in kW, valued at the highest price of energy or of a zone's own heat, plus the highest
    demand rate spread over a peak of six hours.
    """
    conductance = scenario.network.diagonal + scenario.air_heat_capacity * scenario.flow_max.max(axis=0)
    local = [scenario.local_marginal(control).price * (getattr(scenario, f"{control}_max") > 0) for control in LOCAL]
    dearest = max(scenario.tariff.dearest, np.max(local))
    return float(f"{conductance.max() * (dearest + scenario.demand_rate.max(initial=0) / 6):.2g}")
