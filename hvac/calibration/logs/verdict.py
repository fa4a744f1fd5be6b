"""The fit's errors on the days that it did not see, whether it passes, and what would help it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from hvac.calibration.logs.operation import KNOWN
from hvac.calibration.logs.plant import EFFICIENCY, TYPICAL_VALVE, VALVES, zone_sizes
from hvac.calibration.logs.series import Mask, by_day
from hvac.calibration.logs.zones import PARAMETERS
from hvac.calibration.observations import WORTH
from hvac.metering import ELECTRICITY
from hvac.model.variables import Floats
from hvac.support.words import listing

#: ASHRAE Guideline 14's limits for hourly data.
MOST_CV_RMSE, MOST_NMBE = 0.3, 0.1
#: A weekly profile alone about matches repeating the day before, even under the wrong weather, so a fit must beat that.
_MOST_OF_PERSISTENCE = 0.9
#: A meter of heat or cold is tested if it carries this share of the HVAC's energy on the study's days, by `WORTH`.
_MATTERS = 1 / 3
#: The meters are tested on the unseen days within so many days of the study's.
_SEASON = 28
#: The median zone is too heavy to believe at this many times an office's conductance to its mass.
_HEAVIEST = 10
#: A valve is in no meter if it gives under this share of a typical one's heat, though it is open below 10 °C outdoors.
_UNSEEN_HEAT = 0.05
_SHOWN_DAYS = 7
_PLANT = {
    "fan_cubic": "the fans' curve",
    "cooling": "the efficiency of cooling",
    "heating": "the efficiency of central heating",
    "reheat": "the heat of the reheat coils",
    "zone_heating": "the heat of the zones' own heating",
    "outdoor_air": "the minimum outdoor air",
}
_ZONE_TEST = (
    "Run a setpoint test: for two weeks, move all zones' heating and cooling setpoints by 1 to 2 K for three hours "
    "a day, up on some days and down on others, and at a different time each day."
)


def judge(fit: xr.Dataset, days: slice, energy: dict[str, float]) -> dict[str, Any]:
    """The scenario's `metadata["fit"]`, for a study of these logged `days`. The HVAC draws `energy` then, by meter."""
    errors, repeated = (_zone_errors(fit, name) for name in ("ahead", "before"))
    error, persistence = float(np.nanmedian(errors)), float(np.nanmedian(repeated))
    meters = [meter for meter in EFFICIENCY if meter in fit]
    overall = {meter: _guideline_14(fit, meter, slice(None)) for meter in meters}
    season = slice(max(days.start - _SEASON, 0), days.stop + _SEASON)
    worth = {meter: WORTH[meter] * energy[meter] for meter in meters}
    tested = [meter for meter in meters if meter == ELECTRICITY or worth[meter] > _MATTERS * sum(worth.values())]
    in_season = {meter: _guideline_14(fit, meter, season) for meter in tested}
    faults = dict(_faults(fit, error, persistence, in_season))
    judged = int(np.isfinite(fit[f"read_{ELECTRICITY}"].values).any(axis=1).sum())
    shares = [f"{100 * cv:.0f} % on {_named(meter)}" for meter, (cv, _) in overall.items()]
    summary = (
        f"On {judged} days that it did not see, the model fitted to the logs was {error:.2f} K off a day ahead in the "
        f"median zone, where repeating the day before is {persistence:.2f} K off. Its hourly CV(RMSE) was "
        f"{listing(shares)}."
    )
    if slight := [_named(meter) for meter in meters if meter not in tested]:
        summary += f" On the study's days, too little of the energy is {' or '.join(slight)} for that to be tested."
    if faults:
        summary += f" It fails its tests, so no saving is quoted: {'; '.join(faults)}."
    undetermined = list(_undetermined(fit))
    advice = [*faults.values(), *[_ZONE_TEST] * (not faults and bool(fit.undetermined.values[:, 2].mean() > 0.5))]
    return {
        "summary": summary,
        "poor": bool(faults),
        "faults": list(faults),
        "advice": list(dict.fromkeys(advice)),
        "undetermined": undetermined,
        "temperature_error": error,
        "persistence_error": persistence,
        "cv_rmse": {meter: cv for meter, (cv, _) in overall.items()},
        "nmbe": {meter: bias for meter, (_, bias) in overall.items()},
        "tested": {meter: {"cv_rmse": cv, "nmbe": bias} for meter, (cv, bias) in in_season.items()},
        "days_fitted": int(by_day(fit, fit[KNOWN("building")].values).any(axis=1).sum()) - judged,
        "days_judged": judged,
        "forecast": "perfect",
    }


def _named(meter: str) -> str:
    return meter.replace("_", " ")


def _zone_errors(fit: xr.Dataset, name: str) -> Floats:
    """RMSE in K, or NaN for a zone without an unseen day, (zone,)."""
    return np.sqrt(((fit[name] - fit.reached) ** 2).mean(["day", "step_of_day"]).values)


def _guideline_14(fit: xr.Dataset, meter: str, days: slice) -> tuple[float, float]:
    """CV(RMSE) and NMBE, as shares up to 10. NMBE is positive where the model draws too little."""
    read, fitted = fit[f"read_{meter}"].values[days], fit[f"fitted_{meter}"].values[days]
    if not (known := np.isfinite(read)).any():
        return 10.0, 10.0
    errors, mean = (read - fitted)[known], max(abs(read[known].mean()), 1e-9)
    return float(min(np.sqrt(np.mean(errors**2)) / mean, 10)), float(np.clip(errors.mean() / mean, -10, 10))


def _faults(
    fit: xr.Dataset, error: float, persistence: float, meters: dict[str, tuple[float, float]]
) -> Iterator[tuple[str, str]]:
    """Each test that fails, with its remedy."""
    check = "Check each zone's air handler and the unit of its flow, and log every valve that heats it"
    check += ", and the sun." if "solar" not in fit else "."
    if not error < _MOST_OF_PERSISTENCE * persistence:
        yield "it predicts the zones hardly better than repeating the day before", f"{check} {_ZONE_TEST}"
    if np.median(np.exp(fit.parameters - fit.typical).values[:, 2]) > _HEAVIEST:
        yield "the zones hardly answer to the logged air and heat", f"{check} {_ZONE_TEST}"
    for meter, (cv, bias) in meters.items():
        if cv > MOST_CV_RMSE or abs(bias) > MOST_NMBE:
            remedy = "Log a meter of the HVAC alone" if meter == ELECTRICITY else "Log all the zones and air handlers"
            remedy += (
                "." if meter == ELECTRICITY else f" that the {_named(meter)} meter feeds, or meter the logged ones."
            )
            yield (
                f"around the study's days, {_named(meter)} has a CV(RMSE) of {100 * cv:.0f} % and an NMBE of "
                f"{100 * bias:.0f} %, where ASHRAE Guideline 14 allows {100 * MOST_CV_RMSE:.0f} % and "
                f"±{100 * MOST_NMBE:.0f} %",
                f"{remedy} Check that the meter keeps the same clock as the other logs.",
            )
    for valve in (one for one in VALVES if one in fit.carriers):
        needed: Mask = (fit.outdoor_temperature.values < 10) & (fit[valve].values.mean(axis=1) > 0.1)
        if needed.mean() > 0.05:
            heat = fit[f"{valve}_size"].values.sum() / fit.heat_shown * fit[f"{valve}_shape"].values[needed].mean()
            if heat < _UNSEEN_HEAT * TYPICAL_VALVE * zone_sizes(fit).sum():
                yield f"no meter shows {_PLANT[valve]}", "Log the meter of the boiler's fuel, or of the district heat."


def _undetermined(fit: xr.Dataset) -> Iterator[str]:
    """What rests more on typical values than on the logs."""
    yield from (words for name, words in _PLANT.items() if name in fit.attrs["undetermined"])
    for name, zones in zip(PARAMETERS, fit.undetermined.values.T, strict=True):
        if zones.all():
            yield f"the {name} in every zone"
        elif zones.any():
            yield f"the {name} in " + listing([f"'{zone}'" for zone in fit.zone.values[zones]], 4)


def comparison(fit: xr.Dataset, days: slice) -> dict[str, Any]:
    """Logged and fitted series by the hour, on the unseen days nearest to `days`, and each unseen day's mean."""
    errors = _zone_errors(fit, "ahead")
    zone = int(np.nanargmin(np.abs(errors - np.nanmedian(errors))))
    pairs = {
        "temperature": [
            fit[name].values[..., zone].reshape(fit.sizes["day"], 24, -1)[..., -1] for name in ("reached", "ahead")
        ]
    }
    pairs |= {one: [fit[f"{name}_{one}"].values for name in ("read", "fitted")] for one in EFFICIENCY if one in fit}
    whole = np.flatnonzero(np.isfinite(pairs[ELECTRICITY][0]).all(axis=1))
    shown = np.sort(whole[np.argsort(np.abs(whole - (days.start + days.stop) / 2), kind="stable")[:_SHOWN_DAYS]])
    if days.stop - days.start > 2 * _SEASON:
        shown = whole[np.unique(np.linspace(0, len(whole) - 1, _SHOWN_DAYS).astype(int))]

    def plain(values: Floats) -> list[float | None]:
        return [None if np.isnan(one) else round(one, 2) for one in values.ravel().tolist()]

    return {
        "zone": str(fit.zone.values[zone]),
        "days": np.datetime_as_string(by_day(fit, fit.time.values)[shown, 0], "D").tolist(),
        "hourly": {name: [plain(table[shown]) for table in pair] for name, pair in pairs.items()},
        "daily": {name: [plain(table[whole].mean(axis=1)) for table in pair] for name, pair in pairs.items()},
    }
