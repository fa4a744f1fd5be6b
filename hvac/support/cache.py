"""Arrays stored by what determines them, so that a sweep computes each once however many workers ask for it."""

import hashlib
import io
import zlib
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from hvac.support.atomic import replacing
from hvac.support.errors import MachineError
from hvac.support.locks import Lock

_CHECKSUM_BYTES = 4


def cached_arrays(folder: Path, what: str, run: Callable[[], Mapping[str, Any]], *inputs: object) -> Mapping[str, Any]:
    """What `run` gives, which only `inputs` determine. A damaged entry is made again. `what` is for a message."""
    key = hashlib.sha256()
    for part in inputs:
        key.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    path = folder / f"{key.hexdigest()[:32]}.npz"
    if (stored := _read(path)) is not None:
        return stored
    with ExitStack() as held:
        try:
            held.enter_context(Lock(path.with_suffix(".lock")))
        except OSError as error:
            raise MachineError(
                f"Cannot keep {what} in {path.parent}: {error.strerror}. Free some space there, or set "
                "the environment variable HVAC_CACHE to a folder that you may write to."
            ) from None
        if (stored := _read(path)) is None:
            stored = {name: np.ascontiguousarray(values) for name, values in run().items()}
            np.savez(archive := io.BytesIO(), **stored)  # type: ignore[arg-type, unused-ignore]
            with replacing(path) as scratch:
                scratch.write_bytes(archive.getvalue() + _checksum(archive.getvalue()))
    return stored


def _checksum(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_CHECKSUM_BYTES)


def _read(path: Path) -> dict[str, Any] | None:
    try:
        data = path.read_bytes()
    except OSError:
        return None
    archive, checksum = data[:-_CHECKSUM_BYTES], data[-_CHECKSUM_BYTES:]
    return dict(np.load(io.BytesIO(archive))) if archive and checksum == _checksum(archive) else None
