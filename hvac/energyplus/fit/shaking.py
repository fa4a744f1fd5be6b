"""Random setpoints inside the band, whose effect shows how the building answers a plan."""

from collections.abc import Mapping

import numpy as np

from hvac.control.vav.setpoints import Setpoints
from hvac.energyplus.fit.limits import controlled_steps
from hvac.energyplus.layout import Layout
from hvac.energyplus.record import Record, membership
from hvac.model.variables import Floats

#: K by which a setpoint moves from the temperature of the model's own run, at most.
_DEPTH = 3.0
_HOLD_HOURS = (1.0, 7.0)
#: The part of a shake that all zones share. It moves the plant's load, while the rest tells the zones apart.
_COMMON = 0.65


def shaken_setpoints(
    own: Record, layout: Layout, limits: Mapping[str, Floats], step_seconds: float, seed: int
) -> Setpoints:
    """Zones are pushed below or above their own temperature, and supply air is moved within its limits."""
    zones, handlers = len(layout.zones), len(layout.handlers)
    held = _holds(own.steps, 2 + zones + handlers, step_seconds, seed)
    zone_shake = _COMMON * held[:, :1] + (1 - _COMMON) * held[:, 2 : 2 + zones]
    supply_shake = _COMMON * held[:, 1:2] + (1 - _COMMON) * held[:, 2 + zones :]

    low, high, controlled = limits["temperature_min"], limits["temperature_max"], controlled_steps(own, layout)
    target = np.clip(own.temperature + _DEPTH * zone_shake, low, high)
    coldest, warmest = limits["supply_temperature"], limits["supply_temperature_max"]
    supply = coldest + (warmest - coldest) * np.clip(0.5 + supply_shake, 0, 1)
    return Setpoints(
        np.where(controlled, np.where(zone_shake > 0, target, low), np.nan),
        np.where(controlled, np.where(zone_shake < 0, target, high), np.nan),
        np.where((controlled @ membership(layout) > 0) & (warmest > coldest), supply, np.nan),
    )


def _holds(steps: int, columns: int, step_seconds: float, seed: int) -> Floats:
    """Values from −1 to 1, each held for a random time, (step, column)."""
    signals = np.empty((steps, columns))
    for column in range(columns):
        random = np.random.default_rng([seed, column])
        ends = np.cumsum(random.uniform(*_HOLD_HOURS, int(steps * step_seconds / 3600 / _HOLD_HOURS[0]) + 1))
        signals[:, column] = random.uniform(-1, 1, len(ends))[
            np.searchsorted(ends, np.arange(steps) * step_seconds / 3600)
        ]
    return signals
