"""Timing solves side by side, each in a process of its own so that its peak memory is its own."""

import multiprocessing
import resource
import statistics
import sys
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import hvac

#: A process repeats its solve for about this long, so that a solve of milliseconds has many samples.
_SECONDS_A_VISIT = 0.5
#: A trial that has had this long is not visited again.
_SECONDS_A_TRIAL = 60.0


@dataclass(frozen=True)
class Trial:
    scenario: Mapping[str, Any] | Path  #: scenario keys, or a scenario file
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class Timing:
    seconds: list[float]  #: `solve_seconds` of each run
    peak_bytes: int  #: of the whole process, its imports included
    scalars: dict[str, Any]

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    def __str__(self) -> str:
        if len(self.seconds) == 1:
            return f"{duration(self.median)} (1 run)"
        spread = f"{duration(min(self.seconds))} to {duration(max(self.seconds))}"
        return f"{duration(self.median)} ({spread}, {len(self.seconds)} runs)"


def duration(seconds: float) -> str:
    return (
        f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s" if seconds < 100 else f"{seconds:.0f} s"
    )


def time_trials(trials: list[Trial], visits: int) -> list[Timing]:
    """Visit the trials in turn, several times over, so that a slow spell of the machine falls on all of them."""
    timings: list[Timing] = []
    for visit in range(visits):
        for place, trial in enumerate(trials):
            if visit and sum(timings[place].seconds) > _SECONDS_A_TRIAL:
                continue
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                timing = process.submit(_visit, trial).result()
            print(f"  {trial.method} {dict(trial.options)}: {timing}", file=sys.stderr)
            if visit:
                timings[place].seconds += timing.seconds
            else:
                timings.append(timing)
    return timings


def _visit(trial: Trial) -> Timing:
    hvac.solve(hvac.build_scenario({"steps": 4}), trial.method, **trial.options)  # loads libraries and kernels
    seconds: list[float] = []
    while sum(seconds) < _SECONDS_A_VISIT and len(seconds) < 15:
        source = trial.scenario
        scenario = hvac.read_scenario(source) if isinstance(source, Path) else hvac.build_scenario(source)
        scalars = hvac.solve(scenario, trial.method, **trial.options).scalars()
        if scalars["status"] in ("unavailable", "failed"):
            raise RuntimeError(f"{trial.method}: {scalars['message']}")
        seconds.append(scalars["solve_seconds"])
    return Timing(seconds, _peak_bytes(), scalars)


def _peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def table(header: list[str], rows: list[list[Any]]) -> list[str]:
    """Markdown lines."""
    return ["| " + " | ".join(map(str, cells)) + " |" for cells in (header, ["---"] * len(header), *rows)]
