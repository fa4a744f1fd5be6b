"""Rough seconds of one core for a study's work, which order it, divide it into shards, and give a plan's hours."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hvac.scenarios.keys.catalogue import defaults_for, plain_number
from hvac.scenarios.keys.energyplus import energyplus_file
from hvac.study.definition.case_list import CaseList
from hvac.study.execution.worker import Item
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError

#: For each zone and planned step, from docs/performance.md. None is the lower bound.
_PACE: dict[str | None, float] = {None: 6e-6, "primal_dual": 6e-6, "dtbss": 1e-5, "centralized": 1e-3, "adal": 1e-3}
_PACE |= dict.fromkeys(("thermostat", "guideline36", "as_built", "own_controls"), 2e-6)
_PACE["retuned"] = 1e-4
_UNKNOWN_PACE = 1e-4
#: To build, score and store an item.
_ITEM_SECONDS = 2e-3
#: For an EnergyPlus model of 1,000 objects: to size it, to run a day, to fit to its runs, and to build a scenario.
_START_SECONDS, _DAY_SECONDS, _FIT_SECONDS, _BUILD_SECONDS = 2.4, 0.13, 2.0, 0.5
#: Runs of DOE's prototypes grow with about this power of their objects.
_GROWTH = 1.5
#: To read and fit a zone's logs.
_LOGGED_ZONE_SECONDS = 1.0
_LOOKAHEAD_DAYS = 2
_BYTES_PER_ZONE_STEP = 80


def planned_zone_steps(item: Item, zones: int = 0) -> int:
    """`zones` are those of a fitted scenario."""
    options = item.variant.options if item.variant else {}
    windows = max((options.get("horizon") or 1) // (options.get("replan_every") or 1), 1)
    return (zones or item.scenario.zones) * item.scenario.steps * windows


def solving_seconds(item: Item, zones: int = 0) -> float:
    """Without EnergyPlus."""
    method, limit = (item.variant.method, item.variant.options["time_limit"]) if item.variant else (None, None)
    seconds = _PACE.get(method, _UNKNOWN_PACE) * planned_zone_steps(item, zones)
    return min(seconds, limit or seconds) + _ITEM_SECONDS


class WorkEstimate(NamedTuple):
    seconds: float  #: in all
    fit_seconds: float
    fits: int
    fitted_bytes: int  #: the stored arrays of the fitted scenarios and their cases


def estimate(listed: CaseList, items: Iterable[Item]) -> WorkEstimate:
    """Of `items` on one core, if the cache holds none of their fits."""
    items = list(items)
    seconds = sum(solving_seconds(item) for item in items if not item.scenario.is_fitted)
    if not (fitted := [item for item in items if item.scenario.is_fitted]):
        return WorkEstimate(seconds, 0.0, 0, 0)
    from hvac.energyplus.days import LEAD_IN_DAYS  # slow to import
    from hvac.energyplus.fitting import LEAST_DAYS

    size_of, shared, stored = cache(_model_size), dict[str, float](), 0
    for item in fitted:
        keys = {**defaults_for("vav", listed.keys(item.scenario)), **listed.keys(item.scenario)}
        if "trends" in keys:
            seconds += solving_seconds(item) + _BUILD_SECONDS
            stored += _BYTES_PER_ZONE_STEP * item.scenario.zones * item.scenario.steps
            if item.variant is None:
                shared[item.scenario.fits[0]] = _LOGGED_ZONE_SECONDS * item.scenario.zones
            continue
        size, zones = size_of(keys["energyplus"]["model"], listed.folder)
        days = LEAD_IN_DAYS + item.scenario.steps * plain_number("step_seconds", keys["step_seconds"]) / DAY_SECONDS
        seconds += solving_seconds(item, zones) + size * _BUILD_SECONDS
        stored += _BYTES_PER_ZONE_STEP * zones * item.scenario.steps
        if item.variant is None:
            run = size * (_START_SECONDS + _DAY_SECONDS * max(days + _LOOKAHEAD_DAYS, LEAST_DAYS))
            shared |= zip(item.scenario.fits, (2 * run + size * _FIT_SECONDS, run), strict=False)
        elif keys["simulator"] == "energyplus" and item.variant.method != "as_built":  # that is the fit's first run
            seconds += size * (_START_SECONDS + _DAY_SECONDS * days)
    fits = {item.scenario.fits[0] for item in fitted if item.variant is None}
    return WorkEstimate(seconds + sum(shared.values()), sum(shared.values()), len(fits), stored)


def _model_size(model: str, folder: str) -> tuple[float, int]:
    """Its time against a model of 1,000 objects, and its zones. One that cannot be read fails at once."""
    from hvac.energyplus.documents import read_content

    try:
        content = read_content(energyplus_file("model", model, Path(folder)))
    except InputError:
        return 0, 0
    return (sum(map(len, content.values())) / 1000) ** _GROWTH, len(content.get("Zone", ()))
