"""What a large study costs beyond its solving, beside one Snakemake job for each case."""

import operator
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.earlier import CHECKOUT, importing
from benchmarks.trials import Request, Trial, duration, table, time_trial
from hvac.study.storage.reading import read_cases

CORES = 2
_SAMPLING_SECONDS = 0.5

_STUDY = "name: benchmark\nscenario: {{zones: 5}}\nsweep: {{seed: {{from: 1, to: {cases}}}}}\nmethods: [primal_dual]\n"
_JOB_A_CASE = """
rule all:
    input: expand("{{seed}}.nc", seed=range(1, {cases} + 1))

rule solve:
    output: "{{seed}}.nc"
    script: "case.py"
"""
_CASE = """
import hvac
scenario = hvac.build_scenario({"zones": 5, "seed": int(snakemake.wildcards.seed)})
hvac.write_result(hvac.solve(scenario, "primal_dual"), snakemake.output[0])
"""


def measure(given: Request) -> list[str]:
    """At the quick size, the time to start is most of what is measured."""
    cases, sample = (200, 2) if given.quick else (100_000, 8)
    seconds, *cells = _run_study(cases, CHECKOUT)
    per_job = _job_a_case_seconds(sample) / sample
    rows = [
        [f"`hvac run`, {cases:,} cases", duration(seconds), duration(seconds / cases), *cells],
        [f"A Snakemake job each, {sample} cases", duration(per_job * sample), duration(per_job), "", "", ""],
    ]
    return [
        *table([f"Five zones, {CORES} cores", "Time", "A case", "Solving, a core", "Driver's memory", "On disk"], rows),
        *given.compared(f"{cases:,} cases", seconds, lambda code: _run_study(cases, code)[0]),
    ]


def compiling(given: Request) -> list[str]:
    first, second = _default_study_twice(CHECKOUT)
    row = [f"On {CORES} cores", *map(duration, (first, second, first - second))]
    return [
        *table(["The default study", "First run", "With its kernels cached", "Compiling"], [row]),
        *given.compared("Compiling", first - second, lambda code: operator.sub(*_default_study_twice(code))),
    ]


def _default_study_twice(code: Path) -> list[float]:
    """Its seconds with an empty cache of kernels, and then afresh with the cache that it left."""
    seconds = []
    with tempfile.TemporaryDirectory(prefix="hvac-benchmark-") as scratch:
        for name in ("first", "second"):
            folder = Path(scratch, name)
            folder.mkdir()
            shutil.copy(CHECKOUT / "config" / "default.yaml", folder)
            command = ["hvac.cli", "run", "default.yaml", "--cores", str(CORES)]
            seconds.append(_timed(command, folder, importing(code, NUMBA_CACHE_DIR=str(Path(scratch, "kernels"))))[0])
    return seconds


def _run_study(cases: int, code: Path) -> tuple[float, str, str, str]:
    """Its seconds, and as cells of a table its solving for each core, its driver's memory and its files."""
    time_trial(Trial({"zones": 5}, "primal_dual"), code)  # compiles the kernels
    with tempfile.TemporaryDirectory(prefix="hvac-benchmark-") as scratch:
        folder = Path(scratch)
        (folder / "study.yaml").write_text(_STUDY.format(cases=cases))
        seconds, memory = _timed(["hvac.cli", "run", "study.yaml", "--cores", str(CORES)], folder, importing(code))
        rows = read_cases(folder / "results" / "benchmark")
        if (solved := int((rows["status"] == "solved").sum())) != cases:
            raise RuntimeError(f"Only {solved:,} of {cases:,} cases were solved.")
        sizes = [path.stat().st_size for path in folder.rglob("*") if path.is_file()]
        solving = duration(float(rows["solve_seconds"].sum()) / CORES)
        return seconds, solving, f"{memory / 1e6:,.0f} MB", f"{sum(sizes) / 1e9:.2g} GB in {len(sizes):,} files"


def _job_a_case_seconds(cases: int) -> float:
    with tempfile.TemporaryDirectory(prefix="hvac-benchmark-") as scratch:
        folder = Path(scratch)
        (folder / "Snakefile").write_text(_JOB_A_CASE.format(cases=cases))
        (folder / "case.py").write_text(_CASE)
        return _timed(["snakemake", "--cores", str(CORES), "--scheduler", "greedy"], folder, importing(CHECKOUT))[0]


def _timed(module: list[str], folder: Path, environment: dict[str, str]) -> tuple[float, int]:
    """A command's wall time, and the peak memory of its driver."""
    log = folder / "output.txt"
    started, peak = time.perf_counter(), 0
    with (
        log.open("w") as output,
        subprocess.Popen(
            [sys.executable, "-m", *module], cwd=folder, env=environment, stdout=output, stderr=output
        ) as command,
    ):
        while command.poll() is None:
            peak = max(peak, _driver_bytes(command.pid))
            with suppress(subprocess.TimeoutExpired):
                command.wait(_SAMPLING_SECONDS)
    if command.returncode:
        raise RuntimeError(log.read_text())
    return time.perf_counter() - started, peak


def _driver_bytes(pid: int) -> int:
    """The resident memory of the command, Snakemake and its running job together: everything but the solvers."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(pid)
        total += top.memory_info().rss
        for process in top.children(recursive=True):
            if not any(".cluster.solver" in word for word in process.cmdline()):
                total += process.memory_info().rss
    return total
