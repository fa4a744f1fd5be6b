"""Making and running small studies in tests."""

import os
import re
import shlex
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from hvac.study.definition.listing import list_cases
from hvac.study.definition.study_file import read_study
from hvac.study.execution import worker
from hvac.study.execution.pending import check_study
from hvac.study.execution.worker import Shared, solve_items
from hvac.study.storage import bookkeeping
from hvac.study.storage.case_table import case_table, write_table
from hvac.study.storage.store import Writer

CHECKOUT = Path(__file__).parents[2]
HVAC = [sys.executable, "-m", "hvac.cli"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(CHECKOUT / "Snakefile")]


def write_study(folder, text, name="study"):
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}.yaml"
    path.write_text(text, encoding="utf-8")
    return path


def solve_serially(path):
    """Solve and tabulate a study in this process, without Snakemake or Dask. Gives its results and what it solved."""
    study = read_study(path)
    listed = list_cases(study)
    _, items = check_study(study, listed, study.results)
    shared = Shared.of(listed, study.results)
    worker._LOADED_CODE.of_method.cache_clear()  # as a new worker process would be
    for method in listed.user_methods:
        sys.modules.pop(method.partition(":")[0], None)
    with closing(Writer(study.results)) as store:
        for outcome in solve_items(shared, items):
            store.append(outcome.record)
    write_table(case_table(listed, bookkeeping.read_store(study.results), {}), study.results)
    return study.results.absolute(), [item for item in items if item.variant]


def run(command, folder, status=0, **options):
    """Run a command to its end, and give all that it printed."""
    done = subprocess.run(
        command, cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=900, **options
    )
    assert done.returncode == status, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def follow_tutorial(page, folder):
    """Write the page's files and run its commands, in its order. Gives what each command printed."""
    programs = {"hvac": HVAC, "python": [sys.executable]}
    printed = []
    for kind, text in re.findall(r"```(\w+)\n(.*?)```", (CHECKOUT / "docs" / page).read_text("utf-8"), re.DOTALL):
        if kind != "sh":
            (folder / re.match(r"# (\S+)", text)[1]).write_text(text, encoding="utf-8")
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            printed.append(run([*programs[program], *arguments], folder))
    return printed


def planned_rules(printed):
    """The rule of each job that Snakemake printed, in order."""
    return re.findall(r"^(?:local)?rule (\w+):", printed, re.MULTILINE)


def table_only(name="study"):
    """Snakemake on `name`.yaml as far as cases.nc, which spares a test the report's time."""
    return [*SNAKEMAKE, f"results/{name}/cases.nc", "--cores", "2", "--configfile", f"{name}.yaml"]


@contextmanager
def started(command, folder):
    """A command in a process group of its own, which does not outlive the test. It prints to output.txt."""
    with (folder / "output.txt").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output, start_new_session=True)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def wait_until(condition, what, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"Gave up waiting until {what}."
        time.sleep(0.1)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def file_versions(folder):
    """Every result file's size and time of change."""
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock")
    return {path.relative_to(folder).as_posix(): (path.stat().st_size, path.stat().st_mtime_ns) for path in files}
