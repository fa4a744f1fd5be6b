from dataclasses import replace

import numpy as np
import pytest

from hvac import Channel, InputError, solve
from hvac.methods.adal import kernels, unreliable
from hvac.methods.adal.agents import scale_penalties
from hvac.methods.adal.iteration import update_rule
from tests.examples import office_like, paper_like
from tests.methods.adal.central import relaxed_optimum
from tests.methods.adal.test_kernels import ECONOMISER, agents_for

CHAIN = paper_like(4, 12)


@pytest.mark.parametrize(("update", "rounds"), [("sweep", 8), ("damped", 2)])
@pytest.mark.parametrize("horizon", [None, 4])
def test_rounds_and_messages_follow_the_network(update, rounds, horizon):
    result = solve(CHAIN, "adal", update=update, horizon=horizon)
    assert result.communication_rounds == rounds * result.iterations
    assert result.messages == (2 * 2 * 3 + 2 * 4) * result.iterations
    assert horizon or result.message_bytes == (2 * 2 * 3 + 2 * 2 * 4) * 12 * 8 * result.iterations


@pytest.mark.parametrize("options", [{}, {"tau": 0.6}, {"update": "damped"}, {"rho": "adaptive"}], ids=str)
@pytest.mark.parametrize("scenario", [office_like(5, 20), ECONOMISER], ids=["office", "cold"])
def test_messages_that_all_arrive_give_the_plain_iterates(scenario, options):
    plain, mailed = (solve(scenario, "adal", max_iterations=25, packet_loss=loss, **options) for loss in (0, 1e-300))
    for name, series in plain.history.items():
        np.testing.assert_allclose(mailed.history[name], series, rtol=1e-6, atol=1e-8)
    assert mailed.messages == plain.messages


@pytest.mark.parametrize(
    "options",
    [{"packet_loss": 0.4}, {"delay": 2, "tau": 0.3}, {"update": "damped", "packet_loss": 0.2, "delay": 1}],
    ids=str,
)
def test_an_unreliable_network_changes_the_path_by_the_seed_but_not_the_optimum(options):
    first, again, other = (solve(replace(CHAIN, seed=seed), "adal", **options) for seed in (1, 1, 2))
    assert np.array_equal(first.history["cost"], again.history["cost"])
    assert not np.array_equal(first.history["cost"][:20], other.history["cost"][:20])
    assert first.status == "solved"
    assert first.relaxed_cost == pytest.approx(relaxed_optimum(CHAIN), rel=1e-3)


def test_a_zone_that_hears_nothing_more_is_not_moved_by_the_others():
    paths = []
    for disturbed in (False, True):
        agents, _ = agents_for(CHAIN)
        view = agents._replace(totals=agents.totals.copy(), augmented=agents.augmented.copy())
        problem = (agents, view, unreliable.open_mail(agents, Channel(1 - 1e-12)), np.random.default_rng(0))
        unreliable.iterate(*problem, update_rule("sweep", 4), np.empty((1, 3)), 0.0, 0.0)
        agents.multiplier[1] += disturbed
        agents.augmented[1] += disturbed
        unreliable.iterate(*problem, update_rule("sweep", 4), np.empty((2, 3)), 0.0, 0.0)
        paths.append(np.hstack([agents.stages["a"], agents.stages["u"], agents.multiplier]))
    np.testing.assert_allclose(paths[0][[0, 2, 3]], paths[1][[0, 2, 3]], atol=1e-7)
    assert np.abs(paths[0][1] - paths[1][1]).max() > 0.01


def test_scaling_the_penalties_equals_setting_up_with_the_new_rho():
    (scaled, _), (fresh, _) = agents_for(ECONOMISER, 1.0), agents_for(ECONOMISER, 4.0)
    scale_penalties(scaled, 4.0)
    histories = np.empty((2, 10, 3))
    for agents, history in zip((scaled, fresh), histories, strict=True):
        kernels.iterate(agents, update_rule("sweep", 3), history, 0.0, 0.0)
    np.testing.assert_allclose(*histories, rtol=1e-8)


def test_an_adaptive_rho_saves_iterations_where_1_is_a_poor_choice():
    scenario = paper_like(6, 24, fan_coefficient=200)
    fixed, adaptive = (solve(scenario, "adal", rho=rho) for rho in (1, "adaptive"))
    assert adaptive.iterations < 0.7 * fixed.iterations
    assert adaptive.relaxed_cost == pytest.approx(relaxed_optimum(scenario), rel=1e-3)
    assert adaptive.history["rho"][0] == 1 < adaptive.history["rho"].max()


def test_both_zone_solvers_follow_an_adaptive_rho_and_a_tau():
    scenario = paper_like(3, 6, fan_coefficient=50)
    banded, osqp = (
        solve(scenario, "adal", rho="adaptive", tau=0.8, max_iterations=35, zone_solver=name).history
        for name in ("banded", "osqp")
    )
    assert len(set(banded["rho"])) > 1
    np.testing.assert_allclose(osqp["cost"], banded["cost"], rtol=1e-4)


def test_a_tau_of_1_makes_damped_the_printed_rule():
    damped, printed = (solve(CHAIN, "adal", update=rule, tau=1, max_iterations=9) for rule in ("damped", "printed"))
    assert np.array_equal(damped.history["cost"], printed.history["cost"])
    assert not np.allclose(
        solve(CHAIN, "adal", update="damped", max_iterations=9).history["cost"], damped.history["cost"]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": "auto"}, "`adaptive`"),
        ({"update": "printed", "tau": 0.5}, "remove tau"),
        ({"delay": 1, "zone_solver": "osqp"}, "banded"),
        ({"packet_loss": 1}, "less than 1"),
    ],
)
def test_options_that_cannot_work_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(CHAIN, "adal", **options)
