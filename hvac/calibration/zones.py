"""Each zone's capacitances and conductances, from the difference between two runs.

Sun, people and weather are the same in both, and cancel. With Δ for the difference, and q the HVAC's heat:

    Δq = C·(ΔT⁺ − ΔT)/Δt + G_outdoor·ΔT⁺ + G_mass·(ΔT⁺ − ΔM⁺) + Σ G_j·(ΔT⁺ − ΔT_j⁺)

ΔM is ΔT through a first-order filter. For a given time constant of that filter the equation is linear.
"""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.limits import design_flow
from hvac.calibration.observations import AIR_HEAT_CAPACITY, controls_of, has_local_units
from hvac.calibration.regression import nonnegative_fit
from hvac.model.variables import Floats
from hvac.model.vav.balance import supplied_heat
from hvac.support.kernels import lean

_TIME_CONSTANT_HOURS = np.geomspace(1, 64, 13)
#: An office's C (kJ/K), G_outdoor and G_mass (kW/K) for each kg/s of design flow, for a zone that the runs left still.
TYPICAL_ZONE = np.array([1000.0, 0.1, 0.8])
#: kg/s of design flow that a zone without a terminal counts as: for each m² of floor, or else each kW of its peak load.
_FLOW_PER_AREA, _FLOW_PER_LOAD = 0.005, 0.1
#: The typical values count as much as one step with this difference in temperature, K.
_PRIOR_KELVINS = 0.1
#: Both sides are smoothed over this long, since a bill depends on heat moved over hours rather than on one step's.
_SMOOTHING_SECONDS = 7200.0


def zone_heat(run: xr.Dataset) -> Floats:
    """q, what the HVAC gives each zone: kW, (step, zone)."""
    heat = supplied_heat(AIR_HEAT_CAPACITY, run.zone_handler.values, controls_of(run), run.temperature.values)
    return heat + run.passive_heat.values if has_local_units(run) else heat


def _size(run: xr.Dataset) -> Floats:
    """Each zone's design flow, or what an office of its size would have: kg/s, (zone,)."""
    if not has_local_units(run):
        return design_flow(run)
    area, peak = run.floor_area.values, np.abs(zone_heat(run)).max(axis=0)
    local = np.where(area > 0, _FLOW_PER_AREA * area, _FLOW_PER_LOAD * peak)
    return np.where(run.zone_handler.values < 0, local, design_flow(run))


def fit_zones(baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]) -> dict[str, Floats]:
    """The scenario's variables of zones and links, from the steps that are `seen`."""
    handler, step_seconds = baseline.zone_handler.values, baseline.step_seconds
    heat = filtered(zone_heat(excited) - zone_heat(baseline), _SMOOTHING_SECONDS, step_seconds)
    air = filtered(excited.temperature.values - baseline.temperature.values, _SMOOTHING_SECONDS, step_seconds)
    typical = np.maximum(_size(baseline), 1e-3)[:, None] * TYPICAL_ZONE
    ends = np.column_stack([baseline.link_from, baseline.link_to])

    # Each end of a link gives its own conductance. The smaller zone's is the surer, as the link is more of its balance.
    conductance, trust = np.zeros((2, len(ends)))
    for zone in range(len(handler)):
        links = np.flatnonzero((ends == zone).any(axis=1))
        across = air[:, [zone]] - air[:, ends[links].sum(axis=1) - zone]
        found, _, residual = _fit_zone(air[:, zone], across, heat[:, zone], typical[zone], step_seconds, seen)
        weight = 1 / max(residual, 1e-9) ** 2
        conductance[links] += weight * found[len(TYPICAL_ZONE) :]
        trust[links] += weight
    conductance /= trust
    ends, conductance = ends[conductance > 0], conductance[conductance > 0]
    for (one, other), value in zip(ends, conductance, strict=True):
        flow = value * (air[:, one] - air[:, other])
        heat[:, one] -= flow
        heat[:, other] += flow

    no_links = np.empty((len(air), 0))
    fits = [_fit_zone(air[:, z], no_links, heat[:, z], typical[z], step_seconds, seen) for z in range(len(handler))]
    capacitance, to_outdoors, to_mass = np.array([found for found, _, _ in fits]).T
    with np.errstate(divide="ignore"):
        return {
            "capacitance": np.maximum(capacitance, 0.02 * typical[:, 0]),
            "outdoor_resistance": 1 / to_outdoors,
            "mass_resistance": 1 / to_mass,
            "mass_capacitance": to_mass * np.array([seconds for _, seconds, _ in fits]),
            "link_from": ends[:, 0],
            "link_to": ends[:, 1],
            "link_resistance": 1 / conductance,
            "zone_handler": handler,
        }


def _fit_zone(
    air: Floats, across: Floats, heat: Floats, typical: Floats, step_seconds: float, seen: NDArray[np.bool_]
) -> tuple[Floats, float, float]:
    """[C, G_outdoor, G_mass, each link's G], the mass's time constant in s, and the residual."""
    prior = np.concatenate([typical, np.zeros(across.shape[1])])
    weight = np.full(len(prior), _PRIOR_KELVINS)
    weight[0] /= step_seconds
    rate = np.diff(air, prepend=0) / step_seconds
    fits = []
    for seconds in 3600 * _TIME_CONSTANT_HOURS:
        features = np.column_stack([rate, air, air - filtered(air, seconds, step_seconds), across])
        found, residual = nonnegative_fit(features[seen], heat[seen], prior, weight)
        fits.append((found, seconds, residual))
    return min(fits, key=lambda fit: fit[2])


def filtered(values: Floats, time_constant: float, step_seconds: float) -> Floats:
    """Backward Euler on τ·dy/dt = values − y, from y = 0, along the first axis."""
    lagged = np.array(values, float, order="C")
    _lag(lagged.reshape(len(lagged), lagged[:1].size), time_constant / (time_constant + step_seconds))
    return lagged


@lean
def _lag(values: Floats, retention: float) -> None:
    """In place, on (step, column). SciPy's `lfilter` takes longer to import than a fit does."""
    for step in range(len(values)):
        for column in range(values.shape[1]):
            earlier = values[step - 1, column] if step else 0.0
            values[step, column] = (1 - retention) * values[step, column] + retention * earlier
