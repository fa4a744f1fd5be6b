"""The logs of a point map as one Dataset, with NaN for each gap, held value and impossible value.

Each point of the map is a variable along "step", and along "zone" or "handler" if it is one of theirs. A zone without
a flow or a valve has zeros, and one without a setpoint NaN. `running` is 1 while an air handler's fan runs.
"""

from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.ndimage import binary_opening

from hvac.model.variables import Floats
from hvac.readers.series.clocks import DAY, HOUR
from hvac.readers.series.held import held_rows
from hvac.readers.series.records import Record
from hvac.readers.trends.points import POINTS, Point, PointMap
from hvac.readers.trends.records import logged_days, means_over, read_point
from hvac.support.errors import InputError
from hvac.support.memory import check_memory

CAUSES = ("gap", "held", "impossible", "fan_off")
_GAP, _HELD, _IMPOSSIBLE, _FAN_OFF = range(1, 5)
_STEPS = np.array([900.0, 1800.0, 3600.0])
#: Seconds between readings, at most: of a meter, which is judged by the hour, and of any other measured point.
_COARSEST_METER, _COARSEST = HOUR, 3 * HOUR
#: A flow or a meter is impossible at this many times its high value, and may rightly stand still below that share.
_SPIKE, _IDLE = 5.0, 0.1
#: A fan is off below this share of its speed, or if that is not logged, of its zones' highest airflow.
_OFF = 0.05
#: The logger has stopped where this share of the zones' and air handlers' points stands still for so long.
_NEARLY_ALL, _STOPPED_SECONDS = 0.95, 8 * HOUR
_NEVER_CONSTANT = ("outdoor_temperature", "temperature", "electricity")
_ZERO_IF_ABSENT = ("flow", "reheat", "zone_heating")
_BYTES_PER_READING = 120


class Logs(NamedTuple):
    data: xr.Dataset
    #: For each kind of point: how many there are, the share of their steps under each of `CAUSES`, and the worst one.
    masked: list[dict[str, Any]]
    notes: list[str]  #: what the readers assumed


def read_logs(point_map: PointMap, zone: tzinfo | None) -> Logs:
    """On steps of 15, 30 or 60 minutes, by the zones' own interval, over the `logged_days`."""
    points, (first, days) = point_map.points, logged_days(point_map, zone)
    interval = _interval(read_point(point_map.named("temperature")[0], zone))
    step = float(_STEPS[np.argmin(np.abs(_STEPS - interval))])
    count = round(days * DAY / step)
    check_memory(_BYTES_PER_READING * count * len(points), f"{len(points):,} points over {days:,} days", "Log fewer.")
    begins: Floats = first + step * np.arange(count, dtype=np.float64)
    values, causes = np.empty((count, len(points))), np.zeros((count, len(points)), np.int8)
    notes: list[str] = []
    for at, point in sorted(enumerate(points), key=lambda entry: entry[1].file.written):
        record = read_point(point, zone)
        values[:, at], causes[:, at] = _on_grid(point, record, begins, step)
        notes += record.notes
    _mask_stopped(points, values, causes, step)
    values[causes > 0] = np.nan
    data = _as_dataset(point_map, values, begins, step)
    stale = _stop_flows(data)
    for at, point in enumerate(points):
        if point.name == "flow":
            causes[stale[:, point_map.zones.index(point.of)], at] = _FAN_OFF
    return Logs(data, _shares(points, causes), list(dict.fromkeys(notes)))


def _interval(record: Record) -> float:
    return float(np.median(record.ends - record.starts))


def _on_grid(point: Point, record: Record, begins: Floats, step: float) -> tuple[Floats, NDArray[np.int64]]:
    """The point's mean over each step, and why it is masked there, or 0."""
    kind, values = point.kind, record.values
    coarsest = _COARSEST_METER if kind.of == "meter" else _COARSEST
    if kind.measured and (interval := _interval(record)) > 1.1 * coarsest:
        raise InputError(
            f"{record.place} has a value every {interval / HOUR:.3g} hours, and the fit needs one every "
            f"{coarsest / HOUR:g} at least. Log it more often, or remove {point.place}."
        )
    impossible = (values < kind.least) | (values > kind.most)
    held = held_rows(record, may_rest=kind.of != "weather") & kind.measured
    if kind.unit != "degC" and values.any():
        high = np.quantile(np.abs(values[values != 0]), 0.99)
        impossible |= (spikes := (np.abs(values) > _SPIKE * high) & kind.measured)
        if point.name != "electricity":
            held &= np.abs(values) > _IDLE * high
        elif values.min() == 0 and np.quantile(values, _IDLE) > 0:  # a lost connection
            impossible |= values == 0
        if kind.of == "meter":  # a running total that hangs shows no use, and then all of it at once
            ends_in_spike = np.append(spikes[values != 0], False)[np.cumsum(values != 0)]
            held |= (values == 0) & ends_in_spike
    if point.name in _NEVER_CONSTANT and not np.ptp(values):
        held[:] = True
    _check_unit(point, record, impossible)
    if kind.unit != "degC" and point.name != "electricity":
        values = np.clip(values, 0, 1 if kind.unit == "1" else None)

    def over_steps(series: Floats) -> Floats:
        return means_over(record.starts, record.ends, series, begins, step)

    means = over_steps(np.where(impossible, np.nan, values))
    if kind.unit == "degC" and kind.measured and _interval(record) > step and not impossible.all():
        between = np.interp(begins + step / 2, ((record.starts + record.ends) / 2)[~impossible], values[~impossible])
        means = np.where(np.isnan(means), np.nan, between)
    lacking = np.where(over_steps(impossible.astype(float)) > 0, _IMPOSSIBLE, _GAP)
    return means, np.where(np.isnan(means), lacking, _HELD * (over_steps(held.astype(float)) > 0))


def _check_unit(point: Point, record: Record, impossible: NDArray[np.bool_]) -> None:
    """Masking must not hide a wrong unit. A dead sensor shows one value, and a wrong unit many."""
    values, wrong = record.values, record.values[impossible]
    is_share = point.kind.unit == "1"
    if len(wrong) > len(values) / (20 if is_share else 2) and (is_share or len(np.unique(wrong)) > 2):
        unit = "" if is_share else f" {point.kind.unit}"
        raise InputError(
            f"{record.place} reads as {np.median(wrong):.4g}{unit}, which no {point.name} can be. "
            f"Correct the unit or the column in {point.place}. Units are such as {point.quantity.examples}."
        )
    if is_share and (0.005 if point.kind.of == "handler" else 0.0099) < values.max() <= 0.01:
        raise InputError(
            f"{record.place} never passes 1 %. If it runs from 0 to 1, give it the unit 1 in {point.place}."
        )


def _mask_stopped(points: list[Point], values: Floats, causes: NDArray[np.int8], step: float) -> None:
    """Commands and setpoints are held too where they stand still with their zone's temperature, or with everything."""
    long_enough = np.ones((round(_STOPPED_SECONDS / step), 1), bool)
    stands = binary_opening(np.diff(values, axis=0, prepend=np.nan) == 0, long_enough)
    moving = [at for at, one in enumerate(points) if one.kind.of in ("zone", "handler") and "setpoint" not in one.name]
    logged = np.maximum((~np.isnan(values[:, moving])).sum(axis=1), 1)
    stopped = binary_opening(stands[:, moving].sum(axis=1) >= _NEARLY_ALL * logged, long_enough[:, 0])
    sensors = {(one.kind.of, one.of): at for at, one in enumerate(points) if one.name.endswith("temperature")}
    failed = causes == _HELD
    for at, point in enumerate(points):
        if point.kind.of in ("zone", "handler"):
            causes[stands[:, at] & (stopped | failed[:, sensors[point.kind.of, point.of]]), at] = _HELD


def _as_dataset(point_map: PointMap, values: Floats, begins: Floats, step: float) -> xr.Dataset:
    names = {"zone": point_map.zones, "handler": point_map.handlers}
    positions = {dim: {name: at for at, name in enumerate(each)} for dim, each in names.items()}
    variables: dict[str, Any] = {
        name: (("step", kind.of), np.full((len(begins), len(names[kind.of])), 0 if name in _ZERO_IF_ABSENT else np.nan))
        for name, kind in POINTS.items()
        if kind.of in names
    }
    variables = {name: (dims, table.astype(float)) for name, (dims, table) in variables.items()}
    for point, series in zip(point_map.points, values.T, strict=True):
        if (dim := point.kind.of) in names:
            variables[point.name][1][:, positions[dim][point.of]] = series
        else:
            variables[point.name] = "step", series + variables.get(point.name, ("", 0))[1]
    time = begins.astype(np.int64).astype("datetime64[s]")
    coords = {**names, "time": ("step", time), "zone_handler": ("zone", point_map.zone_handler)}
    return xr.Dataset(variables, coords, {"step_seconds": step})


def _stop_flows(data: xr.Dataset) -> NDArray[np.bool_]:
    """Add `running`, and set flows to 0 while their fan is off. Returns where one was logged then, (step, zone)."""
    flow, speed, handler = data.flow.values, data.fan_speed.values, data.zone_handler.values
    members = (handler[:, None] == np.arange(data.sizes["handler"])).astype(float)
    high = data.flow.quantile(0.99, "step").fillna(0).values
    total, possible = np.nan_to_num(flow) @ members, ~np.isnan(flow) @ (members * high[:, None])
    by_flow = np.where(possible > 0, total > _OFF * possible, np.nan)
    running = np.where(np.isnan(speed), by_flow, speed > _OFF)
    off = (running[:, handler] == 0) & (handler >= 0)
    stale = off & (flow > 0) & ~np.isnan(speed[:, handler])
    flow[off] = 0
    data["running"] = ("step", "handler"), running
    return stale


def _shares(points: list[Point], causes: NDArray[np.int8]) -> list[dict[str, Any]]:
    rows = []
    for name in POINTS:
        if columns := [at for at, point in enumerate(points) if point.name == name]:
            own = causes[:, columns]
            left = ((own == 0) | (own == _FAN_OFF)).mean(axis=0)
            shares = {cause: round(float((own == code).mean()), 5) for code, cause in enumerate(CAUSES, 1)}
            worst = {"worst": points[columns[np.argmin(left)]].of, "worst_left": round(float(left.min()), 5)}
            rows.append({"point": name, "count": len(columns), **shares, "left": round(float(left.mean()), 5), **worst})
    return rows
