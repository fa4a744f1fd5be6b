"""The two ways in which the VAV model's cost is divided: by end use, and by charge."""

from typing import NamedTuple


class EndUse(NamedTuple):
    """The names are those of a result's fields."""

    name: str
    cost: str
    power: str | None
    colour: str


#: With the demand charges, which belong to no one use, these add up to the cost.
END_USES = (
    EndUse("Cooling", "coil_cost", "cooling_power", "#56B4E9"),
    EndUse("Fans", "fan_cost", "fan_power", "#009E73"),
    EndUse("Reheat", "reheat_cost", "reheat_power", "#E69F00"),
    EndUse("Central heating", "heating_cost", "heating_power", "#D55E00"),
    EndUse("Pumps and other", "auxiliary_cost", "auxiliary_power", "#BBBBBB"),
    EndUse("Demand charges", "demand_cost", None, "#332288"),
)
CHARGES = {"energy_cost": "Energy charges", "fuel_cost": "Fuel", "demand_cost": "Demand charges"}
