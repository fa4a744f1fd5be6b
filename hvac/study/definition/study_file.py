"""The study file."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, NonNegativeInt, PositiveInt

from hvac.study.definition.assessment import Assessment
from hvac.study.definition.axes import checked_axes
from hvac.study.definition.dotted_keys import laid_over
from hvac.support.errors import InputError
from hvac.support.format_versions import checked_version
from hvac.support.settings import Settings
from hvac.support.yaml_text import read_yaml

STUDY_FORMAT_VERSION = 1

PathLike = str | os.PathLike[str]

_LONGEST_NAME = 100
_SWITCH_WORDS = {"yes": True, "on": True, "no": False, "off": False}


class SampleSettings(Settings):
    """A design that draws `samples` rows over the ranges of `factors`."""

    design: Literal["lhs", "sobol"]
    samples: PositiveInt
    seed: NonNegativeInt = 0
    factors: dict[str, Any]


class Definition(Settings):
    """What a study file says."""

    format_version: PositiveInt = STUDY_FORMAT_VERSION
    name: str
    #: Where its paths start, from the study file's own folder.
    folder: str = "."
    scenario: dict[str, Any] = Field(default_factory=dict)
    axes: dict[str, Any] = Field(default_factory=dict)
    sweep: dict[str, Any] = Field(default_factory=dict)
    sample: SampleSettings | None = None
    cases: list[Any] | None = None
    methods: dict[str, dict[str, Any]] = Field(default_factory=dict)
    trajectories: bool = True
    assessment: Assessment | None = None
    report: dict[str, Any] = Field(default_factory=dict)
    #: For its owner's own Snakemake rules.
    user: Any = None


@dataclass(frozen=True)
class Study:
    definition: Definition
    #: Where its paths start and its own methods are found.
    folder: Path
    #: Where it was written: see `source_of`.
    source: dict[str, Any]

    @property
    def results(self) -> Path:
        """The folder of its results, from the working directory."""
        return Path("results", self.definition.name)

    def resolved(self) -> dict[str, Any]:
        """Everything that decides its table of cases. The report's and the user's settings do not."""
        return self.definition.model_dump(exclude={"folder", "report", "user"}, exclude_none=True)


def read_study(path: PathLike) -> Study:
    """Read a study file and check its outline. Its keys and options are checked when its cases are listed."""
    file = Path(path)
    values = read_yaml(file, "study")
    if not isinstance(values, Mapping):
        found = "is empty" if values is None else "is not a mapping of keys to values"
        raise InputError(f"{file} {found}. A small study is: methods: {{thermostat: {{}}, primal_dual: {{}}}}")
    return parse_study({"name": file.stem} | dict(values), file.absolute().parent, str(file), source_of([file]))


def source_of(files: Iterable[Path], amended: bool = False) -> dict[str, Any]:
    """What tells two studies of one name apart: their files, and whether `--config` or a Snakefile `amended` them."""
    return {
        "files": [os.path.relpath(file.absolute().parent.resolve() / file.name) for file in files],
        "amended": amended,
    }


def parse_study(values: Mapping[str, Any], folder: Path, where: str, source: dict[str, Any]) -> Study:
    """A study from the contents of its file."""
    checked_version(values.get("format_version", 1), STUDY_FORMAT_VERSION, where)
    if "machine" in values:
        raise InputError(
            f"{where}: machine settings are kept apart from the study. Put them in a file of their own, and give it "
            "with `hvac run --machine FILE` or `snakemake --config machine=FILE`."
        )
    # A heading with nothing under it is as good as none.
    given = {key: value for key, value in values.items() if value is not None or key not in Definition.model_fields}
    given["name"] = _checked_name(given.get("name", ""), where)
    if "methods" in given:
        given["methods"] = _methods(given["methods"], where)
    if "sample" in given:
        given["sample"] = SampleSettings.parse(given["sample"], f"{where}: sample")
    if "assessment" in given:
        given["assessment"] = Assessment.parse(given["assessment"], f"{where}: assessment")
    if isinstance(switch := given.get("trajectories"), str):
        given["trajectories"] = _SWITCH_WORDS.get(switch.lower(), switch)
    for key in ("scenario", "sweep", "report"):
        if not isinstance(given.get(key, {}), Mapping):
            raise InputError(f"{where}: {key} is {given[key]!r:.80}, but it must be a mapping of keys to values.")
    given["scenario"] = laid_over({}, given.get("scenario", {}))
    given["axes"] = checked_axes(given.get("axes", {}))
    definition = Definition.parse(given, where)
    return Study(definition, (folder / definition.folder).resolve() if "folder" in given else folder, source)


def make_importable(folder: Path) -> None:
    """Let `module:function` name a file beside the study. It comes last, so that no file there hides a library."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _checked_name(name: Any, where: str) -> str:
    """The name becomes one folder under results/. Snakemake takes {a} for a wildcard, and <a> for a variable."""
    text = str(name) if isinstance(name, str | int | float) and not isinstance(name, bool) else ""
    if (
        not 0 < len(text.encode(errors="replace")) <= _LONGEST_NAME
        or any(unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") for character in text)
        or text != text.strip()
        or text.startswith(".")
        or set(text) & set("/\\{}")
        or re.search(r"<\w+>", text)
    ):
        raise InputError(
            f"{where}: name is {name!r:.120}, but it names a folder under results/. Use up to {_LONGEST_NAME} "
            "bytes of text, without slashes, braces, a word in <>, line breaks, a leading dot, or a space at "
            "either end."
        )
    return text


def _methods(methods: Any, where: str) -> dict[str, Any]:
    names = [methods] if isinstance(methods, str) else methods
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    if not isinstance(methods, Mapping):
        raise InputError(
            f"{where}: methods is {methods!r:.80}, but it must map each method to its options, "
            "such as {thermostat: {}, adal: {rho: 15}}."
        )
    for name, options in methods.items():
        if not isinstance(options, Mapping | None):
            raise InputError(
                f"{where}: methods.{name} is {options!r:.80}, but it must be a mapping of options, "
                "such as {horizon: 10}, or {} for none."
            )
    return {name: options or {} for name, options in methods.items()}
