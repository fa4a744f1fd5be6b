"""The facility's own meters, by carrier and end use, and the part of them that a run is billed for."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from hvac.calibration.observations import FUEL_EFFICIENCY, LOCAL_KINDS, METERED_USES, TYPICAL_COP
from hvac.energyplus.days import TIMESTEP_SECONDS
from hvac.energyplus.documents import Content
from hvac.metering import CARRIERS, ELECTRICITY, END_USES, Meters
from hvac.model.variables import Floats
from hvac.readers.air_loops import parts_of
from hvac.readers.epjson import Document, Entry, folded

#: EnergyPlus's resources in each carrier. Ideal loads are metered as district heating and cooling.
_RESOURCES = {
    ELECTRICITY: ("Electricity",),
    "fuel": (
        *("NaturalGas", "Propane", "FuelOilNo1", "FuelOilNo2", "Diesel", "Gasoline", "Coal"),
        *("OtherFuel1", "OtherFuel2"),
    ),
    "district_heating": ("DistrictHeatingWater", "DistrictHeatingSteam"),
    "district_cooling": ("DistrictCooling",),
}
#: The subcategory in which a run meters the water heaters that serve as boilers.
_BOILERS = "HvacSpaceHeating"
#: EnergyPlus's end uses that are the HVAC's.
_END_USES = {
    "Cooling": "cooling",
    "HeatRejection": "cooling",
    "Fans": "fans",
    "Heating": "heating",
    f"{_BOILERS}:WaterSystems": "heating",
    "Pumps": "pumps",
    "Humidifier": "auxiliary",
    "HeatRecovery": "auxiliary",
}
_ELECTRICITY = CARRIERS.index(ELECTRICITY)
#: Of reheat on each other carrier, by its position.
_REHEAT_EFFICIENCIES = {
    position: FUEL_EFFICIENCY if carrier == "fuel" else 1.0
    for position, carrier in enumerate(CARRIERS)
    if carrier != ELECTRICITY
}
#: kW. Equipment that gives no heat still has this claim on its meter, as for ventilation air or for standing by.
_TRACE = 1e-6
#: What is purchased less what is sold. EnergyPlus's own meters of those stay at 0 in a model without lights or plugs.
_MAIN_ELECTRICITY = {"Electricity:Facility": 1, "ElectricityProduced:Facility": -1}


def _weights() -> dict[str, Floats]:
    """What each meter adds to (carrier, end use). "other" is the main meter less the rest, so nothing is left out."""
    weights: dict[str, Floats] = {}
    use = dict(zip(METERED_USES, np.eye(len(METERED_USES)), strict=True))
    for carrier, row in zip(CARRIERS, np.eye(len(CARRIERS)), strict=True):
        for resource in _RESOURCES[carrier]:
            main = _MAIN_ELECTRICITY if carrier == ELECTRICITY else {f"{resource}:Facility": 1}
            weights |= {meter: sign * np.outer(row, use["other"]) for meter, sign in main.items()}
            weights |= {f"{own}:{resource}": np.outer(row, use[ours] - use["other"]) for own, ours in _END_USES.items()}
    return weights


METER_NAMES = list(_weights())
_KILOWATTS_PER_JOULE = np.array([weight.ravel() for weight in _weights().values()]) / 1e3 / TIMESTEP_SECONDS
_MAIN_METER = np.array([_MAIN_ELECTRICITY.get(name, 0) for name in METER_NAMES]) / 1e3 / TIMESTEP_SECONDS
#: The series that `billed_meters` reads.
BILLED = ("metered", "reheat", "local_heating", "local_cooling", "coil_heating", "coil_cooling")


def district_carriers(model: Document) -> set[str]:
    """Those that the model can draw, if only under other setpoints."""
    named = {folded(entry.kind) for entry in model.all("District*")}
    named |= {entry.word(field) for entry in model.all("*") for field in entry.fields if "fuel" in field}
    is_ideal = bool(model.all("ZoneHVAC:IdealLoadsAirSystem"))
    uses = ("heating", "cooling")
    return {f"district_{use}" for use in uses if is_ideal or any(name.startswith(f"district{use}") for name in named)}


def space_heating_water_heaters(model: Document) -> list[Entry]:
    """Those that supply a plant loop which heats air or rooms, and not only tap water."""

    def on_side(loop: Entry, side: str) -> list[Entry]:
        listed = model.find(loop.text(f"{side}_side_branch_list_name"), "BranchList")
        branches = [model.follow(row, "branch_name", "Branch") for row in listed.rows("branches")] if listed else []
        return [part for branch in branches for row in branch.rows("components") for part in parts_of(model, row)]

    return [
        part
        for loop in model.all("PlantLoop")
        if any(user.kind.startswith(("Coil:Heating", "ZoneHVAC", "AirTerminal")) for user in on_side(loop, "demand"))
        for part in on_side(loop, "plant")
        if part.kind in ("WaterHeater:Mixed", "WaterHeater:Stratified")
    ]


def meter_boilers_apart(model: Content) -> None:
    """EnergyPlus meters every water heater as tap water's, so `model` is edited to tell the HVAC's from the rest."""
    for heater in space_heating_water_heaters(Document(model)):
        cast(dict[str, Any], heater.fields)["end_use_subcategory"] = _BOILERS


def metered(joules: Floats) -> Floats:
    """kW, (timestep, carrier, end use), from the readings of `METER_NAMES`."""
    return (joules @ _KILOWATTS_PER_JOULE).reshape(-1, len(CARRIERS), len(METERED_USES))


def main_meter(joules: Floats) -> Floats:
    """kW of electricity, (timestep,), from the same readings."""
    return joules @ _MAIN_METER


def billed_meters(run: Mapping[str, Floats], baseline: Mapping[str, Floats], facts: Mapping[str, Any]) -> Meters:
    """The HVAC's end uses, and as auxiliary also whatever `run` changed in the others against the `baseline`.

    So two runs' bills differ by as much as the whole building's do. EnergyPlus meters reheat and central heating as
    one with zones' own heating, and cooling likewise. The building's `facts` tell what each of them runs on.
    """
    cooling, fans, heating, pumps, auxiliary, rest = run["metered"].T  # each is (carrier, step)
    other, use = baseline["metered"][:, :, -1].T, np.zeros((len(END_USES), *heating.shape))
    drawn = dict(zip(END_USES, use, strict=True))
    bought = run["reheat"] @ (facts["electric_reheat"] != 1)
    drawn["reheat"][_ELECTRICITY] = np.minimum(run["reheat"] @ (facts["electric_reheat"] == 1), heating[_ELECTRICITY])
    for position, efficiency in _REHEAT_EFFICIENCIES.items() if np.count_nonzero(bought) else ():
        drawn["reheat"][position] = np.minimum(np.maximum(bought, 0) / efficiency, heating[position])
        bought = bought - drawn["reheat"][position] * efficiency
    drawn["cooling"][:], drawn["fan"][:], drawn["heating"][:] = cooling, fans, heating - drawn["reheat"]
    for mode in ("heating", "cooling"):
        drawn[f"local_{mode}"][:] = drawn[mode] * _local_share(run, facts, mode, drawn[mode])
        drawn[mode] -= drawn[f"local_{mode}"]
    drawn["auxiliary"][:] = pumps + auxiliary + (rest - other)
    return Meters(use, other[_ELECTRICITY])


def _local_share(run: Mapping[str, Floats], facts: Mapping[str, Any], mode: str, meters: Floats) -> Floats | float:
    """The part of the heating or cooling `meters`, (carrier, step), that is for zones' own equipment.

    Each side's claim on a carrier is the heat that it makes from that one, over its typical efficiency.
    """
    kinds, coils = facts[f"local_{mode}_kind"], np.abs(run[f"coil_{mode}"])
    if not (coils.size and np.count_nonzero(kinds >= 0)):
        return float(not coils.size)
    heat = {kind: (run[f"local_{mode}"] + _TRACE) @ (kinds == place) for place, kind in enumerate(LOCAL_KINDS)}
    electric, fuel, district = (
        np.array(CARRIERS)[:, None] == name for name in (ELECTRICITY, "fuel", f"district_{mode}")
    )
    # Ideal loads are metered as a district's. A plant that draws nothing else runs on electricity.
    bought = (meters > 0) * (fuel / FUEL_EFFICIENCY + district * ~heat["ideal"].any())
    plant = bought + electric * ~bought.any(axis=0) / (TYPICAL_COP if mode == "cooling" else 1)
    # A heat pump's backup may be a burner.
    local = (electric / TYPICAL_COP + fuel * _TRACE) * heat["compressor"] + electric * heat["resistance"]
    local += fuel / FUEL_EFFICIENCY * heat["burner"] + district * heat["ideal"] + plant * heat["plant"]
    if mode == "cooling":
        central = plant * (coils.sum(axis=1) + _TRACE)
    else:
        by_power, by_plant = ((coils + _TRACE) @ (facts["electric_heating"] == flag) for flag in (1, 0))
        central = electric * by_power + bought * by_plant
    return np.divide(local, local + central, out=np.zeros(local.shape), where=local > 0)
