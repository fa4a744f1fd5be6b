"""What keeps an optimiser's saving when its forecast or its model is wrong."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from hvac.control.feasibility import PlanFunction
from hvac.control.forecasts.past import UNKNOWN
from hvac.control.plans import Context, Plan
from hvac.control.vav.estimator import has_choice
from hvac.control.vav.tracking import track
from hvac.metering import Meters
from hvac.methods.guideline36.sequence import look_ahead
from hvac.methods.thermostat.vav import applied_steps
from hvac.model.excess import excess_of
from hvac.model.scenario import vary
from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.objective import marginal_prices, objective_of
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import AUXILIARY, VavScenario
from hvac.model.vav.scoring import score_metered
from hvac.support.durations import DAY_SECONDS

#: The margin below a peak that is paid for, in units of the meter's recent error.
_MARGIN = 2.0
#: The gain that a plan must promise, in units of the model's error in it.
_CONFIDENCE = 2.0
#: The default price of discomfort stands in for a limit, but a sharp peak can outbid it. So it rises, up to this
#: factor, as the K·h a zone that plans gave up in the last week go from the allowance to twice that.
_FIRMEST, _ALLOWANCE = 10.0, 0.15
_WEEK_SECONDS = 7 * DAY_SECONDS
#: K by which the building's own controls may leave the band, and still be fallen back on.
_OWN_EXCESS = 0.2


class _Course(NamedTuple):
    """Controls, and where they lead on a forecast."""

    controls: Controls
    temperature: Floats  #: °C, (step, zone)
    metered: Meters

    @classmethod
    def of(cls, forecast: VavScenario, controls: Controls, temperature: Floats) -> Self:
        return cls(controls, temperature, meters(forecast, controls, temperature))

    def objective(self, problem: VavScenario) -> float:
        return objective_of(problem, self.metered, self.temperature).value


class Cautious:
    """An optimiser on a receding horizon, with `guideline36` and the building's own controls on the same forecasts.

    The cheaper of those rules is applied where the plan's gain over it is within the model's error, or where there is
    no forecast to speak of. The metric `rule_share` is the share of such steps, and `own_share` that of the steps under
    the building's own controls.
    """

    def __init__(self, optimiser: PlanFunction, run: VavScenario) -> None:
        self._optimiser = optimiser
        self._fit_error = run.metadata.get("fit", {}).get("power_error", 0.0)
        self._rations_comfort = run.metadata.get("defaults", {}).get("discomfort_price") == run.discomfort_price
        self._has_own = _own_controls_keep_band(run)
        self._memory: Any = None
        self._given_up, self._firm_until = 0.0, 0

    def __call__(self, forecast: VavScenario, context: Context) -> Plan:
        assert context.state is not None
        unexplained = _unexplained(forecast, context.state) if self._fit_error else 0.0
        rule, is_own = self._better_rule(forecast, context, unexplained)
        problem, plan, course = self._planned(self._as_comfortable(forecast, rule), context)
        follows = self._is_in_doubt(problem, rule, course, unexplained)

        applied = min(context.elapsed, context.run_steps - context.step)
        if self._rations_comfort:
            self._given_up *= math.exp(-applied * problem.step_seconds / _WEEK_SECONDS)
            self._given_up += 0 if follows else _discomfort(problem, course.temperature[:applied])
        share = follows * applied / context.run_steps
        metrics = {**plan.metrics, "rule_share": share} | ({"own_share": is_own * share} if self._has_own else {})
        return plan.with_controls(rule.controls if follows else plan.controls, metrics=metrics)

    def _better_rule(self, forecast: VavScenario, context: Context, unexplained: float) -> tuple[_Course, bool]:
        """And whether that is the building's own, which holds the band's edges with the supply air as recorded."""
        tracked, self._memory = look_ahead(forecast, applied_steps(forecast, context), self._memory)
        rule = _Course.of(forecast, *tracked)
        if not self._has_own or (recorded := forecast.as_built_supply_temperature) is None:
            return rule, False
        supply = np.minimum(np.maximum(recorded, forecast.supply_temperature), forecast.supply_temperature_max)
        own = _Course.of(forecast, *track(forecast, forecast.temperature_min, forecast.temperature_max, supply))
        either = self._as_comfortable(forecast, rule, own)
        return (own, True) if own.objective(either) < rule.objective(either) + unexplained else (rule, False)

    def _as_comfortable(self, forecast: VavScenario, *rules: _Course) -> VavScenario:
        """Where the building itself misses its setpoints, a fitted band hugs what it reached, so that any error shows a
        breach that is not worth preventing. So the band is widened to hold the `rules`.
        """
        low, high = forecast.temperature_min, forecast.temperature_max
        for rule in rules:
            low, high = np.minimum(low, rule.temperature), np.maximum(high, rule.temperature)
        if not self._rations_comfort:
            choice = has_choice(forecast)
            low = np.where(choice, forecast.temperature_min, low)
            high = np.where(choice, forecast.temperature_max, high)
        return vary(forecast, temperature_min=low, temperature_max=high)

    def _planned(self, forecast: VavScenario, context: Context) -> tuple[VavScenario, Plan, _Course]:
        """The problem that the optimiser is given, and its answer.

        A plan up to the peak so far would overshoot it by its error, take the new peak as paid for, and so ratchet it
        up. One that would overdraw the week's discomfort is made again at the firmest price, which holds to its end.
        """
        assert context.state is not None
        firmness = 1 if context.step < self._firm_until else min(max(self._given_up / _ALLOWANCE - 1, 0), 1)
        problem = vary(
            forecast,
            demand_floor=np.maximum(forecast.demand_floor - _MARGIN * context.state.meter_error, 0),
            discomfort_price=forecast.discomfort_price * _FIRMEST**firmness,
        )
        plan = self._optimiser(problem, context)
        controls = plan.controls
        course = _Course.of(problem, controls, simulate(problem, controls)[0])
        rationed = self._rations_comfort and firmness < 1
        if rationed and self._given_up + _discomfort(problem, course.temperature) > 2 * _ALLOWANCE:
            self._firm_until = context.step + problem.steps
            problem, again, course = self._planned(forecast, context)
            plan = again.with_effort_of(plan)
        return problem, plan, course

    def _is_in_doubt(self, problem: VavScenario, rule: _Course, plan: _Course, unexplained: float) -> bool:
        """A model that was not fitted errs by what its forecast states for the loads."""
        if problem.load_spread >= UNKNOWN and problem.from_past:
            return True
        if not (error := self._fit_error or problem.load_spread):
            return False
        if not (problem.comfort_is_priced or score_metered(problem, rule.metered, rule.temperature).feasible):
            return False
        doubt = _CONFIDENCE * error * _at_stake(problem, rule.metered, plan.metered)
        return rule.objective(problem) - plan.objective(problem) < doubt + max(unexplained, 0)


def _own_controls_keep_band(run: VavScenario) -> bool:
    """They do in a fitted band. A study that tightens it asks for comfort that they never gave."""
    own = {name: getattr(run, f"as_built_{name}") for name in run.controls}
    if "fit" not in run.metadata or not run.comfort_is_priced or any(one is None for one in own.values()):
        return False
    return excess_of(simulate(run, Controls(**own))[0], run.temperature_min, run.temperature_max).worst < _OWN_EXCESS


def _discomfort(problem: VavScenario, temperature: Floats) -> float:
    """K·h outside the band in the first steps, as a mean over zones."""
    outside = excess_of(temperature, problem.temperature_min, problem.temperature_max).total
    return float(np.add.reduce(outside)) / len(outside) * problem.step_seconds / 3600


def _at_stake(problem: VavScenario, before: Meters, after: Meters) -> float:
    """The root sum of squares of each end use's change in cost, as the model errs in each on its own.

    A small gain that is the difference of large changes, such as more fan for less heating, is not to be trusted.
    """
    changes = np.vecdot(after.use - before.use, marginal_prices(problem))
    return problem.step_seconds / 3600 * math.sqrt(np.vdot(changes, changes))


def _unexplained(problem: VavScenario, state: State) -> float:
    """What the window would cost beyond the model's account, at the rate that the HVAC's meters have lately shown.

    A fitted model repeats the building under its own controls, so this is the price of having left them.
    """
    kilowatts = np.array([state.offsets.get(name, 0.0) for name in AUXILIARY.values()])
    return problem.step_seconds / 3600 * float(marginal_prices(problem) @ has_choice(problem).any(axis=1) @ kilowatts)
