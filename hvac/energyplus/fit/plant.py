"""The fans, the coils and the fuels: what more or less of each load draws."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hvac.energyplus.fit.regression import nonnegative_fit
from hvac.energyplus.layout import Layout
from hvac.energyplus.record import FUEL_EFFICIENCY, NO_FLOW, Record, membership
from hvac.model.scenario import vary
from hvac.model.variables import Floats
from hvac.model.vav.plant import handler_loads
from hvac.model.vav.scenario import VavScenario

_TYPICAL_COP, _HIGHEST_COP = 3.5, 25.0
_LOAD_KNOTS = 4
#: kW for each kg/s that a cooling coil can take, at the least. It sizes a plant that the runs hardly used.
_DESIGN_LIFT = 10.0
#: °C outdoors above which cooling may get dearer.
_MILD = 20.0
#: A prior counts as much as one step in which the load changes by this share of the plant's size.
_PRIOR_LOAD = 0.05
#: The share of the plant's size below which a load is too light to bend the curve at.
_LIGHT_LOAD = 0.25
#: kW that lift any coil load above zero, where the model's max(0, ·) does not hide it.
_LIFT = 1e6
#: kW for each kg/s below which a coil is idle, and its load a remainder of EnergyPlus's iterations.
_IDLE_COIL = 0.02


def fit_fans(own: Record, shaken: Record, layout: Layout, seen: NDArray[np.bool_]) -> dict[str, Floats]:
    """fan = f₀ + f₁·Y + f₂·Y² + f₃·Y³ in a handler's own hours. No plan changes f₀, so it is left to the remainder."""
    flow = np.concatenate([own.flow[seen], shaken.flow[seen]]) @ membership(layout)
    power = np.concatenate([own.fan[seen], shaken.fan[seen]])
    steady = np.concatenate([own.scheduled[seen], shaken.scheduled[seen]]) > 1 - 1e-9
    curves = np.zeros((3, 1, len(layout.handlers)))
    for handler in np.flatnonzero(steady.any(axis=0)):
        total, drawn = flow[steady[:, handler], handler], power[steady[:, handler], handler]
        share = (total / total.max())[:, None] ** np.arange(4)
        found, _ = nonnegative_fit(share, drawn, np.array([0, 0, 0, drawn.max()]), 0.01)
        curves[:, 0, handler] = found[1:] / total.max() ** np.arange(1, 4)
    return dict(zip(("fan_linear", "fan_quadratic", "fan_coefficient"), curves, strict=True))


def economizer_steps(own: Record, layout: Layout) -> Floats:
    """Where the damper may open. EnergyPlus reports none while heating locks it out, though cool air is at hand."""
    cool_outdoors = own.outdoor_temperature[:, None] < own.supply_temperature
    allowed = (own.economizer > 0.5) | (cool_outdoors & (own.heating > own.cooling + NO_FLOW))
    return (allowed & np.array([handler.has_economizer for handler in layout.handlers])).astype(float)


def coil_gain(scenario: VavScenario, own: Record) -> Floats:
    """The latent, duct and recovered heat with which the model's coils repeat the own run's: kW, (step, handler)."""

    def load(economizer: Floats) -> Floats:
        lifted = vary(scenario, coil_gain=np.full(own.fan.shape, _LIFT), economizer=economizer)
        return handler_loads(lifted, own.controls, own.temperature).cooling - _LIFT

    least_outdoor_air, cooled = load(np.zeros(own.fan.shape)), load(scenario.economizer)
    total, least = scenario.by_handler(own.flow), scenario.by_handler(scenario.ventilation)
    cools = own.cooling > np.maximum(own.heating, _IDLE_COIL * total)
    heats = ~cools & (own.heating > _IDLE_COIL * total)
    # With both coils idle, the damper's position tells how far the load is from needing either.
    opening = np.clip((own.outdoor_air - least) / np.maximum(total - least, NO_FLOW), 0, 1)
    idle = -(opening * cooled + (1 - opening) * least_outdoor_air)
    return np.select([cools, heats], [own.cooling - cooled, -own.heating - least_outdoor_air], idle)


def fit_cooling(scenario: VavScenario, own: Record, shaken: Record, seen: NDArray[np.bool_]) -> dict[str, Floats]:
    """Δ(chillers, towers and pumps) = Σ ΔQ/COP + curvature·ΔQ², over the handlers' loads Q in our model.

    A plant's curve is often concave, which the VAV model cannot be. So 1/COP is the curve's slope near the own run:
    piecewise linear in that run's load, and rising with the outdoor temperature.
    """
    before, after = (handler_loads(scenario, run.controls, run.temperature).cooling for run in (own, shaken))
    size = np.maximum(np.maximum(before, after).max(axis=0), scenario.total_flow_max[0] * _DESIGN_LIFT + 1e-3)
    load, outdoor = before.sum(axis=1), own.outdoor_temperature
    knots = np.linspace(0, max(load.max(), 1e-3), _LOAD_KNOTS)
    shapes = [np.interp(load, knots, corner) for corner in np.eye(_LOAD_KNOTS)]
    slope = np.column_stack([*shapes, np.maximum(outdoor - _MILD, 0) / _MILD])
    features = np.column_stack(
        [slope * (after - before).sum(axis=1, keepdims=True), (after**2 - before**2) @ (1 / size)]
    )
    change = shaken.cooling_power + shaken.pump_power - own.cooling_power - own.pump_power
    # The slope at any load is drawn toward that of all loads, and that toward a typical one.
    weight, typical = _PRIOR_LOAD * size.sum(), np.array([1 / _TYPICAL_COP])
    overall, _ = nonnegative_fit((after - before).sum(axis=1, keepdims=True)[seen], change[seen], typical, weight)
    prior = np.concatenate([np.full(_LOAD_KNOTS, overall[0]), [0, 0]])
    found, _ = nonnegative_fit(features[seen], change[seen], prior, weight)
    return _within_drawn(slope @ found[:-1], found[-1], before, size, own.cooling_power + own.pump_power)


def _within_drawn(linear: Floats, curvature: float, loads: Floats, size: Floats, drawn: Floats) -> dict[str, Floats]:
    """power = Σ linear·Q + curvature·Q²/size, lowered until shedding all `loads` saves no more than was `drawn`.

    More curvature gives back half of the slope that this takes away at `loads`. All of it would overprice higher loads.
    """
    load = np.maximum(loads.sum(axis=1), 1e-9)
    share = loads**2 @ (1 / size) / load
    excess = np.maximum(linear + curvature * share - drawn / load, 0) * (load > _IDLE_COIL * size.sum())
    added = np.minimum(excess, linear / 2) / 2 / np.maximum(share, _LIGHT_LOAD)
    return {
        "cop": 1 / np.maximum(linear - excess - added * share, 1 / _HIGHEST_COP)[:, None],
        "cooling_curvature": (curvature + added)[:, None] / size,
    }


def fit_heating(own: Record, shaken: Record, layout: Layout, seen: NDArray[np.bool_]) -> dict[str, Any]:
    """Δ(heating's electricity and fuel) = Δreheat/reheat_efficiency + Δcentral heat/heating_efficiency.

    The model has one fuel for all reheat and one for all central heating. Each takes that of most of its heat.
    """
    electric = [
        _mostly([zone.reheat_electric for zone in layout.zones], shaken.reheat),
        _mostly([handler.heating_electric for handler in layout.handlers], shaken.heating),
    ]
    features = np.column_stack([(shaken.reheat - own.reheat).sum(axis=1), (shaken.heating - own.heating).sum(axis=1)])
    change = shaken.heating_power + shaken.fuel - own.heating_power - own.fuel
    prior = np.where(electric, 1, 1 / FUEL_EFFICIENCY)
    found, _ = nonnegative_fit(features[seen], change[seen], prior, 0.2 * np.abs(features).max() + 1e-3)
    efficiency = 1 / np.clip(found, 0.2, 3)
    return {
        "reheat_electric": float(electric[0]),
        "heating_electric": float(electric[1]),
        "reheat_efficiency": float(efficiency[0]),
        "heating_efficiency": float(efficiency[1]),
    }


def _mostly(electric: list[bool | None], heat: Floats) -> bool:
    """Whether most of `heat`, (step, coil), is from electric coils. Where none is given, most coils decide."""
    votes = np.array([0 if one is None else 1 if one else -1 for one in electric])
    return bool(votes @ (heat.sum(axis=0) + 1e-6) > 0)
