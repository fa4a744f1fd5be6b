"""The memory that this process may use, checked before a large allocation."""

from functools import cache
from pathlib import Path

import psutil

from hvac.support.errors import InputError


@cache
def machine_memory() -> int:
    """Bytes of memory that this process may use: the machine's, or its container's if that is less."""
    limits = [psutil.virtual_memory().total]
    for path in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            limits.append(int(Path(path).read_text()))
        except (OSError, ValueError):  # no such controller, or "max"
            continue
    return min(limits)


def check_memory(needed: float, task: str, remedy: str) -> None:
    """Refuse a `task` that needs more bytes than the machine has."""
    if needed > machine_memory():
        raise InputError(
            f"{task} needs about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{machine_memory() / 1e9:.3g} GB. {remedy}"
        )
