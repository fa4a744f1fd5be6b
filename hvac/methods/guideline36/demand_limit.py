"""What the demand limiter watches: the building's meter within a step, by the equations of `plant.meters`."""

from typing import NamedTuple

import numpy as np

from hvac.metering import ELECTRICITY
from hvac.methods.guideline36.supply_reset import SupplyReset, air_gain, mixed_air
from hvac.methods.thermostat.vav import RuleRun
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel


class Meter(NamedTuple):
    """Each is from `rows`. Those named for an end use are kW of electricity for a kW of its heat."""

    rest: Floats  #: kW that no control moves, (step, 1)
    reheat: Floats  #: (step, 1)
    heating: Floats  #: (step, 1)
    cooling: Floats  #: (step, handler)
    cooling_curvature: Floats
    economizer: Floats
    local_heating: Floats  #: (step, zone)
    local_cooling: Floats


NO_METER = Meter._make([rows(np.zeros((1, 1)))] * len(Meter._fields))


def meter_of(scenario: VavScenario) -> Meter:
    electric = {use: float(carrier == ELECTRICITY) for use, carrier in scenario.carriers.items()}
    tables = (
        (scenario.auxiliary_power + scenario.rest_of_meter)[:, None],
        electric["reheat"] / scenario.reheat_efficiency[:, None],
        electric["heating"] / scenario.heating_efficiency[:, None],
        electric["cooling"] / scenario.cop,
        electric["cooling"] * scenario.cooling_curvature,
        scenario.economizer,
        *(scenario.local_marginal(control).power for control in ("local_heating", "local_cooling")),
    )
    return Meter._make(map(rows, tables))


@kernel()
def metered(run: RuleRun, reset: SupplyReset, meter: Meter, step: int) -> float:
    """kW in the step just controlled."""
    power = _at(meter.rest, step, 0) + _at(meter.reheat, step, 0) * run.reheat[step].sum()
    for zone in range(run.local.shape[1]):
        heat = run.local[step, zone]
        power += abs(heat) * _at(meter.local_heating if heat > 0 else meter.local_cooling, step, zone)
    (total, mixed), heat_capacity = mixed_air(run, step), run.conditions.air_heat_capacity
    for own in range(len(total)):
        gain, supplied = air_gain(reset, step, own, total[own]), total[own] * run.supply[step, own]
        load = cooling = heat_capacity * (mixed[own] - supplied) + gain
        if _at(meter.economizer, step, own) > 0:
            cooling = heat_capacity * (total[own] * run.conditions.outdoor_temperature[step] - supplied) + gain
        cooling = max(cooling, 0.0)
        power += gain - air_gain(reset, step, own, 0.0) + _at(meter.heating, step, 0) * max(-load, 0.0)
        power += cooling * (_at(meter.cooling, step, own) + _at(meter.cooling_curvature, step, own) * cooling)
    return power


@kernel()
def _at(table: Floats, step: int, column: int) -> float:
    return table[step % len(table), column]
