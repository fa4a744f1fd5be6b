import math

import pytest

from hvac.report.analysis.comparison import comparison_table
from hvac.report.pages.tables import as_markdown
from tests.report.studies import case, study

SAVING = "Saving vs thermostat (%)"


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
def test_a_cheap_case_that_was_not_solved_is_counted_only_in_a_marked_row(status):
    table = two_methods([90, 180, 40], ["solved", "solved", status])
    assert table.cells[["Method", SAVING]].to_numpy()[1:].tolist() == [
        ["adal", "10.00 ± 0.00 ‡"],
        ["adal †", "36.67 ± 46.19 †"],
    ]
    assert table.data[["counted", "unsolved"]].to_numpy()[1:].tolist() == [[2, 0], [3, 1]]
    assert [note[0] for note in table.notes[-2:]] == ["†", "‡"]


def test_a_baseline_that_broke_comfort_is_left_out_or_else_marked():
    some = two_methods([90, 180, 40], baseline_statuses=["solved", "solved", "infeasible"])
    assert some.cells[SAVING].iloc[-1] == "10.00 ± 0.00 ‡"
    every = two_methods([90, 180, 360], baseline_statuses=["infeasible"] * 3)
    assert every.cells[SAVING].iloc[-1] == "10.00 ± 0.00 †"


def test_a_baseline_that_costs_nothing_gives_the_saving_in_money():
    assert two_methods([-2, -2, -2], baseline=[0, 0, 0]).cells[SAVING][1] == "2.00 ± 0.00 currency"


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
