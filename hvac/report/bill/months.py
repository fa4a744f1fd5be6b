"""Results as a utility bills them: month by month, with each month's demand charges on its highest peak."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from hvac.metering import CARRIERS, ELECTRICITY, BilledRun, bill, billed_steps, cost_by_step, joint_charge_costs
from hvac.model.result import Result
from hvac.model.variables import Floats
from hvac.report.analysis.measures import CHARGES
from hvac.scenarios.timeline import Timeline

#: Over several months these are the largest, and every other column is the sum.
_LARGEST = ("peak_power", "peak_demand", "comfort_excess")


def joint_charges(results: Sequence[Any], power: str = "power") -> list[Floats]:
    """For each of the separate periods of one bill, its part of each demand charge on the results' field `power`."""
    if len(results) == 1:  # as it was scored
        return [bill(results[0].scenario.tariff, results[0].meters(power))["charge_cost"]]
    return joint_charge_costs([_billed_run(each, power) for each in results])


def _billed_run(result: Any, power: str = "power") -> BilledRun:
    scenario = result.scenario
    return BilledRun(
        datetime.fromisoformat(scenario.start), scenario.tariff, scenario.charge_names, result.meters(power)
    )


def monthly_bill(result: Result, charges: Sequence[Floats] | None = None) -> pd.DataFrame:
    """One row for each month on the local clock. `result` needs its dated scenario and its trajectories.

    The columns are the result's scalars of the same names, `days`, and `other_cost`: what the rest of the meter would
    pay without the HVAC. A charge that is not monthly stands in the month of its peak. `charges` are the HVAC's and
    the rest's from `joint_charges`, if the result is one of several periods.
    """
    scenario, temperature, meters = result.building, result.temperature, result.meters()
    assert scenario is not None and temperature is not None
    hours, drawn = scenario.step_seconds / 3600, {carrier: meters.total(carrier=carrier) for carrier in CARRIERS}
    outside = np.maximum(np.maximum(temperature - scenario.temperature_max, scenario.temperature_min - temperature), 0)
    steps = pd.DataFrame(
        {
            "days": hours / 24,
            **dict.fromkeys([*CHARGES, "cost"], 0.0),
            "energy_cost": scenario.price * meters.power * hours,
            "energy": meters.power * hours,
            **{carrier: drawn[carrier] * hours for carrier in CARRIERS[1:]},
            "exported": meters.sold * hours,
            "peak_power": meters.power,
            "peak_demand": meters.bought,
            "discomfort": outside.mean(axis=1) * hours,
            "comfort_excess": outside.max(axis=1),
            **dict.fromkeys(["carbon", "other_cost"], 0.0),
        }
    )
    if tariff := getattr(scenario, "tariff", None):  # without one, there is only the price of electricity
        costs, billed_at = cost_by_step(tariff, meters), billed_steps(_billed_run(result))
        charges = charges or [np.asarray(result.charge_cost), *joint_charges([result], "other_power")]
        demand, rest = (np.bincount(billed_at, each, scenario.steps).astype(float) for each in charges)
        steps = steps.assign(
            energy_cost=costs[ELECTRICITY],
            fuel_cost=costs["fuel"],
            district_cost=costs["district_heating"] + costs["district_cooling"],
            demand_cost=demand,
            carbon=sum(tariff.emissions_of(carrier) * drawn[carrier] for carrier in CARRIERS) * hours,
            other_cost=cost_by_step(tariff, result.meters("other_power"))[ELECTRICITY] + rest,
        )
    steps["cost"] = steps[list(CHARGES)].sum(axis=1)
    return added_up(steps.assign(month=pd.PeriodIndex(Timeline.of(scenario).wall, freq="M")), ["month"])


def added_up(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The totals of each group of `rows`, which cover different times. A total that lacks a part is NaN."""
    groups = rows.groupby(by, observed=True, dropna=False)
    columns = [name for name in rows.select_dtypes(float) if name not in by]
    totals = groups[columns].agg({name: "max" if name in _LARGEST else "sum" for name in columns})
    return totals.where(groups[columns].count().eq(groups.size(), axis=0)).reset_index()
