"""Running batches of cases on local processes, a Dask scheduler or a job queue, whatever dies on the way.

The driver (`scheduling`) hands batches to Dask. A Dask worker never runs a case itself: each of its threads watches
(`supervisor`) one single-threaded process (`solver_process`), so a case that crashes, hangs or fills the memory can be
stopped and named in the same way on every kind of cluster.
"""

from hvac.study.execution.cluster.machine import Machine, load_machine
from hvac.study.execution.cluster.scheduling import run_tasks
from hvac.study.execution.cluster.solver_process import watched
from hvac.study.execution.cluster.tasks import Lost, Task

__all__ = ["Lost", "Machine", "Task", "load_machine", "run_tasks", "watched"]
