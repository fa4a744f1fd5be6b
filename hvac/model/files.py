"""The netCDF formats of scenarios and results."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hvac import __version__
from hvac.model.datasets import coordinates_of, scenario_from_dataset, scenario_to_dataset
from hvac.model.result import COMMON_SCALARS, SCALARS, TRAJECTORIES, Result
from hvac.model.scenario import Scenario
from hvac.support.atomic import replacing
from hvac.support.errors import InputError
from hvac.support.format_versions import checked_version
from hvac.support.outputs import check_output

#: Of scenario and result files. Every earlier version is read too.
FORMAT_VERSION = 3

PathLike = str | os.PathLike[str]

_HISTORY, _METRIC = "history_", "metric_"
#: A result without a schedule has these too, filled with NaN.
_ALWAYS_WRITTEN = ("flow", "temperature", "zone_discomfort")


@contextmanager
def open_netcdf(path: PathLike, kind: str, newest_version: int, group: str | None = None) -> Iterator[xr.Dataset]:
    """Open one of our files lazily, after checking its `format_version`. Faults in the block name the file."""
    if not Path(path).is_file():
        raise InputError(f"There is no {kind} file {path}. Check the path.")
    try:
        with xr.open_dataset(
            path, engine="netcdf4", group=group, decode_times=False, decode_timedelta=False
        ) as dataset:
            checked_version(dataset.attrs.get("format_version"), newest_version)
            yield dataset
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be read as netCDF ({getattr(error, 'strerror', None) or error}). "
            f"Give a whole {kind} file, or write this one again."
        ) from None


def _stamped(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign_attrs(format_version=FORMAT_VERSION, hvac_version=__version__)


def read_scenario(path: PathLike) -> Scenario:
    """Read and validate a scenario file.

    >>> result = hvac.solve(hvac.read_scenario("scenario.nc"), "primal_dual")
    """
    with open_netcdf(path, "scenario", FORMAT_VERSION) as dataset:
        return scenario_from_dataset(dataset)


def write_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write a scenario file, with units and coordinates.

    >>> hvac.write_scenario(hvac.build_scenario({"zones": 5}), "scenario.nc")
    """
    check_output(path, "scenario")
    with replacing(path) as scratch:
        _stamped(scenario_to_dataset(scenario)).to_netcdf(scratch, engine="netcdf4")


def write_result(result: Result, path: PathLike) -> None:
    """Write a result file. Its scenario goes along in the group `scenario`, so that the file stands alone.

    >>> hvac.write_result(hvac.solve(scenario, "primal_dual"), "result.nc")
    """
    check_output(path, "result")
    scenario, scalars = result.scenario, result.scalars() | {"objective": result.objective}
    dataset = xr.Dataset(
        {name: ((), value, {"units": SCALARS[name]} if SCALARS[name] else {}) for name, value in scalars.items()},
        coords=coordinates_of(scenario) if scenario else None,
        attrs={"method": result.method, "options": json.dumps(dict(result.options), default=str)},
    )
    for name, measure in TRAJECTORIES.items():
        values = getattr(result, name)
        if values is None and scenario and name in _ALWAYS_WRITTEN:
            values = np.full([dataset.sizes[dim] for dim in measure.dims], np.nan)
        if values is not None:
            dataset[name] = (measure.dims, values, {"units": measure.unit})
    if result.settings:
        dataset.attrs["settings"] = json.dumps(dict(result.settings))
    for name, value in result.metrics.items():
        dataset[_METRIC + name] = value
    for name, series in result.history.items():
        dataset[_HISTORY + name] = ("iteration", series)
    with replacing(path) as scratch:
        _stamped(dataset).to_netcdf(scratch, engine="netcdf4")
        if scenario:
            stored = _stamped(scenario_to_dataset(scenario))
            stored.to_netcdf(scratch, engine="netcdf4", mode="a", group="scenario")


def read_result(path: PathLike) -> Result:
    """Read a result file, with its scenario.

    >>> print(hvac.read_result("result.nc").cost)
    """
    with open_netcdf(path, "result", FORMAT_VERSION) as dataset:
        if "method" not in dataset.attrs or not dataset.variables.keys() >= COMMON_SCALARS:
            raise InputError("this is not a result file. Make one with `hvac solve`.")
        values: dict[str, Any] = {name: dataset[name].item() for name in SCALARS if name in dataset}
        for name, measure in TRAJECTORIES.items():
            may_be_unset = name.endswith("_setpoint")  # there NaN says that none was sent
            if name in dataset and (may_be_unset or not (dataset[name].size and np.isnan(dataset[name].values).all())):
                values[name] = dataset[name].transpose(*measure.dims).values
        values["history"] = _under(_HISTORY, dataset)
        values["metrics"] = {name: float(value) for name, value in _under(_METRIC, dataset).items()}
        values |= {"method": dataset.attrs["method"], "options": json.loads(dataset.attrs["options"])}
        values["settings"] = json.loads(dataset.attrs.get("settings", "{}"))
        has_scenario = "zone" in dataset.coords
    if has_scenario:
        with open_netcdf(path, "result", FORMAT_VERSION, group="scenario") as dataset:
            values["scenario"] = scenario_from_dataset(dataset)
    return Result(**values)


def _under(prefix: str, dataset: xr.Dataset) -> dict[str, Any]:
    return {str(name).removeprefix(prefix): dataset[name].values for name in dataset if str(name).startswith(prefix)}
