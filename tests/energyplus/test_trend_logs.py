"""The manual's example: logs that EnergyPlus made, fitted and compared with EnergyPlus's own end uses."""

import re
import shutil

import pytest

import hvac
from hvac.cli import main
from hvac.support.yaml_text import parse_yaml
from tests.study.studies import CHECKOUT


def test_the_manuals_logs_give_energyplus_its_end_uses_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = dict(re.findall(r"```\w+\n# (\S+)\n(.*?)```", (CHECKOUT / "docs/trend-logs.md").read_text("utf-8"), re.S))
    exec(blocks["make_logs.py"], made := {})
    main(["points", "logs"])
    shutil.copy("logs/points-draft.csv", "logs/points.csv")
    scenario = hvac.build_scenario(parse_yaml(blocks["building.yaml"], "building.yaml")["scenario"])

    fit, week = scenario.metadata["fit"], slice(21 * 48, 28 * 48)
    assert not fit["poor"] and fit["temperature_error"] < 0.85 * fit["persistence_error"]
    logged, truth = hvac.solve(scenario, "as_built"), made["run"]
    for use in ("reheat_power", "cooling_power", "power"):
        assert getattr(logged, use).sum() == pytest.approx(getattr(truth, use)[week].sum(), rel=0.25)
