"""Timing solves side by side, each in a process of its own so that its peak memory is its own."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.earlier import CHECKOUT, importing

#: A trial that has had this long is not visited again.
_SECONDS_A_TRIAL = 20.0


class Request(NamedTuple):
    """What the command line asked for."""

    quick: bool  #: small sizes, to try the benchmark out
    scenarios: list[Path]
    before: Path | None = None  #: the folder of an earlier commit's code

    def compared(self, work: str, seconds: float, measure: Callable[[Path], float]) -> list[str]:
        """Lines on the earlier commit, if there is one. `measure` times the same `work` on a folder's code."""
        if self.before is None:
            return []
        earlier = measure(self.before)
        then = f"{duration(earlier)} at {self.before.name}"
        return ["", f"{work}: {duration(seconds)}, against {then}. That is {earlier / seconds:.2f} × as fast."]


@dataclass(frozen=True)
class Trial:
    scenario: Mapping[str, Any] | Path  #: scenario keys, or a scenario file
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    bound: bool = True  #: False leaves out the lower bound, as for a case that shares its scenario's


@dataclass
class Timing:
    seconds: list[float]  #: `solve_seconds` of each run
    peak_bytes: int  #: of the whole process, its imports included
    scalars: dict[str, Any]

    @property
    def median(self) -> float:
        return statistics.median(self.seconds)

    @property
    def brief(self) -> str:
        """The median, with the status unless that is `solved`."""
        status = self.scalars["status"]
        return duration(self.median) + ("" if status == "solved" else f", `{status}`")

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
            timing = time_trial(trial)
            print(f"  {trial.method} {dict(trial.options)}: {timing}", file=sys.stderr)
            if visit:
                timings[place].seconds += timing.seconds
            else:
                timings.append(timing)
    return timings


def time_trial(trial: Trial, code: Path = CHECKOUT) -> Timing:
    scenario = str(trial.scenario) if isinstance(trial.scenario, Path) else dict(trial.scenario)
    job = {"scenario": scenario, "method": trial.method, "options": dict(trial.options), "bound": trial.bound}
    return Timing(**run_script("visit.py", job, code))


def run_script(name: str, job: Mapping[str, Any], code: Path, **variables: str) -> Any:
    """The answer of one of this folder's scripts to `job`, with `hvac` taken from the folder `code`."""
    answer = subprocess.run(
        [sys.executable, "-P", Path(__file__).with_name(name)],
        input=json.dumps(job),
        stdout=subprocess.PIPE,
        env=importing(code, **variables),
        text=True,
        check=True,
    )
    return json.loads(answer.stdout.splitlines()[-1])


def nanoseconds(iteration: Callable[[], Any], cells: int) -> str:
    """The best of many, since the machine's limit is what a disturbance hides."""
    iteration()
    samples = []
    for _ in range(20):
        started = time.perf_counter()
        iteration()
        samples.append(time.perf_counter() - started)
    return f"{min(samples) * 1e9 / cells:.2f}"


def sized(zones: int, **keys: Any) -> dict[str, Any]:
    """The paper's building with a fan that is sized for its zones."""
    return {"zones": zones, "fan": "sized", **keys}


def table(header: list[str], rows: list[list[Any]]) -> list[str]:
    """Markdown lines."""
    return ["| " + " | ".join(map(str, cells)) + " |" for cells in (header, ["---"] * len(header), *rows)]
