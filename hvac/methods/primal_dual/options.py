"""The options of `primal_dual`."""

from pydantic import PositiveFloat, PositiveInt

from hvac.methods.channel_options import ChannelOptions


class PrimalDualOptions(ChannelOptions):
    #: It stops when its last rounds have each saved less than this share of the cost.
    tolerance: PositiveFloat = 1e-3
    #: For each window.
    max_iterations: PositiveInt = 1_000_000
    threads: PositiveInt = 1
    #: Whether to search for a tighter lower bound, which takes far longer than the schedule.
    tight_bound: bool = False
