"""Tables of cases with chosen numbers, in the layout of cases.nc."""

import json
import math

import pandas as pd
import xarray as xr

from hvac.model.result import SCALARS
from hvac.report.analysis.cases import arrange
from hvac.study.definition.report_settings import ReportSettings


def case(method, cost, status="solved", **values):
    scheduled = not math.isnan(cost)
    measured = {"discomfort": 0.0, "comfort_excess": 0.0, "peak_power": 9.0, "solve_seconds": 0.5} if scheduled else {}
    row = dict.fromkeys(SCALARS, math.nan) | measured | {"zones": 5, "steps": 48, "seed": 0, "horizon": math.nan}
    return (
        row | {"method": method, "cost": cost, "status": status, "message": "", "feasible": status == "solved"} | values
    )


def dataset(rows, axes=(), options=(), design=None, name="trial"):
    frame = pd.DataFrame(rows)
    scenario = frame.groupby(list(dict.fromkeys(["seed", *axes])), dropna=False).ngroup()
    frame["scenario_id"], frame["case_id"] = "s" + scenario.astype(str), "c" + frame.index.astype(str)
    attributes = {
        "scenario_axes": list(axes),
        "option_axes": list(options),
        "design": design or {"kind": "grid"},
        "study": {"name": name},
        "provenance": {},
    }
    variables = {key: ("case", values.to_numpy()) for key, values in frame.items()}
    return xr.Dataset(variables, attrs={key: json.dumps(value) for key, value in attributes.items()})


def study(rows, axes=(), options=(), design=None, **settings):
    return arrange(dataset(rows, axes, options, design), ReportSettings(**settings))
