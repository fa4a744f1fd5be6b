"""Seeded errors of weather and loads, which grow with lead time and change as the forecast is reissued."""

import math
import zlib
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from hvac.model.isolation import private_copy
from hvac.model.scenario import AnyScenario, Scenario, vary, window
from hvac.model.state import LOCAL, State
from hvac.model.variables import Floats, rows
from hvac.support.durations import DAY_SECONDS
from hvac.support.errors import InputError
from hvac.support.kernels import kernel

#: The lead time from which an error has its stated size.
FULL_ERROR_SECONDS = 6 * 3600
#: The times over which an error's correlation falls to 1/e.
WEATHER_MEMORY_SECONDS, LOAD_MEMORY_SECONDS = 6 * 3600, 3 * 3600
#: Half of an error's variance is drawn afresh over this time, as a weather service's model is run anew.
_REISSUE_SECONDS = 6 * 3600
#: The noise that each variable's error is made from. The two gains share the sun and the people.
NOISE_OF = {
    "outdoor_temperature": "weather_error",
    "heat_gain": "load_error",
    "mass_gain": "load_error",
    "other_power": "other_power_error",
}
#: What may depend on the outdoor temperature, and then shares its error.
_EFFICIENCIES = ("cop", *(f"{use}_efficiency" for use in ("reheat", "heating", *LOCAL)))


def spreads_of(believed: Scenario) -> dict[str, float]:
    """The standard deviation of each variable that has an error: K for the weather, and relative for the others.

    The whole meter's error is as large as the part of the loads' error that all zones share.
    """
    load = believed.load_spread
    spreads = dict(zip(NOISE_OF, (believed.weather_spread, load, load, load / math.sqrt(2)), strict=True))
    return {name: spread for name, spread in spreads.items() if spread and name in believed.variables()}


def noise_for(name: str, random: np.random.Generator, steps: int, scenario: Scenario) -> Floats:
    """Standard normal noise for `steps` of the variable `name`. More steps from the same stream only add to it."""
    by_zone = "zone" in scenario.variables()[name].dims
    noise = half_shared(random, steps, scenario.zones) if by_zone else random.standard_normal((steps, 1))
    memory = WEATHER_MEMORY_SECONDS if name == "outdoor_temperature" else LOAD_MEMORY_SECONDS
    _persist(noise, math.exp(-scenario.step_seconds / memory))
    return noise if by_zone else noise[:, 0]


def with_error(name: str, values: Floats, noise: Floats, spread: Floats | float) -> Floats:
    """Normal errors in the weather, and lognormal factors on the others."""
    if name != "outdoor_temperature":
        return values * factor(noise, spread)
    allowed = Scenario.variables()[name]
    return np.clip(values + spread * noise, allowed.least, allowed.most)


def half_shared(random: np.random.Generator, count: int, columns: int) -> Floats:
    """Standard normal noise whose rows share half their variance, so that errors don't cancel over many zones."""
    noise = random.standard_normal((count, columns + 1))
    return (noise[:, :1] + noise[:, 1:]) / math.sqrt(2)


def factor(noise: Floats, spread: Floats | float) -> Floats:
    """Lognormal factors of mean 1 and the standard deviation `spread`, which keep a quantity's sign."""
    variance = np.log1p(np.square(spread))
    return np.exp(np.sqrt(variance) * noise - variance / 2)


@kernel()
def _persist(noise: Floats, kept: float) -> None:
    """White noise turned, in place, into a first-order autoregression over steps with the same variance."""
    fresh = math.sqrt(1 - kept**2)
    for step in range(1, len(noise)):
        for column in range(noise.shape[1]):
            noise[step, column] = kept * noise[step - 1, column] + fresh * noise[step, column]


def _growth(values: Floats, step_seconds: float) -> Floats:
    """The share of its stated size that an error has, by the lead time of each step's end, shaped for `values`."""
    share = np.minimum(np.arange(1, len(values) + 1) * step_seconds / FULL_ERROR_SECONDS, 1)
    return share[:, None] if values.ndim == 2 else share


def _standardised(name: str, true: Floats, believed: Floats, spread: float) -> Floats:
    """The noise from which `with_error` makes `believed`. It is 0 where no factor would."""
    if name == "outdoor_temperature":
        return (believed - true) / spread
    variance, related = math.log1p(spread**2), true * believed > 0
    ratio = np.divide(believed, true, out=np.ones(true.shape), where=related)
    return related * (np.log(ratio) + variance / 2) / math.sqrt(variance)


def _weather_slopes(scenario: Scenario) -> dict[str, Floats]:
    """d ln(efficiency) / d(outdoor temperature) in 1/K, by zone or air handler, for those that follow the weather.

    It is the median over the changes from step to step, so that a jump between modes of operation does not count.
    """
    warmer, slopes = np.diff(scenario.outdoor_temperature), {}
    moved = np.abs(warmer) > 1e-3
    for name in set(scenario.along("step")).intersection(_EFFICIENCIES) if moved.any() else ():
        values = getattr(scenario, name)
        if len(values if values.ndim == 1 else rows(values)) > 1:
            slopes[name] = np.median(np.diff(np.log(values), axis=0)[moved].T / warmer[moved], axis=-1)
    return {name: slope for name, slope in slopes.items() if slope.any()}


def _in_other_weather(scenario: Scenario, slopes: dict[str, Floats], warmer: Floats) -> dict[str, Floats]:
    """The efficiencies where it is `warmer` outdoors: K, (step,)."""
    return {name: getattr(scenario, name) * np.exp(np.multiply.outer(warmer, slope)) for name, slope in slopes.items()}


class Reissued:
    """The error in step t, as issued at step k, is growth(t − k)·spread·(lasting(t) + passing(k, t))/√2.

    The lasting noise is that of the scenario's `forecast`. The passing one turns from one draw to the next over each
    `_REISSUE_SECONDS`. Neither depends on the method, its horizon or the steps at which it asks.
    """

    def __init__(self, truth: Scenario) -> None:
        self._truth = truth
        self._period = max(round(_REISSUE_SECONDS / truth.step_seconds), 1)
        self._draws: dict[tuple[str, int], tuple[int, Floats]] = {}
        self._slopes = lru_cache(1)(self._slopes_from)

    def issue(self, believed: Scenario, state: State) -> Scenario:
        """`believed` is the window of the scenario's `forecast` from `state`."""
        truth, changes = window(self._truth, state, believed.steps), {}
        number, phase = divmod(state.step, self._period)
        turn = math.pi / 2 * phase / self._period
        for name, spread in spreads_of(believed).items():
            true = getattr(truth, name)
            old, new = (self._draw(name, number + later, state.step, believed.steps) for later in (0, 1))
            passing = math.cos(turn) * old + math.sin(turn) * new
            noise = (_standardised(name, true, getattr(believed, name), spread) + passing) / math.sqrt(2)
            changes[name] = with_error(name, true, noise, spread * _growth(true, believed.step_seconds))
        if believed.weather_spread:
            warmer = changes["outdoor_temperature"] - truth.outdoor_temperature
            changes |= _in_other_weather(believed, self._slopes(number * self._period), warmer)
        return vary(believed, **changes)

    def _slopes_from(self, step: int) -> dict[str, Floats]:
        day = max(round(DAY_SECONDS / self._truth.step_seconds), 2)
        return _weather_slopes(window(self._truth, replace(self._truth.initial_state(), step=step), day))

    def _draw(self, name: str, number: int, step: int, steps: int) -> Floats:
        """A draw serves two periods, and begins with the first of them."""
        first, place = step - (number - 1) * self._period, (NOISE_OF[name], number % 2)
        held, noise = self._draws.get(place, (-1, np.empty(0)))
        if held != number or len(noise) < first + steps:
            random = np.random.default_rng([zlib.crc32(place[0].encode()), self._truth.seed, 1, number])
            noise = noise_for(name, random, 2 * self._period + steps, self._truth)
            self._draws[place] = number, noise
        return noise[first : first + steps]


def forecast_ensemble(forecast: AnyScenario, members: int, seed: Any = 0) -> list[AnyScenario]:
    """Equally likely futures around the `forecast` that a controller was given, by its own stated errors.

    They differ in weather and loads, little in the present step and fully from six hours ahead, and hold nothing of
    the truth that `forecast` does not. `seed` is a whole number from 0, or a list of them.

    >>> def step(self, state, forecast):
    ...     futures = hvac.forecast_ensemble(forecast, 20, seed=state.step)
    ...     hottest = max(future.outdoor_temperature.max() for future in futures)
    """
    if not isinstance(members, int | np.integer) or not 1 <= members <= 10_000:
        raise InputError(f"members is {members!r:.80}, but it must be a whole number from 1 to 10,000.")
    futures, slopes = [], _weather_slopes(forecast)
    for member in range(members):
        changes = {}
        for name, spread in spreads_of(forecast).items():
            random = np.random.default_rng([zlib.crc32(NOISE_OF[name].encode()), 2, member, *np.atleast_1d(seed)])
            values, noise = getattr(forecast, name), noise_for(name, random, forecast.steps, forecast)
            changes[name] = with_error(name, values, noise, spread * _growth(values, forecast.step_seconds))
        if forecast.weather_spread:
            changes |= _in_other_weather(
                forecast, slopes, changes["outdoor_temperature"] - forecast.outdoor_temperature
            )
        futures.append(private_copy(vary(forecast, **changes)))
    return futures
