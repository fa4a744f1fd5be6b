import dataclasses
import math

import pytest

from hvac import InputError, solve
from hvac.report.sections.example import choose_example, example_views
from hvac.study.storage.manifest import MANIFEST
from tests.examples import office_like, paper_like
from tests.report.studies import case, page, study

SHAPES = {
    "one case": ([case("adal", 12.5)], {}, "ADAL costs 12.50, with comfort kept."),
    "no baseline": ([case("adal", 10), case("primal_dual", 9)], {}, "it costs 10.0 % less than ADAL"),
    "no schedule": (
        [case("centralized", math.nan, "unavailable", message="Install it.", cop=cop) for cop in (1, 2)],
        {"axes": ["cop"]},
        "Install it.",
    ),
    "no solved case": (
        [case(method, cost, "infeasible", comfort_excess=2.0) for method, cost in (("thermostat", 10), ("adal", 9))],
        {},
        "but it broke comfort in 1 of 1 case",
    ),
    "free cooling": ([case("thermostat", 0), case("adal", 0)], {}, "Thermostat and ADAL are level"),
    "a failure of every method": (
        [case("adal", 1, cop=1), case("adal", math.nan, "failed", cop=2)],
        {"axes": ["cop"]},
        "none can be ranked",
    ),
    "a text axis": (
        [case("adal", 1, network=text) for text in ("", "$a^$", "_b")],
        {"axes": ["network"], "design": {"kind": "list"}},
        "$a^$",
    ),
    "an option named like a column of ours": (
        [case("mine:plan", cost, variant=text) for cost, text in enumerate("ab", 1)],
        {"options": ["variant"]},
        "mine:plan (variant = a) is the cheapest",
    ),
    "an unlimited value": (
        [case("adal", 1, total_flow_max=limit) for limit in (1.0, math.inf, math.nan)],
        {"axes": ["total_flow_max"]},
        "Air handler's limit (kg/s)",
    ),
}


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(("rows", "more", "words"), SHAPES.values(), ids=SHAPES)
def test_every_shape_of_study_gives_a_useful_page(tmp_path, rows, more, words):
    text = page(study(rows, **more), tmp_path)
    assert words in text
    assert ">nan" not in text and " nan " not in text


@pytest.mark.parametrize("has_manifest", [True, False])
def test_an_earlier_reports_files_go_and_the_users_stay(tmp_path, has_manifest):
    page(study([case("adal", cop, cop=cop) for cop in (1, 2)], axes=["cop"]), tmp_path)
    assert (tmp_path / "figures/by_cop-cost.pdf").exists()
    if not has_manifest:  # as a release wrote it, which drew no single panels either
        for path in (tmp_path / MANIFEST, *tmp_path.glob("figures/by_cop-*.pdf")):
            path.unlink()
    for name in ("figures/plan.pdf", "tables/by_hand.csv", "bill.html"):
        (tmp_path / name).write_text("mine")
    page(study([case("adal", 1)]), tmp_path)
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["plan.pdf"]
    assert {path.stem for path in (tmp_path / "tables").iterdir()} == {"by_hand", "comparison", "ranking", "statuses"}
    assert (tmp_path / "bill.html").read_text() == "mine"


@pytest.mark.parametrize("name", ["report.html", "comparison.csv", "tables/ranking.tex"])
@pytest.mark.parametrize("edited", [True, False])
def test_a_users_file_with_the_name_of_one_of_ours_is_not_replaced(tmp_path, name, edited):
    if edited:
        page(study([case("adal", 1)]), tmp_path)
    (tmp_path / "tables").mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match=f"would replace {name} in"):
        page(study([case("adal", 2)]), tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_no_file_names_a_private_folder_and_swept_files_stay_apart(tmp_path):
    home = "/home/ann/Other Client"
    rows = [
        case("adal", cost, "infeasible", price=f"{home}/{year}/price.csv", message=f"{home}/price.csv: 3 kg/s.")
        for cost, year in enumerate((2022, 2023), 1)
    ]
    text = page(study(rows, ["price"], metadata={"notices": [f"{home}/2022/zones.csv has 2 kg/s."]}), tmp_path)
    assert ">zones.csv has 2 kg/s." in text and "2023/price.csv" in text
    assert not [path for path in tmp_path.rglob("*.*") if b"/ann" in path.read_bytes() and path.suffix != ".html"]
    assert "/home/ann" not in text and "Other Client" not in text


def test_the_page_of_a_large_study_stays_small(tmp_path):
    rows = [
        case("adal", 1 + seed, "infeasible", seed=seed, cop=float(cop), message=f"Zone '{seed}x' is at {cop}.5 °C.")
        for seed in range(10)
        for cop in range(1000)
    ]
    text = page(study(rows, axes=["cop"]), tmp_path)
    assert text.count("<tr>") < 300
    assert text.count("Zone '") == 1
    assert len((tmp_path / "tables" / "by_cop.csv").read_text().splitlines()) == 1001


def test_the_example_is_the_median_scenario_that_most_methods_scheduled_or_the_one_asked_for():
    rows = [case(method, 10 + seed, seed=seed) for seed in range(3) for method in ("adal", "dtbss")]
    rows += [case("adal", 99, seed=seed) for seed in range(3, 9)]
    assert set(choose_example(study(rows))["seed"]) == {1}
    assert set(choose_example(study(rows, example={"seed": 7}))["seed"]) == {7}


def views(result):
    cases = study([case("thermostat", result.cost)])
    return list(example_views(cases, cases.frame, lambda case_id: result))


def test_without_trajectories_the_building_is_still_drawn():
    _, network, conditions, note = views(dataclasses.replace(solve(paper_like(), "thermostat"), flow=None))
    assert (network.name, conditions.name) == ("network", "conditions")
    assert "did not store trajectories" in note


def test_of_a_month_the_days_around_the_worst_discomfort_are_drawn():
    month = office_like(steps=30 * 48)
    gain = month.heat_gain.copy()
    gain[20 * 48 + 24 : 20 * 48 + 28, 3] += 15
    *_, trajectories, zones = views(solve(month.replace(heat_gain=gain, zone_names=list("abcdef")), "thermostat"))
    assert trajectories.figure.axes[0].get_xlim() == (19, 22)
    assert zones.cells["Zone"].iloc[0] == "d"
