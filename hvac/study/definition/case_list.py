"""A study's scenarios and cases, each with its id."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple

from hvac import __version__
from hvac.study.definition import identity
from hvac.study.definition.axes import scenario_keys
from hvac.study.definition.columns import option_column
from hvac.support.atomic import replacing
from hvac.support.code_hashes import code_hash
from hvac.support.errors import InputError, suggest
from hvac.support.words import level


class ScenarioSpec(NamedTuple):
    id: str
    bound_id: str  #: of its stored record, which holds the scenario and its lower bound
    keys: dict[str, Any]  #: as written, where they depart from the study's `scenario`; a named axis has its name
    steps: int
    zones: int  #: 0 if only a fit to EnergyPlus will tell
    labels: dict[str, Any]  #: its columns in the table of cases
    #: Ids of what it may share with other scenarios: its fit, and any further run of EnergyPlus for its `measures`.
    fits: Sequence[str] = ()

    @property
    def is_fitted(self) -> bool:
        return bool(self.fits)


class MethodSpec(NamedTuple):
    method: str
    written: dict[str, Any]  #: options as the study gives them
    options: dict[str, Any]  #: with defaults


class Case(NamedTuple):
    id: str
    scenario: int  #: position in `CaseList.scenarios`
    variant: int  #: position in `CaseList.variants`
    place: dict[str, Any]  #: in a sample or a list


@dataclass
class CaseList:
    """Everything that later jobs need, so that editing the study file does not disturb a run."""

    study: dict[str, Any]
    folder: str
    design: dict[str, Any]
    scenario_axes: list[str] = field(default_factory=list)
    option_axes: list[str] = field(default_factory=list)  #: options' own names
    #: Hashes of the code: for each method, and under "" for the bound.
    code: dict[str, str] = field(default_factory=dict)
    scenarios: list[ScenarioSpec] = field(default_factory=list)
    variants: list[MethodSpec] = field(default_factory=list)
    cases: list[Case] = field(default_factory=list)
    source: dict[str, Any] = field(default_factory=dict)
    #: The methods that react to measurements.
    feedback_methods: list[str] = field(default_factory=list)
    #: For each of the user's methods, the hash of its own files.
    user_methods: dict[str, str] = field(default_factory=dict)
    #: The hash of the inputs' code, if no scenario reads a file. It then vouches for every scenario's id.
    generator_code: str | None = None

    def keys(self, scenario: ScenarioSpec) -> dict[str, Any]:
        """All the keys that the study gives for a scenario."""
        return scenario_keys(self.study["scenario"], self.study.get("axes", {}), scenario.keys)

    def digest(self) -> str:
        """A hash of all that decides the table of cases."""
        code = code_hash(identity.PACKAGE / "study" / name for name in ("definition", "storage"))
        ids = [case.id for case in self.cases]
        return identity.digest("", __version__, code, json.dumps(self.study), self.source, ids)

    def record_ids(self) -> list[str]:
        return [*(case.id for case in self.cases), *(spec.bound_id for spec in self.scenarios)]

    def select(self, selection: Mapping[str, Any]) -> list[Case]:
        """The cases that have these values in these columns. A value may be spelled as text, as a wildcard is."""
        variants = [
            {option_column(name): value for name, value in variant.options.items()} | {"method": variant.method}
            for variant in self.variants
        ]
        rows = [self.scenarios[case.scenario].labels | variants[case.variant] | case.place for case in self.cases]
        known = {name for row in rows for name in row}
        if unknown := sorted(selection.keys() - known):
            raise InputError(f"The study's cases have no '{unknown[0]}' to select by. {suggest(unknown[0], known)}")
        matches = (all(name in row and _is_same(row[name], selection[name]) for name in selection) for row in rows)
        if chosen := [case for case, match in zip(self.cases, matches, strict=True) if match]:
            return chosen
        raise InputError(f"The study has no case with {describe(selection)}. Select values that it sweeps.")

    def write(self, path: Path) -> None:
        relative = os.path.relpath(os.path.realpath(self.folder))
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(vars(self) | {"folder": relative}, default=repr))

    @classmethod
    def read(cls, path: Path) -> "CaseList":
        try:
            values = json.loads(path.read_text())
            values["folder"] = os.path.abspath(values["folder"])
            for name, kind in (("scenarios", ScenarioSpec), ("variants", MethodSpec), ("cases", Case)):
                values[name] = [kind(*row) for row in values[name]]
            return cls(**{entry.name: values[entry.name] for entry in fields(cls)})
        except (OSError, ValueError, TypeError, KeyError):
            raise InputError(f"Cannot read the list of cases, {path}. Run the study again to make it anew.") from None


def without_seed(keys: dict[str, Any]) -> str:
    """A text that is the same for the `keys` of a study's scenarios that differ only in their seed."""
    return repr(keys | {"seed": None} if "seed" in keys else keys)


def describe(values: Mapping[str, Any]) -> str:
    """Keys and values, as a message shows them."""
    return ", ".join(
        f"{key}: {value if isinstance(value, str) else json.dumps(value):.60}" for key, value in values.items()
    )


def in_scenario(keys: Mapping[str, Any], error: InputError) -> InputError:
    """The error, saying which of a study's scenarios it is about."""
    return InputError(f"In the scenario with {describe(keys)}: {error}" if keys else f"In the scenario: {error}")


def _is_same(value: Any, wanted: Any) -> bool:
    if value == wanted or level(wanted) in (level(value), json.dumps(value, default=repr)):
        return True
    with suppress(ValueError):
        return isinstance(wanted, str) and float(wanted) == value
    return False
