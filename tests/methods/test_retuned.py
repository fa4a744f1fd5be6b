import numpy as np
import pytest

import hvac
from hvac.methods.guideline36.options import Sequence
from hvac.methods.retuned.confirming import confirmed
from tests.examples import vav_like
from tests.methods.rooms import rooms

HOURS = np.arange(48) / 2
PRECOOL = {"depth": 2, "start": 6, "until": 10, "release": 4}


def solved(scenario, limit=None, horizon=None, **season):
    settings = {"seasons": [season], "demand_limits": [limit] * 12}
    return hvac.solve(scenario, "retuned", settings=settings, horizon=horizon)


def heavy(days, dear):
    """A room with mass, whose electricity costs ten times as much from 12:00 to 15:00 on the days that are `dear`."""
    peak = np.outer(np.isin(np.arange(days), dear), (HOURS >= 12) & (HOURS < 15)).ravel()
    mass = {"mass_capacitance": 20_000, "mass_resistance": 1, "outdoor_resistance": 2}
    return rooms(48 * days, price=1 + 9 * peak, **mass)


def test_the_default_settings_are_guideline_36():
    scenario = vav_like(steps=48, outdoor_temperature=8)
    rule = hvac.solve(scenario, "guideline36")
    for horizon in (None, 12):
        for ours, theirs in zip(
            solved(scenario, horizon=horizon).controls.named().values(), rule.controls, strict=False
        ):
            np.testing.assert_allclose(ours, theirs, atol=1e-6)


@pytest.mark.parametrize("horizon", [None, 8])
def test_a_shift_moves_in_and_back_on_weekdays_that_begin_warm_enough(horizon):
    outdoor = np.repeat([30, 30, 19, 30, 30, 30, 30], 48) + np.tile(5 * (HOURS > 7), 7)
    result = solved(rooms(7 * 48, outdoor_temperature=outdoor), horizon=horizon, precooling=PRECOOL | {"lockout": 20})
    shifted = np.interp(HOURS + 0.5, [6, 8, 10, 14], [24, 22, 22, 24])
    for day, air in enumerate(result.temperature.reshape(7, 48)):
        np.testing.assert_allclose(air, shifted if day in (0, 1, 3, 4) else 24, atol=1e-6)


def test_a_shift_leaves_a_deadband():
    cold = rooms(48, heat_gain=-1, initial_temperature=20, reheat_max=9)
    assert solved(cold, preheating=PRECOOL | {"depth": 9, "start": 0}).temperature.max() == pytest.approx(23.5)
    assert solved(rooms(48), precooling=PRECOOL | {"depth": 9, "start": 0}).temperature.min() == pytest.approx(20.5)


def test_night_ventilation_needs_no_coil():
    outdoor = np.where(HOURS < 4, 15, 23)
    scenario = rooms(48, heat_gain=0, outdoor_temperature=outdoor, economizer=1, supply_temperature_max=18)
    result = solved(scenario, night_ventilation={"depth": 3, "start": 2, "until": 8})
    assert result.temperature.min() == pytest.approx(22)  # by 04:00, when the outdoor air gets too warm
    assert result.coil_cost == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_demand_limit_gives_up_the_shift_and_never_the_band(seed):
    scenario = vav_like(steps=48, seed=seed, outdoor_temperature=26, economizer=0)
    shift = {"depth": 2, "start": 6, "until": 18}
    plain, free = solved(scenario), solved(scenario, precooling=shift)
    limited = solved(scenario, limit := (plain.peak_demand + free.peak_demand) / 2, precooling=shift)
    assert plain.peak_demand < limited.peak_demand <= limit < free.peak_demand
    assert solved(scenario, 0.01, precooling=shift).discomfort <= plain.discomfort + 1e-6


def test_the_coil_runs_while_enough_of_the_air_is_reheated():
    """Half of the air goes to a room that needs reheat, and the air comes at 15.5 °C."""
    values = {"flow_min": 0.1, "ventilation": 0.05, "initial_temperature": [20, 22], "heat_gain": [[-1, 0.65]]}
    scenario = rooms(
        1, 2, outdoor_temperature=10, supply_temperature=12, supply_temperature_max=18, reheat_max=9, **values
    )
    supplied = [solved(scenario, reheated_share=share).supply_temperature[0, 0] for share in (0.4, 0.6)]
    assert supplied == pytest.approx([18, 15.5], abs=0.1)


def test_the_search_keeps_most_of_what_planning_gains_and_its_settings_travel(tmp_path):
    scenario = heavy(4, dear=range(4))
    rule, tuned, planned = (hvac.solve(scenario, method) for method in ("guideline36", "retuned", "primal_dual"))
    assert rule.cost - tuned.cost > 0.5 * (rule.cost - planned.cost) > 0.05 * rule.cost
    assert tuned.status == "solved" and tuned.metrics["held_out_saving"] > 0.05
    hvac.write_result(tuned, tmp_path / "result.nc")
    again = hvac.solve(scenario, "retuned", settings=hvac.read_result(tmp_path / "result.nc").settings)
    assert again.cost == tuned.cost


def test_what_pays_only_on_the_days_that_it_was_tuned_on_is_dropped():
    scenario = heavy(2, dear=[0]).replace(heat_gain=np.repeat([[2.1], [2]], 48, axis=0))
    rule = hvac.solve(scenario, "guideline36")
    assert solved(scenario, precooling=PRECOOL | {"until": 12, "release": 1}).cost < 0.97 * rule.cost
    assert hvac.solve(scenario, "retuned").cost == pytest.approx(rule.cost)


def test_only_the_season_with_a_dear_afternoon_is_precooled():
    scenario = heavy(59, dear=range(31, 59)).replace(
        start="2023-01-01", outdoor_temperature=np.repeat([15, 30], [31 * 48, 28 * 48])
    )
    seasons = hvac.solve(scenario, "retuned").settings["seasons"]
    cooled = {month for season in seasons if season["precooling"] for month in season["months"]}
    assert 2 in cooled and 1 not in cooled


def test_a_season_that_the_building_does_not_confirm_gets_the_guidelines_settings():
    building = heavy(4, dear=[2, 3]).replace(start="2023-01-30")
    shift = PRECOOL | {"start": 9, "until": 12, "release": 1}
    seasons = [{"months": [1], "precooling": shift | {"depth": 1}}, {"months": list(range(2, 13)), "precooling": shift}]

    def kept(on):
        result = confirmed(
            Sequence.model_validate({"seasons": seasons}), lambda one: hvac.solve(on, "retuned", settings=one)
        )
        return [bool(Sequence.model_validate(result.settings).season_in(month).precooling) for month in (1, 2)]

    assert kept(building) == [False, True]
    assert kept(building.replace(price=1)) == [False, False]


def test_own_controls_are_the_recorded_ones_but_for_the_measures():
    keys = {"model": "vav", "zones": 5, "start": "2023-07-18"}
    recorded = hvac.solve(plain := hvac.build_scenario(keys), "primal_dual")
    own = {f"as_built_{name}": values for name, values in recorded.controls.named().items()}
    assert hvac.solve(plain.replace(**own), "own_controls").cost == pytest.approx(recorded.cost)
    wider = hvac.build_scenario(keys | {"measures": {"band": 1}}).replace(**own)
    assert hvac.solve(wider, "own_controls").cost < 0.98 * hvac.solve(wider, "as_built").cost


@pytest.mark.parametrize(
    ("season", "cause"),
    [({"months": [1]}, "each of the months"), ({"precooling": PRECOOL | {"start": 11}}, "must start")],
)
def test_bad_settings_are_refused(season, cause):
    with pytest.raises(hvac.InputError, match=cause):
        solved(rooms(), **season)


def test_a_shift_keeps_the_clock_when_summer_time_begins():
    scenario = rooms(4 * 48, start="2023-03-10T00:00-06:00", metadata={"timezone": "America/Chicago"})
    friday, *_, monday = solved(scenario, precooling=PRECOOL).temperature.reshape(4, 48)
    np.testing.assert_allclose(monday[:-2], friday[2:], atol=1e-6)


def test_a_search_that_runs_out_of_time_says_so_and_still_controls():
    result = hvac.solve(scenario := heavy(2, dear=[0, 1]), "retuned", time_limit=1e-6)
    assert (result.status, result.cost) == ("timed_out", pytest.approx(hvac.solve(scenario, "guideline36").cost))
