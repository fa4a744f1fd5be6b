"""The fans, the coils and the fuels: what more or less of each load draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.limits import sustained_capacity
from hvac.calibration.observations import FUEL_EFFICIENCY, NO_FLOW, TYPICAL_COP, controls_of, drawn
from hvac.calibration.regression import nonnegative_fit
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.scenario import vary
from hvac.model.variables import Floats
from hvac.model.vav.plant import handler_loads
from hvac.model.vav.scenario import VavScenario

_HIGHEST_COP = 25.0
_LOAD_KNOTS = 4
#: kW for each kg/s that a cooling coil can take, at the least. It sizes a plant that the runs hardly used.
_DESIGN_LIFT = 10.0
#: °C outdoors above which cooling may get more expensive.
_MILD = 20.0
#: A prior counts as much as one step in which the load changes by this share of the plant's size.
_PRIOR_LOAD = 0.05
#: The share of the plant's size below which a load is too light to bend the curve at.
_LIGHT_LOAD = 0.25
#: kW that lift any coil load above zero, where the model's max(0, ·) does not hide it.
_LIFT = 1e6
#: kW for each kg/s below which a coil is idle, and its load noise.
_IDLE_COIL = 0.02
#: K off its setpoint from which supply air shows that a coil has run short.
_SHORT_KELVINS = 0.5
#: Extra air counts as returning colder from about this many K, if the heat that it needs correlates with it so well.
_COLDER_KELVINS, _CORRELATION = 0.5, 0.4


def fit_fans(runs: Sequence[xr.Dataset], seen: NDArray[np.bool_]) -> dict[str, Floats]:
    """fan = f₀ + f₁·Y + f₂·Y² + f₃·Y³ in an air handler's hours. No plan changes f₀, so it is left to the residual."""
    flow, power, scheduled = (
        np.vstack([run[name].values[seen] for run in runs]) for name in ("total_flow", "fan_power", "scheduled")
    )
    steady = scheduled > 1 - 1e-9
    curves = np.zeros((3, 1, flow.shape[1]))
    for handler in np.flatnonzero(steady.any(axis=0)):
        total, fan = flow[steady[:, handler], handler], power[steady[:, handler], handler]
        share = (total / total.max())[:, None] ** np.arange(4)
        found, _ = nonnegative_fit(share, fan, np.array([0, 0, 0, fan.max()]), 0.01)
        curves[:, 0, handler] = found[1:] / total.max() ** np.arange(1, 4)
    return dict(zip(("fan_linear", "fan_quadratic", "fan_coefficient"), curves, strict=True))


def economizer_steps(baseline: xr.Dataset) -> Floats:
    """Where the damper may open. It is not active while heating locks it out, though cool air is at hand."""
    cool_outdoors = baseline.outdoor_temperature.values[:, None] < baseline.supply_temperature.values
    heats = baseline.coil_heating.values > baseline.coil_cooling.values + NO_FLOW
    allowed = (baseline.economizer.values > 0.5) | (cool_outdoors & heats)
    return (allowed & baseline.has_economizer.values).astype(float)


def coil_gain(scenario: VavScenario, baseline: xr.Dataset) -> Floats:
    """The latent, duct and recovered heat with which the model's coils repeat the baseline's: kW, (step, handler)."""
    cooling, heating, total = baseline.coil_cooling.values, baseline.coil_heating.values, baseline.total_flow.values

    def load(economizer: Floats) -> Floats:
        lifted = vary(scenario, coil_gain=np.full(total.shape, _LIFT), economizer=economizer)
        return _cooling_loads(lifted, baseline) - _LIFT

    at_minimum, cooled = load(np.zeros(total.shape)), load(scenario.economizer)
    minimum = scenario.by_handler(scenario.ventilation)
    cools = cooling > np.maximum(heating, _IDLE_COIL * total)
    heats = ~cools & (heating > _IDLE_COIL * total)
    # With both coils idle, the damper's position tells how far the load is from needing either.
    opening = np.clip((baseline.outdoor_air.values - minimum) / np.maximum(total - minimum, NO_FLOW), 0, 1)
    idle = -(opening * cooled + (1 - opening) * at_minimum)
    return np.select([cools, heats], [cooling - cooled, -heating - at_minimum], idle)


def trusted_flow_max(scenario: VavScenario, baseline: xr.Dataset, excited: xr.Dataset) -> Floats:
    """Our model takes extra air to return at room temperature, so a plan may use warm zones to heat the mix.

    Where the runs show it to come back colder, through a plenum or with more outdoor air, a heating air handler's zones
    get no more air than carries the baseline's net cooling at the band's top and the warmest supply.
    kg/s, (step, zone).
    """
    before, after = (handler_loads(scenario, controls_of(run), run.temperature.values) for run in (baseline, excited))
    heats = baseline.coil_heating.values > 0
    both = heats & (excited.coil_heating.values > 0) & (baseline.scheduled.values > 0)
    missing = both * (excited.coil_heating.values - baseline.coil_heating.values - after.heating + before.heating)
    extra = both * (after.total_flow - before.total_flow)
    shared, (extra_size, missing_size) = (missing * extra).sum(axis=0), np.linalg.norm([extra, missing], axis=1)
    returns_colder = shared > np.maximum(_COLDER_KELVINS * extra_size**2, _CORRELATION * extra_size * missing_size)
    flow = baseline.flow.values
    cooling = flow * (baseline.temperature.values - scenario.at_zones(baseline.supply_temperature.values))
    cooling -= baseline.reheat.values / scenario.air_heat_capacity
    lift = scenario.temperature_max - scenario.at_zones(scenario.supply_temperature_max)
    needed = np.maximum(cooling / np.maximum(lift, 1), flow)
    return np.where(scenario.at_zones(heats & returns_colder), np.minimum(needed, scenario.flow_max), scenario.flow_max)


def coolable_flow(scenario: VavScenario, baseline: xr.Dataset, excited: xr.Dataset) -> Floats:
    """The most air of each handler, and no more than its cooling coil can bring to the warmest supply allowed.

    Past its capacity, more air only comes warmer. Air beyond the baseline's is return air, or outdoor air where the
    economizer is open. kg/s, (step, handler).
    """
    spare = _spare_capacity("coil_cooling", baseline, excited)
    total, supply = baseline.total_flow.values, baseline.supply_temperature.values
    returned = scenario.by_handler(baseline.flow.values * baseline.temperature.values) / np.maximum(total, NO_FLOW)
    entering = np.where(scenario.economizer > 0, scenario.outdoor_temperature[:, None], returned)
    carried = total * np.maximum(entering - supply, 0) + spare / scenario.air_heat_capacity
    coolable = np.maximum(carried / np.maximum(entering - scenario.supply_temperature_max, 1e-3), total * (1 + 1e-9))
    return np.minimum(np.where(baseline.coil_cooling.values > 0, coolable, np.inf), scenario.total_flow_max)


def heatable_supply(scenario: VavScenario, baseline: xr.Dataset, excited: xr.Dataset) -> Floats:
    """The warmest supply allowed that the heating coil, if there is one, can make of the baseline's air.

    Up to the mix at the least outdoor air, it takes no heat. °C, (step, handler).
    """
    unheated = _cooling_loads(vary(scenario, economizer=np.zeros(scenario.economizer.shape)), baseline)
    heat = unheated + _spare_capacity("coil_heating", baseline, excited)
    rise = heat / np.maximum(scenario.air_heat_capacity * baseline.total_flow.values, NO_FLOW)
    return np.minimum(baseline.supply_temperature.values + rise, scenario.supply_temperature_max)


def _spare_capacity(coil: str, baseline: xr.Dataset, excited: xr.Dataset) -> Floats:
    """kW that `coil_cooling` or `coil_heating` could give beyond the baseline's, in its hours: (step, handler)."""
    loads, shorts = [], []
    for run in (baseline, excited):
        above, steady = run.supply_temperature.values - run.supply_setpoint.values, run.scheduled.values > 1 - 1e-9
        loads.append(run[coil].values * steady)
        # A chiller that is switched off tells nothing of its size. A heating coil that gives nothing may not exist.
        short = (above > _SHORT_KELVINS) & (loads[-1] > 0) if coil == "coil_cooling" else above < -_SHORT_KELVINS
        shorts.append(short & steady)
    spare = np.maximum(sustained_capacity(np.vstack(loads), np.vstack(shorts)) - loads[0], 0)
    return np.where(baseline.scheduled.values > 1 - 1e-9, np.where(shorts[0], 0, spare), np.inf)


def _cooling_loads(scenario: VavScenario, run: xr.Dataset) -> Floats:
    return handler_loads(scenario, controls_of(run), run.temperature.values).cooling


def fit_cooling(
    scenario: VavScenario, baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]
) -> dict[str, Any]:
    """Δ(chillers, towers and pumps) = Σ ΔQ/COP + curvature·ΔQ², over the air handlers' loads Q in our model.

    A plant's curve is often concave, which the VAV model cannot be. So 1/COP is the curve's slope near the baseline:
    piecewise linear in that run's load, and rising with the outdoor temperature.
    """
    carrier = _main_carrier(excited, CARRIERS, "cooling")
    before, after = (_cooling_loads(scenario, run) for run in (baseline, excited))
    size = np.maximum(np.maximum(before, after).max(axis=0), scenario.total_flow_max[0] * _DESIGN_LIFT + 1e-3)
    load, outdoor = before.sum(axis=1), baseline.outdoor_temperature.values
    knots = np.linspace(0, max(load.max(), 1e-3), _LOAD_KNOTS)
    shapes = [np.interp(load, knots, corner) for corner in np.eye(_LOAD_KNOTS)]
    slope = np.column_stack([*shapes, np.maximum(outdoor - _MILD, 0) / _MILD])
    features = np.column_stack(
        [slope * (after - before).sum(axis=1, keepdims=True), (after**2 - before**2) @ (1 / size)]
    )
    power = drawn(baseline, carrier, "cooling", "pumps")
    change = drawn(excited, carrier, "cooling", "pumps") - power
    # The slope at any load is drawn toward that of all loads, and that toward a typical one.
    weight, typical = _PRIOR_LOAD * size.sum(), np.array([1 / TYPICAL_COP])
    overall, _ = nonnegative_fit((after - before).sum(axis=1, keepdims=True)[seen], change[seen], typical, weight)
    prior = np.concatenate([np.full(_LOAD_KNOTS, overall[0]), [0, 0]])
    found, _ = nonnegative_fit(features[seen], change[seen], prior, weight)
    curve = _within_drawn(slope @ found[:-1], found[-1], before, size, power)
    return {**curve, "cooling_carrier": CARRIERS.index(carrier)}


def _within_drawn(linear: Floats, curvature: float, loads: Floats, size: Floats, power: Floats) -> dict[str, Floats]:
    """power = Σ linear·Q + curvature·Q²/size, lowered until shedding all `loads` saves no more than the `power`.

    More curvature gives back half of the slope that this takes away at `loads`. All of it would overprice higher loads.
    """
    load = np.maximum(loads.sum(axis=1), 1e-9)
    share = loads**2 @ (1 / size) / load
    excess = np.maximum(linear + curvature * share - power / load, 0) * (load > _IDLE_COIL * size.sum())
    added = np.minimum(excess, linear / 2) / 2 / np.maximum(share, _LIGHT_LOAD)
    return {
        "cop": 1 / np.maximum(linear - excess - added * share, 1 / _HIGHEST_COP)[:, None],
        "cooling_curvature": (curvature + added)[:, None] / size,
    }


def fit_heating(baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]) -> dict[str, float]:
    """Δ(heating's meters) = Δreheat/reheat_efficiency + Δcentral heat/heating_efficiency.

    The model has one carrier for all reheat and one for all central heating. Each takes that of most of its heat.
    """
    electric = [
        _mostly(excited.electric_reheat, excited.reheat),
        _mostly(excited.electric_heating, excited.coil_heating),
    ]
    bought = _main_carrier(excited, ("fuel", "district_heating"), "heating")
    carriers = [ELECTRICITY if one else bought for one in electric]
    features = np.column_stack(
        [(excited[name].values - baseline[name].values).sum(axis=1) for name in ("reheat", "coil_heating")]
    )
    change = drawn(excited, CARRIERS, "heating") - drawn(baseline, CARRIERS, "heating")
    prior = np.where(np.array(carriers) == "fuel", 1 / FUEL_EFFICIENCY, 1)
    found, _ = nonnegative_fit(features[seen], change[seen], prior, 0.2 * np.abs(features).max() + 1e-3)
    values: dict[str, float] = {}
    for use, carrier, efficiency in zip(("reheat", "heating"), carriers, 1 / np.clip(found, 0.2, 3), strict=True):
        values |= {f"{use}_electric": float(carrier == ELECTRICITY), f"{use}_efficiency": float(efficiency)}
        if carrier == "district_heating":
            values[f"{use}_carrier"] = CARRIERS.index(carrier)
    return values


def _main_carrier(run: xr.Dataset, among: Sequence[str], end_use: str) -> str:
    """The one that `end_use` draws the most of, or the first where it draws none."""
    return max(among, key=lambda carrier: drawn(run, carrier, end_use).sum())


def _mostly(electric: xr.DataArray, heat: xr.DataArray) -> bool:
    """Whether most of `heat`, (step, coil), is from electric coils. Where none is given, most coils decide."""
    return bool(np.nan_to_num(2 * electric.values - 1) @ (heat.values.sum(axis=0) + 1e-6) > 0)
