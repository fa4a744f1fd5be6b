"""The gradual start from setback: a setpoint that ramps to each tighter edge of the band."""

from hvac.model.variables import Floats
from hvac.support.kernels import inlined

#: The sign of each direction, which makes a tighter edge the larger.
HEATING, COOLING = 1.0, -1.0


def ramp_steps(hours: float, step_seconds: float) -> int:
    """The steps of a ramp, with the one in which it arrives."""
    return round(hours * 3600 / step_seconds)


@inlined
def ramp_setpoint(edges: Floats, sign: float, step: int, zone: int, now: float, steps: int) -> float:
    """This step's edge, or the next point of a straight line from `now` to an edge that it misses within `steps`. °C.

    `edges` is one side of the band, from `rows`. The line is drawn again at each step, from the temperature reached.
    """
    setpoint = sign * edges[min(step, len(edges) - 1), zone]
    for later in range(step + 1, min(step + steps, len(edges))):
        error = sign * (edges[later, zone] - now)
        if error > 0:
            setpoint = max(setpoint, sign * now + error / (later - step + 1))
    return sign * setpoint
