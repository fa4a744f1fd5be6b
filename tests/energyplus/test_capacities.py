"""Equipment that runs short, or that runs on several carriers, in models whose sizes we set."""

from pathlib import Path

import numpy as np
import pytest

import hvac
from hvac.calibration.limits import sustained_capacity
from hvac.metering import CARRIERS
from hvac.model.vav.physics import simulate
from hvac.model.vav.plant import handler_loads
from tests.energyplus.suite import suite_keys


def edited_suite(folder, old, new, **keys):
    keys = suite_keys(folder, **keys)
    path = Path(keys["energyplus"]["model"])
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return hvac.build_scenario(keys)


def test_a_capacity_is_what_a_coil_keeps_up_and_neither_a_burst_nor_a_late_start():
    heat, short = np.full((400, 3), 6.0), np.zeros((400, 3), bool)
    heat[0], heat[1:10, 0], heat[1:10, 1], short[1:10, :2] = 14, 10, 1, True
    assert sustained_capacity(heat, short).tolist() == [10, np.inf, np.inf]


@pytest.mark.filterwarnings("ignore:.*poor fit")
def test_a_plan_asks_no_more_of_a_small_cooling_coil_than_energyplus_got_from_it(tmp_path):
    scenario = edited_suite(tmp_path, "TwoSpeedDX,,,12.8,,", "TwoSpeedDX,,,12.8,6500,", simulator="model")
    unlimited = scenario.replace(total_flow_max=scenario.total_flow_max.max())

    def highest_load(building, method):
        controls = hvac.solve(building, method).controls
        return handler_loads(building, controls, simulate(building, controls)[0]).cooling.max()

    flat_out = highest_load(scenario, "as_built")
    assert highest_load(scenario, "primal_dual") < 1.05 * flat_out < 0.9 * highest_load(unlimited, "primal_dual")


def test_electric_and_gas_reheat_in_one_building_are_each_priced_and_billed_as_they_are(tmp_path):
    scenario = edited_suite(tmp_path, ",Electric,,Normal", ",Gas,,Normal", start="2023-01-24", fuel_price=0.03)
    gas, electric = map(scenario.zone_names.index, ("East", "West"))
    assert (
        scenario.carriers["reheat"] == "fuel"
        and CARRIERS[int(scenario.local_heating_carrier[electric])] == "electricity"
    )
    assert scenario.reheat_efficiency == pytest.approx(0.8, abs=0.05)
    assert scenario.local_heating_efficiency[:, electric] == pytest.approx(1, abs=0.05)
    assert not scenario.reheat_max[:, electric].any() and not scenario.local_heating_max[:, gas].any()
    own, planned = (hvac.solve(scenario, method) for method in ("as_built", "primal_dual"))
    assert own.cost - planned.cost > 0.1 * own.cost
    assert own.cost - planned.cost == pytest.approx(own.predicted_cost - planned.predicted_cost, rel=1 / 3)
