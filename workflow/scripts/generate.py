# ruff: noqa: F821  # Snakemake defines `snakemake`

from hvac.study.workflow.jobs import job
from hvac.study.workflow.stages import generate

with job(snakemake):
    generate(snakemake.params.study, snakemake.params.folder, snakemake.output.case_list)
