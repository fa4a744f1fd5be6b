import math

import pytest

from hvac.report.sections.answer import find_answer
from hvac.report.sections.ranking import find_rankings, ranking_table
from tests.report.studies import case, seeds, study


def answer(rows, **more):
    cases = study(rows, **more)
    return find_answer(cases, find_rankings(cases))


THERMOSTAT = seeds("thermostat", [100, 200, 400])
WARM = {"status": "infeasible", "comfort_excess": 0.4, "discomfort": 0.25}
FIT = {"summary": "It is 1.5 % off.", "poor": False, "cost_error": 0.015}


def test_it_says_which_is_cheapest_by_how_much_how_sure_and_that_comfort_held():
    found = answer(THERMOSTAT + seeds("adal", [91, 180, 356]))
    assert found.headline == "ADAL is the cheapest: it costs 10.0 % less than Thermostat, with comfort kept."
    assert "[95 % interval: 7.52 to 12.5 %]" in found.points["Cost"]  # 10 ± 4.303 / √3
    assert "excludes zero" in found.points["How sure"]
    assert found.points["Comfort"] == "Comfort held in every schedule (6)."
    assert "only cools" in found.points["Limits"] and not found.warnings


def test_buildings_of_different_sizes_are_ranked_apart_with_the_largest_first():
    costs = {5: (10, 11), 50: (100, 90)}
    rows = [
        case(name, costs[zones][place], zones=zones)
        for zones in costs
        for place, name in enumerate(["thermostat", "adal"])
    ]
    found = answer(rows, axes=["zones"])
    assert "50" in found.headline and "ADAL is the cheapest: it costs 10.0 % less" in found.headline
    assert "Thermostat is the cheapest" in found.points["Otherwise"]


def test_the_range_of_savings_shows_rounding_error_as_zero():
    assert "runs from 0 to 10.0 %" in answer(THERMOSTAT + seeds("adal", [100 + 1e-13, 190, 360])).points["Cost"]


def test_a_lead_within_the_noise_is_not_claimed():
    found = answer(THERMOSTAT + seeds("adal", [90, 180, 360]) + seeds("mine:plan", [92, 178, 361]))
    assert found.headline.startswith("ADAL is the cheapest, though not clearly ahead of mine:plan")
    assert "cannot tell the two apart" in found.points["How sure"]


def test_equal_costs_have_no_winner():
    assert "are level" in answer(THERMOSTAT + seeds("adal", [100, 200, 400])).headline


def test_differences_within_the_solvers_tolerance_are_ties():
    rows = [case("adal", 90 * (1 + 1e-6 * rho), rho=float(rho)) for rho in (1, 5)]
    rows += [case("thermostat", 100), case("centralized", 90.05), case("dtbss", 90.2)]
    assert answer(rows, options=["rho"]).headline.startswith("2 variants of ADAL and Centralized are level as the")
    cases = study(rows, options=["rho"])
    assert ranking_table(cases, find_rankings(cases)).cells["Rank"].tolist() == ["1=", "1=", "1=", "4", "5"]
    loose = study([row | {"tolerance": 0.01} for row in rows], options=["rho"])
    assert find_rankings(loose)[0].rows["rank"].tolist() == [1, 1, 1, 1, 5]


@pytest.mark.parametrize("count", [1, 3])
def test_one_seed_or_seeds_that_agree_give_no_interval(count):
    found = answer(seeds("thermostat", [10] * count) + seeds("adal", [9.345] * count))
    assert "no confidence interval" in found.points["How sure"]
    assert "Not covered: forecast error" in found.points["How sure"]
    assert "95 %" not in " ".join(found.points.values())


def test_a_method_that_failed_on_one_scenario_is_not_ranked_and_takes_none_from_the_others():
    weak = seeds("dtbss", [1, 2]) + seeds("dtbss", [math.nan], "failed", first=2)
    rows = THERMOSTAT + seeds("adal", [90, 180, 360]) + weak
    (ranking,) = find_rankings(study(rows))
    assert (ranking.rows["variant"].tolist(), ranking.scenarios) == (["adal", "thermostat"], 3)
    found = answer(rows)
    assert "Not ranked, because a case gave no schedule: DTBSS." in found.points["Cost"]
    assert "1 failed (DTBSS)" in found.points["Unfinished"]


def test_the_scenarios_where_a_method_kept_comfort_do_not_decide_the_ranking():
    dear = seeds("mine:dear", [120] * 22) + seeds("mine:dear", [120] * 8, first=22, **WARM)
    found = answer(dear + seeds("adal", [90] * 30, **WARM) + seeds("thermostat", [100] * 30, **WARM))
    assert found.headline == (
        "ADAL costs 10.0 % less than Thermostat †, but it broke comfort in 30 of 30 cases (0.250 K·h per zone)."
    )


def test_a_method_that_buys_its_saving_with_comfort_is_not_called_the_cheapest():
    found = answer(THERMOSTAT + seeds("adal", [90, 180, 360]) + seeds("mine:off", [0, 0, 0], **WARM))
    assert "cheapest" not in found.headline
    assert found.headline.endswith("solved every scenario, ADAL leads, at 10.0 % less than Thermostat.")
    assert "in 3 of 9 schedules: mine:off (3)" in found.points["Comfort"]


def test_where_discomfort_has_a_price_the_objective_ranks():
    warm = {"discomfort": 2.0, "comfort_excess": 1.0}
    rows = [case("thermostat", 100), case("adal", 90, objective=91.0, **warm), case("mine:off", 10, objective=500.0)]
    assert answer(rows).headline == (
        "ADAL is the best on the objective: it costs 10.0 % less than Thermostat, "
        "with a discomfort of 2.00 K·h per zone."
    )
    assert "3.60 °F·h" in answer(rows, units="US").headline


def test_a_winner_with_perfect_foresight_is_followed_by_the_best_receding_one():
    found = answer(THERMOSTAT + seeds("centralized", [80, 160, 320]) + seeds("adal", [90, 180, 360], horizon=10))
    assert "On a receding horizon ADAL (horizon 10) leads, at 10.0 % less" in found.points["Cost"]


def test_runs_with_and_without_forecast_error_are_never_pooled_and_the_range_covers_both_and_the_fit():
    rows = []
    for error, costs in ((0.0, [88, 88, 88]), (0.2, [91, 90, 89])):
        rows += seeds("thermostat", [100] * 3, forecast_error=error) + seeds("adal", costs, forecast_error=error)
    found = answer(rows, axes=["forecast_error"], metadata={"fit": FIT})
    assert found.headline.startswith(
        "On our model with a forecast error of 20 %, ADAL is the cheapest: it costs 10.0 %"
    )
    assert "[95 % interval: 7.52 to 12.5 %]" in found.points["Cost"]
    assert "with a perfect forecast, ADAL is the cheapest: it costs 12.0 %" in found.points["Otherwise"]
    assert "lies between 6.02 and 14.0 %" in found.points["How sure"]  # that interval ± 1.5, which holds 12 ± 1.5
    assert "Not covered: what EnergyPlus would confirm" in found.points["How sure"]


def test_energyplus_gives_the_headline_against_both_baselines_with_the_prediction_beside_it():
    costs = {"as_built": (100, 110), "guideline36": (96, 100), "primal_dual": (90, 88)}
    rows = [case(method, ours, simulator="model") for method, (_, ours) in costs.items()]
    rows += [case(method, its, simulator="energyplus", predicted_cost=ours) for method, (its, ours) in costs.items()]
    assert answer(rows, axes=["simulator"]).headline == (
        "On EnergyPlus with a perfect forecast, Primal-dual is the cheapest: it costs 10.0 % less than As built and "
        "6.25 % less than Guideline 36, with comfort kept. Our model predicted 20.0 % less than As built."
    )


def test_warnings_and_defaults_stand_beside_the_headline_with_the_gravest_first():
    hot = "The temperature of zone 'Lift 1.2' reaches 125 °C, which is not plausible: check its gains."
    rows = [
        case("thermostat", 10, "infeasible", message=f"It is above its bound. {hot}", implausible_temperature=125),
        case("adal", 9, message="Hm."),
    ]
    metadata = {
        "notices": ["A column is ignored.", "A rate is missing."],
        "defaults": {"cop": 3.5, "supply_temperature": 15.0},
        "fit": FIT | {"poor": True},
    }
    found = answer(rows, metadata=metadata, units="us", names={"adla": "Ours"})
    assert found.warnings == [
        "The fit to EnergyPlus is poor. It is 1.5 % off.",
        f"Thermostat, in 1 case: It is above its bound. {hot}",
        "A column is ignored.",
        "A rate is missing.",
        "ADAL, in 1 case: Hm.",
        "In the report's settings, names has entries that match nothing shown: adla.",
    ]
    alone = answer([case("adal", 9, message=hot, implausible_temperature=125)])
    assert alone.headline.endswith("but a zone's temperature is not plausible.")
    assert found.points["Defaults"].endswith("COP = 3.5; supply temperature = 59 °F.")


def confirmed(predicted, cost, **more):
    own = {"simulator": "energyplus", "predicted_cost": 100.0, "metric_predicted_gap": 0.012}
    rows = [case("as_built", 100.0, **own), case("primal_dual", cost, simulator="energyplus", predicted_cost=predicted)]
    return answer(rows, metadata={"fit": FIT} | more)


def test_a_faulty_model_is_named_before_any_saving():
    found = confirmed(90.0, 90.0, model_check={"faults": ["It misses its setpoints."]})
    assert found.headline.startswith("It misses its setpoints. Mend the model before you quote a saving. On EnergyPlus")


def test_a_saving_that_measures_bring_is_not_credited_to_the_method_alone():
    assert confirmed(90.0, 90.0).points["Measures"] == ""
    assert confirmed(80.0, 80.0, measures={"band": 2.0, "pressure_reset": True}).points["Measures"] == (
        "The study gives the building a wider comfort band and a reset of static pressure. The comfort band is then "
        "the changed one. As built is the building as it was, so savings against it include the measures."
    )


def test_a_fit_is_poor_if_its_prediction_is_off_by_more_than_both_margins():
    assert "predicted that Primal-dual saves 23.4 %, and EnergyPlus confirms 1.2 %" in confirmed(76.6, 98.8).warnings[0]
    assert confirmed(95.0, 98.0).warnings and confirmed(72.0, 80.0).warnings
    assert not confirmed(96.0, 98.0).warnings and not confirmed(74.0, 80.0).warnings


def test_where_timing_earns_little_the_bound_says_how_much_it_could():
    words = confirmed(99.0, 99.5).points["Timing"]
    assert "under 1 % here against As built" in words and "saves more than 1.2 %" in words
    assert not confirmed(98.0, 98.0).points["Timing"]
