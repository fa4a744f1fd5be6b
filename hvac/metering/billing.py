"""The HVAC's part of a bill: the building's bill, less what the rest of the meter would pay alone."""

from typing import Any

import numpy as np

from hvac.metering.meters import CARRIERS, ELECTRICITY, END_USES, Floats, Meters
from hvac.metering.tariff import Tariff


def cost_by_step(tariff: Tariff, meters: Meters) -> dict[str, Floats]:
    """The energy charges of each carrier, (step,). Electricity that would else be sold costs its selling price."""
    drawn = zip(CARRIERS, meters.by_carrier, strict=True)
    costs = {carrier: tariff.hours * tariff.price_of(carrier) * kilowatts for carrier, kilowatts in drawn}
    more_sold = np.minimum(meters.other_power, 0) - np.minimum(meters.main_meter, 0)
    if np.count_nonzero(more_sold):
        costs[ELECTRICITY] += tariff.hours * tariff.export_loss * more_sold
    return costs


def bill(tariff: Tariff, meters: Meters) -> dict[str, Any]:
    """The fields of a `Score` that follow from the meters. `objective` still lacks the price of discomfort.

    cost = Σ (price·bought − export_price·sold + Σ each other carrier's price·use)·Δt + Σ demand_rate·peak of bought,
    with the HVAC less without it
    """
    drawn, costs = dict(zip(CARRIERS, meters.by_carrier, strict=True)), cost_by_step(tariff, meters)
    hours, power, bought = tariff.hours, drawn[ELECTRICITY], meters.bought
    with_hvac, spent = tariff.peaks(bought), {carrier: float(each.sum()) for carrier, each in costs.items()}
    charged = tariff.demand_rate * (with_hvac - tariff.peaks(meters.other_power))
    charge_cost = np.where(tariff.demand_is_cap > 0, 0, charged)
    carbon = float(sum(tariff.emissions_of(carrier) @ drawn[carrier] for carrier in CARRIERS)) * hours
    cost = sum(spent.values()) + float(charge_cost.sum())

    # The end uses share a step's electricity charge by their power.
    paid = {carrier: tariff.price_of(carrier) * hours for carrier in CARRIERS}
    np.divide(costs[ELECTRICITY], power, out=paid[ELECTRICITY], where=power != 0)
    by_use: dict[str, Any] = {}
    for use, own in zip(END_USES, meters.use, strict=True):
        electricity = meters.total(use, ELECTRICITY)
        own_cost = sum(paid[carrier] @ kilowatts for carrier, kilowatts in zip(CARRIERS, own, strict=True))
        by_use["coil_cost" if use == "cooling" else f"{use}_cost"] = float(own_cost)
        by_use |= {f"{use}_power": electricity, f"{use}_energy": float(electricity.sum()) * hours}
    return by_use | {
        "cost": cost,
        "objective": cost + tariff.carbon_price * carbon + float((charged - charge_cost).sum()),
        "energy_cost": spent[ELECTRICITY],
        "fuel_cost": spent["fuel"],
        "district_cost": spent["district_heating"] + spent["district_cooling"],
        "demand_cost": float(charge_cost.sum()),
        "energy": float(power.sum()) * hours,
        **{carrier: float(drawn[carrier].sum()) * hours for carrier in CARRIERS[1:]},
        "exported": float(meters.sold.sum()) * hours,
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
