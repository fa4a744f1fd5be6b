"""Each zone's two nodes, fitted to its errors over a day ahead.

Each day starts at midnight from the logged temperature, and from a mass that has followed the logged temperatures so
far. The model's own step, `VavNetwork`, then runs for 24 hours under the logged air and heat, with

    gain = weekly profile + the sun by time of day + the delayed sun and outdoor temperature

For given capacitances and conductances the temperatures are linear in those gains, so only five parameters are searched
for (variable projection, with Kaufman's Jacobian). They are fitted as logarithms, with an office's values as the prior.
"""

from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import least_squares

from hvac.calibration.logs.operation import KNOWN
from hvac.calibration.logs.series import coarser, lagged
from hvac.calibration.observations import AIR_HEAT_CAPACITY
from hvac.calibration.zones import TYPICAL_ZONE
from hvac.model.variables import Floats
from hvac.model.vav.network import build_network
from hvac.scenarios import typical
from hvac.support.durations import DAY_SECONDS

#: In kJ/K, kW/K, kW/K and s. The last is a share of the heat that the meters give the valves.
PARAMETERS = (
    "air capacitance",
    "conductance to outdoors",
    "conductance to the mass",
    "time constant of the mass",
    "heat from the valves",
)
#: The standard deviation of each one's logarithm, before the logs are seen.
PRIOR_SPREAD = np.array([0.5, 1.0, 0.5, 0.5, 1.0])
_FIXED_SPREAD = 1e-3
#: That of a gain, in kW for each kg/s of design flow.
_GAIN_SPREAD = 10.0
#: K. No sensor is better, so no fit counts as better.
_LEAST_ERROR = 0.1
_STEP_SECONDS = 1800
_WEEKEND_HOURS = 3
_NUDGE = 1e-5
_NO_LINKS = {"link_from": np.zeros(0, int), "link_to": np.zeros(0, int), "link_resistance": np.zeros(0)}


class ZoneFit(NamedTuple):
    parameters: Floats  #: the logarithms of `PARAMETERS`
    spread: Floats  #: their standard deviations, given the logs
    air: Floats  #: °C a day ahead, (step of the day, day)
    error: float  #: its RMSE in K, on the days that were fitted


def zone_variables(parameters: Floats) -> dict[str, Floats]:
    """The scenario's variables, from the logarithms of `PARAMETERS`, (zone, parameter)."""
    capacitance, to_outdoors, to_mass, seconds, _ = np.exp(parameters).T
    return {
        "capacitance": capacitance,
        "outdoor_resistance": 1 / to_outdoors,
        "mass_resistance": 1 / to_mass,
        "mass_capacitance": to_mass * seconds,
        **_NO_LINKS,
    }


class Days:
    """What all zones share. Arrays are (step of the day, day, …), on steps of half an hour or the logs' own."""

    def __init__(self, run: xr.Dataset) -> None:
        self.run, self._count = run, max(round(_STEP_SECONDS / run.step_seconds), 1)
        self.step_seconds = self._count * run.step_seconds
        self.outdoor = self.means(run.outdoor_temperature.values)
        self.gains = np.ascontiguousarray(self.means(_gain_shapes(run)))

    def arranged(self, values: np.ndarray) -> np.ndarray:
        return values.reshape(-1, round(DAY_SECONDS / self.step_seconds), *values.shape[1:]).swapaxes(0, 1)

    def means(self, values: np.ndarray) -> Floats:
        return self.arranged(coarser(values, self._count))

    def ends(self, values: np.ndarray) -> Floats:
        """Each step's last value, in order of time."""
        return values[self._count - 1 :: self._count]


def _gain_shapes(run: xr.Dataset) -> Floats:
    """(step, shape), each of about 1 at most."""
    slot, seconds, outdoor = run.slot.values, run.step_seconds, run.outdoor_temperature.values
    hour = np.arange(len(slot)) * seconds / 3600 % 24
    profile = np.where(slot < 24, slot, 24 + (slot - 24) // _WEEKEND_HOURS)
    if "solar" in run:
        sun = np.nan_to_num(run.solar.values) / 1000
    else:  # a clear day warms up more, and its air is drier
        dryness = np.sqrt(np.maximum(outdoor - run.dew_point.values, 0) / 15)
        sun = dryness * np.maximum(np.sin(np.pi * (hour - 6) / 12), 0)
    facing = [sun * np.interp(hour, (8, 12, 16), corner) for corner in np.eye(3)]
    delayed = lagged(sun, 4, seconds), (lagged(outdoor, 8, seconds) - outdoor) / 10
    return np.column_stack([np.eye(24 + 48 // _WEEKEND_HOURS)[profile], *facing, *delayed])


class Zone:
    """One zone's days. `heat` is from its valves, in kW by the logs' step, and `size` is in kg/s of design flow."""

    def __init__(self, days: Days, zone: int, heat: Floats, size: float) -> None:
        run, self._days, self._size = days.run, days, size
        carried = AIR_HEAT_CAPACITY * run.flow.values[:, zone]
        supply = run.supply_temperature.values[:, run.zone_handler.values[zone]]
        self._carried, self._supplied, self._heat = map(days.means, (carried, carried * supply, heat))
        self._history = days.ends(run.temperature.values[:, zone])
        self.air = days.arranged(self._history)
        known = (days.means(run[KNOWN("zone")].values[:, zone] & run[KNOWN("weather")].values) == 1).all(axis=0)
        #: The days that were logged whole, as was the day before.
        self.usable = known & np.append(False, known[:-1])
        self.prior = np.log([*(size * TYPICAL_ZONE), typical.MASS_TIME_CONSTANT, 1])

    def fit(self, weights: Floats, as_metered: bool, start: Floats | None = None) -> ZoneFit:
        """`weights` say how often each day counts. The errors within a day go together, so a day is one observation.

        `as_metered` keeps the valves' heat as it was given.
        """
        spread = np.append(PRIOR_SPREAD[:-1], _FIXED_SPREAD) if as_metered else PRIOR_SPREAD
        if not len(chosen := np.flatnonzero(weights * self.usable)):
            return ZoneFit(self.prior, spread, np.full(self.air.shape, np.nan), 0.0)
        air, shapes = self.air[:, chosen], self._size * _GAIN_SPREAD * self._days.gains[:, chosen]
        error = max(np.sqrt(np.mean((air - self.air[:, chosen - 1]) ** 2)), _LEAST_ERROR)
        scale = (np.sqrt(weights[chosen] / len(air)) / error)[:, None]
        count, state = shapes.shape[2], SimpleNamespace()

        def residuals(parameters: Floats) -> Floats:
            lack = ((air[..., None] - self._ahead(parameters[None], chosen, 0.0)) * scale).ravel()
            state.basis = (self._ahead(parameters[None], chosen, shapes, alone=True) * scale).reshape(-1, count)
            state.normal = cho_factor(state.basis.T @ state.basis + np.eye(count), check_finite=False)
            state.gains = cho_solve(state.normal, lack @ state.basis, check_finite=False)
            moved = (parameters - self.prior) / spread
            state.at = parameters.copy()
            return np.concatenate([state.basis @ state.gains - lack, state.gains, moved])

        def jacobian(parameters: Floats) -> Floats:
            if not np.array_equal(parameters, state.at):
                residuals(parameters)
            nudged = parameters + _NUDGE * np.eye(len(parameters) + 1, len(parameters), -1)
            reached = self._ahead(nudged, chosen, (shapes @ state.gains)[..., None]) * scale
            slopes = (reached[..., 1:] - reached[..., :1]).reshape(-1, len(parameters)) / _NUDGE
            absorbed = cho_solve(state.normal, state.basis.T @ slopes, check_finite=False)
            return np.vstack([slopes - state.basis @ absorbed, -absorbed, np.diag(1 / spread)])

        start = self.prior if start is None else start
        found = least_squares(
            lambda change: residuals(start + change), 0 * start, lambda change: jacobian(start + change), ftol=1e-3
        )
        parameters = start + found.x
        if not np.array_equal(parameters, state.at):
            residuals(parameters)
        gain = self._days.gains @ (self._size * _GAIN_SPREAD * state.gains)
        ahead = self._ahead(parameters[None], np.arange(len(weights)), gain[..., None])[..., 0]
        left = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
        return ZoneFit(parameters, left, ahead, float(np.sqrt(np.mean((ahead[:, chosen] - air) ** 2))))

    def _ahead(self, parameters: Floats, chosen: np.ndarray, gain: Floats | float, alone: bool = False) -> Floats:
        """°C through the `chosen` days for each row of `parameters`, or each `gain` in kW: (step of the day, day, …).

        `alone` gives only what the gains add.
        """
        days, seconds = self._days, self._days.step_seconds
        sizes = {"zones": len(parameters), "zone_handler": np.zeros(len(parameters)), "step_seconds": seconds}
        network = build_network(SimpleNamespace(**zone_variables(parameters), **sizes))
        air: Floats | float = 0.0
        mass: Floats | float = 0.0
        if not alone:
            gain = gain + self._supplied[:, chosen, None] + np.exp(parameters[:, 4]) * self._heat[:, chosen, None]
            gain += network.to_outdoors * days.outdoor[:, chosen, None]
            masses = np.column_stack(
                [lagged(self._history, hours, seconds) for hours in np.exp(parameters[:, 3]) / 3600]
            )
            midnight = np.maximum(chosen * len(self.air) - 1, 0)
            air, mass = self._history[midnight, None], masses[midnight]
        assert isinstance(gain, np.ndarray)
        resistance, reached = 1 / (network.diagonal + self._carried[:, chosen, None]), np.empty(gain.shape)
        from_mass, to_mass = network.to_mass * network.mass_retention, network.mass_response * network.to_mass
        for step in range(len(gain)):
            air = reached[step] = (network.air_storage * air + from_mass * mass + gain[step]) * resistance[step]
            mass = network.mass_retention * mass + to_mass * air
        return reached
