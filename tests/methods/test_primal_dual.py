import numpy as np
import pytest

import hvac
from hvac.model.scenario import window
from tests.examples import office_like, paper_like, with_plenum

OFFICE = office_like()
STEP = np.arange(48)
HARD = {
    "paper": paper_like(8, 48),
    "large fan": paper_like(8, 48, fan_coefficient=50),
    "steps that leave lanes empty": paper_like(4, 17),
    "one step": paper_like(4, 1),
    "office": OFFICE,
    "negative prices": OFFICE.replace(price=np.where(STEP // 4 == 6, -0.05, OFFICE.price)),
    "free hours": OFFICE.replace(price=np.where(STEP // 8 == 1, 0, OFFICE.price)),
    "heavy zones": OFFICE.replace(capacitance=6 * OFFICE.capacitance, initial_temperature=24),
    "plenum": with_plenum(OFFICE, 3),
    "off at night": OFFICE.replace(total_flow_max=np.where((STEP < 10) | (STEP > 42), 0, OFFICE.total_flow_max)),
    "air handler barely enough": office_like(10, seed=1).replace(
        total_flow_max=0.6 * office_like(10, seed=1).total_flow_max
    ),
    "zones need their neighbours": office_like(10).replace(flow_max=0.35 * office_like(10).flow_max),
    "coil on its floor": paper_like(4, 24, outdoor_temperature=np.linspace(2, 20, 24), return_air_fraction=0.3),
}


@pytest.mark.parametrize("name", HARD)
def test_it_matches_ipopt_and_keeps_every_limit_exactly(name):
    pytest.importorskip("cyipopt")
    result, reference = hvac.solve(HARD[name], "primal_dual"), hvac.solve(HARD[name], "centralized")
    assert (result.status, reference.status) == ("solved", "solved")
    assert result.lower_bound <= result.cost <= reference.cost * 1.0025
    assert max(result.comfort_excess, result.zone_flow_excess, result.total_flow_excess) <= 1e-6


def test_it_buys_all_of_its_cooling_in_the_cheap_step():
    # Without losses, outdoor air or a fan, cooling costs its price: 1 kW for an hour at 0.1 per kWh.
    scenario = paper_like(
        1, 2, heat_gain=1, price=[0.1, 5], temperature_min=20, outdoor_resistance=np.inf, return_air_fraction=1
    )
    result = hvac.solve(scenario.replace(fan_coefficient=0), "primal_dual")
    assert result.cost == pytest.approx(0.1, rel=1e-3)
    assert result.flow[:, 0] == pytest.approx([2 / 1.012 / 11, 0], abs=1e-4)


def test_threads_do_not_change_the_answer():
    scenario = hvac.build_scenario({"zones": 4200, "steps": 12, "fan": "sized"})
    one, *more = (hvac.solve(scenario, "primal_dual", threads=threads) for threads in (1, 2, 4))
    assert all(np.array_equal(one.flow, other.flow) and one.lower_bound == other.lower_bound for other in more)
    assert one.status == "solved"
    assert 0 <= one.gap <= 0.0025


def test_a_large_building_keeps_its_zones_apart_when_they_are_renumbered():
    unequal = {"capacitance": {"uniform": [1000, 3000]}, "temperature_max": {"uniform": [25, 27], "per": "zone"}}
    truth = hvac.build_scenario({"zones": 4200, "steps": 3, "fan": "sized", "price": 1, **unequal})
    truth = truth.replace(lookahead={"heat_gain": truth.heat_gain[:1]})
    result = hvac.solve(truth.replace(forecast=truth.replace(cop=2)), "primal_dual", horizon=2)
    assert result.status == "solved"
    assert result.cost == pytest.approx(hvac.solve(truth, "thermostat").cost, rel=0.01)


def test_too_few_iterations_give_a_feasible_schedule_that_says_so():
    result = hvac.solve(OFFICE, "primal_dual", max_iterations=60)
    assert (result.status, result.iterations, result.feasible) == ("not_converged", 60, True)
    assert "max_iterations" in result.message


def test_it_stops_where_cold_air_makes_the_cost_vanish():
    scenario = paper_like(
        2, 16, outdoor_temperature=-5, return_air_fraction=0.5, temperature_min=-np.inf, heat_gain=0.5
    )
    result = hvac.solve(scenario.replace(initial_temperature=20), "primal_dual", horizon=3)
    assert result.status == "solved"
    assert result.lower_bound == pytest.approx(0, abs=1e-6)
    assert result.cost == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("horizon", [None, 6])
@pytest.mark.parametrize("name", ["paper", "air handler barely enough"])
def test_a_time_limit_that_is_not_reached_changes_no_bit(name, horizon):
    # With a deadline Python runs the drivers, and without one they are compiled whole.
    scenario = window(HARD[name], HARD[name].initial_state(), 24)
    free, limited = (hvac.solve(scenario, "primal_dual", horizon=horizon, time_limit=limit) for limit in (None, 1e6))
    assert np.array_equal(free.flow, limited.flow)
    assert (free.iterations, free.lower_bound) == (limited.iterations, limited.lower_bound)


def test_it_records_every_iteration_and_counts_its_messages():
    scenario = paper_like(4, 24)
    result, dearer = (hvac.solve(scenario.replace(price=scenario.price * unit), "primal_dual") for unit in (1, 100))
    assert (result.communication_rounds, result.messages) == (2 * result.iterations, 20 * result.iterations)
    assert [len(series) for series in result.history.values()] == [result.iterations] * 3
    assert result.history["cost"][-1] == pytest.approx(result.cost, rel=5e-3)
    assert result.history["primal_residual"][-1] < 0.05 * result.history["primal_residual"].max()
    for name, factor in (("cost", 100), ("primal_residual", 1), ("dual_residual", 1)):
        np.testing.assert_allclose(dearer.history[name], factor * result.history[name])


def by_window(scenario, **options):
    """The result on a receding horizon, and the iterations of each window after the first."""
    result = hvac.solve(scenario, "primal_dual", horizon=10, shrink_horizon=False, history="all", **options)
    assert result.status == "solved"
    return result, np.unique(result.history["window"], return_counts=True)[1][1:]


def test_nearly_linear_windows_resume_and_still_match_ipopt():
    pytest.importorskip("cyipopt")
    scenario = paper_like(4, 24, fan_coefficient=0.01)
    result, iterations = by_window(scenario)
    reference = hvac.solve(scenario, "centralized", horizon=10, shrink_horizon=False)
    assert iterations.min() < 48
    assert result.cost == pytest.approx(reference.cost, rel=3e-4)


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        ({"fan_coefficient": 50}, {}),
        ({"return_air_fraction": 0.2}, {}),
        ({"price": np.resize([1, 1, 1, -0.1], 12)}, {}),
        ({}, {"packet_loss": 0.01}),
    ],
    ids=["large fan", "fresh air", "negative prices", "lost messages"],
)
def test_other_windows_take_three_full_rounds_or_more(changes, options):
    assert by_window(paper_like(**changes), **options)[1].min() >= 48


def test_a_window_that_resumes_at_a_fixed_point_ends_with_its_first_round():
    scenario = paper_like(price=1, heat_gain=0.5, initial_temperature=26, fan_coefficient=0)
    result, iterations = by_window(scenario)
    assert (iterations == 4).all()
    assert result.cost == pytest.approx(hvac.solve(scenario, "thermostat").cost)


def test_a_window_takes_free_cooling_for_the_steps_beyond_it():
    # Each free step cools to the middle of the band, and the kelvin of room outlasts the dear step after it.
    scenario = paper_like(2, 12, price=np.resize([0, 1], 12), heat_gain=0.4, initial_temperature=26)
    result = hvac.solve(scenario, "primal_dual", horizon=1, end_value=False)
    assert (result.status, result.cost) == ("solved", 0)
    assert result.temperature[::2] == pytest.approx(25)


@pytest.mark.parametrize("seed", range(4))
def test_short_windows_with_many_local_optima_end(seed):
    price = np.random.default_rng(seed).normal(-0.025, 0.02, 12)
    cool = {"outdoor_temperature": 16, "supply_temperature": 13, "temperature_max": 25, "initial_temperature": 24.5}
    scenario = paper_like(
        3, 12, seed, price=price, step_seconds=600, fan_coefficient=0.5, total_flow_max=np.inf, **cool
    )
    result = hvac.solve(with_plenum(scenario, 2), "primal_dual", horizon=6, max_iterations=100_000)
    assert result.status == "solved"


def test_a_tight_bound_changes_the_gap_alone():
    plain, tight = (hvac.solve(OFFICE, "primal_dual", tight_bound=wanted) for wanted in (False, True))
    assert np.array_equal(plain.flow, tight.flow)
    assert 0 < tight.gap < plain.gap / 2
    assert tight.lower_bound == hvac.lower_bound(OFFICE, tight=True)


def test_a_search_that_never_realises_its_plan_is_not_called_solved():
    result = hvac.solve(paper_like(), "primal_dual", tolerance=1e-13)  # below single precision
    assert (result.status, result.feasible) == ("not_converged", True)
    assert "residuals stayed high" in result.message
