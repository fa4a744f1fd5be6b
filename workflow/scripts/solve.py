# ruff: noqa: F821  # Snakemake defines `snakemake`

from hvac.study.workflow.jobs import job
from hvac.study.workflow.stages import solve

with job(snakemake) as run:
    solve(snakemake.input.case_list, snakemake.threads, run)
