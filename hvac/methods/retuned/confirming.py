"""Keeping of a search's settings only those that the building itself confirms."""

from collections.abc import Callable
from typing import cast

import numpy as np

from hvac.methods.guideline36.options import MONTHS, Season, Sequence
from hvac.methods.guideline36.timetable import Calendar
from hvac.methods.retuned.trials import Days, Outcome
from hvac.model.result import Result
from hvac.model.vav.scenario import VavScenario
from hvac.support.durations import DAY_SECONDS

#: The K·h a zone and day by which two runs' comfort may differ by chance.
_SAME_COMFORT = 0.02


def confirmed(found: Sequence, play: Callable[[Sequence], Result]) -> Result:
    """The result of `found`, but with the guideline's settings in each season in which those `play` better."""
    default, ours = Sequence.model_validate({}), play(found)
    if found == default or (theirs := play(default)).controls is None:
        return ours
    if ours.controls is None:
        return theirs
    scenario = cast(VavScenario, ours.scenario)
    days = Days(scenario, Calendar.of(scenario), every := np.ones(scenario.steps, bool))
    tuned, usual = (_outcome(days, result) for result in (ours, theirs))

    def holds(season: Season) -> bool:
        steps = np.isin(days.calendar.month, season.months)
        allowed = _SAME_COMFORT * steps.sum() * scenario.step_seconds / DAY_SECONDS
        saves = days.cost(tuned, steps, every) < days.cost(usual, steps, every)
        return bool(saves and (tuned.discomfort - usual.discomfort) @ steps <= allowed)

    kept = [season for season in found.seasons if holds(season)]
    rest = sorted(set(MONTHS).difference(*(season.months for season in kept)))
    if not (kept and rest):
        return ours if kept else theirs
    limits = [None if month in rest else limit for month, limit in zip(MONTHS, found.demand_limits, strict=True)]
    mixed = play(Sequence(seasons=[*kept, Season.model_validate({"months": rest})], demand_limits=limits))
    return mixed if mixed.cost < theirs.cost else theirs


def _outcome(days: Days, result: Result) -> Outcome:
    assert result.temperature is not None
    return days.outcome(result.meters(), result.temperature)
