"""A forecast that knows nothing of the future: the same hours of recent like days."""

import numpy as np

from hvac.control.forecasts.errors import LOAD_MEMORY_SECONDS, WEATHER_MEMORY_SECONDS
from hvac.model.scenario import Scenario, vary, window
from hvac.model.state import LOCAL, State
from hvac.model.variables import Floats, Indices
from hvac.support.durations import DAY_SECONDS

#: A `load_spread` that says that no like day has been seen yet.
UNKNOWN = 1.0
#: The latest so many like days are averaged, from among those of so many days.
_LIKE_DAYS, _REMEMBERED_DAYS = 3, 14
#: Days are alike if their occupied hours differ by no more than this. A weekend and a weekday differ by it at least.
_ALIKE_HOURS = 2.0
#: What the latest measurement corrects, with the time over which that fades to 1/e.
_CORRECTED = {"outdoor_temperature": WEATHER_MEMORY_SECONDS} | dict.fromkeys(
    ("heat_gain", "mass_gain", "other_power", "generation", "coil_gain"), LOAD_MEMORY_SECONDS
)
#: What else follows the weather or the building's use.
_AVERAGED = ("cop", "cooling_curvature", "economizer", "reheat_efficiency", "heating_efficiency")


class FromPast:
    """forecast(t) = like(t) + (measured − like)(the latest step)·exp(−lead time / memory)

    like(t) is the mean at t's time of day over the like days, as far as they have passed. Where none has, it is the
    latest step's value, and at the first step that of the step itself.
    """

    def __init__(self, truth: Scenario) -> None:
        self._truth, self._day = truth, max(round(DAY_SECONDS / truth.step_seconds), 1)
        by_step = [name for name in truth.along("step") if getattr(truth, name) is not None]
        self._names = [name for name in by_step if name in (*_CORRECTED, *_AVERAGED) or name.startswith("auxiliary_")]
        if truth.has_local_equipment:
            self._names += ["local_heating_fuel", *(f"{use}_efficiency" for use in LOCAL)]
        # The recorded supply temperature stays, as it says where the limits leave that to the building.
        self._hidden = {name: None for name in by_step if name.startswith("as_built_") and "supply" not in name}
        self._occupied = np.empty(0, bool)
        self._kind = np.empty((0, 2))

    def issue(self, believed: Scenario, state: State) -> Scenario:
        """`believed` is the window of the scenario's `forecast` from `state`."""
        now, latest = state.step, max(state.step - 1, 0)
        if len(self._kind) < now + believed.steps:
            self._read_calendar(self._truth.steps + believed.steps)
        steps = np.concatenate([[latest], np.arange(now, now + believed.steps)])
        sources, weights, alike = self._like(steps, now)
        # A deviation in working hours says little of the night, and the reverse.
        same_use = self._occupied[steps[1:]] == self._occupied[latest]
        lead = np.arange(1, believed.steps + 1) * believed.step_seconds
        changes = {}
        for name in self._names:
            true, allowed = getattr(self._truth, name), self._truth.variables()[name]
            like = np.einsum("sd,sd...->s...", weights, true[sources])
            expected = like[1:]
            if name in _CORRECTED:
                fading = np.exp(-lead / _CORRECTED[name]) * (same_use | (name == "outdoor_temperature"))
                expected = expected + np.multiply.outer(fading, true[latest] - like[0])
            changes[name] = np.clip(expected.round() if allowed.whole else expected, allowed.least, allowed.most)
        spreads = self._spreads(now) if alike[1] else {"load_spread": UNKNOWN}
        return vary(believed, **changes, **spreads, **self._hidden)

    def _like(self, steps: Indices, now: int) -> tuple[Indices, Floats, Floats]:
        """For each of `steps`: steps before `now` and their weights, both (step, day), and whether they are alike."""
        nearest = np.maximum((steps - now) // self._day + 1, 1)
        earlier = steps[:, None] - self._day * (nearest[:, None] + np.arange(_REMEMBERED_DAYS))
        apart = np.abs(self._kind[np.maximum(earlier, 0)] - self._kind[steps, None]).sum(axis=2)
        apart[earlier < 0] = np.inf
        least = apart.min(axis=1, keepdims=True)
        usable = (earlier >= 0) & (apart <= least + _ALIKE_HOURS / 2)
        chosen = np.argsort(~usable, axis=1, kind="stable")[:, :_LIKE_DAYS]
        used = np.take_along_axis(usable, chosen, axis=1)
        sources = np.where(used, np.take_along_axis(earlier, chosen, axis=1), max(now - 1, 0))
        used[:, 0] = True
        return sources, used / used.sum(axis=1, keepdims=True), (least[:, 0] <= _ALIKE_HOURS).astype(float)

    def _spreads(self, now: int) -> dict[str, float]:
        """How far the like days were off, over the last week."""
        steps = np.arange(max(now - 7 * self._day, 0), now)
        sources, weights, alike = self._like(steps[:: max(self._day // 8, 1)], now)
        seen = steps[:: max(self._day // 8, 1)][alike > 0]
        if not len(seen):
            return {}

        def missed(true: Floats) -> float:
            return float(np.linalg.norm(np.einsum("sd,sd...->s...", weights, true[sources])[alike > 0] - true[seen]))

        gain = self._truth.heat_gain
        return {
            "weather_spread": missed(self._truth.outdoor_temperature) / len(seen) ** 0.5,
            "load_spread": min(missed(gain) / max(float(np.linalg.norm(gain[seen])), 1e-9), 0.99 * UNKNOWN),
        }

    def _read_calendar(self, steps: int) -> None:
        """Whether each step is occupied, and its day's kind: the occupied hours, and a mark for the weekend."""
        truth, start = self._truth, self._truth.time_of(0)
        past_midnight = (start - start.replace(hour=0, minute=0, second=0)).total_seconds()
        day = ((past_midnight + np.arange(steps) * truth.step_seconds) // DAY_SECONDS).astype(np.int64)
        self._occupied = window(truth, truth.initial_state(), steps).occupied_steps.mean(axis=1) > 0.5
        hours = 24 * np.bincount(day, self._occupied) / np.maximum(np.bincount(day), 1)
        self._kind = np.column_stack([hours[day], _ALIKE_HOURS * ((start.weekday() + day) % 7 >= 5)])
