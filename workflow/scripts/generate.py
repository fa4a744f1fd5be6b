from hvac.study.storage.bookkeeping import adopt_case_list
from hvac.study.workflow.job import job

with job() as given:
    adopt_case_list(given.results, given.handover.cases)
