"""The optimisers and the bound on zones with their own heating and cooling, against HiGHS and each other."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hvac
from tests.examples import units, vav_like


def equipment(random, steps, zones):
    """Units of unequal size on any carrier, some missing or off at times, with efficiencies that change by step."""
    return {
        "local_heating_max": random.uniform(2, 9, (1, zones)) * (random.random((steps, zones)) < 0.9),
        "local_cooling_max": random.uniform(3, 8, (1, zones)) * (random.random(zones) < 0.9),
        "local_heating_efficiency": random.uniform(0.7, 3, zones) * random.uniform(0.8, 1.2, (steps, 1)),
        "local_cooling_efficiency": random.uniform(2, 5, zones) * random.uniform(0.8, 1.2, (steps, 1)),
        "local_heating_carrier": random.choice([0, 0, 1, 2], zones),
        "local_cooling_carrier": random.choice([0, 0, 0, 3], zones),
        "local_heating_fuel": np.resize([0.6, 0, 0.2], (1, zones)),
        "district_heating_price": 0.07,
        "district_cooling_price": 0.05,
    }


def market(random, steps):
    """Prices that may be zero or negative at night, and solar power that may be sold."""
    hour = np.arange(steps) * 24 / steps
    price = np.where(hour < 5, random.choice([0.05, 0, -0.02]), random.uniform(0.08, 0.3, steps))
    solar = random.choice([0, 20]) * np.maximum(-np.cos(hour * np.pi / 12), 0)
    return {"price": price, "generation": solar, "export_price": np.minimum(price, 0.03)}


def without_handlers(seed):
    random = np.random.default_rng([3, seed])
    zones, steps = int(random.integers(3, 7)), int(random.choice([5, 24, 40]))
    office = vav_like(zones, steps, seed)
    kept = (
        "heat_gain mass_gain temperature_min temperature_max capacitance mass_capacitance mass_resistance link_from "
        "link_to link_resistance outdoor_resistance initial_temperature initial_mass_temperature other_power "
        "demand_window step_seconds"
    )
    return units(
        steps=steps,
        zones=zones,
        outdoor_temperature=office.outdoor_temperature + random.choice([-35, -10, 10]),
        demand_rate=random.choice([0, 0.3, 10], 2),
        discomfort_price=random.choice([0.1, 2, 20]),
        **{name: getattr(office, name) for name in kept.split()},
        **equipment(random, steps, zones),
        **market(random, steps),
    )


def highs_optimum(s):
    """The objective, from the model's equations: air, mass, heating, cooling, discomfort, purchases and peaks."""
    shape, hours = (s.steps, s.zones), s.step_seconds / 3600
    size = s.steps * s.zones
    basis = np.eye(5 * size + s.steps + s.charges)
    air, mass, heating, cooling, outside = basis[: 5 * size].reshape(5, *shape, -1)
    bought, peak = np.split(basis[5 * size :], [s.steps])

    def stored(capacitance, node):
        return capacitance[:, None] / s.step_seconds * np.diff(node, axis=0, prepend=0)

    to_mass = (air - mass) / s.mass_resistance[:, None]
    air_rows = stored(s.capacitance, air) + air / s.outdoor_resistance[:, None] + to_mass - heating + cooling
    for one, other, resistance in zip(s.link_from.astype(int), s.link_to.astype(int), s.link_resistance, strict=True):
        air_rows[:, one] += (air[:, one] - air[:, other]) / resistance
        air_rows[:, other] += (air[:, other] - air[:, one]) / resistance
    gains = np.array([s.heat_gain + s.outdoor_temperature[:, None] / s.outdoor_resistance, s.mass_gain])
    gains[:, 0] += (
        np.array([s.capacitance * s.initial_temperature, s.mass_capacitance * s.initial_mass_temperature])
        / s.step_seconds
    )
    balances = np.array([air_rows, stored(s.mass_capacitance, mass) - to_mass])

    drawn = np.zeros((4, s.steps, len(basis)))
    for heat, name in ((heating, "local_heating"), (cooling, "local_cooling")):
        for zone, carrier in enumerate(getattr(s, f"{name}_carrier").astype(int)):
            drawn[carrier] += heat[:, zone] / getattr(s, f"{name}_efficiency")[:, zone, None]
    drawn[1] += np.einsum("sz,szv->sv", s.local_heating_fuel, heating)
    rest, (step, charge) = s.other_power - s.generation, np.nonzero(s.demand_window)
    limits = [
        ((air - outside).reshape(size, -1), s.temperature_max.ravel()),
        ((-air - outside).reshape(size, -1), -s.temperature_min.ravel()),
        (drawn[0] - bought, -rest),
        (drawn[0, step] - peak[charge], -rest[step]),
    ]
    left, right = (np.concatenate(side) for side in zip(*limits, strict=True))
    prices = np.array([s.export_price, s.fuel_price, s.district_heating_price, s.district_cooling_price])
    energy = np.einsum("cs,csv->v", prices, drawn) + (s.price - s.export_price) @ bought
    cost = hours * (energy + s.discomfort_price * outside.sum(axis=(0, 1))) + s.demand_rate @ peak
    bounds = np.tile([0, np.inf], (len(basis), 1))
    bounds[: 2 * size, 0], bounds[2 * size : 4 * size, 1] = (
        -np.inf,
        np.ravel([s.local_heating_max, s.local_cooling_max]),
    )
    finite = np.isfinite(right)
    found = linprog(cost, left[finite], right[finite], balances.reshape(2 * size, -1), gains.ravel(), bounds)
    # What the building pays without its HVAC is not billed.
    unbilled = hours * (s.price - s.export_price) @ np.maximum(rest, 0)
    return found.fun - unbilled - s.demand_rate @ np.max(s.demand_window * rest[:, None], axis=0, initial=0)


@pytest.mark.parametrize(("changes", "slack"), [({"local_heating_fuel": 0}, 3e-4), ({}, 5e-4)], ids=["no fuel", "fuel"])
@pytest.mark.parametrize("seed", range(24))
def test_without_air_handlers_both_optimisers_find_the_linear_programs_optimum(seed, changes, slack):
    scenario = without_handlers(seed).replace(**changes)
    optimum = highs_optimum(scenario)
    ours, ipopt = hvac.solve(scenario, "primal_dual"), hvac.solve(scenario, "centralized", tolerance=1e-7, repair=False)
    assert (ours.status, ipopt.status) == ("solved", "solved")
    assert ours.control_excess < 1e-7
    # IPOPT relaxes its bounds by some 4e-7 K, which the scorer bills as discomfort.
    assert ipopt.objective == pytest.approx(optimum, rel=1e-5, abs=slack)
    assert optimum - 1e-6 <= ours.objective <= optimum + 1e-3 * abs(optimum)
    assert optimum - 0.01 * abs(optimum) <= ours.lower_bound <= optimum
    assert optimum - 4e-3 * abs(optimum) <= hvac.lower_bound(scenario, tight=True) <= optimum


def undersized_terminals(seed):
    """Terminals too small for their zones, units beside them, and a zone that has only its unit."""
    random = np.random.default_rng([4, seed])
    office = vav_like(seed=seed)
    return office.replace(
        flow_max=office.flow_max / 2,
        reheat_max=office.reheat_max / 10,
        temperature_min=np.maximum(office.temperature_min, 16),
        temperature_max=np.minimum(office.temperature_max, 28),
        outdoor_temperature=office.outdoor_temperature + random.choice([-20, 10]),
        discomfort_price=random.choice([1, np.inf]),
        **equipment(random, 24, 5) | {"local_heating_max": 12, "local_cooling_max": 6},
        **market(random, 24),
    )


@pytest.mark.parametrize("seed", range(12))
def test_in_a_mixed_building_primal_dual_matches_ipopt_and_the_bounds_are_below_both(seed):
    scenario = undersized_terminals(seed)
    ours, ipopt = hvac.solve(scenario, "primal_dual", tight_bound=seed % 2 == 1), hvac.solve(scenario, "centralized")
    assert (ours.status, ipopt.status) == ("solved", "solved")
    assert (ours.local_heating + ours.local_cooling).max() > 0.5
    assert ours.objective <= ipopt.objective + 0.0025 * abs(ipopt.objective)
    assert 0.8 * ours.objective <= ours.lower_bound <= min(ours.objective, ipopt.objective)


@pytest.mark.parametrize("scenario", [undersized_terminals(0), without_handlers(1)], ids=["mixed", "no air handler"])
def test_a_receding_horizon_plans_local_units_as_ipopt_does(scenario):
    ours, ipopt = (hvac.solve(scenario, method, horizon=8, replan_every=3) for method in ("primal_dual", "centralized"))
    assert ours.status == "solved"
    assert ours.objective == pytest.approx(ipopt.objective, rel=0.01)


def test_a_band_that_only_pre_cooling_keeps_is_found():
    hot = np.array([[0], [0], [0], [7.5]])
    room = units(heat_gain=hot, outdoor_temperature=24, initial_temperature=24)
    result = hvac.solve(room, "primal_dual")
    assert result.status == "solved"
    # The last step leaves 2.5 kW, or 2.5 K in the step before, for 1.25 kW/K of storage and wall.
    assert result.cost == pytest.approx(2 * 0.2 * (5 + 2.5 * 1.25) / 3, rel=2e-3)


@pytest.mark.parametrize("seed", range(8))
def test_a_peak_that_the_controls_cannot_move_does_not_hold_up_convergence(seed):
    other_power = np.random.default_rng(seed).uniform(80, 260, 24)
    gas = {"local_heating_carrier": [1, 1], "local_cooling_max": 0}
    result = hvac.solve(
        units(steps=24, other_power=other_power, demand_rate=[5], outdoor_temperature=0, **gas), "primal_dual"
    )
    assert (result.status, result.iterations < 1000) == ("solved", True)
    # Each room loses 21/4 kW and gains 1, and starts with 1 kWh in hand.
    assert result.cost == pytest.approx(0.04 * (24 * 4.25 - 1) * (1 / 2.5 + 1 / 0.8), rel=1e-4)
