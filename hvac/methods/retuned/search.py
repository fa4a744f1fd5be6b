"""The search for a sequence's settings: season by season, one setting at a time, over values that a BAS can hold.

A season is tuned on some of its days. What was found is kept only if it also saves on the others, and costs no comfort.
"""

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from hvac.control.plans import Context
from hvac.methods.guideline36.options import MONTHS, OWN_CONTROLS, Season, Sequence
from hvac.methods.guideline36.sequence import next_start
from hvac.methods.guideline36.timetable import Calendar
from hvac.methods.retuned.trials import Days, Mask, Outcome
from hvac.model.scenario import vary
from hvac.model.vav.scenario import VavScenario
from hvac.support.durations import DAY_SECONDS

#: °C: the monthly means of the outdoor air that part the cold, the mild and the warm season.
_SEASON_EDGES = (6.0, 17.0)
#: The share of the cost that a change must save. A smaller gain is not worth a setting.
_WORTHWHILE = 1e-3
#: The same for a shift, whose gain rests on the building's mass, which a fit knows least well.
_WORTH_A_SHIFT = 5e-3
#: The K·h a zone and day that count as no discomfort.
_NO_DISCOMFORT = 1e-3
#: A season of more days is tuned on whole weeks.
_SHORT_DAYS = 21
#: Zones × steps in one trial, beyond which a season is tuned on fewer weeks.
_TRIAL_SIZE = 16_000
_MOST_ROUNDS = 3

_RESET = {
    "resets_supply": (True, False),
    "reheated_share": (None, 0, 0.1, 0.25, 0.4, 0.6, 1),
    "supply_max": (14, 15, 16, 17, 18, 20),
}
_TABLE = ("outdoor_min", "outdoor_max", "supply_max", "reheated_share")
_OUTDOOR_RANGES = ((-5, 10), (4, 13), (10, 16), (13, 18), (13, 24), (16, 21), (18, 27), (21, 24), (24, 32), (32, 38))
_START = {
    "start_hours": (0, 1, 2, 3, 4, 6),
    "monday_start_hours": (None, 3, 6),
    "start_output": (0, 0.1, 0.25, 0.5, 1),
    "fuel_start_output": (0, 0.25, 1),
}
_SHIFTS = ("precooling", "night_ventilation", "preheating")
#: The steps by which a shift's settings are moved.
_MOVES = {"depth": (-0.5, 0.5, 1), "start": (-3, -1, 1, 3), "until": (-2, -1, 1, 2), "release": (-3, -1, 1, 3)}
#: The shares of days that a lockout may leave without their shift.
_DAYS_LEFT_OUT = np.array([0.2, 0.4, 0.6, 0.8])
#: Demand limits, as shares of the month's peak under `guideline36`.
_LIMITS = (None, 0.8, 0.85, 0.9, 0.93, 0.96, 0.98, 1.0)

#: A season's settings that differ from the guideline's, and `limit` from `_LIMITS`.
Changes = dict[str, Any]
_OWN: Changes = OWN_CONTROLS.seasons[0].model_dump(exclude_defaults=True)


class _Found(NamedTuple):
    changes: Changes
    #: The cost of the days that were not tuned on, under the guideline's settings and under these.
    before: float
    after: float


def search(scenario: VavScenario, context: Context) -> tuple[Sequence, dict[str, float]]:
    """The settings, and the metric `held_out_saving` if any days were held out."""
    calendar, every = Calendar.of(scenario), np.ones(scenario.steps, bool)
    whole, default = Days(scenario, calendar, every), Sequence.model_validate({})
    usual = whole.under(default)
    months = np.unique(calendar.month).tolist()
    # A month that is not studied takes the settings of the nearest that is.
    nearest = {
        month: min(months, key=lambda other: min((month - other) % 12, (other - month) % 12)) for month in MONTHS
    }
    means = {month: scenario.outdoor_temperature[calendar.month == month].mean() for month in months}
    kinds = {month: int(np.digitize(means[nearest[month]], _SEASON_EDGES)) for month in MONTHS}
    if calendar.day[-1] < 2 * _SHORT_DAYS:
        kinds = dict.fromkeys(MONTHS, 0)
    peaks = [float(usual.bought[calendar.month == nearest[month]].max()) for month in MONTHS]

    # No setting may gain from a first start that has learned nothing yet.
    learned = vary(scenario, **{name: one for name, one in next_start(scenario).items() if name.endswith("_rate")})
    found: dict[int, _Found] = {}
    for kind in sorted(set(kinds.values())):
        steps = np.isin(calendar.month, [month for month in MONTHS if kinds[month] == kind])
        season = _SeasonSearch(learned, calendar, steps, usual, peaks, context)
        found[kind] = season.best(one.changes for one in found.values())
    sequence = _sequence([found[kinds[month]].changes for month in MONTHS], peaks)
    before, after = (sum(getattr(one, name) for one in found.values()) for name in ("before", "after"))
    outcome = whole.under(sequence)
    if _gain(whole, outcome, usual) <= 0 or not _keeps_comfort(whole, outcome, usual):
        sequence, after = default, before
    return sequence, {"held_out_saving": (before - after) / abs(before)} if before else {}


def _sequence(by_month: list[Changes], peaks: list[float]) -> Sequence:
    """Months with the same settings are one season."""
    seasons: dict[str, Changes] = {}
    for month, changes in zip(MONTHS, by_month, strict=True):
        unused = {"limit"} if changes.get("resets_supply", True) else {"limit", *_TABLE}
        settings = Season.model_validate({name: changes[name] for name in changes.keys() - unused}).model_dump()
        seasons.setdefault(repr(settings), settings | {"months": []})["months"].append(month)
    shares = (changes.get("limit") for changes in by_month)
    limits = [
        float(f"{share * peak:.3g}") if share and peak > 0 else None for share, peak in zip(shares, peaks, strict=True)
    ]
    return Sequence.model_validate({"seasons": list(seasons.values()), "demand_limits": limits})


def _keeps_comfort(days: Days, outcome: Outcome, usual: Outcome) -> bool:
    """As well as the guideline's settings do. Where those keep the band at every step, so must these."""
    scenario = days.scenario
    allowed = _NO_DISCOMFORT * scenario.steps * scenario.step_seconds / DAY_SECONDS * scenario.comfort_is_priced
    return bool(outcome.discomfort.sum() <= usual.discomfort.sum() + allowed + 1e-7)


def _priced_discomfort(days: Days, outcome: Outcome) -> float:
    scenario = days.scenario
    return scenario.discomfort_price * scenario.zones * outcome.discomfort.sum() if scenario.comfort_is_priced else 0.0


def _gain(days: Days, outcome: Outcome, other: Outcome) -> float:
    """The share of the cost of `other` that is saved on all of the `days`, less the price of any more discomfort."""
    every = np.ones(days.scenario.steps, bool)
    cost, given_up = days.cost(other, every, every), _priced_discomfort(days, outcome) - _priced_discomfort(days, other)
    return (cost - days.cost(outcome, every, every) - max(given_up, 0)) / max(abs(cost), 1e-9)


def _tuned_steps(scenario: VavScenario, calendar: Calendar, steps: Mask, usual: Outcome) -> tuple[Mask, Mask]:
    """Of a season's `steps`, those that a trial simulates, and those that it counts. They hold the highest peaks.

    A short season counts every other day. A long one has a week from each of some months: the day of its peak, the day
    before, and the five other weekdays from two weeks away, which are more usual.
    """
    power, day = np.where(steps, usual.bought, -np.inf), calendar.day
    if len(np.unique(day[steps])) <= _SHORT_DAYS:
        return steps, steps & (day % 2 == day[power.argmax()] % 2)
    peaks = [np.where(calendar.month == month, power, -np.inf).argmax() for month in np.unique(calendar.month[steps])]
    peaks.sort(key=lambda step: -power[step])
    count = int(np.clip(_TRIAL_SIZE * scenario.step_seconds / (7 * DAY_SECONDS * scenario.zones), 1, len(peaks)))
    tuned = np.zeros(len(steps), bool)
    for peak in np.take(peaks, np.linspace(0, len(peaks) - 1, count).round().astype(int)):
        others = (steps & np.isin(day, day[peak] + away + np.arange(1, 6)) for away in (14, -14))
        in_month = calendar.month == calendar.month[peak]
        tuned |= steps & np.isin(day, day[peak] - np.arange(2)) | max(others, key=lambda one: (one & in_month).sum())
    return tuned, tuned


class _SeasonSearch:
    def __init__(
        self, run: VavScenario, calendar: Calendar, steps: Mask, usual: Outcome, peaks: list[float], context: Context
    ) -> None:
        simulated, counted = _tuned_steps(run, calendar, steps, usual)
        self._season, self._trial = (Days(run, calendar, part, usual.temperature) for part in (steps, simulated))
        self._counted, self._held_out = counted[simulated], ~counted[steps]
        self._peaks, self._context = peaks, context
        self._usual = self._trial.under(self._as_sequence({}))
        self._costs: dict[str, float] = {}
        self._changes: Changes = {}

    def best(self, earlier: Iterable[Changes]) -> _Found:
        """The search adds one group of settings after another. A stage is kept if it also gains on the other days."""
        stages = [_OWN]
        for groups in ((self._resets, self._starts), (self._new_shifts, self._moved_shifts)):
            for group in groups:
                self._try(group())
                stages.append(self._changes)
        for _ in range(_MOST_ROUNDS):
            before = self._changes
            for group in (self._moved_shifts, self._resets, self._moved_shifts, self._starts):
                self._try(group())
            if self._changes is before:
                break
        self._try((self._changes | {name: None} for name in _SHIFTS), gain=-_WORTH_A_SHIFT)
        self._try([self._changes | {"limit": None}], gain=-_WORTHWHILE)
        stages += [self._changes, self._changes | dict.fromkeys((*_SHIFTS, "limit"))]

        season, every = self._season, np.ones(len(self._held_out), bool)
        best = usual = season.under(self._as_sequence({}))
        found = _Found({}, *[season.cost(usual, self._held_out, every)] * 2)
        for changes in {repr(self._as_sequence(stage)): stage for stage in [*earlier, *stages]}.values():
            outcome = season.under(self._as_sequence(changes))
            held_out = season.cost(outcome, self._held_out, every)
            adds_shift = any(changes.get(name) and not found.changes.get(name) for name in _SHIFTS)
            gains = _gain(season, outcome, best) > (_WORTH_A_SHIFT if adds_shift else _WORTHWHILE)
            if gains and held_out <= found.after and _keeps_comfort(season, outcome, usual):
                best, found = outcome, _Found(changes, found.before, held_out)
        return found

    def _as_sequence(self, changes: Changes) -> Sequence:
        return _sequence([changes] * 12, self._peaks)

    def _cost(self, changes: Changes) -> float:
        """Of the days that are tuned on. It is infinite for settings that are invalid, or cost comfort."""
        try:
            sequence = self._as_sequence(changes)
        except ValidationError:
            return np.inf
        if (key := repr(sequence)) not in self._costs:
            days, outcome = self._trial, self._trial.under(sequence)
            given_up = max(_priced_discomfort(days, outcome) - _priced_discomfort(days, self._usual), 0)
            cost = days.cost(outcome, self._counted, self._counted) + given_up * self._counted.mean()
            self._costs[key] = cost if _keeps_comfort(days, outcome, self._usual) else np.inf
        return self._costs[key]

    def _try(self, candidates: Iterable[Changes], gain: float = _WORTHWHILE) -> None:
        """Take each that saves the share `gain`. A generator may build on those that were taken."""
        for changes in candidates:
            if self._context.seconds_left() <= 0:
                return
            if self._cost(changes) < (cost := self._cost(self._changes)) - gain * abs(cost):
                self._changes = changes

    def _each(self, values: dict[str, Any]) -> Iterator[Changes]:
        return (self._changes | {name: value} for name in values for value in values[name])

    def _resets(self) -> Iterator[Changes]:
        scenario = self._trial.scenario
        if (scenario.supply_temperature_max > scenario.supply_temperature).any():
            for low, high in _OUTDOOR_RANGES:
                yield self._changes | {"resets_supply": True, "outdoor_min": low, "outdoor_max": high}
            yield from self._each(_RESET)

    def _starts(self) -> Iterator[Changes]:
        return self._each(_START)

    def _new_shifts(self) -> Iterator[Changes]:
        """Those that end where the price rises, at the times of a morning's or an afternoon's peak, or at dawn."""
        scenario, calendar = self._trial.scenario, self._trial.calendar
        hours = np.floor(calendar.hour[:-1] + 1e-9).astype(int) % 24
        rises = np.bincount(hours, np.maximum(np.diff(scenario.price), 0), 24)
        dearer = [hour for hour in np.argsort(-rises)[:2].tolist() if rises[hour] > 0]
        for name, usual in zip(_SHIFTS, ((8, 13), (5, 7), (6, 8)), strict=True):
            shapes = product(sorted({*usual, *dearer}), ((1, 2), (2.5, 5), (2.5, 9)), (1, 7))
            for until, (depth, lead), release in shapes:
                shift = {"depth": depth, "start": max(until - lead, 0), "until": until, "release": release}
                yield self._changes | {name: shift}
                if name != "night_ventilation" and scenario.demand_rate.any():  # to shave the peak of extreme days
                    yield self._changes | {name: shift | {"lockout": self._lockouts(name, shift)[2]}, "limit": 0.96}
                    yield self._changes | {name: shift, "limit": 0.96}

    def _lockouts(self, name: str, shift: Changes) -> list[int]:
        """°C that leave the shift ever fewer days."""
        hour, outdoor = self._season.calendar.hour, self._season.scenario.outdoor_temperature
        apart = np.abs(hour - shift["start"])
        shares = 1 - _DAYS_LEFT_OUT if name == "preheating" else _DAYS_LEFT_OUT
        return np.quantile(outdoor[apart <= apart.min()], shares).round().astype(int).tolist()

    def _moved_shifts(self) -> Iterator[Changes]:
        for name in (name for name in _SHIFTS if self._changes.get(name)):
            for setting, move in ((key, one) for key in _MOVES for one in _MOVES[key]):
                shift = self._changes[name]
                yield self._changes | {name: shift | {setting: shift[setting] + move}}
            for lockout in (None, *self._lockouts(name, self._changes[name])):
                yield self._changes | {name: self._changes[name] | {"lockout": lockout}}
            if self._trial.scenario.demand_rate.any():
                yield from self._each({"limit": _LIMITS})
