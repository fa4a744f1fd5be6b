"""The study file's `report:` mapping."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, Literal

from pydantic import Field, NonNegativeFloat, field_validator

from hvac.model.result import SCALARS
from hvac.scenarios.measures import MEASURES
from hvac.scenarios.stated_units import in_unit
from hvac.study.definition.assessment import PREDICTIVE, RETUNED
from hvac.study.definition.columns import METRIC_PREFIX
from hvac.support.errors import InputError, suggest
from hvac.support.settings import Settings
from hvac.support.words import level, listing

UnitSystem = Literal["si", "us"]

_METRICS = ("saving", "gap_amount", *(name for name in SCALARS if name not in ("status", "message", "feasible")))
_MOST_METRICS = 12


class MeasureCost(Settings):
    """In the study's currency."""

    installed: NonNegativeFloat | None = None
    yearly: NonNegativeFloat = 0.0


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
    #: The methods that are shown, in this order, with the baselines. The default is all.
    methods: list[str] | None = Field(default=None, min_length=1)
    #: The columns of cases.csv that the comparison and the figures along each axis show, and `saving`.
    metrics: list[str] | None = Field(default=None, min_length=1, max_length=_MOST_METRICS)
    #: What readers see for a method, a variant, a key, an option, a metric or a key's value.
    names: dict[str, str] = Field(default_factory=dict)
    #: A swept scenario key whose values are never averaged together, and get a panel each.
    split_by: str | None = None
    #: Whether the study's periods stand for a year.
    year: bool = False
    #: By axis and value, how much a site counts in totals: a number of such buildings, or their floor area with its
    #: unit. Under `start`, how many times each period counts.
    weights: dict[str, dict[str, float | str]] = Field(default_factory=dict)
    #: What a measure or a method costs to install and to keep, for its payback on the bill.
    costs: dict[str, MeasureCost] = Field(default_factory=dict)
    #: Inches, of the figures that compare methods.
    column_width: float = Field(default=7.2, ge=3, le=14)

    @field_validator("baselines", "methods", "metrics", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @field_validator("costs", mode="before")
    @classmethod
    def _each_cost(cls, costs: Any) -> Any:
        if not isinstance(costs, Mapping):
            return costs
        stated = {name: each if isinstance(each, Mapping) else {"installed": each} for name, each in costs.items()}
        return {name: MeasureCost.parse(each, str(name)) for name, each in stated.items()}

    @field_validator("units", mode="before")
    @classmethod
    def _in_any_case(cls, units: Any) -> Any:
        return units.lower() if isinstance(units, str) else units

    @field_validator("metrics")
    @classmethod
    def _known_metrics(cls, metrics: list[str] | None) -> list[str] | None:
        if unknown := [name for name in metrics or () if name not in _METRICS and not name.startswith(METRIC_PREFIX)]:
            raise ValueError(
                f"'{unknown[0]}' is no result of a case, and a method's own would be {METRIC_PREFIX}{unknown[0]}. "
                + suggest(unknown[0], _METRICS)
            )
        return metrics and list(dict.fromkeys(metrics))

    @field_validator("names")
    @classmethod
    def _distinct_names(cls, names: dict[str, str]) -> dict[str, str]:
        if len({name.strip() for name in names.values()} - {""}) < len(names):
            raise ValueError("each needs a name of its own, which is not empty")
        return names

    @field_validator("example")
    @classmethod
    def _plain_values(cls, example: dict[str, Any]) -> dict[str, Any]:
        plain = {key: value.isoformat() if isinstance(value, date) else value for key, value in example.items()}
        if not all(isinstance(value, str | int | float) for value in plain.values()):
            raise ValueError("each key takes one number, date or text, as it stands in cases.csv")
        return plain

    @field_validator("weights")
    @classmethod
    def _sizes(cls, weights: dict[str, dict[str, float | str]]) -> dict[str, dict[str, float | str]]:
        for axis, values in weights.items():
            for name, weight in values.items():
                size = weight if axis == "start" else in_unit(f"report: the weight of {name}", weight, "m2")
                if isinstance(size, str) or not 0 <= size < math.inf:
                    raise ValueError(f"{name} takes a number from 0, or for a site an area such as 5000 m2")
        if sum(any(isinstance(weight, str) for weight in values.values()) for values in weights.values()) > 1:
            raise ValueError("only one axis can have floor areas, since the axes' weights are multiplied")
        return {axis: {level(name): each for name, each in values.items()} for axis, values in weights.items()}

    def weight(self, axis: str, value: Any, floor_area: float = math.nan) -> float:
        """Of one value of an axis, for a building with this `floor_area` in m²."""
        weight = self.weights[axis][level(value)] if axis in self.weights else 1.0
        return in_unit(axis, weight, "m2") / (floor_area or math.nan) if isinstance(weight, str) else weight

    def check_weights(self, values: Mapping[str, Iterable[Any]]) -> None:
        """Refuse weights unless they are for all of an axis's `values`, which has the axes that take weights."""
        for axis, weights in self.weights.items():
            if axis not in values:
                raise InputError(
                    f"report: weights has '{axis}', which is no axis of buildings or climates, nor start. "
                    + (suggest(axis, values) if values else "Remove it.")
                )
            if weights.keys() != (names := dict.fromkeys(map(level, values[axis]))).keys():
                raise InputError(
                    f"report: weights.{axis} has {listing(list(weights), 12)}, but the study has "
                    f"{listing(list(names), 12)}. Give each of those a weight, and 0 to leave one out."
                )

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
        """Refuse a method that is not among the study's `methods`, and a key that is not `swept`."""
        for role, names in (("baseline", self.baselines), ("method", self.methods)):
            if unknown := [name for name in names or () if name not in methods]:
                raise InputError(
                    f"report: the {role} '{unknown[0]}' is not a method of the study. {suggest(unknown[0], methods)}"
                )
        priced = {*methods, *MEASURES, RETUNED, PREDICTIVE}
        if unknown := [name for name in self.costs if name not in priced]:
            raise InputError(f"report: costs has '{unknown[0]}', which is no measure. {suggest(unknown[0], priced)}")
        known = {*swept, "zones", "seed"}
        if unknown := [key for key in self.example if key not in known]:
            raise InputError(
                f"report: example has the key '{unknown[0]}', which is not swept. {suggest(unknown[0], known)}"
            )
        if self.split_by is not None and self.split_by not in (axes := set(swept) - {"seed"}):
            remedy = suggest(self.split_by, axes) if axes else "Remove it."
            raise InputError(f"report: split_by is '{self.split_by}', but it takes a swept scenario key. {remedy}")
