"""An air handler in the hours when nobody needs it: what it can do then, and at what cost, from a run that tries them.

In such a step it is off unless a method starts it. It then takes in no outdoor air but through its economizer, and its
terminals have no minimum. The building's own night cycles leave the model, since a method now holds the setback itself.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from hvac.calibration.excitation import held_values
from hvac.calibration.limits import HUMID_DEW_POINT, WARMEST_SUPPLY, controlled_steps, design_flow, has_free_supply
from hvac.calibration.observations import AIR_HEAT_CAPACITY, NO_FLOW, drawn, has_local_units, served
from hvac.calibration.regression import nonnegative_fit
from hvac.control.plans import Setpoints
from hvac.control.vav.commands import FAN_HEAT, LEAST_START
from hvac.metering import CARRIERS
from hvac.model.variables import Floats
from hvac.model.vav.scenario import AUXILIARY, carrier_positions
from hvac.scenarios.measures import fan_power

Mask = NDArray[np.bool_]

#: K by which the trial moves a zone from its temperature in the baseline run, at most.
_DEPTH = 4.0
#: K by which outdoor air must be cooler than the zones to be worth blowing in.
_USEFUL = 3.0
#: °C outdoors above which cooling may get more expensive.
_MILD = 20.0
_NEARBY_SECONDS = 2 * 3600
#: What running a plant at all costs is spread over a load of this share of its zones' design flow.
_LIGHT_FLOW = 2 * LEAST_START


class Trial(NamedTuple):
    run: xr.Dataset
    started: Mask  #: (step, handler)


def may_start(baseline: xr.Dataset) -> Mask:
    """Whether an air handler's supply air can be set, and each of its terminals can close, (handler,).

    Heat that our model takes for a zone's own would need no air there, so such a terminal does not count.
    """
    closes = baseline.has_damper.values & np.isfinite(baseline.minimum_damper.values).all(axis=0)
    if has_local_units(baseline):
        closes &= baseline.local_heating_kind.values < 0
    return has_free_supply(baseline) & (~closes @ served(baseline) == 0)


def unscheduled(baseline: xr.Dataset) -> Mask:
    """The steps in which an air handler is off or in a night cycle, but not partly in its hours, (step, handler)."""
    share = baseline.scheduled.values
    on = share > 1 - 1e-9
    return ~on & ((share == 0) | ~(np.roll(on, 1, axis=0) | np.roll(on, -1, axis=0)))


def trial_setpoints(baseline: xr.Dataset, seed: int) -> Setpoints:
    """Outside their hours, the air handlers cool, warm up or rest together, each for a random time."""
    members, air = served(baseline), baseline.temperature.values
    move, warmth = held_values(len(air), 2, baseline.step_seconds, seed + 1).T[..., None]
    idle = unscheduled(baseline) & may_start(baseline)
    low, high = baseline.heating_setpoint.values, baseline.cooling_setpoint.values
    target, free = np.clip(air + _DEPTH * move, low, high), idle @ members.T > 0
    cooled, warmed = free & (move < 0) & (target < air), free & (move > 0.5) & (target > air)
    coldest = baseline.supply_setpoint.values.min(axis=0)
    cold = coldest + np.maximum(WARMEST_SUPPLY - coldest, 0) * np.maximum(warmth, 0)
    neutral = np.max((target * warmed)[..., None] * members, axis=1) + FAN_HEAT
    return Setpoints(
        np.where(warmed, target, np.nan),
        np.where(cooled, target, np.nan),
        np.select([cooled @ members > 0, warmed @ members > 0], [cold, neutral], np.nan),
    )


def idle_variables(
    values: Mapping[str, Any], baseline: xr.Dataset, trial: Trial, steps: slice, free_hours: bool, closed: Mask
) -> dict[str, Floats]:
    """The fitted `values` of the run's `steps`, as they become with free hours, and where they are `closed`, (step,).

    A plant that draws more for running at all than for a light load is not started in free hours. Night cycles, being
    short, hold the setback for less, so those that cool then stay as they were.
    """
    members, now = served(baseline), baseline.isel(step=steps)
    ran = trial.started & (trial.run.total_flow.values > NO_FLOW)
    tried = trial.started.any(axis=0)  # one that is never off keeps what was fitted to its own hours
    cop, is_mostly_fixed = _whole_cop(values, baseline, trial, ran)
    cools = (ran & (trial.run.coil_cooling.values > 0)).any(axis=0) & (not is_mostly_fixed) | ~tried | closed[:, None]
    stays = ~cools & (now.total_flow.values > NO_FLOW) & (now.reheat.values @ members == 0)
    idle = (unscheduled(baseline)[steps] & free_hours & ~stays) | closed[:, None]
    idle &= may_start(baseline) & (ran.any(axis=0) | ~tried)
    free, ran_zones, untried = idle @ members.T > 0, ran @ members.T > 0, ~tried @ members.T > 0
    reheats = (ran_zones & (trial.run.reheat.values > 0)).any(axis=0) | untried

    outdoor, coldest = now.outdoor_temperature.values[:, None], baseline.supply_setpoint.values.min(axis=0)
    coolest_zone = np.min(np.where(members > 0, now.temperature.values[..., None], np.inf), axis=1)
    flushes = (now.dew_point.values[:, None] < HUMID_DEW_POINT) & (outdoor < coolest_zone - _USEFUL)
    flushes &= outdoor <= np.maximum(*(_economizer_limit(run) for run in (baseline, trial.run)))
    lowest = np.where(cools | ~flushes, coldest, np.maximum(coldest, outdoor + FAN_HEAT))
    highest = np.minimum(np.maximum(WARMEST_SUPPLY, flushes * (outdoor + FAN_HEAT)), coolest_zone - 1)
    blows = (cools | flushes) @ members.T > 0

    night_reheat = now.reheat.values * (free & ~controlled_steps(now))
    low, high = (edge[steps] for edge in _setback_as_held(baseline))
    by_zone = {
        "temperature_min": np.where(reheats & ~closed[:, None], low, values["temperature_min"]),
        "temperature_max": np.where((cools & ~closed[:, None]) @ members.T > 0, high, values["temperature_max"]),
        "flow_min": 0.0,
        "ventilation": 0.0,
        "flow_max": blows * design_flow(baseline),
        "reheat_max": reheats * np.max(values["reheat_max"], axis=0),
        "heat_gain": values["heat_gain"] - night_reheat,
    }
    by_handler = {
        "supply_temperature": lowest,
        "supply_temperature_max": np.maximum(lowest, highest),
        "economizer": flushes,
        "coil_gain": 0.0,
        "fan_linear": values["fan_linear"] + _fan_at_rest(values, trial, ran) / _light_flow(baseline),
    }
    if cop is not None:
        by_handler |= {"cop": cop[steps, None], "cooling_curvature": 0.0}
    return (
        {name: np.where(free, new, values[name]) for name, new in by_zone.items()}
        | {name: np.where(idle, new, values[name]) for name, new in by_handler.items()}
        | _standby(values, baseline, steps, idle.all(axis=1), night_reheat.sum(axis=1))
    )


def _setback_as_held(baseline: xr.Dataset) -> tuple[Floats, Floats]:
    """The setpoints, widened by the mean amount by which the night cycles miss them nearby. °C, (step, zone)."""
    air, low, high = (baseline[name].values for name in ("mean_temperature", "heating_setpoint", "cooling_setpoint"))
    off, near = ~controlled_steps(baseline), 2 * round(_NEARBY_SECONDS / baseline.step_seconds) + 1
    below, above = (uniform_filter1d(np.maximum(miss, 0) * off, near, axis=0) for miss in (low - air, air - high))
    return low - below, high + above


def _light_flow(baseline: xr.Dataset) -> Floats:
    return np.maximum(_LIGHT_FLOW * design_flow(baseline) @ served(baseline), NO_FLOW)


def _economizer_limit(run: xr.Dataset) -> Floats:
    """The warmest weather in which each economizer was at work: °C, (handler,)."""
    active = (run.economizer.values > 0.5) & (run.outdoor_air.values > NO_FLOW) & run.has_economizer.values
    return np.max(np.where(active, run.outdoor_temperature.values[:, None], -np.inf), axis=0)


def _fan_at_rest(values: Mapping[str, Any], trial: Trial, ran: Mask) -> Floats:
    """kW that each fan draws beyond its fitted curve, just for running, (handler,)."""
    curve = fan_power(values, trial.run.total_flow.values)
    return np.maximum(((trial.run.fan_power.values - curve) * ran).sum(axis=0) / np.maximum(ran.sum(axis=0), 1), 0)


def _whole_cop(values: Mapping[str, Any], baseline: xr.Dataset, trial: Trial, ran: Mask) -> tuple[Floats | None, bool]:
    """Sensible cooling over all that it draws at a light load, (step,), and whether most of that is fixed.

    power = fixed + load·(slope + hot weather's share). A chiller's pumps and tower are mostly `fixed`, which our convex
    model lacks. Spread over a light load, it lets a plan start the plant only for a gain that pays for that.
    """
    run, members = trial.run, served(baseline)
    cooling = ran & (run.coil_cooling.values > 0)
    if not (seen := cooling.any(axis=1)).any():
        return None, False
    lift = run.temperature.values - run.supply_temperature.values @ members.T
    load = ((AIR_HEAT_CAPACITY * (run.flow.values * lift) @ members + run.fan_power.values) * cooling).sum(axis=1)
    carrier = CARRIERS[int(carrier_positions(values)["cooling"])]
    power = drawn(run, carrier, "cooling", "pumps") - _at_rest(baseline, drawn(baseline, carrier, "cooling", "pumps"))
    # Steps with free cooling or with other air handlers at work would hide the cost.
    alone = seen & (run.outdoor_air.values.sum(axis=1) <= NO_FLOW)
    seen = alone if alone.sum() > seen.sum() / 4 else seen
    heat = np.maximum(baseline.outdoor_temperature.values - _MILD, 0) / _MILD
    features = np.column_stack([np.ones(len(load)), load, load * heat])
    (fixed, slope, hot), _ = nonnegative_fit(features[seen], power[seen], np.zeros(3), 1e-3)
    light = AIR_HEAT_CAPACITY * _light_flow(baseline).sum() * np.median(lift[seen])
    spread, varying = fixed / max(light, 1e-3), np.maximum(slope + hot * heat, np.median(1 / values["cop"]) / 2)
    return 1 / (varying + spread), bool(spread > varying[seen].mean())


def _at_rest(baseline: xr.Dataset, series: Floats) -> Floats:
    """`series` as it is while no air handler runs, interpolated over the other steps. As it is, if one always runs."""
    quiet = np.flatnonzero((baseline.total_flow.values <= NO_FLOW).all(axis=1))
    return np.interp(np.arange(len(series)), quiet, series[quiet]) if len(quiet) else series


def _standby(
    values: Mapping[str, Any], baseline: xr.Dataset, steps: slice, all_idle: Mask, night_reheat: Floats
) -> dict[str, Floats]:
    """The auxiliary loads without what the night cycles drew, since a plan now pays for that itself."""
    reheat_carrier = CARRIERS[int(carrier_positions(values)["reheat"])]
    standby = {}
    for carrier, name in AUXILIARY.items():
        left = values[name] - (carrier == reheat_carrier) * night_reheat / values["reheat_efficiency"]
        now = drawn(baseline, carrier)
        # What is drawn at rest includes local equipment, which the model already counts.
        at_rest = np.clip(left, 0, _at_rest(baseline, now)[steps])
        runs = (baseline.total_flow.values[steps] > NO_FLOW).any(axis=1)
        standby[name] = np.where(all_idle & runs, at_rest, left)
    return standby
