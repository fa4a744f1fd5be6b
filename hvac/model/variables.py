"""What a scenario's variable is. Each model's scenario class lists its own, one entry each."""

import dataclasses
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class Default(Enum):
    REQUIRED = "required"
    __hash__ = object.__hash__  # variables are keys of caches, and Enum's own is slow


class Variable(NamedTuple):
    dims: tuple[str, ...]
    unit: str
    least: float = -np.inf
    most: float = np.inf
    positive: bool = False
    #: The infinity, if any, that stands for "no limit" or "no wall".
    unlimited: float | None = None
    #: Whether it takes whole numbers only.
    whole: bool = False
    #: A number, the name of an earlier variable whose values it takes, or None for one that may be absent.
    default: float | str | Default | None = Default.REQUIRED
    description: str = ""
    #: Why the range is what it is, for the message that refuses a value.
    reason: str = ""

    @property
    def required(self) -> bool:
        return self.default is Default.REQUIRED

    def allows(self, values: Floats) -> NDArray[np.bool_]:
        """Which of `values` lie in its range."""
        allowed = np.isfinite(values) & (values >= self.least) & (values <= self.most)
        if self.positive:
            allowed &= values > 0
        if self.whole:
            allowed &= values == np.round(values)
        if self.unlimited is not None:
            allowed |= values == self.unlimited
        return allowed


def variable(dims: str, unit: str, description: str, **facts: Any) -> Any:
    """A dataclass field that is a `Variable`. `dims` is a list of words, such as "step zone"."""
    entry = Variable(tuple(dims.split()), unit, description=description, **facts)
    default = dataclasses.MISSING if entry.required or entry.dims else entry.default
    return dataclasses.field(default=default, metadata={"variable": entry})


def temperature(dims: str, description: str, **facts: Any) -> Any:
    """A variable in °C. Its range is wide enough for any building, and narrow enough to catch kelvins."""
    return variable(dims, "degC", description, least=-100.0, most=150.0, **facts)


def switch(dims: str, description: str, default: float) -> Any:
    """A variable that is 0 or 1."""
    return variable(dims, "1", description, least=0, most=1, whole=True, default=default)


def variables_of(holder: type) -> dict[str, Variable]:
    """The variables among a dataclass's fields, by name."""
    return {entry.name: entry.metadata["variable"] for entry in dataclasses.fields(holder) if entry.metadata}


def rows(values: Floats) -> Floats:
    """A (step, …) variable without its repeats: one row if every step shares it. C-contiguous and read-only.

    A kernel reads a step with `row_of`.
    """
    compact = values if values.strides[0] else values[:1]
    if (flags := compact.flags).writeable or not flags.c_contiguous:
        compact = np.ascontiguousarray(compact).view()
        compact.setflags(write=False)
    return compact


def for_kernel(values: Floats | None) -> Floats:
    """C-contiguous, writeable doubles, so that a kernel is compiled for one type. A copy only where needed."""
    array = np.ascontiguousarray(values, float)
    return array if array.flags.writeable else array.copy()


def read_only(holder: Any) -> Any:
    """A named tuple of arrays, after making each of them read-only."""
    for values in holder:
        values.flags.writeable = False
    return holder
