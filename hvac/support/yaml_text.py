"""YAML as people type and save it, read into plain JSON-able values."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor

from hvac.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INDENTATION = re.compile(r"^[ \t\xa0]+(?=[^\s#])", re.MULTILINE)
#: No-break spaces, as text pasted from a page has them, where YAML needs plain ones.
_PASTED_SPACES = re.compile(r"(?:^|(?<=[:,\-]))[ \xa0]+|[ \xa0]+(?=#|$)", re.MULTILINE)


class _Constructor(SafeConstructor):
    """Leaves a date as text, so that the key that takes it can judge it and name itself."""


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)
_Constructor.add_constructor("tag:yaml.org,2002:value", SafeConstructor.construct_yaml_str)  # a lone "="


def read_yaml(path: Path, kind: str) -> Any:
    """The contents of a YAML 1.2 or JSON file. `kind` names it in a message, such as "study"."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"There is no {kind} file {path}. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a {kind} file in YAML.") from None
    text = _decoded(content)
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Give a {kind} file in YAML.")
    return parse_yaml("\n".join(re.split("\r\n?|\n", text.rstrip("\x1a"))), str(path))


def parse_yaml(text: str, where: str) -> Any:
    """The value that `text` spells. Dates stay text, and so do a mapping's keys."""
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = _Constructor
    spaced = _with_spaces(text, where)
    try:
        return json.loads(json.dumps(yaml.load(spaced)))
    except DuplicateKeyError as error:
        key = re.search(r'key "(.*?)" with', error.problem or "")
        raise InputError(
            f"{where}{_line(error)}: the key '{key[1] if key else ''}' is given twice. Keep one."
        ) from None
    except YAMLError as error:
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(
            f"{where}{_line(error)} is not valid YAML: {problem}. Check the indentation, brackets and quotes there."
        ) from None
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{where} may hold only numbers, text, lists and mappings: {error}.") from None


def _decoded(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _with_spaces(text: str, where: str) -> str:
    """YAML forbids tabs, but their meaning is in doubt only where other lines are indented with spaces."""
    indentations = list(_INDENTATION.finditer(text))
    tabbed = [found for found in indentations if "\t" in found[0]]
    if tabbed and any(found[0].strip("\t") for found in indentations):
        line = text.count("\n", 0, tabbed[0].start()) + 1
        raise InputError(f"{where}, line {line} is indented with a tab, among spaces. Indent with spaces only.")
    return _PASTED_SPACES.sub(lambda found: " " * len(found[0]), text).replace("\t", "  ")


def _line(error: YAMLError) -> str:
    mark = getattr(error, "problem_mark", None)
    return f", line {mark.line + 1}" if mark else ""
