"""The one scorer: it simulates any method's controls on their model, and measures cost, energy and comfort."""

import math

import numpy as np
from numpy.typing import ArrayLike

from hvac.model.paper.scenario import PaperScenario
from hvac.model.paper.scoring import score_flow
from hvac.model.result import FLOW_TOLERANCE, Score
from hvac.model.scenario import Scenario, trusted
from hvac.model.state import Controls
from hvac.model.validation import as_numbers, label
from hvac.model.variables import Floats, for_kernel
from hvac.model.vav.scenario import VavScenario
from hvac.model.vav.scoring import score_controls
from hvac.support.errors import InputError

#: °C
_PLAUSIBLE = (-30.0, 60.0)


def score(
    scenario: Scenario, flow: ArrayLike, reheat: ArrayLike | None = None, supply_temperature: ArrayLike | None = None
) -> Score:
    """Simulate a schedule, and measure the outcome.

    `flow` (kg/s) and `reheat` (kW) are (step, zone), and `supply_temperature` (°C) is (step, handler). The last two
    belong to the VAV model, where they default to no reheat and the lowest supply temperature.
    """
    scenario = trusted(scenario)
    controls = checked_controls(scenario, flow, reheat, supply_temperature)
    if isinstance(scenario, VavScenario):
        return score_controls(scenario, controls)
    assert isinstance(scenario, PaperScenario)
    return score_flow(scenario, controls.flow)


def checked_controls(
    scenario: Scenario, flow: ArrayLike, reheat: ArrayLike | None = None, supply_temperature: ArrayLike | None = None
) -> Controls:
    """The controls of the scenario's model, as arrays that kernels take, if they are finite and of the right shape."""
    checked_flow = _checked(scenario, "flow", flow, "zone")
    if not isinstance(scenario, VavScenario):
        if reheat is not None or supply_temperature is not None:
            raise InputError("The paper's model has no control but flow. Leave the others out, or use model: vav.")
        return Controls(checked_flow)
    supply = scenario.supply_temperature if supply_temperature is None else supply_temperature
    return Controls(
        checked_flow,
        np.zeros(checked_flow.shape) if reheat is None else _checked(scenario, "reheat", reheat, "zone"),
        _checked(scenario, "supply_temperature", supply, "handler"),
    )


def _checked(scenario: Scenario, name: str, values: ArrayLike, dim: str) -> Floats:
    array, columns = as_numbers(name, values), scenario.sizes[dim]
    if array.shape != (scenario.steps, columns):
        raise InputError(f"{name} has the shape {array.shape}. Give {scenario.steps} steps × {columns} {dim}s.")
    if not np.isfinite(array).all():
        step, column = np.argwhere(~np.isfinite(array))[0]
        place = label(scenario.names, dim, column)
        raise InputError(f"{name} is {array[step, column]} at step {step}, {place}. Give a number.")
    return for_kernel(array)


def implausible_temperature(scenario: Scenario, verdict: Score) -> str:
    """A sentence on the zone that lies furthest outside what any building reaches, if one does."""
    coldest, hottest = _PLAUSIBLE
    temperature = verdict.temperature
    if temperature is None or coldest <= temperature.min() <= temperature.max() <= hottest:
        return ""
    step, zone = np.unravel_index(
        np.argmax(np.maximum(temperature - hottest, coldest - temperature)), temperature.shape
    )
    return (
        f"The temperature of {scenario.zone_label(int(zone))} reaches {temperature[step, zone]:.0f} °C, which is not "
        "plausible: check its gains, resistances and units."
    )


def worst_breach(scenario: Scenario, controls: Controls, verdict: Score) -> str:
    """One sentence for each kind of limit that the schedule breaks, naming the worst place and its bound."""
    if verdict.feasible:
        return ""
    sentences = []

    def tell(quantity: str, values: Floats, unit: str, dim: str, bounds: tuple[str, str], tolerance: float) -> None:
        low, high = (np.broadcast_to(getattr(scenario, name, 0.0), values.shape) for name in bounds)
        excess = np.maximum(values - high, low - values)
        step, column = place = np.unravel_index(np.argmax(excess), values.shape)
        if not excess[place] <= tolerance:
            side, name, limit = ("above", bounds[1], high) if values[place] > high[place] else ("below", bounds[0], low)
            sentences.append(
                f"The {quantity} of {label(scenario.names, dim, int(column))} is {values[place]:.3f} {unit} at step "
                f"{step}, {side} {name} ({limit[place]:g} {unit})."
            )

    if verdict.temperature is not None and math.isinf(getattr(scenario, "discomfort_price", math.inf)):
        band = ("temperature_min", "temperature_max")
        tell("temperature", verdict.temperature, "°C", "zone", band, scenario.comfort_tolerance)
    tell("flow", controls.flow, "kg/s", "zone", ("flow_min", "flow_max"), FLOW_TOLERANCE)
    if isinstance(scenario, VavScenario):
        assert controls.reheat is not None and controls.supply_temperature is not None
        supply_range = ("supply_temperature", "supply_temperature_max")
        total = scenario.by_handler(controls.flow)
        tell("total flow", total, "kg/s", "handler", ("zero", "total_flow_max"), FLOW_TOLERANCE)
        tell("reheat", controls.reheat, "kW", "zone", ("zero", "reheat_max"), FLOW_TOLERANCE)
        tell("supply air", controls.supply_temperature, "°C", "handler", supply_range, FLOW_TOLERANCE)
    elif isinstance(scenario, PaperScenario) and verdict.total_flow_excess > FLOW_TOLERANCE:
        total, limit = controls.flow.sum(axis=1), scenario.total_flow_max
        step = int(np.argmax(np.maximum(total - limit, 0) / np.maximum(limit, 1)))
        sentences.append(
            f"The total flow is {total[step]:.4g} kg/s at step {step}, above total_flow_max ({limit[step]:g} kg/s)."
        )
    return " ".join(sentences)
