"""Starting the workflow from any folder."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from hvac.study.definition.study_file import PathLike, read_study
from hvac.study.storage.locks import is_running, lock_job
from hvac.study.workflow.handover import Handover
from hvac.support.errors import InputError


class WorkflowError(RuntimeError):
    """The workflow stopped for a reason other than its input. Snakemake has printed it."""


def run_study(
    study: PathLike, *, cores: int | None = None, machine: PathLike | None = None, retry_failed: bool = False
) -> Path:
    """Run the workflow on a study file, and give the folder of its results, results/<name>.

    `cores` is the number of local workers, by default one for each core that this process may use. `machine` is a file
    of machine settings. `retry_failed` solves again the cases stored as `failed` or `timed_out`.
    """
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}, but it must be 1 or more.")
    results = read_study(study).results
    command = ["hvac", "run", str(study)]
    command += ["--cores", str(cores)] if cores else []
    command += ["--machine", str(machine)] if machine else []
    with tempfile.TemporaryDirectory(prefix="hvac-") as scratch:
        refusal = Path(scratch, "refusal")
        handover = Handover(
            study=str(study),
            command=shlex.join(command),
            machine=str(machine) if machine else None,
            retry_failed=retry_failed,
            refusal=str(refusal),
        )
        status = _run_snakemake(handover, cores, results)
        if refusal.exists():
            raise InputError(refusal.read_text(encoding="utf-8"))
    if status:
        raise WorkflowError(
            "The workflow stopped early. Finished cases are stored, and the same command goes on from them."
        )
    return results


def workflow_folder() -> Path:
    """The folder of the Snakefile: inside the installed package, or else the checkout."""
    package = Path(__file__).parents[2]
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parent


def closing_words(results: Path) -> str:
    """The comparison table, and where the results are."""
    table, cases = results / "comparison.md", results / "cases.nc"
    if not (table.exists() and cases.exists() and table.stat().st_mtime >= cases.stat().st_mtime):
        return f"Results are in {results.absolute()}"
    return (
        f"\n{table.read_text(encoding='utf-8').rstrip()}\n\nResults are in {results.absolute()}\n"
        "  report.html          the report\n"
        "  cases.nc, cases.csv  every case"
    )


def _run_snakemake(handover: Handover, cores: int | None, results: Path) -> int:
    folder = workflow_folder()
    # -P keeps files in the working directory from hiding libraries.
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(folder / "Snakefile")]
    command += [
        "--workflow-profile",
        "none",
        "--nolock",
        "--rerun-incomplete",
        "--scheduler",
        "greedy",
    ]  # as profiles/default
    command += ["--cores", str(cores or "all")]
    with subprocess.Popen(command, env=os.environ | handover.environment()) as snakemake:
        try:
            return snakemake.wait()
        except BaseException:
            # Asked to stop, Snakemake would wait for the solving to end. Its job sees it die, and stops the workers.
            snakemake.kill()
            snakemake.wait()
            if results.is_dir() and not is_running(results):
                lock_job(results).release()
            raise
