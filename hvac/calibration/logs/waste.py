"""Waste that the logs show by themselves, whatever the fit is worth."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hvac.calibration.limits import HUMID_DEW_POINT
from hvac.calibration.logs.operation import KNOWN
from hvac.calibration.logs.series import Mask
from hvac.calibration.observations import served
from hvac.model.variables import Floats
from hvac.support.words import listing

#: The share of the hours in question from which something is worth telling.
_OFTEN = 0.2
_OPEN = 0.2
#: °C. Supply air below this has room for a reset.
_COLD_SUPPLY = 15.0
#: A terminal cools at this many times its minimum airflow.
_COOLING_FLOW = 1.5


def find_waste(run: xr.Dataset) -> Iterator[str]:
    """A sentence for each finding, over all the logged steps that are not masked."""
    slot, known, members = run.slot.values[:, None], run[KNOWN("handler")].values, served(run)
    running, scheduled = run.running.values, run.scheduled.values
    times = {
        "the hours from midnight to 05:00": slot % 24 < 5,
        "the daytime hours of Sundays and holidays": (slot >= 48 + 8) & (slot < 48 + 18),
    }
    for words, steps in times.items():
        often = _share(scheduled, known & steps) > _OFTEN  # a night cycle is no waste
        if runs := _cases(run.handler.values, _share(running, known & steps), often):
            yield f"A fan runs in {words}: {runs}. If nobody is in then, stop it."

    # A valve that opens while its hot water is off wastes nothing.
    heated = np.zeros(run.flow.shape, bool)
    for valve in set(run.carriers) & {"reheat", "zone_heating"}:
        shape = run[f"{valve}_shape"].values[:, None]
        heated |= (run[valve].values > _OPEN) & (shape > _OPEN * shape.max())
    is_cold = (run.supply_temperature.values < _COLD_SUPPLY) & (run.dew_point.values[:, None] < HUMID_DEW_POINT)
    shares = _share(is_cold & (heated @ members > members.sum(axis=0) / 2), known & scheduled)
    if reheats := _cases(run.handler.values, shares, shares > _OFTEN):
        yield (
            f"Most of an air handler's zones are heated while its air is cold and need not dry them: {reheats}. "
            "Reset the supply air temperature upward."
        )
    in_hours = run[KNOWN("zone")].values & (scheduled @ members.T > 0)
    shares = _share(heated & (run.flow.values > _COOLING_FLOW * run.minimum_flow.values), in_hours)
    if fights := _cases(run.zone.values, shares, shares > _OFTEN):
        yield (
            f"A zone is heated while it takes well over its minimum of cool air: {fights}. "
            "Check the dead band between its heating and its cooling."
        )


def _share(happens: Mask, among: Mask) -> Floats:
    return (happens & among).sum(axis=0) / np.maximum(among.sum(axis=0), 1)


def _cases(names: np.ndarray, shares: Floats, told: Mask) -> str:
    worst_first = [at for at in np.argsort(-shares, kind="stable") if told[at]]
    return listing([f"'{names[at]}' in {100 * shares[at]:.0f} % of such hours" for at in worst_first], 4)
