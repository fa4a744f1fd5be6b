"""What passes between a controller and a building."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from hvac.model.variables import Floats


@dataclass(frozen=True, eq=False)
class State:
    """All that a step hands on to the next."""

    step: int  #: the next step to be controlled, from 0
    temperature: Floats  #: °C of the air, (zone,)
    mass_temperature: Floats | None = None  #: °C, (zone,); VAV model only
    peak: Floats | None = None  #: kW at the meter, the highest so far in each charge's window, (charge,); VAV only
    #: An estimator's corrections, added to every step of the forecast's variables of these names.
    offsets: Mapping[str, Floats | float] = field(default_factory=dict)
    #: When the step starts, from `Scenario.time_of`. The closed loop fills it in.
    time: datetime | None = None


class Controls(NamedTuple):
    """The controls of one or more steps in a row. The paper's model has only `flow`."""

    flow: Floats  #: kg/s, (step, zone)
    reheat: Floats | None = None  #: kW, (step, zone)
    supply_temperature: Floats | None = None  #: °C, (step, handler)

    @property
    def steps(self) -> int:
        return len(self.flow)

    def first(self, steps: int) -> "Controls":
        """A copy of the first `steps`, which keeps no longer plan in memory."""
        if steps >= self.steps:
            return self
        return Controls(self.flow[:steps].copy(), *(None if one is None else one[:steps].copy() for one in self[1:]))


def joined(blocks: Sequence[Controls]) -> Controls:
    """Consecutive controls as one schedule."""
    if len(blocks) == 1:
        return blocks[0]
    return Controls(*(np.concatenate(parts) for parts in zip(*blocks, strict=True) if parts[0] is not None))
