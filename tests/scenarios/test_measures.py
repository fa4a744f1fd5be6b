from contextlib import closing

import numpy as np
import pytest

import hvac
from hvac.methods.bound import NO_BOUND
from hvac.methods.solving import solve_case
from hvac.report.bill.months import monthly_bill
from hvac.study.storage import records
from hvac.study.storage.store import Writer, read_index

OFFICE = {"model": "vav", "zones": 6, "start": "2023-07-17", "days": 1, "step_seconds": 3600}
HOURS = {"schedule": {"weekdays": {"09:00": 1, "16:00": 0}, "weekend": 0}}
SIZES = ("flow_max", "reheat_max", "total_flow_max", "capacitance")


def office(measures, **keys):
    return hvac.build_scenario(OFFICE | keys | {"measures": measures})


def in_store(folder, record):
    with closing(Writer(folder)) as writer:
        writer.append(record)
    (entry,) = read_index(folder).entries.values()
    return entry


@pytest.fixture(scope="module")
def plain():
    return hvac.build_scenario(OFFICE)


def test_measures_that_are_off_change_nothing(plain):
    scenario = office({"free_hours": False, "band": 0, "minimum_flow": False, "occupied": None})
    assert scenario.without_measures is None
    assert hvac.solve(scenario, "guideline36").cost == hvac.solve(plain, "guideline36").cost


def test_a_wider_band_leaves_the_setback_and_is_also_judged_by_the_old_one(plain):
    scenario = office({"band": "1.8 degF"})
    assert np.unique(scenario.temperature_min[:, 0]) == pytest.approx([15.6, 20])
    assert np.unique(scenario.temperature_max[:, 0]) == pytest.approx([25, 26.7])
    result = hvac.solve(scenario, "guideline36")
    outside = np.maximum(result.temperature - plain.temperature_max, plain.temperature_min - result.temperature)
    assert result.discomfort < 0.01 < result.original_discomfort
    assert result.original_discomfort == pytest.approx(np.maximum(outside, 0).sum(axis=0).mean())


def test_comfort_and_ventilation_hold_only_in_the_occupied_hours(plain):
    scenario = office({"occupied": HOURS})
    assert np.flatnonzero(scenario.flow_min[:, 0]).tolist() == list(range(9, 16))
    assert np.flatnonzero(scenario.temperature_max[:, 0] == 24).tolist() == list(range(8, 16))  # at each step's end
    assert np.array_equal(scenario.ventilation[9:16], plain.ventilation[9:16])
    assert not scenario.ventilation[16:].any()


@pytest.mark.parametrize("minimum", ["ventilation", 0.01, 0.2, 0.9])
def test_the_minimum_airflow_is_never_raised_nor_below_the_ventilation(plain, minimum):
    scenario = office({"minimum_flow": minimum})
    wanted = 0 if minimum == "ventilation" else minimum * plain.flow_max
    assert scenario.flow_min == pytest.approx(np.clip(wanted, plain.ventilation, plain.flow_min))


def test_a_pressure_reset_keeps_the_design_power_and_saves_below_it():
    riding = {"fan_linear": 1.8, "fan_quadratic": 0, "fan_coefficient": 0}
    scenario = office({"pressure_reset": True}, **riding)
    flow = scenario.total_flow_max[0]

    def power(flow):
        return flow * (scenario.fan_linear[0] + flow**2 * scenario.fan_coefficient[0])

    assert power(flow) == pytest.approx(1.8 * flow)
    assert (power(flow / 2) < 0.4 * 1.8 * flow / 2).all()


@pytest.mark.parametrize("name", ["pressure_reset", "free_hours"])
def test_a_measure_that_a_generated_office_already_has_is_pointed_out(plain, name):
    with pytest.warns(UserWarning, match=f"already has what {name}"):
        scenario = office({name: True})
    assert hvac.solve(scenario, "guideline36").cost == hvac.solve(plain, "guideline36").cost


def test_free_hours_let_the_rule_start_a_plant_that_a_schedule_stops():
    stopped = {"flow_max": {"schedule": {"07:00": 3, "20:00": 0}}, "occupancy": {"schedule": {"07:00": 1, "19:00": 0}}}
    bound, free = (hvac.solve(office({"free_hours": on}, **stopped), "guideline36") for on in (False, True))
    assert not bound.flow[:7].any()
    assert free.flow[4:7].any()
    assert free.discomfort < bound.discomfort


def test_no_measure_resizes_and_files_keep_the_building_as_it_was(plain, tmp_path):
    every = {"free_hours": True, "occupied": HOURS, "band": 2, "minimum_flow": 0.1, "pressure_reset": True}
    hvac.write_scenario(office(every, forecast_error=0.1), tmp_path / "office.nc")
    scenario = hvac.read_scenario(tmp_path / "office.nc").replace(price=0.3)
    assert all(np.array_equal(getattr(scenario, name), getattr(plain, name)) for name in SIZES)
    assert np.array_equal(scenario.without_measures.flow_min, plain.flow_min)
    assert (scenario.without_measures.price == 0.3).all()


@pytest.mark.parametrize(
    ("measures", "message"),
    [
        ({"freehours": True}, "free_hours"),
        ({"free_hours": 2}, "true or false"),
        ({"band": -1}, "measures.band"),
        ({"minimum_flow": 30}, "from 0 to 1"),
        ({"occupied": "7 to 19"}, "must be a schedule"),
        (["band"], "must be a mapping"),
    ],
)
def test_a_bad_measure_is_named(measures, message):
    with pytest.raises(hvac.InputError, match=message):
        office(measures)


def test_the_building_without_measures_has_its_forecast_in_files_and_stores(tmp_path):
    scenario = office({"band": 2, "minimum_flow": 0.1}, forecast_error=0.1)
    hvac.write_scenario(scenario, tmp_path / "office.nc")
    stored = records.read_scenario(in_store(tmp_path, records.scenario_record({"id": "b"}, {}, scenario)))[1]
    expected = hvac.solve(office({}, forecast_error=0.1), "primal_dual", horizon=12).cost
    for one in (scenario, hvac.read_scenario(tmp_path / "office.nc"), stored):
        assert "measures" not in one.without_measures.metadata
        assert hvac.solve(one.without_measures, "primal_dual", horizon=12).cost == pytest.approx(expected)


def test_as_built_keeps_its_own_band_in_the_bill_and_gets_no_bound_of_the_changed_building(tmp_path):
    plain = office({})
    idle = {"as_built_flow": plain.flow_min, "as_built_reheat": 0, "as_built_supply_temperature": 14}
    result = solve_case(office({"band": 2}).replace(**idle), "as_built", {}, NO_BOUND)
    assert monthly_bill(result)["discomfort"].item() == pytest.approx(result.discomfort) and result.discomfort > 1
    case = in_store(tmp_path, records.case_record("c", "b", result, False)).summary
    assert np.isnan(records.joined_scalars(case, {"lower_bound": 1.0})["lower_bound"])
    assert records.joined_scalars(case | {"method": "thermostat"}, {"lower_bound": 1.0})["lower_bound"] == 1
