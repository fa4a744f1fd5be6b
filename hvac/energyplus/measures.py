"""What the key `measures` makes of a scenario that was fitted to an EnergyPlus model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hvac.calibration.idle_hours import Trial, idle_variables, may_start, trial_setpoints
from hvac.calibration.limits import controlled_steps, design_flow
from hvac.calibration.observations import NO_FLOW, coarsened, served
from hvac.energyplus.days import RunDays, timesteps_in
from hvac.energyplus.fans import power_with_reset
from hvac.energyplus.playing import baseline_run, by_timestep, played_run
from hvac.energyplus.readings import Readings, cut
from hvac.energyplus.source import Source
from hvac.energyplus.switches import Measures, Switches
from hvac.model.variables import Floats
from hvac.readers.epjson import Document
from hvac.scenarios import typical
from hvac.scenarios.measures import FAN_CURVE, changed_band, closed_at_end, closed_steps, fan_power
from hvac.scenarios.timeline import Timeline
from hvac.support.notices import notify


def measures_metadata(stated: Mapping[str, Any], days: RunDays, timeline: Timeline) -> dict[str, Any]:
    """What `Measures.of` needs to play the `stated` measures in the steps of `timeline`."""
    assert timeline.first is not None
    edges = np.flatnonzero(np.diff(closed_steps(stated, timeline), prepend=False, append=False))
    timesteps = days.timestep_at(timeline.first) + timesteps_in(timeline.step_seconds) * edges
    return {"measures": dict(stated), "closed_timesteps": timesteps.reshape(-1, 2).tolist()}


def fitted_measures(
    stated: Mapping[str, Any], values: Mapping[str, Any], source: Source, days: RunDays, timeline: Timeline, seed: int
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The variables that the `stated` measures change in the fitted `values`, and what the metadata needs for them.

    Free and closed hours take one more run, which tries the air handlers outside their schedule.
    """
    assert timeline.first is not None
    count = timesteps_in(timeline.step_seconds)
    first, skipped = divmod(days.timestep_at(timeline.first), count)
    steps, closed = slice(first, first + len(timeline.clock)), closed_steps(stated, timeline)

    def observed(run: Readings) -> xr.Dataset:
        by_step = coarsened(cut(run, skipped), count)
        return source.equipment.observations(by_step, days.moment(skipped), timeline.step_seconds)

    metadata = measures_metadata(stated, days, timeline)
    own = baseline_run(source, days)
    baseline, measures = observed(own), Measures.of(metadata)
    changes: dict[str, Floats] = {}
    if not baseline.sizes["handler"]:
        return _band(values, baseline, steps, closed, measures.band), metadata
    if measures.minimum_flow:
        changes |= _minimum_flow(values, baseline, steps, Switches(measures, source, days, own).turndown)
    if measures.pressure_reset:
        changes |= _pressure_reset(values, baseline, steps, Document(source.content))
    if measures.free_hours or closed.any():
        sent = trial_setpoints(baseline, seed)
        run = own
        if (started := ~np.isnan(sent.supply)).any():
            run = played_run(source, days, own, by_timestep(sent, count), skipped, Measures(free_hours=True))
        trial = Trial(observed(run), started)
        changes |= idle_variables({**values, **changes}, baseline, trial, steps, measures.free_hours, closed)
        if len(kept := baseline.handler.values[~may_start(baseline)]):
            notify(
                f"No method can start '{kept[0]}' of {source.label} outside its hours: that takes a supply temperature "
                "setpoint, and single-duct VAV terminals only, without electric reheat where others burn fuel."
            )
    return changes | _band({**values, **changes}, baseline, steps, closed, measures.band), metadata


def _band(
    values: Mapping[str, Any], baseline: xr.Dataset, steps: slice, closed: np.ndarray, band: float
) -> dict[str, Floats]:
    """The fitted band already gives way where the building misses its setpoints, and gives way no further there."""
    in_run = np.zeros(baseline.sizes["step"], bool)
    in_run[steps] = closed_at_end(closed)
    low, high = changed_band(baseline.heating_setpoint.values, baseline.cooling_setpoint.values, in_run, band)
    return {
        "temperature_min": np.minimum(values["temperature_min"], low[steps]),
        "temperature_max": np.maximum(values["temperature_max"], high[steps]),
    }


def _minimum_flow(values: Mapping[str, Any], baseline: xr.Dataset, steps: slice, turndown: Floats) -> dict[str, Floats]:
    """A terminal that opens to reheat keeps that flow. Each air handler's outdoor air is shared out again."""
    members, now = served(baseline), baseline.isel(step=steps)
    own = np.nan_to_num(now.minimum_damper.values) * design_flow(baseline)
    lowered = controlled_steps(now) & (values["flow_min"] < 1.02 * own)
    flow_min = values["flow_min"] * np.where(lowered, np.fmin(turndown, 1), 1)
    share = np.minimum((values["ventilation"] @ members) / np.maximum(flow_min @ members, NO_FLOW), 1)
    return {"flow_min": flow_min, "ventilation": flow_min * (share @ members.T)}


def _pressure_reset(
    values: Mapping[str, Any], baseline: xr.Dataset, steps: slice, model: Document
) -> dict[str, Floats]:
    """The reset's curve is scaled to the baseline's fans. What they draw beside it stays in the auxiliary power."""
    flow, design = baseline.total_flow.values, np.maximum(design_flow(baseline) @ served(baseline), NO_FLOW)
    shares = np.minimum(flow / design, 1).T
    left = np.transpose([power_with_reset(model, *fan) for fan in zip(baseline.handler.values, shares, strict=True)])
    shape, power = typical.fan_variables(design), left * baseline.fan_power.values
    usual = fan_power(shape, flow)
    scale = (usual * power).sum(axis=0) / np.maximum((usual**2).sum(axis=0), 1e-12)
    curve = {name: np.where((left != 1).any(axis=0), scale * shape[name], values[name]) for name in FAN_CURVE}
    beside = power - baseline.fan_power.values + (fan_power(values, flow) - fan_power(curve, flow))
    return curve | {"auxiliary_power": values["auxiliary_power"] + beside[steps].sum(axis=1)}
