"""Calling a user's function or controller, and checking its answer."""

import contextlib
import copy
import inspect
import os
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hvac.control.plans import Context, Plan
from hvac.methods.sources import is_installed
from hvac.model.isolation import private_copy
from hvac.model.scenario import Scenario
from hvac.model.state import CONTROLS, Controls
from hvac.model.validation import as_numbers
from hvac.support.errors import InputError


def call_function(
    name: str, function: Callable[..., Any], arguments: Mapping[str, Any], scenario: Scenario, context: Context
) -> Plan:
    with _contained(name):
        answer = function(private_copy(scenario), **arguments)
    return _checked_plan(name, answer, context)


def call_controller(name: str, kind: type, arguments: Mapping[str, Any], forecast: Scenario, context: Context) -> Plan:
    """One step of a controller, which is made at the first and handed on as the warm start."""
    with _contained(name):
        controller = kind(**arguments) if context.warm_start is None else context.warm_start
        answer = controller.step(copy.deepcopy(context.state), private_copy(forecast))
        is_last = context.step + context.elapsed >= context.run_steps
        metrics = dict(getattr(controller, "metrics", {})) if is_last else {}
    plan = _checked_plan(name, answer, context)
    held = {}
    for key, values in plan.controls.named().items():
        columns = forecast.sizes.get(dim := CONTROLS[key].dim, 1)
        if values.shape not in ((), (columns,), (1, columns)):
            raise InputError(f"Method {name} returned {key} of shape {values.shape}. Give one value a {dim}.")
        held[key] = np.broadcast_to(values, (forecast.steps, columns))
    return plan.with_controls(
        Controls(**held), warm_start=controller, metrics={**plan.metrics, **_checked_metrics(name, metrics)}
    )


@contextlib.contextmanager
def _contained(name: str) -> Iterator[None]:
    """Name the user's line in any error, and undo changes to the current folder and to NumPy's error handling."""
    try:
        with contextlib.chdir(os.getcwd()), np.errstate(**np.geterr()):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"Method {name} raised {describe(error)}.") from error


def describe(error: BaseException) -> str:
    """The error, with the deepest line outside Python, installed libraries and this package."""
    ours = (Path(__file__).parents[2], Path(inspect.__file__).parent)
    places = [
        f" at {path.name}, line {frame.lineno}"
        for frame in traceback.extract_tb(error.__traceback__)
        if (path := Path(frame.filename)).is_file()
        and not is_installed(path)
        and not any(map(path.is_relative_to, ours))
    ]
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__} at {Path(error.filename or '').name}, line {error.lineno}: {error.msg}"
    return f"{type(error).__name__}{places[-1] if places else ''}: {error}".rstrip(":. ")


def _checked_plan(name: str, answer: Any, context: Context) -> Plan:
    if answer is None:
        raise InputError(f"Method {name} returned nothing. Return flows of shape (steps, zones), or an hvac.Plan.")
    plan = answer if isinstance(answer, Plan) else Plan(*answer) if isinstance(answer, Controls) else Plan(answer)
    history = {str(key): as_numbers(f"history['{key}']", series) for key, series in plan.history.items()}
    if len({series.shape for series in history.values()}) > 1 or any(series.ndim != 1 for series in history.values()):
        raise InputError(f"Method {name} returned a history of unequal series. Give each one number an iteration.")
    # Copies, as the function may use its arrays again.
    copies = {key: np.array(as_numbers(key, one)) for key, one in plan.controls.named().items()}
    return plan.with_controls(
        Controls(**copies),
        iterations=int(plan.iterations),
        timed_out=bool(plan.timed_out) or context.seconds_left() <= 0,
        message=str(plan.message),
        relaxed_cost=float(plan.relaxed_cost),
        history=history,
        communication_rounds=float(plan.communication_rounds),
        messages=float(plan.messages),
        message_bytes=float(plan.message_bytes),
        metrics=_checked_metrics(name, plan.metrics),
    )


def _checked_metrics(name: str, metrics: Mapping[str, Any]) -> dict[str, float]:
    for key, value in metrics.items():
        if not (isinstance(key, str) and key.isidentifier() and len(key) <= 60):
            raise InputError(f"Method {name} has a metric named {key!r:.80}. Use up to 60 letters, digits and _.")
        if as_numbers(f"The metric {key}", value).ndim:
            raise InputError(f"Method {name} gives several values for the metric {key}. Give one number.")
    return {key: float(value) for key, value in metrics.items()}
