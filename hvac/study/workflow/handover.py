"""What `hvac run` tells Snakemake, and Snakemake its jobs, without making it a reason to run a rule again."""

import json
import os
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NoReturn

import psutil

from hvac.support.errors import InputError

_VARIABLE = "HVAC_RUN"
_POLL_SECONDS = 0.2


@dataclass(kw_only=True)
class Handover:
    """Travels in an environment variable."""

    study: str
    command: str
    machine: str | None = None
    retry_failed: bool = False
    #: The file in which `hvac run` looks for the reason of a refusal.
    refusal: str | None = None
    #: Set once the Snakefile has read the study.
    prepared: dict[str, Any] | None = None
    sender: tuple[str, int] | None = None

    def environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self) | {"sender": (socket.gethostname(), os.getpid())})}

    @classmethod
    def received(cls) -> "Handover | None":
        return cls(**json.loads(os.environ[_VARIABLE])) if _VARIABLE in os.environ else None

    def when_sender_dies(self, action: Callable[[], object]) -> None:
        """Call `action` from another thread, so that no part of a run outlives the command that started it."""
        if self.sender and self.sender[0] == socket.gethostname():
            threading.Thread(target=_watch, args=(self.sender[1], action), daemon=True).start()


def refuse(error: InputError) -> NoReturn:
    """End this process with one message, which `hvac run` gives in its own turn if it is there."""
    handover = Handover.received()
    with suppress(OSError):
        if handover and handover.refusal:
            Path(handover.refusal).write_text(str(error), encoding="utf-8", errors="replace")
            raise SystemExit(2)
    print(f"Error: {error}", file=sys.stderr)
    raise SystemExit(2)


def _watch(pid: int, action: Callable[[], object]) -> None:
    with suppress(psutil.NoSuchProcess):
        sender = psutil.Process(pid)
        while sender.is_running() and sender.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    action()
