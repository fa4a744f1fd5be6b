"""The options of a user's method, from the parameters of its function or class."""

import inspect
import json
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, create_model

from hvac.methods.interface import Options
from hvac.support.errors import InputError


def options_of(
    name: str, function: Callable[..., Any], parameters: list[inspect.Parameter], stepwise: bool, common: type[Options]
) -> type[Options]:
    """The `common` options, and one for each parameter whose default a study file could hold."""
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
    # A controller may read a fixed number of steps ahead, as an agent was trained to.
    fields: dict[str, Any] = {"shrink_horizon": (bool, False)} if stepwise else {}
    for parameter in parameters:
        key, required = parameter.name, parameter.default is parameter.empty
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        if key in common.model_fields:
            raise InputError(
                f"Method {name} has a parameter '{key}', which is an option of every method and is applied for you. "
                "Rename or remove it: the scenario is already one window, and seconds_left gives the time."
                if key in Options.model_fields
                else f"Method {name} has a parameter '{key}', which is an option of its channel. Rename or remove it."
            )
        if not required and (key.startswith("_") or not _is_data(parameter.default)):
            continue
        if key.startswith(("_", "model_dump", "model_validate")) or hasattr(common, key):
            raise InputError(f"Method {name} has a parameter '{key}', a name that no option can have. Rename it.")
        fields[key] = (_type_of(function, parameter), ... if required else parameter.default)

    class Base(common):  # type: ignore[misc, valid-type]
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
            annotation = eval(annotation, _globals_of(function))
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


def _globals_of(function: Callable[..., Any]) -> dict[str, Any]:
    defined = vars(function).get("__init__", function) if inspect.isclass(function) else function
    return getattr(inspect.unwrap(defined), "__globals__", {})
