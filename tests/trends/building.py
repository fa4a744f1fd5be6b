"""The logs of three zones whose truth is known, from a simulation that shares no code with the package."""

from functools import cache

import numpy as np
import pandas as pd

ZONES = ("north", "south", "core")
#: kJ/K, kW/K, kW/K, s, and the kW of an open radiator.
CAPACITANCE, TO_OUTDOORS, TO_MASS, MASS_SECONDS = 1000.0, np.array([0.2, 0.15, 0.05]), 1.0, 50_000.0
RADIATOR = np.array([16.0, 12.0, 9.0])
LEAST_FLOW, MOST_FLOW, OUTDOOR_AIR, BOILER = 0.3, 1.0, 0.6, 0.8
KEYS = {"trends": {"points": "points.csv"}, "start": "2023-03-20", "days": 3, "step_seconds": 3600, "price": 0.15}


@cache
def _simulated():
    random = np.random.default_rng(3)
    times = pd.date_range("2023-02-06", periods=56 * 24, freq="h", name="Time")
    hour, day = times.hour.to_numpy(), np.arange(len(times)) / 24
    outdoor = np.interp(day, np.arange(57), random.normal(4, 5, 57)) + 4 * np.sin((hour - 9) * np.pi / 12)
    sun = 600 * np.maximum(np.sin((hour - 6) * np.pi / 12), 0) * random.uniform(0.1, 1, 56).repeat(24)
    runs = (times.dayofweek < 5) & (hour >= 6) & (hour < 19)
    air, mass, rows = np.full(3, 19.0), np.full(3, 19.0), []
    kept, storage = MASS_SECONDS / (MASS_SECONDS + 3600), CAPACITANCE / 3600
    for step in range(len(times)):
        low, high = (21, 23) if runs[step] else (16, 28)
        gain = runs[step] * np.array([2, 2, 6]) + sun[step] * np.array([1, 9, 0]) / 1000
        source = storage * air + TO_OUTDOORS * outdoor[step] + TO_MASS * kept * mass + gain
        loss = storage + TO_OUTDOORS + TO_MASS * kept
        flow = runs[step] * np.clip((source - loss * high) / (1.02 * (high - 13)), LEAST_FLOW, MOST_FLOW)
        source, loss = source + 1.02 * flow * 13, loss + 1.02 * flow
        heat = np.clip(loss * low - source, 0, RADIATOR)
        air = (source + heat) / loss
        mass = kept * mass + (1 - kept) * air
        fan = 1.6 * 3 * (flow.sum() / 3) ** 3
        load = runs[step] * (1.02 * (flow @ (air - 13) + OUTDOOR_AIR * (outdoor[step] - air.mean())) + fan)
        electricity = 8 + 10 * runs[step] + fan + max(load, 0) / 3
        rows.append([*air, *flow, *heat / RADIATOR * 100, electricity, (heat.sum() + max(-load, 0)) / BOILER])
    names = [f"{zone} {point}" for point in ("temp", "flow", "radiator") for zone in ZONES]
    table = pd.DataFrame(rows, times, [*names, "power", "gas"])
    table[names[:3]] += random.normal(0, 0.03, (len(times), 3))
    weather = {"outdoor": outdoor, "dew": outdoor - 5, "sun": sun}
    return table.assign(**weather, supply=random.normal(13, 0.05, len(times)), fan=70.0 * runs).round(3)


def logs():
    return _simulated().copy()


def points():
    rows = [
        ("outdoor", "outdoor_temperature", "", "", "degC"),
        ("dew", "dew_point", "", "", "degC"),
        ("sun", "solar", "", "", "W/m2"),
        ("power", "electricity", "", "", "kW"),
        ("gas", "fuel", "", "", "kW"),
        ("supply", "supply_temperature", "AHU", "", "degC"),
        ("fan", "fan_speed", "AHU", "", "%"),
    ]
    kinds = ("temp", "temperature", "degC"), ("flow", "flow", "kg/s"), ("radiator", "zone_heating", "%")
    rows += [(f"{zone} {column}", point, zone, "AHU", unit) for zone in ZONES for column, point, unit in kinds]
    table = pd.DataFrame(rows, columns=["column", "point", "of", "air_handler", "unit"])
    return table.assign(file="logs.csv").set_index("column")


def written(folder, table=None, point_map=None):
    (logs() if table is None else table).to_csv(folder / "logs.csv")
    (points() if point_map is None else point_map).to_csv(folder / "points.csv")
    return folder
