from hvac.report.writing import write_report
from hvac.study.storage.bookkeeping import workflow_files
from hvac.study.storage.manifest import copy_for_listing
from hvac.study.workflow.job import job

with job() as given:
    write_report(given.results, given.handover.report)
    copy_for_listing(given.results, workflow_files(given.results))
