"""One room with equipment of its own, against what EnergyPlus itself writes of its meters."""

from datetime import date

import numpy as np
import pytest

import hvac
from hvac.energyplus.days import RunDays
from hvac.metering import CARRIERS
from tests.energyplus.office import reported, source
from tests.energyplus.room import PRICES, ROOM

IDEAL = "ZoneHVAC:IdealLoadsAirSystem,Ideal"
#: A gas water heater that is the boiler of a radiator, which is off from 20:00 to 22:00.
RADIATOR = """
Schedule:Compact,Timer,,Through: 12/31,For: AllDays,Until: 20:00,1,Until: 22:00,0,Until: 24:00,1;
ZoneHVAC:Baseboard:Convective:Water,Radiator,Timer,Radiator in,Radiator out,HeatingDesignCapacity,20000,,,600,0.001;
WaterHeater:Mixed,Boiler,0.05,Tank,2,90,Modulate,60000,0,,,NaturalGas,0.7,,,,,,,,Schedule,Tank,,,0,1,0,1,,,,
  Boiler in,Boiler out,1,,,1,0.001;
Pump:VariableSpeed,Pump,Loop in,Boiler in,0.001,1000,2,0.9,0,0,1,0,0,0,Intermittent;
PlantLoop,Loop,Water,,Schemes,Boiler out,90,5,0.001,0,0.01,Loop in,Boiler out,Supply side,,Radiator in,Radiator out,
  Demand side;
BranchList,Supply side,Making; Branch,Making,,Pump:VariableSpeed,Pump,Loop in,Boiler in,
  WaterHeater:Mixed,Boiler,Boiler in,Boiler out;
BranchList,Demand side,Using; Branch,Using,,ZoneHVAC:Baseboard:Convective:Water,Radiator,Radiator in,Radiator out;
PlantEquipmentOperationSchemes,Schemes,PlantEquipmentOperation:HeatingLoad,Scheme,On;
PlantEquipmentOperation:HeatingLoad,Scheme,0,1e9,Boilers; PlantEquipmentList,Boilers,WaterHeater:Mixed,Boiler;
SetpointManager:Scheduled,Hot,Temperature,Tank,Boiler out;
"""
#: A cooling terminal unit and its outdoor unit, with flat curves, a COP of 4, and a fan that takes next to nothing.
VRF = f"""
Curve:Quadratic,Flat,1,0,0,-100,100; Curve:Quadratic,Linear,0,1,0,0,2;
Curve:Biquadratic,Level,1,0,0,0,0,0,-100,100,-100,100;
Fan:OnOff,Fan,,0.6,1,1,0.9,1,Exhaust,Blown;
Coil:Cooling:DX:VariableRefrigerantFlow,Cooler,,20000,0.8,1,Flat,Flat,Blown,Supply;
ZoneHVAC:TerminalUnit:VariableRefrigerantFlow,Unit,,Exhaust,Supply,1,1,1,1,0,0,0,On,BlowThrough,Fan:OnOff,Fan,,,
  Coil:Cooling:DX:VariableRefrigerantFlow,Cooler;
ZoneTerminalUnitList,Indoor,Unit;
AirConditioner:VariableRefrigerantFlow,Outdoor,,20000,4,,,Level,,,Level,,,Linear,,,,
  20000,1,4{"," * 14}0.01,,LoadPriority,,Indoor{"," * 13}Resistive;
"""
PEOPLE = "Schedule:Constant,Seated,,100; People,Sitter,Room,On,People,1,,,0.3,,Seated;"


def room(folder, *replaced, added="", cooling=26):
    text = ROOM.format(cooling=cooling)
    for old, new in replaced:
        assert old in text
        text = text.replace(old, new)
    (path := folder / f"room-{cooling}.idf").write_text(text + added)
    return {"model": str(path), "weather": "doe:usa_il_chicago"}


def heated(folder, unit, added):
    colder = [("EquipmentLevel,3000", "EquipmentLevel,0"), ("100,1,100,1", "5,1,5,1")]
    swapped = [(f"{IDEAL},,Supply;", ""), (IDEAL, unit), ("Room,Units,Supply,", "Room,Units,,")]
    return room(folder, *colder, *swapped, added=added)


def fitted(files, start, **keys):
    return hvac.build_scenario({"energyplus": files, "start": start, "days": 1} | PRICES | keys)


def kilowatt_hours(files, day, *meters):
    joules = reported(source(**files), RunDays(day.replace(day=day.day - 7), 8), meters=meters)
    return np.array([joules[name][-96:].sum() / 3.6e6 for name in meters])


def test_ideal_loads_in_a_multiplied_zone_are_fitted_and_billed_as_the_facilitys_meters_have_it(tmp_path):
    tripled = ("Zone,Room,0,0,0,0,1,1,", "Zone,Room,0,0,0,0,1,3,")
    scenario = fitted(files := room(tmp_path, tripled), "2023-07-17", temperature_max=20)
    assert scenario.handlers == 0 and not scenario.metadata["fit"]["poor"]
    assert CARRIERS[int(scenario.local_cooling_carrier[0])] == "district_cooling"
    assert scenario.local_cooling_efficiency == pytest.approx(1, abs=0.1)  # it dries the air, too

    meters, day = ("DistrictCooling:Facility", "NaturalGas:Facility"), date(2023, 7, 17)
    before, after = (kilowatt_hours(one, day, *meters) for one in (files, room(tmp_path, tripled, cooling=20)))
    own, cooled = (hvac.solve(scenario, method) for method in ("as_built", "thermostat"))
    assert [own.cost, own.local_cooling_cost] == pytest.approx([0.1 * before[0]] * 2)
    assert cooled.cost - own.cost == pytest.approx((after - before) @ [0.1, 0.05], rel=1e-3)


@pytest.fixture(scope="module")
def radiator(runs, tmp_path_factory):
    files = heated(tmp_path_factory.mktemp("radiator"), "ZoneHVAC:Baseboard:Convective:Water,Radiator", RADIATOR)
    dear_afternoons = {"schedule": {"00:00": 0.02, "12:00": 0.2, "18:00": 0.02}}
    return files, fitted(files, "2023-01-23"), fitted(files, "2023-01-23", fuel_price=dear_afternoons)


def test_a_water_heater_that_serves_as_a_boiler_is_billed_in_full_and_that_for_the_taps_is_not(radiator):
    files, scenario, _ = radiator
    burned = reported(
        source(**files), RunDays(date(2023, 1, 16), 8), variables=[("Water Heater NaturalGas Energy", "Boiler")]
    )
    own = hvac.solve(scenario, "as_built")
    assert own.fuel == pytest.approx(next(iter(burned.values()))[-96:].sum() / 3.6e6) and own.fuel > 50
    assert CARRIERS[int(scenario.local_heating_carrier[0])] == "fuel"
    assert np.median(scenario.local_heating_efficiency) == pytest.approx(0.7, abs=0.05)


def test_a_unit_that_only_heats_is_planned_within_its_schedule_and_energyplus_confirms_the_saving(radiator):
    scenario = radiator[2]
    assert not scenario.local_cooling_max.any()
    assert scenario.local_heating_max[:40].all() and not scenario.local_heating_max[40:44].any()
    own, planned = (hvac.solve(scenario, method) for method in ("as_built", "primal_dual"))
    predicted, confirmed = 1 - planned.predicted_cost / own.cost, 1 - planned.cost / own.cost
    assert confirmed > 0.02 and predicted == pytest.approx(confirmed, rel=1 / 3)
    assert own.metrics["predicted_gap"] >= predicted - 1e-6


def test_heat_that_takes_both_fuel_and_much_electricity_is_priced_by_both(tmp_path):
    thirsty = RADIATOR.replace("Modulate", "Cycle").replace("0.7,,,,,,,,", "0.7,,,,,24000,Electricity,0,")
    scenario = fitted(heated(tmp_path, "ZoneHVAC:Baseboard:Convective:Water,Radiator", thirsty), "2023-01-23")
    own, warmer = hvac.solve(scenario, "as_built"), hvac.solve(scenario.replace(temperature_min=20), "thermostat")
    heat = (warmer.local_heating - own.local_heating) / 2
    assert CARRIERS[int(scenario.local_heating_carrier[0])] == "electricity"
    assert (heat * scenario.local_heating_fuel).sum() == pytest.approx(warmer.fuel - own.fuel, rel=0.2)
    assert (heat / scenario.local_heating_efficiency).sum() == pytest.approx(warmer.energy - own.energy, rel=0.2)


def test_a_model_that_misses_its_setpoints_or_is_sized_elsewhere_says_so(tmp_path):
    small = "ZoneHVAC:Baseboard:Convective:Electric,Small,On,HeatingDesignCapacity,100,,,1;"
    miami = "SizingPeriod:DesignDay,Winter,1,21,WinterDesignDay,9,0,,,Wetbulb,9,,,,,101200,4,340,No,No,No,,,,,,0;"
    files = heated(tmp_path, "ZoneHVAC:Baseboard:Convective:Electric,Small", small + miami + PEOPLE)
    check = fitted(files, "2023-01-23").metadata["model_check"]
    assert (check["unmet_hours"], check["allowed_hours"]) == pytest.approx((24, 300 / 365))
    assert "for 24.0 of 24 hours" in check["faults"][0]
    assert "heating is sized for 9 °C where the weather has -20 °C" in check["faults"][1]
    assert fitted(room(tmp_path, added=PEOPLE), "2023-01-23").metadata["model_check"]["faults"] == []


def test_vrf_is_fitted_to_what_its_outdoor_unit_draws(tmp_path):
    swapped = [(f"{IDEAL},,Supply;", ""), (IDEAL, "ZoneHVAC:TerminalUnit:VariableRefrigerantFlow,Unit")]
    files = room(tmp_path, *swapped, ("Supply,,Room air", "Supply,Exhaust,Room air"), added=VRF)
    scenario = fitted(files, "2023-07-17")
    own = hvac.solve(scenario, "as_built")
    assert own.energy == pytest.approx(kilowatt_hours(files, date(2023, 7, 17), "Electricity:Facility")[0])
    assert not scenario.metadata["fit"]["poor"]
    assert scenario.local_cooling_efficiency == pytest.approx(own.local_cooling.sum() / 2 / own.energy, rel=0.25)
