"""Step sizes favour the variables that still move."""

import numpy as np

import hvac
from hvac.control.vav.repair import at_band_edges
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.activity import mark_activity
from hvac.numerics.vav.lagrangian import reachable_band
from hvac.numerics.vav.starts import search_from
from tests.examples import mixed


def started():
    scenario = mixed()
    return search_from(scenario, reachable_band(scenario, 1.0), 1.0, *at_band_edges(scenario))


def test_before_the_first_round_all_variables_count_alike():
    iterate = started().iterate
    mark_activity(iterate)
    for group in iterate.groups:
        np.testing.assert_allclose(group[at.WEIGHTED], 1, rtol=1e-6)


def test_activity_is_the_last_move_against_the_zones_mean():
    search = started()
    search.round(np.inf)
    zones, supply, multiplier, prices, demand, local = search.iterate.groups

    def moves(group):
        scaled = group[at.SCALE] > 0
        return np.abs(group[at.VALUE] - group[at.ANCHOR])[scaled] / group[at.SCALE][scaled]

    primal, dual = np.r_[moves(zones), moves(local)].mean(), moves(multiplier).mean()
    expected = [(group, (0.8 + moves(group) / primal) / 1.8) for group in (zones, supply, local)]
    expected += [(group, (0.4 + moves(group) / dual) / 1.4) for group in (multiplier, prices, demand)]
    mark_activity(search.iterate)
    for group, activity in expected:
        np.testing.assert_allclose(group[at.WEIGHTED][group[at.SCALE] > 0], np.minimum(activity, 3), rtol=1e-4)


def test_a_winter_week_of_heat_pumps_takes_few_iterations():
    keys = {"model": "vav", "zones": 10, "days": 7, "season": "winter", "local_equipment": "heat_pump"}
    scenario = hvac.build_scenario(keys | {"discomfort_price": 5, "demand_charges": [{"rate": 4, "per": "run"}]})
    result = hvac.solve(scenario, "primal_dual")
    assert result.status == "solved"
    assert result.iterations < 2_500  # with equal activities it takes over 10,000
