"""What a controller computes in every step, against the scorer, and the values that copies of a scenario share."""

import numpy as np
import pytest

from hvac.control.vav.estimator import has_choice
from hvac.model.scenario import vary
from hvac.model.scoring import score
from hvac.model.state import Controls
from hvac.model.vav.objective import charges_of, marginal_prices, objective_of, peaks_after
from hvac.model.vav.physics import conditions_of
from hvac.model.vav.plant import meters, plant_of
from tests.examples import mixed, units, vav_like


def any_controls(scenario, random):
    limits = {name: control.limits(scenario) for name, control in scenario.controls.items()}
    return Controls(**{name: random.uniform(low, (low + high) / 2) for name, (low, high) in limits.items()})


@pytest.mark.parametrize("seed", range(12))
def test_the_compiled_objective_and_peaks_are_the_scorers(seed):
    random, scenario = np.random.default_rng(seed), (vav_like(steps=40), mixed(), units())[seed % 3]
    scenario = scenario.replace(
        price=random.uniform(-0.05, 0.3, scenario.steps),
        export_price=np.where(random.random(scenario.steps) < 0.2, np.inf, random.uniform(0, 0.2, scenario.steps)),
        generation=random.uniform(0, 20, scenario.steps),
        demand_floor=random.uniform(0, 25, scenario.charges),
        demand_is_cap=random.integers(2, size=scenario.charges),
        demand_window=random.choice([0, 0.6, 1], (scenario.steps, scenario.charges)),
        carbon_price=0.1,
        emission_factor=0.4,
        fuel_emission_factor=0.2,
        auxiliary_district_heating=1.5,
        district_heating_price=0.06,
        discomfort_price=(0, 3, np.inf, 0.5)[seed % 4],
    )
    controls = any_controls(scenario, random)
    verdict = score(scenario, *controls)
    metered = meters(scenario, controls, verdict.temperature)
    expected = verdict.objective, verdict.comfort_excess
    assert objective_of(scenario, metered, verdict.temperature) == pytest.approx(expected, rel=1e-12)
    assert peaks_after(scenario, metered, scenario.demand_floor) == pytest.approx(verdict.charge_peak, rel=1e-12)


def test_a_copy_keeps_no_value_that_its_change_outdates():
    scenario = mixed().replace(carbon_price=0.1)
    controls, temperature = any_controls(scenario, np.random.default_rng(0)), scenario.temperature_max

    def derived(one):
        whole = conditions_of(one), plant_of(one), charges_of(one), one.tariff
        return [*whole, marginal_prices(one), has_choice(one), meters(one, controls, temperature)]

    derived(scenario)
    for name, entry in scenario.variables().items():
        if (values := getattr(scenario, name)) is not None and name not in ("zone_handler", "link_from", "link_to"):
            other = values * 0 + (np.max(values, initial=0) < 1) if entry.whole else values + 0.25
            copy, afresh = (vary(scenario, **{name: other}) for _ in range(2))
            vars(afresh).pop("_derived")
            np.testing.assert_equal(derived(copy), derived(afresh), name)
