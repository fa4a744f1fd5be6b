"""Copies of frozen dataclasses, for loops in which `dataclasses.replace` would take much of the time."""

from typing import Any, TypeVar

Instance = TypeVar("Instance")


def changed(instance: Instance, **changes: Any) -> Instance:
    """A shallow copy with other values for some attributes. Nothing is checked, and `__init__` does not run."""
    copy = object.__new__(type(instance))
    object.__setattr__(copy, "__dict__", vars(instance) | changes)
    return copy
