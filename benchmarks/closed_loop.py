"""The fit and the closed loops on EnergyPlus, against a plain run of the same model and days."""

import statistics
import tempfile
import time
from datetime import date
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.earlier import CHECKOUT
from benchmarks.trials import Request, duration, run_script, table
from hvac.energyplus.days import RunDays
from hvac.energyplus.process import Process
from hvac.energyplus.source import ARGUMENTS, read_source
from hvac.scenarios.keys.energyplus import NOT_INSTALLED, check_energyplus

_KEYS: dict[str, Any] = {
    "energyplus": {"model": "doe:medium_office", "weather": "doe:usa_il_chicago"},
    "simulator": "energyplus",
    "start": "2023-06-05",
    "price": {"schedule": {"weekdays": {"07:00": 0.14, "13:00": 0.32, "19:00": 0.14, "22:00": 0.08}, "weekend": 0.08}},
    "fuel_price": 0.035,
    "demand_rate": 15,
}
_METHODS = {"guideline36": {}, "primal_dual": {"horizon": 48, "shrink_horizon": True}}


def measure(given: Request) -> list[str]:
    if find_spec("pyenergyplus") is None:
        return [NOT_INSTALLED]
    days = 2 if given.quick else 84

    def stages(code: Path) -> list[list[float]]:
        with tempfile.TemporaryDirectory(prefix="hvac-benchmark-") as empty:
            job = {"keys": _KEYS | {"days": days}, "methods": _METHODS}
            return run_script("closed_loop_visit.py", job, code, HVAC_CACHE=empty)

    first, measured = _plain_seconds(days), stages(CHECKOUT)
    plain = statistics.mean([first, _plain_seconds(days)])
    measured.append([sum(column) for column in zip(*measured, strict=True)])
    names = ["The fit, with its two runs", *(f"`{method}`, with its prediction" for method in _METHODS), "All three"]
    rows = [
        [name, duration(seconds), f"{seconds / plain:.1f}", f"{own / plain:.1f}"]
        for name, (seconds, own) in zip(names, measured, strict=True)
    ]
    header = [f"The medium office, {days} days", "Time", "In plain runs", "Of which in EnergyPlus"]
    return [
        *table(header, [["A plain run", duration(plain), 1, 1], *rows]),
        *given.compared("All three", measured[-1][0], lambda code: sum(seconds for seconds, _ in stages(code))),
    ]


def _plain_seconds(count: int) -> float:
    """Without callbacks, output files or a lead-in."""
    source = read_source(check_energyplus(_KEYS["energyplus"]), Path())
    days = RunDays(date.fromisoformat(_KEYS["start"]), count)
    files, started = source.files(source.model_for(days), days), time.perf_counter()
    with Process(source.label, ARGUMENTS, files) as process:
        process.finish()
        return time.perf_counter() - started
