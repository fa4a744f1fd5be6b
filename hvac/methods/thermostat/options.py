"""The options of `thermostat`."""

from pydantic import Field

from hvac.methods.interface import Options


class ThermostatOptions(Options):
    #: Hours over which a setpoint ramps out of setback. None is 3 on the VAV model, and 0 on the paper's.
    ramp_hours: float | None = Field(None, ge=0, le=24)
