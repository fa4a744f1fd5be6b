"""The options of `centralized`."""

from pydantic import Field

from hvac.methods.interface import Options


class CentralizedOptions(Options):
    #: IPOPT's iterations, for each window of a receding horizon.
    max_iterations: int = Field(3000, gt=0, lt=2**31)
    #: IPOPT's `tol`, on the scaled problem.
    tolerance: float = Field(1e-4, gt=0, le=0.01)
