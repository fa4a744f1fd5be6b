"""What a study was run with."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from hvac import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "osqp", "cyipopt", "pandas", "xarray", "distributed", "snakemake")


def provenance(command: str) -> dict[str, Any]:
    versions = {"hvac-studies": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return {
        "versions": versions,
        "revision": _revision(),
        "cpu": _cpu(),
        "cores": os.cpu_count(),
        "platform": platform.platform(),
        "command": command,
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
    }


def _revision() -> str:
    """The checkout's commit, or the one that pip installed from."""
    root = Path(__file__).parents[3]
    with suppress(OSError, subprocess.CalledProcessError):
        if (root / ".git").exists():
            git = ["git", "--no-optional-locks", "-C", str(root)]
            commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True, stderr=subprocess.DEVNULL)
            changes = subprocess.check_output([*git, "status", "--porcelain", "hvac"], stderr=subprocess.DEVNULL)
            return commit.strip() + (" with changes" if changes else "")
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = metadata.distribution("hvac-studies").read_text("direct_url.json")
        return json.loads(origin or "{}")["vcs_info"]["commit_id"]
    return f"release {__version__}"


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
