"""Named axes, whose values are bundles of scenario keys, and the names of files that are swept without one."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from hvac.scenarios.keys.catalogue import NUMERIC_KEYS, SCENARIO_KEYS
from hvac.study.definition.columns import option_column
from hvac.study.definition.dotted_keys import head, is_scenario_key, laid_over, leaves
from hvac.support.errors import InputError, suggest
from hvac.support.words import level, one_line

#: By axis and by name, the scenario keys of each value.
Axes = Mapping[str, Mapping[str, Mapping[str, Any]]]

#: Each value of these, or of a part of them, is a site: a real building in a place.
SITE_KEYS = frozenset({"building", "energyplus", "trends"})
SIZE_KEYS = frozenset({"zones", "floors", "air_handlers"})
#: A study that varies one of these is not of one building.
BUILDING_KEYS = SITE_KEYS | SIZE_KEYS | {"network"}
PERIOD_KEYS = ("start", "days", "steps")

_EXAMPLE = "{rate: {low: {price: 0.1}, high: {price: 0.2}}}"
#: The columns of these keys are read as their values, so they cannot hold names.
_READ_AS_VALUES = (*NUMERIC_KEYS, "model", "simulator", "start", "timezone")


def checked_axes(axes: Any) -> Axes:
    """The study file's `axes`, with every name as text."""
    if not isinstance(axes, Mapping):
        raise InputError(f"axes is {axes!r:.80}, but it must be a mapping such as {_EXAMPLE}.")
    return {_checked_axis(str(axis)): _checked_values(axis, values) for axis, values in axes.items()}


def keys_of_axes(axes: Axes) -> dict[str, list[str]]:
    """The keys that any value of each axis sets."""
    return {axis: list({key: None for keys in values.values() for key in keys}) for axis, values in axes.items()}


def site_axes(varied: Iterable[str], named: Mapping[str, Sequence[str]]) -> tuple[list[str], list[str]]:
    """The axes that choose a building, and those that choose its climate. `named` is from `keys_of_axes`.

    A sweep of sizes alone asks how methods scale, and has neither.
    """
    buildings, climates = [], []
    for axis in dict.fromkeys([*named, *varied]):
        keys = {key if head(key) == "energyplus" else head(key) for key in named.get(axis, [axis])}
        if keys & {*SITE_KEYS, *SIZE_KEYS, "energyplus.model"} or axis in ("site", "building"):
            buildings.append(axis)
        elif "energyplus.weather" in keys or axis == "climate" or (axis in named and "outdoor_temperature" in keys):
            climates.append(axis)
    return ([], []) if SIZE_KEYS.issuperset([*buildings, *climates]) else (buildings, climates)


def check_apart(axes: Axes, varied: Iterable[str], options: Iterable[str]) -> None:
    """Refuse a key that two axes set, or an axis and the rest of the design: one of them would do nothing."""
    owners = dict.fromkeys(varied, "sweep, sample or cases")
    if taken := [axis for axis in axes if axis in owners or axis in options]:
        raise InputError(f"axes: {taken[0]} is also a key or an option that the study sets. Rename the axis.")
    for axis, keys in keys_of_axes(axes).items():
        for key in keys:
            if key in owners:
                raise InputError(f"{key} is set both by the axis {axis} and by {owners[key]}. Keep one.")
            owners[key] = f"the axis {axis}"


def scenario_keys(base: Mapping[str, Any], axes: Axes, chosen: Mapping[str, Any]) -> dict[str, Any]:
    """All the keys of a scenario. `chosen` has a name for each of the `axes`, and a value for each other varied key."""
    bundled = {key: value for axis, values in axes.items() for key, value in values[chosen[axis]].items()}
    removed = {key for key, value in bundled.items() if value is None}
    keys = laid_over(base, bundled | {key: value for key, value in chosen.items() if key not in axes})
    return {key: value for key, value in keys.items() if value is not None or key not in removed}


def file_names(values: Iterable[Any], folder: Path) -> dict[str, str]:
    """By its `repr`, a name for each of one key's `values` that reads a file: the stem, and more if two share it."""
    parts = {repr(value): leaves(value) for value in values if isinstance(value, str | Mapping)}
    files = {text: [key for key, leaf in own.items() if _is_file(leaf, folder)] for text, own in parts.items()}
    parts = {text: own for text, own in parts.items() if files[text]}
    differing = {key for own in parts.values() for key in own if len({repr(o.get(key)) for o in parts.values()}) > 1}

    def name(text: str, detail: int) -> str:
        own = parts[text]
        paths = [own[key] for key in files[text] if key in differing] or [own[files[text][0]]]
        rest = [f"{key} {level(leaf)}" for key, leaf in own.items() if key in differing and key not in files[text]]
        stems = ", ".join(path if detail == 2 else Path(path).stem for path in paths)
        return f"{stems} ({', '.join(rest)})" if rest and detail else stems

    names = {text: name(text, 0) for text in parts}
    for detail in (1, 2):
        uses = Counter(names.values())
        names |= {text: name(text, detail) for text in names if uses[names[text]] > 1}
    return names


def _is_file(value: Any, folder: Path) -> bool:
    return isinstance(value, str) and (value.startswith("doe:") or os.path.isfile(folder / value))


def _checked_axis(axis: str) -> str:
    if not re.fullmatch(r"[^\W\d_]([\w -]{0,60}\w)?", axis):
        raise InputError(
            f"axes: '{axis:.80}' cannot name a column. Start with a letter, and use letters, digits and _."
        )
    if axis in _READ_AS_VALUES or axis == "horizon" or (option_column(axis) != axis and axis not in SCENARIO_KEYS):
        raise InputError(f"axes: the table of cases has a column {axis} of its own. Rename the axis, as in my_{axis}.")
    return axis


def _checked_values(axis: str, values: Any) -> dict[str, dict[str, Any]]:
    if not isinstance(values, Mapping) or not values:
        raise InputError(
            f"axes.{axis} is {values!r:.80}, but it must map each name to scenario keys, as in {_EXAMPLE}. "
            "A list of one key's values goes under sweep."
        )
    checked: dict[str, dict[str, Any]] = {}
    for written, keys in values.items():
        name = str(written).lower() if isinstance(written, bool) else str(written)
        if not name.strip() or name != one_line(name) or name in checked:
            raise InputError(f"axes.{axis}: {name!r:.80} is no name. Give each value one line of text of its own.")
        if not isinstance(keys, Mapping | None):
            raise InputError(f"axes.{axis}.{name} is {keys!r:.80}, but it must be scenario keys, or {{}} for none.")
        if unknown := [key for key in keys or () if not is_scenario_key(key)]:
            raise InputError(
                f"axes.{axis}.{name}: '{unknown[0]}' is not a scenario key. {suggest(unknown[0], SCENARIO_KEYS)}"
            )
        checked[name] = dict(keys or {})
    return checked
