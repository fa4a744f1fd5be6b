"""EnergyPlus in a process of its own, so that its fatal error or its hang ends only the work that needed it."""

import os
import re
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from hvac.energyplus.days import TIMESTEP_SECONDS
from hvac.model.variables import Floats
from hvac.scenarios.keys.energyplus import NOT_INSTALLED
from hvac.support.errors import InputError, MachineError

#: Seconds that sizing, or one simulated day, may take before it counts as a hang.
_PATIENCE_VARIABLE, _DEFAULT_PATIENCE = "HVAC_ENERGYPLUS_TIMEOUT", 1800.0
_MOST_ERROR_LINES = 12
_TRIES = 3
#: EnergyPlus does not say when its disk is full, so this much is written there to find out.
_PROBE = bytes(65_536)


class EnergyPlusError(InputError):
    """EnergyPlus stopped, or hung. The message has the lines of its error file that matter."""


class Probes(NamedTuple):
    """What is read and set in each timestep. A variable is (name, key), and an actuator (type, control, key)."""

    means: Sequence[tuple[str, str]] = ()  #: variables as their means over the timestep
    ends: Sequence[tuple[str, str]] = ()  #: variables at its end
    meters: Sequence[str] = ()  #: J in the timestep; 0 for a meter that the model lacks
    actuators: Sequence[tuple[str, str, str]] = ()


class Process:
    """One run, in a scratch folder that holds `files` and that `close` removes. `label` names the model in messages.

    A run that is killed from outside is started again and brought to where it was, since EnergyPlus is deterministic.
    """

    def __init__(
        self, label: str, arguments: Sequence[str], files: Mapping[str, bytes], probes: Probes | None = None
    ) -> None:
        if find_spec("pyenergyplus") is None:
            raise InputError(NOT_INSTALLED)
        self.label, self._patience, self._files, self._probes = label, _patience(), files, probes or Probes()
        job = {kind: list(entries) for kind, entries in self._probes._asdict().items()}
        self._job = job | {"arguments": list(arguments), "timestep_seconds": TIMESTEP_SECONDS}
        self._played: list[Floats | None] = []
        self._tries = 0
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._clean_up()

    def exchange(self, actuated: Floats) -> tuple[tuple[int, int], Floats]:
        """Run a timestep for each row. Returns the last one's (month, day), and the means, ends and meters of each."""
        kind, answer = self._answer(actuated)
        if kind == "missing":
            raise EnergyPlusError(f"EnergyPlus has no {answer} in {self.label}. Check that object in the model.")
        if kind != "readings":
            raise self._failure("stopped")
        reached, rows = answer[0], np.frombuffer(answer[1]).reshape(len(actuated), -1)
        rows[:, : len(self._probes.means)] /= rows[:, -1:]
        return reached, rows[:, :-1]

    def finish(self, expected_errors: int = 0) -> Path:
        """Wait for a run without probes to end. Returns the folder of its outputs, which lasts until `close`."""
        failed = self._answer(None) != ("ended", 0)
        if failed and not 0 < [level for level, _ in self._messages()].count("Severe") <= expected_errors:
            raise self._failure("stopped")
        self._write({"probe": _PROBE})
        return self.folder

    def _start(self) -> None:
        self._tries += 1
        with _scratch_space():
            self.folder = Path(tempfile.mkdtemp(prefix="hvac-energyplus-"))
        (self._connection, theirs), self._answers = Pipe(), select.poll()
        self._answers.register(self._connection, select.POLLIN)
        program = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
        with theirs, _scratch_space(self.folder), (self.folder / "console.txt").open("wb") as console:
            self._child = subprocess.Popen(
                [*program, str(theirs.fileno()), str(os.getpid()), str(self.folder)],
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
                pass_fds=[theirs.fileno()],
                env=os.environ | {"OMP_NUM_THREADS": "1"},
                start_new_session=True,  # so that it outlives a killed process group, and removes the folder
            )
        self._clean_up = weakref.finalize(self, _clean_up, self._child, self._connection, self.folder)
        self._write(self._files)
        with suppress(OSError):  # a child that is gone already shows when it is asked
            self._connection.send(self._job)

    def _write(self, files: Mapping[str, bytes]) -> None:
        with _scratch_space(self.folder):
            for name, content in files.items():
                (self.folder / name).write_bytes(content)

    def _answer(self, block: Floats | None) -> tuple[str, Any]:
        self._played.append(block)
        due = [block]
        while True:
            try:
                return [self._reply(one) for one in due][-1]
            except (EOFError, OSError):
                code = self._child.wait()
            if code >= 0:
                return "ended", code
            if -code not in (signal.SIGKILL, signal.SIGTERM):
                raise self._failure(f"was ended by signal {-code}")
            self.close()
            if self._tries == _TRIES:
                raise MachineError(
                    f"EnergyPlus was killed {_TRIES} times on {self.label}, as the system does when memory runs out. "
                    "Run it again with more memory, or on fewer cores."
                )
            self._start()
            due = self._played

    def _reply(self, block: Floats | None) -> tuple[str, Any]:
        if block is not None:
            self._connection.send(block.tolist())
        if not self._answers.poll(1000 * self._patience):
            raise self._hang()
        return self._connection.recv()

    def _hang(self) -> EnergyPlusError:
        self._child.kill()
        return EnergyPlusError(
            f"EnergyPlus made no progress on {self.label} in {self._patience:g} s, and was stopped. "
            f"If the model is only slow, set the environment variable {_PATIENCE_VARIABLE} to more seconds."
            + self._error_lines()
        )

    def _failure(self, how: str) -> EnergyPlusError:
        self._write({"probe": _PROBE})
        lines = self._error_lines() or _last_lines(self.folder / "console.txt")
        return EnergyPlusError(f"EnergyPlus {how} on {self.label}. Correct the model or the weather file.{lines}")

    def _messages(self) -> list[tuple[str, str]]:
        """The lines of the error file, each with its level. A continuation line has "~~~"."""
        path = self.folder / "eplusout.err"
        text = path.read_text(errors="replace") if path.exists() else ""
        return re.findall(r"^ *\*\* +(Warning|Severe|Fatal|~~~) +\*\*(.*)", text, re.MULTILINE)

    def _error_lines(self) -> str:
        """The severe and fatal errors with their continuation lines: the first, which are causes, and the last."""
        kept, wanted = [], False
        for level, text in self._messages():
            wanted = wanted if level == "~~~" else level != "Warning"
            if wanted and text.strip():
                kept.append(("    " if level == "~~~" else f"  {level}: ") + text.strip()[:300])
        if len(kept) > _MOST_ERROR_LINES:
            kept[_MOST_ERROR_LINES // 2 : -_MOST_ERROR_LINES // 2] = ["  …"]
        return "".join(f"\n{line}" for line in kept)


@contextmanager
def _scratch_space(folder: Path | None = None) -> Iterator[None]:
    """For writing in the folder of temporary files. A fault removes `folder`."""
    try:
        yield
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise MachineError(
            f"Cannot write EnergyPlus's files in {folder.parent if folder else 'the temporary folder'}: "
            f"{error.strerror}. Free some space there, or set the environment variable TMPDIR to another folder."
        ) from None


def _last_lines(path: Path) -> str:
    return "".join(f"\n  {line[:300]}" for line in path.read_text(errors="replace").splitlines()[-4:])


def _patience() -> float:
    text = os.environ.get(_PATIENCE_VARIABLE, str(_DEFAULT_PATIENCE))
    try:
        if 0 < float(text) <= 1e6:
            return float(text)
    except ValueError:
        pass
    raise InputError(
        f"{_PATIENCE_VARIABLE} is '{text:.40}'. Set it to a number of seconds, up to 1000000, or unset it."
    )


def _clean_up(child: subprocess.Popen[bytes], connection: Any, folder: Path) -> None:
    child.kill()
    child.wait()
    connection.close()
    shutil.rmtree(folder, ignore_errors=True)
