"""The fans, the coils and the valves, against the whole building's meters by the hour.

    meter = Σ slope·load + a weekly profile + ramps in the last day's outdoor temperature

The loads are the VAV model's own, for the logged air. The minimum outdoor air and the economizer's limit change them,
and are searched for. A meter may feed more than the logged zones, so a slope counts toward a saving only as far as real
equipment could have it.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import lsq_linear, minimize_scalar

from hvac.calibration.logs.operation import KNOWN, SHUT
from hvac.calibration.logs.series import SLOTS, Mask, coarser, lagged
from hvac.calibration.observations import AIR_HEAT_CAPACITY, FUEL_EFFICIENCY, NO_FLOW, TYPICAL_COP, served
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.models import make_scenario
from hvac.model.scenario import vary
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.plant import handler_loads
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios import typical

VALVES = ("reheat", "zone_heating")
#: Heat for each unit bought.
EFFICIENCY = dict.fromkeys(CARRIERS, 1.0) | {"fuel": FUEL_EFFICIENCY}
#: kW that an open valve gives, for each kg/s of its zone's design flow.
TYPICAL_VALVE = 10.0
#: °C outdoors above which cooling may get more expensive.
MILD = 20.0
#: Outdoor air as a share of the design flow, where no damper is logged, and the spread of its logarithm.
_TYPICAL_OUTDOOR_AIR, _OUTDOOR_AIR_SPREAD = 0.18, 0.6
#: °C up to which an economizer may work. The first stands for none.
_ECONOMIZER_LIMITS = (-100.0, 13.0, *typical.ECONOMIZER_LIMITS.values())
#: °C of the last day. Hot water follows the weather, and is off in summer, so a valve's heat may differ at each.
_WATER_KNOTS = (-10.0, 2.0, 12.0, 20.0)
#: °C of the last day, between which the rest of a meter may rise toward the cold, and toward the heat.
_COLD_RAMPS, _HOT_RAMPS = (18, 12, 6, 0, -8, -25), (8, 12, 16, 20, 24, 38)
#: So many hours count as one observation, since their errors go together.
_HOURS_TOGETHER = 6
_LATENT_HEAT = 2450.0  # kJ/kg


class Term(NamedTuple):
    """kW on a meter, by the hour, for a slope of 1."""

    load: Floats
    prior: float
    spread: float
    least: float = 0.0
    most: float = np.inf  #: that is credited to the logged zones


class Regression(NamedTuple):
    slopes: dict[str, float]  #: as credited
    doubt: dict[str, float]  #: each slope's standard deviation, as a share of that of its prior
    fitted: Floats  #: kW by the hour
    deviance: float  #: −2 log posterior, less a constant


class PlantFit(NamedTuple):
    carriers: dict[str, str]  #: of "cooling", "heating" and the `VALVES` that are ever open
    economizer_limit: Floats  #: °C, (handler,)
    outdoor_air: Floats  #: kg/s at least, (handler,)
    #: For each of those valves, the kW bought when it is open: sizes, (zone,), times a shape, (step,).
    valves: dict[str, tuple[Floats, Floats]]
    meters: dict[str, Regression]

    @property
    def slopes(self) -> dict[str, float]:
        return {name: slope for meter in self.meters.values() for name, slope in meter.slopes.items()}


def zone_sizes(run: xr.Dataset) -> Floats:
    """Each zone's likely design flow in kg/s, which a winter's logs never show. Without air, the others' median."""
    design = np.maximum(run.design_flow.values, np.median(run.minimum_flow.values, axis=0) / typical.LEAST_FLOW_SHARE)
    return np.where(design > NO_FLOW, design, np.median(design[design > NO_FLOW]))


def outdoor_air_of(run: xr.Dataset, minimum: Floats) -> Floats:
    """kg/s, (step, handler). There is none in a night cycle, or while the damper is shut."""
    is_open = (run.scheduled.values > 0.5) & ~(run.outdoor_damper.values < SHUT)
    return np.minimum(run.flow.values @ served(run), minimum) * is_open


def latent_load(run: xr.Dataset, outdoor_air: Floats, economizer: Mask) -> Floats:
    """kW to dry the outdoor air down to saturation at the supply temperature, (step, handler)."""

    def humidity_ratio(dew_point: Floats) -> Floats:
        pressure = 0.61094 * np.exp(17.625 * dew_point / (dew_point + 243.04))  # kPa, by Magnus's formula
        return 0.622 * pressure / (101.325 - pressure)

    surplus = humidity_ratio(run.dew_point.values[:, None]) - humidity_ratio(run.supply_temperature.values)
    return _LATENT_HEAT * np.where(economizer, run.flow.values @ served(run), outdoor_air) * np.maximum(surplus, 0)


def return_temperature(run: xr.Dataset) -> Floats:
    """°C, (step, handler)."""
    weight = run.flow.values + NO_FLOW
    return (weight * run.temperature.values) @ served(run) / (weight @ served(run))


def economizer_steps(run: xr.Dataset, limit: Floats) -> Mask:
    return run.outdoor_temperature.values[:, None] < np.minimum(limit, return_temperature(run))


class Plant:
    """The meters and the loads of one building. `weights` say how often each day counts."""

    def __init__(self, run: xr.Dataset) -> None:
        self._run, self._count = run, round(3600 / run.step_seconds)
        self.design = np.maximum(run.design_flow.values @ served(run), NO_FLOW)
        self.readings = {meter: self._hourly(run[meter].values) for meter in CARRIERS if meter in run}
        known = {meter: run[KNOWN(meter)].values & run[KNOWN("building")].values for meter in self.readings}
        #: The hours that count, of each meter.
        self.known = {meter: self._hourly(steps) == 1 for meter, steps in known.items()}
        self._slot = run.slot.values[:: self._count]
        self._recent = lagged(run.outdoor_temperature.values, 24, run.step_seconds)
        self._ramps = [
            self._hourly(np.clip((self._recent - start) / (end - start), 0, 1))
            for knots in (_COLD_RAMPS, _HOT_RAMPS)
            for start, end in pairwise(knots)
        ]
        # Each air handler's zones mix in its return, so one zone stands for them.
        self._air, handlers = return_temperature(run), len(self.design)
        self._controls = Controls(run.flow.values @ served(run), 0 * self._air, run.supply_temperature.values)
        unused: dict[str, Any] = dict.fromkeys(("heat_gain", "flow_min", "flow_max", "price", "total_flow_max"), 0.0)
        unused |= dict.fromkeys(("capacitance", "outdoor_resistance", "cop", "supply_temperature"), 1.0)
        unused |= dict.fromkeys(("temperature_min", "temperature_max", "initial_temperature"), 20.0)
        scenario = make_scenario(
            model="vav", steps=len(self._air), zones=handlers, handlers=handlers, zone_handler=np.arange(handlers),
            step_seconds=run.step_seconds, air_heat_capacity=AIR_HEAT_CAPACITY, link_from=[], link_to=[],
            link_resistance=[], outdoor_temperature=run.outdoor_temperature.values,
            **typical.fan_variables(self.design), **unused,
        )  # fmt: skip
        assert isinstance(scenario, VavScenario)
        self._scenario = scenario

    def _hourly(self, values: np.ndarray) -> Floats:
        return coarser(values, self._count)

    def fit(self, weights: Floats) -> PlantFit:
        heat = [meter for meter in ("district_heating", "fuel") if meter in self.readings]
        cold = "district_cooling" if "district_cooling" in self.readings else ELECTRICITY
        carriers = {
            "cooling": cold,
            "heating": max(heat, key=lambda one: self.readings[one].std(), default=ELECTRICITY),
        }
        limits, outdoor_air = self._from_dampers()
        plant = PlantFit(carriers, np.where(np.isnan(limits), _ECONOMIZER_LIMITS[-1], limits), outdoor_air, {}, {})
        for valve in (one for one in VALVES if (self._run[one].values > SHUT).any()):
            plant = self._with_valve(plant, valve, [*heat, ELECTRICITY], weights)
        options = [
            np.where(np.isnan(limits), one, limits) for one in _ECONOMIZER_LIMITS[: 1 + 4 * np.isnan(limits).any()]
        ]
        plant = min((self.refit(plant._replace(economizer_limit=one), weights) for one in options), key=self._deviance)
        for valve in plant.valves:
            plant = self._with_sizes(self._with_valve(plant, valve, [plant.carriers[valve]], weights), valve, weights)
        return self.refit(plant, weights)

    def refit(self, plant: PlantFit, weights: Floats) -> PlantFit:
        """The outdoor air and the slopes, with the rest of `plant` as it is."""
        usual, valves = self._from_dampers()[1], self._valve_terms(plant)

        def trial(change: float) -> PlantFit:
            return self._regressed(plant._replace(outdoor_air=usual * np.exp(change)), valves, weights)

        found = minimize_scalar(lambda change: self._deviance(trial(change)), bounds=(-2, 2), options={"xatol": 0.04})
        return trial(found.x)

    def doubts_outdoor_air(self, plant: PlantFit, weights: Floats) -> bool:
        """Whether the meters fit about as well with half as much outdoor air again, or with a third less."""
        valves = self._valve_terms(plant)
        trials = [
            self._regressed(plant._replace(outdoor_air=by * plant.outdoor_air), valves, weights)
            for by in (2 / 3, 1, 1.5)
        ]
        less, found, more = (sum(meter.deviance for meter in trial.meters.values()) for trial in trials)
        return min(less, more) < found + 1

    def _deviance(self, plant: PlantFit) -> float:
        change = np.log(plant.outdoor_air[0] / self._from_dampers()[1][0]) / _OUTDOOR_AIR_SPREAD
        return float(sum(meter.deviance for meter in plant.meters.values()) + change**2)

    def _from_dampers(self) -> tuple[Floats, Floats]:
        """Each economizer's limit in °C, or NaN without a logged damper, and the likely minimum outdoor air in kg/s."""
        run = self._run
        limits, outdoor_air = np.full(len(self.design), np.nan), _TYPICAL_OUTDOOR_AIR * self.design
        for handler, damper in enumerate(run.outdoor_damper.values.T):
            if (is_open := run.scheduled.values[:, handler] & (damper > SHUT)).any():
                least = np.quantile(damper[is_open], 0.15)
                wide = run.outdoor_temperature.values[is_open & (damper > least + 0.25)]
                limits[handler] = np.quantile(wide, 0.97) if len(wide) > is_open.sum() / 50 else _ECONOMIZER_LIMITS[0]
                outdoor_air[handler] = least * np.median(self._controls.flow[is_open, handler]) + NO_FLOW
        return limits, outdoor_air

    def _with_valve(self, plant: PlantFit, valve: str, candidates: list[str], weights: Floats) -> PlantFit:
        """On the meter that shows it best, with its heat in proportion to each zone's size."""
        sizes, others = TYPICAL_VALVE * zone_sizes(self._run), self._valve_terms(plant)
        others.pop(valve, None)
        opening, trials = self._run[valve].values @ sizes, []
        for meter in candidates:
            shapes = np.ones((1, len(opening)))
            if meter != ELECTRICITY:
                shapes = np.array([np.interp(self._recent, _WATER_KNOTS, one) for one in np.eye(len(_WATER_KNOTS))])
            terms = {f"knot {at}": Term(self._hourly(opening * one), 1, 1) for at, one in enumerate(shapes)}
            without = self._terms(plant, others)[meter]
            before, after = (self._regress(meter, one, weights) for one in (without, without | terms))
            trials.append((after.deviance - before.deviance, meter, [after.slopes[name] for name in terms] @ shapes))
        _, meter, shape = min(trials, key=lambda trial: trial[0])
        return plant._replace(carriers=plant.carriers | {valve: meter}, valves=plant.valves | {valve: (sizes, shape)})

    def _with_sizes(self, plant: PlantFit, valve: str, weights: Floats) -> PlantFit:
        """With each zone's own size, as far as the meter tells them apart."""
        (sizes, shape), meter = plant.valves[valve], plant.carriers[valve]
        terms = self._terms(plant, self._valve_terms(plant))[meter]
        del terms[valve]
        loads = self._hourly(self._run[valve].values * shape[:, None]) * sizes
        own = {f"zone {zone}": Term(load, 1, 0.4, least=0.1) for zone, load in enumerate(loads.T)}
        slopes = self._regress(meter, terms | own, weights).slopes
        return plant._replace(valves=plant.valves | {valve: (sizes * [slopes[name] for name in own], shape)})

    def _valve_terms(self, plant: PlantFit) -> dict[str, Term]:
        return {
            valve: Term(self._hourly(self._run[valve].values @ sizes * shape), 1, 0.5, least=0.1)
            for valve, (sizes, shape) in plant.valves.items()
        }

    def _terms(self, plant: PlantFit, valves: dict[str, Term]) -> dict[str, dict[str, Term]]:
        """Those of each meter."""
        run, total, usual = self._run, self._controls.flow, typical.FAN_POWER_PER_FLOW
        outdoor_air, economizer = outdoor_air_of(run, plant.outdoor_air), economizer_steps(run, plant.economizer_limit)
        changes = {"economizer": economizer.astype(float), "coil_gain": latent_load(run, outdoor_air, economizer)}
        loads = handler_loads(vary(self._scenario, ventilation=outdoor_air, **changes), self._controls, self._air)
        cooling, hot = loads.cooling.sum(axis=1), np.maximum(run.outdoor_temperature.values - MILD, 0) / MILD
        fans = [self._hourly(((total / self.design) ** power * (total > 0)) @ self.design) for power in (0, 1, 3)]
        terms: dict[str, dict[str, Term]] = {meter: {} for meter in self.readings}
        terms[ELECTRICITY] |= {
            "fan_running": Term(fans[0], *usual * np.array([0.1, 0.3, 0, 0.5])),
            "fan_linear": Term(fans[1], *usual * np.array([0.2, 0.3, 0, 1])),
            "fan_cubic": Term(fans[2], *usual * np.array([0.7, 0.3, 0.05, 1.5])),
        }
        electric = plant.carriers["cooling"] == ELECTRICITY
        slope = (1 / TYPICAL_COP, 0.1, 0.1, 0.5) if electric else (1, 0.5, 0.7, 1.3)
        terms[plant.carriers["cooling"]] |= {
            "cooling": Term(self._hourly(cooling), *slope),
            "cooling_hot": Term(self._hourly(cooling * hot), 0.1 * electric, 0.1, most=0.4),
            "cooling_running": Term(self._hourly((loads.cooling > 0) @ self.design), 0, 0.5, most=2),
        }
        usual = 1 / EFFICIENCY[plant.carriers["heating"]]
        least = 0.3 if plant.carriers["heating"] == ELECTRICITY else 0.85 * usual  # it may be a heat pump
        heating = self._hourly(loads.heating.sum(axis=1))
        terms[plant.carriers["heating"]]["heating"] = Term(heating, usual, 0.15 * usual, least, 1.5 * usual)
        for valve, term in valves.items():
            terms[plant.carriers[valve]][valve] = term
        return terms

    def _regressed(self, plant: PlantFit, valves: dict[str, Term], weights: Floats) -> PlantFit:
        terms = self._terms(plant, valves)
        return plant._replace(meters={meter: self._regress(meter, terms[meter], weights) for meter in terms})

    def _regress(self, meter: str, terms: dict[str, Term], weights: Floats) -> Regression:
        reading, weight = self.readings[meter], np.repeat(weights, 24) * self.known[meter]
        size = max(np.average(np.abs(reading), weights=weight + 1e-12), 1e-6)
        every = [*terms.values(), *(Term(ramp, 0, size / 2) for ramp in self._ramps)]
        prior, spread, least, most = np.array([term[1:] for term in every]).T
        table = np.column_stack([*(term.load for term in every), reading])
        # The weekly profile is free, so it is each column's mean at that hour of the week.
        counts = np.bincount(self._slot, weight, SLOTS) + 1e-9
        profiles = np.column_stack([np.bincount(self._slot, weight * column, SLOTS) / counts for column in table.T])
        table -= profiles[self._slot]
        products, observations = table.T @ (table * weight[:, None]), weight.sum() / _HOURS_TOGETHER
        variance = products[-1, -1] / max(weight.sum(), 1)
        for _ in range(2):  # the weight of the logs against the priors follows from the error that is left
            scale = 1 / (_HOURS_TOGETHER * (variance + (0.01 * size) ** 2))
            normal = scale * products[:-1, :-1] + np.diag(spread**-2)
            root = cholesky(normal)
            target = solve_triangular(root, scale * products[:-1, -1] + prior / spread**2, trans="T")
            slopes = lsq_linear(root, target, (least, np.inf), "bvls").x
            errors = table @ np.append(slopes, -1)
            variance = weight @ errors**2 / max(weight.sum(), 1)
        deviance = observations * np.log(variance + (0.01 * size) ** 2) + np.sum(((slopes - prior) / spread) ** 2)
        doubt = np.sqrt(np.diag(np.linalg.inv(normal))) / spread
        named = [dict(zip(terms, each.tolist(), strict=False)) for each in (np.minimum(slopes, most), doubt)]
        fitted = np.maximum(reading + errors, -np.inf if meter == ELECTRICITY else 0)
        return Regression(named[0], named[1], fitted, float(deviance))
