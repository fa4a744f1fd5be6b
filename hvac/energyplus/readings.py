"""From the rows of numbers that EnergyPlus's process sends to the series of the calibration."""

from collections.abc import Mapping, Sequence

import numpy as np

from hvac.energyplus.building import Equipment
from hvac.energyplus.meters import METER_NAMES, metered
from hvac.energyplus.process import Probes
from hvac.model.variables import Floats

#: A run's `SERIES`, step first. It is no Dataset, since the closed loop takes one in every step.
Readings = Mapping[str, Floats]


def cut(run: Readings, first: int, end: int | None = None) -> Readings:
    return {name: values[first:end] for name, values in run.items()}


def concatenated(runs: Sequence[Readings]) -> Readings:
    return runs[0] if len(runs) == 1 else {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}


class Instruments:
    """The probes of a building's sensors and meters, and the series that their rows give."""

    def __init__(self, equipment: Equipment) -> None:
        self._equipment = equipment
        sensors = [part.sensors() for part in equipment.parts]
        #: Each part's sensors, as columns of one table. Such a column adds up the variables of its keys.
        self._columns: list[dict[str, slice]] = [{} for _ in sensors]
        means: list[tuple[str, str]] = []
        ends: list[tuple[str, str]] = []
        starts = [0]
        for at_end, variables in ((False, means), (True, ends)):  # in the order of a row
            for columns, own in zip(self._columns, sensors, strict=True):
                for name, sensor in own.items():
                    if sensor.at_end == at_end:
                        columns[name] = slice(len(starts) - 1, len(starts) - 1 + len(sensor.keys))
                        for keys in sensor.keys:
                            variables += [(sensor.variable, key) for key in keys]
                            starts.append(len(means) + len(ends))
        self.probes = Probes(means, ends, METER_NAMES)
        self._width, self._read = len(starts) - 1, np.flatnonzero(np.diff(starts))
        self._lacking: dict[tuple[int, int], Readings] = {}
        self._starts = np.array(starts, int)[self._read]

    def readings(self, rows: Floats) -> Readings:
        """From the rows that `Process.exchange` gives."""
        table = np.zeros((len(rows), self._width))
        table[:, self._read] = np.add.reduceat(rows[:, : -len(METER_NAMES)], self._starts, axis=1)
        series = self._equipment.merged(self._observed(part, table) for part in range(len(self._columns)))
        return series | {"metered": metered(rows[:, -len(METER_NAMES) :])}

    def _observed(self, part: int, table: Floats) -> Readings:
        """A kind of system that the model lacks reads nothing, and so gives the same in every step."""
        system, key = self._equipment.parts[part], (part, len(table))
        if key in self._lacking:
            return self._lacking[key]
        observed = system.observed({name: table[:, own] for name, own in self._columns[part].items()})
        if not any(values.size for values in observed.values()):
            self._lacking[key] = observed
        return observed
