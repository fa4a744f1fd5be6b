"""What the registry knows of a method, and the options that every method has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from hvac.control.plans import Context, Plan
from hvac.model.limits import MOST_STEPS
from hvac.support.settings import Settings

Horizon = Annotated[int, Field(gt=0, le=MOST_STEPS)]


class Options(Settings):
    """The options of every method."""

    #: Steps that each window of a receding horizon plans. None plans all steps at once.
    horizon: Horizon | None = None
    #: Seconds for the whole run.
    time_limit: PositiveFloat | None = None
    #: Whether the method's controls are brought within the limits.
    repair: bool = True
    #: Steps of each window's plan that are applied.
    replan_every: Horizon = 1
    #: Whether the horizon shrinks to end with the run, so that nothing is bought for steps that are never scored.
    shrink_horizon: bool = True
    #: Whether an optimiser's short window must leave the heat or cold that a longer plan would. Needs `shrink_horizon`.
    end_value: bool = True
    #: Kelvins by which the band that the method sees is narrowed on each side.
    comfort_margin: NonNegativeFloat = 0.0
    #: Whose history of iterations is kept on a receding horizon: the first window's, or every window's.
    history: Literal["first", "all"] = "first"

    @model_validator(mode="after")
    def _replans_within_horizon(self) -> Self:
        if self.horizon is not None and self.replan_every > self.horizon:
            raise ValueError(f"replan_every ({self.replan_every}) is above horizon ({self.horizon}). Lower it")
        if self.horizon is None and self.replan_every > 1:
            raise ValueError("replan_every has no effect on a plan of all steps at once. Set horizon too")
        return self


class Tuned(NamedTuple):
    """A rule with its settings for one run."""

    plans: Mapping[str, Callable[[Any, Any, Context], Plan]]  #: in place of the method's
    settings: Mapping[str, Any]
    metrics: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Method:
    """A registry entry. Each method's module defines one as `METHOD`."""

    #: For each model that it takes, the function `plan(scenario, options, context)`.
    plans: Mapping[str, Callable[[Any, Any, Context], Plan]]
    options: type[Options]
    #: An optimiser is given a comfort band that can be kept, and repair restores comfort as well as the other limits.
    optimises: bool = True
    #: Whether an optimiser's own plans keep every limit, and so need no repair.
    keeps_limits: bool = False
    #: Whether it reacts to the true building, and so is not misled by a wrong forecast.
    feedback: bool = False
    #: Whether it plays controls that the scenario records, and so has no use for a forecast.
    recorded: bool = False
    #: Whether the lower bound is part of its answer, and so of its time. It then has the option `threads`.
    certifies: bool = False
    #: Whether it may be given the zones in the order that suits the processor's cache.
    any_zone_order: bool = False
    #: Whether two of its runs may share a process, each on a thread. IPOPT's may not, nor a user's.
    thread_safe: bool = False
    #: Whether it gives one step's controls at a time, whatever its horizon.
    stepwise: bool = False
    #: The steps of forecast that such a method reads, if that may be more than a day.
    forecast_steps: int = 1
    #: Peak memory per zone and planned step, for all models or for each.
    bytes_per_zone_step: int | Mapping[str, int] = 200
    #: Imports what `plans` need, outside their time. It returns how to get what is missing, or None.
    prepare: Callable[[], str | None] = lambda: None
    #: Raises InputError for a scenario that the method cannot take. It sees the whole run, before any window.
    check: Callable[[Any, Any], None] = lambda scenario, options: None
    #: For a rule whose settings depend on the whole run: finds them, from the arguments of a plan, before any window.
    tune: Callable[[Any, Any, Context], Tuned] | None = None
    #: The files of a user's method.
    sources: tuple[Path, ...] = ()
