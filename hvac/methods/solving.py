"""Solving one scenario with one method: planning, scoring, the bound and the status."""

import math
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from hvac.control.loop import MeteredSimulator, Simulator
from hvac.control.plans import Context, Plan
from hvac.methods.bound import NO_BOUND, Bound, find_bound
from hvac.methods.interface import Method, Options, Tuned
from hvac.methods.registry import MethodName, check_model, find_method, name_of
from hvac.methods.running import plan_run, steps_ahead
from hvac.model.excess import excess_of
from hvac.model.isolation import trusted
from hvac.model.result import Result, Score, gap
from hvac.model.scenario import Scenario
from hvac.model.scoring import implausible_temperature, keeps_limits, score, unmet_share, worst_breach
from hvac.numerics.scaling import price_scale
from hvac.support.copies import changed
from hvac.support.errors import InputError, MachineError
from hvac.support.kernels import clock
from hvac.support.memory import check_memory

#: Zones × steps up to which the plan and the bound may both hold their arrays at once.
_MOST_SIDE_BY_SIDE = 20_000_000
#: To copy this is several times as quick as to set each of a result's fields.
_BLANK = Result(method="", options={}, status="")


def solve_case(
    scenario: Scenario,
    named: MethodName,
    options: Mapping[str, Any],
    bound: Bound | None = None,
    simulator: MeteredSimulator | None = None,
) -> Result:
    """Run a method in closed loop, and score it. `bound` is the scenario's from `find_bound`, if already known.

    `simulator` is the building, if that is not the scenario's own model. Its meters then give the score.
    """
    scenario, name = trusted(scenario), name_of(named)
    method = find_method(named)
    settings = method.options.parse(options, f"Method {name}")
    identity: dict[str, Any] = {"method": name, "options": settings.model_dump(), "scenario": scenario}
    original = scenario.without_measures
    if original and method.recorded:
        scenario, bound = original, NO_BOUND  # which would be that of the changed building
    if scenario.model not in method.plans:
        check_model(named, scenario.model)
    if missing := method.prepare():
        return Result(**identity, status="unavailable", message=missing)
    _check_fits(scenario, name, method, settings)
    if simulator is not None:
        bound = NO_BOUND  # it would hold only for our model

    started = clock()
    context = Context(deadline=started + (settings.time_limit or math.inf), price_scale=price_scale(scenario))
    try:
        tuned = method.tune(scenario, settings, context) if method.tune else Tuned(method.plans, {}, {})
        method, tuning_seconds = changed(method, plans=tuned.plans), clock() - started
        plan, bound, seconds = _plan_and_bound(scenario, method, settings, context, bound, simulator)
        verdict = simulator.score() if simulator else score(scenario, *plan.controls)
    except MachineError:
        raise
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Result(**identity, status="failed", message=message, solve_seconds=clock() - started)

    implausible, doubt = implausible_temperature(scenario, verdict)
    within_limits = keeps_limits(scenario, verdict)
    return changed(
        _BLANK,
        **identity,
        **vars(verdict),
        status=_status(plan, within_limits),
        message=" ".join(filter(None, [plan.message, worst_breach(scenario, plan.controls, verdict), doubt])),
        implausible_temperature=implausible,
        lower_bound=bound.value,
        relaxed_cost=plan.relaxed_cost,
        original_discomfort=_discomfort(original, verdict) if original else math.nan,
        unmet_share=unmet_share(scenario, verdict),
        gap=gap(verdict.objective, bound.value, within_limits),
        iterations=plan.iterations,
        solve_seconds=seconds + tuning_seconds,
        communication_rounds=plan.communication_rounds,
        messages=plan.messages,
        message_bytes=plan.message_bytes,
        metrics={**plan.metrics, **tuned.metrics},
        settings=tuned.settings,
        **plan.controls.named(),
        history=plan.history,
    )


def _discomfort(scenario: Scenario, verdict: Score) -> float:
    """K·h outside the band of `scenario`, as a mean over zones."""
    assert verdict.temperature is not None
    outside, _ = excess_of(verdict.temperature, scenario.temperature_min, scenario.temperature_max)
    return float(outside.mean() * scenario.step_seconds / 3600)


def _plan_and_bound(
    scenario: Scenario,
    method: Method,
    settings: Options,
    context: Context,
    bound: Bound | None,
    simulator: Simulator | None,
) -> tuple[Plan, Bound, float]:
    """With the seconds that count as the method's."""
    started = clock()
    certifies = method.certifies and settings.horizon is None
    threads = getattr(settings, "threads", 1) if certifies else 1
    search: Callable[..., Bound] = find_bound
    if method.certifies and getattr(settings, "tight_bound", False) and simulator is None:
        search, bound = partial(find_bound, tight=True), None  # a study's shared bound is the plain one
    if bound is None and threads > 1 and scenario.steps * scenario.zones <= _MOST_SIDE_BY_SIDE:
        # Side by side, which also shares out the parts of each that do not split by zone.
        planning = threads // 2
        with ThreadPoolExecutor(1) as pool:
            finding = pool.submit(search, scenario, context.deadline, lambda: threads - planning)
            plan = plan_run(scenario, method, settings.model_copy(update={"threads": planning}), context)
            planning = 0  # the bound takes longer, and now has them all
            return plan, finding.result(), clock() - started
    if bound is None and certifies and settings.time_limit is None:
        # First, so that its memory does not add to the plan's.
        bound = search(scenario, context.deadline, lambda: threads)
        started = clock()
    plan = plan_run(scenario, method, settings, context, simulator)
    seconds = clock() - started
    bound = bound or search(scenario, context.deadline, lambda: threads)
    return plan, bound, seconds + bound.seconds * certifies


def _check_fits(scenario: Scenario, name: str, method: Method, settings: Options) -> None:
    planned = min(steps_ahead(scenario, method, settings), scenario.steps) or settings.horizon or scenario.steps
    each = method.bytes_per_zone_step
    check_memory(
        (each if isinstance(each, int) else each[scenario.model]) * planned * scenario.zones,
        f"Method {name}, planning {scenario.zones:,} zones over {planned:,} steps,",
        "Use a shorter horizon, fewer zones or another method.",
    )
    plans_once = settings.horizon is None and not (method.stepwise or method.feedback or method.recorded)
    if plans_once and scenario.forecast and scenario.forecast.from_past:
        raise InputError(
            f"Method {name} plans all steps at once, but with forecast: past nothing is known before the run. "
            "Give it a horizon, such as the steps of a day."
        )
    method.check(scenario.forecast or scenario, settings)


def _status(plan: Plan, within_limits: bool) -> str:
    if plan.timed_out:
        return "timed_out"
    if not plan.converged:
        return "not_converged"
    return "solved" if within_limits else "infeasible"
