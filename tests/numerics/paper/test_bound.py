import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hvac
from hvac.control.paper.repair import track
from hvac.methods.bound import find_bound
from tests.methods.adal.central import relaxed_optimum
from tests.scenarios import office_like, paper_like


def random_scenario(seed):
    """Prices of either sign, and outdoor air that is sometimes cold enough for the coil's floor."""
    random = np.random.default_rng(seed)
    steps = int(random.integers(1, 20))
    return paper_like(
        int(random.integers(1, 5)),
        steps,
        seed,
        price=random.uniform(random.choice([-1, 0]), 1, steps),
        outdoor_temperature=random.uniform(random.choice([0, 25]), 35, steps),
        return_air_fraction=random.uniform(0, 1, steps),
        supply_temperature=random.uniform(12, 16, steps),
        temperature_min=random.choice([-np.inf, 18, 22]),
        flow_min=random.choice([0, 0.01]),
        fan_coefficient=random.choice([0, 0.08, 5]),
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_no_feasible_schedule_costs_less(seed):
    scenario = random_scenario(seed)
    bound = hvac.lower_bound(scenario)
    targets = np.random.default_rng(seed).uniform(16, 28, (10, scenario.steps, scenario.zones))
    verdicts = [hvac.score(scenario, track(scenario, target).flow) for target in targets]
    verdicts += [hvac.solve(scenario, method) for method in ("primal_dual", "thermostat")]
    costs = [verdict.cost for verdict in verdicts if verdict.comfort_excess <= 1e-6]
    assert costs
    assert bound <= min(costs) + 1e-6


@pytest.mark.parametrize(
    "scenario",
    [
        paper_like(5, 48),
        paper_like(6, 24, fan_coefficient=50),
        paper_like(6, 48, total_flow_max=0.36, initial_temperature=26),
        office_like(),
    ],
    ids=["paper", "large fan", "short of air", "office"],
)
def test_it_reaches_the_relaxations_optimum(scenario):
    assert hvac.lower_bound(scenario) >= 0.9975 * relaxed_optimum(scenario)


def test_it_reaches_the_closed_form_optimum_of_one_step():
    scenario = paper_like(1, 1, heat_gain=1, outdoor_resistance=np.inf, outdoor_temperature=30, price=2)
    flow = 1 / 1.012 / 11
    assert hvac.lower_bound(scenario) == pytest.approx(1.012 * flow * 11.8 + 0.08 * flow**3, rel=1e-3)


def test_it_is_still_a_bound_when_time_is_up():
    assert find_bound(office_like(), deadline=-np.inf).value < hvac.lower_bound(office_like())


def test_there_is_none_where_comfort_cannot_be_kept():
    assert np.isnan(hvac.lower_bound(paper_like(total_flow_max=0.01)))
