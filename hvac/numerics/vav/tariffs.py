"""What a scenario's tariff asks at each step, in the iterations' units."""

import math
from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS, Tariff
from hvac.model.variables import Floats, rows
from hvac.model.vav.physics import row_of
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
    tariff, carriers = scenario.tariff, carrier_positions(vars(scenario))
    table, kink = np.zeros((at.TARIFF_FIELDS, scenario.steps)), np.zeros(scenario.steps)
    sums = _fill_prices(
        tariff._replace(demand_charge=rows(tariff.demand_charge), demand_share=rows(tariff.demand_share)),
        tuple(scenario.auxiliary.values()),
        (scenario.other_power, scenario.generation, scenario.outdoor_temperature),
        (scenario.reheat_efficiency, scenario.heating_efficiency),
        (int(carriers["reheat"]), int(carriers["heating"]), int(carriers["cooling"])),
        money,
        (table, kink, np.array(tariff.demand_floor), np.empty((len(CARRIERS), scenario.steps))),
    )
    return StepPrices(money, table, kink, *sums)


@lean
def _fill_prices(
    tariff: Tariff,
    auxiliary: tuple[Floats, ...],
    series: tuple[Floats, ...],
    efficiency: tuple[Floats, ...],
    carriers: tuple[int, ...],
    money: float,
    out: tuple[Floats, ...],
) -> tuple[float, float, float]:
    (other_power, generation, outdoor), (table, kink, peaks, marginal) = series, out
    per_kilowatt, fixed = money * tariff.step_seconds / 3600, 0.0
    _fill_marginal(tariff, per_kilowatt, marginal)
    typical, dearest = _magnitudes(tariff, marginal, carriers[2], money)
    for step in range(len(kink)):
        rest = other_power[step] - generation[step]
        table[at.IN_RUN, step], table[at.OUTDOOR, step] = 1.0, outdoor[step]
        table[at.OTHER_POWER, step] = auxiliary[_ELECTRICITY][step] + rest
        if math.isfinite(tariff.export_price[step]):
            loss = per_kilowatt * (tariff.price[step] - tariff.export_price[step])
            kink[step] = loss if table[at.OTHER_POWER, step] < 0 else 0.0
            marginal[_ELECTRICITY, step] -= max(kink[step], 0.0)
            fixed -= loss * max(rest if kink[step] > 0 else -rest, 0.0)
        table[at.PRICE, step] = marginal[_ELECTRICITY, step]
        for use, (power, fuel) in enumerate(_USE_FIELDS):
            bought = 1 / efficiency[use][step] if use < len(efficiency) else 1.0
            if carriers[use] == _ELECTRICITY:
                table[power, step] = bought
            else:
                table[fuel, step] = bought * marginal[carriers[use], step]
        for carrier in range(len(auxiliary)):
            fixed += marginal[carrier, step] * auxiliary[carrier][step]
        owner, share = row_of(tariff.demand_charge, step), row_of(tariff.demand_share, step)
        for layer in range(len(share)):
            if share[layer] > 0:
                peaks[int(owner[layer])] = max(peaks[int(owner[layer])], share[layer] * rest)
    for charge in range(len(peaks)):
        fixed -= money * tariff.demand_rate[charge] * peaks[charge]
    return fixed, typical, dearest


@inlined
def _fill_marginal(tariff: Tariff, factor: float, marginal: Floats) -> None:
    """`factor` × `Tariff.marginal`, (carrier, step)."""
    prices = (tariff.price, tariff.fuel_price, tariff.district_heating_price, tariff.district_cooling_price)
    emissions = (
        tariff.emission_factor,
        tariff.fuel_emission_factor,
        tariff.district_heating_emission_factor,
        tariff.district_cooling_emission_factor,
    )
    for carrier in range(len(marginal)):
        price, emitted = prices[carrier], emissions[carrier]
        for step in range(len(price)):
            marginal[carrier, step] = factor * (price[step] + tariff.carbon_price * emitted[step])


@inlined
def _magnitudes(tariff: Tariff, marginal: Floats, cooling: int, money: float) -> tuple[float, float]:
    """`StepPrices.typical` and `dearest`."""
    energy = demand = highest = dearest = 0.0
    for carrier in range(len(marginal)):
        total = most = 0.0
        for step in range(marginal.shape[1]):
            total, most = total + abs(marginal[carrier, step]), max(most, abs(marginal[carrier, step]))
        energy += total * ((carrier == cooling) + 0.25 * (carrier == _FUEL))
        highest, dearest = max(highest, most), dearest + most
    for charge in range(len(tariff.demand_rate)):
        demand += money * tariff.demand_rate[charge]
    energy = energy if energy > 0 else 0.25 * marginal.shape[1] * highest
    return (energy + min(demand, 3 * energy) if energy > 0 else demand) / marginal.shape[1], dearest + demand
