"""Steps a second of the Gymnasium environments: one building at a time, and many in one call."""

import time
from typing import Any

import hvac
from benchmarks.trials import table

_SECONDS = 1.0


def _steps_a_second(env: Any, buildings: int, steps: int) -> float:
    """The best of several episodes. The first also compiles."""
    action, best, started = env.action_space.sample(), 0.0, time.perf_counter()
    for episode in range(1000):
        env.reset()
        before = time.perf_counter()
        for _ in range(steps):
            env.step(action)
        best = max(best, buildings * steps / (time.perf_counter() - before))
        if episode >= 2 and time.perf_counter() - started > _SECONDS:
            break
    return best


def measure(quick: bool) -> list[str]:
    buildings, lines = 20 if quick else 1000, []
    for model, zones in (("paper", 5), ("vav", 15)):
        scenarios = [hvac.build_scenario({"model": model, "zones": zones, "seed": seed}) for seed in range(buildings)]
        alone = _steps_a_second(hvac.make_env(scenarios[0]), 1, scenarios[0].steps)
        together = _steps_a_second(hvac.make_env(scenarios), buildings, scenarios[0].steps)
        lines.append([model, str(zones), f"{alone:,.0f}", f"{together:,.0f}", f"{together / alone:.0f} ×"])
    return table(["Model", "Zones", "One building, steps/s", f"{buildings:,} buildings, steps/s", "Ratio"], lines)
