"""Our own models as simulators."""

import zlib
from dataclasses import replace

import numpy as np

from hvac.control.paper.tracking import follow_plan
from hvac.control.vav.demand import Expectation, limited
from hvac.control.vav.estimator import Estimator
from hvac.control.vav.setpoints import setpoints_of
from hvac.model.models import PHYSICS
from hvac.model.scenario import Scenario, first_steps, window
from hvac.model.state import Controls, State, joined
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import play


class ModelSimulator:
    """A scenario's own equations as the building. Air temperatures are measured with its `measurement_noise`."""

    def __init__(self, scenario: Scenario, noisy: bool = True) -> None:
        self.scenario = scenario
        self.true_state = scenario.initial_state()
        self._noisy = noisy

    @property
    def state(self) -> State:
        return measured(self.scenario, self.true_state) if self._noisy else self.true_state

    def advance(self, controls: Controls, forecast: Scenario | None = None) -> State:
        self.true_state = next_state(self.scenario, self.true_state, controls)
        return self.state


class SensedSimulator(ModelSimulator):
    """The same building, where the controller knows no more than its forecast and its sensors tell it.

    If it `tracks`, controls become setpoints for the thermostats that the rules have, as they do on EnergyPlus. If it
    `limits` too, those give way to keep the meter below its peak.
    """

    def __init__(self, scenario: Scenario, tracks: bool = False, limits: bool = False) -> None:
        super().__init__(scenario)
        self._tracks, self._limits = tracks, limits
        self._applied: list[Controls] = []
        self._estimator = Estimator(super().state) if isinstance(scenario, VavScenario) else None

    @property
    def state(self) -> State:
        return self._estimator.state if self._estimator else super().state

    def advance(self, controls: Controls, forecast: Scenario | None = None) -> State:
        assert forecast is not None
        if isinstance(forecast, VavScenario):
            self._applied.append(self._through_terminals(controls, forecast))
            return self.state
        if self._tracks:
            building = window(self.scenario, super().state, controls.steps)
            controls = follow_plan(building, first_steps(forecast, controls.steps), controls)
        self._applied.append(controls)
        return super().advance(controls)

    def applied(self) -> Controls:
        return joined(self._applied)

    def _through_terminals(self, controls: Controls, forecast: VavScenario) -> Controls:
        """Apply the controls that the building gets, and return them. The estimator is told where they lead."""
        assert self._estimator is not None and isinstance(self.scenario, VavScenario)
        expected, first = Expectation.of(forecast, controls), self.true_state.step
        if self._tracks:
            sensed, ceiling = window(self.scenario, super().state, controls.steps), expected.ceiling
            setpoints = setpoints_of(forecast, controls, expected.temperature)
            controls = limited(sensed, setpoints, ceiling if self._limits else np.inf)[1]
        self.true_state, temperature, metered = play(self.scenario, self.true_state, controls)
        self._estimator.update(forecast, expected, controls, measured_air(self.scenario, first, temperature), metered)
        return controls


def measured(scenario: Scenario, state: State) -> State:
    """`state` with the scenario's `measurement_noise` on its air temperatures."""
    if not scenario.measurement_noise:
        return state
    return replace(state, temperature=state.temperature + _noise(scenario, state.step))


def measured_air(scenario: Scenario, first: int, temperature: Floats) -> Floats:
    """The same for the °C at the ends of the steps from `first`, (step, zone)."""
    if not scenario.measurement_noise:
        return temperature
    return temperature + [_noise(scenario, first + 1 + row) for row in range(len(temperature))]


def _noise(scenario: Scenario, step: int) -> Floats:
    """K, (zone,). Each step has a stream of its own, so that every method meets the same errors."""
    random = np.random.default_rng([zlib.crc32(b"measurement_noise"), scenario.seed, step])
    return random.normal(0, scenario.measurement_noise, scenario.zones)


def next_state(scenario: Scenario, state: State, controls: Controls) -> State:
    """Where `controls` lead from `state`."""
    return PHYSICS[scenario.model].advance(scenario, state, controls)
