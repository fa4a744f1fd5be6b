"""The study file's `report:` mapping."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator

from hvac.support.errors import InputError, suggest
from hvac.support.settings import Settings
from hvac.support.words import level, listing

UnitSystem = Literal["si", "us"]


class ReportSettings(Settings):
    """How results are shown. None of these is part of a case's id."""

    #: The page's heading. The default is the study's name.
    title: str | None = None
    #: The methods that savings are measured against. The default depends on which the study has.
    baselines: list[str] | None = None
    #: The name of the price's unit of money, for labels. Nothing is converted.
    currency: str = Field(default="currency", min_length=1, max_length=16)
    #: The units of temperatures, air flows, heat and fuel.
    units: UnitSystem = "si"
    #: Values of swept scenario keys, which choose the scenario that is shown in detail.
    example: dict[str, Any] = Field(default_factory=dict)

    @field_validator("baselines", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("example")
    @classmethod
    def _plain_values(cls, example: dict[str, Any]) -> dict[str, Any]:
        plain = {key: value.isoformat() if isinstance(value, date) else value for key, value in example.items()}
        if not all(isinstance(value, str | int | float) for value in plain.values()):
            raise ValueError("each key takes one number, date or text, as it stands in cases.csv")
        return plain

    def shows(self, labels: Mapping[str, Any]) -> bool:
        """Whether the scenario with these columns of cases.csv may be the example."""
        return all(level(labels.get(key)) == level(value) for key, value in self.example.items())

    def check_example(self, scenarios: Sequence[Mapping[str, Any]]) -> None:
        """Refuse an example that is none of `scenarios`, each given by its columns of cases.csv."""
        if not any(map(self.shows, scenarios)):
            values = {key: dict.fromkeys(level(labels.get(key)) for labels in scenarios) for key in self.example}
            known = "; ".join(f"{key} is one of {listing(list(levels), 12)}" for key, levels in values.items())
            raise InputError(f"report: no scenario of the study matches the example {self.example}. In it, {known}.")

    def check_against(self, methods: Collection[str], swept: Collection[str]) -> None:
        """Refuse a baseline that is not among the study's `methods`, and an example's key that is not `swept`."""
        for name in self.baselines or ():
            if name not in methods:
                raise InputError(
                    f"report: the baseline '{name}' is not a method of the study. {suggest(name, methods)}"
                )
        known = {*swept, "zones", "seed"}
        for key in self.example:
            if key not in known:
                raise InputError(f"report: example has the key '{key}', which is not swept. {suggest(key, known)}")


def code_digest() -> str:
    """A hash of the report's code. Snakemake watches a rule's script, but not the modules that it imports."""
    sources = sorted(
        path for path in (Path(__file__).parents[2] / "report").rglob("*") if path.suffix in (".py", ".html")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]
