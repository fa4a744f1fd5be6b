"""Copies of frozen dataclasses, for loops in which `dataclasses.replace` would take much of the time."""

from typing import Any, TypeVar

Instance = TypeVar("Instance")


def changed(instance: Instance, **changes: Any) -> Instance:
    """A shallow copy with other values for some attributes. Nothing is checked, and `__init__` does not run."""
    copy = object.__new__(type(instance))
    vars(copy).update(vars(instance), **changes)
    return copy
