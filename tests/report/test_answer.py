import math

from hvac.report.analysis.answer import find_answer
from hvac.report.analysis.ranking import find_rankings
from tests.report.studies import case, study


def seeds(method, costs, status="solved", first=0, **values):
    return [case(method, cost, status, seed=seed, **values) for seed, cost in enumerate(costs, first)]


def answer(rows, **more):
    cases = study(rows, **more)
    return find_answer(cases, find_rankings(cases))


THERMOSTAT = seeds("thermostat", [100, 200, 400])
WARM = {"status": "infeasible", "comfort_excess": 0.4, "discomfort": 0.25}


def test_it_says_which_is_cheapest_by_how_much_how_sure_and_that_comfort_held():
    found = answer(THERMOSTAT + seeds("adal", [91, 180, 356]))
    assert found.headline == "adal is the cheapest: it costs 10.0 % less than thermostat, with comfort kept."
    assert "[95 % interval: 7.52 to 12.5 %]" in found.points["Cost"]  # 10 ± 4.303 / √3
    assert "excludes zero" in found.points["How sure"]
    assert found.points["Comfort"] == "Comfort held in every schedule (6)."


def test_the_range_of_savings_shows_rounding_error_as_zero():
    assert "runs from 0 to 10.0 %" in answer(THERMOSTAT + seeds("adal", [100 + 1e-13, 190, 360])).points["Cost"]


def test_a_lead_within_the_noise_is_not_claimed():
    found = answer(THERMOSTAT + seeds("adal", [90, 180, 360]) + seeds("mine:plan", [92, 178, 361]))
    assert found.headline.startswith("adal is the cheapest, though not clearly below mine:plan")
    assert "cannot tell the two apart" in found.points["How sure"]


def test_equal_costs_have_no_winner():
    assert "are level" in answer(THERMOSTAT + seeds("adal", [100, 200, 400])).headline


def test_one_seed_has_no_interval():
    found = answer([case("thermostat", 10), case("adal", 9)])
    assert "One seed gives no confidence interval" in found.points["How sure"]
    assert "95 %" not in " ".join(found.points.values())


def test_a_method_that_failed_on_the_dear_scenario_does_not_win_by_its_absence():
    found = answer(THERMOSTAT + seeds("adal", [110, 220]) + seeds("adal", [math.nan], "failed", first=2))
    assert found.headline.startswith("thermostat is the cheapest: it costs 9.09 % less than adal on 2 of 3 scenarios")
    assert "1 failed (adal)" in found.points["Unfinished"]


def test_a_weak_method_does_not_shrink_the_scenarios_of_the_others():
    weak = seeds("dtbss", [1, 2]) + seeds("dtbss", [math.nan], "failed", first=2)
    (ranking,) = find_rankings(study(THERMOSTAT + seeds("adal", [90, 180, 360]) + weak))
    assert (ranking.rows["variant"].tolist(), ranking.scenarios, ranking.left_out) == (
        ["adal", "thermostat"],
        3,
        ["dtbss"],
    )


def test_a_method_that_buys_its_saving_with_comfort_is_not_the_cheapest():
    found = answer(THERMOSTAT + seeds("adal", [90, 180, 360]) + seeds("mine:off", [0, 0, 0], **WARM))
    assert found.headline.startswith("adal is the cheapest of those ranked")
    assert "broken in 3 of 9 schedules, by mine:off (3)" in found.points["Comfort"]


def test_where_every_plan_breaks_comfort_it_says_what_survives():
    found = answer(THERMOSTAT + seeds("adal", [95, 190, 380], **WARM))
    assert found.headline == (
        "adal costs 5.00 % less than thermostat, but it broke comfort in 3 of 3 cases. "
        "The cheapest method that solved every scenario is thermostat."
    )
    assert "0.250 K·h per zone on average, and at worst a zone is 0.400 K" in found.points["All cases †"]


def test_a_saving_against_a_baseline_that_broke_comfort_is_marked():
    found = answer(seeds("thermostat", [100, 200], **WARM) + seeds("adal", [90, 180]))
    assert "10.0 % less than thermostat †" in found.headline


def test_a_winner_with_perfect_foresight_is_followed_by_the_best_receding_one():
    found = answer(THERMOSTAT + seeds("centralized", [80, 160, 320]) + seeds("adal", [90, 180, 360], horizon=10))
    assert "On a receding horizon the cheapest is adal (horizon 10), at 10.0 % less" in found.points["Cost"]
