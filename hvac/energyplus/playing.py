"""Playing setpoints on a model, a block of timesteps at a time or a whole run at once."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from hvac.control.vav.setpoints import Setpoints
from hvac.energyplus.cache import cached
from hvac.energyplus.inputs import ARGUMENTS, TIMESTEPS_PER_DAY, Period, Source
from hvac.energyplus.process import EnergyPlusError, Process
from hvac.energyplus.record import Record, Sensors
from hvac.model.variables import Floats


class Player:
    """A run that waits for each block of setpoints. Its zones are all those with a thermostat.

    `own` is the model's run under its own controls. The supply air of the handlers in `takes_over` is set from here,
    and follows that run where it is left to the building. Without `own`, no setpoint can be given.
    """

    def __init__(self, source: Source, period: Period, own: Record | None = None, takes_over: ArrayLike = ()):
        layout, self._label = source.layout, source.label
        self._period, self._own, self._sensors = period, own, Sensors(layout)
        self._handlers = np.flatnonzero(takes_over).tolist()
        self.timestep = 0
        actuators, nodes = [], {}
        if own is not None:
            nodes = {layout.handlers[one].supply_node: float(own.supply_setpoint[0, one]) for one in self._handlers}
            actuators = [
                ("Zone Temperature Control", control, zone)
                for control in ("Heating Setpoint", "Cooling Setpoint")
                for zone in layout.thermostat_zones
            ]
            actuators += [("Schedule:Constant", "Schedule Value", node) for node in nodes]
        probes = self._sensors.probes._replace(actuators=actuators)
        self._process = Process(source.label, ARGUMENTS, source.files(period, nodes), probes)
        self.close = self._process.close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self, timesteps: int) -> Record:
        """Leave the next `timesteps` to the model's own controls."""
        if self._own is None:
            return self._run(np.empty((timesteps, 0)))
        zones = np.full((timesteps, self._own.heating_setpoint.shape[1]), np.nan)
        return self.play(Setpoints(zones, zones, np.full((timesteps, self._own.supply_setpoint.shape[1]), np.nan)))

    def play(self, setpoints: Setpoints) -> Record:
        """Apply a row of `setpoints` in each of the next timesteps."""
        assert self._own is not None
        rows = slice(self.timestep, self.timestep + len(setpoints.supply))
        heating, cooling, supply = setpoints
        # EnergyPlus stops where heating is above cooling, so a setpoint that was left to the building gives way.
        heating = np.where(np.isnan(heating) & (self._own.heating_setpoint[rows] > cooling), cooling, heating)
        cooling = np.where(np.isnan(cooling) & (self._own.cooling_setpoint[rows] < heating), heating, cooling)
        supply = np.where(np.isnan(supply), self._own.supply_setpoint[rows], supply)
        return self._run(np.hstack([heating, cooling, supply[:, self._handlers]]))

    def _run(self, actuated: Floats) -> Record:
        blocks = []
        for first in range(0, len(actuated), TIMESTEPS_PER_DAY):  # a day at a time, so that a hang shows
            reached, readings = self._process.exchange(actuated[first : first + TIMESTEPS_PER_DAY])
            self.timestep += len(readings)
            if reached != ((day := self._period.day(self.timestep - 1)).month, day.day):
                raise EnergyPlusError(
                    f"EnergyPlus was at month {reached[0]}, day {reached[1]} of {self._label} where {day} was due. "
                    "Give a weather file that has every day of the run, and of the week before it."
                )
            blocks.append(readings)
        return self._sensors.record(np.concatenate(blocks))


def own_run(source: Source, period: Period) -> Record:
    """The model under its own controls, by timestep."""

    def run() -> Mapping[str, Floats]:
        with Player(source, period) as player:
            return vars(player.wait(period.timesteps))

    return Record(**cached(run, source.digest, period))


def played_run(source: Source, period: Period, own: Record, setpoints: Setpoints) -> Record:
    """The model under `setpoints`, which have a row for each timestep of `period`."""

    def run() -> Mapping[str, Floats]:
        with Player(source, period, own, ~np.isnan(setpoints.supply).all(axis=0)) as player:
            return vars(player.play(setpoints))

    return Record(**cached(run, source.digest, period, *setpoints))


def padded(setpoints: Setpoints, first: int, period: Period) -> Setpoints:
    """`setpoints` from the timestep `first`, with the rest of `period` left to the building."""
    margins = ((first, period.timesteps - first - len(setpoints.supply)), (0, 0))
    return Setpoints(*(np.pad(values, margins, constant_values=np.nan) for values in setpoints))


def by_timestep(setpoints: Setpoints, count: int, columns: list[int], thermostats: int) -> Setpoints:
    """Setpoints for a `Player`: each row held for `count` timesteps, and each zone in its place among `thermostats`."""
    heating, cooling = np.full((2, len(setpoints.supply), thermostats), np.nan)
    heating[:, columns], cooling[:, columns] = setpoints.heating, setpoints.cooling
    return Setpoints(*(np.repeat(values, count, axis=0) for values in (heating, cooling, setpoints.supply)))
