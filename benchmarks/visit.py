"""One process's solves of one trial, from JSON on stdin to JSON on stdout. It runs on earlier commits too."""

import json
import resource
import sys
from pathlib import Path
from typing import Any

import hvac
from hvac.methods.bound import NO_BOUND
from hvac.methods.solving import solve_case

#: A process repeats its solve for about this long, so that a solve of milliseconds has many samples.
_SECONDS_A_VISIT, _MOST_RUNS = 0.4, 100


def visit(scenario: dict[str, Any] | str, method: str, options: dict[str, Any], bound: bool) -> dict[str, Any]:
    seconds: list[float] = []
    while sum(seconds) < _SECONDS_A_VISIT and len(seconds) < _MOST_RUNS:
        building = hvac.read_scenario(scenario) if isinstance(scenario, str) else hvac.build_scenario(scenario)
        result = hvac.solve(building, method, **options) if bound else solve_case(building, method, options, NO_BOUND)
        scalars = result.scalars()
        if scalars["status"] in ("unavailable", "failed"):
            raise RuntimeError(f"{method}: {scalars['message']}")
        seconds.append(scalars["solve_seconds"])
    # The first of several runs warms the caches.
    return {"seconds": seconds[1:] or seconds, "peak_bytes": _peak_bytes(), "scalars": scalars}


def _peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's peak too
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    print(json.dumps(visit(**json.load(sys.stdin)), default=lambda number: number.item()))
