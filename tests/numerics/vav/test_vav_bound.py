"""The VAV model's lower bound lies below every feasible objective, and near the best."""

import numpy as np
import pytest

import hvac
from hvac.methods.bound import find_bound
from hvac.model.scoring import keeps_limits, score
from hvac.model.state import Controls
from hvac.model.vav.physics import simulate
from hvac.numerics.vav.box import temperature_box
from hvac.numerics.vav.lagrangian import Lagrangian, Multipliers, reachable_band
from hvac.numerics.vav.tight import DualFunction, Point
from hvac.numerics.vav.zone_minimum import Terms, Zone, inflow_worth, zone_minimum
from tests.examples import random_controls, vav_like


def random_scenario(seed):
    """Prices of either sign, electricity or fuel, narrow or wide supply ranges, caps, and any price of discomfort."""
    random = np.random.default_rng(seed)
    steps = int(random.choice([1, 7, 24]))
    return vav_like(
        int(random.integers(3, 7)),
        steps,
        seed,
        step_seconds=random.choice([600, 3600]),
        price=random.uniform(random.choice([-0.1, 0]), 0.3, steps),
        fuel_price=random.uniform(-0.01, 0.1),
        reheat_electric=random.integers(2),
        heating_electric=random.integers(2),
        supply_temperature_max=random.choice([13, 17, 30]),
        economizer=random.integers(2, size=(steps, 2)),
        demand_floor=random.uniform(0, 15, 2),
        demand_is_cap=[0, random.integers(2)],
        discomfort_price=random.choice([0, 0.05, 5, np.inf]),
        carbon_price=0.1,
        emission_factor=random.uniform(0, 0.5),
    )


def around(scenario, controls):
    """The scenario with a band that `controls` just keep."""
    temperature = simulate(scenario, Controls(*controls))[0]
    return scenario.replace(
        temperature_min=np.minimum(scenario.temperature_min, temperature - 1e-6),
        temperature_max=np.maximum(scenario.temperature_max, temperature + 1e-6),
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_is_below_feasible_objectives(seed):
    scenario = random_scenario(seed)
    controls = random_controls(scenario, seed)
    if np.isinf(scenario.discomfort_price):
        scenario = around(scenario, controls)
    drawn, best = score(scenario, *controls), hvac.solve(scenario, "primal_dual")
    assert keeps_limits(scenario, drawn)
    assert best.status == "solved"
    assert best.lower_bound <= best.objective <= drawn.objective


@pytest.mark.parametrize("seed", range(12))
def test_the_lagrangian_is_a_bound_at_any_multipliers_and_tight_where_nothing_is_free(seed):
    scenario, random = (
        random_scenario(seed).replace(discomfort_price=2, demand_rate=[0, 0]),
        np.random.default_rng(seed),
    )
    flow, _, supply = random_controls(scenario, seed)
    fixed = scenario.replace(
        flow_min=flow, flow_max=flow, reheat_max=0, supply_temperature=supply, supply_temperature_max=supply
    )
    objective = score(fixed, flow, 0 * flow, supply).objective
    lagrangian = Lagrangian(fixed, reachable_band(fixed, 1.0), 1.0)
    widths = (scenario.zones, scenario.handlers, scenario.handlers, scenario.handlers, scenario.charges)
    bound = lagrangian.minimum(Multipliers(*(random.normal(0, 0.1, (scenario.steps, width)) for width in widths)))
    assert objective - 0.3 <= bound <= objective


@pytest.mark.parametrize("seed", range(8))
def test_the_box_holds_the_extreme_schedules(seed):
    scenario = random_scenario(seed).replace(discomfort_price=1, total_flow_max=np.inf)
    floor, ceiling = temperature_box(scenario)
    for flow in (scenario.flow_min, scenario.flow_max):
        for heat, supply in ((0, scenario.supply_temperature), (1, scenario.supply_temperature_max)):
            temperature = simulate(scenario, Controls(flow, heat * scenario.reheat_max, supply))[0]
            assert (floor - 1e-9 <= temperature).all()
            assert (temperature <= ceiling + 1e-9).all()


def test_the_gap_closes_on_a_linear_program():
    # With no fan, economizer or limit on air, only the heat c·(T − T_supply) matters, and it enters linearly.
    free = {"fan_linear": 0, "fan_quadratic": 0, "fan_coefficient": 0, "economizer": 0, "total_flow_max": np.inf}
    result = hvac.solve(vav_like(supply_temperature_max=13, **free), "primal_dual")
    assert 0 <= result.gap < 0.006


def test_a_deadline_that_has_passed_still_gives_a_bound():
    scenario = vav_like()
    assert -np.inf < find_bound(scenario, deadline=0).value < find_bound(scenario).value


@pytest.mark.parametrize("seed", range(24))
def test_the_tight_bound_is_below_feasible_objectives_and_no_looser(seed):
    scenario = random_scenario(seed)
    if np.isinf(scenario.discomfort_price) or seed % 2:
        scenario = around(scenario.replace(discomfort_price=np.inf), random_controls(scenario, seed))
    best = hvac.solve(scenario, "primal_dual", tight_bound=True)
    assert best.status == "solved"
    assert hvac.lower_bound(scenario) - 1e-3 * abs(best.objective) <= best.lower_bound <= best.objective


@pytest.mark.parametrize("discomfort_price", [np.inf, 5])
@pytest.mark.parametrize("season", ["summer", "spring", "winter"])
def test_the_tight_bound_closes_most_of_the_gap_to_ipopt(season, discomfort_price):
    scenario = hvac.build_scenario({"model": "vav", "zones": 6, "season": season, "discomfort_price": discomfort_price})
    best = hvac.solve(scenario, "centralized")
    assert 0 < best.objective - hvac.lower_bound(scenario, tight=True) < 0.5 * (best.objective - best.lower_bound)


@pytest.mark.parametrize("seed", range(8))
def test_the_tight_bound_is_below_ipopts_optimum_with_local_equipment(seed):
    random = np.random.default_rng(seed)
    scenario = random_scenario(seed).replace(discomfort_price=2)
    scenario = scenario.replace(
        reheat_max=scenario.reheat_max * random.integers(2, size=scenario.zones),
        local_heating_max=random.choice([0, 0.5, 6], scenario.zones),
        local_cooling_max=random.choice([0, 0.5], scenario.zones),
        local_heating_efficiency=4,
        local_cooling_efficiency=3,
    )
    best = hvac.solve(scenario, "centralized")
    assert best.lower_bound - 1e-3 * abs(best.objective) <= hvac.lower_bound(scenario, tight=True) <= best.objective


@pytest.mark.parametrize("seed", range(8))
def test_the_inflows_inequality_holds_at_any_reference_and_is_exact_below_the_temperatures(seed):
    scenario = random_scenario(seed).replace(discomfort_price=2, demand_rate=[0, 0])
    flow, _, supply = random_controls(scenario, seed)
    fixed = scenario.replace(
        flow_min=flow, flow_max=flow, reheat_max=0, supply_temperature=supply, supply_temperature_max=supply
    )
    verdict, random = score(fixed, flow, 0 * flow, supply), np.random.default_rng(seed)
    dual = DualFunction(Lagrangian(fixed, reachable_band(fixed, 1.0), 1.0), np.zeros((fixed.steps, fixed.charges)))
    prices, penalty = np.zeros((3, 1, *supply.shape)), random.uniform(0, 1, flow.shape)

    def bound(offset):
        return dual(Point(0 * flow, *prices, penalty, verdict.temperature + offset))[0]

    assert bound(random.normal(0, 2, flow.shape)) <= verdict.objective
    assert verdict.objective - 0.3 <= bound(-random.uniform(0, 5, flow.shape)) <= verdict.objective


def random_zones():
    """Supply air on either side of the zone's temperature, and an inflow whose edge mostly crosses the box."""
    random = np.random.default_rng(0)
    for _ in range(400):
        terms = Terms(*random.normal(0, [3, 5, 0.2]), random.choice([0, 2.0]), *random.uniform(0, 3, 2))
        box, flows = np.sort(random.uniform(12, 30, 4)), np.sort(random.uniform(0, 2, 2))
        reference, air, supply = random.uniform(12, 30, 3)
        yield terms, Zone(*box, *flows, reference, 2.0, 2 * air + flows.mean() * (air - supply), supply)


def test_a_zones_minimum_is_that_of_a_fine_grid():
    for terms, zone in random_zones():
        air = np.r_[np.linspace(zone.floor, zone.ceiling, 300), zone.low, zone.high]
        flow = np.linspace(zone.least, zone.most, 300)[:, None]
        values = terms.per_kelvin * air + flow * (terms.per_flow + terms.margin * air)
        values += terms.discomfort_price * np.maximum(np.maximum(air - zone.high, zone.low - air), 0)
        values += terms.penalty * np.maximum(2 * air + flow * (air - zone.supply) - zone.inflow, 0)
        values -= terms.reward * np.maximum(air - zone.reference, 0)
        assert values.min() - 0.1 <= zone_minimum(terms, zone)[0] <= values.min() + 1e-9


def test_the_worth_of_inflow_is_the_slope_of_a_zones_minimum():
    for terms, zone in random_zones():
        value, air, flow = zone_minimum(terms, zone)
        more = zone_minimum(terms, zone._replace(inflow=zone.inflow + 1e-6))[0]
        assert inflow_worth(terms, zone, air, flow) == pytest.approx((value - more) / 1e-6, abs=1e-4)
