"""The VAV model's bill: energy, fuel, demand charges and carbon."""

from typing import Any

import numpy as np

from hvac.model.variables import Floats
from hvac.model.vav.plant import Meters
from hvac.model.vav.scenario import VavScenario


def objective_prices(scenario: VavScenario) -> tuple[Floats, Floats]:
    """What a kWh of electricity and a kWh of fuel add to the objective, carbon included, (step,) each."""
    return (
        scenario.price + scenario.carbon_price * scenario.emission_factor,
        scenario.fuel_price + scenario.carbon_price * scenario.fuel_emission_factor,
    )


def peaks(scenario: VavScenario, power: Floats, floor: Floats, first: int = 0) -> Floats:
    """The highest of `power` (kW, (step,), from step `first`) in each charge's window, or `floor`: kW, (charge,)."""
    counted = scenario.demand_window[first : first + len(power)] > 0
    return np.maximum(np.where(counted, power[:, None], 0).max(axis=0), floor)


def bill(scenario: VavScenario, meters: Meters) -> dict[str, Any]:
    """The fields of a `Score` that follow from the meters. `objective` still lacks the price of discomfort.

    cost = Σ (price·power + fuel_price·fuel)·Δt + Σ demand_rate·(peak with the HVAC − peak without it)
    """
    hours, power, fuel = scenario.step_seconds / 3600, meters.power, meters.fuel_power

    def paid(electricity: Floats, burnt: Floats | None = None) -> float:
        return float(scenario.price @ electricity + (0 if burnt is None else scenario.fuel_price @ burnt)) * hours

    with_hvac = peaks(scenario, power + meters.other_power, scenario.demand_floor)
    charged = scenario.demand_rate * (with_hvac - peaks(scenario, meters.other_power, scenario.demand_floor))
    charge_cost = np.where(scenario.demand_is_cap > 0, 0, charged)
    carbon = float(scenario.emission_factor @ power + scenario.fuel_emission_factor @ fuel) * hours
    cost = paid(power, fuel) + float(charge_cost.sum())
    return meters._asdict() | {
        "cost": cost,
        "objective": cost + scenario.carbon_price * carbon + float((charged - charge_cost).sum()),
        "energy_cost": paid(power),
        "fuel_cost": float(scenario.fuel_price @ fuel) * hours,
        "demand_cost": float(charge_cost.sum()),
        "coil_cost": paid(meters.cooling_power),
        "fan_cost": paid(meters.fan_power),
        "reheat_cost": paid(meters.reheat_power, meters.reheat_fuel),
        "heating_cost": paid(meters.heating_power, meters.heating_fuel),
        "auxiliary_cost": paid(meters.auxiliary_power),
        "energy": float(power.sum()) * hours,
        **{
            f"{use}_energy": float(getattr(meters, f"{use}_power").sum()) * hours
            for use in ("cooling", "fan", "reheat", "heating", "auxiliary")
        },
        "fuel": float(fuel.sum()) * hours,
        "carbon": carbon,
        "peak_power": float(power.max()),
        "peak_demand": float((power + meters.other_power).max()),
        "power": power,
        "fuel_power": fuel,
        "charge_cost": charge_cost,
        "charge_peak": with_hvac,
    }
