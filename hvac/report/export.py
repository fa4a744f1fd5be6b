"""A result's schedule as a CSV table that a building's operator can use, or built into its EnergyPlus model."""

import csv
import math
import os
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

import numpy as np

from hvac.control.schedules.playing import parts_of, planned_setpoints, table_of
from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.model.state import Controls
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.report.operator_schedule import OperatorSchedule, operator_schedule
from hvac.report.pages.text import csv_text, number
from hvac.report.units import Quantity, unit_of
from hvac.study.definition.report_settings import UnitSystem
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.notices import notify
from hvac.support.outputs import check_output

_MODEL_SUFFIXES = (".epjson", ".idf")
_QUANTITIES: dict[str, Quantity] = {"kg/s": "flow", "kW": "heat"}


class _Column(NamedTuple):
    name: str
    quantity: Quantity
    values: Floats  #: in SI, (step, zone); NaN is an empty cell


def export_schedule(
    result: Result, path: str | os.PathLike[str], *, changes_per_day: int | None = None, units: UnitSystem = "si"
) -> OperatorSchedule | None:
    """Write one CSV row for each step and zone: its controls and setpoints from `time` to `end_time`.

    A `path` that ends in .epJSON or .idf gets the scenario's EnergyPlus model instead, with those setpoints and its
    measures built in. A rule such as `retuned` is built in as that rule, for the whole year.

    An empty cell leaves that setpoint to the building. With `changes_per_day`, the setpoints are rounded and change at
    most that often, and their new score is returned. A schedule that breaks comfort gives a warning.

    >>> print(hvac.export_schedule(result, "schedule.csv", changes_per_day=4, units="us"))
    """
    scenario, controls, temperature = result.building, result.controls, result.temperature
    if controls is None or temperature is None or scenario is None:
        raise InputError(_why_no_schedule(result))
    is_as_built = result.method == "as_built"
    _check_arguments(path, changes_per_day, units)
    if not (as_model := Path(path).suffix.lower() in _MODEL_SUFFIXES):
        check_output(path, "schedule")
    elif "energyplus" not in scenario.metadata:
        raise InputError(f"{path} would be an EnergyPlus model, but the scenario has none. Name a .csv file.")
    if changes_per_day is None:
        sent: list[Any] = [result.heating_setpoint, result.cooling_setpoint, result.supply_setpoint]
        rounded = None
        setpoints = planned_setpoints(scenario, controls, temperature) if sent[0] is None else table_of(*sent)
    else:
        rounded = operator_schedule(result, int(changes_per_day), units)
        setpoints, controls, temperature = rounded.setpoints, rounded.controls, rounded.score.temperature
        assert temperature is not None
    if as_model:
        from hvac.energyplus.exporting import export_model  # slow to import
        from hvac.energyplus.rule_model import export_rule, is_built_in

        if changes_per_day is None and is_built_in(result):
            export_rule(result, path)
        else:
            export_model(
                cast(VavScenario, scenario), None if is_as_built else parts_of(setpoints, scenario.zones), path
            )
    else:
        _write(path, scenario, _columns(scenario, controls, setpoints, temperature), units)
    if breach := _comfort_breach(scenario, temperature, units):
        planned = result.comfort_excess > scenario.comfort_tolerance
        remedy = "Check it before use." if planned else "The plan keeps it: allow more changes a day."
        notify(f"The schedule in {path} breaks comfort: {breach}. {remedy}")
    return rounded


def _check_arguments(path: str | os.PathLike[str], changes_per_day: object, units: object) -> None:
    if (suffix := Path(path).suffix).lower() in (".nc", ".xlsx", ".xls", ".json", ".yaml", ".yml"):
        raise InputError(f"The schedule is written as CSV, but {path} ends in {suffix}. Name a .csv file, or a model.")
    if units not in get_args(UnitSystem):
        raise InputError(f"units is {units!r:.80}. Give si or us.")
    if changes_per_day is not None and not (isinstance(changes_per_day, int | np.integer) and changes_per_day >= 1):
        raise InputError(f"The changes a day are {changes_per_day!r:.80}. Give a whole number from 1, such as 4.")


def _comfort_breach(scenario: Scenario, temperature: Floats, units: UnitSystem) -> str:
    """The worst zone and step, if it is further outside the band than the scenario tolerates."""
    above, below = temperature - scenario.temperature_max, scenario.temperature_min - temperature
    excess = np.maximum(above, below)
    step, zone = worst = np.unravel_index(np.argmax(excess), excess.shape)
    if excess[worst] <= scenario.comfort_tolerance:
        return ""
    degrees, side = unit_of("temperature_difference", units), "above" if above[worst] > 0 else "below"
    return (
        f"{scenario.zone_label(int(zone))} is {number(degrees.from_si(float(excess[worst])), 2)} {degrees.symbol} "
        f"{side} its band at {_stamps(scenario)[step + 1]}"
    )


def _why_no_schedule(result: Result) -> str:
    if result.status in ("unavailable", "failed") or np.isnan(result.cost):
        reason = f" {result.message}" if result.message else ""
        return f"The result has no schedule, as its status is '{result.status}'.{reason} Solve the scenario again."
    return "The result was stored without its schedule. Solve its scenario again with `hvac solve`, and export that."


def _columns(scenario: Scenario, controls: Controls, setpoints: Floats, temperature: Floats) -> list[_Column]:
    heating, cooling, supply = parts_of(setpoints, scenario.zones)
    columns = [
        _Column(name, _QUANTITIES[control.variable.unit], getattr(controls, name))
        for name, control in scenario.controls.items()
        if control.dim == "zone"
    ]
    if "supply_temperature" in scenario.controls:
        by_zone = np.pad(supply, ((0, 0), (0, 1)), constant_values=np.nan)[:, scenario.network.handler]
        temperatures = {"heating_setpoint": heating, "cooling_setpoint": cooling, "supply_temperature": by_zone}
    else:
        temperatures = {"setpoint": cooling}
    temperatures["temperature"] = temperature
    return columns + [_Column(name, "temperature", values) for name, values in temperatures.items()]


def _write(path: str | os.PathLike[str], scenario: Scenario, columns: list[_Column], units: UnitSystem) -> None:
    labels = _labels(scenario)
    # Excel takes a file for UTF-8 only if it starts with the mark.
    encoding = "utf-8" if str(labels).isascii() else "utf-8-sig"
    headers = [f"{column.name} [{unit_of(column.quantity, units).code}]" for column in columns]
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["time", "end_time", *labels, *headers])
        stamps = _stamps(scenario)
        for step in range(scenario.steps):
            cells = zip(*labels.values(), *(_cells(column, step, units) for column in columns), strict=True)
            table.writerows((stamps[step], stamps[step + 1], *row) for row in cells)


def _labels(scenario: Scenario) -> dict[str, list[object]]:
    """The columns that name each zone, and its air handler."""
    labels = {"zone": [csv_text(name) for name in scenario.zone_names or range(scenario.zones)]}
    if handlers := scenario.sizes.get("handler"):
        names = [*(scenario.names.get("handler") or range(handlers)), ""]
        labels["air_handler"] = [csv_text(names[handler]) for handler in scenario.network.handler]
    return labels


def _cells(column: _Column, step: int, units: UnitSystem) -> Iterator[str]:
    form = ".4f" if column.quantity == "temperature" else ".9g"
    for value in unit_of(column.quantity, units).from_si(column.values[step]).tolist():
        yield "" if math.isnan(value) else format(value + 0.0, form)


def _stamps(scenario: Scenario) -> list[str]:
    """The steps' edges: dates and times in the start's UTC offset, or else the time since the start."""
    seconds = [round(step * scenario.step_seconds) for step in range(scenario.steps + 1)]
    if scenario.start is None:
        return [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
    start = datetime.fromisoformat(scenario.start)
    return [(start + timedelta(seconds=each)).isoformat(" ", "seconds") for each in seconds]
