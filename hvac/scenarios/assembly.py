"""From a scenario's keys to the scenario."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hvac.metering import CARRIERS
from hvac.model.models import MODELS, make_scenario
from hvac.model.scenario import Scenario, reseeded
from hvac.model.variables import Floats
from hvac.readers.series.epw import read_weather
from hvac.scenarios import defaults, typical
from hvac.scenarios.buildings.paper_model import building_variables
from hvac.scenarios.generators.forecast import with_forecast
from hvac.scenarios.generators.paper import paper_variables, redrawing
from hvac.scenarios.keys.energyplus import energyplus_file
from hvac.scenarios.keys.resolving import REAL_BUILDING_KEYS, resolve_keys, series_keys
from hvac.scenarios.keys.sizes import lookahead_steps, step_count
from hvac.scenarios.measures import changed_variables, tell_if_idle
from hvac.scenarios.series.alignment import first_day, on_one_clock
from hvac.scenarios.series.forms import file_sources
from hvac.scenarios.supplied import Supplied, Supplier, overridden
from hvac.scenarios.tariffs.prices import add_prices, check_heat_prices
from hvac.scenarios.timeline import Timeline, parse_start
from hvac.scenarios.values import CARRIER_KEYS, Folder, Keys, is_distribution
from hvac.support.errors import InputError
from hvac.support.notices import recorded_notices

#: The arguments of `make_scenario`, and the scenario's metadata.
_Parts = tuple[dict[str, Any], dict[str, Any]]


def build_scenario(keys: Keys, folder: Folder = ".", supplier: Supplier | None = None) -> Scenario:
    """The scenario that `keys` describe, as under `scenario:` in a study file. Paths are relative to `folder`.

    `supplier` makes the building of the key `energyplus` or `trends`.
    """
    with recorded_notices() as notices:
        written, keys = keys, resolve_keys(keys, folder)
        timeline = timeline_of(keys, Path(folder))
        measured: dict[str, Any] = {}
        if keys["model"] == "paper":
            values, metadata = _paper_parts(keys, timeline)
        else:
            supplied = _supplier_for(keys, supplier)(keys, timeline)
            timeline = replace(timeline, summer_days=supplied.summer_days)
            values, metadata, measured = _vav_parts(keys, timeline, supplied)
        add_prices(values, metadata, keys, timeline, partial(_usual_power, values, timeline))
        check_heat_prices(written, values["price"])
    if REAL_BUILDING_KEYS.isdisjoint(keys):
        del metadata["defaults"]  # they matter only for a real building
    metadata["notices"] = list(dict.fromkeys([*metadata.get("notices", ()), *notices]))
    metadata["timezone"] = keys.get("timezone")

    def scenario_of(values: dict[str, Any]) -> Scenario:
        lookahead = _split_off_lookahead(values, keys["model"], timeline.steps)
        return make_scenario(
            model=keys["model"],
            steps=timeline.steps,
            start=timeline.start,
            lookahead=lookahead,
            seed=keys["seed"],
            metadata={name: entry for name, entry in metadata.items() if entry},
            **values,
        )

    truth = with_forecast(scenario_of(values | measured), keys)
    return truth.replace(without_measures=with_forecast(scenario_of(values), keys)) if measured else truth


def other_seeds(keys: Keys, folder: Folder, scenario: Scenario) -> Callable[[int], Scenario] | None:
    """What `build_scenario` gives for `keys` with another seed, made sooner from their own `scenario`.

    None where more follows from the draws than the variables themselves: sizes, prices or a forecast.
    """
    if scenario.model != "paper" or scenario.forecast or "building" in keys:
        return None
    resolved = resolve_keys(keys, folder)
    if is_distribution(resolved.get("price")):
        return None
    redrawn = redrawing(resolved, timeline_of(resolved, Path(folder)), scenario)
    return lambda seed: reseeded(scenario, seed, redrawn(seed))


def timeline_of(keys: Keys, folder: Path) -> Timeline:
    """The timeline of resolved `keys`."""
    series, timezone = series_keys(keys), keys.get("timezone")
    first = parse_start("start", keys["start"]) if "start" in keys else first_day(series, folder, timezone)
    if first is None and (dated := [key for key in ("timezone", "holidays", "events") if key in keys]):
        raise InputError(f"{dated[0]} has no effect without a date. Add `start`, or remove {dated[0]}.")
    timeline = Timeline(
        first, keys["step_seconds"], step_count(keys), lookahead_steps(keys), timezone, keys.get("holidays"),
        folder=folder, seed=keys["seed"], model=keys["model"],
    )  # fmt: skip
    if "energyplus" not in keys:
        return on_one_clock(timeline, series, keys)
    if (timeline.first and timeline.first.dst()) or not np.allclose(np.diff(timeline.clock), timeline.step_seconds):
        raise InputError(
            f"timezone is {timezone}, which has summer time in these days, but an EnergyPlus model's clock keeps "
            "standard time. Give the offset of its weather file instead, such as UTC-6, or remove timezone."
        )
    if not any(file_sources(value) for key, value in series.items() if key != "tariff"):
        return timeline
    weather = read_weather(energyplus_file("weather", keys["energyplus"]["weather"], folder))
    return replace(timeline, utc_offset=weather.utc_offset)


def _usual_power(values: dict[str, Any], timeline: Timeline) -> Floats:
    """The HVAC's kW under the building's own controls where they are known, and else under `guideline36`."""
    from hvac.methods.solving import NO_BOUND, solve_case  # slow to import

    unpriced: dict[str, Any] = values | {"price": 0.0}
    _split_off_lookahead(unpriced, "vav", timeline.steps)
    scenario = make_scenario(model="vav", steps=timeline.steps, start=timeline.start, **unpriced)
    result = solve_case(
        scenario, "as_built" if any(name.startswith("as_built_") for name in values) else "guideline36", {}, NO_BOUND
    )
    if result.power is None:
        raise InputError(f"The tariff's tier depends on a simulation that failed: {result.message} Or set `tier`.")
    return result.power


def _paper_parts(keys: Keys, timeline: Timeline) -> _Parts:
    if "building" in keys:
        names, values = building_variables(keys, timeline)
        values |= {"zones": len(names), "zone_names": names}
    else:
        values = paper_variables(keys, timeline)
    left: dict[str, Any] = {name: keys[name] for name, usual in defaults.BUILDING_PLANT.items() if keys[name] == usual}
    if "outdoor_temperature" not in values:
        values["outdoor_temperature"] = defaults.paper_weather(timeline.clock)
        left["outdoor_temperature"] = "the paper's tropical day, 27 to 33 °C"
    return values, {"defaults": left}


def _vav_parts(keys: Keys, timeline: Timeline, supplied: Supplied) -> tuple[dict[str, Any], ...]:
    """With the variables that the key `measures` changes."""
    values = {"air_heat_capacity": typical.AIR_HEAT_CAPACITY} | overridden(supplied, keys, timeline)
    values |= {
        "zones": len(supplied.values["capacitance"]),
        "zone_names": supplied.zone_names,
        "handler_names": supplied.handler_names,
    }
    carriers = {name: keys[name] for name in CARRIER_KEYS if name in keys}
    values |= {name: CARRIERS.index(carrier) for name, carrier in carriers.items()}
    stated = {*keys, *(name.replace("carrier", "electric") for name in carriers)}
    if carriers.get("cooling_carrier") == "district_cooling" and "cop" not in keys:
        values["cop"], stated = 1.0, {*stated, "cop"}
    metadata = dict(supplied.metadata)
    metadata["defaults"] = {name: value for name, value in metadata.get("defaults", {}).items() if name not in stated}
    if "energyplus" in keys:
        metadata["simulator"] = keys["simulator"]
    if not (measures := keys.get("measures")):
        return values, metadata, {}
    measured = changed_variables(measures, values, timeline)
    if supplied.measured is not None:  # it knows nothing of the study's own keys
        measured = {name: one for name, one in measured.items() if name in keys}
        measured |= {name: one for name, one in supplied.measured.items() if name not in keys}
    tell_if_idle(measures, values, measured)
    return values, metadata | {"measures": measures}, measured


def _supplier_for(keys: Keys, fitting: Supplier | None) -> Supplier:
    if "energyplus" in keys or "trends" in keys:
        if fitting is None:
            raise InputError("A scenario with energyplus or trends needs a fit. Build it with hvac.build_scenario.")
        return fitting
    if "building" in keys:
        from hvac.scenarios.buildings.vav_model import vav_building  # slow to import

        return vav_building
    from hvac.scenarios.generators.office import generated_office

    return generated_office


def _split_off_lookahead(values: dict[str, Any], model: str, steps: int) -> dict[str, Floats]:
    """Cut the rows past the last step off `values`, and return those."""
    lookahead = {}
    for name in MODELS[model].along("step"):
        if isinstance(series := values.get(name), np.ndarray) and series.ndim and len(series) > steps:
            values[name], lookahead[name] = series[:steps], series[steps:]
    return lookahead
