"""The options of `adal`."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, ValidationError, field_validator, model_validator

from hvac.methods.channel_options import ChannelOptions

LEAST_RHO, MOST_RHO = 1e-6, 1e6


class AdalOptions(ChannelOptions):
    #: The penalty ρ, for prices scaled to the mean magnitude of the paper's tariff. `adaptive` balances the residuals.
    rho: Annotated[float, Field(ge=LEAST_RHO, le=MOST_RHO)] | Literal["adaptive"] = 1.0
    update: Literal["sweep", "damped", "printed"] = "sweep"
    #: τ: the share of the way to its solution that an agent moves, and of ρ that the multipliers step by.
    tau: Annotated[float, Field(gt=0, le=1)] | None = None
    #: For each window. The default depends on `update`.
    max_iterations: PositiveInt | None = None
    #: On both residuals per zone and step, and on the relative error of P2's cost.
    tolerance: float = Field(default=5e-4, gt=0, lt=1)
    #: For the zones of `damped` and `printed`, with the banded solver.
    threads: PositiveInt = 1
    zone_solver: Literal["banded", "osqp"] = "banded"

    @field_validator("rho", mode="wrap")
    @classmethod
    def _names_both_forms(cls, value: object, validate: Callable[[object], object]) -> object:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError("it must be `adaptive` or a number from 1e-6 to 1e6") from None

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.update == "printed" and self.tau not in (None, 1):
            raise ValueError("update: printed always has a tau of 1. Use update: damped or sweep, or remove tau")
        if self.unreliable and self.zone_solver == "osqp":
            raise ValueError("packet_loss and delay need zone_solver: banded, which gives the same iterates. Use that")
        return self
