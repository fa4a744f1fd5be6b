"""A scenario that is made from another seed's is the one that its own keys give."""

import numpy as np
import pytest

import hvac
from hvac.scenarios.assembly import other_seeds

SPREAD = {"uniform": [0.9, 1.1]}


@pytest.mark.parametrize(
    "keys",
    [
        {"zones": 5},
        {"zones": 12},
        {"zones": 12, "fan": "sized", "fan_coefficient": SPREAD, "load_curve": "office", "start": "2023-07-03"},
        {"zones": 9, "network": "erdos_renyi", "step_seconds": 600},
        {"zones": 9, "network": "small_world", "rewiring": 0.5, "link_resistance": {"uniform": [20, 40]}},
        {"zones": 6, "network": "ring", "capacitance": {"lognormal": [1375, 0.1]}, "heat_gain": 0.4},
        {"zones": 3, "link_from": [0, 1], "link_to": [1, 2], "link_resistance": {"choice": [15, 30]}},
        {"zones": 4, "temperature_max": {"normal": [27, 0.1], "per": "zone"}, "start": "2023-07-03", "cop": SPREAD},
    ],
)
def test_every_variable_and_the_cost_are_the_same(keys):
    with_seed = other_seeds(keys, ".", hvac.build_scenario(keys))
    for seed in (1, 2):
        made, built = with_seed(seed), hvac.build_scenario(keys | {"seed": seed})
        for name in (*built.variables(), "network", "lookahead", "start", "seed", "metadata", "zone_names"):
            np.testing.assert_equal(getattr(made, name), getattr(built, name), name)
        assert hvac.solve(made, "thermostat").cost == hvac.solve(built, "thermostat").cost


@pytest.mark.parametrize(
    "keys", [{"model": "vav", "zones": 3}, {"forecast_error": 0.1}, {"price": SPREAD, "price_spread": 2}]
)
def test_there_is_no_short_way_where_more_follows_from_the_draws(keys):
    assert other_seeds(keys, ".", hvac.build_scenario(keys)) is None


def test_a_draw_that_contradicts_another_variable_is_refused_in_the_same_words():
    keys = {"zones": 2, "steps": 2, "temperature_min": 24, "temperature_max": {"choice": [23, 26, 26, 26, 26, 26]}}

    def outcome(build, seed):
        try:
            return build(seed).temperature_max.tolist()
        except hvac.InputError as error:
            return str(error)

    built = [outcome(lambda seed: hvac.build_scenario(keys | {"seed": seed}), seed) for seed in range(12)]
    sound = keys | {"seed": [type(one) for one in built].index(list)}
    with_seed = other_seeds(sound, ".", hvac.build_scenario(sound))
    assert [outcome(with_seed, seed) for seed in range(12)] == built and str in map(type, built)
