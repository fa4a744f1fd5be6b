"""What EnergyPlus itself makes of a model's sizes and gains, from one day without any plant."""

import csv
import json
from collections import defaultdict

from pyenergyplus.api import EnergyPlusAPI

_KEPT = ("Zone", "ZoneList", "ZoneGroup", "Space", "SpaceList", "People", "Lights", "InternalMass", "Building")
_KEPT_PREFIXES = (
    "GlobalGeometry", "BuildingSurface", "Fenestration", "Construction", "Material", "WindowMaterial", "WindowProperty",
    "Schedule", "Curve", "Table", "ElectricEquipment", "GasEquipment", "OtherEquipment", "Site:Ground",
)  # fmt: skip
_DAY = {"month": 7, "day_of_month": 17, "day_type": "Monday", "maximum_dry_bulb_temperature": 24}
_DAY |= {"wetbulb_or_dewpoint_at_maximum_dry_bulb": 15, "wind_speed": 1, "wind_direction": 0, "sky_clearness": 0}
_ONE_DAY = {
    "Version": {"version": {"version_identifier": "25.2"}},
    "Timestep": {"step": {"number_of_timesteps_per_hour": 4}},
    "SimulationControl": {"control": {"run_simulation_for_weather_file_run_periods": "No"}},
    "Site:Location": {"site": {"latitude": 42, "longitude": -88, "time_zone": -6}},
    "Site:GroundTemperature:FCfactorMethod": {"ground": {}},
    "SizingPeriod:DesignDay": {"day": _DAY},
    "Building": {
        "building": {"solar_distribution": "MinimalShadowing"}
        | {"minimum_number_of_warmup_days": 1, "maximum_number_of_warmup_days": 1}
    },
}


def _run(*arguments):
    api = EnergyPlusAPI()
    state = api.state_manager.new_state()
    api.runtime.set_console_output_status(state, False)
    code = api.runtime.run_energyplus(state, list(map(str, arguments)))
    api.state_manager.delete_state(state)
    return code


def converted(idf, folder):
    assert _run("--convert-only", "-d", folder, idf) == 0
    return next(folder.glob("*.epJSON"))


def judged(model, folder, variables=()):
    """The rows of eplusout.eio by kind, and each of the `variables`' hourly values by its column's header."""
    bare = {kind: objects for kind, objects in model.items() if kind in _KEPT or kind.startswith(_KEPT_PREFIXES)}
    bare |= _ONE_DAY
    bare["Building"] = {"building": next(iter(model.get("Building", {"": {}}).values())) | bare["Building"]["building"]}
    bare["Output:Variable"] = {name: {"variable_name": name, "reporting_frequency": "Hourly"} for name in variables}
    bare["OutputControl:Files"] = {"files": {"output_csv": "Yes"}}
    bare["Output:Surfaces:List"] = {"list": {"report_type": "Details"}}
    (folder / "bare.epJSON").write_text(json.dumps(bare))
    assert _run("-d", folder / "out", folder / "bare.epJSON") == 0, (folder / "out/eplusout.err").read_text()
    headers, rows = {}, defaultdict(list)
    for line in (folder / "out/eplusout.eio").read_text().splitlines():
        kind, *cells = (cell.strip() for cell in line.split(","))
        if kind.startswith("! <"):
            headers[kind[3:].partition(">")[0]] = cells
        elif kind in headers:
            rows[kind].append(dict(zip(headers[kind], cells, strict=False)))
    if not variables:
        return rows, {}
    with (folder / "out/eplusout.csv").open() as file:
        return rows, {name: list(map(float, cells)) for name, *cells in list(zip(*csv.reader(file), strict=True))[1:]}
