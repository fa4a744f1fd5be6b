"""An earlier commit's code, to time beside this checkout's."""

import os
import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

from hvac.support.code_hashes import cache_folder

CHECKOUT = Path(__file__).parents[1]
#: The commit of the latest release.
RELEASE = "8a36f19"


def code_of(commit: str) -> Path | None:
    """A folder with the files of `commit`, or None if git does not have it. It is kept, with its compiled kernels."""

    def git(*words: str) -> bytes:
        return subprocess.run(["git", *words], cwd=CHECKOUT, capture_output=True, check=True).stdout

    try:
        name = git("rev-parse", "--short", "--verify", "--end-of-options", f"{commit}^{{commit}}").decode().strip()
    except (OSError, subprocess.CalledProcessError):
        return None
    if not (folder := cache_folder() / "benchmark" / name).exists():
        with tarfile.open(fileobj=BytesIO(git("archive", name))) as archive:
            archive.extractall(folder.with_suffix(".partial"), filter="data")
        folder.with_suffix(".partial").rename(folder)
    return folder


def importing(code: Path, **variables: str) -> dict[str, str]:
    """The environment of a process that takes `hvac` from the folder `code`."""
    return os.environ | variables | {"PYTHONPATH": str(code)}
