"""Times, days, months, zones and temperatures, as a controls contractor reads them."""

import calendar
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import TypeVar, cast

import numpy as np

from hvac.methods.guideline36.options import MONTHS, OWN_CONTROLS
from hvac.methods.retuned import sequence_of
from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.report.pages.text import number
from hvac.report.sequence.operation import Change, Operation, operation_of
from hvac.report.units import Quantity, unit_of
from hvac.study.definition.report_settings import UnitSystem
from hvac.support.errors import InputError

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

#: A day's setpoint with more periods than this is given as a range.
_MOST_PERIODS = 7


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def clock(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def _spans(chosen: Sequence[int], names: Sequence[str], joint: str) -> str:
    """Positions in a cycle of `names`, with each unbroken run as its ends."""
    spans = []
    for first in (one for one in chosen if (one - 1) % len(names) not in chosen):
        length = next(more for more in range(len(names)) if (first + more + 1) % len(names) not in chosen)
        spans.append(names[first] + f"{joint}{names[(first + length) % len(names)]}" * bool(length))
    return ", ".join(spans)


def day_words(weekdays: Sequence[int]) -> str:
    return _spans(weekdays, list(calendar.day_abbr), "–") or "Every day"


def month_words(months: Sequence[int], short: bool = True) -> str:
    names = list(calendar.month_abbr if short else calendar.month_name)[1:]
    return _spans([month - 1 for month in months], names, "–" if short else " to ") or "All year"


def periods(values: Floats) -> list[tuple[float, float, float]]:
    """A day's values as (from, until, value), in hours."""
    runs = [(value, len(list(same))) for value, same in groupby(values.tolist())]
    ends = np.cumsum([0, *(length for _, length in runs)]) * 24 / len(values)
    return [(ends[at], ends[at + 1], value) for at, (value, _) in enumerate(runs)]


def hour_words(on: np.ndarray, joint: str = "–") -> str:
    return ", ".join(f"{clock(first)}{joint}{clock(end)}" for first, end, value in periods(on) if value) or "off"


class Words:
    """Of one result, in one system of units."""

    def __init__(self, result: Result, units: UnitSystem) -> None:
        sequence = OWN_CONTROLS if result.method == "as_built" else sequence_of(result)
        if sequence is None or result.scenario is None:
            raise InputError(f"A result of {result.method} is no sequence of operation. Solve it with retuned.")
        self.sequence, self.units = sequence, units
        self.scenario = cast(VavScenario, result.building)
        self.measures = {} if result.method == "as_built" else self.scenario.metadata.get("measures", {})
        self.degrees = unit_of("temperature", units).symbol

    @cached_property
    def operation(self) -> Operation:
        return operation_of(self.scenario)

    @cached_property
    def knows_setpoints(self) -> bool:
        """False where the band is no schedule, but follows the temperatures that were logged."""
        edges = np.clip([self.operation.heating.old, self.operation.cooling.old], -99, 99).round(1)
        changes = (np.diff(edges, axis=3) != 0).sum(axis=3)[~np.isnan(edges).any(axis=3)]
        return bool(np.mean(changes < _MOST_PERIODS) > 0.5) or not self.scenario.handlers

    @cached_property
    def occupied(self) -> Change:
        """Weekly, where a zone has the tightest band of its week. Without setpoints, where its air handler runs."""
        operation = self.operation
        if not self.knows_setpoints:
            return Change(*(running[..., self.scenario.network.handler] > 0 for running in operation.running))
        widths = np.minimum(operation.cooling, 99) - np.maximum(operation.heating, -99)
        return Change(*(widths < np.fmin.reduce(widths, axis=(2, 3), keepdims=True) + 0.05))

    def figure(self, value: float, quantity: Quantity = "temperature") -> str:
        """Without its unit. Temperatures are to 0.1 K, or to 0.5 °F."""
        shown = unit_of(quantity, self.units).from_si(float(value))
        if not np.isfinite(shown):
            return "none"
        if quantity == "flow":
            return number(float(f"{shown:.3g}"))
        return number(round(2 * shown) / 2 if self.units == "us" else shown, decimals=1).removesuffix(".0")

    def amount(self, value: float, quantity: Quantity = "temperature") -> str:
        return f"{self.figure(value, quantity)} {unit_of(quantity, self.units).symbol}"

    def kelvins(self, value: float) -> str:
        unit = unit_of("temperature_difference", self.units)
        return f"{unit.from_si(value):.2g} {unit.symbol}"

    def between(self, values: Floats, joint: str = " to ") -> str:
        """The range of some temperatures, without the unit."""
        return joint.join(dict.fromkeys(map(self.figure, (np.nanmin(values), np.nanmax(values)))))

    def day_of(self, setpoints: Floats) -> str:
        """A day's schedule. What holds at both of its ends is the setback."""
        parts = periods(np.round(setpoints, 1))
        if len(parts) > _MOST_PERIODS:
            return f"varies from {self.between(setpoints)}"
        rest = parts[0][2]
        held = [f"{self.figure(value)} at {clock(first)}–{clock(end)}" for first, end, value in parts if value != rest]
        return f"at night {self.figure(rest)}; {', '.join(held)}" if held else f"always {self.figure(rest)}"

    def zones(self, chosen: Sequence[int]) -> str:
        scenario = self.scenario
        if len(chosen) == scenario.zones:
            return "All"
        names, handler = (
            scenario.zone_names or [f"zone {one}" for one in range(scenario.zones)],
            scenario.network.handler,
        )
        whole = [one for one in range(scenario.handlers) if set(np.flatnonzero(handler == one)) <= set(chosen)]
        served = [f"All on {self.handlers(whole)}"] * bool(whole)
        others = ", ".join(names[zone] for zone in chosen if handler[zone] not in whole)
        return "; ".join(filter(None, [*served, others]))

    def handler(self, position: int) -> str:
        names = self.scenario.handler_names
        return names[position] if names else f"air handler {position}"

    def handlers(self, chosen: Sequence[int]) -> str:
        return ", ".join(map(self.handler, chosen))

    def during(self, months: Sequence[int]) -> str:
        """For the end of a clause."""
        if len(months) == len(MONTHS):
            return ""
        words = month_words(months, short=False)
        return f" {'from' if ' to ' in words and ',' not in words else 'in'} {words}"
