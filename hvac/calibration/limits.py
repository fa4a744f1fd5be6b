"""What a controller may choose in each step, read from the baseline run: the building under its own controls."""

import math

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from hvac.calibration.observations import NO_FLOW, has_local_units, served
from hvac.model.variables import Floats

#: °C. Guideline 36 resets supply air up to this.
WARMEST_SUPPLY = 18.0
#: °C. From this outdoor dew point up, supply air is no warmer than the baseline's, since it would dry less.
HUMID_DEW_POINT = 13.0
#: K within which a temperature counts as being at its setpoint.
AT_SETPOINT = 0.2
_NIGHT_CYCLE_SECONDS = 2 * 3600
#: The share of the loads that a coil met which its capacity holds. The rest are bursts, as into a warm room.
_SUSTAINED = 0.99
#: The share of those loads from which a coil that misses its setpoint counts as working flat out.
_FLAT_OUT = 0.8


def controlled_steps(baseline: xr.Dataset) -> NDArray[np.bool_]:
    """Where a zone's air handler runs by its schedule and its thermostat has both setpoints, (step, zone)."""
    has_band = np.isfinite(baseline.heating_setpoint.values) & np.isfinite(baseline.cooling_setpoint.values)
    scheduled = baseline.scheduled.values @ served(baseline).T > 1 - 1e-9
    return scheduled & has_band & (baseline.flow.values > NO_FLOW)


def local_steps(baseline: xr.Dataset) -> dict[str, NDArray[np.bool_]]:
    """For each local control, where the zone's own equipment is scheduled and has a setpoint, (step, zone)."""
    return {
        f"local_{mode}": np.isfinite(baseline[f"{mode}_setpoint"].values)
        & (has_local_units(baseline) and baseline[f"local_{mode}_scheduled"].values > 1 - 1e-9)
        for mode in ("heating", "cooling")
    }


def operating_steps(baseline: xr.Dataset) -> NDArray[np.bool_]:
    """Where a controller can move a zone by any means, (step, zone)."""
    return np.any([controlled_steps(baseline), *local_steps(baseline).values()], axis=0)


def night_cycles(baseline: xr.Dataset, run: xr.Dataset) -> NDArray[np.bool_]:
    """Where `run` serves a zone outside the hours in which a controller can move it, (step, zone)."""
    serves = run.flow.values > NO_FLOW
    if has_local_units(run):
        serves |= run.local_heating.values + run.local_cooling.values > 0
    return serves & ~operating_steps(baseline)


def design_flow(run: xr.Dataset) -> Floats:
    """Each terminal's maximum airflow, kg/s, (zone,)."""
    flow, damper = run.flow.values, run.damper.values.sum(axis=0)
    return np.divide(flow.sum(axis=0), damper, out=flow.max(axis=0), where=damper > 0)


def limits_of(baseline: xr.Dataset) -> dict[str, Floats]:
    """The band, and the limits on flow and supply air. They hold the run, and leave no choice outside its hours."""
    controlled, members, maximum = controlled_steps(baseline), served(baseline), design_flow(baseline)
    air, flow, cooling = baseline.temperature.values, baseline.flow.values, baseline.cooling_setpoint.values
    # A terminal that is not cooling is at the minimum airflow of its own logic, which may rise with reheat.
    is_cooling = np.maximum(air, baseline.mean_temperature.values) > cooling - AT_SETPOINT
    has_damper = controlled & baseline.has_damper.values
    stated, lowest = baseline.minimum_damper.values, np.min(flow, axis=0, where=controlled, initial=np.inf)
    least = np.minimum(flow, np.where(np.isnan(stated), lowest, stated * maximum))
    flow_min = np.where(has_damper & is_cooling, least, flow)
    # When a night cycle starts is chance, so near one the band holds its whole swing.
    near = 2 * math.ceil(_NIGHT_CYCLE_SECONDS / baseline.step_seconds) + 1
    cycling = ~operating_steps(baseline) & maximum_filter1d(night_cycles(baseline, baseline), near, axis=0)
    lowest, highest = minimum_filter1d(air, near, axis=0), maximum_filter1d(air, near, axis=0)
    # Our model takes air above the minimum to be return air. Where only outdoor air is heated, it would not be.
    heats = baseline.coil_heating.values > np.maximum(baseline.coil_cooling.values, NO_FLOW)
    all_outdoor = heats & (baseline.outdoor_air.values > 0.98 * baseline.total_flow.values)
    may_open = has_damper & (all_outdoor @ members.T == 0)
    outdoor_share = np.minimum(_minimum_outdoor_air(baseline) / np.maximum(flow_min @ members, NO_FLOW), 1)
    return {
        "temperature_min": np.minimum(baseline.heating_setpoint.values, np.where(cycling, lowest, air)),
        "temperature_max": np.maximum(cooling, np.where(cycling, highest, air)),
        "flow_min": flow_min,
        "flow_max": np.where(may_open, np.maximum(maximum, flow), flow),
        "ventilation": flow_min * (outdoor_share @ members.T),
        **_supply_limits(baseline, controlled @ members > 0),
    }


def _minimum_outdoor_air(run: xr.Dataset) -> Floats:
    """kg/s, (step, handler). While the economizer may be adding to it, it follows from the steps when it cannot be."""
    minimum, share = run.outdoor_air.values.copy(), run.minimum_outdoor_air.values
    at_minimum = (run.economizer.values < 0.5) | (run.coil_heating.values > NO_FLOW)
    for handler in range(minimum.shape[1]):
        open_steps, known = share[:, handler] > 0, at_minimum[:, handler]
        design = minimum[open_steps, handler] / share[open_steps, handler]
        design = np.median(design[known[open_steps]]) if known[open_steps].any() else design.min(initial=1e9)
        minimum[~known, handler] = np.minimum(minimum[:, handler], design * share[:, handler])[~known]
    return minimum


def _supply_limits(baseline: xr.Dataset, running: NDArray[np.bool_]) -> dict[str, Floats]:
    supply, setpoint = baseline.supply_temperature.values, baseline.supply_setpoint.values
    free = running & has_free_supply(baseline)
    coldest = np.min(setpoint, axis=0, where=free, initial=np.inf)
    # Where the coils miss the setpoint, they can go no further that way.
    may_cool = free & (supply < setpoint + AT_SETPOINT)
    may_warm = free & (supply > setpoint - AT_SETPOINT) & (baseline.dew_point.values[:, None] < HUMID_DEW_POINT)
    return {
        "supply_temperature": np.where(may_cool, np.minimum(coldest, supply), supply),
        "supply_temperature_max": np.where(may_warm, np.maximum(WARMEST_SUPPLY, supply), supply),
    }


def has_free_supply(baseline: xr.Dataset) -> NDArray[np.bool_]:
    """Whether the supply air has a setpoint to take over, and only modelled zones depend on it, (handler,)."""
    return ~baseline.serves_others.values & np.isfinite(baseline.supply_setpoint.values).all(axis=0)


def capacities(baseline: xr.Dataset, excited: xr.Dataset) -> dict[str, Floats]:
    """The most reheat and air that either run drew, so that no plan counts on more than was seen."""
    reheat, flow = (np.maximum(baseline[name].values, excited[name].values) for name in ("reheat", "total_flow"))
    return {
        "reheat_max": controlled_steps(baseline) * reheat.max(axis=0),
        "total_flow_max": flow.max(axis=0, keepdims=True) * (1 + 1e-9),
    }


def sustained_capacity(heat: Floats, short: NDArray[np.bool_]) -> Floats:
    """kW that each coil can keep up, (coil,), from its `heat` and where it ran `short` of its setpoint, (step, coil).

    That is what it usually gave when short, and no less than it gave otherwise. It is inf if the coil never
    ran short, or did so at loads that it could meet, as by cycling or by starting late.
    """
    capacity = np.full(heat.shape[1], np.inf)
    for coil in np.flatnonzero(short.any(axis=0)):
        given, missed = heat[:, coil], short[:, coil]
        when_short, otherwise = np.median(given[missed]), np.quantile(given * ~missed, _SUSTAINED)
        if when_short >= _FLAT_OUT * otherwise:
            capacity[coil] = max(when_short, otherwise)
    return capacity
