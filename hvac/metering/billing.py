"""The HVAC's part of a bill: the building's bill, less what the rest of the meter would pay alone."""

from typing import Any, NamedTuple

import numpy as np

from hvac.metering.meters import CARRIERS, ELECTRICITY, END_USES, Floats, Meters
from hvac.metering.tariff import Tariff


def cost_by_step(tariff: Tariff, meters: Meters) -> dict[str, Floats]:
    """The energy charges of each carrier, (step,). Electricity that would else be sold costs its selling price."""
    return _costs(tariff, {carrier: meters.total(carrier=carrier) for carrier in CARRIERS}, meters.other_power)


def _costs(tariff: Tariff, drawn: dict[str, Floats], other_power: Floats) -> dict[str, Floats]:
    costs = {carrier: tariff.hours * tariff.price_of(carrier) * drawn[carrier] for carrier in CARRIERS}
    more_sold = np.minimum(other_power, 0) - np.minimum(drawn[ELECTRICITY] + other_power, 0)
    if np.count_nonzero(more_sold):
        costs[ELECTRICITY] += tariff.hours * tariff.export_loss * more_sold
    return costs


class _Totals(NamedTuple):
    drawn: dict[str, Floats]  #: kW by carrier, (step,)
    costs: dict[str, Floats]  #: of that energy
    charge_peak: Floats  #: kW, (charge,)
    charge_cost: Floats
    carbon: float
    cost: float
    objective: float


def _totals(tariff: Tariff, meters: Meters) -> _Totals:
    drawn = {carrier: meters.total(carrier=carrier) for carrier in CARRIERS}
    costs = _costs(tariff, drawn, meters.other_power)
    with_hvac = tariff.peaks(np.maximum(drawn[ELECTRICITY] + meters.other_power, 0))
    charged = tariff.demand_rate * (with_hvac - tariff.peaks(meters.other_power))
    charge_cost = np.where(tariff.demand_is_cap > 0, 0, charged)
    carbon = float(sum(tariff.emissions_of(carrier) @ drawn[carrier] for carrier in CARRIERS)) * tariff.hours
    cost = sum(float(each.sum()) for each in costs.values()) + float(charge_cost.sum())
    objective = cost + tariff.carbon_price * carbon + float((charged - charge_cost).sum())
    return _Totals(drawn, costs, with_hvac, charge_cost, carbon, cost, objective)


def billed_objective(tariff: Tariff, meters: Meters) -> float:
    """The `objective` of `bill` alone, for a controller that compares schedules in every step."""
    return _totals(tariff, meters).objective


def bill(tariff: Tariff, meters: Meters) -> dict[str, Any]:
    """The fields of a `Score` that follow from the meters. `objective` still lacks the price of discomfort.

    cost = Σ (price·bought − export_price·sold + Σ each other carrier's price·use)·Δt + Σ demand_rate·peak of bought,
    with the HVAC less without it
    """
    drawn, costs, with_hvac, charge_cost, carbon, cost, objective = _totals(tariff, meters)
    hours, power = tariff.hours, drawn[ELECTRICITY]
    bought, spent = np.maximum(power + meters.other_power, 0), {of: float(each.sum()) for of, each in costs.items()}

    # The end uses share a step's electricity charge by their power.
    paid = {carrier: tariff.price_of(carrier) * hours for carrier in CARRIERS}
    np.divide(costs[ELECTRICITY], power, out=paid[ELECTRICITY], where=power != 0)
    by_use: dict[str, Any] = {}
    for use in END_USES:
        electricity = meters.total(use, ELECTRICITY)
        own_cost = sum(paid[carrier] @ kw for (of, carrier), kw in meters.use.items() if of == use)
        by_use["coil_cost" if use == "cooling" else f"{use}_cost"] = float(own_cost)
        by_use |= {f"{use}_power": electricity, f"{use}_energy": float(electricity.sum()) * hours}
    return by_use | {
        "cost": cost,
        "objective": objective,
        "energy_cost": spent[ELECTRICITY],
        "fuel_cost": spent["fuel"],
        "district_cost": spent["district_heating"] + spent["district_cooling"],
        "demand_cost": float(charge_cost.sum()),
        "energy": float(power.sum()) * hours,
        **{carrier: float(drawn[carrier].sum()) * hours for carrier in CARRIERS[1:]},
        "exported": float((bought - (power + meters.other_power)).sum()) * hours,
        "carbon": carbon,
        "peak_power": float(power.max()),
        "peak_demand": float(bought.max()),
        "power": power,
        **{f"{carrier}_power": drawn[carrier] for carrier in CARRIERS[1:]},
        "reheat_fuel": meters.total("reheat", "fuel"),
        "heating_fuel": meters.total("heating", "fuel"),
        "other_power": meters.other_power,
        "charge_cost": charge_cost,
        "charge_peak": with_hvac,
    }
