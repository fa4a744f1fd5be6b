"""The key of a cached kernel: a hash of all that is compiled into it, in whichever file that stands."""

import hashlib
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"numba", "numpy", "scipy", "llvmlite", *sys.stdlib_module_names}


def cache_key(function: FunctionType, argument_types: Iterable[Any]) -> str:
    """Covers the function, the kernels, constants and named tuples that it uses, and its arguments' field names."""
    parts = [*_describe(function, (), set()), *(part for kind in argument_types for part in _describe_type(kind))]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


@cache
def source_digest(path: str) -> str:
    """The file as it was first seen, which is the code that this process runs."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return path


def _describe_type(numba_type: Any) -> Iterator[str]:
    yield str(numba_type)
    if hasattr(numba_type, "instance_class"):
        yield from _describe(numba_type.instance_class, (), set())
    for member in getattr(numba_type, "types", ()):
        yield from _describe_type(member)


def _describe(value: Any, names: Iterable[str], seen: set[int]) -> Iterator[str]:
    """`names` are the global and attribute names of the code that refers to `value`."""
    value = getattr(value, "__wrapped__", value)  # a kernel's or an intrinsic's Python function
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in names:
                if name in vars(value):
                    yield from _describe(vars(value)[name], [other for other in names if other != name], seen)
    elif isinstance(value, FunctionType):
        if id(value) not in seen and value.__module__.partition(".")[0] not in _LIBRARIES:
            seen.add(id(value))
            yield from _describe_function(value, seen)
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__}{getattr(value, '_fields', '')}"
        yield from _describe(tuple(getattr(value, "_field_defaults", {}).items()), names, seen)
    elif isinstance(value, tuple):
        yield str(getattr(value, "_fields", len(value)))
        for member in value:
            yield from _describe(member, names, seen)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}{value.tobytes().hex()}"
    elif isinstance(value, int | float | str | np.generic | None):
        yield repr(value)


def _describe_function(function: FunctionType, seen: set[int]) -> Iterator[str]:
    yield f"{function.__qualname__} {source_digest(function.__code__.co_filename)}"
    names = sorted(set(_names(function.__code__)))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for value in (*used, function.__defaults__, *(cell.cell_contents for cell in function.__closure__ or ())):
        yield from _describe(value, names, seen)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
