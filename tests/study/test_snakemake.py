"""The workflow as Snakemake's users meet it: through `config`, with their own rules, and as a module."""

import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from snakemake.cli import parse_config
from snakemake.common.configfile import load_configfile
from snakemake.utils import update_config

import hvac
from hvac.study.definition.study_file import read_study
from hvac.study.workflow.config import read_config
from tests.study.studies import CHECKOUT, planned_rules, run, write_study

DEFAULT = CHECKOUT / "config" / "default.yaml"


def follow_manual(heading, folder):
    """Write a section's files, and give its command."""
    section = (CHECKOUT / "docs/snakemake.md").read_text().partition(f"## {heading}\n")[2].partition("\n## ")[0]
    folder.mkdir(exist_ok=True)
    for name, text in re.findall(r"```(?:yaml|python)\n# (\S+)\n(.*?)```", section, re.DOTALL):
        (folder / name).write_text(text.replace("CHECKOUT", str(CHECKOUT)))
    return [sys.executable, "-m", *shlex.split(re.search(r"```sh\n(.*?)```", section, re.DOTALL)[1])]


def test_the_manuals_rule_solves_only_its_own_cases_and_follows_them(tmp_path):
    command = follow_manual("A rule of your own", tmp_path)
    run(command, tmp_path)

    alone = [hvac.solve(hvac.build_scenario({"zones": 3, "steps": 12, "seed": seed}), "primal_dual") for seed in (0, 1)]
    warmest = max(result.temperature[:, 2].max() for result in alone)
    assert float((tmp_path / "results/mine/warmest.txt").read_text()) == warmest
    assert hvac.stored_cases(tmp_path / "results/mine").method.tolist() == ["primal_dual"] * 2

    printed = run([*command, "-n", "--config", "sweep={seed: [0, 1, 2]}"], tmp_path)
    assert "results/mine: 4 of 6 cases to solve, 2 already stored." in printed
    assert printed.count("rule case_file:") == 1
    assert "warmest" in planned_rules(printed)


def test_the_manuals_modules_run_their_own_studies_and_need_no_metadata(tmp_path):
    command = follow_manual("As a module", tmp_path)
    printed = run(command, tmp_path)

    assert sorted(re.findall(r"Cases to solve: (\d)", printed)) == ["1", "1", "2"]
    rows = pd.read_csv(tmp_path / "both.csv")
    assert rows[["study", "zones", "seed"]].values.tolist() == [["small", 2, 0], *(["large", 9, n] for n in range(3))]
    (example,) = (tmp_path / "scratch/results/large/scenarios").iterdir()
    assert hvac.solve(hvac.read_scenario(example), "thermostat").cost == pytest.approx(rows.cost[3], rel=1e-12)

    shutil.rmtree(tmp_path / ".snakemake")
    assert "Nothing to be done" in run([*command, "-n"], tmp_path)
    planned = planned_rules(run([*command, "-n", "--config", "small={scenario: {cop: 3}}"], tmp_path))
    assert set(planned) == {"small_generate", "small_solve", "small_aggregate", "both"}
    planned = planned_rules(run([*command, "-n", "--config", "large={sweep: {seed: [0, 1, 2, 3]}}"], tmp_path))
    assert planned.count("large_solve_shard") == 1


def test_a_module_without_a_study_is_refused(tmp_path):
    (tmp_path / "Snakefile").write_text(f'module m:\n    snakefile: "{CHECKOUT}/Snakefile"\nuse rule * from m')
    assert "given no study" in run([sys.executable, "-m", "snakemake", "-n"], tmp_path, status=2)


def configured(files, *assignments):
    """As Snakemake builds `config` from its command line."""
    config, overrides = {}, parse_config(assignments)
    for layer in (*map(load_configfile, files), overrides):
        update_config(config, layer)
    return read_config(config, files, overrides, DEFAULT)


def test_snakemakes_parser_does_not_change_what_a_file_means(tmp_path):
    path = write_study(
        tmp_path,
        """
        scenario:
          fan_coefficient: 1e-3
          start: 2023-07-15
          seed: 010
          price: {schedule: {07:00: 1e-1, 13:00: 0.3}}
        sweep: {cop: [1e0, 2]}
        methods: {"own:plan": {<<: {b: 12:30}, a: no}}
        """,
    )
    study, ours = configured([path])[0], read_study(path)
    assert study == ours
    assert study.definition.scenario["price"] == {"schedule": {"07:00": 0.1, "13:00": 0.3}}


def test_layers_and_overrides_merge_and_inherit_nothing_from_the_default(tmp_path):
    base = write_study(tmp_path / "a", "scenario: {zones: 2, cop: 2}\nmethods: [thermostat]\nuser: {x: 1}", "base")
    more = write_study(tmp_path / "b", "sweep: {seed: [3, 4]}\nscenario: {zones: 7}", "more")
    overrides = ("scenario={cop: 1e1, start: 2023-07-15}", "machine={shards: 2}", "retry_failed=true")
    study, machine, retry_failed = configured([base, more], *overrides)
    assert study.resolved() == {
        "format_version": 1,
        "name": "base",
        "scenario": {"zones": 7, "cop": 10, "start": "2023-07-15"},
        "axes": {},
        "sweep": {"seed": [3, 4]},
        "methods": {"thermostat": {}},
        "trajectories": True,
    }
    assert (study.folder, machine.shards, retry_failed) == (tmp_path / "a", 2, True)


def test_overrides_alone_change_the_default_study():
    study = configured([], "name=other", "methods={adal: {rho: [2, 3], horizon: null}}", "sweep=")[0].definition
    assert (study.name, study.sweep, study.methods["adal"]) == ("other", {}, {"rho": [2, 3], "horizon": None})
    assert study.methods.keys() == read_study(DEFAULT).definition.methods.keys()


def test_an_override_ends_a_sweep_and_null_drops_an_entry(tmp_path):
    text = "scenario: {cop: 3}\nsweep: {zones: [2, 3], seed: [0, 1]}\nmethods: {thermostat: , dtbss: {horizon: 3}}\n"
    file = write_study(tmp_path, text + "axes: {rate: {low: {price: 1}, high: {price: 2}}}")
    changes = "scenario={zones: 7, cop: null}", "methods={dtbss: null}", "axes={rate: {low: null}}"
    study = configured([file], *changes)[0].definition
    assert (study.scenario, study.sweep, study.methods) == ({"zones": 7}, {"seed": [0, 1]}, {"thermostat": {}})
    assert study.axes == {"rate": {"high": {"price": 2}}}
    with pytest.raises(hvac.InputError, match=r"would do nothing, since axes\.rate\.high sets price"):
        configured([file], "scenario={price: 3}")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [("swep={seed: [1]}", "Did you mean 'sweep'.*under `user`"), ("retry_failed=maybe", "true or false")],
)
def test_a_wrong_override_is_refused(assignment, message):
    with pytest.raises(hvac.InputError, match=message):
        configured([], assignment)


def test_a_finished_run_does_not_wait_for_the_rate_limiters_timer(tmp_path):
    """With this limit, the timer would keep the process for an hour."""
    hook = "from hvac.study.workflow.snakemake_hooks import stop_rate_limiter"
    (tmp_path / "Snakefile").write_text(
        f'{hook}\n\nrule one:\n    output: touch("done")\n\nonsuccess:\n    stop_rate_limiter()\n'
    )
    command = [sys.executable, "-m", "snakemake", "--cores", "1", "--max-jobs-per-timespan", "100/1h"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    assert (tmp_path / "done").exists()
