"""Drivers: the set-up and the outer loops of a solve, written once and run in one of two ways.

On a small problem Python's overhead would be most of the time, so a kernel calls the driver, and it is compiled whole.
Otherwise Python runs it. Its arrays then get huge pages, and a `Runner` gives it threads and a deadline.
All sums are in kernels, so both ways give the same bits.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.support.kernels import clock, python_or_kernel

#: Zone-steps up to which a solve is one compiled call, which nothing can interrupt.
_MOST_COMPILED = 50_000
#: Zone-steps times iterations between two checks of the deadline: some milliseconds.
_WORK_PER_CALL = 10_000_000
#: Below this many blocks of zones for each thread, handing work over costs more than it saves.
_LEAST_BLOCKS_PER_THREAD = 8

driver = python_or_kernel(_nrt=True)
#: For one that allocates nothing.
lean_driver = python_or_kernel(_nrt=False)


class Passes(NamedTuple):
    """An iteration's kernels. Each takes the members of its problem first: building, air handler, iterate, extra."""

    first: Callable[..., None]  #: …, dual step, first block, end block
    second: Callable[..., None]  #: the same
    finish: Callable[..., None]  #: …, dual step, a row of the history: the part that is not local to a zone
    repeat: Callable[..., None]  #: …, dual steps, history: whole iterations on one thread


class Runner(NamedTuple):
    deadline: float
    #: How many threads are free, which can change on the way.
    threads: Callable[[], int] = lambda: 1

    def run(self, passes: Passes, problem: tuple[Any, ...], dual_steps: Floats, history: Floats) -> int:
        """One iteration for each of `dual_steps`, or until the deadline. Returns how many were done."""
        building, handler = problem[:2]
        blocks = handler.flow.shape[1]
        chunk = max(1, _WORK_PER_CALL // building.disturbance.size)
        for done in range(0, len(dual_steps), chunk):
            if clock() > self.deadline:
                return done
            part = (dual_steps[done : done + chunk], history[done : done + chunk])
            if (threads := min(self.threads(), blocks // _LEAST_BLOCKS_PER_THREAD)) > 1:
                _repeat_on_threads(passes, problem, *part, np.linspace(0, blocks, threads + 1).astype(int).tolist())
            else:
                passes.repeat(*problem, *part)
        return len(dual_steps)


def runner_for(scenario: PaperScenario, deadline: float, threads: Callable[[], int]) -> Runner | None:
    """None where the solve is to be compiled whole."""
    small = scenario.steps * scenario.zones <= _MOST_COMPILED
    return None if small and math.isinf(deadline) and deadline > 0 else Runner(deadline, threads)


def _repeat_on_threads(
    passes: Passes, problem: tuple[Any, ...], dual_steps: Floats, history: Floats, edges: list[int]
) -> None:
    own, *others = pairwise(edges)
    with ThreadPoolExecutor(len(others)) as pool:
        for dual_step, record in zip(dual_steps, history, strict=True):
            for one_pass in (passes.first, passes.second):
                running = [pool.submit(one_pass, *problem, dual_step, *blocks) for blocks in others]
                one_pass(*problem, dual_step, *own)
                for other in running:
                    other.result()
            passes.finish(*problem, dual_step, record)
