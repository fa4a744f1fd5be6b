"""Values and lists as they stand in a sentence."""

import math
import re
from collections.abc import Sequence

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]+")
_MIDNIGHT = re.compile(r"^(\d{4}-\d\d-\d\d)[T ]00:00(:00)?$")


def one_line(text: object) -> str:
    """`text` without line breaks and control characters."""
    return _CONTROLS.sub(" ", str(text))


def level(value: object, key: str = "") -> str:
    """A value of the swept `key`, as the user would write it."""
    if isinstance(value, float):
        return f"{value:.15g}" if not math.isnan(value) else "all" if key == "horizon" else "default"
    return _MIDNIGHT.sub(r"\1", one_line(value)) or "default"


def listing(words: Sequence[str], most: int = 6) -> str:
    """`words` as a list in a sentence."""
    shown = [*words[: most - 1], f"{len(words) - most + 1:,} more"] if len(words) > most else list(words)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
