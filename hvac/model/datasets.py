"""A scenario as an xarray dataset, and back."""

import json
import re
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from hvac.model.limits import check_size
from hvac.model.models import make_scenario, scenario_class
from hvac.model.scenario import TWINS, Scenario, unknown_variable
from hvac.model.state import LOCAL
from hvac.model.variables import Floats
from hvac.support.errors import InputError

_LOOKAHEAD = "lookahead_"
_FORECAST_WITHOUT = "without_measures_forecast"
_CELSIUS = {degree + scale for degree in ("", "deg", "degree", "degrees") for scale in ("c", "celsius")}


def coordinates_of(scenario: Scenario) -> dict[str, Any]:
    """The names along each dimension but `link`, or else positions."""
    names = scenario.names
    sizes = {dim: size for dim, size in scenario.sizes.items() if dim != "link"}
    return {dim: np.array(names[dim]) if dim in names else np.arange(size) for dim, size in sizes.items()}


def scenario_to_dataset(scenario: Scenario) -> xr.Dataset:
    """Every variable with its unit and all its dimensions. Each of the `TWINS` adds only what differs."""
    variables = _variables(scenario)
    twins = {twin: getattr(scenario, twin) for twin in TWINS}
    twins[_FORECAST_WITHOUT] = scenario.without_measures and scenario.without_measures.forecast
    for twin, one in twins.items():
        for name, other in _variables(one).items() if one else ():
            if name not in variables or not other.equals(variables[name]):
                variables[f"{twin}_{name}"] = _with_own_steps(f"{twin}_{name}", other)
    attributes = {
        "model": scenario.model,
        "start": scenario.start,
        "seed": scenario.seed and str(scenario.seed),  # netCDF holds no integer beyond 64 bits
        "metadata": scenario.metadata and json.dumps(scenario.metadata),
    }
    coordinates = coordinates_of(scenario) | {"link": np.arange(len(scenario.link_from))}
    return xr.Dataset(variables, coordinates, {name: value for name, value in attributes.items() if value})


def _variables(scenario: Scenario) -> dict[str, xr.Variable]:
    entries = scenario.stated_variables()
    written = [name for name in entries if scenario.has_local_equipment or not name.startswith(LOCAL)]

    def labelled(name: str, values: Floats) -> xr.Variable:
        encoding = {"zlib": True, "complevel": 1} if np.size(values) > 1000 else {}
        return xr.Variable(entries[name].dims, values, {"units": entries[name].unit}, encoding)

    variables = {name: labelled(name, values) for name in written if (values := getattr(scenario, name)) is not None}
    for name, ahead in scenario.stated_lookahead().items():
        variables[_LOOKAHEAD + name] = _with_own_steps(_LOOKAHEAD + name, labelled(name, ahead))
    return variables


def _with_own_steps(name: str, variable: xr.Variable) -> xr.Variable:
    """Each input file ends where it does, so each lookahead has a step dimension of its own."""
    if _LOOKAHEAD not in name:
        return variable
    return xr.Variable((f"{name}_step", *variable.dims[1:]), variable.data, variable.attrs, variable.encoding)


def scenario_from_dataset(dataset: xr.Dataset) -> Scenario:
    """Validate a dataset. A variable may leave out any of its dimensions, and have them in any order."""
    if "flow" in dataset and "status" in dataset:
        raise InputError("this is a result file. Give a scenario file, as `hvac scenario` writes.")
    # Version 1 left the attributes free, so its `model` may be the user's own note.
    model = dataset.attrs.get("model", "paper")
    kind = scenario_class(
        model if model == "vav" or not str(dataset.attrs.get("format_version", 1)).startswith("1") else "paper"
    )
    entries = kind.stated_variables()
    own = [*entries, *(_LOOKAHEAD + name for name, entry in entries.items() if "step" in entry.dims)]
    own += [f"{twin}_{name}" for twin in (*TWINS, _FORECAST_WITHOUT) for name in own]
    if unknown := [name for name in dataset.data_vars if name not in own]:
        raise InputError(unknown_variable(kind, unknown[0]))
    for dim in ("step", "zone"):
        if dim not in dataset.sizes:
            raise InputError(f"there is no dimension '{dim}'. Give it to a variable, or add it as a coordinate.")
    check_size(dataset.sizes["step"], dataset.sizes["zone"], dataset.sizes.get("link", 0))

    shared: dict[str, Any] = _annotations(dataset) | {"model": kind.model, "steps": dataset.sizes["step"]}
    for dim in kind.named_dims:
        if dim in dataset.sizes:
            labels = dataset[dim].values
            shared[f"{dim}s"] = len(labels)
            if not np.array_equal(labels, np.arange(len(labels))):
                shared[f"{dim}_names"] = labels.astype(str).tolist()
    truth = _arguments(kind, dataset, "")
    scenario = make_scenario(**shared, **truth)
    twins: dict[str, Scenario] = {}
    for twin in (_FORECAST_WITHOUT, *TWINS):
        if (other := _arguments(kind, dataset, f"{twin}_")) != {"lookahead": {}}:
            other["lookahead"] = truth["lookahead"] | other["lookahead"]
            try:
                believed = twins.get(f"{twin}_forecast")
                twins[twin] = make_scenario(**shared, **(truth | other), forecast=believed)
                scenario = scenario.replace(**{twin: twins[twin]}) if twin in TWINS else scenario
            except InputError as error:
                raise InputError(f"in the {twin}, {error}") from None
    return scenario


def _annotations(dataset: xr.Dataset) -> dict[str, Any]:
    """The start, seed and metadata. An attribute of another form is the user's own, and is passed over."""
    seed = str(dataset.attrs.get("seed", 0))
    try:
        metadata = json.loads(dataset.attrs.get("metadata", "{}"))
    except (TypeError, ValueError):
        metadata = None
    return {
        "start": dataset.attrs.get("start"),
        "seed": int(seed) if seed.isdecimal() else 0,
        "metadata": metadata if isinstance(metadata, dict) else None,
    }


def _arguments(kind: type[Scenario], dataset: xr.Dataset, prefix: str) -> dict[str, Any]:
    arguments: dict[str, Any] = {"lookahead": {}}
    for name, variable in kind.stated_variables().items():
        if prefix + name in dataset:
            arguments[name] = _values(dataset[prefix + name], variable.dims, variable.unit)
        if (stored := prefix + _LOOKAHEAD + name) in dataset:
            dims = (f"{stored}_step", *variable.dims[1:])
            arguments["lookahead"][name] = _values(dataset[stored], dims, variable.unit)
    return arguments


def _values(array: xr.DataArray, dims: tuple[str, ...], unit: str) -> Floats:
    if not set(array.dims) <= set(dims):
        allowed = f"only {' and '.join(dims)}" if dims else "none, as it is a single number"
        raise InputError(f"{array.name} has the dimensions {array.dims}, but it may have {allowed}.")
    stated = str(array.attrs.get("units", unit)).strip()
    if stated not in (unit, "") and not _same_unit(stated, unit):
        raise InputError(f"{array.name} has the units '{stated}'. Convert it to {unit}, and set its units to that.")
    # An absent dimension stays a single value here, and is spread without a copy later.
    return array.variable.set_dims(dims).transpose(*dims).values if len(array.dims) and len(dims) == 2 else array.values


def _same_unit(stated: str, unit: str) -> bool:
    if unit == "1/kWh":  # in any currency
        return "wh" not in stated.lower() or stated.lower().replace(" ", "").removesuffix("-1").endswith("kwh")
    if unit in ("1/kW", "1/(K h)", "1/kg"):  # likewise, with anything before the slash
        return re.sub(r"[ ()*.·]", "", stated).lower().endswith(re.sub(r"[ ()]", "", unit[1:]).lower())
    if unit == "1":
        return stated.lower() not in ("%", "percent")
    if unit == "degC":
        return "".join(filter(str.isalpha, stated.lower())) in _CELSIUS
    try:
        powers = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", stated)  # the CF conventions write kg s-1
        return bool(np.isclose(_registry().Quantity(1, powers).to(unit).magnitude, 1))
    except Exception:  # pint raises many kinds for text that is no unit
        return False


@cache
def _registry() -> Any:
    import pint  # slow to load, and needed only for a unit that is not spelt our way

    return pint.UnitRegistry()
