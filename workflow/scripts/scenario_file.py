from hvac.study.storage.single_files import write_scenario_file
from hvac.study.workflow.job import job

with job() as given:
    write_scenario_file(given.cases(), given.results, *given.arguments)
