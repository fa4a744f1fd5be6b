"""What a controller can know of a building from its sensors: the mass's temperature, the peaks, and its own errors."""

import math

import numpy as np
from numpy.typing import NDArray

from hvac.control.vav.demand import Expectation
from hvac.metering import CARRIERS, Meters
from hvac.model.scenario import derived_from
from hvac.model.state import Controls, State
from hvac.model.variables import Floats
from hvac.model.vav.balance import missing_gain
from hvac.model.vav.objective import peaks_after
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import AUXILIARY, VavScenario
from hvac.support.kernels import lean

#: The variables whose bias the meters show.
_METERED = (*AUXILIARY.values(), "other_power")
_CARRIERS = len(CARRIERS)
#: A bias is added to the whole horizon, so it follows only errors that last for hours.
BIAS_SECONDS = 12 * 3600.0


class Estimator:
    """The mass follows the measured air by the model's own equation, which is stable, so errors in it die away.

    A zone's bias is the heat gain that its balance lacks, given its measured flow, reheat and temperatures, and a
    meter's is the power that the model lacks for those. Each passes a first-order filter. That is what a disturbance
    observer gives in offset-free predictive control.
    """

    def __init__(self, start: State) -> None:
        self.state = start

    def update(
        self, forecast: VavScenario, plan: Expectation, controls: Controls, temperature: Floats, metered: Meters
    ) -> None:
        """Take in the measured controls, the air at each step's end and the meters, for the first steps of `forecast`.

        That starts from the present state, with its offsets.
        """
        state, rate = self.state, forecast.step_seconds / (forecast.step_seconds + BIAS_SECONDS)
        lacking, mass = missing_gain(forecast, forecast.initial_state(), controls, temperature)
        modelled, informative = meters(forecast, controls, temperature), has_choice(forecast)
        errors = lacking, metered.use - modelled.use, metered.other_power - modelled.other_power
        overshoot, gain, power = metered.main_meter - plan.power, np.zeros(forecast.zones), np.zeros(len(_METERED))
        square = _filter(rate, informative, *errors, overshoot, plan.ceiling, gain, power, state.meter_error**2)
        changes: dict[str, Floats | float] = {"heat_gain": gain, **dict(zip(_METERED, power.tolist(), strict=True))}
        self.state = State(
            state.step + controls.steps,
            temperature[-1].copy(),
            mass[-1].copy(),
            peaks_after(forecast, metered, forecast.demand_floor),
            {name: state.offsets.get(name, 0.0) + change for name, change in changes.items()},
            meter_error=math.sqrt(square),
        )


@lean
def _filter(
    rate: float,
    informative: NDArray[np.bool_],
    lacking: Floats,
    use: Floats,
    other_power: Floats,
    overshoot: Floats,
    ceiling: Floats,
    gain: Floats,
    power: Floats,
    square: float,
) -> float:
    """x ← x + rate·(error − x), for each zone's `gain`, each meter's `power`, and the `square` of the overshoot.

    Outside a handler's hours the forecast gain includes the building's own reheat, so the balance says nothing.
    """
    for step in range(len(lacking)):
        running = False
        for zone in range(len(gain)):
            if informative[step, zone]:
                gain[zone], running = gain[zone] + rate * (lacking[step, zone] - gain[zone]), True
        if not running:
            continue
        for carrier in range(_CARRIERS):
            unexplained = 0.0
            for end_use in range(len(use)):
                unexplained += use[end_use, carrier, step]
            power[carrier] += rate * (unexplained - power[carrier])
        power[_CARRIERS] += rate * (other_power[step] - power[_CARRIERS])
        if ceiling[step] < np.inf:
            square += rate * (max(overshoot[step], 0.0) ** 2 - square)
    return square


@derived_from(["flow_min", "flow_max", "reheat_max", "local_heating_max", "local_cooling_max"])
def has_choice(scenario: VavScenario) -> NDArray[np.bool_]:
    """Where a controller can move any of a zone's controls, (step, zone)."""
    own = scenario.reheat_max
    if scenario.has_local_equipment:
        own = own + scenario.local_heating_max + scenario.local_cooling_max
    return np.ascontiguousarray((scenario.flow_max > scenario.flow_min) | (own > 0))
