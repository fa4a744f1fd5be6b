# An id is a hash of all that decides the file, so these rules have no input.


rule scenario_file:
    """One scenario, as `hvac.read_scenario` reads it."""
    output:
        RESULTS / "scenarios" / "{scenario_id,s[0-9a-f]+}.nc",
    log:
        RESULTS / "logs" / "{scenario_id}.log",
    conda:
        "../../environment.yml"
    params:
        script=lambda wildcards: RUN.script("scenario_file", with_cases=True),
    shell:
        "{params.script} {log:q} {wildcards.scenario_id}"


rule case_file:
    """One case, as `hvac.read_result` reads it. If the store lacks it, it is solved alone."""
    output:
        RESULTS / "cases" / "{case_id,c[0-9a-f]+}.nc",
    log:
        RESULTS / "logs" / "{case_id}.log",
    localrule: RUN.machine.cluster != "local"
    conda:
        "../../environment.yml"
    params:
        script=lambda wildcards: RUN.script("case_file", with_cases=True),
    shell:
        "{params.script} {log:q} {wildcards.case_id}"
