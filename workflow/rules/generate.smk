rule key:
    """The first key of the cases or of the report. Later the Snakefile rewrites it when there is work to do."""
    output:
        RUN.files / "{subject,cases|report}.key",
    log:
        RESULTS / "logs" / "{subject}-key.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        key=lambda wildcards: RUN.key(wildcards.subject),
    shell:
        "echo {params.key} > {output:q}"


rule generate:
    """Write the study's scenarios and cases, each with its id, as they were checked."""
    input:
        RUN.files / "cases.key",
    output:
        RUN.case_list,
    log:
        RESULTS / "logs" / "generate.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        script=lambda wildcards: RUN.script("generate", with_cases=True),
    shell:
        "{params.script} {log:q}"
