"""One method on EnergyPlus, with what our own model predicts for it."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from hvac.energyplus.rule_model import is_built_in, rule_run
from hvac.energyplus.simulator import EnergyPlusSimulator
from hvac.methods.bound import NO_BOUND, Bound
from hvac.methods.guideline36.options import Sequence
from hvac.methods.registry import MethodName, find_method
from hvac.methods.retuned.confirming import confirmed
from hvac.methods.solving import solve_case
from hvac.model.result import Result
from hvac.model.scenario import vary
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import clock


def solve_on_energyplus(scenario: VavScenario, named: MethodName, options: Mapping[str, Any]) -> Result:
    """The score and the controls are EnergyPlus's. The prediction is the same method in the same loop on our model.

    A rule that is tuned on our model is then built into the user's, so that what is confirmed is what is exported.
    """
    method, started = find_method(named), clock()
    is_rule = bool(method.tune) or named in ("as_built", "guideline36", "thermostat")
    # Even a perfect forecast then passes through sensors, thermostats and the optimiser's precautions.
    hedges = method.optimises and options.get("horizon") and not scenario.forecast
    model = vary(scenario, forecast=scenario) if hedges else scenario
    predict = partial(solve_case, model, named, options, None if is_rule else NO_BOUND)
    if method.thread_safe:
        # EnergyPlus and the kernels need no GIL, so the two loops mostly run side by side.
        pool = ThreadPoolExecutor(1)
        predicting = pool.submit(predict)
        pool.shutdown(wait=False)
        return _in_the_loop(scenario, named, options, predicting.result, is_rule)
    predicted = predict()
    if not (method.tune and predicted.controls is not None and is_built_in(predicted)):
        return _in_the_loop(scenario, named, options, lambda: predicted, is_rule)
    found, play = Sequence.model_validate(predicted.settings), partial(_built_in, scenario, predicted)
    result = confirmed(found, play) if named == "retuned" and options.get("settings") is None else play(found)
    return replace(result, method=predicted.method, options=predicted.options, solve_seconds=clock() - started)


def _in_the_loop(
    scenario: VavScenario, named: MethodName, options: Mapping[str, Any], predicted: Callable[[], Result], is_rule: bool
) -> Result:
    method = find_method(named)
    building = (method.recorded and scenario.without_measures) or scenario
    with closing(EnergyPlusSimulator(building, own_controls=method.recorded, limits=method.optimises)) as simulator:
        return _as_run(solve_case(scenario, named, options, NO_BOUND, simulator), simulator, predicted(), is_rule)


def _built_in(scenario: VavScenario, searched: Result, sequence: Sequence) -> Result:
    """A plain run of the model with `sequence` in it. `searched` is our model's result, with its bound."""
    settings, predicted = {"settings": sequence.model_dump()}, searched
    if settings["settings"] != searched.settings:
        predicted = solve_case(scenario, "retuned", settings, Bound(searched.lower_bound, 0.0))
    at_once = settings | {"horizon": scenario.steps, "replan_every": scenario.steps}
    with closing(EnergyPlusSimulator(scenario, own_controls=partial(rule_run, predicted))) as simulator:
        result = solve_case(scenario, "retuned", at_once, NO_BOUND, simulator)
    return _as_run(replace(result, metrics=predicted.metrics), simulator, predicted, True)


def _as_run(result: Result, simulator: EnergyPlusSimulator, predicted: Result, is_rule: bool) -> Result:
    if result.controls is None:
        return result
    applied: dict[str, Any] = simulator.applied().named() | simulator.commanded()
    gap = {"predicted_gap": predicted.gap} if is_rule else {}  # the most that planning could earn
    return replace(
        result,
        **applied,
        metrics={**result.metrics, **simulator.metrics(), **gap},
        predicted_cost=predicted.cost,
        predicted_power=predicted.power,
    )
