"""The range of a saving that is predicted from logs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hvac.calibration.judging import as_built_controls
from hvac.control.vav.setpoints import follow, setpoints_of
from hvac.model.result import Result
from hvac.model.scenario import vary
from hvac.model.vav.balance import missing_gain
from hvac.model.vav.network import build_network
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import AUXILIARY, VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.scenarios.measures import FAN_CURVE
from hvac.support.copies import changed

#: The variables that each of a refit's factors multiplies, where it is not the one of its own name.
_MULTIPLIES = {
    "fan": FAN_CURVE,
    "reheat": ("reheat_max", "as_built_reheat"),
    "zone_heating": ("local_heating_max", "as_built_local_heating"),
}
_DIVIDES = {"cooling": "cop", "heating": "heating_efficiency"}
_QUANTILES = (0.05, 0.95)


def with_range(result: Result, scenario: VavScenario) -> Result:
    """`result` with the metrics `saving_low` and `saving_high`: money against `as_built`, unless the fit is poor.

    Its setpoints are played on each refit, whose gains are set so that it too repeats the logs.
    """
    if result.controls is None or result.temperature is None or scenario.metadata["fit"]["poor"]:
        return result
    if result.method == "as_built":
        return replace(result, metrics={**result.metrics, "saving_low": 0.0, "saving_high": 0.0})
    own = scenario.without_measures or scenario
    air = simulate(own, as_built_controls(own))[0]
    logged = meters(own, as_built_controls(own), air)
    setpoints = setpoints_of(scenario, result.controls, result.temperature)

    def cost(factors: Mapping[str, Any]) -> float:
        refit, building = _refitted(own, factors), _refitted(scenario, factors)
        gain, _ = missing_gain(refit, refit.initial_state(), as_built_controls(refit), air)
        drawn = meters(refit, as_built_controls(refit), air)
        rest = {
            AUXILIARY[carrier]: use + logged.total(carrier=carrier) - drawn.total(carrier=carrier)
            for carrier, use in building.auxiliary.items()
        }
        return follow(vary(building, heat_gain=building.heat_gain + gain, **rest), setpoints)[1].cost

    # Thermostats do not repeat a plan exactly, so each refit is compared with the same play on the fit itself.
    changes = cost({}) - np.array([cost(factors) for factors in scenario.metadata["trends"]["refits"]])
    saving = score_metered(own, logged, air).cost - result.cost
    low, high = np.quantile(changes, _QUANTILES)
    found = {"saving_low": float(saving + min(low, 0)), "saving_high": float(saving + max(high, 0))}
    return replace(result, metrics={**result.metrics, **found})


def _refitted(scenario: VavScenario, factors: Mapping[str, Any]) -> VavScenario:
    values = {}
    for key, factor in factors.items():
        if key in _DIVIDES:
            values[_DIVIDES[key]] = getattr(scenario, _DIVIDES[key]) / factor
        else:
            values |= {name: getattr(scenario, name) * np.array(factor) for name in _MULTIPLIES.get(key, (key,))}
    if "ventilation" in values:
        values["ventilation"] = np.minimum(values["ventilation"], scenario.flow_min)
    return vary(scenario, **values, network=build_network(changed(scenario, **values)))
