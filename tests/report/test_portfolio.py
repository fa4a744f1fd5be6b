"""A portfolio's report, on numbers that can be added by hand and on a real run of generated buildings."""

import html
import json
import math
import re

import numpy as np
import pandas as pd
import pytest

import hvac
from hvac.report.analysis.arranging import arrange
from hvac.report.portfolio.page import portfolio_report
from hvac.report.portfolio.sites import find_portfolio
from hvac.report.portfolio.year import days_stood_for
from hvac.report.sections.answer import find_answer
from hvac.study.definition.report_settings import ReportSettings
from tests.report.studies import case, dataset, lost
from tests.study.studies import CHECKOUT, solve_serially, write_study

#: A day's cost as built, with good practice and with the optimiser, in January. July costs twice as much.
COSTS = {"tower": (1000, 950, 900), "shop": (100, 100, 70), "depot": (10, 10, math.nan)}
FIT = {"poor": False, "summary": "", "cost_error": 0.0}
METADATA = {
    "tower": {"floor_area": 5000, "model_check": {"unmet_hours": 9, "allowed_hours": 1, "faults": ["Unmet."]}},
    "shop": {"floor_area": 200, "fit": FIT | {"poor": True}},
}


def report_of(**settings):
    rows = [
        case(method, cost * factor, "failed" if math.isnan(cost) else "solved", site=site, start=start)
        for site, costs in COSTS.items()
        for start, factor in (("2023-01-01", 1), ("2023-07-02", 2))
        for method, cost in zip(("as_built", "guideline36", "primal_dual"), costs, strict=True)
    ]
    table = dataset(rows, ["site", "start"])
    ids = table.to_dataframe().groupby("site")["scenario_id"].unique()
    described = [{"metadata": each, "scenarios": list(ids[site])} for site, each in METADATA.items()]
    table.attrs |= {
        "named_axes": json.dumps({"site": ["energyplus.model"]}),
        "scenario_metadata": json.dumps(described),
    }
    cases = arrange(table, ReportSettings.parse(settings, "report"))
    report = portfolio_report(cases, lost, find_answer(cases, []))
    return report.answer, {part.name: part for each in report.sections for part in each.parts if hasattr(part, "name")}


def test_sites_are_ranked_marked_and_added_by_weight_and_one_failure_stops_no_other():
    answer, parts = report_of(weights={"site": {"tower": "10000 m2", "shop": 5, "depot": 1}})
    ranking = parts["portfolio_ranking"].data.set_index("site")
    assert ranking[["rank_by_money", "rank_by_share"]].T.to_dict("list") == {
        "tower": [1, 2],
        "shop": [2, 1],
        "depot": [3, 3],
    }
    assert list(ranking["method"]) == ["primal_dual", "primal_dual", "as_built"]
    total = parts["portfolio_totals"].data.set_index("method").loc["primal_dual"]
    assert (total["sites"], total["saving_vs_as_built"]) == (2, 3 * (2 * 100 + 5 * 30))
    assert total["saving_percent_vs_guideline36"] == pytest.approx(100 * (2 * 50 + 5 * 30) / (2 * 950 + 5 * 100))
    assert "1,050.00 (14.0 %) less than As built" in answer.headline and "over 2 of 3 sites" in answer.headline
    assert "depot" in answer.points["Left out"]
    assert "shop" in answer.points["Marked"] and not any("poor" in warning for warning in answer.warnings)
    cells = [[text.get_text() for text in panel.texts] for panel in parts["map"].figure.axes]
    assert cells == [["5.0!", "0.0*", "0.0"], ["10.0!", "30.0*", "×"], ["5.3!", "30.0*", "×"]]


@pytest.mark.parametrize(
    ("cost", "discomfort", "best"), [(980, 7.1, "primal_dual"), (998, 7, "as_built"), (900, 9, "as_built")]
)
def test_the_best_control_is_judged_by_the_thermostats_as_the_sites_bill_is(cost, discomfort, best):
    rows = [
        case(method, amount, objective=objective, metric_thermostat_discomfort=missed, **{"energyplus.model": site})
        for site in "ab"
        for method, amount, objective, missed in (("as_built", 1000, 1000, 7), ("primal_dual", cost, 1010, discomfort))
    ]
    cases = arrange(dataset(rows, ["energyplus.model"]), ReportSettings())
    sites = find_portfolio(cases, lost).rows
    assert list(sites.loc[sites["best"], "variant"]) == [best, best]


@pytest.mark.parametrize(
    ("settings", "days"),
    [({"year": True}, 182.5 * 3), ({"weights": {"start": {"2023-01-01": 300, "2023-07-02": 65}}}, 300 + 2 * 65)],
)
def test_periods_stand_for_a_year(settings, days):
    answer, parts = report_of(**settings)
    costs = parts["portfolio"].data.set_index(["site", "method"])["cost"]
    assert costs["tower", "as_built"] == pytest.approx(1000 * days, rel=2e-3)
    assert answer.headline.startswith("Over a year") and "not been measured" in answer.points["The year"]


def test_each_day_of_the_year_goes_to_the_nearest_period():
    starts = pd.to_datetime(["2023-01-01", "2023-01-31", "2024-01-31"])
    np.testing.assert_allclose(days_stood_for(starts, [10, 21, 21]), [10 + 10 + 157, 94, 94])


@pytest.mark.parametrize(
    ("weights", "cause"),
    [
        ("{site: {a: 1}}", "the study has a and b"),
        ("{rate: {low: 1}}", "no axis of buildings or climates"),
        ("{site: {a: -1, b: 1}}", "a number from 0"),
        ("{site: {a: 5 kW, b: 1}}", "wrong unit"),
    ],
)
def test_bad_weights_are_refused_before_solving(tmp_path, weights, cause):
    text = "axes: {site: {a: {zones: 2}, b: {zones: 3}}, rate: {low: {price: 1}}}\nmethods: [thermostat]\n"
    with pytest.raises(hvac.InputError, match=cause):
        hvac.plan_study(write_study(tmp_path, f"{text}report: {{weights: {weights}}}"))


def test_each_site_has_a_bill_that_agrees_with_the_portfolio(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = """
    scenario: {model: vav, days: 1, step_seconds: 3600, demand_rate: 10}
    axes:
      site: {"../<b>annex": {zones: 2}, main: {zones: 4}}
      day: {monday: {start: 2023-07-17}, sunday: {start: 2023-07-23}}
    methods: [thermostat]
    """
    results, _ = solve_serially(write_study(tmp_path, text))
    hvac.write_report(results)
    costs = pd.read_csv(results / "tables/portfolio.csv").set_index(["site", "method"])["cost"]
    page = (results / "report.html").read_text()
    links = re.findall(r'<a href="(sites/[^"]+)">The bill of ([^<]+)<', page)
    assert [link for link, _ in links] == ["sites/b_annex/bill.html", "sites/main/bill.html"]
    for link, name in links:
        bill = pd.read_csv((results / link).parent / "tables/bill_savings.csv").set_index("method")["cost"]
        assert bill.to_dict() == pytest.approx(costs[html.unescape(name)].to_dict())
    assert "annex" not in (results / "sites/main/bill.html").read_text() and "<b>annex" not in page
    assert set(costs.index.get_level_values("method")) == {"thermostat", "guideline36"}
    assert "site" in pd.read_csv(results / "comparison.csv")


def test_the_shipped_portfolio_shares_each_fit_among_its_tariffs_and_hours():
    pytest.importorskip("pyenergyplus")
    plan = hvac.plan_study(CHECKOUT / "config/portfolio.yaml")
    assert (plan.scenarios, plan.fits) == (4 * 4 * 2 * 2 * 4, 4 * 4 * 4)


def test_a_model_that_cannot_run_stops_no_other_site(tmp_path, monkeypatch):
    pytest.importorskip("pyenergyplus")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty.epJSON").write_text('{"Version": {"v": {"version_identifier": "25.2"}}}')
    text = """
    scenario: {energyplus.weather: "doe:usa_il_chicago", start: 2023-01-17, days: 1, price: 0.1, fuel_price: 0.04}
    sweep: {energyplus.model: [empty.epJSON, "doe:warehouse"]}
    methods: [as_built]
    """
    with pytest.warns(hvac.InputWarning, match="the others go on"):
        results, _ = solve_serially(write_study(tmp_path, text))
    hvac.write_report(results)
    page = (results / "report.html").read_text()
    assert "over 1 of 2 sites" in page and "At: empty." in page
    assert [path.parent.name for path in results.glob("sites/*/bill.html")] == ["doe_warehouse"]
    area = pd.read_csv(results / "tables/portfolio.csv")["floor_area"].max()
    assert area == pytest.approx(4835, rel=0.01)  # DOE gives 52,045 ft²
