# The public interface, for type checkers and for the lazy loader in __init__.py alike.

from .api import build_scenario as build_scenario
from .api import import_building as import_building
from .api import solve as solve
from .control.channel import Channel as Channel
from .control.forecasts.errors import forecast_ensemble as forecast_ensemble
from .control.plans import Plan as Plan
from .learning.making import make_env as make_env
from .learning.policy import Policy as Policy
from .methods.bound import lower_bound as lower_bound
from .model.files import read_result as read_result
from .model.files import read_scenario as read_scenario
from .model.files import write_result as write_result
from .model.files import write_scenario as write_scenario
from .model.models import make_scenario as make_scenario
from .model.result import Result as Result
from .model.scenario import Scenario as Scenario
from .model.scoring import score as score
from .model.state import Controls as Controls
from .model.state import State as State
from .report.export import export_schedule as export_schedule
from .report.figures.single import plot_result as plot_result
from .report.sequence import sequence_page as sequence_page
from .report.writing import write_report as write_report
from .study.assessing import assess as assess
from .study.overview import clean_study as clean_study
from .study.overview import plan_study as plan_study
from .study.overview import study_case as study_case
from .study.overview import study_scenario as study_scenario
from .study.overview import study_status as study_status
from .study.replaying import replay_schedule as replay_schedule
from .study.storage.reading import load_case as load_case
from .study.storage.reading import open_study as open_study
from .study.storage.reading import read_table as read_table
from .study.storage.reading import stored_cases as stored_cases
from .study.storage.trajectories import open_trajectories as open_trajectories
from .study.workflow.launch import WorkflowError as WorkflowError
from .study.workflow.launch import run_study as run_study
from .support.errors import InputError as InputError
from .support.notices import InputWarning as InputWarning

__version__: str
