from datetime import datetime

import numpy as np
import pytest

import hvac
from hvac.metering import CARRIERS, END_USES, BilledRun, Meters, Windows, bill, billed_steps, joint_charge_costs
from tests.examples import vav_like

pytestmark = pytest.mark.filterwarnings("ignore::hvac.support.notices.InputWarning")

HOUR = np.arange(24)
SUN = np.maximum(np.sin((HOUR - 6) * np.pi / 12), 0)
DISTRICT = {"district_heating_price": 0.07, "district_cooling_price": 0.03 + 0.2 * (HOUR > 14)}
#: Four charges in one layer, and one that counts the morning at a share, as a ratchet does.
QUARTERS = np.column_stack([*(quarter == HOUR // 6 for quarter in range(4)), np.where(HOUR < 15, 0.9, 1)])


def test_a_bill_by_hand():
    prices = {"price": 0.3, "export_price": 0.1, "fuel_price": 0.05, "district_cooling_price": 0.07}
    scenario = vav_like(steps=3, demand_window=1, demand_rate=[10], district_cooling_emission_factor=0.2, **prices)
    use = {("fan", "electricity"): 4.0, ("cooling", "district_cooling"): 10.0, ("auxiliary", "fuel"): 2.0}
    meters = Meters.of({key: np.full(3, kw) for key, kw in use.items()}, np.array([1.0, -3, -9]))
    billed = bill(scenario.tariff, meters)
    # The fan buys 4 kW, then buys 1 and forgoes the sale of 3, and then forgoes the sale of 4. A step has 8 hours.
    assert billed["energy_cost"] == billed["fan_cost"] == pytest.approx(8 * (5 * 0.3 + 7 * 0.1))
    assert billed["district_cost"] == pytest.approx(billed["coil_cost"]) == pytest.approx(240 * 0.07)
    assert billed["fuel_cost"] == pytest.approx(billed["auxiliary_cost"]) == pytest.approx(48 * 0.05)
    assert (billed["demand_cost"], billed["peak_demand"], billed["exported"]) == (40, 5, 40)
    assert billed["carbon"] == pytest.approx(48)
    parts = [billed["coil_cost" if use == "cooling" else f"{use}_cost"] for use in END_USES]
    assert billed["cost"] == pytest.approx(sum(parts) + 40)


@pytest.mark.parametrize("seed", range(5))
def test_layers_hold_any_table_of_windows(seed):
    random = np.random.default_rng(seed)
    table = random.choice([0, 0.8, 1], (24, 9), p=[0.9, 0.04, 0.06])
    scenario, power = vav_like(demand_window=table, demand_rate=np.ones(9), demand_floor=0.3), random.random(24)
    assert np.array_equal(scenario.demand_window, table)
    assert Windows.of_table(table).share.shape[1] < 9
    assert np.array_equal(scenario.tariff.peaks(power), np.maximum((table * power[:, None]).max(axis=0), 0.3))
    assert np.array_equal(scenario.tariff.peak_steps(power), (table * power[:, None]).argmax(axis=0))


@pytest.mark.parametrize(
    "changes",
    [
        {"cooling_carrier": CARRIERS.index("district_cooling"), "auxiliary_district_heating": 2, **DISTRICT},
        {"cooling_carrier": 1, "reheat_carrier": 2, "heating_carrier": 2, "auxiliary_fuel": -0.1, **DISTRICT},
        {"generation": 9 * SUN, "export_price": 0.02},
        {"generation": 9 * SUN, "export_price": 0.3},
        {"demand_window": QUARTERS, "demand_rate": [0.1, 2, 0.1, 0.2, 0.6], "demand_floor": [0, 0, 7, 0, 0]},
    ],
    ids=["district cooling", "no electric coil", "cheap exports", "feed-in tariff", "layers and a ratchet"],
)
def test_the_optimisers_and_the_bound_agree(changes):
    scenario = vav_like(**changes)
    ours, ipopt = (hvac.solve(scenario, method) for method in ("primal_dual", "centralized"))
    assert ours.status == ipopt.status == "solved"
    assert ours.objective == pytest.approx(ipopt.objective, rel=0.01)
    assert ours.lower_bound <= min(ours.objective, ipopt.objective)
    if changes.get("export_price", 0) < 0.1:  # where selling pays more than buying, the bound is weak
        assert ours.gap < 0.08
    # The plan for the plain tariff is no answer to this one.
    plain = hvac.solve(vav_like(), "centralized")
    assert hvac.score(scenario, *plain.controls).objective > 1.003 * ipopt.objective


@pytest.mark.parametrize("first", [np.datetime64("2024-07-08"), np.datetime64("2024-05-27")])
def test_separate_days_pay_the_demand_charges_of_one_run(first):
    afternoons = {"schedule": {"weekdays": {"13:00": 1, "19:00": 0}, "weekend": 0}}
    keys = {"model": "vav", "zones": 1, "demand_charges": [{"rate": 6}]}
    keys["demand_charges"] += [{"rate": 14, "window": afternoons}] * int(first > np.datetime64("2024-07"))
    power, other = np.random.default_rng(0).lognormal(3, 0.5, (2, 7, 48))

    def run(day, days):
        scenario = hvac.build_scenario(keys | {"start": str(first + day), "days": days})
        meters = Meters.of({("fan", "electricity"): power[day : day + days].ravel()}, other[day : day + days].ravel())
        return BilledRun(datetime.fromisoformat(scenario.start), scenario.tariff, scenario.charge_names, meters)

    week = run(0, 7)
    together = sum(costs.sum() for costs in joint_charge_costs([run(day, 1) for day in range(7)]))
    assert together == pytest.approx(bill(week.tariff, week.meters)["demand_cost"])
    assert [str(first + step // 48)[:7] for step in billed_steps(week)] == [name[-7:] for name in week.charge_names]
    assert joint_charge_costs([week])[0].sum() == pytest.approx(together)
