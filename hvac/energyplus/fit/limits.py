"""What a controller may choose in each step, read from the model's run under its own controls."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from hvac.energyplus.layout import Layout
from hvac.energyplus.record import NO_FLOW, Record, membership, thermostat_columns
from hvac.model.variables import Floats

#: °C. Guideline 36 resets supply air up to this.
WARMEST_SUPPLY = 18.0
#: °C. From this outdoor dew point up, supply air is no warmer than the model's own, since it would dry less.
HUMID_DEW_POINT = 13.0
#: K within which a temperature counts as being at its setpoint.
_AT_SETPOINT = 0.2
_NIGHT_CYCLE_SECONDS = 2 * 3600


def controlled_steps(own: Record, layout: Layout) -> NDArray[np.bool_]:
    """Where a zone's handler runs by its schedule and its thermostat has both setpoints, (step, zone)."""
    rooms = thermostat_columns(layout)
    has_band = np.isfinite(own.heating_setpoint[:, rooms]) & np.isfinite(own.cooling_setpoint[:, rooms])
    scheduled = own.scheduled[:, [zone.handler for zone in layout.zones]] > 1 - 1e-9
    return scheduled & has_band & (own.flow > NO_FLOW)


def design_flow(own: Record) -> Floats:
    """Each terminal's most, kg/s, (zone,). EnergyPlus reports the damper as the flow's share of it."""
    flow, damper = own.flow.sum(axis=0), own.damper.sum(axis=0)
    return np.divide(flow, damper, out=own.flow.max(axis=0), where=damper > 0)


def limits_of(own: Record, layout: Layout, step_seconds: float) -> dict[str, Floats]:
    """The band, and the limits on flow and supply air. They hold the run, and leave no choice outside its hours."""
    rooms, controlled = thermostat_columns(layout), controlled_steps(own, layout)
    heating, cooling, most = own.heating_setpoint[:, rooms], own.cooling_setpoint[:, rooms], design_flow(own)
    # A terminal that is not cooling is at the least flow that its own logic allows, which may rise with reheat.
    is_cooling = np.maximum(own.temperature, own.room_temperature[:, rooms]) > cooling - _AT_SETPOINT
    has_damper = controlled & np.array([zone.variable for zone in layout.zones])
    flow_min = np.where(has_damper & is_cooling, np.minimum(own.flow, own.least_damper * most), own.flow)
    # When a night cycle starts is chance, so near one the band holds its whole swing.
    near = 2 * math.ceil(_NIGHT_CYCLE_SECONDS / step_seconds) + 1
    cycling = ~controlled & maximum_filter1d(~controlled & (own.flow > NO_FLOW), near, axis=0)
    lowest, highest = minimum_filter1d(own.temperature, near, axis=0), maximum_filter1d(own.temperature, near, axis=0)
    served = membership(layout)
    # Our model takes air above the least to be return air. Where a handler heats only outdoor air, it would not be.
    all_outdoor = (own.outdoor_air > 0.98 * (own.flow @ served)) & (own.heating > np.maximum(own.cooling, NO_FLOW))
    may_open = has_damper & (all_outdoor @ served.T == 0)
    outdoor_share = np.minimum(_least_outdoor_air(own) / np.maximum(flow_min @ served, NO_FLOW), 1)
    return {
        "temperature_min": np.minimum(heating, np.where(cycling, lowest, own.temperature)),
        "temperature_max": np.maximum(cooling, np.where(cycling, highest, own.temperature)),
        "flow_min": flow_min,
        "flow_max": np.where(may_open, np.maximum(most, own.flow), own.flow),
        "ventilation": flow_min * (outdoor_share @ served.T),
        **_supply_limits(own, layout, controlled @ served > 0),
    }


def _least_outdoor_air(own: Record) -> Floats:
    """kg/s, (step, handler). While the economizer may be adding to it, it follows from the steps when it cannot be."""
    least, share = own.outdoor_air.copy(), own.least_outdoor_share
    at_least = (own.economizer < 0.5) | (own.heating > NO_FLOW)
    for handler in range(least.shape[1]):
        open_steps, known = share[:, handler] > 0, at_least[:, handler]
        design = least[open_steps, handler] / share[open_steps, handler]
        design = np.median(design[known[open_steps]]) if known[open_steps].any() else design.min(initial=1e9)
        least[~known, handler] = np.minimum(least[:, handler], design * share[:, handler])[~known]
    return least


def _supply_limits(own: Record, layout: Layout, running: NDArray[np.bool_]) -> dict[str, Floats]:
    supply, setpoint = own.supply_temperature, own.supply_setpoint
    free = running & np.array([has_free_supply(own, layout, one) for one in range(len(layout.handlers))])
    coldest = np.min(setpoint, axis=0, where=running, initial=np.inf)
    # Where the coils miss the setpoint, they can go no further that way.
    may_cool = free & (supply < setpoint + _AT_SETPOINT)
    may_warm = free & (supply > setpoint - _AT_SETPOINT) & (own.dew_point[:, None] < HUMID_DEW_POINT)
    return {
        "supply_temperature": np.where(may_cool, np.minimum(coldest, supply), supply),
        "supply_temperature_max": np.where(may_warm, np.maximum(WARMEST_SUPPLY, supply), supply),
    }


def has_free_supply(own: Record, layout: Layout, handler: int) -> bool:
    """Whether its supply node has a setpoint to take over, and only zones that the scenario knows depend on it."""
    return not layout.handlers[handler].serves_others and bool(own.supply_setpoint[:, handler].min() > -100)


def capacities(own: Record, shaken: Record, layout: Layout) -> dict[str, Floats]:
    """The most reheat and air that either run drew, so that no plan counts on more than was seen."""
    reheat = np.maximum(own.reheat, shaken.reheat).max(axis=0)
    served = membership(layout)
    return {
        "reheat_max": controlled_steps(own, layout) * reheat,
        "total_flow_max": np.maximum(own.flow @ served, shaken.flow @ served).max(axis=0, keepdims=True) * (1 + 1e-9),
    }
