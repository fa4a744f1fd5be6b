"""YAML as people type and save it, read into plain JSON-able values."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError
from ruamel.yaml.constructor import DuplicateKeyError, SafeConstructor
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from hvac.support.errors import InputError

MOST_BYTES = 100_000_000
#: What aliases may add to a file. A text counts as one value for each `_CHARACTERS_PER_VALUE`.
MOST_ALIASED_VALUES = 1_000_000
_CHARACTERS_PER_VALUE = 50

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

    def construct_document(self, node: Node) -> Any:
        sizes: dict[int, int] = {}
        if _expanded_size(node, sizes) - len(sizes) > MOST_ALIASED_VALUES:
            raise InputError(
                f"has aliases (*name) that expand to more than {MOST_ALIASED_VALUES:,} values. "
                "Use a range, a sample or a file of values in their place."
            )
        return super().construct_document(node)


def _expanded_size(node: Node, sizes: dict[int, int]) -> int:
    """The values under `node` with every alias written out. `sizes` collects those of the distinct nodes."""
    if id(node) in sizes:
        return sizes[id(node)]
    if isinstance(node, ScalarNode):
        size = 1 + len(node.value) // _CHARACTERS_PER_VALUE
    else:
        children = [part for pair in node.value for part in pair] if isinstance(node, MappingNode) else node.value
        size = 1 + sum(_expanded_size(child, sizes) for child in children)
    sizes[id(node)] = size
    return size


_Constructor.add_constructor("tag:yaml.org,2002:timestamp", SafeConstructor.construct_yaml_str)
_Constructor.add_constructor("tag:yaml.org,2002:value", SafeConstructor.construct_yaml_str)  # a lone "="


def read_yaml(path: Path, kind: str) -> Any:
    """The contents of a YAML 1.2 or JSON file. `kind` names it in a message, such as "study"."""
    try:
        with path.open("rb") as file:
            content = file.read(min(path.stat().st_size or MOST_BYTES, MOST_BYTES) + 1)
    except FileNotFoundError:
        raise InputError(f"There is no {kind} file {path}. Check the path.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a {kind} file in YAML.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path} is larger than {MOST_BYTES // 10**6} MB. Keep long series in files of their own.")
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
    except InputError as error:
        raise InputError(f"{where} {error}") from None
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
    except (LookupError, OverflowError):
        raise InputError(
            f"{where} has a value that does not fit its !!tag, or a wrong \\U escape. Correct it."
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
