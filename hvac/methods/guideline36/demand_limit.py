"""What the demand limiter watches: the building's meter within a step, by the equations of `plant.meters`."""

from typing import NamedTuple

import numpy as np

from hvac.metering import ELECTRICITY
from hvac.methods.guideline36.supply_reset import SupplyReset, air_gain, mixed_air
from hvac.methods.thermostat.vav import RuleRun
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import inlined


class Meter(NamedTuple):
    """Each is from `rows`. Those named for an end use are kW of electricity for a kW of its heat."""

    rest: Floats  #: kW that no control moves, (step,)
    reheat: Floats  #: (step,)
    heating: Floats  #: (step,)
    local_heating: Floats  #: (step, zone)
    local_cooling: Floats
    electric_cooling: bool


_SERIES, _TABLE = rows(np.zeros(1)), rows(np.zeros((1, 1)))
NO_METER = Meter(_SERIES, _SERIES, _SERIES, _TABLE, _TABLE, False)


def meter_of(scenario: VavScenario) -> Meter:
    electric = {use: carrier == ELECTRICITY for use, carrier in scenario.carriers.items()}
    return Meter(
        rows(scenario.auxiliary_power + scenario.rest_of_meter),
        rows(electric["reheat"] / scenario.reheat_efficiency),
        rows(electric["heating"] / scenario.heating_efficiency),
        rows(scenario.local_marginal("local_heating").power),
        rows(scenario.local_marginal("local_cooling").power),
        electric["cooling"],
    )


@inlined
def metered(run: RuleRun, reset: SupplyReset, meter: Meter, step: int) -> float:
    """kW in the step just controlled."""
    power = row_of(meter.rest, step)
    for zone in range(len(run.air)):
        power += row_of(meter.reheat, step) * run.reheat[step, zone]
    for zone, heat in enumerate(run.local[step]):
        power += abs(heat) * row_of(meter.local_heating if heat > 0 else meter.local_cooling, step)[zone]
    (total, mixed), heat_capacity, plant = mixed_air(run, reset, step), run.conditions.air_heat_capacity, reset.plant
    for own in range(len(total)):
        gain, supplied = air_gain(reset, step, own, total[own]), total[own] * run.supply[step, own]
        load = cooling = heat_capacity * (mixed[own] - supplied) + gain
        if row_of(plant.economizer, step)[own] > 0:
            cooling = heat_capacity * (total[own] * run.conditions.outdoor_temperature[step] - supplied) + gain
        cooling = max(cooling, 0.0) * meter.electric_cooling
        power += gain - air_gain(reset, step, own, 0.0) + row_of(meter.heating, step) * max(-load, 0.0)
        power += cooling * (1 / row_of(plant.cop, step)[own] + row_of(plant.cooling_curvature, step)[own] * cooling)
    return power
