"""What `hvac assess` tries, and how it chooses. The command and the bill both climb this ladder, so they agree."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from pydantic import Field

from hvac.study.definition.columns import METRIC_PREFIX
from hvac.support.settings import Settings

if TYPE_CHECKING:
    import pandas as pd  # slow to import, and every process of a study loads this module

RETUNED, PREDICTIVE = "retuned", "primal_dual"
#: The measures that give up comfort on purpose.
CHOICES = ("occupied", "band")
#: The others, from the cheapest to install.
IN_ORDER = (RETUNED, "minimum_flow", "pressure_reset", "free_hours")

#: Of today's bill. It is a margin, since the slightest change can move a night cycle or a peak in EnergyPlus.
NOISE = 0.005
#: Discomfort counts as unchanged within this share of today's, or these K·h a zone and day.
COMFORT_SHARE, COMFORT_PER_DAY = 0.05, 0.05

#: Measures that are applied together. The empty one is the building as it is.
Stack = frozenset[str]
TODAY = Stack()

#: "saves" is beyond the noise and with comfort kept, but outside the recommendation, as is a "choice".
Verdict = Literal["recommended", "saves", "choice", "too small", "costs comfort", "failed"]
PAYING = ("recommended", "saves", "choice")


class Assessment(Settings):
    """The key `assessment` of the study that `hvac assess` writes."""

    days: float
    #: The value of each measure that is tried, as under the scenario's `measures`.
    measures: dict[str, Any] = Field(default_factory=dict)
    #: The `CHOICES` that the user's study states, and that may therefore be recommended.
    asked: list[str] = Field(default_factory=list)
    #: Why each other measure is not tried.
    skipped: dict[str, str] = Field(default_factory=dict)
    #: The stack of each entry of `cases`.
    stacks: list[list[str]] = Field(default_factory=list)


class Outcome(NamedTuple):
    cost: float
    discomfort: float  #: K·h a zone outside today's setpoints
    own_discomfort: float  #: the same outside the band that the stack's choices leave


class Step(NamedTuple):
    measure: str
    stack: Stack  #: with the recommended steps before it
    saving_alone: float
    saving: float  #: what it adds to those steps
    discomfort: float  #: K·h a zone that it adds to them, against today's setpoints
    verdict: Verdict


class Ladder(NamedTuple):
    steps: list[Step]
    recommended: Stack
    #: The stacks to run next. While there are any, the steps are guesses.
    wanted: list[Stack]


def outcome_of(case: Mapping[Any, Any]) -> Outcome:
    """From a row of the table of cases."""
    known = (case.get(key, math.nan) for key in (f"{METRIC_PREFIX}thermostat_discomfort", "original_discomfort"))
    return Outcome(
        case["cost"], next((each for each in known if not math.isnan(each)), case["discomfort"]), case["discomfort"]
    )


def cases_by_stack(assessment: Assessment, table: "pd.DataFrame") -> dict[Stack, dict[Any, Any]]:
    """The rows of the study's `table` of cases."""
    rows = {row["entry"]: row for row in table.to_dict("records")}
    return {Stack(stack): rows[entry] for entry, stack in enumerate(assessment.stacks) if entry in rows}


def verdict_on(saving: float, bill: float, discomfort: float, usual: float, days: float) -> Verdict:
    """On a change that saves `saving` of today's `bill`, with `discomfort` where the building has its `usual` one."""
    if math.isnan(saving):
        return "failed"
    if saving <= NOISE * abs(bill):
        return "too small"
    return "costs comfort" if discomfort - usual > max(COMFORT_SHARE * usual, COMFORT_PER_DAY * days) else "recommended"


def climb(assessment: Assessment, outcomes: Mapping[Stack, Outcome]) -> Ladder:
    """Add each measure to those before it that are recommended, as far as `outcomes` tell.

    First every measure is wanted alone. Then the stack is wanted, on the guess that what paid alone pays there too, and
    again after each wrong guess. Last come the unasked choices and predictive control, on top of the settled stack.
    """
    tried = [name for name in (*assessment.asked, *IN_ORDER) if name in assessment.measures or name == RETUNED]
    offered = [name for name in CHOICES if name in assessment.measures and name not in tried]
    unknown = Outcome(math.nan, math.nan, math.nan)
    today = outcomes.get(TODAY, unknown)
    chosen = TODAY  # the stack that sets the level of comfort

    def step(measure: str, below: Stack) -> Step:
        stack = _with(below, measure, assessment)
        before, after, usual = (outcomes.get(each, unknown) for each in (below, stack, chosen))
        saving, field = before.cost - after.cost, "own_discomfort" if chosen else "discomfort"
        felt, allowed = (0, 0) if measure in CHOICES else (getattr(after, field), getattr(usual, field))
        verdict = verdict_on(saving, today.cost, felt, allowed, assessment.days)
        without, within = (outcomes.get(each, unknown).cost for each in _alone(measure))
        return Step(measure, stack, without - within, saving, after.discomfort - before.discomfort, verdict)

    steps, stack = [], TODAY
    for measure in tried:
        steps.append(found := step(measure, stack))
        is_known = {stack, found.stack} <= outcomes.keys()
        if found.verdict == "recommended" if is_known else found.saving_alone > NOISE * abs(today.cost):
            stack = found.stack
            chosen = stack if measure in CHOICES else chosen
    for measure in (PREDICTIVE, *offered):
        found, outside = step(measure, stack), "choice" if measure in CHOICES else "saves"
        steps.append(found._replace(verdict=outside) if found.verdict == "recommended" else found)  # type: ignore[arg-type]

    rounds = (
        [each for measure in (*tried, *offered) for each in _alone(measure)],
        [each.stack for each in steps[: len(tried)]],
        [_alone(PREDICTIVE)[1], *(each.stack for each in steps[len(tried) :])],
    )
    missing = ([each for each in dict.fromkeys(stacks) if each not in outcomes] for stacks in rounds)
    return Ladder(steps, stack, next(filter(None, missing), []))


def _with(stack: Stack, measure: str, assessment: Assessment) -> Stack:
    """Free hours need a sequence that uses them. Predictive control replaces that sequence, and brings them along."""
    if measure == PREDICTIVE:
        return stack - {RETUNED} | {PREDICTIVE} | {"free_hours"}.intersection(assessment.measures)
    return stack | {measure, RETUNED} if measure == "free_hours" else stack | {measure}


def _alone(measure: str) -> tuple[Stack, Stack]:
    """The stacks without and with a measure, whose difference is its saving alone."""
    without = Stack({RETUNED}) if measure == "free_hours" else TODAY
    return without, without | {measure}
