"""The table of cases: cases.nc and cases.csv."""

import csv
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hvac import __version__
from hvac.model.models import MODELS
from hvac.model.result import COMMON_SCALARS, SCALARS
from hvac.study.definition.axes import keys_of_axes
from hvac.study.definition.case_list import CaseList
from hvac.study.definition.columns import METRIC_PREFIX, option_column
from hvac.study.storage import bookkeeping
from hvac.study.storage.provenance import provenance, requirements
from hvac.study.storage.reading import CASES_FORMAT_VERSION
from hvac.study.storage.records import with_bound
from hvac.study.storage.store import Index, summaries
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.spreadsheets import guarded

_UNITS = {name: variable.unit for kind in MODELS.values() for name, variable in kind.variables().items()} | SCALARS
#: Cases whose summaries are in memory at one time.
_CHUNK = 5000
_EXACT_IN_A_FLOAT = 2**53


def aggregate(listed: CaseList, results: Path, command: Sequence[str]) -> None:
    """Write cases.nc, cases.csv and requirements.txt."""
    made_with = provenance(command) | ({"methods": listed.user_methods} if listed.user_methods else {})
    write_table(case_table(listed, bookkeeping.read_store(results), made_with), results)
    with replacing(results / "requirements.txt") as scratch:
        scratch.write_text(requirements(made_with), encoding="utf-8")
    bookkeeping.note_finished(results, listed.digest())


def case_table(listed: CaseList, index: Index, provenance: Mapping[str, Any]) -> xr.Dataset:
    """Every case's parameters and scalar results, along the dimension `case`."""
    scenarios = np.array([case.scenario for case in listed.cases])
    variants = np.array([case.variant for case in listed.cases])
    options = dict.fromkeys(["horizon", *(name for variant in listed.variants for name in variant.written)])
    stored, metadata = _scenario_records(listed, index)
    columns = {
        "case_id": _column([case.id for case in listed.cases]),
        "scenario_id": _column([spec.id for spec in listed.scenarios])[scenarios],
        "method": _column([variant.method for variant in listed.variants])[variants],
    }
    for name in listed.cases[0].place:
        columns[name] = _column([case.place[name] for case in listed.cases])
    for name in dict.fromkeys(name for spec in listed.scenarios for name in spec.labels):
        columns[name] = _column([spec.labels.get(name) for spec in listed.scenarios])[scenarios]
    columns["zones"] = _column([record["zones"] for record in stored])[scenarios]  # only a fit knows its own
    for name in options:
        columns[option_column(name)] = _column([variant.options.get(name) for variant in listed.variants])[variants]
    columns["horizon"] = columns["horizon"].astype(float)
    columns |= _results(listed, index, stored)

    described = {
        "scenario_axes": listed.scenario_axes,
        "named_axes": keys_of_axes(listed.study["axes"]),
        "option_axes": [option_column(name) for name in listed.option_axes],
        "option_methods": {
            option_column(name): sorted({variant.method for variant in listed.variants if name in variant.options})
            for name in options
        },
        "feedback_methods": listed.feedback_methods,
        "scenario_metadata": metadata,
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
    columns = [_cells(column.values) for column in table.data_vars.values()]
    with replacing(results / "cases.csv") as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator=os.linesep)
        writer.writerow(table.data_vars)
        writer.writerows(zip(*columns, strict=True))


def _cells(values: NDArray[Any]) -> list[str]:
    """A column as text, with "" for NaN. Most columns have few distinct values, and each is written out once."""
    position, distinct = pd.factorize(values)
    texts = map(guarded if values.dtype == object else str, distinct.tolist())
    return np.array([*texts, ""], object)[position].tolist()


def _summaries(index: Index, ids: Sequence[str]) -> list[dict[str, Any]]:
    try:
        return summaries([index.entries[record_id] for record_id in ids])
    except KeyError as lost:
        raise InputError(f"The store has lost the record {lost} during this run. Run the study again.") from None


def _scenario_records(listed: CaseList, index: Index) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """Each scenario's bound and zones, and each distinct `metadata` with the scenarios that have it."""
    records, refusals = [], []
    sharing: dict[str, list[str]] = {}
    for start in range(0, len(listed.scenarios), _CHUNK):
        for summary in _summaries(index, [spec.bound_id for spec in listed.scenarios[start : start + _CHUNK]]):
            bound = {name: summary[name] for name in ("lower_bound", "bound_seconds")}
            records.append(bound | {"zones": summary["labels"]["zones"]})
            if "metadata" in summary:
                sharing.setdefault(json.dumps(summary["metadata"]), []).append(summary["scenario_id"])
            if "refusal" in summary:
                refusals.append(summary["refusal"])
    if len(refusals) == len(records):
        raise InputError(f"{refusals[0]} No scenario could be built. If the cause was passing, retry the failed cases.")
    return records, [{"metadata": json.loads(text), "scenarios": ids} for text, ids in sharing.items()]


def _results(listed: CaseList, index: Index, scenarios: Sequence[Mapping[str, Any]]) -> dict[str, NDArray[Any]]:
    """The measures that every result has, the others that some case has, and the methods' own metrics."""
    parts, hosts = [], []
    for start in range(0, len(listed.cases), _CHUNK):
        cases = listed.cases[start : start + _CHUNK]
        rows = _summaries(index, [case.id for case in cases])
        for case, row in zip(cases, rows, strict=True):
            row.update(with_bound(row, scenarios[case.scenario]))
            if "metrics" in row:
                row.update({METRIC_PREFIX + name: value for name, value in row["metrics"].items()})
        names = [name for name in set().union(*rows) if name in SCALARS or name.startswith(METRIC_PREFIX)]
        hosts += [row.get("cpu", "") for row in rows]
        parts.append(pd.DataFrame({name: [row.get(name, math.nan) for row in rows] for name in names}))
    frame = pd.concat(parts)
    measures = [name for name in SCALARS if name in COMMON_SCALARS or (name in frame and frame[name].notna().any())]
    table = {name: frame[name].to_numpy() for name in measures}
    table |= {name: _column(frame[name].tolist()) for name in ("status", "message")} | {"cpu": _column(hosts)}
    return table | {name: frame[name].to_numpy(float) for name in sorted(frame) if name not in SCALARS}


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers, with NaN for None, if that holds each value exactly. Otherwise text, with "" for None."""
    kinds = set(map(type, values))
    if kinds == {int}:
        for dtype in (np.int64, np.uint64):
            if np.iinfo(dtype).min <= min(values) and max(values) <= np.iinfo(dtype).max:
                return np.array(values, dtype)
    elif kinds <= {int, float, type(None)} and all(abs(one) <= _EXACT_IN_A_FLOAT for one in values if type(one) is int):
        return np.array(values, float)
    elif kinds == {str} and (whole := "".join(values)) == _text(whole):
        return np.array(values, dtype=object)
    return np.array([_text(value) for value in values], dtype=object)


def _text(value: Any) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text.replace("\0", " ").encode(errors="replace").decode()  # netCDF holds UTF-8 without NUL
