"""Zones' own heating and cooling: what a kW more of each draws, from the difference of two runs at the main meters.

    Δmeter = Σ slope(T_outdoor)·Δheat over the groups of zones whose equipment is of one kind

The slope is marginal, so it holds cycling fans, pumps and backup heat, and nothing of a fan that runs anyway.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hvac.calibration.limits import AT_SETPOINT, local_steps, sustained_capacity
from hvac.calibration.observations import (
    AIR_HEAT_CAPACITY,
    FUEL_EFFICIENCY,
    LOCAL_KINDS,
    METERED_USES,
    TYPICAL_COP,
    WORTH,
    drawn,
)
from hvac.calibration.regression import nonnegative_fit
from hvac.metering import CARRIERS, ELECTRICITY
from hvac.model.state import LOCAL
from hvac.model.variables import Floats

_WORTH = np.array([WORTH[carrier] for carrier in CARRIERS])
_ELECTRICITY, _FUEL = CARRIERS.index(ELECTRICITY), CARRIERS.index("fuel")
#: The share of a unit's worth in energy from which a carrier is not a minor one.
_MUCH = 0.25
_VENTILATION_SHARES = (1.0, 0.5, 1.5, 0.0, 2.0)
_KNOTS = 3
#: The share of the typical slope by which a slope is expected to differ from its prior.
_SPREAD = 0.3
#: Steps whose errors count as one, since an error lasts for hours.
_ALIKE_STEPS = 8
#: The range of a slope, as a multiple of the typical one.
_LOWEST, _HIGHEST = 0.2, 5.0


class Group(NamedTuple):
    control: str  #: of `LOCAL`
    zones: NDArray[np.bool_]
    change: Floats  #: kW of heat, (step,)
    carrier: int  #: what it is expected to run on
    typical: float  #: kW of that for each kW of heat


def passive_heat(run: Mapping[Any, Any], baseline_temperature: Any, share: float) -> Any:
    """With the heat that a zone's outdoor air needs to follow its temperature away from the baseline's: kW.

    That is κ·c_p·m·ΔT, which the zones' fit then finds as a conductance to outdoors. Heat recovery makes the `share` κ
    less than 1, and drying makes it more.
    """
    warmer = run["temperature"] - baseline_temperature
    return run["passive_heat"] + share * AIR_HEAT_CAPACITY * run["local_ventilation"] * warmer


def ventilation_share(baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]) -> float:
    """The κ of `passive_heat` that best explains the meters."""
    bought = _WORTH @ [drawn(excited, carrier) - drawn(baseline, carrier) for carrier in CARRIERS]

    def residual(share: float) -> float:
        run = excited.assign(passive_heat=passive_heat(excited, baseline.temperature.values, share))
        changes = [*(group.change for group in _groups(baseline, run)), *_central(baseline, run).values()]
        return nonnegative_fit(np.column_stack(changes)[seen], bought[seen], np.zeros(len(changes)), 1e-9)[1]

    return min(_VENTILATION_SHARES, key=residual)


def fit_local_units(
    baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]
) -> tuple[dict[str, Any], xr.Dataset]:
    """The variables of local equipment, and the excitation run with its meters less what that equipment changed."""
    groups = _groups(baseline, excited)
    slopes = _slopes(groups, baseline, excited, seen)
    values = _limits(baseline, excited)
    for control in LOCAL:
        values[f"{control}_efficiency"] = np.ones(baseline[control].shape)
        values[f"{control}_carrier"] = np.zeros(baseline.sizes["zone"])
    values["local_heating_fuel"] = np.zeros(baseline.local_heating.shape)
    for group, slope in zip(groups, slopes, strict=True):
        carrier, bought, fuel = _draws(group, slope.sum(axis=2) * _WORTH)
        values[f"{group.control}_efficiency"][:, group.zones] = 1 / bought[:, None]
        values[f"{group.control}_carrier"][group.zones] = carrier
        values["local_heating_fuel"][:, group.zones] += fuel[:, None]
    for control in LOCAL:
        values[f"as_built_{control}"] *= _paid_share(values, control, baseline)[:, None]
    explained = sum(group.change[:, None, None] * slope for group, slope in zip(groups, slopes, strict=True))
    return values, excited.assign(metered=excited.metered - explained)


def _draws(group: Group, worth: Floats) -> tuple[int, Floats, Floats]:
    """The group's carrier, and the kW of it and of fuel besides for a kW of heat, (step,).

    `worth` is what that kW draws, (step, carrier). Heating that takes much of both electricity and fuel has both. Any
    other second carrier, as of a furnace's fan, counts as what it is worth in the first.
    """
    in_all, typical = np.abs(group.change) @ worth, group.typical * _WORTH[group.carrier]
    carrier, fuel = int(np.argmax(in_all)) if group.change.any() else group.carrier, np.zeros(len(worth))
    if group.control == "local_heating" and (in_all[[_ELECTRICITY, _FUEL]] > _MUCH * in_all.sum()).all():
        carrier, fuel = _ELECTRICITY, np.minimum(worth[:, _FUEL], _HIGHEST * typical)
    bought = np.clip(worth.sum(axis=1) - fuel, _LOWEST * typical, _HIGHEST * typical)
    return carrier, bought / _WORTH[carrier], fuel / _WORTH[_FUEL]


def _limits(baseline: xr.Dataset, excited: xr.Dataset) -> dict[str, Any]:
    """A unit gives at most what either run drew, or what it kept up when it ran short.

    Outside its hours, and where it cannot reach its setpoint, it is left to the building, and its heat is a gain.
    """
    hours = local_steps(baseline)

    def short(run: xr.Dataset, control: str) -> NDArray[np.bool_]:
        above = run.temperature.values - run[f"{control.removeprefix('local_')}_setpoint"].values
        return hours[control] & ((above if control == "local_cooling" else -above) > AT_SETPOINT)

    missed = np.any([short(baseline, control) for control in LOCAL], axis=0)
    values: dict[str, Any] = {}
    for control, scheduled in hours.items():
        own, free = baseline[control].values, scheduled & ~missed
        heat = np.vstack([run[control].values * scheduled for run in (baseline, excited)])
        capacity = sustained_capacity(heat, np.vstack([short(run, control) for run in (baseline, excited)]))
        most = np.maximum(np.minimum(heat.max(axis=0), capacity), own)
        values |= {f"as_built_{control}": own * free, f"{control}_max": most * free}
    return values


def _groups(baseline: xr.Dataset, excited: xr.Dataset) -> list[Group]:
    """A coil also makes up for ventilation air, so a change of passive heat is its own while it holds a setpoint."""
    passive = excited.passive_heat.values - baseline.passive_heat.values
    heats, cools = np.zeros((2, *passive.shape), bool)
    for run in (baseline, excited):  # where the setpoints meet, the coil that works tells which is held
        air = run.temperature.values
        heats |= (air < run.heating_setpoint.values + AT_SETPOINT) & (run.local_cooling.values == 0)
        cools |= (air > run.cooling_setpoint.values - AT_SETPOINT) & (run.local_heating.values == 0)
    groups = []
    for control, share in zip(LOCAL, (heats & ~cools, -1.0 * (cools & ~heats)), strict=True):
        change = excited[control].values - baseline[control].values + share * passive
        kinds = baseline[f"{control}_kind"].values
        for kind in np.unique(kinds[kinds >= 0]):
            carrier, efficiency = _expected(LOCAL_KINDS[kind], control.removeprefix("local_"), excited)
            zones = kinds == kind
            groups.append(Group(control, zones, change @ zones, CARRIERS.index(carrier), 1 / efficiency))
    return groups


def _central(baseline: xr.Dataset, excited: xr.Dataset) -> dict[str, Floats]:
    """The changes of the air handlers and their terminals: kW, (step,)."""
    names = ("reheat", "coil_heating", "coil_cooling", "fan_power")
    return {name: (excited[name].values - baseline[name].values).sum(axis=1) for name in names}


def _expected(kind: str, mode: str, run: xr.Dataset) -> tuple[str, float]:
    """The carrier and the efficiency that are typical of a kind of equipment."""
    if kind == "plant":
        carrier = max(CARRIERS, key=lambda carrier: drawn(run, carrier, mode).sum())
    else:
        carrier = {"burner": "fuel", "ideal": f"district_{mode}"}.get(kind, ELECTRICITY)
    compresses = carrier == ELECTRICITY and (kind == "compressor" or mode == "cooling")
    return carrier, TYPICAL_COP if compresses else FUEL_EFFICIENCY if carrier == "fuel" else 1.0


def _slopes(groups: list[Group], baseline: xr.Dataset, excited: xr.Dataset, seen: NDArray[np.bool_]) -> Floats:
    """kW at each meter for a kW of each group's heat, (group, step, carrier, end use). It is piecewise linear in the
    outdoor temperature, drawn toward the slope in all weather, and that toward the typical one.
    """
    outdoor = baseline.outdoor_temperature.values
    knots = np.linspace(outdoor.min(), outdoor.max() + 1e-6, _KNOTS)
    shapes = np.column_stack([np.interp(outdoor, knots, corner) for corner in np.eye(_KNOTS)])
    changed = excited.metered.values - baseline.metered.values
    # The air handlers share the meters. Their fans are known, and their coils get slopes that are then dropped.
    central = _central(baseline, excited)
    changed[:, CARRIERS.index(ELECTRICITY), METERED_USES.index("fans")] -= central.pop("fan_power")
    others = np.column_stack(list(central.values()))

    slopes = np.zeros((len(groups), *changed.shape))
    for carrier, use in np.argwhere(changed[:, :, :-1].any(axis=0)):
        name, target = METERED_USES[use], changed[seen, carrier, use]
        # Cooling's meter does not answer to heat, while heating's may answer to cooling, which a plant then rejects.
        movers = [index for index, group in enumerate(groups) if name != "cooling" or group.control == "local_cooling"]
        if not movers:
            continue
        heat = np.column_stack([groups[index].change for index in movers])
        own = np.array([(groups[one].carrier, groups[one].control) == (carrier, f"local_{name}") for one in movers])
        typical = np.array([groups[one].typical * _WORTH[groups[one].carrier] / _WORTH[carrier] for one in movers])
        prior, free = own * typical, np.zeros(others.shape[1])
        features = np.column_stack([heat, others])[seen]
        _, residual = nonnegative_fit(features, target, np.append(prior, free), 1e-9)
        weight = (residual * np.sqrt(_ALIKE_STEPS / len(target)) + 1e-6) / (_SPREAD * typical)
        overall, _ = nonnegative_fit(features, target, np.append(prior, free), np.append(weight, free))
        features = np.column_stack([(heat[:, :, None] * shapes[:, None]).reshape(len(heat), -1), others])[seen]
        prior, weight = (np.append(np.repeat(values[: len(movers)], _KNOTS), free) for values in (overall, weight))
        found, _ = nonnegative_fit(features, target, prior, weight)
        slopes[movers, :, carrier, use] = found[: -len(free)].reshape(-1, _KNOTS) @ shapes.T
    return slopes


def _paid_share(values: dict[str, Any], control: str, baseline: xr.Dataset) -> Floats:
    """The share of the baseline's heat that the meters can have paid for, (step,).

    The rest was free, as from an economizer, and counts as a gain. Shedding it saves nothing, and more of it costs.
    """
    worth = _WORTH[values[f"{control}_carrier"].astype(int)]
    modelled = (values[f"as_built_{control}"] / values[f"{control}_efficiency"]) @ worth
    if control == "local_heating":
        modelled += _WORTH[_FUEL] * (values["as_built_local_heating"] * values["local_heating_fuel"]).sum(axis=1)
    uses = (control.removeprefix("local_"), "fans", "pumps")
    metered = sum(WORTH[carrier] * drawn(baseline, carrier, *uses) for carrier in CARRIERS)
    return np.clip(metered / np.maximum(modelled, 1e-9), 0, 1)
