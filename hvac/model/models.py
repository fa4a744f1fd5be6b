"""The models by name, and a scenario of any of them from its variables."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

from numpy.typing import ArrayLike

from hvac.model.paper.scenario import PaperScenario
from hvac.model.scenario import Scenario, validated
from hvac.model.vav.scenario import VavScenario, plant_sizes
from hvac.support.errors import InputError, suggest

MODELS: dict[str, type[Scenario]] = {kind.model: kind for kind in (PaperScenario, VavScenario)}


def scenario_class(model: object) -> type[Scenario]:
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"model is {model!r:.80}, which is not one of the models. {suggest(model, MODELS)}")
    return MODELS[model]


@overload
def make_scenario(*, steps: int, zones: int, model: Literal["paper"] = ..., **variables: Any) -> PaperScenario: ...
@overload
def make_scenario(*, steps: int, zones: int, model: Literal["vav"], **variables: Any) -> VavScenario: ...
@overload
def make_scenario(*, steps: int, zones: int, model: str, **variables: Any) -> Scenario: ...
def make_scenario(
    *,
    steps: int,
    zones: int,
    model: str = "paper",
    zone_names: Sequence[str] | None = None,
    start: str | None = None,
    lookahead: Mapping[str, ArrayLike] | None = None,
    forecast: Scenario | None = None,
    **variables: Any,
) -> Scenario:
    """Validate the variables of `model`, and spread each to its full shape. One with a default may be left out.

    A number stands for every step and zone. A (step, zone) variable also takes the shapes (steps, 1) and
    (1, zones), and a flat list whose length fits the steps or the zones but not both. So do (step, handler) and
    (step, charge) variables. The VAV model also takes `handlers`, `charges`, `handler_names` and `charge_names`.
    """
    kind = scenario_class(model)
    sizes = {"step": steps, "zone": zones}
    if kind is VavScenario:
        sizes |= plant_sizes(variables, variables.pop("handlers", None), variables.pop("charges", None))
    return validated(
        kind, sizes, zone_names=zone_names, start=start, lookahead=lookahead, forecast=forecast, **variables
    )


def frame_of(scenario: Scenario) -> dict[str, Any]:
    """What `make_scenario` needs besides the arrays to make `scenario` again. It is JSON-able."""
    return {
        "model": scenario.model,
        **{f"{dim}s": size for dim, size in scenario.sizes.items() if dim != "link"},
        **{f"{dim}_names": names for dim, names in scenario.names.items()},
        "start": scenario.start,
        "seed": scenario.seed,
        "metadata": scenario.metadata,
    }
