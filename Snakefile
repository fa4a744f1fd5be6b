# snakemake --cores N [--configfile STUDY.yaml] [--config machine=FILE retry_failed=true]
# Without a study file it runs config/default.yaml. A few coarse jobs run here, and Dask runs the cases inside them.

from hvac.study.workflow.run import Run

RUN = Run(workflow)
RESULTS = RUN.results
REPORT_SETTINGS = RUN.study.definition.report


rule all:
    input:
        RUN.solved,
        RESULTS / "cases.nc",
        RESULTS / "cases.csv",
        RESULTS / "report.html",


include: "workflow/rules/generate.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/report.smk"


onstart:
    RUN.start()


onsuccess:
    RUN.finish()
