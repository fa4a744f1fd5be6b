"""The scenario's variables on a study's days. Gains and the rest of each meter are what makes them repeat the logs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from hvac.calibration.judging import as_built_controls
from hvac.calibration.limits import HUMID_DEW_POINT, WARMEST_SUPPLY
from hvac.calibration.logs.operation import AT_MINIMUM, SHUT
from hvac.calibration.logs.plant import EFFICIENCY, MILD, VALVES, economizer_steps, latent_load, outdoor_air_of
from hvac.calibration.logs.series import Mask
from hvac.calibration.logs.zones import zone_variables
from hvac.calibration.observations import AIR_HEAT_CAPACITY, NO_FLOW, served
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.models import make_scenario
from hvac.model.variables import Floats
from hvac.model.vav.balance import missing_gain
from hvac.model.vav.plant import handler_loads, meters
from hvac.model.vav.scenario import AUXILIARY, VavScenario
from hvac.scenarios.measures import changed_band, changed_variables, closed_at_end, closed_steps
from hvac.scenarios.timeline import Timeline
from hvac.support.durations import DAY_SECONDS

_WEEK = 7 * DAY_SECONDS
_NIGHT_CYCLE_SECONDS = 2 * 3600
#: K that a sensor may be off, and the share of its range from which a valve or a damper can do no more.
_NOISE, _SATURATED = 0.3, 0.9
#: What running a fan or a plant at all costs is spread over this share of the design flow, outside the logged hours.
_LIGHT_FLOW = 0.3
#: kW that a cooling coil takes from each kg/s.
_USUAL_LIFT = 10.0


class Period(NamedTuple):
    values: dict[str, Any]  #: the scenario's variables, with a row for each step and for the lookahead
    run: xr.Dataset  #: the logs on those steps
    #: kW by carrier: what fans and cooling draw just for running, and the reheat outside the logged hours.
    uncontrolled: dict[str, Floats]


def on_steps(fit: xr.Dataset, begins: Floats, seconds: float) -> xr.Dataset:
    """The fit's series over the `seconds` from each of `begins`, which are in s from the first logged midnight.

    Temperatures of zones and their setpoints are those at the steps' ends. Past the logs, their last week repeats.
    """
    end = fit.sizes["step"] * fit.step_seconds
    begins = begins - _WEEK * np.ceil(np.maximum(begins + seconds - end, 0) / _WEEK)

    def at(table: Floats, times: Floats) -> Floats:
        position = np.clip(times / fit.step_seconds, 0, len(table) - 1)
        row = np.minimum(position.astype(int), len(table) - 2)
        return table[row] + ((position - row) * (table[row + 1] - table[row]).T).T

    def stepped(name: str, values: np.ndarray) -> Floats:
        if name == "temperature":
            return at(values, begins + seconds - fit.step_seconds)
        if name.endswith("setpoint"):
            return values[np.ceil((begins + seconds) / fit.step_seconds).astype(int) - 1]
        totals = np.cumsum(np.insert(values.astype(float), 0, 0, axis=0), axis=0)
        return np.round((at(totals, begins + seconds) - at(totals, begins)) * fit.step_seconds / seconds, 7)

    series = {str(name): one for name, one in fit.data_vars.items() if "step" in one.dims}
    found = {name: (one.dims, stepped(name, one.values)) for name, one in series.items()}
    # The supply temperature counts by the air that had it.
    supply, total = fit.supply_temperature.values, fit.flow.values @ served(fit) + 1e-3
    found["supply_temperature"] = ("step", "handler"), np.round(stepped("", total * supply) / stepped("", total), 4)
    return fit.drop_dims(["step", "day"]).assign(found).assign_attrs(step_seconds=seconds)


def period_of(fit: xr.Dataset, begins: Floats, seconds: float) -> Period:
    """For `on_steps`. Up to a week before them settles the mass's temperature."""
    lead = int(min(begins[0], _WEEK) // seconds)
    run = on_steps(fit, np.append(begins[0] - seconds * np.arange(lead, 0, -1), begins), seconds)
    air = run.temperature.values
    values = {"step_seconds": seconds, "air_heat_capacity": AIR_HEAT_CAPACITY, "zone_handler": run.zone_handler.values}
    values |= zone_variables(run.parameters.values) | _limits(run) | _plant(run)
    values |= {"outdoor_temperature": run.outdoor_temperature.values, "initial_temperature": air[0]}
    total = np.maximum(values["flow_min"] @ served(run), NO_FLOW)
    outdoor_air = np.minimum(outdoor_air_of(run, run.outdoor_air.values), total)
    values["ventilation"] = values["flow_min"] * ((outdoor_air / total) @ served(run).T)
    values["coil_gain"] = latent_load(run, outdoor_air, values["economizer"] > 0)
    values["coil_gain"], run = _within_meters(values, run)
    values |= _limits(run)

    scenario = _scenario(values)
    controls = as_built_controls(scenario)
    values["heat_gain"], mass = missing_gain(scenario, scenario.initial_state(), controls, air)
    loads = handler_loads(scenario, controls, air)
    values["flow_max"] = _without_extra_air(values, run, loads.heating > 0)
    uncontrolled = _uncontrolled(run, values, loads.cooling > 0)
    modelled = meters(scenario, controls, air)
    for carrier in (one for one in CARRIERS if one in run):
        rest = run[carrier].values - modelled.total(carrier=carrier)
        values[AUXILIARY[carrier]] = uncontrolled[carrier] if carrier == ELECTRICITY else rest
    values["other_power"] = run[ELECTRICITY].values - modelled.power - uncontrolled[ELECTRICITY]

    by_step = [name for name in VavScenario.along("step") if np.shape(values.get(name, 0.0))[:1] == (len(air),)]
    values |= {name: values[name][lead:] for name in by_step}
    if lead:
        values |= {"initial_temperature": air[lead - 1], "initial_mass_temperature": mass[lead - 1]}
    return Period(values, run.isel(step=slice(lead, None)), {name: kw[lead:] for name, kw in uncontrolled.items()})


def _scenario(values: Mapping[str, Any]) -> VavScenario:
    (steps, zones), handlers = values["flow_min"].shape, values["supply_temperature"].shape[1]
    unfitted = {"heat_gain": 0.0, "price": 0.0}
    scenario = make_scenario(model="vav", steps=steps, zones=zones, handlers=handlers, **{**unfitted, **values})
    assert isinstance(scenario, VavScenario)
    return scenario


def _in_zones(run: xr.Dataset, by_handler: Mask) -> Mask:
    return by_handler @ served(run).T > 0


def _in_hours(run: xr.Dataset) -> Mask:
    """(step, handler)"""
    return run.scheduled.values > 1 - 1e-6


def _most_heat(run: xr.Dataset, valve: str) -> Floats:
    """kW, (step, zone). A valve that never opened is not counted on."""
    if valve not in run.carriers:
        return np.zeros(run.flow.shape)
    return np.outer(run[f"{valve}_shape"], run[f"{valve}_size"] * run[f"{valve}_widest"])


def _heat(run: xr.Dataset, valve: str) -> Floats:
    if valve not in run.carriers:
        return np.zeros(run.flow.shape)
    return np.minimum(run[valve].values * np.outer(run[f"{valve}_shape"], run[f"{valve}_size"]), _most_heat(run, valve))


def _limits(run: xr.Dataset) -> dict[str, Any]:
    """They hold the logged operation, and leave no choice of air outside an air handler's hours."""
    air, flow, supply, least = (
        run[name].values for name in ("temperature", "flow", "supply_temperature", "minimum_flow")
    )
    in_hours = _in_hours(run)
    controlled = _in_zones(run, in_hours) & (flow > NO_FLOW)
    cools = controlled & (run.reheat.values <= SHUT) & (flow > AT_MINIMUM * least)
    design = run.design_flow.values
    flow_max = np.where(controlled & (design > AT_MINIMUM**2 * least), np.maximum(design, flow), flow)
    # When a night cycle starts is chance, so near one the band holds its whole swing.
    near = 2 * round(_NIGHT_CYCLE_SECONDS / run.step_seconds) + 1
    cycling = ~controlled & maximum_filter1d(~controlled & (flow > NO_FLOW), near, axis=0)
    lowest, highest = (
        np.where(cycling, swing(air, near, axis=0), air) for swing in (minimum_filter1d, maximum_filter1d)
    )
    # While a thermostat modulates, a small miss is the sensor's noise. A band that held it would give comfort away.
    low, high = run.heating_setpoint.values, run.cooling_setpoint.values
    valve = np.maximum(controlled * run.reheat.values, run.zone_heating.values)
    lowest = np.where((valve > SHUT) & (valve < _SATURATED) & (air > low - _NOISE), low, lowest)
    highest = np.where(cools & (flow < _SATURATED * design) & (air < high + _NOISE), high, highest)
    may_warm = in_hours & (run.dew_point.values[:, None] < HUMID_DEW_POINT)
    values = {
        "temperature_min": np.minimum(low, lowest),
        "temperature_max": np.maximum(high, highest),
        "flow_min": np.where(cools, least, flow),
        "flow_max": flow_max,
        "total_flow_max": np.maximum(run.most_flow.values, (flow @ served(run)).max(axis=0))[None] * (1 + 1e-9),
        "supply_temperature": np.where(in_hours, np.minimum(run.coldest_supply.values, supply), supply),
        "supply_temperature_max": np.where(may_warm, np.maximum(WARMEST_SUPPLY, supply), supply),
        "reheat_max": controlled * _most_heat(run, "reheat"),
        "as_built_flow": flow,
        # Reheat outside those hours is the building's own affair, so its heat counts as a gain.
        "as_built_reheat": controlled * _heat(run, "reheat"),
        "as_built_supply_temperature": supply,
    }
    if "zone_heating" in run.carriers:
        values["local_heating_max"] = _most_heat(run, "zone_heating")
        values["as_built_local_heating"], values["as_built_local_cooling"] = _heat(run, "zone_heating"), 0 * flow
    return values


def _plant(run: xr.Dataset) -> dict[str, Any]:
    slopes, carriers = run.slopes, dict.fromkeys(VALVES, ELECTRICITY) | run.carriers
    hot = np.maximum(run.outdoor_temperature.values[:, None] - MILD, 0) / MILD
    values = {
        "economizer": economizer_steps(run, run.economizer_limit.values).astype(float),
        "fan_linear": np.full((1, run.sizes["handler"]), slopes["fan_linear"]),
        "fan_coefficient": slopes["fan_cubic"] / _design(run)[None] ** 2,
        "cop": 1 / (slopes["cooling"] + slopes["cooling_hot"] * hot),
        "heating_efficiency": 1 / slopes["heating"],
        "reheat_efficiency": EFFICIENCY[carriers["reheat"]],
        "local_heating_efficiency": EFFICIENCY[carriers["zone_heating"]],
    }
    return values | {f"{use.replace('zone', 'local')}_carrier": CARRIERS.index(one) for use, one in carriers.items()}


def _design(run: xr.Dataset) -> Floats:
    """kg/s, (handler,)."""
    return run.design_flow.values @ served(run)


def _without_extra_air(values: Mapping[str, Any], run: xr.Dataset, heats: Mask) -> Floats:
    """Our model lets warm zones heat the mix, which logs cannot confirm.

    So a heating air handler's zones get no more air than carries their logged cooling at the warmest supply.
    """
    air, members = run.temperature.values, served(run)
    lifts = [air - values[name] @ members.T for name in ("as_built_supply_temperature", "supply_temperature_max")]
    needed = run.flow.values * np.maximum(lifts[0] / np.maximum(lifts[1], 1), 1)
    return np.where(_in_zones(run, heats), np.minimum(needed, values["flow_max"]), values["flow_max"])


def _within_meters(values: Mapping[str, Any], run: xr.Dataset) -> tuple[Floats, xr.Dataset]:
    """`coil_gain` and `run`, with no more heat or cold than its meter shows at any step, so that no plan saves more."""
    scenario = _scenario(values)
    controls, air = as_built_controls(scenario), run.temperature.values
    modelled, loads = meters(scenario, controls, air), handler_loads(scenario, controls, air)
    share = {
        use: np.minimum(run[carrier].values / np.maximum(modelled.total(carrier=carrier), 1e-9), 1)
        if carrier != ELECTRICITY
        else np.ones(len(air))
        for use, carrier in run.carriers.items()
    }
    unmetered = {use: getattr(loads, use) * (1 - share[use][:, None]) for use in ("heating", "cooling")}
    shapes = {f"{valve}_shape": run[f"{valve}_shape"] * share[valve] for valve in VALVES if valve in share}
    return values["coil_gain"] + unmetered["heating"] - unmetered["cooling"], run.assign(shapes)


def _uncontrolled(run: xr.Dataset, values: Mapping[str, Any], cools: Mask) -> dict[str, Floats]:
    """kW by carrier, (step,)."""
    drawn = {carrier: np.zeros(run.sizes["step"]) for carrier in CARRIERS}
    drawn[ELECTRICITY] += run.slopes["fan_running"] * run.running.values @ _design(run)
    if run.carriers["cooling"] == ELECTRICITY:
        drawn[ELECTRICITY] += run.slopes["cooling_running"] * (cools * run.running.values) @ _design(run)
    night_reheat = (_heat(run, "reheat") - values["as_built_reheat"]).sum(axis=1)
    drawn[CARRIERS[values["reheat_carrier"]]] += night_reheat / values["reheat_efficiency"]
    return drawn


def measured_variables(measures: Mapping[str, Any], period: Period, timeline: Timeline) -> dict[str, Floats]:
    """The variables that `measures` change."""
    values, run, closed = period.values, period.run, closed_steps(measures, timeline)
    in_hours = _in_zones(run, _in_hours(run)) | (run.zone_handler.values < 0)
    plain = {name: measures[name] for name in ("minimum_flow", "pressure_reset") if name in measures}
    sizes = {"zones": run.sizes["zone"], "handler_names": run.handler.values}
    changes = changed_variables(plain, values | sizes, timeline)
    if "flow_min" in changes:  # a terminal that opens to reheat keeps that flow
        lowered = in_hours & (values["flow_min"] <= AT_MINIMUM * run.minimum_flow.values)
        changes["flow_min"] = np.where(lowered, changes["flow_min"], values["flow_min"])
    if closed.any() or "band" in measures:
        at_end = closed_at_end(closed)
        low, high = changed_band(
            run.heating_setpoint.values, run.cooling_setpoint.values, at_end, measures.get("band", 0)
        )
        moves = in_hours | at_end[:, None]
        changes["temperature_min"] = np.minimum(values["temperature_min"], np.where(moves, low, np.inf))
        changes["temperature_max"] = np.maximum(values["temperature_max"], np.where(moves, high, -np.inf))
    if closed.any() or "free_hours" in measures:
        changes |= _idle_hours({**values, **changes}, period, closed, "free_hours" in measures)
    return changes


def _idle_hours(values: Mapping[str, Any], period: Period, closed: Mask, free_hours: bool) -> dict[str, Floats]:
    """Where an air handler is off unless a method starts it. It then takes in no outdoor air but by its economizer.

    Night cycles stay as they were logged. Free hours are for cooling alone, since our model would reheat without air.
    """
    run, slopes = period.run, period.run.slopes
    stopped = (run.scheduled.values > 0) & closed[:, None]
    idle = stopped | ((run.running.values == 0) & free_hours)
    in_zones, stopped_zones = _in_zones(run, idle), _in_zones(run, stopped)
    coldest = np.min(values["supply_temperature"], axis=0, where=_in_hours(run), initial=WARMEST_SUPPLY)
    dry = run.dew_point.values[:, None] < HUMID_DEW_POINT
    night_reheat = _heat(run, "reheat") - values["as_built_reheat"]
    by_zone = {"flow_min": 0.0, "ventilation": 0.0, "flow_max": run.design_flow.values}
    by_handler = {
        "supply_temperature": coldest,
        "supply_temperature_max": WARMEST_SUPPLY,
        "economizer": values["economizer"] * dry,
        "coil_gain": 0.0,
        "fan_linear": values["fan_linear"] + slopes["fan_running"] / _LIGHT_FLOW,
        "cop": 1 / (1 / values["cop"] + slopes["cooling_running"] / (_LIGHT_FLOW * _USUAL_LIFT)),
    }
    running = run.running.values * _design(run)
    share = (running * stopped).sum(axis=1) / np.maximum(running.sum(axis=1), NO_FLOW)
    return (
        {name: np.where(in_zones, new, values[name]) for name, new in by_zone.items()}
        | {name: np.where(idle, new, values[name]) for name, new in by_handler.items()}
        | {"reheat_max": np.where(stopped_zones, _most_heat(run, "reheat"), values["reheat_max"])}
        | {"heat_gain": values["heat_gain"] - stopped_zones * night_reheat}
        | {name: values[name] - share * period.uncontrolled[one] for one, name in AUXILIARY.items() if name in values}
    )
