"""Ids: hashes of everything that decides a result, and of nothing else."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from hvac.inputs.keys.resolving import input_files, resolve_keys
from hvac.methods.registry import METHOD_NAMES, find_method
from hvac.support.errors import InputError

_PACKAGE = Path(__file__).parents[2]


def digest(prefix: str, *parts: Any) -> str:
    """An id of JSON-able `parts`. The prefix, a letter, keeps spreadsheets from reading it as a number."""
    return prefix + hashlib.sha256(json.dumps(parts, sort_keys=True, default=repr).encode()).hexdigest()[:16]


def identify_scenario(keys: Mapping[str, Any], folder: Path, code: str) -> tuple[str, dict[str, Any]]:
    """A scenario's id and resolved keys. The id covers those, its input files' contents, and `inputs_code`."""
    resolved = resolve_keys(keys, folder)
    return digest("s", resolved, [_file_digest(path) for path in input_files(resolved, folder)], code), resolved


def inputs_code() -> str:
    """A hash of the code that builds scenarios."""
    return _code_digest(
        sorted(path for part in ("inputs", "model", "support") for path in (_PACKAGE / part).rglob("*.py"))
    )


def method_code(method: str | None) -> str:
    """A hash of the code that decides a method's results, or for None the lower bound."""
    if method is None:  # the bound's code is part of what all methods share
        return _code_digest(sorted(set(source_files("thermostat")) & set(source_files("primal_dual"))))
    return _code_digest(source_files(method))


def source_files(name: str) -> list[Path]:
    """The code that decides a method's results: the model, what all methods share, and its own."""
    methods = _PACKAGE / "methods"
    others = {*METHOD_NAMES, "custom"} - {"custom" if ":" in name else name}
    ours = [path for path in methods.rglob("*.py") if Path(path.relative_to(methods).parts[0]).stem not in others]
    ours += [path for part in ("support", "model", "numerics", "control") for path in (_PACKAGE / part).rglob("*.py")]
    return sorted(ours) + list(find_method(name).sources)


def _code_digest(paths: Iterable[Path]) -> str:
    # Contents alone, so that ids survive a move to another folder or machine.
    return digest("", [_file_digest(path) for path in paths])


def _file_digest(path: Path) -> str:
    try:
        status = path.stat()
        return _content_digest(path.absolute(), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check the path, which starts at the study file's folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path and its permissions.") from None


@lru_cache(maxsize=100_000)
def _content_digest(path: Path, *_version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
