"""The VAV model from two runs of a building in the same weather: its baseline, and one with excited setpoints.

Zones and equipment are fitted to the difference of the runs on three days in four, and judged on the fourth. Gains and
auxiliary loads are the residuals that make our model repeat the baseline, and so are a perfect forecast.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration import equipment
from hvac.calibration.judging import as_built_controls, held_out_steps, judge
from hvac.calibration.limits import capacities, controlled_steps, limits_of
from hvac.calibration.local_units import fit_local_units, passive_heat, ventilation_share
from hvac.calibration.observations import AIR_HEAT_CAPACITY, drawn, has_local_units
from hvac.calibration.zones import fit_zones
from hvac.control.plans import Setpoints
from hvac.metering import ELECTRICITY
from hvac.model.models import make_scenario
from hvac.model.variables import Floats
from hvac.model.vav.balance import missing_gain
from hvac.model.vav.plant import meters
from hvac.model.vav.scenario import AUXILIARY, VavScenario

_RUNS = ("baseline", "excitation")


class Fit(NamedTuple):
    values: dict[str, Any]  #: the scenario's variables, with a row for each step that was asked for
    errors: dict[str, Any]


def paired(baseline: xr.Dataset, excited: xr.Dataset, setpoints: Setpoints) -> xr.Dataset:
    """Both runs along the dimension "run", with the second's `setpoints` as `sent_heating` and so on."""
    sent = {
        f"sent_{name}": (("step", "handler" if name == "supply" else "zone"), values, {"units": "degC"})
        for name, values in setpoints._asdict().items()
    }
    runs = xr.concat([baseline, excited], "run", data_vars="all", coords="minimal", compat="override", join="exact")
    return runs.assign_coords(run=list(_RUNS)).assign(sent)


def fit_to_runs(runs: xr.Dataset, steps: slice) -> Fit:
    """The variables of `steps` of the `paired` runs. The steps before them settle the mass's temperature."""
    baseline, excited = (runs.sel(run=name) for name in _RUNS)
    unseen, air = held_out_steps(baseline), baseline.temperature.values
    if share := has_local_units(baseline) and ventilation_share(baseline, excited, ~unseen):
        excited = excited.assign(passive_heat=passive_heat(excited, air, share))
    values, mass = _fitted_values(baseline, excited, ~unseen)
    scenario = _scenario(values, baseline)
    sent = Setpoints(*(runs[f"sent_{name}"].values for name in Setpoints._fields))
    errors = judge(scenario, baseline, excited, sent, unseen) | {"ventilation_share": float(share)}
    if scenario.handlers:  # a limit on plans, which the excitation run did not have
        values["flow_max"] = equipment.trusted_flow_max(scenario, baseline, excited)

    modelled = meters(scenario, as_built_controls(scenario), air)
    for carrier, name in AUXILIARY.items():
        values[name] = drawn(baseline, carrier) - modelled.total(carrier=carrier)
    values["other_power"] = drawn(baseline, ELECTRICITY, "other")

    by_step = {name for name in VavScenario.along("step") if np.shape(values.get(name, 0.0))[:1] == (len(air),)}
    values |= {name: values[name][steps] for name in by_step}
    values |= {"initial_temperature": air[steps.start - 1], "initial_mass_temperature": mass[steps.start - 1]}
    return Fit(values, errors)


def _fitted_values(baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]) -> tuple[dict[str, Any], Floats]:
    """The variables over the whole run, but for the meters' residuals, and the mass's temperature at each step."""
    controlled = controlled_steps(baseline)
    values: dict[str, Any] = {
        "step_seconds": baseline.step_seconds,
        "air_heat_capacity": AIR_HEAT_CAPACITY,
        "outdoor_temperature": baseline.outdoor_temperature.values,
        "as_built_flow": baseline.flow.values,
        # Reheat outside an air handler's hours is the building's own affair, so its heat counts as a gain.
        "as_built_reheat": baseline.reheat.values * controlled,
        "as_built_supply_temperature": baseline.supply_temperature.values,
        **limits_of(baseline),
        **capacities(baseline, excited),
        **fit_zones(baseline, excited, seen),
    }
    if has_local_units(baseline):
        local, excited = fit_local_units(baseline, excited, seen)
        values |= local
    scenario, air = _scenario(values, baseline), baseline.temperature.values
    values["heat_gain"], mass = missing_gain(scenario, scenario.initial_state(), as_built_controls(scenario), air)
    if not scenario.handlers:
        return values, mass
    values |= equipment.fit_fans([baseline, excited], seen) | {"economizer": equipment.economizer_steps(baseline)}
    values["coil_gain"] = equipment.coil_gain(_scenario(values, baseline), baseline)
    values["supply_temperature_max"] = equipment.heatable_supply(_scenario(values, baseline), baseline, excited)
    # Outside those hours the runs differ by when a night cycle happens to start, which no plan decides.
    seen = seen & controlled.any(axis=1)
    values |= equipment.fit_cooling(_scenario(values, baseline), baseline, excited, seen)
    values["total_flow_max"] = equipment.coolable_flow(_scenario(values, baseline), baseline, excited)
    return values | equipment.fit_heating(baseline, excited, seen), mass


def _scenario(values: dict[str, Any], baseline: xr.Dataset) -> VavScenario:
    """Of the whole run. What is not fitted yet has a value without effect."""
    unfitted: dict[str, Any] = dict.fromkeys(("heat_gain", "fan_coefficient", "price"), 0.0)
    unfitted |= {"cop": 1.0, "initial_temperature": baseline.temperature.values[0]}
    sizes = {f"{dim}s": baseline.sizes[dim] for dim in ("step", "zone", "handler")}
    scenario = make_scenario(model="vav", **sizes, **unfitted | values)
    assert isinstance(scenario, VavScenario)
    return scenario
