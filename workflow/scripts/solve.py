from hvac.study.execution.driver import solve_shard
from hvac.study.workflow.job import job

with job() as given:
    cores, shard = map(int, given.arguments)
    solve_shard(given.cases(), given.results, given.machine(), cores, given.handover.retry_failed, shard)
