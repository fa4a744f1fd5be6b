rule report:
    """Tables, figures and the page, from the stored cases. It solves nothing."""
    input:
        cases=RESULTS / "cases.nc",
        key=RUN.files / "report.key",
    output:
        page=report(RESULTS / "report.html", caption="../report/page.rst", category="Report"),
        comparison=multiext(str(RESULTS / "comparison"), ".md", ".csv"),
        figures=report(
            directory(RESULTS / "figures"),
            patterns=["{name}.png", "{name}.pdf"],
            caption="../report/figure.rst",
            category="Figures",
        ),
        tables=report(
            directory(RESULTS / "tables"),
            patterns=["{name}.csv", "{name}.md", "{name}.tex"],
            caption="../report/table.rst",
            category="Tables",
        ),
    log:
        RESULTS / "logs" / "report.log",
    localrule: True
    conda:
        "../../environment.yml"
    params:
        script=RUN.script("report"),
    shell:
        "{params.script} {log:q}"
