"""The table of cases: cases.nc and cases.csv."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac import __version__
from hvac.model.models import MODELS
from hvac.model.result import COMMON_SCALARS, SCALARS
from hvac.study.definition.cases import CaseList
from hvac.study.definition.designs import option_column
from hvac.study.storage.reading import CASES_FORMAT_VERSION
from hvac.study.storage.records import joined_scalars
from hvac.study.storage.store import Index
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.spreadsheets import guarded

_UNITS = {name: variable.unit for kind in MODELS.values() for name, variable in kind.variables().items()} | SCALARS


def case_table(listed: CaseList, index: Index, provenance: Mapping[str, Any]) -> xr.Dataset:
    """Every case's parameters and scalar results, along the dimension `case`."""
    scenarios = np.array([case.scenario for case in listed.cases])
    variants = np.array([case.variant for case in listed.cases])
    options = dict.fromkeys(["horizon", *(name for variant in listed.variants for name in variant.written)])
    columns = {
        "case_id": _column([case.id for case in listed.cases]),
        "scenario_id": _column([spec.id for spec in listed.scenarios])[scenarios],
        "method": _column([variant.method for variant in listed.variants])[variants],
    }
    for name in listed.cases[0].place:
        columns[name] = _column([case.place[name] for case in listed.cases])
    for name in listed.scenarios[0].labels:
        columns[name] = _column([spec.labels.get(name) for spec in listed.scenarios])[scenarios]
    for name in options:
        columns[option_column(name)] = _column([variant.options.get(name) for variant in listed.variants])[variants]
    columns["horizon"] = columns["horizon"].astype(float)
    columns |= _results(listed, index)

    described = {
        "scenario_axes": listed.scenario_axes,
        "option_axes": [option_column(name) for name in listed.option_axes],
        "option_methods": {
            option_column(name): sorted({variant.method for variant in listed.variants if name in variant.options})
            for name in options
        },
        "design": listed.design,
        "study": listed.study,
        "provenance": provenance,
    }
    return xr.Dataset(
        {
            name: ("case", values, {"units": _UNITS[name]} if _UNITS.get(name) else {})
            for name, values in columns.items()
        },
        attrs={"format_version": CASES_FORMAT_VERSION, "hvac_version": __version__}
        | {name: json.dumps(value) for name, value in described.items()},
    )


def write_table(table: xr.Dataset, results: Path) -> None:
    with replacing(results / "cases.nc") as scratch:
        table.to_netcdf(scratch, engine="netcdf4")
    frame = table.to_dataframe()
    for name, values in table.data_vars.items():
        if values.dtype == object:
            frame[name] = [guarded(text) for text in values.values]
    with replacing(results / "cases.csv") as scratch:
        frame.to_csv(scratch, index=False, compression=None)


def _results(listed: CaseList, index: Index) -> dict[str, NDArray[Any]]:
    columns: dict[str, list[Any]] = {name: [] for name in SCALARS}
    for case in listed.cases:
        try:
            summaries = index.entries[case.id].summary, index.entries[listed.scenarios[case.scenario].bound_id].summary
        except KeyError:
            raise InputError(f"The store has lost the case {case.id} during this run. Run the study again.") from None
        for name, value in joined_scalars(*summaries).items():
            columns[name].append(value)
    table = {name: np.array(values) if name == "feasible" else _column(values) for name, values in columns.items()}
    return {name: values for name, values in table.items() if name in COMMON_SCALARS or not np.isnan(values).all()}


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers if all that are given are numbers, with NaN for None. Otherwise text, with "" for None."""
    kinds = set(map(type, values))
    if kinds <= {int, float, type(None)}:
        numbers = np.array([math.nan if value is None else value for value in values])
        if numbers.dtype != object:  # as it is for an integer beyond 64 bits
            return numbers
    return np.array([_text(value) for value in values], dtype=object)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.replace("\0", " ").encode(errors="replace").decode()  # netCDF holds UTF-8 without NUL
