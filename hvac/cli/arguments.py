"""Checks of the commands' arguments."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from hvac.support.errors import InputError
from hvac.support.yaml_text import parse_yaml


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` words, with each value read as a study file would have it."""
    values = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, such as horizon=10, not '{assignment}'.")
        if key in values:
            raise InputError(f"--set gives '{key}' twice. Keep one.")
        values[key] = parse_yaml(text, f"--set {key}")
    return values


def check_output(output: str, *inputs: str) -> None:
    """Refuse an output that cannot be written or would replace an input, before any work is done for it."""
    path = Path(output)
    try:
        if path.is_dir() or output.endswith(os.sep):
            raise InputError(f"The output {output} is a folder. Give a file's name.")
        if path.exists() and not path.is_file():
            raise InputError(f"The output {output} is not an ordinary file. Give a file's name.")
        if path.exists() and any(Path(source).exists() and path.samefile(source) for source in inputs):
            raise InputError(f"The output {output} is also the input. Give it another name.")
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(
            f"Cannot write {output}: {error.strerror}. Give a file in a folder you may write to."
        ) from None
