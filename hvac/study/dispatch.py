"""One case from its keys to its result, on whichever simulator its scenario names."""

from collections.abc import Callable
from typing import Any

from hvac.inputs.assembly import build_scenario
from hvac.methods.bound import find_bound
from hvac.methods.solving import solve_case
from hvac.model.result import Result
from hvac.model.scenario import Scenario

__all__ = ["build_scenario", "find_bound", "solve", "solve_case"]


def solve(scenario: Scenario, method: str | Callable[..., Any], /, **options: Any) -> Result:
    """Control `scenario` with `method`, and score the controls on the true building.

    `method` is a name, or your own function or class. Bad options, and a scenario that the method cannot take, raise
    InputError before any solving. Whatever happens after that is told by the result's `status` and `message`.
    """
    return solve_case(scenario, method, options)
