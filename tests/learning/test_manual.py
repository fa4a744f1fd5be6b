import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

import hvac


def test_the_manuals_agent_is_tuned_and_ranked(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "agents.md").read_text(encoding="utf-8")
    for name, code in zip(("agent.py", "tune.py"), re.findall(r"```python\n(.*?)```", page, re.S), strict=True):
        (tmp_path / name).write_text(code, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    subprocess.run([sys.executable, "tune.py"], check=True)
    results = hvac.run_study("study.yaml", cores=1)
    cases = pd.read_csv(results / "cases.csv")
    assert (cases.status == "solved").all()
    cost = cases.groupby("method").cost.mean()
    assert cost["primal_dual"] < cost["agent:Tuned"] < cost["thermostat"]
    assert "agent:Tuned" in (results / "comparison.md").read_text(encoding="utf-8")
