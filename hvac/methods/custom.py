"""A researcher's own method, named as `package.module:function`."""

import contextlib
import importlib
import inspect
import json
import os
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, create_model

from hvac.control.plans import Context, Plan
from hvac.methods.interface import BaseOptions, Method, Options
from hvac.methods.sources import is_installed, user_sources
from hvac.model.models import MODELS
from hvac.model.scenario import Scenario, private_copy
from hvac.model.state import Controls
from hvac.model.validation import as_numbers
from hvac.support.errors import InputError, suggest

#: Parameters that are filled in on each call, and so are not options.
_SUPPLIED: dict[str, Callable[[Context], Any]] = {
    "warm_start": lambda context: context.warm_start,
    "seconds_left": lambda context: max(context.seconds_left(), 0.0),
}
_EXAMPLE = "def my_method(scenario, *, my_option=1.0)"


def load_method(name: str) -> Method:
    """The function that `name` points to, as a registry entry."""
    module_name, _, function_name = name.partition(":")
    if not all(part.isidentifier() for part in [*module_name.split("."), function_name]) or module_name.endswith(".py"):
        raise InputError(
            f"The method '{name}' is not of the form package.module:function. "
            "For the function plan in rules/simple.py, write rules.simple:plan."
        )
    return _method_of(name, _imported(name, module_name), function_name)


def _imported(name: str, module_name: str) -> ModuleType:
    if module_name not in sys.modules:
        if os.getcwd() not in sys.path:
            sys.path.append(os.getcwd())  # last, so that a stray file cannot hide a library
        importlib.invalidate_caches()
    try:
        return importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{module_name}.".startswith(f"{error.name}."):
            raise InputError(
                f"Method {name}: there is no module '{error.name}'. Put {module_name.replace('.', '/')}.py beside "
                "the study file or in the current folder, or install its package."
            ) from None
        raise InputError(f"Method {name}: importing {module_name} raised {_describe(error)}. Fix that first.") from None


def _describe(error: BaseException) -> str:
    """The error, with the deepest line outside Python, installed libraries and this package."""
    ours = (Path(__file__).parents[1], Path(inspect.__file__).parent)
    places = [
        f" at {frame.filename}, line {frame.lineno}"
        for frame in traceback.extract_tb(error.__traceback__)
        if (path := Path(frame.filename)).is_file()
        and not is_installed(path)
        and not any(map(path.is_relative_to, ours))
    ]
    if isinstance(error, SyntaxError):
        return f"{type(error).__name__} at {error.filename}, line {error.lineno}: {error.msg}"
    return f"{type(error).__name__}{places[-1] if places else ''}: {error}".rstrip(":. ")


@cache
def _method_of(name: str, module: ModuleType, function_name: str) -> Method:
    function = getattr(module, function_name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if inspect.isfunction(value) and not key.startswith("_")]
        remedy = suggest(function_name, known) if known else f"Add one, as in {_EXAMPLE}."
        place = getattr(module, "__file__", None) or module.__name__
        raise InputError(f"Method {name}: {place} has no function '{function_name}'. {remedy}")
    return replace(method_of(name, function), sources=user_sources(module))


def method_of(name: str, function: Callable[..., Any]) -> Method:
    """A user's function as a registry entry."""
    parameters = _parameters_after_scenario(name, function)
    supplied = [parameter.name for parameter in parameters if parameter.name in _SUPPLIED]
    own_names = frozenset(parameter.name for parameter in parameters) & Options.model_fields.keys()
    return Method(
        plans=dict.fromkeys(MODELS, partial(_call, name, function, supplied, Options.model_fields.keys() - own_names)),
        options=_options_of(name, function, parameters),
        optimises=False,
        own_names=frozenset(own_names),
    )


def _parameters_after_scenario(name: str, function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        signature = inspect.signature(function)
        first, *others = signature.parameters.values()
        by_name = [other for other in others if other.kind in (other.POSITIONAL_OR_KEYWORD, other.KEYWORD_ONLY)]
        signature.bind(first, **{other.name: other for other in by_name})
    except (TypeError, ValueError):
        raise InputError(
            f"Method {name} must take the scenario first, and everything else by name, as in {_EXAMPLE}."
        ) from None
    return by_name + [other for other in others if other.kind is other.VAR_KEYWORD]


def _options_of(name: str, function: Callable[..., Any], parameters: list[inspect.Parameter]) -> type[BaseOptions]:
    """The options of every method, and one for each parameter whose default a study file could hold."""
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    fields: dict[str, Any] = {key: (field.annotation, field) for key, field in Options.model_fields.items()}
    for parameter in parameters:
        key, required = parameter.name, parameter.default is parameter.empty
        if key in _SUPPLIED or parameter.kind is parameter.VAR_KEYWORD:
            continue
        if key in BaseOptions.model_fields:
            raise InputError(
                f"Method {name} has a parameter '{key}', which is an option of every method and is applied for you. "
                "Rename or remove it: the scenario is already one window, and seconds_left gives the time."
            )
        if not required and (key.startswith("_") or not _is_data(parameter.default)):
            continue
        if key.startswith(("_", "model_dump", "model_validate")) or hasattr(BaseOptions, key):
            raise InputError(f"Method {name} has a parameter '{key}', a name that no option can have. Rename it.")
        fields[key] = (_type_of(function, parameter), ... if required else parameter.default)

    class Base(BaseOptions):
        model_config = ConfigDict(extra="allow" if takes_any else "forbid", protected_namespaces=())

    return create_model("OwnOptions", __base__=Base, **fields)


def _is_data(value: Any) -> bool:
    try:
        json.dumps(value)
    except (TypeError, ValueError):
        return False
    return True


def _type_of(function: Callable[..., Any], parameter: inspect.Parameter) -> Any:
    """What an option may hold: its annotation if that is plain data, or else the kind of its default."""
    annotation, default = parameter.annotation, parameter.default
    if isinstance(annotation, str):
        try:
            annotation = eval(annotation, getattr(inspect.unwrap(function), "__globals__", {}))
        except Exception:  # a name that only a type checker sees
            annotation = parameter.empty
    if isinstance(default, float) and not np.isfinite(default):
        return Any  # settings refuse infinities, and the default must stay valid
    if _is_plain(annotation):
        return annotation | None if default is None else annotation
    # Whoever writes `margin=1` seldom means to refuse 0.5.
    return {bool: bool, int: float | int, float: float, str: str}.get(type(default), Any)


def _is_plain(annotation: Any) -> bool:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _is_plain(arguments[0])
    if origin in (Union, UnionType, list, dict):
        return all(map(_is_plain, arguments))
    return origin is Literal or annotation in (bool, int, float, str, list, dict, NoneType)


def _call(
    name: str,
    function: Callable[..., Any],
    supplied: list[str],
    shared: set[str],
    scenario: Scenario,
    options: BaseOptions,
    context: Context,
) -> Plan:
    arguments = options.model_dump(exclude=shared)
    arguments |= {key: _SUPPLIED[key](context) for key in supplied}
    try:
        # Whatever it changes of its scenario, the folder or NumPy's error handling reaches no other case.
        with contextlib.chdir(os.getcwd()), np.errstate(**np.geterr()):
            answer = function(private_copy(scenario), **arguments)
    except (Exception, SystemExit) as error:
        raise InputError(f"Method {name} raised {_describe(error)}.") from error
    if answer is None:
        raise InputError(f"Method {name} returned nothing. Return flows of shape (steps, zones), or an hvac.Plan.")
    plan = answer if isinstance(answer, Plan) else Plan(*answer) if isinstance(answer, Controls) else Plan(answer)
    history = {str(key): as_numbers(f"history['{key}']", series) for key, series in plan.history.items()}
    if len({series.shape for series in history.values()}) > 1 or any(series.ndim != 1 for series in history.values()):
        raise InputError(f"Method {name} returned a history of unequal series. Give each one number an iteration.")
    # Copies, as the function may use its arrays again.
    copies = {key: np.array(as_numbers(key, one)) for key, one in plan.controls._asdict().items() if one is not None}
    return plan.with_controls(
        plan.controls._replace(**copies),
        iterations=int(plan.iterations),
        timed_out=bool(plan.timed_out) or context.seconds_left() <= 0,
        message=str(plan.message),
        relaxed_cost=float(plan.relaxed_cost),
        history=history,
    )
