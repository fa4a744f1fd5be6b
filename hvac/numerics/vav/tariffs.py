"""What a scenario's tariff asks at each step, in the iterations' units."""

import math
from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS
from hvac.model.variables import Floats
from hvac.model.vav.objective import Charges, charges_of, marginal_prices, raise_peaks
from hvac.model.vav.scenario import VavScenario, carrier_positions
from hvac.numerics.vav import layout as at
from hvac.support.kernels import inlined, lean

_ELECTRICITY, _FUEL = CARRIERS.index("electricity"), CARRIERS.index("fuel")
_USE_FIELDS = (
    (at.REHEAT_POWER, at.REHEAT_FUEL),
    (at.HEATING_POWER, at.HEATING_FUEL),
    (at.COOLING_POWER, at.COOLING_FUEL),
)


class StepPrices(NamedTuple):
    """Prices are for a kW over one step, and multiplied by `money`."""

    money: float  #: multiplies the bill. At 0, only the band's price is left.
    table: Floats  #: the fields of `Problem.tariff`, (field, step)
    kink: Floats  #: the scenario's `export_kink`, (step,)
    fixed: float  #: the scenario's `fixed_objective`
    typical: float  #: of what cooling runs on, with a share of the demand charges, in order of magnitude
    dearest: float  #: the sum over the carriers of their largest price, and over the charges of their rate


def step_prices(scenario: VavScenario, money: float) -> StepPrices:
    """One compiled call, as a receding horizon needs them for every window."""
    carriers, charges = carrier_positions(vars(scenario)), charges_of(scenario)
    table, kink = np.zeros((at.TARIFF_FIELDS, scenario.steps)), np.zeros(scenario.steps)
    per_kilowatt = money * scenario.step_seconds / 3600
    sums = _fill_prices(
        charges,
        (scenario.price, scenario.export_price, scenario.outdoor_temperature),
        tuple(scenario.auxiliary.values()),
        (scenario.reheat_efficiency, scenario.heating_efficiency),
        (int(carriers["reheat"]), int(carriers["heating"]), int(carriers["cooling"])),
        money,
        per_kilowatt,
        scenario.other_power - scenario.generation,
        (table, kink, np.array(charges.floor), per_kilowatt * marginal_prices(scenario)),
    )
    return StepPrices(money, table, kink, *sums)


@lean
def _fill_prices(
    charges: Charges,
    series: tuple[Floats, ...],
    auxiliary: tuple[Floats, ...],
    efficiency: tuple[Floats, ...],
    carriers: tuple[int, ...],
    money: float,
    per_kilowatt: float,
    rest: Floats,
    changed: tuple[Floats, ...],
) -> tuple[float, float, float]:
    """`rest` is the main meter's kW without the HVAC, (step,)."""
    (price, export_price, outdoor), (table, kink, peaks, marginal) = series, changed
    typical, dearest = _magnitudes(charges.rate, marginal, carriers[2], money)
    fixed = 0.0
    for step in range(len(kink)):
        table[at.IN_RUN, step], table[at.OUTDOOR, step] = 1.0, outdoor[step]
        table[at.OTHER_POWER, step] = auxiliary[_ELECTRICITY][step] + rest[step]
        if math.isfinite(export_price[step]):
            loss = per_kilowatt * (price[step] - export_price[step])
            kink[step] = loss if table[at.OTHER_POWER, step] < 0 else 0.0
            marginal[_ELECTRICITY, step] -= max(kink[step], 0.0)
            fixed -= loss * max(rest[step] if kink[step] > 0 else -rest[step], 0.0)
        table[at.PRICE, step] = marginal[_ELECTRICITY, step]
        for use, (power, fuel) in enumerate(_USE_FIELDS):
            bought = 1 / efficiency[use][step] if use < len(efficiency) else 1.0
            if carriers[use] == _ELECTRICITY:
                table[power, step] = bought
            else:
                table[fuel, step] = bought * marginal[carriers[use], step]
        for carrier in range(len(auxiliary)):
            fixed += marginal[carrier, step] * auxiliary[carrier][step]
    raise_peaks(charges, 0, rest, peaks)
    for charge in range(len(peaks)):
        fixed -= money * charges.rate[charge] * peaks[charge]
    return fixed, typical, dearest


@inlined
def _magnitudes(demand_rate: Floats, marginal: Floats, cooling: int, money: float) -> tuple[float, float]:
    """`StepPrices.typical` and `dearest`."""
    energy = demand = highest = dearest = 0.0
    for carrier in range(len(marginal)):
        total = most = 0.0
        for step in range(marginal.shape[1]):
            total, most = total + abs(marginal[carrier, step]), max(most, abs(marginal[carrier, step]))
        energy += total * ((carrier == cooling) + 0.25 * (carrier == _FUEL))
        highest, dearest = max(highest, most), dearest + most
    for charge in range(len(demand_rate)):
        demand += money * demand_rate[charge]
    energy = energy if energy > 0 else 0.25 * marginal.shape[1] * highest
    return (energy + min(demand, 3 * energy) if energy > 0 else demand) / marginal.shape[1], dearest + demand
