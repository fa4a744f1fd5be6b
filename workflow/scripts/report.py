# ruff: noqa: F821  # Snakemake defines `snakemake`

from pathlib import Path

from hvac.report import write_report
from hvac.study.workflow.jobs import job

with job(snakemake):
    write_report(Path(snakemake.input.cases).parent, snakemake.params.settings)
