"""A page that holds its figures and needs nothing else."""

import base64
import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from ruamel.yaml import YAML

from hvac.report.pages.style import Chart, figure_bytes, font_warning
from hvac.report.pages.tables import ReportTable, table_files
from hvac.report.pages.text import count, sentences
from hvac.support.notices import notify

_MOST_ITEMS = 100


class Points(dict[str, str]):
    """Paragraphs under their leading words. Empty ones are not shown."""

    def __bool__(self) -> bool:
        return any(self.values())


#: A figure, a table, a paragraph, several, or the words for other pages' files.
Part = Chart | ReportTable | str | Points | Mapping[str, str]


class Answer(NamedTuple):
    headline: str
    points: dict[str, str]  #: paragraphs under their leading words; empty ones are not shown
    warnings: list[str]  #: what stands right beside the headline, the gravest first


class Section(NamedTuple):
    title: str  #: without one, it follows the answer directly
    parts: Iterable[Part]
    folded: bool = False  #: whether its tables start closed


def page_files(
    name: str,
    title: str,
    subtitle: str,
    answer: Answer,
    sections: Iterable[Section],
    links: Mapping[str, str] | None = None,
    provenance: Mapping[str, Any] | None = None,
    study: Mapping[str, Any] | None = None,
) -> dict[str, bytes]:
    """The files of each figure and table, and last the page `name`. `links` has the words for other pages' files."""
    files: dict[str, bytes] = {}
    shown = [each._replace(parts=[_with_files(part, files) for part in each.parts if part]) for each in sections]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["chart"] = lambda part: isinstance(part, Chart)
    environment.tests["points"] = lambda part: isinstance(part, Points)
    environment.filters["png"] = lambda chart: base64.b64encode(files[f"figures/{chart.name}.png"]).decode()
    environment.filters |= {"plain": _plain, "yaml": _as_yaml}
    page = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        title=title,
        subtitle=subtitle,
        answer=answer,
        sections=[section for section in shown if section.parts],
        links=links or {},
        provenance=provenance,
        study=study,
    )
    return files | {name: page.encode(errors="replace")}


def study_size(frame: pd.DataFrame) -> str:
    """How many cases, methods, scenarios and seeds a table of cases has."""
    columns = {"case": "case_id", "method": "method", "scenario": "scenario_id", "seed": "seed"}
    return " · ".join(count(frame[key].nunique(dropna=False), noun) for noun, key in columns.items())


def _with_files(part: Part, files: dict[str, bytes]) -> Part:
    """Add the part's files to `files`, and give it as the page shows it."""
    if isinstance(part, ReportTable):
        files |= table_files(part, f"tables/{part.name}")
    elif isinstance(part, Chart):
        files |= {f"figures/{part.name}.{form}": figure_bytes(part.figure, form) for form in ("png", "pdf")}
        files |= {f"figures/{part.name}-{name}.pdf": figure_bytes(figure, "pdf") for name, figure in part.panels}
        if warning := font_warning(part.figure):
            notify(warning)
            return part._replace(caption=sentences(part.caption, warning))
    return part


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {_plain(item)}" for key, item in value.items())
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _as_yaml(study: Mapping[str, Any]) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    writer.width = 110
    writer.dump(_abridged(study), text)
    return text.getvalue()


def _abridged(value: Any) -> Any:
    """`value` with its long lists cut short."""
    if isinstance(value, Mapping):
        return {key: _abridged(item) for key, item in value.items()}
    if isinstance(value, list):
        rest = [f"… and {len(value) - _MOST_ITEMS:,} more: see the attribute 'study' of cases.nc"]
        return [_abridged(item) for item in value[:_MOST_ITEMS]] + rest * (len(value) > _MOST_ITEMS)
    return value
