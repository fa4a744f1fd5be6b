"""Readings that a table's own status or quality flags mark as bad."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from hvac.readers.tables import Table
from hvac.readers.tables.cells import Kind, is_missing
from hvac.readers.tables.spelling import listing, words

_FLAG_WORDS = re.compile(
    r"\b(stat(us|ut|e)|estado|flags?|qual(ity|itat|ite)?|qc|valid(ity|ation)?|reliability|health)\b"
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
#: Niagara writes a point's status after its value.
_WITH_STATUS = re.compile(r"([-+]?\d[^{}]*?) ?\{([^{}]*)\}")
_OPC_GOOD = "192"
_STATES = dict.fromkeys(("on", "true", "active", "run", "running", "start", "open"), "1")
_STATES |= dict.fromkeys(("off", "false", "inactive", "stop", "stopped", "closed"), "0")


class State(str):
    """A cell of 1 or 0 that stands for a word."""


@lru_cache(maxsize=8)
def with_states(table: Table) -> Table:
    """`table` with a `State` for each word in a column of On and Off, or the like."""
    columns = [
        tuple(State(_STATES.get(cell.lower(), cell)) for cell in cells)
        if kind is Kind.TEXT
        and all(cell.lower() in _STATES or is_missing(cell) or _is_bad(cell) for cell in set(cells))
        else cells
        for kind, cells in zip(table.kinds, table.columns, strict=True)
    ]
    return table if columns == list(table.columns) else replace(table, columns=tuple(columns))


def without_codes(table: Table) -> Table:
    """`table` with "+0225,5" as 225 and "72.5 {ok}" as 72.5, or as text where the code says that it is no reading."""
    columns = []
    for header, cells in zip(table.headers, table.columns, strict=True):
        # With another separator, such a comma may be a decimal mark.
        noaa = table.separator == "," or header in ("TMP", "DEW", "SLP")
        pattern = _WITH_CODE if noaa and _WITH_CODE.fullmatch(next(filter(None, cells), "")) else _WITH_STATUS
        coded = any(cells) and all(pattern.fullmatch(cell) for cell in cells if cell)
        columns.append(tuple(_uncoded(cell, pattern) for cell in cells) if coded else cells)
    return table if columns == list(table.columns) else replace(table, columns=tuple(columns))


def _uncoded(cell: str, pattern: re.Pattern[str]) -> str:
    if (found := pattern.fullmatch(cell)) is None:
        return cell
    number, code = found.groups()
    bad = (code in _SUSPECT_CODES or not number.strip("+-9")) if pattern is _WITH_CODE else _is_bad(code)
    return f"flagged {cell}" if bad else number


def _is_bad(flag: str) -> bool:
    text = words(flag)
    if re.fullmatch(r"((true|false|0|1)\b ?){4}", text):  # BACnet: in alarm, fault, overridden, out of service
        return any(bit in ("true", "1") for bit in text.split()[1::2])
    return _BAD.search(_NO_FAULT.sub("", text)) is not None


def _bad_flags(header: str, flags: Collection[str]) -> set[str]:
    if _OPC_GOOD in flags:  # OPC numbers its bad qualities below 64
        return {flag for flag in flags if flag.isdecimal() and int(flag) < 64}
    denials = ("0", "false", "no", "n") if "valid" in words(header).split() else ()
    return {flag for flag in flags if _is_bad(flag) or flag.lower() in denials}


def flagged_rows(table: Table, column: int) -> tuple[NDArray[np.bool_], list[int], tuple[str, ...]]:
    """The rows whose value in `column` is marked as bad, the columns of flags, and a note on unknown flags."""
    bad, notes = np.zeros(len(table), dtype=bool), []
    flags = [at for at in range(len(table.headers)) if at != column and _is_flag_of(table, at, column)]
    for at in flags:
        known = _bad_flags(table.headers[at], set(table.columns[at]))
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
