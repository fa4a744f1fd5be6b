"""The choice of measures, on buildings whose costs are given by a formula."""

import math
import random

import pytest

from hvac.report.bill.advice import payback
from hvac.report.bill.assessed import headline_without_change
from hvac.study.definition.assessment import CHOICES, IN_ORDER, NOISE, TODAY, Assessment, Outcome, climb
from hvac.study.definition.report_settings import MeasureCost

MEASURES = dict.fromkeys([*CHOICES, *IN_ORDER[1:]], True)


def climbed(outcome, **settings):
    """The settled ladder, what was run, and in how many rounds."""
    assessment, outcomes, rounds = Assessment(**{"days": 7.0, "measures": MEASURES} | settings), {}, 0
    while (ladder := climb(assessment, outcomes)).wanted:
        assert outcomes.keys().isdisjoint(ladder.wanted)
        outcomes |= {stack: outcome(stack) for stack in ladder.wanted}
        rounds += 1
    return ladder, outcomes, rounds


def additive(savings, discomforts=None):
    def outcome(stack):
        added = {name: (discomforts or {}).get(name, 0) for name in stack}
        own = sum(amount for name, amount in added.items() if name not in CHOICES)
        return Outcome(1000 - sum(savings.get(name, 0) for name in stack), 2 + sum(added.values()), 2 + own)

    return outcome


def verdicts(ladder):
    return {step.measure: step.verdict for step in ladder.steps}


def test_only_what_saves_beyond_the_noise_and_keeps_comfort_is_recommended():
    savings = {
        "retuned": 100,
        "minimum_flow": 80,
        "pressure_reset": 4,
        "free_hours": 30,
        "band": 90,
        "primal_dual": 150,
    }
    ladder, _, _ = climbed(additive(savings, {"minimum_flow": 1, "band": 40}))
    assert verdicts(ladder) == {
        "retuned": "recommended",
        "minimum_flow": "costs comfort",
        "pressure_reset": "too small",
        "free_hours": "recommended",
        "primal_dual": "saves",
        "occupied": "too small",
        "band": "choice",
    }
    assert ladder.recommended == {"retuned", "free_hours"}
    steps = {step.measure: step for step in ladder.steps}
    assert (steps["primal_dual"].saving_alone, steps["primal_dual"].saving) == (150, 50)
    assert (steps["free_hours"].saving_alone, steps["band"].discomfort) == (30, 40)


def test_a_choice_that_the_study_asks_for_comes_first_and_sets_the_level_of_comfort():
    savings = {"band": 90, "retuned": 100, "minimum_flow": 80}
    ladder, _, _ = climbed(additive(savings, {"band": 40, "minimum_flow": 1}), asked=["band"])
    assert (ladder.steps[0].measure, ladder.recommended) == ("band", {"band", "retuned"})


def test_a_measure_whose_run_fails_is_left_out_and_right_guesses_take_three_rounds():
    savings = dict.fromkeys(IN_ORDER, 50) | {"minimum_flow": math.nan}
    ladder, _, rounds = climbed(additive(savings))
    assert (verdicts(ladder)["minimum_flow"], ladder.recommended, rounds) == (
        "failed",
        {*IN_ORDER} - {"minimum_flow"},
        3,
    )


def test_failed_runs_are_no_reason_to_leave_the_settings_as_they_are():
    useless, failed = (climbed(additive({"retuned": saving}))[0].steps for saving in (0, math.nan))
    assert headline_without_change(useless, 7).startswith("Leave the settings as they are: over 7 days")
    assert headline_without_change(failed, 7).startswith("Nothing can be recommended yet")


@pytest.mark.parametrize("seed", range(30))
def test_however_measures_interact_the_recommended_steps_add_up_to_their_joint_run(seed):
    draw = random.Random(seed)

    def outcome(stack):
        return Outcome(1000 - sum(draw.uniform(-20, 40) for _ in stack), *[2 + draw.choice([0, 0, len(stack)])] * 2)

    ladder, outcomes, _ = climbed(outcome)
    taken = [step for step in ladder.steps if step.verdict == "recommended"]
    assert sum(step.saving for step in taken) == pytest.approx(1000 - outcomes[ladder.recommended].cost)
    assert all(step.saving > NOISE * 1000 for step in taken)
    assert outcomes[ladder.recommended].discomfort == outcomes[TODAY].discomfort
    assert sum("primal_dual" in stack for stack in outcomes) == 2  # the longest runs are never guesses


def test_a_payback_nets_the_yearly_cost_and_never_scales_a_saving_up():
    assert payback(1200, 365, MeasureCost(installed=2500, yearly=200)) == (2.5, 3000)
    assert payback(2400, 730, MeasureCost(installed=2500, yearly=200)) == (2.5, 3000)
    assert payback(100, 28, MeasureCost(installed=2500)) == (25, 300)
    assert payback(100, 365, MeasureCost(installed=2500, yearly=200)) == (math.inf, 0)
