"""What passes between a controller and a building."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from hvac.model.variables import Floats, Variable


@dataclass(frozen=True, eq=False)
class State:
    """All that a step hands on to the next, as a controller is told it.

    >>> def step(self, state, forecast):
    ...     return 0.2 * (state.temperature > forecast.temperature_max[0])
    """

    step: int  #: the next step to be controlled, from 0
    temperature: Floats  #: °C of the air, (zone,)
    mass_temperature: Floats | None = None  #: °C, (zone,); VAV model only
    peak: Floats | None = None  #: kW at the meter, the highest so far in each charge's window, (charge,); VAV only
    #: An estimator's corrections, added to every step of the forecast's variables of these names.
    offsets: Mapping[str, Floats | float] = field(default_factory=dict)
    #: When the step starts, from `Scenario.time_of`. The closed loop fills it in.
    time: datetime | None = None
    #: kW by which the meter has lately read above what was planned, as a root mean square.
    meter_error: float = 0.0


class Control(NamedTuple):
    """What is known of one control. A scenario has the control if it has the variable `upper`."""

    variable: Variable
    lower: str | None  #: the variable that holds its lower limit; None for 0
    upper: str

    @property
    def dim(self) -> str:
        """What each step has one value for."""
        return self.variable.dims[1]

    def limits(self, scenario: Any) -> tuple[Floats, Floats]:
        """Its lower and upper limit, each (step, `dim`)."""
        upper = getattr(scenario, self.upper)
        return getattr(scenario, self.lower) if self.lower else _zeros(upper.shape), upper


@lru_cache(16)
def _zeros(shape: tuple[int, ...]) -> Floats:
    """Read-only, and one number in memory. The closed loop asks for it at every step."""
    return np.broadcast_to(0.0, shape)


def _control(dim: str, unit: str, description: str, lower: str | None, upper: str) -> Any:
    entry = Variable(("step", dim), unit, description=description)
    return field(default=None, repr=False, metadata={"variable": entry, "control": Control(entry, lower, upper)})


@dataclass(frozen=True, eq=False)
class Controlled:
    """The one list of controls, which `Controls`, `Plan` and `Result` inherit. Each is (step, zone or handler).

    A new control is one entry at the end. Files, the store, the checks of limits, repair's clipping and the agents'
    actions follow from it.
    """

    flow: Floats = _control("zone", "kg/s", "Supply air", "flow_min", "flow_max")
    reheat: Floats | None = _control("zone", "kW", "Reheat", None, "reheat_max")
    supply_temperature: Floats | None = _control(
        "handler", "degC", "Temperature of the supply air", "supply_temperature", "supply_temperature_max"
    )
    local_heating: Floats | None = _control("zone", "kW", "Heat from the zone's own unit", None, "local_heating_max")
    local_cooling: Floats | None = _control("zone", "kW", "Heat that its own unit removes", None, "local_cooling_max")


CONTROLS: dict[str, Control] = {entry.name: entry.metadata["control"] for entry in fields(Controlled)}
#: The controls of a zone's own equipment. Each is also an end use, and begins the names of its variables.
LOCAL = ("local_heating", "local_cooling")
controls_in = attrgetter(*CONTROLS)


@dataclass(frozen=True, eq=False)
class Controls(Controlled):
    """The controls of one or more steps in a row: `flow` (kg/s), `reheat` (kW) and `supply_temperature` (°C).

    A building with local equipment also has `local_heating` and `local_cooling` (kW of heat). One that is left out
    stays at its lower limit. The paper's model has only `flow`.

    >>> def step(self, state, forecast):
    ...     return hvac.Controls(forecast.flow_min[0], reheat=forecast.reheat_max[0])
    """

    def __iter__(self) -> Iterator[Any]:
        return iter(controls_in(self))

    @property
    def steps(self) -> int:
        return len(self.flow)

    def named(self) -> dict[str, Any]:
        """Those that are present."""
        return {name: values for name, values in zip(CONTROLS, self, strict=True) if values is not None}

    def first(self, steps: int) -> "Controls":
        """A copy of the first `steps`, which keeps no longer plan in memory."""
        if steps >= self.steps:
            return self
        cut: list[Any] = [values if values is None else values[:steps].copy() for values in controls_in(self)]
        return Controls(*cut)


def joined(blocks: Sequence[Controls]) -> Controls:
    """Consecutive controls as one schedule."""
    if len(blocks) == 1:
        return blocks[0]
    return Controls(**{name: np.concatenate([getattr(one, name) for one in blocks]) for name in blocks[0].named()})
