from hvac.study.storage.case_table import aggregate
from hvac.study.workflow.job import job

with job() as given:
    aggregate(given.cases(), given.results, given.handover.command)
