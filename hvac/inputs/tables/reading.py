"""Reading a file into a Table, once a process."""

from collections.abc import Collection
from functools import lru_cache
from pathlib import Path

from hvac.inputs.tables.cells import Kind
from hvac.inputs.tables.files import Sheet, file_version, read_sheets
from hvac.inputs.tables.layout import Layout, count_expected, find_layout
from hvac.inputs.tables.table import Table
from hvac.inputs.tables.words import fold, listing
from hvac.support.errors import InputError


def read_table(
    path: str | Path,
    *,
    sheet: str | None = None,
    expected: Collection[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> Table:
    """The table in a CSV or xlsx file, without its titles, blank rows, totals and footer. It may have no rows.

    `expected` are names that columns may have. They help to find the header and, in a workbook, the sheet.
    `sheet`, `decimal` ("." or ",") and `encoding` are needed only where the file leaves them open.
    """
    return _read_table(Path(path), file_version(Path(path)), sheet, tuple(expected), decimal, encoding)


@lru_cache(maxsize=256)
def _read_table(
    path: Path, version: object, sheet: str | None, expected: tuple[str, ...], decimal: str | None, encoding: str | None
) -> Table:
    sheets = [found for found in read_sheets(path, encoding) if found.rows]
    if not sheets:
        raise InputError(f"{path} is empty. Give a table with a header and rows of data.")
    names = listing(found.name for found in sheets)
    if sheet is not None and sheets[0].name is not None:
        sheets = [found for found in sheets if fold(found.name or "") == fold(sheet)]
        if not sheets:
            raise InputError(f"{path} has no sheet '{sheet}' with data. Set `sheet` to one of {names}.")
    tables = [_table(path, found, find_layout(found.rows, expected), decimal) for found in sheets]
    merits = [_merit(table, expected) for table in tables]
    best = [at for at, merit in enumerate(merits) if merit == max(merits)]
    if len(best) > 1:
        raise InputError(f"{path} has several tables. Set `sheet` to one of {listing(sheets[at].name for at in best)}.")
    return tables[best[0]]


def _merit(table: Table, expected: tuple[str, ...]) -> tuple[int, bool, bool]:
    """Ranks a sheet of data above one of notes."""
    numeric = len(table) > 0 and Kind.NUMBER in table.kinds
    return count_expected(list(table.headers), expected), numeric, numeric and Kind.DATE in table.kinds


def _table(path: Path, sheet: Sheet, layout: Layout, decimal: str | None) -> Table:
    name = str(path) if sheet.name is None else f"{path}, sheet '{sheet.name}'"
    if sheet.separator:
        _check_widths(name, layout, sheet.separator)
    width = max([len(layout.headers), *(len(row.cells) for row in layout.rows)])
    headers = layout.headers + [""] * (width - len(layout.headers))
    cells = list(zip(*(row.cells + [""] * (width - len(row.cells)) for row in layout.rows), strict=True))
    cells = cells or [()] * width
    kept = [at for at in range(width) if headers[at] or any(cells[at])]
    return Table(
        name=name,
        headers=tuple(headers[at] or f"column {at + 1}" for at in kept),
        columns=tuple(cells[at] for at in kept),
        lines=tuple(row.line for row in layout.rows),
        titles=tuple(layout.titles),
        separator=sheet.separator,
        decimal=decimal,
    )


def _check_widths(name: str, layout: Layout, separator: str) -> None:
    """A row with more cells than the header has a separator inside a value, which moves the values after it."""
    width = len(layout.headers)
    for row in layout.rows if width else ():
        if any(row.cells[width:]):
            raise InputError(
                f"{name}, line {row.line} has {len(row.cells)} cells, but the header has {width}. "
                f"Put a value that holds {separator!r} in quotation marks, or name every column."
            )
