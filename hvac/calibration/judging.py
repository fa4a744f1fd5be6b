"""How well the fitted model foretells the excitation run, on days that the fit did not see."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.limits import night_cycles, operating_steps
from hvac.calibration.observations import METERED_USES, WORTH, drawn
from hvac.calibration.zones import zone_heat
from hvac.control.plans import Setpoints
from hvac.control.vav.tracking import track
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.balance import supplied_heat
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import VavScenario
from hvac.support.errors import InputError

#: One day of operation in this many is kept from the fit.
HELD_OUT_EVERY = 4
#: A fit is poor above either: the error in the change of load or of power, as a share of that change, or `cost_error`.
POOR_CHANGE_ERROR, POOR_COST_ERROR = 0.6, 0.1


def held_out_steps(baseline: xr.Dataset) -> NDArray[np.bool_]:
    """Whole days of operation, spread over the run, (step,)."""
    day = _day_numbers(baseline)
    operating = np.unique(day[operating_steps(baseline).any(axis=1)])
    if not len(held_out := operating[HELD_OUT_EVERY // 2 :: HELD_OUT_EVERY]):
        raise InputError(
            f"Heating and cooling are scheduled on fewer than three of the {day[-1] + 1} days from "
            f"{baseline.time.values[0].astype('datetime64[D]')}, which is too few to fit to. "
            "Choose another start, or more days."
        )
    return np.isin(day, held_out)


def _day_numbers(run: xr.Dataset) -> NDArray[np.int64]:
    days = run.time.values.astype("datetime64[D]")
    return (days - days[0]).astype(np.int64)


def as_built_controls(scenario: VavScenario) -> Controls:
    return Controls(**{name: getattr(scenario, f"as_built_{name}") for name in scenario.controls})


def judge(
    scenario: VavScenario, baseline: xr.Dataset, excited: xr.Dataset, setpoints: Setpoints, unseen: NDArray[np.bool_]
) -> dict[str, Any]:
    """Give our model the excitation run's setpoints, and compare the changes from the baseline, which both repeat."""
    left = (scenario.temperature_min, scenario.temperature_max, baseline.supply_temperature.values)
    heating, cooling, supply = (np.where(np.isnan(a), b, a) for a, b in zip(setpoints, left, strict=True))
    planned = track(scenario, heating, cooling, np.minimum(supply, scenario.supply_temperature_max))
    as_built = as_built_controls(scenario), baseline.temperature.values

    def heat(controls: Controls, temperature: Floats) -> Floats:
        return supplied_heat(scenario.air_heat_capacity, scenario.network.handler, controls, temperature).sum(axis=1)

    def modelled(controls: Controls, temperature: Floats) -> Any:
        use = meters(scenario, controls, temperature)
        return sum(worth * use.total(carrier=carrier) for carrier, worth in WORTH.items())

    def metered(run: xr.Dataset, *end_uses: str) -> Any:
        return sum(worth * drawn(run, carrier, *end_uses) for carrier, worth in WORTH.items())

    day, bought = _day_numbers(baseline), metered(baseline)
    change = metered(excited, *METERED_USES) - metered(baseline, *METERED_USES)
    error = modelled(*planned) - modelled(*as_built) - change
    load_change = (zone_heat(excited) - zone_heat(baseline)).sum(axis=1)
    load_error = heat(*planned) - heat(*as_built) - load_change
    missed = (planned[1] - excited.temperature.values)[unseen[:, None] & operating_steps(baseline)]
    # When a night cycle starts is chance, so it counts toward a day's energy and not toward a step's change.
    steady = unseen & ~(night_cycles(baseline, baseline) | night_cycles(baseline, excited)).any(axis=1)
    steady = steady if steady.sum() >= unseen.sum() / 4 else unseen
    errors = {
        "temperature_error": float(np.sqrt(np.mean(missed**2))),
        "load_error": _share(np.linalg.norm(load_error[steady]), np.linalg.norm(load_change[steady])),
        "power_error": _share(np.linalg.norm(error[steady]), np.linalg.norm(change[steady])),
        "cost_error": _share(np.abs(np.bincount(day[unseen], error[unseen])).sum(), bought[unseen].sum()),
    }
    judged = len(np.unique(day[unseen]))
    poor = (
        max(errors["load_error"], errors["power_error"]) > POOR_CHANGE_ERROR or errors["cost_error"] > POOR_COST_ERROR
    )
    summary = (
        f"On {judged} days that it did not see, under random setpoints, the fitted model was "
        f"{errors['temperature_error']:.2f} K off in air temperature, {100 * errors['load_error']:.0f} % off in the "
        f"change of load, {100 * errors['power_error']:.0f} % in that of power, "
        f"and {100 * errors['cost_error']:.1f} % in a day's energy."
    )
    if poor:
        summary += " That is a poor fit: trust only the savings that EnergyPlus confirms."
    days = {"days_fitted": len(np.unique(day)) - judged, "days_judged": judged}
    return {"summary": summary, "poor": poor, **errors, **days, "forecast": "perfect"}


def _share(part: Any, whole: Any) -> float:
    """Up to ten times the whole, which may be nothing."""
    return float(min(part / max(whole, 1e-9), 10))
