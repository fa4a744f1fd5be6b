"""Tables, figures and the page, made from stored results alone."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hvac.study.definition.report_settings import ReportSettings


def write_report(folder: str | os.PathLike[str], settings: ReportSettings | Mapping[str, Any] | None = None) -> None:
    """Write report.html, comparison.md, comparison.csv, tables/ and figures/ beside the cases.nc in `folder`.

    `settings` are the keys of a study file's `report:` mapping.
    """
    # Imported here, so that checking the settings does not load pandas and matplotlib.
    from hvac.report.analysis.cases import arrange
    from hvac.report.pages.writing import write_files
    from hvac.study.storage.reading import load_case, read_cases

    if not isinstance(settings, ReportSettings):
        settings = ReportSettings.parse(settings or {}, "report")
    write_files(arrange(read_cases(folder), settings), partial(load_case, folder), Path(folder))
