"""What a planning function is given, and what it gives back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hvac.model.state import Controlled, Controls, State, controls_in
from hvac.model.variables import Floats
from hvac.support.copies import changed
from hvac.support.kernels import clock

#: The share of a control's range above which it counts as in use. Solvers leave smaller remainders.
IN_USE = 2e-3


@dataclass(frozen=True, kw_only=True)
class Context:
    """The circumstances of one call of a method."""

    #: The reading of `clock` at which to stop and give the best schedule so far.
    deadline: float = math.inf
    #: Whether the scenario is a window of a receding horizon, of which only the first steps are applied.
    receding: bool = False
    #: The window's first step in the run, and the run's length.
    step: int = 0
    run_steps: int = 0
    #: What is known of the building at that step.
    state: State | None = None
    #: `Plan.warm_start` of the previous window, which began `elapsed` steps earlier and may have been longer.
    warm_start: Any = None
    elapsed: int = 1
    #: The whole run's `price_scale`, so that multipliers keep their meaning from window to window.
    price_scale: float = 1.0
    #: For an optimising method, gives `feasible`.
    find_feasible: Callable[[], Controls] | None = None
    #: Whether the band was widened to hold the least discomfort, which leaves little room to save cost.
    widened: bool = False
    #: Whether the history of this call is kept.
    wants_history: bool = True

    @property
    def feasible(self) -> Controls:
        """Controls that keep every limit of an optimiser's scenario. They may be found only when first asked for."""
        assert self.find_feasible is not None
        return self.find_feasible()

    def seconds_left(self) -> float:
        return self.deadline - clock()

    def shifted(self, values: Floats, steps: int) -> Floats:
        """The previous window's `values`, step first, for this window's `steps`. New steps repeat the last one."""
        return values[np.minimum(np.arange(self.elapsed, self.elapsed + steps), len(values) - 1)]


@dataclass(frozen=True, eq=False)
class Plan(Controlled):
    """A method's controls, in the order of `Controls`, and its diagnostics.

    >>> def plan(scenario):
    ...     return hvac.Plan(scenario.flow_max, iterations=1, metrics={"attempts": 1})
    """

    iterations: int = field(default=0, kw_only=True)
    converged: bool = field(default=True, kw_only=True)
    timed_out: bool = field(default=False, kw_only=True)
    message: str = field(default="", kw_only=True)
    relaxed_cost: float = field(default=math.nan, kw_only=True)
    #: For a decentralized method: the times that agents wait for each other, the messages that they send,
    #: and the bytes of the numbers in those.
    communication_rounds: float = field(default=math.nan, kw_only=True)
    messages: float = field(default=math.nan, kw_only=True)
    message_bytes: float = field(default=math.nan, kw_only=True)
    #: Series over iterations, by name, all of one length.
    history: Mapping[str, Floats] = field(default_factory=dict, kw_only=True)
    #: The method's own numbers, by name. They are summed over a receding horizon's windows.
    metrics: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    #: Handed to the next window of a receding horizon.
    warm_start: Any = field(default=None, kw_only=True)

    @property
    def controls(self) -> Controls:
        return Controls(*controls_in(self))

    def with_controls(self, controls: Controls, **changes: Any) -> "Plan":
        return changed(self, **vars(controls), **changes)

    def with_effort_of(self, other: "Plan") -> "Plan":
        """For a window that took both."""
        effort = ("iterations", "communication_rounds", "messages", "message_bytes")
        return changed(self, **{name: getattr(self, name) + getattr(other, name) for name in effort})


class Setpoints(NamedTuple):
    """°C, each held over its step. NaN leaves that setpoint to the building."""

    heating: Floats  #: (step, zone)
    cooling: Floats  #: (step, zone), never below `heating`
    supply: Floats  #: (step, handler)


class Attainable(NamedTuple):
    """A problem that has a solution, with one such solution."""

    scenario: Any  #: with the band widened where it is a limit that cannot be kept
    controls: Controls  #: keep every limit of that scenario
    temperature: Floats  #: °C at each step's end under them, (step, zone)
    widened: bool  #: by more than the scorer tolerates

    @property
    def flow(self) -> Floats:
        return self.controls.flow
