"""Prices by carrier and step, and demand charges."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from hvac.metering.meters import CARRIERS, ELECTRICITY, Floats
from hvac.metering.windows import Indices, Windows


class Marginal(NamedTuple):
    """What one more kWh of an end use costs. A solver needs to know no more of its carrier."""

    price: Floats  #: what it adds to the objective, carbon included, (step,)
    electric: bool  #: whether it passes the electricity meter, and so counts toward peaks and against exports


class Tariff(NamedTuple):
    """The fields are the VAV scenario's variables of the same names, with their units and shapes."""

    step_seconds: float
    price: Floats
    export_price: Floats
    fuel_price: Floats
    district_heating_price: Floats
    district_cooling_price: Floats
    emission_factor: Floats
    fuel_emission_factor: Floats
    district_heating_emission_factor: Floats
    district_cooling_emission_factor: Floats
    carbon_price: float
    demand_charge: Floats
    demand_share: Floats
    demand_rate: Floats
    demand_floor: Floats
    demand_is_cap: Floats

    @property
    def hours(self) -> float:
        """The length of a step."""
        return self.step_seconds / 3600

    def price_of(self, carrier: str) -> Floats:
        """Per kWh bought, (step,)."""
        return getattr(self, variable_of(carrier, "price"))

    def emissions_of(self, carrier: str) -> Floats:
        """kg of CO₂ per kWh, (step,)."""
        return getattr(self, variable_of(carrier, "emission_factor"))

    def marginal(self, carrier: str) -> Marginal:
        price = self.price_of(carrier)
        if self.carbon_price:
            price = price + self.carbon_price * self.emissions_of(carrier)
        return Marginal(price, carrier == ELECTRICITY)

    @property
    def marginal_prices(self) -> Floats:
        """Those of `marginal`, (carrier, step)."""
        prices = np.array(_prices(self), float)
        return prices + self.carbon_price * np.array(_emissions(self)) if self.carbon_price else prices

    @property
    def dearest(self) -> float:
        """The most that a kWh of any carrier adds to the objective or takes from it."""
        return float(np.abs(self.marginal_prices).max())

    @property
    def export_loss(self) -> Floats:
        """How much less a kWh earns when it is sold than it costs when it is bought, (step,)."""
        return np.where(np.isinf(self.export_price), 0, self.price - self.export_price)

    @property
    def windows(self) -> Windows:
        return Windows(self.demand_charge, self.demand_share)

    def peaks(self, power: Floats, floor: Floats | None = None, first: int = 0) -> Floats:
        """The highest of `power` (kW, from step `first`) in each charge's window, or its floor: kW, (charge,)."""
        peaks = np.array(self.demand_floor if floor is None else floor)
        step, _, charge, share = self.windows.entries(slice(first, first + len(power)))
        np.maximum.at(peaks, charge, share * power[step])
        return peaks

    def peak_steps(self, power: Floats) -> Indices:
        """The first step at which `power` (kW, (step,)) is highest in each charge's window, (charge,)."""
        step, _, charge, share = self.windows.entries()
        rising = np.lexsort((-step, share * power[step]))
        steps = np.zeros(len(self.demand_rate), np.int64)
        steps[charge[rising]] = step[rising]  # of repeated places, the last is kept
        return steps


def variable_of(carrier: str, quantity: str) -> str:
    """The name of a carrier's `price` or `emission_factor`."""
    return quantity if carrier == ELECTRICITY else f"{carrier}_{quantity}"


_prices, _emissions = (
    attrgetter(*(variable_of(carrier, quantity) for carrier in CARRIERS)) for quantity in ("price", "emission_factor")
)
