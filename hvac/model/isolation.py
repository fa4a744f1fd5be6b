"""Keeping what a user's code does to a scenario away from the scorer and from other cases."""

import copy
import dataclasses
from typing import Any

import numpy as np

from hvac.model.scenario import AnyScenario, vary


def private_copy(scenario: AnyScenario) -> AnyScenario:
    """A copy that shares no memory with `scenario`, for code that is not ours. Its `network` may be written to."""

    def own(values: Any) -> Any:
        if not isinstance(values, np.ndarray):
            return values
        return np.broadcast_to((values[:1] if values.strides[0] == 0 else values).copy(), values.shape)

    network = scenario.network
    copied = vary(
        scenario,
        **{name: own(getattr(scenario, name)) for name in scenario.variables()},
        lookahead={name: own(ahead) for name, ahead in scenario.lookahead.items()},
        forecast=scenario.forecast and private_copy(scenario.forecast),
        without_measures=None,
        metadata=copy.deepcopy(scenario.metadata),
    )
    vars(copied).update(network=network._make(values.copy() for values in network), _derived={})
    return copied


def trusted(scenario: AnyScenario) -> AnyScenario:
    """`scenario` with the network that its variables give, whatever was written to that of a `private_copy`."""
    if not scenario.network[0].flags.writeable:
        return scenario
    return dataclasses.replace(scenario, forecast=scenario.forecast and trusted(scenario.forecast))
