"""A planning function as a controller: for all steps at once, or on a receding horizon."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from hvac.control.feasibility import PlanFunction
from hvac.control.models import model_of
from hvac.control.plans import Context, Plan
from hvac.model.scenario import Scenario
from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.support.copies import changed

_NO_CONTROLS = Controls(np.empty((0, 0)))
#: The share of a run's windows that may stop short of convergence. Later windows make up for a rare one.
_MOST_UNCONVERGED = 0.01


@dataclass
class Planner:
    """Plans `horizon` steps, applies `replan_every` of them, and plans again from the state reached."""

    function: PlanFunction
    context: Context
    horizon: int | None = None  #: None for all the steps that are left
    replan_every: int | None = None  #: None for all the steps that were planned
    shrinks: bool = False  #: whether a window ends with the run, rather than see past it
    every_history: bool = False
    #: Each window's first step and diagnostics.
    _windows: list[tuple[int, Plan]] = field(default_factory=list, init=False)

    def window_length(self, steps_left: int) -> int | None:
        return min(self.horizon, steps_left) if self.horizon and self.shrinks else self.horizon

    def step(self, state: State, forecast: Scenario) -> Controls:
        wants_history = self.every_history or not self._windows
        context = changed(
            self.context,
            receding=self.replan_every is not None,
            step=state.step,
            state=state,
            elapsed=self.replan_every or 1,
            wants_history=wants_history,
        )
        if self.horizon and self._windows and context.seconds_left() <= 0:
            plan = Plan(*model_of(forecast).least_effort(forecast), timed_out=True)
        else:
            plan = self.function(forecast, context)
        self.context = changed(context, warm_start=plan.warm_start)
        kept = plan.with_controls(_NO_CONTROLS, warm_start=None, history=plan.history if wants_history else {})
        self._windows.append((state.step, kept))
        if plan.timed_out and self.horizon is None:
            return plan.controls  # they reach the run's end
        return plan.controls.first(self.replan_every or forecast.steps)

    def summary(self, applied: Controls) -> Plan:
        """The whole run as one plan."""
        plans = [plan for _, plan in self._windows]
        if self.replan_every is None:
            return plans[0].with_controls(applied)
        unfinished = [(step, plan) for step, plan in self._windows if not plan.converged]
        message = ""
        if unfinished:
            step, first = unfinished[0]
            message = f"{len(unfinished)} of {len(plans)} windows did not converge, the first at step {step}. "
            message += first.message
        elif noted := [(step, plan.message) for step, plan in self._windows if plan.message]:
            message = f"In {len(noted)} of {len(plans)} windows, the first at step {noted[0][0]}: {noted[0][1]}"
        metrics: Counter[str] = Counter({"unconverged_windows": len(unfinished)} if unfinished else {})
        for plan in plans:
            metrics.update(plan.metrics)
        return Plan(
            *applied,
            iterations=sum(plan.iterations for plan in plans),
            communication_rounds=_total([plan.communication_rounds for plan in plans]),
            messages=_total([plan.messages for plan in plans]),
            message_bytes=_total([plan.message_bytes for plan in plans]),
            converged=len(unfinished) <= _MOST_UNCONVERGED * len(plans),
            timed_out=any(plan.timed_out for plan in plans),
            message=message.strip(),
            history=self._joined_history() if self.every_history else plans[0].history,
            metrics=dict(metrics),
        )

    def _joined_history(self) -> dict[str, Floats]:
        """Every window's series end to end, with `window`, the step at which each entry's window began."""
        histories = [(step, plan.history, len(next(iter(plan.history.values()), ()))) for step, plan in self._windows]
        names = dict.fromkeys(name for _, history, _ in histories for name in history)
        if not names:
            return {}
        series = {
            name: np.concatenate([history.get(name, np.full(length, np.nan)) for _, history, length in histories])
            for name in names
        }
        return series | {"window": np.concatenate([np.full(length, float(step)) for step, _, length in histories])}


def _total(counts: list[float]) -> float:
    """NaN where no window counted."""
    return np.nan if np.isnan(counts).all() else float(np.nansum(counts))
