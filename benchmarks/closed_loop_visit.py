"""One process's fit and closed loops, from JSON on stdin to JSON on stdout. It runs on earlier commits too."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hvac import build_scenario, solve
from hvac.support.kernels import clock


def visit(keys: dict[str, Any], methods: dict[str, dict[str, Any]]) -> list[tuple[float, float]]:
    """The seconds of the fit and of each method, each with those that EnergyPlus's processes worked."""
    stages = []

    @contextmanager
    def timed() -> Iterator[None]:
        started, worked = clock(), _children_seconds()
        yield
        stages.append((clock() - started, _children_seconds() - worked))

    with timed():
        scenario = build_scenario(keys)
    for method, options in methods.items():
        with timed():
            result = solve(scenario, method, **options)
        if result.controls is None:
            raise RuntimeError(f"{method}: {result.message}")
    return stages


def _children_seconds() -> float:
    return os.times().children_user + os.times().children_system


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(visit(**json.load(sys.stdin))))
