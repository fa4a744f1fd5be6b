"""The whole fit: on three days in four to judge it, on all days to use it, and on resampled weeks for its range."""

from typing import Any

import numpy as np
import xarray as xr

from hvac.calibration.judging import HELD_OUT_EVERY
from hvac.calibration.logs.operation import KNOWN
from hvac.calibration.logs.plant import EFFICIENCY, Plant, PlantFit, zone_sizes
from hvac.calibration.logs.series import by_day
from hvac.calibration.logs.zones import PRIOR_SPREAD, Days, Zone, ZoneFit, zone_variables
from hvac.model.variables import Floats
from hvac.support.errors import InputError

#: Whole days that must be left of the logs.
FEWEST_DAYS = 21
_REFITS = 20
#: Thermostats hide part of what a valve does, so the zones overrule the meter only if they show under this share of
#: its heat, and their error then falls by this factor.
_LEAST_SHOWN, _CLEARLY_BETTER = 0.5, 0.9
#: A parameter is undetermined if its standard deviation is still over this share of its prior's.
_UNDETERMINED = 0.7


def fit_logs(run: xr.Dataset) -> xr.Dataset:
    """`run` is from `operation_of`. It gets these variables, and in its attributes the plant's slopes and carriers:

    parameters, undetermined   the logarithms of `PARAMETERS`, and which the logs left open, (zone, parameter)
    typical   their priors
    <valve>_size, <valve>_shape   their product is the kW that the open valve gives, (zone,) and (step,)
    outdoor_air, economizer_limit   as in `PlantFit`

    And from the fit that did not see the days that are `unseen`, with NaN on all others:

    ahead, before, reached   °C by the model, on the day before, and as logged, (day, step of the day, zone)
    fitted_<meter>, read_<meter>   kW, (day, hour)
    """
    _check_enough(run)
    plant, days = Plant(run), Days(run)
    every = np.ones(days.outdoor.shape[1])
    unseen = np.arange(len(every)) % HELD_OUT_EVERY == HELD_OUT_EVERY // 2
    judged = _on_unseen_days(plant, days, unseen)
    fitted = plant.fit(every)
    zones, fits, shown = _fit_zones(days, fitted, every)
    parameters = np.array([fit.parameters for fit in fits])
    variables: dict[str, Any] = {
        "parameters": (("zone", "parameter"), parameters),
        "typical": (("zone", "parameter"), [zone.prior for zone in zones]),
        "undetermined": (("zone", "parameter"), [fit.spread > _UNDETERMINED * PRIOR_SPREAD for fit in fits]),
        "outdoor_air": ("handler", fitted.outdoor_air),
        "economizer_limit": ("handler", fitted.economizer_limit),
    }
    for valve, (sizes, shape) in _valve_heat(fitted).items():
        variables[f"{valve}_size"] = "zone", sizes * np.exp(parameters[:, -1])
        variables[f"{valve}_shape"] = "step", shape
    doubts = {name: doubt for meter in fitted.meters.values() for name, doubt in meter.doubt.items()}
    doubts["outdoor_air"] = plant.doubts_outdoor_air(fitted, every)
    return run.assign(variables | judged).assign_attrs(
        carriers=fitted.carriers,
        slopes=fitted.slopes,
        undetermined=[name for name, doubt in doubts.items() if doubt > _UNDETERMINED],
        heat_shown=shown,
        refits=_refits(run, plant, fitted, zones, parameters, shown == 1),
    )


def _check_enough(run: xr.Dataset) -> None:
    def whole_days(known: np.ndarray) -> Any:
        return by_day(run, known).all(axis=1).sum(axis=0)

    building = run[KNOWN("building")].values
    left = {"outdoor_temperature": whole_days(run[KNOWN("weather")].values)}
    left |= {
        f"'{name}'": days
        for name, days in zip(run.handler.values, whole_days(run[KNOWN("handler")].values), strict=True)
    }
    left["the median zone"] = np.median(whole_days(run[KNOWN("zone")].values))
    left["the weather, the air handlers and most zones together"] = whole_days(building)
    left |= {
        f"{meter} beside those": whole_days(run[KNOWN(meter)].values & building) for meter in EFFICIENCY if meter in run
    }
    for what, days in left.items():
        if days < FEWEST_DAYS:
            raise InputError(
                f"Of the {len(by_day(run, building)):,} logged days, {days:.0f} are whole for {what} once gaps, held "
                f"values and impossible values are masked. The fit needs {FEWEST_DAYS}, and twelve weeks are better. "
                "Log more days, or mend that point."
            )
    for name, flows in zip(
        run.handler.values, np.bincount(run.zone_handler.values + 1, run.design_flow.values)[1:], strict=True
    ):
        if not flows > 0:
            raise InputError(
                f"'{name}' never moves air in the logs. Check its fan_speed and its zones' flow, or remove it."
            )


def _valve_heat(plant: PlantFit) -> dict[str, tuple[Floats, Floats]]:
    """As `PlantFit.valves`, but of the heat that is given."""
    return {
        valve: (sizes * plant.slopes[valve] * EFFICIENCY[plant.carriers[valve]], shape)
        for valve, (sizes, shape) in plant.valves.items()
    }


def _fit_zones(days: Days, plant: PlantFit, weights: Floats) -> tuple[list[Zone], list[ZoneFit], float]:
    """With the share of the metered heat that they get: all of it, unless the meter plainly feeds more than them."""
    run, heat = days.run, np.zeros(days.run.flow.shape)
    for valve, (sizes, shape) in _valve_heat(plant).items():
        heat += run[valve].values * sizes * shape[:, None]
    zones = [Zone(days, at, heat[:, at], size) for at, size in enumerate(zone_sizes(run))]
    metered = [zone.fit(weights, as_metered=True) for zone in zones]
    if heat.any():
        free = [zone.fit(weights, as_metered=False) for zone in zones]
        shown = np.average([np.exp(fit.parameters[-1]) for fit in free], weights=heat.sum(axis=0))
        errors = [np.average([fit.error for fit in fits], weights=heat.sum(axis=0)) for fits in (free, metered)]
        if shown < _LEAST_SHOWN and errors[0] < _CLEARLY_BETTER * errors[1]:
            return zones, free, float(shown)
    return zones, metered, 1.0


def _on_unseen_days(plant: Plant, days: Days, unseen: np.ndarray) -> dict[str, Any]:
    fitted = plant.fit(1.0 * ~unseen)
    zones, fits, _ = _fit_zones(days, fitted, 1.0 * ~unseen)
    counts = np.array([zone.usable & unseen for zone in zones]).T[:, None]
    if not counts.any():
        raise InputError(
            "The fit is judged on every fourth day, against the day before, and the logs hold no such pair of whole "
            "days. Log five days on end at least."
        )
    logged = np.transpose([zone.air for zone in zones])
    tables = {"ahead": np.transpose([fit.air for fit in fits]), "before": np.roll(logged, 1, axis=0), "reached": logged}
    judged: dict[str, Any] = {
        name: (("day", "step_of_day", "zone"), np.where(counts, table, np.nan)) for name, table in tables.items()
    }
    for meter, regression in fitted.meters.items():
        counts = plant.known[meter].reshape(-1, 24) & unseen[:, None]
        for name, series in (("fitted", regression.fitted), ("read", plant.readings[meter])):
            judged[f"{name}_{meter}"] = ("day", "hour"), np.where(counts, series.reshape(-1, 24), np.nan)
    return judged


def _refits(
    run: xr.Dataset, plant: Plant, fitted: PlantFit, zones: list[Zone], parameters: Floats, as_metered: bool
) -> list[dict[str, Any]]:
    """For each draw of weeks with replacement, the factors by which the refit changes the scenario's variables."""
    week = np.arange(len(usable := by_day(run, run[KNOWN("building")].values).any(axis=1))) // 7
    weeks, random, refits = np.unique(week[usable]), np.random.default_rng(0), []
    for _ in range(_REFITS):
        weights = np.bincount(random.choice(weeks, len(weeks)), minlength=week[-1] + 1)[week].astype(float)
        found = np.array(
            [zone.fit(weights, as_metered, start).parameters for zone, start in zip(zones, parameters, strict=True)]
        )
        before, after = zone_variables(parameters), zone_variables(found)
        factors = {name: after[name] / before[name] for name in before if not name.startswith("link")}
        before, after = _plant_sizes(fitted), _plant_sizes(plant.refit(fitted, weights))
        factors |= {name: after[name] / before[name] for name in before}
        if not as_metered:
            factors |= dict.fromkeys(fitted.valves, np.exp(found - parameters)[:, -1])
        refits.append({name: np.round(factor, 3).clip(1e-3).tolist() for name, factor in factors.items()})
    return refits


def _plant_sizes(plant: PlantFit) -> dict[str, Any]:
    """The fan's is its slope at 70 % of the design flow, and cooling's is at 25 °C outdoors."""
    slopes = plant.slopes
    return {
        "fan": slopes["fan_linear"] + 3 * 0.7**2 * slopes["fan_cubic"],
        "cooling": slopes["cooling"] + slopes["cooling_hot"] / 4,
        "ventilation": plant.outdoor_air[0],
        **{name: slopes[name] for name in ("heating", *plant.valves)},
    }
