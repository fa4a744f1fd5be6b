from hvac.study.execution.driver import solve_one
from hvac.study.storage.single_files import write_case_file
from hvac.study.workflow.job import job

with job() as given:
    (case_id,) = given.arguments
    solve_one(given.cases(), given.results, given.machine(), given.handover.retry_failed, case_id)
    write_case_file(given.results, case_id)
