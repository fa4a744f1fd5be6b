"""A user's option keeps its column when a later release gives a measure or a scenario key the same name.

In the files, such an option has its own name, and a measure of that name becomes `result_<name>`. In memory the option
is `option_<name>`, so that the report never takes it for the measure.
"""

import json
from collections.abc import Mapping

import xarray as xr

from hvac.model.result import SCALARS
from hvac.study.definition.columns import FIRST_NAMES, OPTION_PREFIX, option_column

RESULT_PREFIX = "result_"


def with_file_names(table: xr.Dataset) -> xr.Dataset:
    names = {}
    for column in json.loads(table.attrs["option_methods"]):
        option = column.removeprefix(OPTION_PREFIX)
        is_label = option in table and option not in SCALARS
        if option != column == option_column(option) and option not in FIRST_NAMES and not is_label:
            names[column] = option
            if option in table:
                names[option] = RESULT_PREFIX + option
    return _renamed(table, names)


def with_distinct_names(table: xr.Dataset) -> xr.Dataset:
    """The inverse of `with_file_names`."""
    names = {}
    for column in json.loads(table.attrs["option_methods"]):
        if column != option_column(column):
            names[column] = option_column(column)
            if RESULT_PREFIX + column in table:
                names[RESULT_PREFIX + column] = column
    return _renamed(table, names)


def _renamed(table: xr.Dataset, names: Mapping[str, str]) -> xr.Dataset:
    if not names:
        return table

    def new(name: str) -> str:
        return names.get(name, name)

    axes, owners, design = (json.loads(table.attrs[name]) for name in ("option_axes", "option_methods", "design"))
    described = {
        "option_axes": list(map(new, axes)),
        "option_methods": {new(name): methods for name, methods in owners.items()},
        "design": design | ({"factors": list(map(new, design["factors"]))} if "factors" in design else {}),
    }
    columns = {new(str(name)): column for name, column in table.data_vars.items()}
    if "block" in table:
        columns["block"] = table["block"].copy(data=[new(block) for block in table["block"].values]).astype(object)
    return xr.Dataset(columns, attrs=table.attrs | {name: json.dumps(value) for name, value in described.items()})
