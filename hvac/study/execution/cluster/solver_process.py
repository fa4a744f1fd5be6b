"""The single-threaded process that runs batches, one after another, for its supervisor."""

import gc
import mmap
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator, MutableSequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar, cast

from hvac.study.execution.cluster.tasks import Fault, Setup
from hvac.support.errors import InputError

Item = TypeVar("Item")

#: Values of the progress marker, other than an item's position.
STARTING, NO_ITEM = -2, -1
MARKER_BYTES = 8

# In a solver process, memory that the supervisor can read even while a case holds the GIL, or after a crash.
_marker: MutableSequence[int] = [NO_ITEM]


def watched(items: Iterable[Item]) -> Iterator[Item]:
    """Go through a batch so that each item has its own time allowance, and a fault is pinned on its item."""
    for position, item in enumerate(items):
        _marker[0] = position
        yield item
    _marker[0] = NO_ITEM


def map_marker(descriptor: int) -> MutableSequence[int]:
    return cast(MutableSequence[int], memoryview(mmap.mmap(descriptor, MARKER_BYTES)).cast("q"))


def main() -> None:
    """Serve the supervisor whose socket and marker file are the command's arguments."""
    global _marker
    socket, marker = map(int, sys.argv[1:])
    del sys.argv[1:]
    _end_with_supervisor()
    with suppress(OSError):  # Out of memory, the kernel should end this process rather than the driver.
        Path("/proc/self/oom_score_adj").write_text("1000")
    _marker = map_marker(marker)
    os.set_inheritable(socket, False)
    connection = Connection(socket)
    with suppress(EOFError, ConnectionError):
        gc.disable()
        function = _load(connection.recv())
        gc.freeze()  # the libraries' objects live to the end, and need no searching
        gc.enable()
        while True:
            items = connection.recv_bytes()
            _marker[0] = NO_ITEM
            answer = function if isinstance(function, Fault) else _run(function, items)
            sys.stdout.flush()
            connection.send(answer)


def _end_with_supervisor() -> None:
    """Have a shell kill this process group, a case's children included, once the supervisor's end of stdin closes.

    That holds even while native code hangs, and after SIGKILL.
    """
    subprocess.run(["/bin/sh", "-c", "exec 3<&0; (read _ <&3; kill -s KILL 0) >/dev/null 2>&1 &"], check=True)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())


def _load(setup: Setup) -> Callable[[list[Any]], Any] | Fault:
    with suppress(OSError):  # Another machine may lack the folder, which matters only to a study with files.
        os.chdir(setup.folder)
    sys.path += [entry for entry in setup.import_path if entry not in sys.path]
    try:
        return pickle.loads(setup.function)
    except Exception as error:
        return Fault(
            "fatal",
            f"A worker cannot load the study's code ({type(error).__name__}: {error}). "
            "Give the workers the same packages and folders as this process.",
        )


def _run(function: Callable[[list[Any]], Any], items: bytes) -> bytes | Fault:
    try:
        return pickle.dumps(function(pickle.loads(items)), pickle.HIGHEST_PROTOCOL)
    except InputError as error:
        return Fault("fatal", str(error))
    except MemoryError:
        return Fault("failed", "It ran out of memory.")
    except Exception as error:
        return Fault("failed", f"It raised {type(error).__name__}: {str(error).rstrip('.')}.")
