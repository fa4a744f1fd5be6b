from hvac.report import write_report
from hvac.study.workflow.job import job

with job() as given:
    write_report(given.results, given.handover.report)
