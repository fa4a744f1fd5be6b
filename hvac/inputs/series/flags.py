"""Readings that a table's own status or quality flags mark as bad."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hvac.inputs.tables import Table
from hvac.inputs.tables.cells import Kind, is_missing
from hvac.inputs.tables.words import listing, words

_FLAG_WORDS = re.compile(
    r"\b(status|statut|estado|flags?|quality|qualitat|qualite|qual|qc|valid|validity|validation|reliability)\b"
)
#: Words that go with those, and name no quantity.
_FILLERS = re.compile(
    r"\b(trend|data|reading|read|value|point|sensor|meter|signal|record|code|control|indicator|is|of|the|opc)\b"
)
_BAD = re.compile(
    r"\b(down|fault|faulty|fail|failed|failure|bad|invalid|stale|offline|error|erroneous|disabled|missing|null"
    r"|unreliable|suspect|rejected|timeout|fehler|ungultig|gestort|storung|fehlt)\w{0,4}\b"
    r"|\b(out of service|no data|no sensor|no comms?|comms? (loss|lost)|not (ok|good|valid|available|connected))\b"
)
_NO_FAULT = re.compile(r"\b(no|not|without|kein\w*) (fault|error|fail|fehler|storung)\w*")
#: NOAA's Integrated Surface Database writes a number of fixed width, a comma, and a quality code.
_WITH_CODE = re.compile(r"([-+]\d{4,5}|\d{5}),([0-9A-Z])")
_SUSPECT_CODES = "2367"


def without_codes(table: Table) -> Table:
    """`table` with "+0225,5" as the number 225, or as text where its code or its nines say that it is no reading."""

    def number(cell: str) -> str:
        found = _WITH_CODE.fullmatch(cell)
        if found is None:
            return cell
        return f"flagged {cell}" if found[2] in _SUSPECT_CODES or not found[1].strip("+-9") else found[1]

    # With another separator, such a comma is a decimal mark.
    coded = [
        table.separator == "," and any(cells) and all(_WITH_CODE.fullmatch(cell) for cell in cells if cell)
        for cells in table.columns
    ]
    if not any(coded):
        return table
    columns = (tuple(map(number, cells)) if split else cells for cells, split in zip(table.columns, coded, strict=True))
    return replace(table, columns=tuple(columns))


def flagged_rows(table: Table, column: int) -> tuple[NDArray[np.bool_], list[int], tuple[str, ...]]:
    """The rows whose value in `column` is marked as bad, the columns of flags, and a note on unknown flags."""
    bad, notes = np.zeros(len(table), dtype=bool), []
    flags = [at for at in range(len(table.headers)) if at != column and _is_flag_of(table, at, column)]
    for at in flags:
        counts = Counter(table.columns[at])
        says_valid = re.search(r"\bvalid\b", words(table.headers[at]))
        known = {
            cell
            for cell in counts
            if _BAD.search(_NO_FAULT.sub("", words(cell))) or (says_valid and cell.lower() in ("0", "false", "no", "n"))
        }
        bad |= [cell in known for cell in table.columns[at]]
        valued = Counter(
            flag for flag, cell in zip(table.columns[at], table.columns[column], strict=True) if not is_missing(cell)
        )
        if len(others := [flag for flag, _ in valued.most_common() if flag not in known]) > 1:
            notes.append(
                f"{table.place(None, at)} is mostly '{others[0]}', but also {listing(others[1:], 5)}, and those rows "
                f"are read too. To leave them out, select `where: {{{table.headers[at]}: '{others[0]}'}}`."
            )
    return bad, flags, tuple(notes)


def _is_flag_of(table: Table, flag: int, column: int) -> bool:
    """A flag is for the quantity that it names. One that names none is for all, or if repeated, for the one before."""
    name = words(table.headers[flag])
    if not _FLAG_WORDS.search(name):
        return False
    if subject := set(_FILLERS.sub("", _FLAG_WORDS.sub("", name)).split()):
        own = set(_FILLERS.sub("", words(table.label(column))).split())
        return subject == own or (flag == column + 1 and subject <= set(words(table.headers[column]).split()))
    if table.headers.count(table.headers[flag]) == 1:
        return True
    between = range(column + 1, flag)
    return flag > column and not any(table.kinds[at] is Kind.NUMBER for at in between)
