"""How a building runs now and with its measures, as the weekly schedules that its automation system would hold."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hvac.control.schedules.weeks import by_day, usual_days
from hvac.methods.guideline36.timetable import Calendar
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario


class Change(NamedTuple):
    old: np.ndarray
    new: np.ndarray


class Operation(NamedTuple):
    """A weekly table is (month, weekday from Monday, quarter hour, zone or handler), and NaN on days not studied."""

    heating: Change  #: weekly, °C
    cooling: Change
    running: Change  #: weekly, 1 in an air handler's hours
    startable: np.ndarray  #: whether it may also be started outside them, (handler,)
    may_act: Floats  #: weekly, 1 where a zone can be heated or cooled by choice
    minimum_flow: Change  #: kg/s, (zone,)
    design_flow: Floats
    #: °C of each air handler's own setpoint, NaN while it is off or has none, (row, handler).
    supply: Floats
    outdoor: Floats  #: °C, (row,)
    month: np.ndarray  #: (row,)
    coldest: Floats  #: °C, (handler,); NaN where the supply air cannot be reset
    #: The most °C that the supply air may be reset to, (handler,), and the dew point from which it may not be.
    warmest: Floats
    humid: float | None
    resets_pressure: np.ndarray  #: (handler,)
    recovery_rates: tuple[Floats, Floats]  #: K/h of each zone at full heating and cooling; 0 if unknown


def operation_of(scenario: VavScenario) -> Operation:
    return _of_model(scenario) if "energyplus" in scenario.metadata else _of_scenario(scenario)


def _weekly(times: pd.DatetimeIndex, band: tuple[Floats, Floats], *tables: np.ndarray) -> list[Floats]:
    """The `tables`, which are by row, on the days that are usual for `band`."""
    (dates, low), (_, high) = (by_day(times, edge) for edge in band)
    usual = usual_days(dates, low, high)
    return [np.where(usual[..., None, None] < 0, np.nan, by_day(times, table)[1][usual]) for table in tables]


def _may_act(scenario: VavScenario) -> Floats:
    others = scenario.reheat_max + scenario.local_heating_max + scenario.local_cooling_max
    return (scenario.flow_max - scenario.flow_min + others > 0).astype(float)


def _of_model(scenario: VavScenario) -> Operation:
    """From EnergyPlus's baseline run, since a fitted band is not the thermostats'."""
    from hvac.calibration.limits import HUMID_DEW_POINT, WARMEST_SUPPLY
    from hvac.calibration.observations import served
    from hvac.energyplus.fans import fans_without_reset  # slow to import
    from hvac.energyplus.rule_facts import RuleFacts
    from hvac.readers.epjson import Document

    facts = RuleFacts(scenario)
    run, model = facts.run, Document(facts.source.content)
    runs = run.scheduled.values > 1 - 1e-9
    stops = facts.may_start | np.array([bool(one.night_cycles) for one in facts.vav.handlers], bool)
    acts = facts.operating | (served(run) @ facts.may_start > 0)
    tables = (*facts.own_band, *facts.band, runs, runs & ~(facts.closed[:, None] & stops), acts)
    low, high, new_low, new_high, running, new_running, may_act = _weekly(facts.times, facts.own_band, *tables)
    least = facts.minimum_flow
    resets = [facts.measures.pressure_reset and bool(fans_without_reset(model, name)) for name in run.handler.values]
    return Operation(
        Change(low, new_low),
        Change(high, new_high),
        Change(running, new_running),
        facts.may_start,
        may_act,
        Change(least, least * np.fmin(facts.switches.turndown, 1)),
        facts.design_flow,
        np.where(runs, run.supply_setpoint.values, np.nan),
        run.outdoor_temperature.values,
        facts.times.month.to_numpy(),
        np.where(facts.sets_supply, facts.coldest_supply, np.nan),
        np.full(scenario.handlers, WARMEST_SUPPLY),
        HUMID_DEW_POINT,
        np.array(resets, bool),
        facts.recovery_rates,
    )


def _of_scenario(new: VavScenario) -> Operation:
    old = new.without_measures or new
    times = Calendar.times_of(new)

    def held(edge: Floats, looser: np.ufunc) -> Floats:
        """A band binds at each step's end, and so through a step only what binds at both of its ends."""
        return looser(edge, np.vstack([edge[:1], edge[:-1]]))

    bands = [(held(one.temperature_min, np.minimum), held(one.temperature_max, np.maximum)) for one in (old, new)]
    runs, new_runs = (one.by_handler(one.flow_min) > 0 for one in (old, new))
    tables = (*bands[0], *bands[1], runs, new_runs, _may_act(new))
    low, high, new_low, new_high, running, new_running, may_act = _weekly(times, bands[0], *tables)
    own = old.supply_temperature if old.as_built_supply_temperature is None else old.as_built_supply_temperature
    serves = runs | ~runs.any(axis=0)
    coldest, warmest = (
        np.ma.median(np.ma.array(limit, mask=~serves), axis=0).data
        for limit in (new.supply_temperature, np.broadcast_to(new.supply_temperature_max.max(axis=0), runs.shape))
    )
    return Operation(
        Change(low, new_low),
        Change(high, new_high),
        Change(running, new_running),
        ((new.by_handler(new.flow_max) > 0) & ~new_runs).any(axis=0),
        may_act,
        Change(old.flow_min.max(axis=0), new.flow_min.max(axis=0)),
        new.flow_max.max(axis=0),
        np.where(serves, own, np.nan),
        new.outdoor_temperature,
        times.month.to_numpy(),
        np.where(warmest > coldest, coldest, np.nan),
        warmest,
        None,
        (new.fan_coefficient != old.fan_coefficient).any(axis=0),
        (new.initial_warm_up_rate, new.initial_cool_down_rate),
    )
