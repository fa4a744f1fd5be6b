"""The built package, away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from hvac.study.storage.reading import read_cases

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel installed in it. The wheel is built from the sdist, which so has to be whole too."""
    folder = tmp_path_factory.mktemp("package")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def _files(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


def test_the_wheel_has_all_of_the_package_and_the_workflow(installed):
    workflow = {Path("Snakefile"), Path("environment.yml"), Path("config/default.yaml")}
    workflow |= {"workflow" / path for path in _files(ROOT / "workflow")}
    package = {path for path in _files(ROOT / "hvac") if "__pycache__" not in path.parts}

    assert _files(installed / "hvac") >= package | {"_workflow" / path for path in workflow}


def test_the_wheel_runs_a_study_and_without_cyipopt_says_how_to_get_it(installed, tmp_path):
    (tmp_path / "study.yaml").write_text(
        "name: away\nscenario: {zones: 2, steps: 4}\nmethods: {'own:plan': {}, centralized: {}}\n"
    )
    (tmp_path / "own.py").write_text(
        "import hvac\ndef plan(scenario):\n    return hvac.Plan(scenario.flow_max, message=hvac.__file__)\n"
    )
    (installed / "sitecustomize.py").write_text("import sys\nsys.modules['cyipopt'] = None\n")

    (tmp_path / "my environment").symlink_to(sys.prefix)
    python = tmp_path / "my environment/bin/python"

    done = subprocess.run(
        [python, Path(sys.executable).with_name("hvac"), "run", "study.yaml", "--cores", "1"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(installed), "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )

    assert done.returncode == 0, done.stderr
    cases = read_cases(tmp_path / "results/away").to_dataframe().set_index("method")
    assert str(installed) in cases.message["own:plan"]
    assert cases.status["centralized"] == "unavailable"
    assert "ipopt" in done.stderr
    assert (tmp_path / "results/away/report.html").exists()
