import math

import pytest

from hvac.report.analysis.arranging import arrange
from hvac.report.pages.tables import as_markdown
from hvac.report.sections.comparison import comparison_tables
from hvac.report.sections.confirmation import confirmation_tables
from hvac.study.definition.report_settings import ReportSettings
from tests.report.studies import case, dataset, study

SAVING = "Saving vs thermostat (%)"


def comparison_table(cases):
    """The terminal's, with the study file's names."""
    return comparison_tables(cases)[1]


def two_methods(costs, statuses=("solved",) * 3, baseline=(100, 200, 400), baseline_statuses=("solved",) * 3):
    rows = [case("thermostat", baseline[seed], baseline_statuses[seed], seed=seed) for seed in range(3)]
    rows += [case("adal", costs[seed], statuses[seed], seed=seed) for seed in (2, 0, 1)]
    return comparison_table(study(rows))


def test_it_gives_the_mean_and_spread_of_cost_and_of_the_paired_saving():
    table = two_methods([90, 160, 280])
    assert table.cells.iloc[1][["Method", "Solved", "Cost (currency)", SAVING]].tolist() == [
        "adal",
        "3/3",
        "176.7 ± 96.1",
        "20.00 ± 10.00",
    ]
    assert table.data["saving_percent_vs_thermostat_high"][1] == pytest.approx(20 + 4.302653 * 10 / math.sqrt(3))
    assert table.data["saving_vs_thermostat_mean"][1] == pytest.approx(170 / 3)


@pytest.mark.parametrize("status", ["infeasible", "not_converged", "timed_out"])
def test_a_case_that_was_not_solved_is_counted_and_marked(status):
    table = two_methods([90, 180, 40], ["solved", "solved", status])
    assert table.cells[["Method", SAVING]].to_numpy()[1:].tolist() == [["adal †", "36.67 ± 46.19 †"]]
    assert table.data[["solved", "counted", "unsolved"]].to_numpy()[1:].tolist() == [[2, 3, 1]]
    assert table.notes[-1][0] == "†"


def test_a_saving_against_a_baseline_that_broke_comfort_is_marked():
    table = two_methods([90, 180, 40], baseline_statuses=["solved", "solved", "infeasible"])
    assert table.cells[SAVING].iloc[-1] == "36.67 ± 46.19 †"


def test_no_mean_rests_on_the_cases_that_survived():
    own = two_methods([90, 180, math.nan], ["solved", "solved", "failed"])
    assert own.cells.iloc[1].tolist() == ["adal", "2/3", "–", "–", "–", "–"]
    assert own.data.iloc[1].filter(like="_mean").isna().all()
    baselines = two_methods(
        [90, 180, 360], baseline=[100, 200, math.nan], baseline_statuses=["solved"] * 2 + ["failed"]
    )
    assert baselines.cells[SAVING][1] == "–"


def test_a_baseline_that_the_study_lists_for_some_scenarios_is_paired_on_those():
    rows = [case("thermostat", 100), case("adal", 90), case("adal", 500, seed=1)]
    assert comparison_table(study(rows)).cells[SAVING][1] == "10.00 ‡"


def test_bytes_are_shown_as_megabytes():
    cases = study([case("adal", 90, message_bytes=1_234_567.0)], metrics=["message_bytes"])
    assert comparison_tables(cases)[0].cells["Data sent (MB)"].tolist() == ["1.23"]


def test_effort_and_a_methods_own_metrics_are_results_and_the_settings_choose_and_name_them():
    effort = {"iterations": 40, "communication_rounds": 80.0, "messages": 1600.0, "metric_cuts": 3.0}
    rows = [case("thermostat", 100, iterations=0), case("adal", 90, **effort), case("dtbss", 95)]
    cells = comparison_tables(study(rows))[0].cells.set_index("Method")
    assert cells.loc[["Thermostat", "ADAL"], "Iterations":].to_numpy().tolist() == [
        ["–"] * 4,
        ["40", "80", "1,600", "3.00"],
    ]
    chosen = {"methods": ["adal"], "baselines": ["thermostat"], "metrics": ["metric_cuts", "saving"]}
    table = comparison_tables(study(rows, **chosen, names={"adal": "Ours", "metric_cuts": "cuts added"}))[0]
    assert table.cells.iloc[0].to_dict() == {
        "Method": "Ours",
        "Solved": "1/1",
        "Cuts added": "3.00",
        "Saving vs Thermostat (%)": "10.00",
    }
    assert table.data["method"].tolist() == ["adal", "thermostat"]


def test_a_count_has_a_median_and_quantiles_within_its_range():
    rows = [case("adal", 1, seed=seed, iterations=amount) for seed, amount in enumerate([40, 50, 440])]
    table = comparison_table(study(rows))
    assert table.cells["Iterations"][0] == "50 (42 to 362)"
    assert table.data.filter(regex="iterations_(median|low|high)").iloc[0].tolist() == pytest.approx([42, 362, 50])


def test_a_users_controller_is_not_said_to_have_no_plan():
    cases = dataset([case("thermostat", 3), case("ours:MPC", 2, horizon=3)])
    text = as_markdown(comparison_table(arrange(cases.assign_attrs(feedback_methods='["ours:MPC"]'), ReportSettings())))
    assert "thermostat acts by feedback, not on a plan. ours:MPC decides step by step." in text


def test_good_practice_stays_a_baseline_beside_a_weaker_one():
    rows = [case("thermostat", 100), case("guideline36", 40), case("primal_dual", 30)]
    cells = comparison_table(study(rows, baselines=["thermostat"], methods=["primal_dual"])).cells
    assert cells.filter(like="Saving").iloc[0].tolist() == ["70.00", "25.00"]


def test_predicted_and_confirmed_savings_stand_side_by_side_for_each_week():
    rows = []
    for start, scale in (("2023-07-17", 1), ("2023-04-17", 2)):
        for method, its, ours in (
            ("as_built", 100, 110),
            ("guideline36", 96, 100),
            ("primal_dual", 90 + 6 * scale, 88),
        ):
            rows.append(case(method, its, simulator="energyplus", predicted_cost=ours, peak_demand=50.0, start=start))
            rows.append(case(method, ours, simulator="model", start=start))
    fit = {"summary": "Good.", "poor": False, "cost_error": 0.015, "temperature_error": 0.25}
    savings, errors = confirmation_tables(study(rows, axes=["start", "simulator"], metadata={"fit": fit}))
    assert savings.cells.filter(like=" vs ").to_numpy()[[2, 5]].tolist() == [
        ["20.00", "−2.00", "12.00", "−6.25"],
        ["20.00", "4.00", "12.00", "0.00"],
    ]
    assert savings.data["predicted_saving_percent_vs_as_built_mean"][2] == pytest.approx(20)
    assert "Forecasts are perfect" in savings.notes[0]
    # Its errors are small, but it predicted 20 % where EnergyPlus confirms 1.
    assert errors.cells.to_dict("records") == [{"Energy (%)": "1.5", "Temperature (K)": "0.25", "Verdict": "poor"}]


def test_a_baseline_that_costs_nothing_gives_the_saving_in_money():
    assert two_methods([-2, -2, -2], baseline=[0, 0, 0]).cells[SAVING][1] == "2.00 currency"


def test_a_method_without_schedules_keeps_its_row():
    row = two_methods([math.nan] * 3, ["unavailable"] * 3).cells.iloc[1]
    assert row.tolist() == ["adal", "0/3", "–", "–", "–", "–"]


def labels(rows, **more):
    return comparison_table(study(rows, **more)).cells["Method"].tolist()


def test_whole_plans_are_called_perfect_foresight_only_beside_receding_ones():
    rule, whole, receding = case("thermostat", 3), case("centralized", 1), case("adal", 2, horizon=10)
    assert labels([rule, whole, receding]) == ["thermostat", "centralized (perfect foresight)", "adal (horizon 10)"]
    assert labels([rule, receding]) == ["thermostat", "adal"]
    assert labels([rule | {"horizon": 10}, whole]) == ["thermostat", "centralized"]
    misled = [row | {"load_error": 0.2} for row in (whole, receding)]
    assert labels(misled) == ["centralized (one plan)", "adal (horizon 10)"]


def test_each_variant_of_a_baseline_has_its_own_saving():
    rows = [case("dtbss", cost, allocation_horizon=steps) for cost, steps in ((200, 1), (125, 5))]
    cells = comparison_table(study([*rows, case("adal", 100)], options=["allocation_horizon"])).cells
    assert cells.filter(like="Saving").iloc[-1].to_dict() == {
        "Saving vs dtbss allocation_horizon=1 (%)": "50.00",
        "Saving vs dtbss allocation_horizon=5 (%)": "20.00",
    }


def test_a_method_whose_code_differed_between_studies_is_labelled_with_them():
    rows = [case("mine:plan", 2, study="old"), case("mine:plan", 1, study="new"), case("thermostat", 3, study="old")]
    assert labels(rows) == ["mine:plan study=old", "mine:plan study=new", "thermostat"]


def test_one_seed_says_that_it_has_no_spread():
    text = as_markdown(comparison_table(study([case("thermostat", 3), case("adal", 2)])))
    assert "±" not in text
    assert "One seed gives no spread or confidence interval." in text


def test_a_large_grid_is_pooled_for_reading_and_whole_in_its_data():
    rows = [case("adal", cop + zones, cop=cop, zones=zones) for cop in range(1, 200) for zones in (5, 20)]
    table = comparison_table(study(rows, axes=["cop", "zones"]))
    assert table.cells["Cost (currency)"].tolist() == ["105.0", "120.0"]
    assert len(table.data) == len(rows)


def test_an_option_listed_anew_for_each_scenario_makes_no_variants():
    rows = [case("adal", 1, rho=1.0 + seed, seed=seed) for seed in range(30)]
    assert labels(rows, options=["rho"], design={"kind": "list"}) == ["adal"]
