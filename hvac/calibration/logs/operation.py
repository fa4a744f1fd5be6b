"""How the building was run: its logs without gaps, and the hours, limits and setpoints that they show."""

import numpy as np
import xarray as xr
from scipy.ndimage import binary_opening

from hvac.calibration.logs.series import Mask, by_day, filled, nearby, steps_a_day
from hvac.calibration.observations import served
from hvac.metering import CARRIERS
from hvac.model.variables import Floats
from hvac.scenarios import typical

#: A fan that runs for this long runs by its schedule, and otherwise in a night cycle.
_SHORTEST_RUN = 3 * 3600
#: A flow within this factor of the terminal's minimum is at it.
AT_MINIMUM = 1.12
#: A valve or a damper is shut below this share.
SHUT = 0.03
#: The share of the design airflow that must be known, for the whole building's load to count as known.
_ENOUGH = 0.75
#: A zone is taken to be let drift as far as it goes in all but this share of the time.
_DRIFT = 0.02
#: The name under which a variable says where it was logged, and not filled in.
KNOWN = "known_{}".format


def operation_of(logs: xr.Dataset) -> xr.Dataset:
    """From the masked `logs`. Besides their variables, without NaN, it has:

    known_zone, known_handler, known_weather, known_<meter>   where they were logged
    known_building      where the weather, the air handlers and most of the zones were
    scheduled           whether an air handler runs for hours on end, (step, handler)
    coldest_supply      °C, (step, handler)
    design_flow         kg/s, (zone,), and most_flow, (handler,)
    <valve>_widest      the most that it opened, (zone,)
    minimum_flow        kg/s, (step, zone)
    """
    run, members, known = logs.copy(), served(logs), {}
    for name, series in logs.data_vars.items():
        values, known[name] = filled(logs, series.values)
        run[name] = series.dims, values
    running = run.running.values > 0.5
    on = running @ members.T > 0
    flow, known_flow = np.nan_to_num(run.flow.values) * on, known["flow"] & (known["running"] @ members.T > 0)
    known_handler = known["running"] & (known["supply_temperature"] | ~running)
    known_zone = known["temperature"] & known["flow"] & known["reheat"] & known["zone_heating"]
    known_zone &= ~known_handler @ members.T == 0
    scheduled = binary_opening(running, np.ones((round(_SHORTEST_RUN / logs.step_seconds), 1), bool))
    in_hours = (scheduled @ members.T > 0) & known_flow & (flow > 0)
    design = np.quantile(flow, 0.999, axis=0)

    # A zone or an air handler that was never logged is taken to be like a typical one.
    air = np.nan_to_num(run.temperature.values, nan=np.mean(typical.OCCUPIED_BAND))
    supply = np.nan_to_num(run.supply_temperature.values, nan=typical.SUPPLY_TEMPERATURE)
    coldest = nearby(logs, np.where(scheduled & known_handler, supply, np.nan), 0.1)
    by_zone = {
        "temperature": air,
        "flow": flow,
        "reheat": np.nan_to_num(run.reheat.values) * on,  # a coil without air gives no heat
        "zone_heating": np.nan_to_num(run.zone_heating.values),
        "minimum_flow": _minimum_flow(logs, flow, in_hours),
        KNOWN("zone"): known_zone,
    }
    by_handler = {
        "running": running,
        "scheduled": scheduled,
        "supply_temperature": supply,
        "coldest_supply": np.fmin(coldest, supply),
        KNOWN("handler"): known_handler,
    }
    weather = known["outdoor_temperature"]
    by_step = {
        KNOWN("weather"): weather,
        KNOWN("building"): weather & known_handler.all(axis=1) & (known_zone @ design >= _ENOUGH * design.sum()),
        "dew_point": _dew_point(run),
        **{KNOWN(meter): known[meter] for meter in CARRIERS if meter in logs},
    }
    for dims, variables in (("step zone", by_zone), ("step handler", by_handler), ("step", by_step)):
        run = run.assign({name: (dims.split(), values) for name, values in variables.items()})
    run = run.assign(design_flow=("zone", design), most_flow=("handler", (flow @ members).max(axis=0)))
    run = run.assign({f"{valve}_widest": run[valve].max("step") for valve in ("reheat", "zone_heating")})
    run = run.drop_vars("fan_speed")
    return run.assign(_setpoints(run, in_hours))


def _dew_point(run: xr.Dataset) -> Floats:
    """Where it is not logged, the day's lowest temperature stands for it, which errs on the humid side."""
    lowest = np.repeat(by_day(run, run.outdoor_temperature.values).min(axis=1), steps_a_day(run))
    return np.where(np.isnan(logged := run.get("dew_point", np.nan)), lowest, logged)


def _minimum_flow(logs: xr.Dataset, flow: Floats, in_hours: Mask) -> Floats:
    """The middle of the lowest flows in an air handler's hours, so that no saving comes from the sensor's noise."""
    low = nearby(logs, np.where(in_hours, flow, np.nan), 0.1)
    return np.nan_to_num(nearby(logs, np.where(in_hours & (flow <= AT_MINIMUM * low), flow, np.nan), 0.5))


def _setpoints(run: xr.Dataset, in_hours: Mask) -> dict[str, tuple[tuple[str, str], Floats]]:
    """A setpoint that is not logged is the temperature at which the zone is usually heated, or cooled, at that hour.

    At an hour when it seldom is, it is that of its air handler's other hours. Failing that, and outside those hours, it
    is as far as the zone is let drift.
    """
    air, slot = np.where(run[KNOWN("zone")], run.temperature, np.nan), run.slot.values
    heated = run.reheat.values + run.zone_heating.values > SHUT
    cooled = in_hours & ~heated & (run.flow.values > AT_MINIMUM * run.minimum_flow.values)
    edges = []
    for name, active, share in (("heating_setpoint", heated, _DRIFT), ("cooling_setpoint", cooled, 1 - _DRIFT)):
        edge = run[name].values.copy()
        if (unlogged := np.isnan(edge[0])).any():
            own, acts, hours = air[:, unlogged], active[:, unlogged], in_hours[:, unlogged]
            usual = nearby(run, np.where(acts & hours, own, np.nan), 0.5, fewest=steps_a_day(run) // 2)
            usual = np.where(np.isnan(usual), nearby(run, np.where(hours, own, np.nan), share), usual)
            outermost = np.fmin if share < 0.5 else np.fmax
            usual = np.where(hours, usual, outermost(usual, nearby(run, own, share)))
            held = nearby(run, np.where(acts, own, np.nan), 0.5, slot, fewest=3)
            edge[:, unlogged] = np.where(np.isnan(held), usual, held)
        edges.append(np.where(np.isnan(edge), run.temperature, edge))
    middle, dims = np.mean(edges, axis=0), ("step", "zone")
    return {
        "heating_setpoint": (dims, np.minimum(edges[0], middle)),
        "cooling_setpoint": (dims, np.maximum(edges[1], middle)),
    }
