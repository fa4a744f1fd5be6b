"""The files beside a page: its tables and figures."""

from collections.abc import Iterable
from pathlib import Path

from hvac.report.figures.style import Chart, font_warning, save_figure
from hvac.report.pages.page import Picture
from hvac.report.pages.tables import Table, write_table
from hvac.report.pages.text import sentences
from hvac.support.notices import notify

_SUFFIXES = {"tables": {".csv", ".md", ".tex"}, "figures": {".pdf", ".png"}}


def clear_report(folder: Path) -> None:
    """Remove an earlier report, whose study may have had other axes."""
    for page in ("report.html", "bill.html"):
        (folder / page).unlink(missing_ok=True)
    for name, suffixes in _SUFFIXES.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        for path in (folder / name).iterdir():
            if path.suffix in suffixes:
                path.unlink()


def save_parts(folder: Path, parts: Iterable[Chart | Table | str]) -> list[Picture | Table | str]:
    """Write each chart's and table's files, and give the parts as the page takes them."""
    saved: list[Picture | Table | str] = []
    for part in parts:
        if isinstance(part, Chart):
            png, _ = save_figure(part.figure, folder / "figures", part.name)
            if warning := font_warning(part.figure):
                notify(warning)
            saved.append(
                Picture(part.name, part.title, sentences(part.caption, warning), png, part.figure.get_figwidth())
            )
            continue
        if isinstance(part, Table):
            write_table(part, folder / "tables")
        saved.append(part)
    return saved
