# ruff: noqa: F821  # Snakemake defines `snakemake`

from hvac.study.workflow.jobs import job
from hvac.study.workflow.stages import aggregate

with job(snakemake) as run:
    aggregate(snakemake.input.case_list, run)
