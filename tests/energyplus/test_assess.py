"""`hvac assess` as a user runs it, checked by running its recommended model in EnergyPlus with no callback of ours."""

import html
import re
import shutil

import pandas as pd
import pytest
import yaml

import hvac
from hvac.study.proposals import propose
from hvac.study.storage.manifest import replace_report
from tests.energyplus.room import PRICES, room_files
from tests.energyplus.suite import suite_keys
from tests.energyplus.test_measures import plain_run
from tests.study.studies import HVAC, run

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_recommended_rows_add_up_to_what_the_recommended_model_saves(tmp_path, monkeypatch):
    (folder := tmp_path / "client").mkdir()
    keys = suite_keys(folder, "2023-05-16", central_coil="Electric", step_seconds=3600, price=0.2)
    unwanted = dict.fromkeys(["free_hours", "occupied", "pressure_reset"], False)
    study = {
        "scenario": keys | {"energyplus.model": "suite.idf", "measures": unwanted},
        "report": {"units": "us", "currency": "USD", "costs": {"minimum_flow": 30}},
    }
    (folder / "suite.yaml").write_text(yaml.safe_dump(study))
    printed = run([*HVAC, "assess", "--study", "client/suite.yaml", "--cores", "1"], tmp_path)
    results = tmp_path / "results/suite"
    table = pd.read_csv(results / "tables/bill_measures.csv", index_col="measure")
    assert list(table.index) == ["retuned", "minimum_flow", "primal_dual", "band"]
    assert table.recommended["minimum_flow"] and not table.recommended[["primal_dual", "band"]].any()
    assert table.verdict["band"] == "choice" and table.discomfort["band"] > 1
    assert table.payback_years["minimum_flow"] == pytest.approx(30 / table.saving["minimum_flow"])

    own, changed = (
        0.2 * plain_run(keys, model).power["2023-05-16":"2023-05-17"].sum() / 4
        for model in (None, results / "recommended.epJSON")
    )
    assert table.saving[table.recommended].sum() == pytest.approx(own - changed, abs=0.002 * own)
    text = html.unescape(re.sub("<[^>]*>", " ", (results / "bill.html").read_text("utf-8")))
    assert all(words in text for words in ("suite.idf", "doe:usa_il_chicago", "The study switches it off"))
    assert not re.search(r"\d (°C|K\b|kg/s|m²)", text) and str(tmp_path) not in text
    assert "sequence.html" in printed and (results / "sequence.html").exists()

    monkeypatch.chdir(tmp_path)
    with pytest.raises(hvac.InputError, match="would be replaced by the results"):
        hvac.assess("client/suite.yaml", model="results/suite/recommended.epJSON")
    with pytest.raises(hvac.InputError, match="already has controls that hvac built in"):
        hvac.assess("client/suite.yaml", model=shutil.copy(results / "recommended.epJSON", tmp_path))


def test_an_earlier_assessments_pages_do_not_outlast_a_failed_one_but_edited_ones_stay(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text("scenario: {zones: 5, days: 1}")
    replace_report(results := tmp_path / "results/study", {"bill.html": b"old", "sequence.html": b"old"})
    (results / "sequence.html").write_text("with my notes")
    with pytest.raises(hvac.InputError, match=r"would replace sequence\.html"):
        hvac.assess("study.yaml")
    assert (results / "bill.html").exists() and (results / "sequence.html").read_text() == "with my notes"

    (results / "sequence.html").unlink()
    (results / "assessment.yaml").mkdir()  # so that it stops at its first round
    with pytest.raises((hvac.InputError, OSError), match=r"assessment\.yaml"):
        hvac.assess("study.yaml")
    assert not (results / "bill.html").exists()


def test_a_stated_band_is_refused_as_every_measure_would_get_its_saving(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    keys = {"energyplus": room_files(tmp_path), "start": "2023-07-17", "days": 1, "temperature_max": 28} | PRICES
    (tmp_path / "study.yaml").write_text(yaml.safe_dump({"scenario": keys}))
    with pytest.raises(hvac.InputError, match="sets temperature_max"):
        hvac.assess("study.yaml")


def test_a_bad_tariff_is_refused_before_the_fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rate.json").write_text("{}")
    with pytest.raises(hvac.InputError, match=r"rate\.json"):
        hvac.assess(model="doe:small_office", weather="doe:usa_il_chicago", tariff="rate.json", days=1)
    assert "Building the scenario" not in capsys.readouterr().err


def test_a_building_without_air_handlers_is_offered_only_the_band_and_the_hours(tmp_path):
    people = """
    Schedule:Constant,Activity,,120;
    Schedule:Compact,In,,Through: 12/31,For: Weekdays,Until: 08:00,0,Until: 17:00,0.9,Until: 24:00,0.05,
      For: AllOtherDays,Until: 24:00,0;
    People,Staff,Room,In,People,5,,,0.3,,Activity;
    """
    keys = {"energyplus": room_files(tmp_path, people), "start": "2023-07-17"} | PRICES
    measures, skipped = propose(hvac.build_scenario(keys), keys, tmp_path, {})
    hours = {"mon, tue, wed, thu, fri": {"08:00": 1, "17:00": 0}, "sat, sun": 0}
    assert measures == {"occupied": {"schedule": hours}, "band": 1}
    assert set(skipped.values()) == {"The building has no VAV air handler."}


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (None, "Give --study, or all of --model, --weather and --tariff"),
        ({"report": {}}, "has no scenario"),
        ({"scenario": {"model": "paper"}}, "needs the VAV model"),
        ({"scenario": {"measures": {"bands": 1}}}, "Did you mean 'band'"),
        ({"scenario": {"zones": 5}, "report": {"costs": {"retune": 5}}}, "Did you mean 'retuned'"),
        ({"scenario": {"zones": 5}, "report": {"costs": {"band": {"install": 5}}}}, "Did you mean 'installed'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, monkeypatch, study, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    with pytest.raises(hvac.InputError, match=message):
        hvac.assess(study and "study.yaml")
    assert not (tmp_path / "results").exists()


def test_another_model_of_the_same_name_does_not_replace_an_assessment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (results := tmp_path / "results/in").mkdir(parents=True)
    earlier = {"name": "in", "folder": "../..", "scenario": {"energyplus": {"model": "first/in.idf"}}}
    (results / "assessment.yaml").write_text(yaml.safe_dump(earlier))
    (tmp_path / "rate.json").write_text("{}")
    for client, message in (("second", "holds the assessment of another building"), ("first", "uses district")):
        (folder := tmp_path / client).mkdir()
        files = room_files(folder)
        model = (folder / files["model"]).rename(folder / "in.idf")
        with pytest.raises(hvac.InputError, match=message):
            hvac.assess(model=model, weather=files["weather"], tariff="rate.json", days=1)
