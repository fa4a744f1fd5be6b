"""The memory that this process may use, checked before a large allocation."""

import os
import resource
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from hvac.support.errors import InputError


@cache
def shared_memory() -> int:
    """Bytes for this process and its children together: the machine's, its container's or its job's."""
    per_core = _whole("SLURM_MEM_PER_CPU") * _whole("SLURM_CPUS_ON_NODE")
    slurm = (_whole("SLURM_MEM_PER_NODE") or per_core) * 1024**2
    return min(filter(None, [psutil.virtual_memory().total, slurm, *cgroup_limits()]))


@cache
def machine_memory() -> int:
    """Bytes that this process may allocate: `shared_memory`, or what `ulimit -v` or `-d` leaves if that is less."""
    usage = psutil.Process().memory_info()
    used = {resource.RLIMIT_AS: usage.vms, resource.RLIMIT_DATA: getattr(usage, "data", 0)}
    limits = {kind: resource.getrlimit(kind)[0] for kind in used}
    left = [max(limit - used[kind], 0) for kind, limit in limits.items() if limit != resource.RLIM_INFINITY]
    return min([shared_memory(), *left])


def cgroup_limits(membership: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")) -> Iterator[int]:
    """The memory limits of this process's control group and of each one above it, in version 1 or 2."""
    lines = membership.read_text().splitlines() if membership.is_file() else []
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        root, file = (mount / "memory", "memory.limit_in_bytes") if controllers else (mount, "memory.max")
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such controller, or "max"
                yield int((root / folder / file).read_text())


def _whole(variable: str) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else 0


def check_memory(needed: float, task: str, remedy: str) -> None:
    """Refuse a `task` that needs more bytes than this process may allocate."""
    if needed > (available := machine_memory()):
        holder = "ulimit leaves this process" if available < shared_memory() else "this machine or job has"
        raise InputError(
            f"{task} needs about {needed / 1e9:.3g} GB of memory, and {holder} {available / 1e9:.3g} GB. {remedy}"
        )
