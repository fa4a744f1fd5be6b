"""Playing setpoints on a model, a block of timesteps at a time or a whole run at once."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from hvac.control.plans import Setpoints
from hvac.energyplus.cache import cached
from hvac.energyplus.days import TIMESTEPS_PER_DAY, RunDays
from hvac.energyplus.documents import Content
from hvac.energyplus.meters import METER_NAMES, main_meter
from hvac.energyplus.process import EnergyPlusError, Process
from hvac.energyplus.readings import Instruments, Readings, concatenated
from hvac.energyplus.source import ARGUMENTS, Source
from hvac.energyplus.switches import Measures, Switches
from hvac.energyplus.systems.interface import Sent
from hvac.model.variables import Floats

#: The kinds of object that can change a setpoint after it has been sent.
_OVERRULING = (
    *("DemandManager:Thermostats", "ZoneControl:Thermostat:", "SetpointManager:SingleZone:OneStage"),
    *("EnergyManagementSystem:Actuator", "PythonPlugin:Instance", "ExternalInterface"),
)
_TOLERANCE = 1e-3  # K


class Actuation:
    """A model's actuators, and their values for given setpoints. It edits `model` as they need.

    `baseline` is the model's run under its own controls, and `sent` says which setpoints will be sent.
    """

    def __init__(
        self, source: Source, days: RunDays, model: Content, baseline: Readings, sent: Sent, measures: Measures | None
    ) -> None:
        self._thermostats, self._baseline = source.equipment.thermostats, baseline
        self._switches = Switches(measures, source, days, baseline) if measures and any(measures) else None
        self.actuators = [one for part in source.equipment.parts for one in part.take_over(model, baseline, sent)]
        self.actuators += self._switches.take_over(model) if self._switches else []
        #: `unsent` is each actuator's value while the building is left to itself, (timestep, actuator).
        self.unsent, self._shift = np.empty((2, days.timesteps, len(self.actuators)))
        for column, actuator in enumerate(self.actuators):
            self.unsent[:, column], self._shift[:, column] = actuator.otherwise, actuator.shift
        self._shift[:, [not actuator.setpoint for actuator in self.actuators]] = np.nan
        #: For each table that some actuators follow, their positions and their columns in it.
        self._following = {
            name: np.transpose([(at, one.column) for at, one in enumerate(self.actuators) if one.setpoint == name])
            for name in {actuator.setpoint for actuator in self.actuators if actuator.setpoint}
        }

    def values(self, setpoints: Setpoints, rows: slice) -> tuple[Floats, dict[str, Floats]]:
        """At the timesteps `rows`, (timestep, actuator), and the tables that those follow."""
        tables = self._switches.tables(setpoints, rows) if self._switches else setpoints._asdict()
        own = (self._baseline[name][rows] for name in ("heating_setpoint", "cooling_setpoint"))
        tables["heating"], tables["cooling"] = self._thermostats.apart(tables["heating"], tables["cooling"], *own)
        values = self._shift[rows].copy()
        for name, (positions, columns) in self._following.items():
            values[:, positions] += tables[name][:, columns]
        return np.where(np.isnan(values), self.unsent[rows], values), tables


class Player:
    """A run that waits for each block of setpoints. Its zones are all those with a thermostat.

    Without the arguments of an `Actuation` it can only `wait`. The `measures` act only while it plays.
    """

    def __init__(
        self,
        source: Source,
        days: RunDays,
        baseline: Readings | None = None,
        sent: Sent | None = None,
        measures: Measures | None = None,
    ) -> None:
        self._source, self._days = source, days
        self._instruments = Instruments(source.equipment)
        self.timestep, self._sent = 0, sent or {}
        #: The blocks of setpoints that it has played.
        self.played: list[Setpoints] = []
        #: The setpoints and the rows of each `begin` since the last `play`.
        self._unread: list[tuple[dict[str, Floats], Floats]] = []
        model = source.model_for(days)
        self._actuation = Actuation(source, days, model, baseline, sent or {}, measures) if baseline else None
        self._unsent = self._actuation.unsent if self._actuation else np.empty((days.timesteps, 0))
        actuators = [actuator.names for actuator in self._actuation.actuators] if self._actuation else []
        probes = self._instruments.probes._replace(actuators=actuators)
        self._process = Process(source.label, ARGUMENTS, source.files(model, days), probes)
        self.close = self._process.close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def wait(self, timesteps: int) -> Readings:
        """Leave the next `timesteps` to the model's own controls."""
        return self._instruments.readings(self._run(self._unsent[self.timestep : self.timestep + timesteps]))

    def play(self, setpoints: Setpoints) -> Readings:
        """Apply a row of `setpoints` in each of the next timesteps. The readings begin with any of `begin`."""
        self.begin(setpoints)
        (tables, blocks), self._unread = zip(*self._unread, strict=True), []
        run = self._instruments.readings(np.concatenate(blocks))
        self._check_followed(concatenated(tables), run, self.timestep - len(run["temperature"]))
        return run

    def begin(self, setpoints: Setpoints) -> Floats:
        """The first part of a `play`, for a controller that watches only the main meter. Returns its kW by timestep."""
        assert self._actuation is not None
        values, tables = self._actuation.values(setpoints, slice(self.timestep, self.timestep + len(setpoints.heating)))
        rows = self._run(values)
        self.played.append(setpoints)
        self._unread.append(({name: tables[name] for name in Setpoints._fields}, rows))
        return main_meter(rows[:, -len(METER_NAMES) :])

    def _check_followed(self, sent: Mapping[str, Floats], run: Readings, first: int) -> None:
        """Fail unless EnergyPlus reports the setpoints that it was `sent`, wherever the building has them in use."""
        equipment = self._source.equipment
        for name, dim in (("heating", "zone"), ("cooling", "zone"), ("supply", "handler")):
            reported = run[f"{name}_setpoint"]
            allowed = _TOLERANCE + (equipment.thermostats.cutout if dim == "zone" else 0)
            if not np.count_nonzero(differs := np.abs(reported - sent[name]) > allowed):
                continue
            if (differs := differs & np.isfinite(reported) & self._sent.get(name, True)).any():
                row, column = np.argwhere(differs)[0]
                kinds = [kind for kind in self._source.content if kind.startswith(_OVERRULING)]
                raise EnergyPlusError(
                    f"'{equipment.names[dim][column]}' of {self._source.label} was sent a {name} setpoint of "
                    f"{sent[name][row, column]:.1f} °C at {self._days.moment(first + int(row)):%Y-%m-%d %H:%M}, but "
                    f"EnergyPlus used {reported[row, column]:.1f} °C. Remove from the model what overrules it"
                    + (f", which is among its {', '.join(kinds)} objects." if kinds else ".")
                )

    def _run(self, actuated: Floats) -> Floats:
        """The rows of `Process.exchange`."""
        blocks = []
        for first in range(0, len(actuated), TIMESTEPS_PER_DAY):  # a day at a time, so that a hang shows
            reached, rows = self._process.exchange(actuated[first : first + TIMESTEPS_PER_DAY])
            self.timestep += len(rows)
            if reached != ((day := self._days.moment(self.timestep - 1).date()).month, day.day):
                raise EnergyPlusError(
                    f"EnergyPlus was at month {reached[0]}, day {reached[1]} of {self._source.label} where {day} "
                    "was due. Give a weather file that has every day of the run, and of the week before it."
                )
            blocks.append(rows)
        return np.concatenate(blocks)


def baseline_run(source: Source, days: RunDays) -> Readings:
    """The model under its own controls, by timestep."""

    def run() -> Readings:
        with Player(source, days) as player:
            return player.wait(days.timesteps)

    return cached(run, source.digest, days)


def played_run(
    source: Source,
    days: RunDays,
    baseline: Readings,
    setpoints: Setpoints,
    first: int,
    measures: Measures | None = None,
) -> Readings:
    """The whole run, with a row of `setpoints` in each timestep from `first`, and the rest left to the building."""
    rows, tables = slice(first, first + len(setpoints.heating)), setpoints._asdict()

    def run() -> Readings:
        sent = {name: ~np.isnan(values).all(axis=0) for name, values in setpoints._asdict().items()}
        with Player(source, days, baseline, sent, measures) as player:
            blocks = [player.wait(first)] if first else []
            blocks.append(player.play(setpoints))
            return concatenated(blocks + ([player.wait(days.timesteps)] if rows.stop < days.timesteps else []))

    if measures and any(measures):
        tables = Switches(measures, source, days, baseline).tables(setpoints, rows)
    return cached(run, source.digest, days, first, measures, *tables.values())


def by_timestep(setpoints: Setpoints, count: int) -> Setpoints:
    """A scenario's setpoints for a `Player`: each row held for `count` timesteps."""
    return Setpoints(*(values.repeat(count, axis=0) for values in setpoints))
