"""What a short window owes to the steps beyond it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hvac.control.feasibility import PlanFunction, with_margin
from hvac.control.forecasts import Forecaster
from hvac.control.models import model_of
from hvac.control.paper.tracking import resting_when_idle
from hvac.control.plans import Context, Plan, Setpoints
from hvac.model.scenario import Scenario, vary
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.support.copies import changed

#: A window of less than this is short, and an outlook reaches at least this far past each window that it serves.
REACH_SECONDS = 12 * 3600
#: K by which a window may fall short of the outlook, so that its problem has an interior. With much less, ADAL
#: takes ten times the iterations. Comfort may rest on the outlook, which therefore keeps this far inside the band.
_SLACK = 5e-3
#: K inside the band from which a setpoint counts as pre-cooling or pre-heating.
_INSIDE = 0.02


class _LongPlan(NamedTuple):
    first: int
    plan: Plan
    temperature: Floats  #: °C, (step, zone)
    setpoints: Setpoints


def outlook_steps(horizon: int, step_seconds: float) -> int:
    """The length of the outlook for windows of `horizon` steps, or 0 if they are long enough to need none."""
    reach = math.ceil(REACH_SECONDS / step_seconds)
    return horizon + 2 * reach if horizon < reach else 0


@dataclass
class Outlook:
    """A terminal constraint: each window leaves as much heat or cold in a zone as a longer plan does at that step.

    That plan is made again after `renewal_seconds`. A window that ends with the run owes nothing.
    """

    plan_window: PlanFunction
    plan_ahead: PlanFunction
    issue: Forecaster
    steps: int
    renewal_seconds: float
    _long: _LongPlan | None = field(default=None, init=False)

    def __call__(self, forecast: Scenario, context: Context) -> Plan:
        if context.step + forecast.steps >= context.run_steps:
            return self.plan_window(forecast, context)
        ahead = self._look_ahead(context) if self._is_due(context, forecast.step_seconds) else None
        bound = self._with_terminal_band(forecast, context.step)
        plan = self.plan_window(bound, context)
        if bound is not forecast and not (plan.converged or plan.timed_out):
            plan = self._as_in_outlook(forecast, context.step, plan)
        return plan if ahead is None else plan.with_effort_of(ahead)

    def _as_in_outlook(self, window: Scenario, step: int, stalled: Plan) -> Plan:
        """At an air handler's limit the constraint leaves a search almost no room, and the outlook's own steps do."""
        assert self._long is not None
        long, steps = self._long.plan, slice(step - self._long.first, step - self._long.first + window.steps)
        if not long.converged:
            return stalled
        controls = Controls(**{name: values[steps].copy() for name, values in long.controls.named().items()})
        controls = model_of(window).repair(window, controls, stalled.controls)
        return stalled.with_controls(controls, converged=True, message="")

    def _is_due(self, context: Context, step_seconds: float) -> bool:
        return self._long is None or (context.step - self._long.first) * step_seconds >= self.renewal_seconds

    def _look_ahead(self, context: Context) -> Plan:
        assert context.state is not None
        forecast = self.issue(context.state, min(self.steps, context.run_steps - context.step))
        plan, model = (
            self.plan_ahead(with_margin(forecast, _SLACK), changed(context, warm_start=None, wants_history=False)),
            model_of(forecast),
        )
        temperature = model.physics.score(forecast, plan.controls).temperature
        assert temperature is not None
        setpoints = model.setpoints(forecast, plan.controls, temperature)
        if forecast.model == "paper":  # whose setpoints also follow a zone that floats
            setpoints = resting_when_idle(forecast, plan.controls, setpoints)
        self._long = _LongPlan(context.step, changed(plan, warm_start=None), temperature, setpoints)
        return plan

    def _with_terminal_band(self, window: Scenario, step: int) -> Scenario:
        """Only a zone that the outlook pre-cools or pre-heats is bound, from then on, and only on that side.

        A zone with a mass is bound at every step, as a window could else cool the air alone in its last.
        """
        assert self._long is not None
        first, _, temperature, (heating, cooling, _) = self._long
        steps = slice(step - first, step - first + window.steps)
        low, high = window.temperature_min, window.temperature_max
        bound = (np.arange(window.steps) == window.steps - 1)[:, None] | (getattr(window, "mass_capacitance", 0) > 0)
        cooled = bound & np.logical_or.accumulate(cooling[steps] < high - _INSIDE)
        heated = bound & np.logical_or.accumulate(heating[steps] > low + _INSIDE)
        if not (cooled.any() or heated.any()):
            return window
        target = temperature[steps].clip(low, high)
        return vary(
            window,
            temperature_min=np.where(heated, np.maximum(low, target - _SLACK), low),
            temperature_max=np.where(cooled, np.minimum(high, target + _SLACK), high),
        )
