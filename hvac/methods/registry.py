"""The methods by name."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from hvac.methods.interface import Method, Options
from hvac.support.errors import InputError, suggest

#: Each is a module or package beside this one that defines `METHOD`.
METHOD_NAMES = (
    *("thermostat", "centralized", "dtbss", "adal", "primal_dual"),
    *("guideline36", "as_built", "retuned", "own_controls"),
)


#: One of ours, a user's `package.module:function`, or that function or class itself.
MethodName = str | Callable[..., Any]


def name_of(method: MethodName) -> str:
    if isinstance(method, str):
        return method
    if not callable(method):
        raise InputError(f"The method is {method!r:.80}. Give a name, such as 'primal_dual', a function or a class.")
    named = getattr(method, "func", method)  # a functools.partial has no name of its own
    return f"{named.__module__}:{getattr(named, '__qualname__', type(named).__qualname__)}"


def find_method(method: MethodName) -> Method:
    name = name_of(method)
    if callable(method):
        return import_module("hvac.methods.custom").method_of(name, method)
    if ":" in name:
        return import_module("hvac.methods.custom").load_method(name)
    if name not in METHOD_NAMES:
        raise InputError(
            f"There is no method '{name}'. {suggest(name, METHOD_NAMES)} "
            "Name one of your own as package.module:function."
        )
    return import_module(f"hvac.methods.{name}").METHOD


def parse_options(method: MethodName, options: Mapping[str, Any]) -> Options:
    """A method's options, validated and with their defaults."""
    return find_method(method).options.parse(options, f"Method {name_of(method)}")


def check_model(method: MethodName, model: str) -> None:
    """Refuse a method that does not take `model`."""
    if model not in (taken := find_method(method).plans):
        others = [name for name in METHOD_NAMES if model in find_method(name).plans]
        raise InputError(
            f"Method {name_of(method)} takes only model: {' or '.join(taken)}, and the scenario has model: {model}. "
            f"Remove the method, or use one of {', '.join(others)}."
        )
