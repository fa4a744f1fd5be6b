"""Starting the workflow from any folder."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from hvac.study.definition.study_file import PathLike, read_study
from hvac.study.execution.cluster.machine import load_machine
from hvac.study.storage.run_locks import is_running, wait_for_jobs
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

    >>> cases = hvac.read_table(hvac.run_study("demo.yaml", cores=2))
    """
    return run_workflow(study, cores, machine, retry_failed)


def run_workflow(
    study: PathLike, cores: int | None, machine: PathLike | None, retry_failed: bool, with_report: bool = True
) -> Path:
    """`run_study`, which may stop at the table of cases."""
    results = read_study(study).results
    check_launch(cores)
    command = ["hvac", "run", str(study)]
    command += ["--cores", str(cores)] if cores else []
    command += ["--machine", str(machine)] if machine else []
    with tempfile.TemporaryDirectory(prefix="hvac-") as scratch:
        refusal = Path(scratch, "refusal")
        handover = Handover(
            study=str(study),
            command=command,
            machine=load_machine(machine).model_dump(exclude_defaults=True),
            retry_failed=retry_failed,
            refusal=str(refusal),
        )
        status = _run_snakemake(handover, cores, results, with_report)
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
    bill = "  bill.html            the bill, month by month\n" if (results / "bill.html").exists() else ""
    return (
        f"\n{table.read_text(encoding='utf-8').rstrip()}\n\nResults are in {results.absolute()}\n"
        f"  report.html          the report\n{bill}"
        "  cases.nc, cases.csv  every case"
    )


def check_launch(cores: int | None) -> None:
    """Snakemake writes its own files into the working folder before it reads the Snakefile."""
    if cores is not None and cores < 1:
        raise InputError(f"cores is {cores}, but it must be 1 or more.")
    folder = Path(".snakemake") if Path(".snakemake").is_dir() else Path()
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder.absolute()}: {error.strerror}. Run from a folder you may write to."
        ) from None


def _run_snakemake(handover: Handover, cores: int | None, results: Path, with_report: bool) -> int:
    folder = workflow_folder()
    # -P keeps files in the working directory from hiding libraries.
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(folder / "Snakefile")]
    # As in profiles/default.
    command += ["--workflow-profile", "none", "--nolock", "--rerun-incomplete", "--scheduler", "greedy"]
    command += ["--cores", str(cores or "all"), *([] if with_report else ["--until", "aggregate"])]
    with subprocess.Popen(command, env=os.environ | handover.environment()) as snakemake:
        try:
            return snakemake.wait()
        except BaseException:
            # Asked to stop, Snakemake would wait for the solving to end. Its job sees it die, and stops the workers.
            snakemake.kill()
            snakemake.wait()
            if not is_running(results, "run"):
                wait_for_jobs(results)
            raise
