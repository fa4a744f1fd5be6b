"""A result's schedule as a CSV table that a building's operator can use."""

import csv
import os
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from hvac.model.result import Result
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats
from hvac.report.pages.text import csv_text
from hvac.support.atomic import replacing
from hvac.support.errors import InputError

_HEADER = ("time", "end_time", "zone", "flow [kg/s]", "setpoint [degC]", "temperature [degC]")


def export_schedule(result: Result, path: str | os.PathLike[str]) -> None:
    """Write one CSV row for each step and zone: its flow from `time` to `end_time`, and the setpoint to reach by then.

    The setpoint is the simulated temperature, kept within the comfort band, and is empty for a zone without air supply.
    """
    scenario, flow, temperature = result.scenario, result.flow, result.temperature
    if flow is None or temperature is None or scenario is None:
        raise InputError(_why_no_schedule(result))
    if (suffix := Path(path).suffix).lower() in (".nc", ".xlsx", ".xls", ".json", ".yaml", ".yml"):
        raise InputError(f"The schedule is written as CSV, but {path} ends in {suffix}. Name a .csv file.")
    names = [csv_text(name) for name in scenario.zone_names or range(scenario.zones)]
    # Excel takes a file for UTF-8 only if it starts with the mark.
    encoding = "utf-8" if "".join(scenario.zone_names or ()).isascii() else "utf-8-sig"
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(_HEADER)
        table.writerows(_rows(scenario, names, flow, temperature))


def _why_no_schedule(result: Result) -> str:
    if result.status in ("unavailable", "failed") or np.isnan(result.cost):
        reason = f" {result.message}" if result.message else ""
        return f"The result has no schedule, as its status is '{result.status}'.{reason} Solve the scenario again."
    return "The result was stored without its schedule. Solve its scenario again with `hvac solve`, and export that."


def _rows(scenario: Scenario, names: list[object], flow: Floats, temperature: Floats) -> Iterator[tuple[object, ...]]:
    stamps = _stamps(scenario)
    supplied = (scenario.flow_max.max(axis=0) > 0).tolist()
    for step in range(scenario.steps):
        setpoint = np.clip(temperature[step], scenario.temperature_min[step], scenario.temperature_max[step])
        for zone, name in enumerate(names):
            shown = f"{setpoint[zone]:.4f}" if supplied[zone] else ""
            air = f"{flow[step, zone] + 0.0:.9g}"
            yield stamps[step], stamps[step + 1], name, air, shown, f"{temperature[step, zone]:.4f}"


def _stamps(scenario: Scenario) -> list[str]:
    """The steps' edges: dates and times in the start's UTC offset, or else the time since the start."""
    seconds = [round(step * scenario.step_seconds) for step in range(scenario.steps + 1)]
    if scenario.start is None:
        return [f"{each // 3600:02}:{each // 60 % 60:02}:{each % 60:02}" for each in seconds]
    start = datetime.fromisoformat(scenario.start)
    return [(start + timedelta(seconds=each)).isoformat(" ", "seconds") for each in seconds]
