"""Reading, in a kernel, a table that may have one row for all steps."""

from typing import Any

from hvac.model.variables import Floats
from hvac.support.kernels import kernel


@kernel(inline="always")
def row_of(table: Floats, step: int) -> Any:
    """A step of a table from `rows`."""
    return table[step if len(table) > 1 else 0]
