from dataclasses import replace
from functools import cache
from io import BytesIO
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hvac import build_scenario, solve
from hvac.report.analysis.savings import saving_range
from hvac.report.bill.account import is_one_building, open_account
from hvac.report.bill.months import monthly_bill
from hvac.report.bill.page import bill_files
from hvac.report.bill.statements import cost_parts
from hvac.report.bill.waste import waste
from hvac.report.pages.wording import Wording
from hvac.report.sections.events import event_responses
from tests.report.studies import case, page, seeds, study, study_of

pytestmark = pytest.mark.filterwarnings("ignore:The run covers only a part of a month")

OFFICE = {
    "model": "vav",
    "zones": 6,
    "start": "2023-04-29",
    "days": 4,
    "step_seconds": 3600,
    "reheat_electric": 0,
    "initial_temperature": 19,  # so that some fuel is burnt
    "fuel_price": 0.04,
    "other_power": 20,
    "emission_factor": 0.4,
    "demand_charges": [{"rate": 12}, {"rate": 3, "per": "run"}],
    "events": [{"name": "<Call>", "from": "2023-05-01T14:00", "to": "2023-05-01T16:00", "cap": 22}],
}
SCALARS = ["cost", "energy_cost", "fuel_cost", "demand_cost", "energy", "fuel", "discomfort", "carbon"]


@cache
def solved(method, start="2023-04-29"):
    keys = OFFICE | {"start": start}
    return solve(
        build_scenario({key: keys[key] for key in keys if key != "events" or start == OFFICE["start"]}), method
    )


def test_the_months_add_up_to_the_scorers_totals():
    result = solved("thermostat")
    months = monthly_bill(result)
    assert months["month"].astype(str).tolist() == ["2023-04", "2023-05"]
    assert result.fuel_cost > 0 and result.demand_cost > 0
    assert months[SCALARS].sum().tolist() == pytest.approx([getattr(result, name) for name in SCALARS], rel=1e-12)
    assert months["peak_demand"].max() == pytest.approx(result.peak_demand)
    assert months["energy"][0] == pytest.approx(result.power[:48].sum())
    names, peak_month = result.scenario.charge_names, int(result.power.argmax() >= 48)
    monthly = [result.charge_cost[[month in name for name in names]].sum() for month in ("2023-04", "2023-05")]
    monthly[peak_month] += 3 * result.peak_power
    assert months["demand_cost"].tolist() == pytest.approx(monthly)


def test_a_month_of_the_papers_model_begins_at_local_midnight_in_summer_time():
    keys = {"zones": 2, "start": "2023-03-25", "days": 9, "timezone": "Europe/Berlin", "step_seconds": 3600}
    result = solve(build_scenario(keys), "thermostat")
    months = monthly_bill(result)
    assert 24 * months["days"][0] == pytest.approx(7 * 24 - 1)
    assert months["cost"].sum() == pytest.approx(result.cost)


def test_swept_periods_are_added_unless_they_overlap():
    def account(starts):
        results = [(solved(method, day), {"start": day}) for day in starts for method in ("thermostat", "guideline36")]
        cases, load = study_of(results, ["start"], baselines=["thermostat"])
        return open_account(cases, 3600, load)

    apart = account(["2023-04-29", "2023-05-03"])
    first, second = solved("guideline36"), solved("guideline36", "2023-05-03")
    monthly = 12 * (2 / 30 + 6 / 31) * max(first.peak_power, second.peak_power)  # two days of April, and six of May
    expected = monthly + sum(each.energy_cost + each.fuel_cost + 3 * each.peak_power for each in (first, second))
    assert expected > first.cost + second.cost + 0.01
    assert (apart.subject, apart.totals.at["guideline36", "cost"]) == ("guideline36", pytest.approx(expected))
    assert apart.months["days"].tolist() == pytest.approx([2, 2, 6, 6])
    assert [costs["guideline36"].sum() for costs in cost_parts(apart).values()] == pytest.approx([expected] * 2)
    overlapping = account(["2023-04-29", "2023-05-01"])
    assert (len(overlapping.bills), overlapping.totals["days"].iloc[0]) == (2, pytest.approx(4))


def test_every_condition_and_the_prediction_are_billed_on_the_months_peak():
    starts, results = ("2023-04-29", "2023-05-03"), []
    for method, start, error in product(("thermostat", "guideline36"), starts, (0.0, 0.1)):
        result = solved(method, start)
        result = replace(result, predicted_cost=result.cost, predicted_power=result.power)
        results.append((result, {"start": start, "load_error": error, "simulator": "energyplus"}))
    cases, load = study_of(results, ["start", "load_error"], baselines=["thermostat"])
    files = bill_files(cases, cases.frame, load)
    savings, conditions = (pd.read_csv(BytesIO(files[f"tables/bill_{name}.csv"])) for name in ("savings", "conditions"))
    assert savings["cost"][0] > sum(solved("thermostat", start).cost for start in starts) + 0.01
    assert savings["predicted_cost"].tolist() == pytest.approx(savings["cost"].tolist())
    assert conditions["cost"].tolist() == pytest.approx(2 * savings["cost"].tolist())
    assert b"Our own model predicted" in files["bill.html"]
    assert b"On EnergyPlus with a perfect forecast, it costs" in files["bill.html"]


def test_the_range_in_money_is_the_interval_of_the_seeds_savings_in_money():
    costs = {"guideline36": (-5.0, 1.0), "primal_dual": (-25.0, -19.5)}
    cases = study([row for method, each in costs.items() for row in seeds(method, each)])
    words = saving_range([replace(cases, wording=Wording(bill_decimals=2))], "primal_dual", "guideline36")
    low, high = stats.ttest_rel(*costs.values()).confidence_interval()
    assert f"or {low:.2f} and {high:.2f}." in words


def test_a_poor_fit_that_energyplus_has_not_confirmed_gives_no_bill(tmp_path):
    cases, load = study_of([(solved("thermostat"), {}), (solved("guideline36"), {})])
    cases.metadata[0] = {"fit": {"poor": True, "summary": "It is far off.", "cost_error": 0.3}}
    assert "but the fit is too poor to show a saving" in page(cases, tmp_path, load)
    assert not (tmp_path / "bill.html").exists()


def test_the_bill_features_the_rule_where_it_saves_more_than_the_optimiser():
    today, rule = solved("thermostat"), solved("guideline36")
    assert rule.cost < 0.99 * today.cost

    results = [(today, {}), (rule, {}), (replace(today, method="primal_dual"), {})]
    cases, load = study_of(results, baselines=["thermostat"], costs={"guideline36": 10})
    files = bill_files(cases, cases.frame, load)
    text, steps = files["bill.html"].decode(), pd.read_csv(BytesIO(files["tables/bill_measures.csv"]))
    assert "Over 4 days, Guideline 36 costs" in text and "less than Primal-dual" in text
    saved = today.cost - rule.cost
    assert steps["saving"].tolist() == pytest.approx([saved, -saved])
    assert (steps["recommended"].tolist(), steps["payback_years"][0]) == ([True, False], pytest.approx(10 / saved))


def test_waste_is_what_runs_in_empty_hours_and_what_reheats_cooled_air():
    result = solved("thermostat")
    weekdays = [float(day < 5 and 8 <= hour < 18) for day in range(7) for hour in range(24)]
    scenario = result.scenario.replace(outdoor_temperature=30, metadata={"occupancy": weekdays})
    flow, reheat = np.ones_like(result.flow), np.zeros_like(result.flow)
    flow[:38] = 0  # of the 76 empty hours from Saturday to Tuesday
    reheat[30:48, 0] = 5  # in 10 hours with air
    wasteful = replace(result, scenario=scenario, flow=flow, reheat=reheat, cooling_power=np.ones(96))
    found = waste([wasteful], Wording(bill_decimals=2))
    assert "for 76 hours" in found["Empty building"] and "(50 %)" in found["Empty building"]
    assert f"costs {50 * 0.04 / scenario.reheat_efficiency[0]:.2f}," in found["Heating and cooling at once"]
    bought = replace(wasteful, cooling_power=np.zeros(96), district_cooling_power=np.ones(96))
    assert (
        waste([bought], Wording(bill_decimals=2))["Heating and cooling at once"] == found["Heating and cooling at once"]
    )
    assert list(waste([replace(wasteful, flow=0 * flow)], Wording())) == ["None found"]


def test_several_buildings_have_no_bill():
    assert not is_one_building(study([case("adal", 1, zones=zones) for zones in (5, 6)], axes=["zones"]))


def test_the_shed_and_the_rebound_are_against_the_baselines_power():
    baseline = solved("thermostat")
    change = np.zeros(96)
    change[62:70] = -3, -1, 0.5, 2, 0, -0.5, 9, 9  # the event is the steps 62 and 63
    responding = type(baseline)(**vars(baseline) | {"power": baseline.power + change})
    row = event_responses({"a": baseline, "b": responding}, "a").iloc[1]
    assert row["start"] == pd.Timestamp("2023-05-01 14:00")
    assert row[["shed_kw", "rebound_kw", "rebound_kwh"]].tolist() == pytest.approx([2, 2, 2])


def test_the_page_gives_the_saving_in_money_and_us_units(tmp_path):
    rule, better = solved("thermostat"), solved("guideline36")
    cases, load = study_of([(rule, {}), (better, {})], baselines=["thermostat"], currency="USD", units="us")
    text = page(cases, tmp_path, load, "bill.html")
    saved = rule.cost - better.cost
    assert f"Over 4 days, Guideline 36 costs {saved:.2f} USD ({100 * saved / rule.cost:.1f} %) less than Thermo" in text
    assert all(words in text for words in ("29 April to 2 May 2023", "Fuel (therms)", "°F·h", "kg of CO₂", "Shed (kW)"))
    assert "<Call>" not in (tmp_path / "bill.html").read_text()
    total = pd.read_csv(tmp_path / "tables/bill_months.csv").set_index(["month", "method"]).loc["total", "thermostat"]
    assert total[["cost", "fuel_therms"]].tolist() == pytest.approx([rule.cost, rule.fuel / 29.3071], rel=1e-5)
    assert 'href="bill.html"' in (tmp_path / "report.html").read_text()
    page(study([case("adal", 1)]), tmp_path)
    assert not (tmp_path / "bill.html").exists()
