"""What a rule must know of a fitted building: its usual week, and what its air handlers can do."""

from datetime import datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from hvac.calibration.idle_hours import may_start
from hvac.calibration.limits import controlled_steps, design_flow, has_free_supply, operating_steps
from hvac.control.schedules.weeks import by_day, usual_days
from hvac.energyplus.days import TIMESTEP_SECONDS, TIMESTEPS_PER_DAY
from hvac.energyplus.playing import baseline_run
from hvac.energyplus.supplier import source_of
from hvac.energyplus.switches import Measures, Switches
from hvac.energyplus.systems.vav import VavSystem
from hvac.methods.guideline36.sequence import next_start
from hvac.model.variables import Floats
from hvac.model.vav.scenario import VavScenario
from hvac.scenarios.measures import changed_band, closed_steps
from hvac.scenarios.timeline import Timeline


class RuleFacts:
    def __init__(self, scenario: VavScenario) -> None:
        self.scenario = scenario
        self.source, self.days = source_of(scenario)
        self.baseline = baseline_run(self.source, self.days)
        self.measures = Measures.of(scenario.metadata)
        self.switches = Switches(self.measures, self.source, self.days, self.baseline)
        self.run = run = self.source.equipment.observations(self.baseline, self.days.moment(0), TIMESTEP_SECONDS)
        #: The building's clock at each timestep of the baseline run.
        self.times = pd.DatetimeIndex(run.time.values) + pd.to_timedelta(run.summer_time.values.round(), "h")
        self.sets_supply, self.design_flow = has_free_supply(run), design_flow(run)
        self.may_start = may_start(run) & bool(self.measures.free_hours or self.measures.closed)
        self.vav = next(part for part in self.source.equipment.parts if isinstance(part, VavSystem))
        self.operating = operating_steps(run)
        self.own_band = self.baseline["heating_setpoint"], self.baseline["cooling_setpoint"]

    def closed_from(self, first: datetime, days: int) -> np.ndarray:
        """Where the measure `occupied` closes the building, (day, timestep)."""
        timeline = Timeline(first, TIMESTEP_SECONDS, days * TIMESTEPS_PER_DAY, holidays=self.source.days_off)
        return closed_steps(self.scenario.metadata.get("measures", {}), timeline).reshape(days, -1)

    @cached_property
    def closed(self) -> np.ndarray:
        """By timestep of the baseline run."""
        first = self.days.moment(0)
        closed = self.closed_from(first, self.days.days + 1).ravel()
        return closed[(self.times - first) // timedelta(seconds=TIMESTEP_SECONDS)]

    def setback(self, band: float) -> tuple[Floats, Floats]:
        """°C of each zone outside its hours, with the measure `band`."""
        low, high = changed_band(*self.own_band, np.ones(self.days.timesteps, bool), band)
        return low.max(axis=0), high.min(axis=0)

    @cached_property
    def band(self) -> tuple[Floats, Floats]:
        """The heating and cooling setpoints with the measures: °C, (timestep, zone)."""
        return changed_band(*self.own_band, self.closed, self.measures.band)

    @cached_property
    def usual_band(self) -> tuple[Floats, Floats]:
        """`band` as (month, weekday, timestep of the day, zone)."""
        (dates, low), (_, high) = (by_day(self.times, edge) for edge in self.band)
        usual = usual_days(dates, low, high)
        return low[usual], high[usual]

    @cached_property
    def minimum_flow(self) -> Floats:
        """kg/s of each terminal as it is built. One that states no share has its lowest flow."""
        run, controlled = self.run, controlled_steps(self.run)
        stated = self.design_flow * np.max(run.minimum_damper.values, axis=0, where=controlled, initial=0)
        lowest = np.min(run.flow.values, axis=0, where=controlled | ~controlled.any(axis=0), initial=np.inf)
        return np.where(stated > 0, stated, lowest)

    @cached_property
    def coldest_supply(self) -> Floats:
        """°C of each air handler's lowest setpoint in its hours."""
        setpoint, running = self.baseline["supply_setpoint"], self.baseline["scheduled"] > 1 - 1e-9
        return np.min(setpoint, axis=0, where=running | ~running.any(axis=0), initial=np.inf)

    @cached_property
    def recovery_rates(self) -> tuple[Floats, Floats]:
        """K/h of each zone at full heating and at full cooling, as an optimal start learns them on our model."""
        learned = next_start(self.scenario)
        return learned["initial_warm_up_rate"].round(2), learned["initial_cool_down_rate"].round(2)

    @cached_property
    def works_when_idle(self) -> tuple[np.ndarray, np.ndarray]:
        """Whether each zone can be reheated outside its air handler's hours, and cooled by more than outdoor air."""
        scenario = self.scenario
        idle = scenario.at_zones(scenario.by_handler(scenario.flow_min) == 0) > 0
        on_coil = idle & (scenario.flow_max > 0) & (scenario.at_zones(scenario.economizer) == 0)
        is_flushed = ((scenario.flow_max > 0) | ~idle).all(axis=0)
        return (idle & (scenario.reheat_max > 0)).any(axis=0), on_coil.any(axis=0) | is_flushed
