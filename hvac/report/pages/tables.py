"""A table, and its CSV, Markdown and LaTeX files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hvac.report.pages.text import NO_VALUE, csv_text, latex_text, markdown_text
from hvac.support.atomic import replacing

#: The most rows that the page, Markdown and LaTeX show of a table. Its CSV file has them all.
MOST_ROWS = 120

_NUMERIC = re.compile(rf"[−\d{NO_VALUE}]|$")


@dataclass(frozen=True, eq=False)
class Table:
    name: str  #: the stem of its files
    title: str
    cells: pd.DataFrame  #: as readers see it: text under headings, not yet escaped
    data: pd.DataFrame | None = field(default=None, kw_only=True)  #: unrounded, for CSV; by default the cells
    notes: Sequence[str] = field(default=(), kw_only=True)
    totals: int = field(default=0, kw_only=True)  #: how many of the last rows are totals

    @property
    def right_aligned(self) -> list[bool]:
        """For each column, whether it holds numbers."""
        return [all(_NUMERIC.match(str(cell)) for cell in column) for _, column in self.cells.items()]


def as_markdown(table: Table) -> str:
    """A pipe table whose columns also line up as plain text."""
    rows = [[markdown_text(cell) for cell in row] for row in [table.cells.columns, *table.cells.to_numpy()]]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    layout = list(zip(widths, table.right_aligned, strict=True))
    rows.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in layout])
    padded = [
        [cell.rjust(width) if right else cell.ljust(width) for cell, (width, right) in zip(row, layout, strict=True)]
        for row in rows
    ]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in padded)
    return "\n\n".join([f"## {markdown_text(table.title)}", grid, *map(markdown_text, table.notes)]) + "\n"


def as_latex(table: Table) -> str:
    """A `table` float that needs the packages booktabs and graphicx. It shrinks if it is wider than the text."""
    heading, *rows = [
        " & ".join(map(latex_text, row)) + r" \\" for row in [table.cells.columns, *table.cells.to_numpy()]
    ]
    alignment = "".join("r" if right else "l" for right in table.right_aligned)
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{latex_text(table.title)}}}",
        rf"\label{{tab:{table.name}}}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{alignment}}}",
        *[r"\toprule", heading, r"\midrule", *rows, r"\bottomrule"],
        r"\end{tabular}}",
        *[rf"\par\smallskip{{\footnotesize\raggedright {latex_text(note)}\par}}" for note in table.notes],
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_csv(table: Table) -> str:
    data = (table.cells if table.data is None else table.data).rename(columns=csv_text)
    texts = {name: data[name].map(csv_text) for name in data.select_dtypes(exclude=["number", "bool"])}
    return data.assign(**texts).to_csv(index=False, lineterminator="\n")


def write_text(path: Path, text: str) -> Path:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="replace")
    return path


def write_table(table: Table, folder: Path) -> list[Path]:
    """Write `table` into `folder` in all three formats."""
    formats = {"csv": as_csv, "md": as_markdown, "tex": as_latex}
    return [write_text(folder / f"{table.name}.{suffix}", form(table)) for suffix, form in formats.items()]
