"""The measures to try on a building, and why the others do not apply to it."""

import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hvac.api import build_scenario
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios.measures import FAN_CURVE, MEASURES, checked_measures
from hvac.support.notices import InputWarning

#: Shorter hours give up the hours in which no zone has over this share of its people.
FEW_PEOPLE = 0.1
#: The minimum airflow is that of ASHRAE 90.1's dual maximum control.
_USUAL = {"free_hours": True, "band": 1.0, "minimum_flow": 0.2, "pressure_reset": True}
_OFFICE_HOURS = {"weekdays": {"07:00": 1, "19:00": 0}, "weekend": 0}
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_BAND = ("temperature_min", "temperature_max")
#: The variables that each measure changes, and what it means if it changes none.
_EFFECTS = {
    "free_hours": (("flow_max", "total_flow_max"), "The air handlers may already run at any hour, or cannot start."),
    "occupied": ((*_BAND, "flow_min"), "The building already sets back outside those hours, or is always in use."),
    "band": (_BAND, "No zone has setpoints."),
    "minimum_flow": (("flow_min",), "The terminals are already that low, or at their ventilation requirement."),
    "pressure_reset": (FAN_CURVE, "The fans already follow a reset's curve, or have no variable speed."),
}


def propose(
    building: VavScenario, keys: Mapping[str, Any], folder: Path, stated: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, str]]:
    """The value of each measure that changes the `building` of `keys`, and the reason for each that does not.

    `stated` is the study's own `measures`, which replace the usual values.
    """
    usual = _USUAL | {"occupied": {"schedule": _busy_hours(building.metadata.get("occupancy"))}}
    values, skipped = usual | dict(stated), {}
    for name in MEASURES:
        variables, reason = _EFFECTS[name]
        if not checked_measures("measures", {name: values[name]}):
            skipped[name] = "The study switches it off."
        elif not building.handlers and _BAND[0] not in variables:
            skipped[name] = "The building has no VAV air handler."
        else:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                changed = build_scenario({**keys, "measures": {name: values[name]}}, folder)
            if all(np.allclose(getattr(changed, each), getattr(building, each)) for each in variables):
                skipped[name] = reason
    return {name: values[name] for name in MEASURES if name not in skipped}, skipped


def _busy_hours(occupancy: Sequence[float] | None) -> dict[str, Any]:
    """A schedule from each day's first to its last hour with more than a few people, or else office hours."""
    if not occupancy:
        return _OFFICE_HOURS
    days = defaultdict(list)
    for day, shares in zip(_DAYS, np.reshape(occupancy, (7, 24)), strict=True):
        busy = np.flatnonzero(shares > 1.1 * FEW_PEOPLE)  # a schedule's 0.1 is a little more of its peak of 0.95
        days[(int(busy[0]), int(busy[-1]) + 1) if len(busy) else (0, 0)].append(day)
    return {
        ", ".join(names): int(end > first) if end - first in (0, 24) else {f"{first:02}:00": 1, f"{end % 24:02}:00": 0}
        for (first, end), names in days.items()
    }
