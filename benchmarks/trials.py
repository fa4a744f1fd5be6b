"""Timing solves side by side, each in a process of its own so that its peak memory is its own."""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

_PROJECT = Path(__file__).parents[1]
#: A trial that has had this long is not visited again.
_SECONDS_A_TRIAL = 20.0


class Request(NamedTuple):
    """What the command line asked for."""

    quick: bool  #: small sizes, to try the benchmark out
    release: Path | None  #: a checkout of the commit to compare with
    scenarios: list[Path]
    folder: Path  #: for the output


class Target(NamedTuple):
    """A row of the table of targets."""

    work: str
    ours: str
    other: str  #: what it is compared with, and that one's figure
    measured: str
    target: str
    met: bool


@dataclass(frozen=True)
class Trial:
    scenario: Mapping[str, Any] | Path  #: scenario keys, or a scenario file
    method: str
    options: Mapping[str, Any] = field(default_factory=dict)
    checkout: Path | None = None  #: the code to time, if not this project's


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
            timing = _visit(trial)
            print(f"  {trial.method} {dict(trial.options)}: {timing}", file=sys.stderr)
            if visit:
                timings[place].seconds += timing.seconds
            else:
                timings.append(timing)
    return timings


def _visit(trial: Trial) -> Timing:
    scenario = str(trial.scenario) if isinstance(trial.scenario, Path) else dict(trial.scenario)
    answer = subprocess.run(
        [sys.executable, "-P", str(Path(__file__).with_name("visit.py"))],
        input=json.dumps({"scenario": scenario, "method": trial.method, "options": dict(trial.options)}),
        env=environment_of(trial.checkout),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return Timing(**json.loads(answer.stdout.splitlines()[-1]))


def environment_of(checkout: Path | None) -> dict[str, str]:
    """For a process that imports `hvac` from `checkout`, or from this project."""
    return os.environ | {"PYTHONPATH": str((checkout or _PROJECT).resolve())}


def checkout_of(release: str, folder: Path) -> Path:
    """`release` if it is a checkout, and otherwise that commit's files under `folder`, kept for their kernels."""
    if Path(release, "hvac").is_dir():
        return Path(release).resolve()

    def git(*arguments: str) -> bytes:
        return subprocess.run(["git", *arguments], cwd=_PROJECT, stdout=subprocess.PIPE, check=True).stdout

    commit = git("rev-parse", "--short", "--verify", "--end-of-options", f"{release}^{{commit}}").decode().strip()
    checkout = folder.resolve() / f"commit-{commit}"
    if not checkout.exists():
        unfinished = checkout.with_suffix(".part")
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
            archive.extractall(unfinished, filter="data")
        unfinished.rename(checkout)
    return checkout


def table(header: list[str], rows: list[list[Any]]) -> list[str]:
    """Markdown lines."""
    return ["| " + " | ".join(map(str, cells)) + " |" for cells in (header, ["---"] * len(header), *rows)]
