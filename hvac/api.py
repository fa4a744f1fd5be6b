"""One case from its keys to its result, on whichever simulator its scenario names.

hvac.energyplus is imported only for a scenario that needs it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from hvac.methods import bound, solving
from hvac.methods.bound import NO_BOUND, Bound
from hvac.methods.registry import MethodName
from hvac.methods.warm_up import warmed_up
from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios import assembly
from hvac.scenarios.values import Folder, Keys

if TYPE_CHECKING:
    from hvac.energyplus.simulator import EnergyPlusSimulator


def build_scenario(keys: Keys, folder: Folder = ".") -> Scenario:
    """The scenario that `keys` describe, as under `scenario:` in a study file. Paths are relative to `folder`.

    With the key `energyplus` this runs that model twice, and with `trends` it fits the logs, unless that is stored
    already. Any other VAV building is warmed up under `guideline36`, unless the keys state its `initial_temperature`.

    >>> office = hvac.build_scenario({"model": "vav", "zones": 15, "days": 7})
    """
    if isinstance(keys, Mapping) and "energyplus" in keys:
        from hvac.energyplus.supplier import fitted_scenario

        return fitted_scenario(keys, folder)
    if isinstance(keys, Mapping) and "trends" in keys:
        from hvac.calibration.logs import supplier  # slow to import

        return supplier.fitted_scenario(keys, folder)
    scenario = assembly.build_scenario(keys, folder)
    stated = {name for name, value in keys.items() if value is not None}
    if isinstance(scenario, VavScenario) and "initial_temperature" not in stated:
        return warmed_up(scenario, stated)
    return scenario


def solve(scenario: Scenario, method: str | Callable[..., Any], /, **options: Any) -> Result:
    """Control `scenario` with `method`, and score the controls on the true building.

    `method` is a name, or your own function or class. Bad options, and a scenario that the method cannot take, raise
    InputError before any solving. Whatever happens after that is told by the result's `status` and `message`.

    >>> result = hvac.solve(office, "primal_dual", horizon=48)
    >>> saving = 1 - result.cost / hvac.solve(office, "guideline36").cost
    """
    return solve_case(scenario, method, options)


def solve_case(scenario: Scenario, named: MethodName, options: Mapping[str, Any], bound: Bound | None = None) -> Result:
    """`solve`, given the scenario's bound from `find_bound` if that is known."""
    if not (fitted := _on_energyplus(scenario)):
        result = solving.solve_case(scenario, named, options, bound)
        if isinstance(scenario, VavScenario) and "trends" in scenario.metadata:
            from hvac.calibration.logs.ranges import with_range  # slow to import

            return with_range(result, scenario)
        return result
    from hvac.energyplus.solving import solve_on_energyplus

    return solve_on_energyplus(fitted, named, options)


def find_bound(scenario: Scenario, deadline: float = math.inf) -> Bound:
    """NaN on EnergyPlus, since a bound holds only for our model."""
    return NO_BOUND if _on_energyplus(scenario) else bound.find_bound(scenario, deadline)


def simulator_of(scenario: Scenario) -> EnergyPlusSimulator | None:
    """The building, which its user must `close`, or None where that is the scenario's own model."""
    if not (fitted := _on_energyplus(scenario)):
        return None
    from hvac.energyplus.simulator import EnergyPlusSimulator

    return EnergyPlusSimulator(fitted)


def import_building(
    model_path: Folder, folder: Folder, *, weather: Folder | None = None, start: str | date | None = None
) -> list[str]:
    """Write an IDF or epJSON model as zones.csv and links.csv in `folder`, and return what was assumed and left out.

    With `weather`, an EPW file, the zones are fitted to EnergyPlus's runs around `start`, by default in April.
    `building: {file: FOLDER}` reads the tables. Tables that differ are never replaced.

    >>> assumptions = hvac.import_building("office.idf", "office")
    """
    from hvac.energyplus.importing import import_model

    return import_model(model_path, folder, weather, start)


def _on_energyplus(scenario: Scenario) -> VavScenario | None:
    return (
        scenario if isinstance(scenario, VavScenario) and scenario.metadata.get("simulator") == "energyplus" else None
    )
