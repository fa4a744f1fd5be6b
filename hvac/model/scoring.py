"""The one scorer: it simulates any method's controls on their model, and measures cost, energy and comfort."""

import numpy as np
from numpy.typing import ArrayLike

from hvac.model.isolation import trusted
from hvac.model.models import PHYSICS
from hvac.model.result import FLOW_TOLERANCE, Score
from hvac.model.scenario import Scenario
from hvac.model.state import Controls
from hvac.model.validation import as_numbers, label
from hvac.model.variables import Floats, for_kernel, rows
from hvac.support.errors import InputError

#: K: EnergyPlus's default tolerance for the time that a setpoint is not met.
_UNMET = 0.2
#: °C
_PLAUSIBLE = (-30.0, 60.0)


def score(scenario: Scenario, *controls: ArrayLike | None, **named: ArrayLike | None) -> Score:
    """Simulate a schedule, and measure the outcome. The controls are those of `Controls`, in order or by name.

    `flow` (kg/s), `reheat`, `local_heating` and `local_cooling` (kW) are (step, zone), and `supply_temperature` (°C) is
    (step, handler). All but `flow` belong to the VAV model, where they default to their lower limits.

    >>> full_air = hvac.score(scenario, scenario.flow_max)
    >>> print(full_air.cost, full_air.discomfort)
    """
    scenario = trusted(scenario)
    given = Controls(*controls, **named)  # type: ignore[arg-type]
    return PHYSICS[scenario.model].score(scenario, checked_controls(scenario, given))


def checked_controls(scenario: Scenario, given: Controls) -> Controls:
    """Every control of the scenario, as arrays that kernels take, if they are finite and of the right shape."""
    own, present = scenario.controls, given.named()
    if other := [name for name in present if name not in own]:
        raise InputError(
            f"This scenario of model: {scenario.model} has no control but {', '.join(own)}. "
            f"Leave {other[0]} out, or use a scenario that has it."
        )
    if "flow" not in present and scenario.sizes.get("handler", 1):
        raise InputError(f"The flow is missing. Give {scenario.steps} steps × {scenario.zones} zones.")
    resting = {name: for_kernel(own[name].limits(scenario)[0]) for name in own if name not in present}
    return Controls(**resting, **{name: _checked(scenario, name, present[name], own[name].dim) for name in present})


def _checked(scenario: Scenario, name: str, values: ArrayLike, dim: str) -> Floats:
    array, columns = as_numbers(name, values), scenario.sizes[dim]
    if array.shape != (scenario.steps, columns):
        raise InputError(f"{name} has the shape {array.shape}. Give {scenario.steps} steps × {columns} {dim}s.")
    if np.count_nonzero(np.isfinite(array)) < array.size:
        step, column = np.argwhere(~np.isfinite(array))[0]
        place = label(scenario.names, dim, column)
        raise InputError(f"{name} is {array[step, column]} at step {step}, {place}. Give a number.")
    return for_kernel(array)


def keeps_limits(scenario: Scenario, verdict: Score) -> bool:
    """Whether the schedule is one that the problem allows. Unlike a `feasible` one, it may pay for discomfort."""
    return verdict.feasible or (scenario.comfort_is_priced and verdict.control_excess <= FLOW_TOLERANCE)


def unmet_share(scenario: Scenario, verdict: Score) -> float:
    """The share of the zones' occupied steps that end outside the band by more than `_UNMET`."""
    if verdict.temperature is None or verdict.comfort_excess <= _UNMET:
        return 0.0
    low, high, occupied = rows(scenario.temperature_min), rows(scenario.temperature_max), scenario.occupied_steps
    unmet = occupied & ((verdict.temperature < low - _UNMET) | (verdict.temperature > high + _UNMET))
    return int(np.count_nonzero(unmet)) / max(int(np.count_nonzero(occupied)), 1)


def implausible_temperature(scenario: Scenario, verdict: Score) -> tuple[float, str]:
    """The °C that lie furthest outside what any building reaches, and a sentence on that zone. Else NaN and ""."""
    coldest, hottest = _PLAUSIBLE
    temperature = verdict.temperature
    if temperature is None or coldest <= temperature.min() <= temperature.max() <= hottest:
        return np.nan, ""
    step, zone = np.unravel_index(
        np.argmax(np.maximum(temperature - hottest, coldest - temperature)), temperature.shape
    )
    return float(temperature[step, zone]), (
        f"The temperature of {scenario.zone_label(int(zone))} reaches {temperature[step, zone]:.0f} °C, which is not "
        "plausible: check its gains, resistances and units."
    )


def worst_breach(scenario: Scenario, controls: Controls, verdict: Score) -> str:
    """One sentence for each kind of limit that the schedule breaks, naming the worst place and its bound."""
    if verdict.feasible:
        return ""
    sentences = []

    def tell(quantity: str, values: Floats, unit: str, dim: str, bounds: tuple[str, str], tolerance: float) -> None:
        low, high = (
            getattr(scenario, name).reshape(values.shape) if name else np.zeros(values.shape) for name in bounds
        )
        if not (excess := np.maximum(values - high, low - values)).size:
            return
        step, column = place = np.unravel_index(np.argmax(excess), values.shape)
        if not excess[place] <= tolerance:
            side, name, limit = ("above", bounds[1], high) if values[place] > high[place] else ("below", bounds[0], low)
            where = f" of {label(scenario.names, dim, int(column))}" if dim in scenario.sizes else ""
            unit = unit.replace("degC", "°C")
            sentences.append(
                f"The {quantity}{where} is {values[place]:.3f} {unit} at step {step}, {side} {name or 'zero'} "
                f"({limit[place]:g} {unit})."
            )

    if verdict.temperature is not None:
        band = ("temperature_min", "temperature_max")
        tell("temperature", verdict.temperature, "°C", "zone", band, scenario.comfort_tolerance)
    for name, control in scenario.controls.items():
        values, bounds = getattr(controls, name), (control.lower or "", control.upper)
        tell(name.replace("_", " "), values, control.variable.unit, control.dim, bounds, FLOW_TOLERANCE)
    if verdict.total_flow_excess > FLOW_TOLERANCE or verdict.control_excess > FLOW_TOLERANCE:
        total = scenario.by_handler(controls.flow)
        tell("total flow", total, "kg/s", "handler", ("", "total_flow_max"), FLOW_TOLERANCE)
    return " ".join(sentences)
