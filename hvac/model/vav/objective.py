"""The objective and the peaks alone, compiled for a controller that needs them in every step. `bill` has the rest."""

from typing import NamedTuple

import numpy as np

from hvac.metering import CARRIERS, ELECTRICITY, Meters, Tariff
from hvac.model.excess import excess_of
from hvac.model.scenario import derived_from
from hvac.model.step_tables import row_of
from hvac.model.variables import Floats, rows
from hvac.model.vav.scenario import VavScenario
from hvac.support.kernels import kernel, lean

_ELECTRICITY = CARRIERS.index(ELECTRICITY)


class Charges(NamedTuple):
    """A scenario's demand charges, as a kernel takes them: see `rows` and `Windows`."""

    owner: Floats  #: (step, layer)
    share: Floats  #: (step, layer)
    rate: Floats  #: per kW, (charge,)
    floor: Floats  #: kW, (charge,)


@derived_from(["demand_charge", "demand_share", "demand_rate", "demand_floor"])
def charges_of(scenario: VavScenario) -> Charges:
    return Charges(
        rows(scenario.demand_charge), rows(scenario.demand_share), scenario.demand_rate, scenario.demand_floor
    )


@derived_from(name for name in Tariff._fields if not name.startswith("demand"))
def marginal_prices(scenario: VavScenario) -> Floats:
    """`Tariff.marginal` of each carrier, per kWh bought: (carrier, step)."""
    return scenario.tariff.marginal_prices


def peaks_after(scenario: VavScenario, metered: Meters, before: Floats, first: int = 0) -> Floats:
    """`Tariff.peaks` of the main meter, for steps from `first` and the peaks `before` them: kW, (charge,)."""
    peaks = np.array(before)
    raise_peaks(charges_of(scenario), first, metered.main_meter, peaks)
    return peaks


@lean
def raise_peaks(charges: Charges, first: int, power: Floats, peaks: Floats) -> None:
    for row in range(len(power)):
        for layer, share in enumerate(row_of(charges.share, first + row)):
            if share > 0:
                charge = int(row_of(charges.owner, first + row)[layer])
                peaks[charge] = max(peaks[charge], share * power[row])


class Objective(NamedTuple):
    value: float  #: with discomfort where that has a price
    comfort_excess: float  #: K outside the band, worst zone and step


def objective_of(scenario: VavScenario, metered: Meters, temperature: Floats) -> Objective:
    """As `score_metered` gives it."""
    outside, worst = excess_of(temperature, scenario.temperature_min, scenario.temperature_max)
    prices = marginal_prices(scenario), scenario.price, scenario.export_price
    kelvin = scenario.discomfort_price if scenario.comfort_is_priced else 0.0
    hours = scenario.step_seconds / 3600
    return Objective(_objective(*prices, charges_of(scenario), hours, *metered, kelvin, outside), worst)


@kernel()
def _objective(
    marginal: Floats,
    price: Floats,
    export_price: Floats,
    charges: Charges,
    hours: float,
    use: Floats,
    other_power: Floats,
    discomfort_price: float,
    outside: Floats,
) -> float:
    """(Σ marginal·use + Σ export_loss·more sold + discomfort_price·Σ outside)·Δt + Σ rate·what the peak rose by"""
    main_meter, hourly = other_power.copy(), 0.0
    for end_use in range(len(use)):
        for carrier in range(len(marginal)):
            spent = 0.0
            for step in range(len(main_meter)):
                spent += marginal[carrier, step] * use[end_use, carrier, step]
            hourly += spent
        for step in range(len(main_meter)):
            main_meter[step] += use[end_use, _ELECTRICITY, step]
    for step in range(len(main_meter)):
        if export_price[step] < np.inf:
            more_sold = min(other_power[step], 0.0) - min(main_meter[step], 0.0)
            hourly += (price[step] - export_price[step]) * more_sold
    for zone in range(len(outside) if discomfort_price else 0):
        hourly += discomfort_price * outside[zone]
    with_hvac, without = charges.floor.copy(), charges.floor.copy()
    raise_peaks(charges, 0, main_meter, with_hvac)
    raise_peaks(charges, 0, other_power, without)
    total = hourly * hours
    for charge in range(len(with_hvac)):
        total += charges.rate[charge] * (with_hvac[charge] - without[charge])
    return total
