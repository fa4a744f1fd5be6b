"""A researcher's own method: a planning function or a step-by-step controller, as `package.module:name`."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from types import ModuleType
from typing import Any

from hvac.control.channel import Channel
from hvac.control.plans import Context, Plan
from hvac.methods.channel_options import ChannelOptions
from hvac.methods.custom.calling import call_controller, call_function, describe
from hvac.methods.custom.options import options_of
from hvac.methods.interface import Method, Options
from hvac.methods.sources import user_sources
from hvac.model.models import MODELS
from hvac.model.scenario import Scenario
from hvac.support.copies import changed
from hvac.support.errors import InputError, suggest

#: Parameters that are filled in, and so are not options: those of a function, and those of a controller's class.
_Supplied = dict[str, Callable[[Scenario, Context], Any]]
_FUNCTION_SUPPLIED: _Supplied = {
    "warm_start": lambda _, context: context.warm_start,
    "seconds_left": lambda _, context: max(context.seconds_left(), 0.0),
}
_CONTROLLER_SUPPLIED: _Supplied = {"seed": lambda scenario, _: scenario.seed}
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
        raise InputError(f"Method {name}: importing {module_name} raised {describe(error)}. Fix that first.") from None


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
    """A user's function, or a class with a method `step`, as a registry entry."""
    stepwise = inspect.isclass(function) and hasattr(function, "step")
    parameters = _named_parameters(name, function, stepwise)
    given = {parameter.name for parameter in parameters}
    fillers = _CONTROLLER_SUPPLIED if stepwise else _FUNCTION_SUPPLIED
    supplied = {key: fill for key, fill in fillers.items() if key in given}
    call: Callable[..., Plan] = call_controller if stepwise else call_function
    talks = any(one.name == "channel" and one.default is one.empty for one in parameters)
    common = ChannelOptions if talks else Options
    own = [one for one in parameters if one.name not in supplied and not (talks and one.name == "channel")]

    def plan(scenario: Scenario, options: Options, context: Context, **more: Channel) -> Plan:
        arguments = options.model_dump(exclude=set(common.model_fields)) | more
        arguments |= {key: fill(scenario, context) for key, fill in supplied.items()}
        return call(name, function, arguments, scenario, context)

    def plan_over_channel(scenario: Scenario, options: ChannelOptions, context: Context) -> Plan:
        """A controller keeps its channel for the run. A function gets one for each window."""
        kept, warm_start = context.warm_start or (None, None)
        channel = kept or options.channel_for(scenario, context)
        messages, size = channel.messages, channel.message_bytes
        answer = plan(scenario, options, replace(context, warm_start=warm_start), channel=channel)
        counts = {"messages": channel.messages - messages, "message_bytes": channel.message_bytes - size}
        return changed(answer, warm_start=(channel if stepwise else None, answer.warm_start), **counts)

    models = getattr(function, "models", None)
    says_models = isinstance(models, list | tuple) and models and all(model in list(MODELS) for model in models)
    return Method(
        plans=dict.fromkeys(models if says_models and models else MODELS, plan_over_channel if talks else plan),
        options=options_of(name, function, own, stepwise, common),
        optimises=False,
        feedback=getattr(function, "feedback", False) is True,
        stepwise=stepwise,
        forecast_steps=ahead if isinstance(ahead := getattr(function, "forecast_steps", 1), int) else 1,
    )


def _named_parameters(name: str, function: Callable[..., Any], stepwise: bool) -> list[inspect.Parameter]:
    """All of a controller's parameters, or those of a function that follow the scenario."""
    try:
        signature = inspect.signature(function)
        parameters = list(signature.parameters.values())
        leading = [] if stepwise else [parameters.pop(0)]
        by_name = [one for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
        signature.bind(*leading, **{one.name: one for one in by_name})
    except (IndexError, TypeError, ValueError):
        form = f"the scenario first, and everything else by name, as in {_EXAMPLE}"
        raise InputError(f"Method {name} must take {'its options by name' if stepwise else form}.") from None
    return by_name + [one for one in parameters if one.kind is one.VAR_KEYWORD]
