"""The checks that a scenario's values pass. Each failure names the variable, the place and the remedy."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hvac.model.variables import Floats, Indices, Variable, rows
from hvac.support.errors import InputError, suggest

#: The user's names along each dimension that has them.
Names = Mapping[str, Sequence[str]]


def label(names: Names, dim: str, position: int) -> str:
    """How a message names a place: by the user's name for it, or else by its position."""
    return f"{dim} '{names[dim][position]}'" if dim in names else f"{dim} {position}"


def as_numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of unequal length. Give every row the same number of values.") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers only, but it is {values!r:.80}.")
    return array.astype(float, copy=False)


def checked_variable(
    name: str, variable: Variable, values: ArrayLike, sizes: Mapping[str, int], names: Names
) -> Floats | float:
    """A private, read-only copy of `values` in the variable's full shape."""
    shape = tuple([sizes[dim] for dim in variable.dims])
    if isinstance(values, int | float) and sizes["step"] * sizes["zone"] < 10_000:
        return _checked_number(name, variable, values, shape)
    if (
        isinstance(values, np.ndarray)
        and 0 < values.size <= 100
        and values.dtype.kind in "iuf"
        and shape
        and not names
        and sizes["step"] * sizes["zone"] < 10_000
        and all(values.strides)
    ):
        return _checked_small(name, variable, values.astype(float).tobytes(), values.shape, shape)
    return _checked_array(name, variable, values, shape, names)


@lru_cache(256)
def _checked_small(
    name: str, variable: Variable, content: bytes, given: tuple[int, ...], shape: tuple[int, ...]
) -> Floats | float:
    """Small scenarios of one study share most arrays: the weather, the prices and the links."""
    checked = np.asarray(_checked_array(name, variable, np.frombuffer(content).reshape(given), shape, {}))
    stored = rows(checked) if checked.ndim == 2 else checked
    return np.broadcast_to(np.frombuffer(stored.tobytes()).reshape(stored.shape), shape)


@lru_cache(256, typed=True)
def _checked_number(name: str, variable: Variable, value: float, shape: tuple[int, ...]) -> Floats | float:
    """A study of many small scenarios would otherwise spend longer checking the same defaults than solving."""
    checked = _checked_array(name, variable, value, shape, {})
    if not isinstance(checked, np.ndarray):
        return checked
    # Scenarios share this array. Backed by bytes, it cannot be made writeable again.
    return np.broadcast_to(np.frombuffer(np.full(shape[-1], value, float).tobytes()), shape)


def _checked_array(
    name: str, variable: Variable, values: ArrayLike, shape: tuple[int, ...], names: Names
) -> Floats | float:
    array = _aligned(name, variable.dims, as_numbers(name, values), shape)
    if len(shape) == 2 and array.strides[0] == 0:
        array = array[:1]
    _check_range(name, variable, array, names)
    if not shape:
        return float(array)
    stored = np.empty((len(array), shape[1]) if len(shape) == 2 else shape)
    stored[...] = array
    stored.setflags(write=False)
    return stored.view() if stored.shape == shape and 1 not in shape else np.broadcast_to(stored, shape)


def _aligned(name: str, dims: Sequence[str], array: Floats, shape: tuple[int, ...]) -> Floats:
    """`array` with one axis for each of the variable's dimensions, of length 1 where it leaves that out."""
    if array.ndim == 0:
        return array.reshape((1,) * len(shape))
    if array.ndim == 1 and len(shape) == 2 and len(array) in shape:
        if shape[0] == shape[1] > 1:
            raise InputError(
                f"{name} has {len(array)} values, which fits both the steps and the {dims[1]}s. "
                f"Write [[a, b, …]] for one value a {dims[1]}, or [[a], [b], …] for one value a step."
            )
        return array[:, None] if len(array) == shape[0] else array[None, :]
    if array.shape == shape or (
        array.ndim == len(shape) == 2
        and all(given in (1, full) for given, full in zip(array.shape, shape, strict=True))
    ):
        return array
    counts = [f"one value a {dim} ({size})" for dim, size in zip(dims, shape, strict=True)]
    table = [f"a table of {shape[0]} steps × {shape[1]} {dims[1]}s"] if len(shape) == 2 else []
    forms = ["a single number", *counts, *table]
    raise InputError(f"{name} has the shape {array.shape}. Give {', or '.join(forms)}.")


def _check_range(name: str, variable: Variable, array: Floats, names: Names) -> None:
    allowed = variable.allows(array)
    if np.count_nonzero(allowed) < allowed.size:
        index = np.unravel_index(np.argmin(allowed), array.shape)
        place = _place(variable.dims, array.shape, index, names)
        raise InputError(f"{name} is {array[index]:g}{place}, but it must be {_allowed_values(variable)}.")


def _allowed_values(variable: Variable) -> str:
    if variable.positive:
        words = "a number above 0"
    elif np.isfinite(variable.most):
        words = f"a number from {variable.least:g} to {variable.most:g}"
    else:
        words = f"a number of {variable.least:g} or more" if np.isfinite(variable.least) else "a finite number"
    words = words.replace("a number", "a whole number") if variable.whole else words
    words += "" if variable.unit == "1" else f" ({variable.unit})"
    words += f", {variable.reason}" if variable.reason else ""
    return words if variable.unlimited is None else f"{words}, or {variable.unlimited}"


def _place(dims: Sequence[str], shape: Sequence[int], index: Sequence[np.intp], names: Names) -> str:
    parts = [
        label(names, dim, int(position)) for dim, size, position in zip(dims, shape, index, strict=True) if size > 1
    ]
    return f" at {', '.join(parts)}" if parts else ""


def checked_lookahead(
    name: str, variables: Mapping[str, Variable], values: ArrayLike, sizes: Mapping[str, int], names: Names
) -> Floats:
    by_step = [other for other, variable in variables.items() if "step" in variable.dims]
    if name not in by_step:
        raise InputError(f"lookahead: '{name}' does not vary by step. {suggest(name, by_step)}")
    array = np.atleast_1d(as_numbers(name, values))
    if array.ndim == 1 and len(variables[name].dims) == 2:
        array = array[:, None]
    try:
        return np.asarray(checked_variable(name, variables[name], array, {**sizes, "step": len(array)}, names))
    except InputError as error:
        raise InputError(f"In the steps after the last, {error}") from None


def checked_links(link_from: Floats, link_to: Floats, zones: int) -> tuple[Indices, Indices]:
    if 0 < len(link_from) <= 100:
        return _checked_few_links(link_from.tobytes(), link_to.tobytes(), zones)
    return _checked_links(link_from, link_to, zones)


@lru_cache(16)
def _checked_few_links(link_from: bytes, link_to: bytes, zones: int) -> tuple[Indices, Indices]:
    first, second = _checked_links(np.frombuffer(link_from), np.frombuffer(link_to), zones)
    return np.frombuffer(first.tobytes(), np.int64), np.frombuffer(second.tobytes(), np.int64)


def _checked_links(link_from: Floats, link_to: Floats, zones: int) -> tuple[Indices, Indices]:
    for name, ends in (("link_from", link_from), ("link_to", link_to)):
        if len(wrong := np.flatnonzero((ends != np.round(ends)) | (ends < 0) | (ends >= zones))):
            link = wrong[0]
            raise InputError(
                f"{name} is {ends[link]:g} at link {link}, which is no zone. Use positions from 0 to {zones - 1}."
            )
    first, second = link_from.astype(np.int64), link_to.astype(np.int64)
    if len(loops := np.flatnonzero(first == second)):
        link = loops[0]
        raise InputError(f"link_from and link_to are both {first[link]} at link {link}. Link two different zones.")
    pairs = np.sort(np.minimum(first, second) * zones + np.maximum(first, second))
    if len(repeated := pairs[1:][np.diff(pairs) == 0]):
        pair = repeated[0]
        raise InputError(
            f"link_from and link_to join zones {pair // zones} and {pair % zones} twice. "
            "Give each pair once, with the resistance of its walls in parallel."
        )
    first.flags.writeable = second.flags.writeable = False
    return first, second


def checked_names(dim: str, given: Sequence[str], size: int) -> tuple[str, ...]:
    names = tuple(str(name) for name in given)
    if len(names) != size:
        raise InputError(f"{dim}_names has {len(names)} names for {size} {dim}s. Give one name a {dim}.")
    if len(set(names)) < size:
        name, count = Counter(names).most_common(1)[0]
        raise InputError(f"{dim}_names holds '{name}' {count} times. Give each {dim} a name of its own.")
    return names


def checked_seed(seed: int) -> int:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r:.80}, but it must be a whole number of 0 or more.")
    return int(seed)


def checked_metadata(metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    """A private copy, as it will come back from a file."""
    try:
        return json.loads(json.dumps(dict(metadata))) if metadata else {}
    except (TypeError, ValueError) as error:
        raise InputError(f"metadata must hold only text, numbers, lists and mappings: {error}.") from None


def checked_start(start: str | None) -> str | None:
    try:
        return None if start is None else datetime.fromisoformat(start).isoformat()
    except (TypeError, ValueError):
        raise InputError(f"start is {start!r}, but it must be an ISO 8601 time, such as '2023-07-15T00:00'.") from None


def check_order(scenario: Any, lower: str, upper: str, remedy: str = "Lower the minimum or raise the maximum.") -> None:
    """Refuse a scenario whose variable `lower` lies above its `upper` anywhere."""
    low, high = rows(getattr(scenario, lower)), rows(getattr(scenario, upper))
    if np.count_nonzero(crossed := low > high):
        step, column = np.argwhere(crossed)[0]
        place = label(scenario.names, scenario.variables()[lower].dims[1], column)
        raise InputError(
            f"{lower} ({low[step % len(low), column]:g}) is above {upper} ({high[step % len(high), column]:g}) "
            f"at step {step}, {place}. {remedy}"
        )


def check_least_flow_fits(needed: Floats, limit: Floats, names: Names) -> None:
    """Refuse least flows that an air handler cannot deliver. Both are kg/s, (step, handler)."""
    if np.count_nonzero(short := needed > limit * (1 + 1e-9)):
        step, handler = np.argwhere(short)[0]
        place = f", {label(names, 'handler', handler)}" if short.shape[1] > 1 else ""
        raise InputError(
            f"flow_min adds up to {needed[step % len(needed), handler]:g} kg/s at step {step}{place}, above "
            f"total_flow_max ({limit[step, handler]:g} kg/s). Lower flow_min or raise total_flow_max."
        )
