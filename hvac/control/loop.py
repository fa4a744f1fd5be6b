"""The one closed loop, and the two roles that it joins."""

from typing import Protocol

from hvac.model.result import Score
from hvac.model.scenario import Scenario, window
from hvac.model.state import Controls, State, joined
from hvac.support.copies import changed


class Controller(Protocol):
    """A planner, a feedback rule or a user's agent."""

    def window_length(self, steps_left: int) -> int | None:
        """The steps of forecast that it wants. None stands for all that are left."""

    def step(self, state: State, forecast: Scenario) -> Controls:
        """The controls of the next one or more steps. `forecast` starts from `state`."""


class Simulator(Protocol):
    """A building: one of our models, or an outside program."""

    @property
    def state(self) -> State:
        """What a controller can know now."""

    def advance(self, controls: Controls) -> State:
        """Apply the controls of one or more steps."""


class MeteredSimulator(Simulator, Protocol):
    """A building that our scorer cannot simulate, and that is therefore scored by its own meters."""

    def score(self) -> Score:
        """What was metered, once every step has been applied."""


def run_loop(controller: Controller, simulator: Simulator, believed: Scenario, metered: bool = False) -> Controls:
    """Control `simulator` through every step, with forecasts from `believed`. Returns the controls applied.

    No decision rests on where the last controls lead, so they are played only if the simulator is `metered`.
    """
    applied = []
    state = simulator.state
    while (steps_left := believed.steps - state.step) > 0:
        length = controller.window_length(steps_left)
        whole = length is None and state.step == 0
        forecast = believed if whole else window(believed, state, length or steps_left)
        applied.append(controller.step(changed(state, time=believed.time_of(state.step)), forecast).first(steps_left))
        if applied[-1].steps == steps_left and not metered:
            break
        state = simulator.advance(applied[-1])
    return joined(applied)
