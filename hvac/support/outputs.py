"""The check that an output replaces nothing but an earlier output of its own kind."""

import os
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Literal

from hvac.support.errors import InputError

OutputKind = Literal["scenario", "result", "schedule", "figure", "model"]

#: What the start of a file of each kind holds. A figure's is Matplotlib's mark in a PNG, a PDF and an SVG.
_SIGNATURES = {
    "schedule": rb"\A(\xef\xbb\xbf)?time,end_time,zone,.*\bflow \[",
    "figure": rb"tEXtSoftware\0Matplotlib|\A%PDF-1\.4\n%\xac\xdc \xab\xba|<dc:title>Matplotlib v",
}


def check_output(output: str | os.PathLike[str], kind: OutputKind, mark: str = "") -> None:
    """Refuse an output that cannot be written, or that would replace any file but an empty one or one of this kind.

    A model is of the same kind only if it holds the `mark` of the one that it was made from.
    """
    path = Path(output)
    try:
        if path.is_dir() or str(output).endswith(os.sep):
            raise InputError(f"Cannot write {output}: it is a folder. Give a file's name.")
        if path.exists() and not (path.is_file() and (path.stat().st_size == 0 or _is_of_kind(path, kind, mark))):
            whose = " from this building's" if mark else ""
            raise InputError(
                f"{output} exists and is not a {kind} that hvac wrote{whose}, so it was not replaced. "
                "Give another name, or delete that file first."
            )
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Cannot write {output}: {error.strerror}. Give a file in a folder you may write to."
        ) from None


def _is_of_kind(path: Path, kind: OutputKind, mark: str) -> bool:
    if kind == "model":
        return mark.encode() in path.read_bytes()
    if kind in _SIGNATURES:
        with path.open("rb") as file:
            return re.search(_SIGNATURES[kind], file.read(2000)) is not None
    import netCDF4  # slow to load

    with suppress(OSError), netCDF4.Dataset(path) as file:
        attributes = file.ncattrs()
        is_ours = "hvac_version" in attributes and "study" not in attributes  # a table of cases has `study`
        return is_ours and ("method" in attributes) == (kind == "result")
    return False
