"""From a file's bytes to rows of text: encodings, separators and workbooks."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import NamedTuple

from hvac.inputs.tables.cells import StoredNumber, is_value
from hvac.support.errors import InputError

_SEPARATORS = ("\t", ";", "|", ",")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_LINES = 300


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    name: str | None  # None for a text file
    rows: list[Row]  # without the blank ones
    separator: str | None = None


def file_version(path: Path) -> tuple[int, int, int]:
    """Changes when the file does, so that what was parsed can be kept until then."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    return status.st_mtime_ns, status.st_size, status.st_ino


def read_bytes(path: Path, most: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None


def _unreadable(path: Path, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path} cannot be read: {reason}. Check the path, which is relative to the study file.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252, unless another `encoding` is named."""
    data = read_bytes(path)
    try:
        return decode(data) if encoding is None else data.decode(encoding).lstrip("\ufeff")
    except (LookupError, UnicodeError):
        raise InputError(f"{path} is not text in the encoding '{encoding}'. Correct `encoding`.") from None


def decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    if head.count(0) > len(head) / 3:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be", errors="replace")
    try:
        return data.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    head = read_bytes(path, 8)
    if head.startswith(b"PK\x03\x04"):
        return _workbook(path)
    if head.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF", b"\x89HDF", b"PAR1")):
        raise _not_a_table(path)
    text = read_text(path, encoding)
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
        raise _not_a_table(path)
    return [_delimited(path, text.replace("\0", "").rstrip("\x1a"))]


def _not_a_table(path: Path) -> InputError:
    return InputError(f"{path} is neither CSV nor a whole xlsx workbook. Unpack it, or save it as one of the two.")


def _clean(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f]", "", text)).strip()


def _delimited(path: Path, text: str) -> Sheet:
    lines = io.StringIO(text, newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?[,; ]*\n', lines[0], re.IGNORECASE)):
        separator, lines[0] = declared[1], "\n"
    else:
        sample = [line for line in lines if line.strip()][:_SAMPLE_LINES]
        separator = max(_SEPARATORS, key=lambda separator: _fit(sample, separator))
    # The blank lines show a quotation that never ends, since it swallows them.
    reader = csv.reader([*lines, "\n", "\n"], delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num - line > 20 or (cells and reader.line_num > len(lines)):
                raise csv.Error("a quoted cell does not end")
            if any(cleaned := [_clean(cell) for cell in cells]):
                rows.append(Row(line, cleaned))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check the quotation marks there.") from None
    return Sheet(None, rows, separator)


def _fit(lines: list[str], separator: str) -> float:
    """How well `separator` splits `lines`: into rows of one width, under a header, with values in their cells."""
    try:
        rows = [row for row in csv.reader(lines, delimiter=separator, skipinitialspace=True) if len(row) > 1]
    except csv.Error:
        return 0
    if not rows:
        return 0.5 * (separator == ",")
    width = Counter(map(len, rows)).most_common(1)[0][0]
    with_values = [any(is_value(cell.strip()) for cell in row) for row in rows]
    has_header = any(len(row) >= width - 1 and not values for row, values in zip(rows, with_values, strict=True))
    # A comma also splits "1,5;2,5" evenly, but leaves a semicolon in a cell.
    clean = sum(len(row) == width and not re.search("[;\t]", "".join(row)) for row in rows)
    return clean + sum(with_values) + has_header * len(rows)


def _workbook(path: Path) -> list[Sheet]:
    import openpyxl

    sheets = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(read_bytes(path)), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
                rows = [Row(line, [_cell_text(cell) for cell in row]) for line, row in enumerate(sheet.rows, 1)]
                sheets.append(Sheet(sheet.title, [row for row in rows if any(row.cells)]))
    except Exception:  # openpyxl passes on whatever its zip and XML parsers raise
        raise _not_a_table(path) from None
    return sheets


def _cell_text(cell: object) -> str:
    value = getattr(cell, "value", None)
    if isinstance(value, datetime) and value.year <= 1900:  # a time of 24:00 or more
        value = value - datetime(1899, 12, 31)
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):  # stored as a fraction of a day, so often a little off
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, int | float) and not isinstance(value, bool):
        if "%" in (getattr(cell, "number_format", None) or ""):
            return StoredNumber(f"{value * 100:.15g}%")
        return StoredNumber(repr(value).removesuffix(".0"))
    return "" if value is None else _clean(str(value))
