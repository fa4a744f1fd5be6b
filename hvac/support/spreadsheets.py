"""The one guard against text that a spreadsheet would run as a formula."""

import re

# Apostrophes are guarded too where a formula follows them, so that the guard can be undone.
_FORMULA = re.compile(r"'*([\t\r]|\s*[=+\-@])")


def guarded(text: str) -> str:
    """`text` as a CSV cell, with a leading apostrophe if it could be taken for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The inverse of `guarded`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else str(cell)
