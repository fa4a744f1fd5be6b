"""What each step adds to the scorer's objective, so that an episode's rewards add up to minus the whole."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hvac.metering import CARRIERS, Meters, cost_by_step
from hvac.model.paper.physics import plant_power
from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import Scenario
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.plant import meters
from hvac.support.errors import InputError

#: Per K·h in one zone, in the price's currency, where the scenario's band is a limit and so has no price.
DISCOMFORT_PRICE = 10.0


def discomfort_prices(scenarios: Sequence[Scenario], given: float | None) -> Floats:
    """`given`, or else each scenario's own if that is finite, or else the default: (building,)."""
    if given is not None and not (isinstance(given, int | float) and 0 <= given < math.inf):
        raise InputError(f"discomfort_price is {given!r:.80}, but it must be a finite number of 0 or more.")
    own = np.array([getattr(scenario, "discomfort_price", math.inf) for scenario in scenarios])
    return np.where(np.isfinite(own), own, DISCOMFORT_PRICE) if given is None else np.full(len(own), float(given))


class Ledger(NamedTuple):
    """One step's accounts, with a row for each building."""

    spent: Floats  #: the objective without comfort
    discomfort: Floats  #: K·h, summed over zones
    power: Floats  #: kW of the HVAC's electricity
    #: kW so far in each charge's window, with the HVAC and without it, (2, building, charge). None without charges.
    peaks: Floats | None = None

    def info(self) -> dict[str, Floats]:
        return {"spent": self.spent, "discomfort": self.discomfort, "power": self.power}


def settle(
    now: Any, controls: Controls, before: Floats, after: Floats, last: Ledger | None, metered: Meters | None = None
) -> Ledger:
    """The step `now`, from `Fleet.at`, with air temperatures `before` and `after` it (°C, (building, zone)).

    `last` is the previous step's ledger, and `metered` an outside simulator's meters.
    """
    hours = now.step_seconds / 3600
    outside = np.maximum(np.maximum(after - now.temperature_max, now.temperature_min - after), 0).sum(axis=1) * hours
    if isinstance(now, PaperScenario):
        coil, fan = plant_power(now, controls.flow.sum(axis=1), (controls.flow * before).sum(axis=1))
        return Ledger(now.price * (coil + fan) * hours, outside, coil + fan)
    metered = metered or meters(now, controls, after)
    power, tariff = metered.power, now.tariff
    carbon = sum(tariff.emissions_of(carrier) * metered.total(carrier=carrier) for carrier in CARRIERS) * hours
    energy = sum(cost_by_step(tariff, metered).values())
    spent = energy + now.carbon_price * carbon
    if not now.demand_rate.size:
        return Ledger(spent, outside, power)
    earlier = np.array([now.demand_floor] * 2) if last is None or last.peaks is None else last.peaks
    demands = np.array([power + metered.other_power, metered.other_power])
    peaks = np.maximum(earlier, demands[..., None] * now.demand_window)
    with_hvac, without = peaks - earlier
    demand = (now.demand_rate * (with_hvac - without)).sum(axis=1)
    return Ledger(spent + demand, outside, power, peaks)
