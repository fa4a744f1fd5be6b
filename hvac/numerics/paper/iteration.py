"""What the two iterations share: their state, their start, and running them on threads against a deadline."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.paper.air_handler import AirHandler, update_prices
from hvac.numerics.paper.packing import Packed, PackedBuilding, blank, pack, unpack
from hvac.support.kernels import clock

#: Zone-steps times iterations between two checks of the deadline: some milliseconds.
_WORK_PER_CALL = 10_000_000
#: Below this many blocks of zones for each thread, handing work over costs more than it saves.
_LEAST_BLOCKS_PER_THREAD = 8


class Iterate(NamedTuple):
    temperature: Packed  #: °C at each step's start
    extrapolated: Packed  #: 2·T − T_previous
    final_temperature: NDArray[np.float32]  #: °C at the last step's end, (zone,)
    final_extrapolated: NDArray[np.float32]
    #: The multiplier of a zone's dynamics, times its `cooling`: the marginal cost of one kg/s·K of cooling. In these
    #: units one step size suits zones of every capacitance, and the transposed network is the network itself.
    multiplier: Packed
    own_term: Packed  #: what one pass leaves for the other, of the zone's own terms


def start_iterate(temperature: Floats, multiplier: Floats) -> Iterate:
    """`temperature` is (step + 1, zone), from the initial one on, and `multiplier` is (step, zone)."""
    starts, final = pack(temperature[:-1]), temperature[-1].astype(np.float32)
    extrapolated, own_term = blank(*multiplier.shape), blank(*multiplier.shape)
    extrapolated[:] = starts
    return Iterate(starts, extrapolated, final, final.copy(), pack(multiplier), own_term)


def marginal_cooling_cost(scenario: PaperScenario, handler: AirHandler, temperature: Floats) -> Floats:
    """What one more kg/s·K of cooling costs in each step, (step, zone): the first guess of the multipliers."""
    cost = temperature[:-1] - scenario.supply_temperature[:, None]
    np.divide(handler.air_price[:, None], np.maximum(cost, 1, out=cost), out=cost)
    cost += handler.per_cooling[:, None]
    return cost


def end_temperatures(iterate: Iterate, steps: int) -> Floats:
    """°C at the end of each step, (step, zone)."""
    temperature = np.empty((steps, len(iterate.final_temperature)))
    unpack(iterate.temperature, 1, temperature[:-1])
    temperature[-1] = iterate.final_temperature
    return temperature


def multipliers_of(iterate: Iterate, steps: int) -> Floats:
    values = np.empty((steps, len(iterate.final_temperature)))
    unpack(iterate.multiplier, 0, values)
    return values


class Passes(NamedTuple):
    """An iteration's kernels. Each takes (building, air handler, iterate, extra, …)."""

    first: Callable[..., None]  #: …, dual step, first block, end block
    second: Callable[..., None]  #: the same, after the prices have moved
    repeat: Callable[..., None]  #: …, dual steps: whole iterations on one thread
    convex: bool


Problem = tuple[PackedBuilding, AirHandler, Iterate, Any]


def run(passes: Passes, problem: Problem, dual_steps: Floats, deadline: float, threads: Callable[[], int]) -> int:
    """One iteration for each of `dual_steps`, or until the deadline. Returns how many were done.

    `threads` tells how many threads are free, which can change on the way.
    """
    building, handler, _, _ = problem
    most_threads = handler.flow.shape[1] // _LEAST_BLOCKS_PER_THREAD
    chunk = max(1, _WORK_PER_CALL // building.disturbance.size)
    for done in range(0, len(dual_steps), chunk):
        if clock() > deadline:
            return done
        if (used := min(threads(), most_threads)) > 1:
            _repeat_on_threads(passes, problem, dual_steps[done : done + chunk], used)
        else:
            passes.repeat(*problem, dual_steps[done : done + chunk])
    return len(dual_steps)


def _repeat_on_threads(passes: Passes, problem: Problem, dual_steps: Floats, threads: int) -> None:
    handler = problem[1]
    own, *others = pairwise(np.linspace(0, handler.flow.shape[1], threads + 1).astype(int).tolist())
    with ThreadPoolExecutor(threads - 1) as pool:

        def share_out(one_pass: Callable[..., None], dual_step: float) -> None:
            running = [pool.submit(one_pass, *problem, dual_step, *blocks) for blocks in others]
            one_pass(*problem, dual_step, *own)
            for other in running:
                other.result()

        for dual_step in dual_steps:
            share_out(passes.first, dual_step)
            update_prices(handler, passes.convex)
            share_out(passes.second, dual_step)
