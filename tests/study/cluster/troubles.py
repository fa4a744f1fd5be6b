"""Items that really misbehave, and the means to watch a run from outside."""

import ctypes
import os
import resource
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil

from hvac.study.execution.cluster import Lost, Task, load_machine, run_tasks, watched
from hvac.support.errors import InputError

ROOT = Path(__file__).parents[3]


def crash():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def hang():
    ctypes.PyDLL(None).sleep(600)  # PyDLL keeps the GIL


def fill_memory():
    hoard = []
    for _ in range(200):  # 2 GB at most, should nothing stop it
        hoard.append(b"x" * 10_000_000)
        time.sleep(0.002)
    time.sleep(600)


def kill_worker():
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(600)


def refuse():
    raise InputError("The disk is full.")


def wait_at(gate):
    """Sign in beside `gate` with the process and job, and wait until it exists."""
    Path(f"{gate}.{os.getpid()}.{os.environ.get('SLURM_JOB_ID', 0)}").touch()
    wait_until(gate.exists)
    return "through"


def arrivals(gate):
    """The (process id, job id) of each `wait_at(gate)` so far."""
    return [tuple(map(int, path.name.split(".")[-2:])) for path in gate.parent.glob(f"{gate.name}.*")]


def sign_in_and_hang(gate):
    Path(f"{gate}.{os.getpid()}.{os.environ.get('SLURM_JOB_ID', 0)}").touch()
    hang()


def square_or_call(items, loop=watched):
    return [item() if callable(item) else item * item for item in loop(items)]


def run(batches, machine, folder, *, cores=2, seconds_allowed=None, function=square_or_call):
    """Each item's outcome by its value, checking that each comes back exactly once."""
    tasks = [Task(list(items), seconds_allowed) for items in batches]
    outcomes = {}
    for task, outcome in run_tasks(function, tasks, machine, cores, folder):
        for item, value in zip(task.items, [outcome] if isinstance(outcome, Lost) else outcome, strict=True):
            assert item not in outcomes
            outcomes[item] = value
    assert len(outcomes) == sum(len(task.items) for task in tasks)
    return outcomes


def wait_until(condition, running=None):
    """`running` is the future of the run that should bring the condition about."""
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert running is None or not running.done(), running.result()
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def has_ended(process_id):
    try:
        return psutil.Process(process_id).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def listening(process_id):
    """The hosts at which a process and its descendants accept connections."""
    process = psutil.Process(process_id)
    connections = [one for member in (process, *process.children(recursive=True)) for one in member.net_connections()]
    return [connection.laddr.ip for connection in connections if connection.status == psutil.CONN_LISTEN]


@contextmanager
def started(*command, **options):
    """A process in a group of its own, which is ended with the block."""
    options = {"cwd": ROOT, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
    # A suite that is run in the background would pass on its deafness to Ctrl-C.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        process = subprocess.Popen(list(map(str, command)), text=True, start_new_session=True, **options)
    finally:
        signal.signal(signal.SIGINT, previous)
    with process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def hanging_driver(machine, folder, batches=1):
    """A driver in another process whose items sign in at `folder / "gate"` and then hang."""
    (folder / "machine.json").write_text(machine.model_dump_json())
    program = f"import sys; from {__name__} import _drive; _drive(*sys.argv[1:])"
    return started(sys.executable, "-c", program, folder, batches)


def _drive(folder, batches):
    folder = Path(folder)
    items = [[partial(sign_in_and_hang, folder / "gate")] for _ in range(int(batches))]
    run(items, load_machine(folder / "machine.json"), folder / "cluster")
