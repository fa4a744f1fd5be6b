rule aggregate:
    """Gather every case's parameters and results in one table."""
    input:
        RUN.files / "solved",
        RUN.case_list,
    output:
        RESULTS / "cases.nc",
        RESULTS / "cases.csv",
        RESULTS / "requirements.txt",
    log:
        RESULTS / "logs" / "aggregate.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        script=RUN.script("aggregate"),
    shell:
        "{params.script} {log:q}"
