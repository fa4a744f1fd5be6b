"""The iteration on the paper's model over a channel that loses and delays messages.

The agents are the zones and the air handler. The kernels are the lossless iteration's. Each zone runs them on a
building of one zone, whose prices and single neighbour are filled from the messages that it holds.
"""

from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from hvac.control.channel import Channel, Traffic, lossless_traffic
from hvac.model.paper.scenario import PaperScenario
from hvac.model.variables import Floats
from hvac.numerics.lanes import WIDTH
from hvac.numerics.paper import exact
from hvac.numerics.paper.air_handler import AirHandler
from hvac.numerics.paper.drivers import Passes, Runner
from hvac.numerics.paper.packing import Neighbours, Packed
from hvac.support.kernels import clock, lean

#: The series in a zone's message to the air handler, and in the answer.
_UP, _DOWN = 3, 2
#: Temperatures and the price of air go out, and then multipliers and flows.
_EXCHANGES = 2
#: What neighbours send each other. A zone has a second column of each, for Σ A_ij·x_j over its neighbours.
_SHARED = ("extrapolated", "multiplier")
_FIRST_PASS, _SECOND_PASS = exact.PASSES.first, exact.PASSES.second


def traffic(scenario: PaperScenario, iterations: int, channel: Channel | None) -> Traffic:
    if channel:
        return Traffic(_EXCHANGES * iterations + channel.waits, channel.messages, channel.message_bytes)
    kinds = (4 * len(scenario.link_from), 1), (scenario.zones, _UP), (scenario.zones, _DOWN)
    return lossless_traffic(iterations, _EXCHANGES, 4 * scenario.steps, *kinds)


class NetworkedRunner(Runner):
    """Runs `exact.PASSES` on one thread, with all that crosses between agents sent over a channel."""

    def __new__(cls, deadline: float, *_: Any) -> Self:
        return super().__new__(cls, deadline)

    def __init__(self, _deadline: float, channel: Channel, scenario: PaperScenario) -> None:
        network, entries = scenario.network, len(scenario.network.neighbour)
        self._channel, self._steps, self._neighbour = channel, scenario.steps, network.neighbour
        self._inflow = csr_array((network.inflow, range(entries), network.offsets), (scenario.zones, entries), "f4")

    def run(self, passes: Passes, problem: tuple[Any, ...], dual_steps: Floats, history: Floats) -> int:
        _, handler, iterate, _ = problem
        zones = _Zones(problem, self._inflow.shape[0])
        done = 0
        while done < len(dual_steps) and clock() <= self.deadline:
            self._iterate_once(zones, handler, dual_steps[done])
            passes.finish(*problem, dual_steps[done], history[done])
            done += 1
        for name, values in iterate._asdict().items():
            own = zones.iterate[name]
            values[:] = own[:, 0] if values.ndim == 1 else own[:, :, 0].swapaxes(0, 1)
        return done

    def _iterate_once(self, zones: "_Zones", handler: AirHandler, dual_step: float) -> None:
        own, count = zones.handler, len(zones.handler)
        prices = np.broadcast_to([handler.air_price, handler.coil_share], (count, _DOWN, *handler.air_price.shape))
        own["air_price"], own["coil_share"] = self._send("prices", prices, _DOWN).swapaxes(0, 1)
        self._tell_neighbours("temperatures", zones.iterate["extrapolated"])
        zones.run(dual_step, False)
        self._tell_neighbours("multipliers", zones.iterate["multiplier"])
        zones.run(dual_step, True)

        # A zone reports its demand as a line in the price, so the handler does not act twice on an old shortage.
        line = [own["flow"] + own["response"] * own["air_price"], own["response"], own["cooling"]]
        at_no_price, response, cooling = self._send("flows", np.stack(line, axis=1), _UP).sum(axis=0)
        totals = {"flow": at_no_price - response * handler.air_price, "response": response, "cooling": cooling}
        totals |= {name: own[name].sum(axis=0) for name in ("dual_change", "primal_change")}  # for the history alone
        for name, total in totals.items():
            getattr(handler, name)[:, :1] = total

    def _send(self, kind: str, messages: Packed, series: int) -> Packed:
        return self._channel.send(kind, messages, numbers=series * self._steps)

    def _tell_neighbours(self, kind: str, columns: Packed) -> None:
        """`columns` is (zone, slab, 2, lane)."""
        held = self._send(kind, columns[self._neighbour, :, 0], 1)
        columns[:, :, 1] = (self._inflow @ held.reshape(-1, columns.shape[1] * WIDTH)).reshape(len(columns), -1, WIDTH)


class _Zones:
    """One record for each zone, with its own column of every array of the problem."""

    def __init__(self, problem: tuple[Any, ...], count: int) -> None:
        *parts, settings = problem
        columns = [_by_zone(part, count) for part in parts]
        layout = [("", [(name, np.float32, values.shape[1:]) for name, values in part.items()]) for part in columns]
        records = np.zeros(count + 1, layout)  # the last is where the kernels work
        members = [records[name] for name in records.dtype.names or ()]
        for member, part in zip(members, columns, strict=True):
            for name, values in part.items():
                member[name][:-1] = values
        building, handler, iterate = (
            part._replace(**{name: member[name][-1] for name in member.dtype.names or ()})
            for part, member in zip(parts, members, strict=True)
        )
        near, inflow, *_ = building.neighbours
        one = Neighbours(0 * near, 0 * inflow, np.arange(2, dtype="u4"), np.ones(1, "u4"), np.ones(1, "f4"))
        self._problem = (building._replace(neighbours=one), handler, iterate, settings)
        self._memory = records.view(np.float32).reshape(count + 1, -1)
        self.handler, self.iterate = members[1][:-1], members[2][:-1]

    def run(self, dual_step: float, second: bool) -> None:
        _each_zone(self._memory, self._problem, dual_step, second)


def _by_zone(part: Any, zones: int) -> dict[str, Packed]:
    """The arrays of a named tuple, zone first. What all zones share, or a block of them, has a single row."""
    arrays = {}
    for name, values in part._asdict().items():
        if isinstance(values, np.ndarray):
            columns = values[:, None] if values.ndim == 1 else values.swapaxes(0, 1)[:, :, None]
            columns = columns if len(columns) == zones else columns[:1]
            arrays[name] = columns.repeat(2, axis=2) if name in _SHARED else columns
    return arrays


@lean
def _each_zone(memory: Packed, problem: exact.Problem, dual_step: float, second: bool) -> None:
    """One pass for each row of `memory` but the last, in which the arrays of `problem` lie."""
    building, handler, iterate, settings = problem
    first, end = 0, len(building.cooling)
    for zone in range(len(memory) - 1):
        for place in range(memory.shape[1]):
            memory[-1, place] = memory[zone, place]
        if second:
            _SECOND_PASS(building, handler, iterate, settings, dual_step, first, end)
        else:
            _FIRST_PASS(building, handler, iterate, settings, dual_step, first, end)
        for place in range(memory.shape[1]):
            memory[zone, place] = memory[-1, place]
