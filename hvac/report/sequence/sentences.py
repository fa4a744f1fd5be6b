"""Each change as one instruction, with its old and its new value."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hvac.methods.guideline36.options import Season, Shift
from hvac.methods.guideline36.timetable import DEADBAND, SHIFT_RATE, Calendar
from hvac.methods.retuned.trials import Days
from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.report.pages.text import count
from hvac.report.sequence.operation import Change
from hvac.report.sequence.words import Words, clock, day_words, grouped, hour_words
from hvac.study.definition.report_settings import UnitSystem

#: For each part of a season's settings, what leaves it as the building has it.
_UNDONE: dict[str, dict[str, Any]] = {
    "supply": {"resets_supply": False},
    "start": {"start_hours": 0.0, "monday_start_hours": None},
    **{name: {name: None} for name in ("precooling", "night_ventilation", "preheating")},
}


def main_change(result: Result, units: UnitSystem = "si") -> str:
    """The change of settings that saves most on our model, or "" if none saves. The measures are not among them.

    >>> main_change(hvac.solve(office, "retuned"))
    """
    words = Words(result, units)
    scenario, sequence = words.scenario, words.sequence
    every = np.ones(scenario.steps, bool)
    days = Days(scenario, Calendar.of(scenario), every)

    def cost(seasons: list[Season]) -> float:
        return days.cost(days.under(sequence.model_copy(update={"seasons": seasons})), every, every)

    whole, worth = cost(sequence.seasons), {}
    for position, season in enumerate(sequence.seasons):
        for part, undone in _UNDONE.items():
            if (plain := season.model_copy(update=undone)) != season and (said := change_in(words, season, part)):
                worth[said] = cost([*sequence.seasons[:position], plain, *sequence.seasons[position + 1 :]]) - whole
    return max((said for said in worth if worth[said] > 0), key=worth.__getitem__, default="")


def change_in(words: Words, season: Season, part: str) -> str:
    """One `part` of a season's settings, or "" if it changes nothing."""
    if part in ("supply", "start"):
        return (_supply if part == "supply" else _start)(words, season)
    shift: Shift | None = getattr(season, part)
    if shift is None:
        return ""
    old, new = (words.figure(_typical(one)) for one in shifted_setpoints(words, season, part))
    change, during = f"setpoint from {old} to {new} {words.degrees}", f"on weekdays{words.during(season.months)}"
    if shift.lockout is not None:
        side = "at most" if part == "preheating" else "at least"
        during += f" if it is {side} {words.amount(shift.lockout)} outdoors at {clock(shift.start)}"
    hours = f"between {clock(shift.start)} and {clock(shift.until)}"
    if part == "night_ventilation":
        return f"Cool the building with outdoor air, to {new} {words.degrees}, {hours} {during}."
    back = f"let it {'fall' if part == 'preheating' else 'rise'} again"
    back += f" by {clock(shift.until + shift.release)}" if shift.release else " then"
    return (
        f"{'Raise the heating' if part == 'preheating' else 'Lower the cooling'} {change} {hours} {during}, and {back}."
    )


def occupied(weekly: Floats, heats: bool) -> Floats:
    """The tightest setpoint of the weekdays, (month, zone). It is NaN if no weekday was studied."""
    return (np.fmax if heats else np.fmin).reduce(weekly[:, :5].reshape(len(weekly), -1, weekly.shape[-1]), axis=1)


def shifted_setpoints(words: Words, season: Season, name: str) -> Change:
    """Each zone's occupied setpoint, and the furthest that the shift takes it: °C, (zone,)."""
    shift, operation, month = getattr(season, name), words.operation, season.months[len(season.months) // 2] - 1
    low, high = occupied(operation.heating.new, True)[month], occupied(operation.cooling.new, False)[month]
    depth = min(shift.depth, SHIFT_RATE * (shift.until - shift.start))
    if name == "preheating":
        return Change(low, np.maximum(np.minimum(low + depth, high - DEADBAND), low))
    return Change(high, np.minimum(np.maximum(high - depth, low + DEADBAND), high))


def _typical(values: Floats) -> float:
    """The most common of those that are finite."""
    found, counts = np.unique(values[np.isfinite(values)].round(2), return_counts=True)
    return float(found[counts.argmax()]) if len(found) else np.nan


def own_supply(words: Words, season: Season, handler: int, warm_weather: bool = False) -> tuple[Floats, bool]:
    """°C of an air handler's own setpoint in the season, at and beyond one end of the reset: low, median and high.

    Also whether such weather was studied. If not, they are those of the nearest that was.
    """
    operation = words.operation
    own, in_season = operation.supply[:, handler], np.isin(operation.month, season.months)
    short = season.outdoor_max - operation.outdoor if warm_weather else operation.outdoor - season.outdoor_min
    apart = np.where(np.isnan(own), np.inf, np.maximum(short, 0) + 1e3 * ~in_season)
    near = apart <= (apart.min() and apart.min() + 1)
    return np.quantile(own[near], (0.05, 0.5, 0.95), method="nearest"), bool(apart.min() <= 1)


def reset_ends(words: Words, season: Season, handler: int) -> tuple[float, float]:
    """°C of the new supply air at `outdoor_min` and at `outdoor_max`."""
    coldest, own = words.operation.coldest[handler], own_supply(words, season, handler)[0][1]
    return max(min(season.supply_max, max(words.operation.warmest[handler], own)), coldest), coldest


def _supply(words: Words, season: Season) -> str:
    handlers = np.flatnonzero(np.isfinite(words.operation.coldest)).tolist()
    if not (season.resets_supply and handlers):
        return ""
    old = np.array([own_supply(words, season, handler)[0] for handler in handlers])
    warm, cold = np.transpose([reset_ends(words, season, handler) for handler in handlers])
    before, after, least = (words.between(values, "–") for values in (old, warm, cold))
    action = f"{'Raise' if warm.mean() > old.mean() else 'Lower'} the supply air from {before} to {after}"
    return (
        f"{f'Keep the supply air at {after}' if before == after else action} {words.degrees} "
        f"below {words.amount(season.outdoor_min)} outdoors{words.during(season.months)}, falling to "
        f"{least} {words.degrees} at {words.amount(season.outdoor_max)} or as zones need it."
    )


def arrivals(words: Words) -> Floats:
    """The hour at which the band tightens, where a zone could start before it, and else NaN: (month, weekday, zone)."""
    first = words.occupied.new.argmax(axis=2, keepdims=True)
    may_start = (first > 0) & (np.take_along_axis(words.operation.may_act, first - 1, axis=2) > 0)
    return np.where(may_start, first * 24 / words.occupied.new.shape[2], np.nan)[:, :, 0]


def _start(words: Words, season: Season) -> str:
    arrival, hours = _typical(arrivals(words)[np.array(season.months) - 1]), max(map(season.start_hours_on, range(7)))
    if np.isnan(arrival) or not hours:
        return ""
    return (
        f"Warm up and cool down gradually, from {clock(max(arrival - hours, 0))} at the earliest"
        f"{words.during(season.months)}, in place of a step at {clock(arrival)}."
    )


def measure_changes(result: Result, units: UnitSystem = "si") -> dict[str, str]:
    """An instruction for each of the scenario's measures, by its key."""
    return measure_sentences(Words(result, units))


def measure_sentences(words: Words) -> dict[str, str]:
    return {name: _MEASURES[name](words) for name in words.measures}


def _band(words: Words) -> str:
    operation = words.operation
    if not words.knows_setpoints:
        wider = words.kelvins(words.measures["band"])
        return f"Lower the occupied heating setpoint by {wider}, and raise the cooling setpoint by as much."
    old, new = (
        f"{words.figure(_typical(occupied(low, True)))}–{words.figure(_typical(occupied(high, False)))}"
        for low, high in zip(operation.heating, operation.cooling, strict=True)
    )
    return f"Widen the occupied setpoints from {old} to {new} {words.degrees}."


def _occupied(words: Words) -> str:
    def hours(weekday: int) -> tuple[str, ...]:
        """Those of most zones, in most months."""
        return tuple(hour_words(one[:, weekday].mean(axis=(0, 2)) > 0.5) for one in words.occupied)

    cuts = [
        f"from {before} to {after} on {day_words(days)}"
        for (before, after), days in grouped(range(7), hours).items()
        if before != after
    ]
    cut = ", and ".join(cuts).replace(" on Every day", " every day").replace("to off", "to none")
    return f"Shorten the hours of comfort and ventilation {cut or 'to those of use'}."


def _minimum_flow(words: Words) -> str:
    (old, new), design = words.operation.minimum_flow, words.operation.design_flow
    if not (lowered := new < 0.995 * old).any():
        return "Keep the terminals' minimum airflow, which cannot go lower."
    before, after = (f"{100 * one[lowered].sum() / design[lowered].sum():.0f}" for one in (old, new))
    terminals = count(int(lowered.sum()), "terminal")
    return f"Lower the minimum airflow of {terminals} from {before} to {after} % of design flow."


def _pressure_reset(words: Words) -> str:
    if not words.operation.resets_pressure.any():
        return "Keep the fans' pressure control, which is as good as a reset."
    return "Reset the duct static pressure so that the most open damper is nearly fully open."


_MEASURES: dict[str, Callable[[Words], str]] = {
    "free_hours": lambda _: "Let the air handlers start outside their hours, to warm up or to pre-cool the building.",
    "occupied": _occupied,
    "band": _band,
    "minimum_flow": _minimum_flow,
    "pressure_reset": _pressure_reset,
}
