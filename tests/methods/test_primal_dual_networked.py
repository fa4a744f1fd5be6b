"""`primal_dual` over a lossy channel, against the lossless iteration."""

from dataclasses import replace

import numpy as np
import pytest

import hvac
from hvac.control.plans import Context
from hvac.control.vav.comfort import least_effort
from hvac.methods.bound import NO_BOUND
from hvac.methods.primal_dual import networked_paper, networked_vav, paper_search, vav
from hvac.methods.primal_dual.paper_warm_start import COLD
from hvac.methods.solving import solve_case
from hvac.model.paper.physics import conditions_of
from hvac.numerics.paper import exact
from hvac.numerics.paper.air_handler import costs_of
from hvac.numerics.vav import layout as at
from tests.examples import mixed, office_like, paper_like, units, vav_like

CASES = {
    "paper": lambda: paper_like(5, 24, fan_coefficient=5),
    "paper, two blocks of zones": lambda: paper_like(260, 6, fan_coefficient=1e-4),
    "paper, one zone": lambda: paper_like(1, link_from=[], link_to=[]),
    "air handlers and demand charges": vav_like,
    "with local units": mixed,
    "local units alone": lambda: units(demand_window=np.ones((4, 1)), demand_rate=[1]),
}


def solve(scenario, **options):
    return solve_case(scenario, "primal_dual", options, NO_BOUND)


@pytest.mark.parametrize("case", CASES)
def test_messages_that_all_arrive_give_the_lossless_iterates_and_counts(case):
    scenario = CASES[case]()
    iterations = 24 if scenario.model == "paper" else 32
    plain, sent = (solve(scenario, max_iterations=iterations, packet_loss=loss) for loss in (0, 1e-300))
    for name, series in plain.history.items():
        np.testing.assert_allclose(sent.history[name], series, rtol=2e-3, atol=1e-4)
    # The prices go down once more at the start, and before each round's last iteration.
    more = 0 if scenario.model == "paper" else 3 * (scenario.zones + scenario.handlers)
    assert sent.messages == plain.messages + more
    to_a_zone = more and (6 if scenario.handlers else 1) + scenario.has_local_equipment
    series = more and 3 * (to_a_zone * scenario.zones + 2 * scenario.handlers)
    assert sent.message_bytes == plain.message_bytes + 4 * scenario.steps * series


@pytest.mark.parametrize("case", CASES)
def test_at_30_percent_loss_and_a_delay_it_ends_within_1_percent(case):
    plain, lossy = solve(CASES[case]()), solve(CASES[case](), packet_loss=0.3, delay=1)
    assert lossy.status == "solved"
    assert lossy.objective == pytest.approx(plain.objective, rel=0.003)


def test_a_winters_day_that_oscillates_at_first_converges_with_more_damping():
    keys = {"model": "vav", "zones": 6, "season": "winter", "seed": 5, "demand_charges": [{"rate": 3, "per": "run"}]}
    scenario = hvac.build_scenario(keys)
    lossy = solve(scenario, packet_loss=0.3, delay=1, max_iterations=12_000)
    assert lossy.status == "solved"
    assert lossy.objective == pytest.approx(solve(scenario).objective, rel=0.01)


@pytest.mark.parametrize("scenario", [office_like(4, 16), vav_like(steps=12)], ids=["paper", "vav"])
def test_a_receding_horizon_survives_bursts_and_repeats_by_its_seed(scenario):
    windows = {"horizon": 8, "replan_every": 4, "end_value": False}
    first, again, other = (
        solve(replace(scenario, seed=seed), packet_loss=0.2, burst_length=3, **windows) for seed in (1, 1, 2)
    )
    assert first.status == "solved"
    assert first.objective == again.objective != other.objective
    assert first.objective == pytest.approx(solve(scenario, **windows).objective, rel=0.01)


class Cut(hvac.Channel):
    """Delivers the first message of each link, and no other."""

    def __init__(self):
        super().__init__()
        self.first = {}

    def send(self, kind, values, *_, **__):
        return self.first.setdefault(kind, np.array(values)).copy()


@pytest.mark.parametrize("disturbed", ["zone", "handler", "meter"])
def test_a_vav_agent_that_hears_nothing_more_is_not_moved_by_the_others(disturbed):
    scenario, ends = mixed(), []
    for push in (0, 1):
        search = vav._start(scenario, Context(), [vav.simulated(scenario, least_effort(scenario))])
        search.round(np.inf)
        own, repeat = search.iterate, networked_vav.over(Cut(), scenario, search).passes.repeat
        repeat(search.problem, own, np.full(1, 0.1, np.float32))
        zones = [group[at.VALUE].reshape(scenario.zones, -1) for group in (own.multiplier, own.zones, own.local)]
        handlers = [group[at.VALUE].reshape(scenario.handlers, -1) for group in (own.prices, own.supply)]
        agents = {
            "zone": [rows[1] for rows in zones],
            "other zones": [rows[zone] for rows in zones for zone in (0, 2, 3, 4)],
            "handler": [rows[0] for rows in handlers],
            "other handler": [rows[1] for rows in handlers],
            "meter": [own.demand[at.VALUE].ravel()],
        }
        for values in agents[disturbed]:
            values *= 1 + push
        repeat(search.problem, own, np.full(4, 0.1, np.float32))
        ends.append({name: np.concatenate(values) for name, values in agents.items()})
    assert [name for name in agents if not np.array_equal(ends[0][name], ends[1][name])] == [disturbed]


def test_a_zone_of_the_papers_model_that_hears_nothing_more_is_not_moved_by_the_others():
    scenario, ends = paper_like(4), []
    for push in (0, 1):
        costs, flow = costs_of(scenario, scenario.price.copy()), np.full((12, 4), 0.1)
        problem = (*paper_search._start(conditions_of(scenario), costs, flow, COLD, 1)[:3], exact.Settings())
        runner, (_, handler, own, _) = networked_paper.NetworkedRunner(np.inf, Cut(), scenario), problem
        runner.run(exact.PASSES, problem, np.full(1, 0.1), np.empty((1, 3)))
        own.multiplier[:, 1] += push
        handler.air_price[:] += push
        runner.run(exact.PASSES, problem, np.full(4, 0.1), np.empty((4, 3)))
        ends.append(np.vstack([own.temperature, own.multiplier]))
    assert (ends[0] != ends[1]).any(axis=(0, 2)).tolist() == [False, True, False, False]
