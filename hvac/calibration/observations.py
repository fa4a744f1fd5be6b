"""A building's observed operation as one xarray Dataset, whether a simulator or a real building's logs gave it.

Its data variables are among `SERIES`, and its coordinates are `FACTS`, `time` and the names along each dimension.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.state import LOCAL, Controls
from hvac.model.variables import Floats

#: kJ/(kg K), of supply air with its usual moisture.
AIR_HEAT_CAPACITY = 1.02
#: kg/s that count as no flow.
NO_FLOW = 1e-6
#: The typical efficiency of a boiler or a furnace.
FUEL_EFFICIENCY = 0.8
#: The typical COP of a compressor.
TYPICAL_COP = 3.5
#: What a kWh of each carrier counts as: about the ratio of its price to electricity's.
WORTH = dict.fromkeys(CARRIERS, 0.3) | {ELECTRICITY: 1.0}
#: What makes a zone's own heat or cold. "plant" is water or steam, and "ideal" is metered as a district's.
LOCAL_KINDS = ("plant", "compressor", "resistance", "burner", "ideal")
#: They add up to a carrier's main meter. "other" is all that is not the HVAC's, less what is generated on site.
METERED_USES = ("cooling", "fans", "heating", "pumps", "auxiliary", "other")


class Observable(NamedTuple):
    dims: str  #: a list of words; a series has "step" before them
    unit: str
    description: str
    over_step: Literal["mean", "end", "highest", "lowest", "by flow"] = "mean"
    #: Its value in a zone whose equipment has no such thing.
    absent: Any = 0.0


#: What changes with time. Flows and heat are those of all copies of a zone together.
SERIES = {
    "outdoor_temperature": Observable("", "degC", "Dry bulb"),
    "dew_point": Observable("", "degC", "Of the outdoor air"),
    "summer_time": Observable("", "1", "1 where the building's clock is an hour ahead of standard time", "end"),
    "unmet": Observable("", "1", "The share of the step in which some occupied zone misses a setpoint"),
    "occupancy": Observable("", "1", "People, as a share of the design number, in the fullest zone", "highest"),
    "metered": Observable("carrier end_use", "kW", "What the building draws"),
    "temperature": Observable("zone", "degC", "Of the air", "end"),
    "mean_temperature": Observable("zone", "degC", "Of the air"),
    "heating_setpoint": Observable("zone", "degC", "−inf where there is none", "highest"),
    "cooling_setpoint": Observable("zone", "degC", "inf where there is none", "lowest"),
    "flow": Observable("zone", "kg/s", "Supply air"),
    "reheat": Observable("zone", "kW", "Heat from the terminal's coil"),
    "damper": Observable("zone", "1", "The flow as a share of the terminal's maximum"),
    "minimum_damper": Observable("zone", "1", "The terminal's minimum airflow as a share of its maximum, or NaN"),
    "local_heating": Observable("zone", "kW", "Heat from the zone's own equipment that its thermostat called for"),
    "local_cooling": Observable("zone", "kW", "The same of heat removed"),
    "passive_heat": Observable("zone", "kW", "What that equipment gives uncalled, as by ventilation air"),
    "local_ventilation": Observable("zone", "kg/s", "Outdoor air that it brings"),
    "local_heating_scheduled": Observable("zone", "1", "The share of the step in which its heating may run"),
    "local_cooling_scheduled": Observable("zone", "1", "The same of its cooling"),
    "total_flow": Observable("handler", "kg/s", "Supply air to the observed zones"),
    "supply_temperature": Observable("handler", "degC", "Of the supply air", "by flow"),
    "supply_setpoint": Observable("handler", "degC", "NaN where there is none"),
    "coil_setpoint": Observable("coil", "degC", "Of a coil that has one apart from the supply air's"),
    "fan_power": Observable("handler", "kW", "Electricity"),
    "coil_cooling": Observable("handler", "kW", "Heat taken from the air, latent heat included"),
    "coil_heating": Observable("handler", "kW", "Heat given to the air"),
    "outdoor_air": Observable("handler", "kg/s", "Taken in"),
    "minimum_outdoor_air": Observable("handler", "1", "As a share of the design flow"),
    "economizer": Observable("handler", "1", "The share of the step in which it is active"),
    "scheduled": Observable("handler", "1", "The share of the step in which it runs by its schedule"),
}
#: What is known of the building beforehand.
FACTS = {
    "zone_handler": Observable("zone", "1", "The position of its air handler", absent=-1),
    "has_damper": Observable("zone", "1", "Whether its terminal varies the flow", absent=False),
    "electric_reheat": Observable("zone", "1", "1 if electric, else 0; NaN without a coil", absent=np.nan),
    "local_heating_kind": Observable("zone", "1", "A position in `LOCAL_KINDS`", absent=-1),
    "local_cooling_kind": Observable("zone", "1", "The same of its cooling", absent=-1),
    "floor_area": Observable("zone", "m2", "Of a zone with equipment of its own; 0 if unknown"),
    "electric_heating": Observable("handler", "1", "1 if electric, else 0; NaN without a coil"),
    "has_economizer": Observable("handler", "1", "Whether it may take in more than the minimum outdoor air"),
    "serves_others": Observable("handler", "1", "Whether it also supplies zones that are not modelled as its own"),
    "link_from": Observable("link", "1", "The position of a zone that exchanges heat with another"),
    "link_to": Observable("link", "1", "The position of the other"),
}


def observations_of(
    series: Mapping[str, Floats],
    facts: Mapping[str, Any],
    names: Mapping[str, Sequence[str]],
    start: np.datetime64,
    step_seconds: float,
) -> xr.Dataset:
    """`names` are those along "zone" and "handler". `start` is the first step's, on the building's clock."""

    def labelled(entry: Observable, values: Any, *first: str) -> xr.Variable:
        return xr.Variable((*first, *entry.dims.split()), values, {"units": entry.unit, "long_name": entry.description})

    observed = xr.Dataset(
        {name: labelled(SERIES[name], values, "step") for name, values in series.items()},
        {name: labelled(FACTS[name], values) for name, values in facts.items()},
        {"step_seconds": step_seconds},
    )
    time = start + np.arange(observed.sizes["step"]) * np.timedelta64(round(step_seconds), "s")
    labels = {**names, "carrier": CARRIERS, "end_use": METERED_USES}
    return observed.assign_coords({dim: list(labels[dim]) for dim in labels} | {"time": ("step", time)})


def coarsened(series: Mapping[str, Floats], count: int, names: Iterable[str] | None = None) -> dict[str, Floats]:
    """`SERIES`, step first, with each `count` steps as one. Steps that are left over at the end are dropped.

    It gives those of `names`, or else all.
    """

    def grouped(name: str) -> Floats:
        values = series[name]
        steps = len(values) // count
        return values[: steps * count].reshape(steps, count, *values.shape[1:])

    def combined(name: str) -> Floats:
        match SERIES[name].over_step:
            case "end":
                return grouped(name)[:, -1]
            case "highest":
                return grouped(name).max(axis=1)
            case "lowest":
                return grouped(name).min(axis=1)
            case "by flow":
                weight = grouped("total_flow") + NO_FLOW
                return (weight * grouped(name)).sum(axis=1) / weight.sum(axis=1)
        return np.add.reduce(grouped(name), axis=1) / count

    return {name: combined(name) for name in names or series}


def has_local_units(run: xr.Dataset) -> bool:
    return "local_heating_kind" in run.coords and bool((run.local_heating_kind.values >= 0).any())


def controls_of(run: xr.Dataset) -> Controls:
    local = {control: run[control].values for control in LOCAL} if has_local_units(run) else {}
    return Controls(run.flow.values, run.reheat.values, run.supply_temperature.values, **local)


def drawn(run: xr.Dataset, carrier: str | Sequence[str], *end_uses: str) -> Floats:
    """kW of one or more carriers for `end_uses`, or for all of the HVAC's, (step,)."""
    chosen = run.metered.sel(carrier=np.atleast_1d(carrier), end_use=list(end_uses or METERED_USES[:-1]))
    return chosen.values.sum(axis=(1, 2))


def membership(zone_handler: NDArray[np.int64], handlers: int) -> Floats:
    """1 where a zone is on an air handler, (zone, handler)."""
    return (zone_handler[:, None] == np.arange(handlers)).astype(float)


def served(run: xr.Dataset) -> Floats:
    """The `membership` of the observed zones."""
    return membership(run.zone_handler.values, run.sizes["handler"])
