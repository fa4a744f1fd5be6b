"""A page that holds its figures and needs nothing else."""

import base64
import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from ruamel.yaml import YAML

from hvac.report.analysis.answer import Answer
from hvac.report.analysis.cases import Cases
from hvac.report.pages.tables import Table
from hvac.report.pages.text import count
from hvac.support.words import listing

_MOST_ITEMS = 100


@dataclass(frozen=True)
class Picture:
    """A `Chart` once it is saved."""

    name: str
    title: str
    caption: str
    png: Path
    inches: float  #: its width

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png.read_bytes()).decode()


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Picture | Table | str]
    folded: bool = False  #: whether its tables start closed


def render_page(
    cases: Cases, answer: Answer, sections: Sequence[Section], other_page: str = "", subtitle: str = ""
) -> str:
    """`other_page` is the file to link to. A `subtitle` makes it a page for a client, without the provenance."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["picture"] = lambda part: isinstance(part, Picture)
    template = environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    frame = cases.frame
    sizes = {
        "case": len(frame),
        "method": len(cases.methods),
        "scenario": frame["scenario_id"].nunique(),
        "seed": cases.seeds,
    }
    return template.render(
        title=cases.settings.title or cases.study.get("name") or listing(list(cases.study)) or "Study",
        subtitle=subtitle,
        other_page=other_page,
        sizes=[count(amount, noun) for noun, amount in sizes.items()],
        answer=answer,
        sections=[section for section in sections if section.parts],
        command=cases.provenance.get("command"),
        provenance={
            "CPU" if key == "cpu" else key: _plain(value) for key, value in cases.provenance.items() if key != "command"
        },
        study=_as_yaml(cases.study),
    )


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
