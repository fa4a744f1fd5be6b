"""The iteration on the VAV model over a channel that loses and delays messages.

The agents are the zones, the air handlers and the meter. The kernels are the lossless iteration's. Each runs on a
view of the problem in which all that an agent would read of another is a copy, filled from the messages that it holds.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hvac.control.channel import Channel, Traffic, lossless_traffic
from hvac.model.vav.scenario import VavScenario
from hvac.numerics.lanes import WIDTH
from hvac.numerics.vav import layout as at
from hvac.numerics.vav.dynamics import update_multipliers
from hvac.numerics.vav.exact import update_handlers, update_zones
from hvac.numerics.vav.layout import Iterate, Packed, Problem
from hvac.numerics.vav.local import update_local
from hvac.numerics.vav.packing import blank
from hvac.numerics.vav.prices import publish, update_prices
from hvac.numerics.vav.search import Search

#: Old messages undo the damping that extrapolation gives. So each variable goes only 1/(1 + this × their mean age) of
#: its step. At 1 many buildings oscillate, and at 4 all take a third longer. A few need more, so it doubles once the
#: shares add up to `_PATIENCE` whole steps, by when most searches have ended.
_DAMPING, _PATIENCE = 2.5, 500
#: In each iteration: zones to their handler, handlers to the meter, and back down both ways. The exchanges between
#: neighbours, of temperatures and then of multipliers, go on at the same time.
_EXCHANGES = 4
# What the messages between a zone and its handler hold beyond `Iterate.signals` and `Iterate.sums`.
_SUPPLY, _METER_PRICE = at.SIGNAL_FIELDS, at.SIGNAL_FIELDS + 1
_UNIT_POWER = at.SUM_FIELDS


class _View(NamedTuple):
    problem: Problem
    iterate: Iterate


def _series(scenario: VavScenario) -> tuple[int, int]:
    """Those in use in a zone's message to its handler, and in the answer. Without a handler, reheat's alone."""
    up, down = (4, 6) if scenario.handlers else (1, 1)
    return up + scenario.has_local_equipment, down + scenario.has_local_equipment


def traffic(scenario: VavScenario, iterations: int, channel: Channel | None) -> Traffic:
    if channel:
        return Traffic(_EXCHANGES * iterations + channel.waits, channel.messages, channel.message_bytes)
    (up, down), zones, handlers = _series(scenario), scenario.zones, scenario.handlers
    kinds = (4 * len(scenario.link_from), 1), (zones, up), (zones, down), (handlers, 1), (handlers, 2)
    return lossless_traffic(iterations, _EXCHANGES, 4 * scenario.steps, *kinds)


def over(channel: Channel | None, scenario: VavScenario, search: Search) -> Search:
    """`search`, whose iterations from now on go over `channel` if there is one."""
    if channel:
        agents = _Agents(channel, scenario, search.problem, search.iterate)
        search.passes = search.passes._replace(repeat=agents.repeat, round=None)
    return search


class _Agents:
    """A zone on no handler reports through the first. In a building without any, that one is the meter itself."""

    def __init__(self, channel: Channel, scenario: VavScenario, problem: Problem, iterate: Iterate) -> None:
        self._channel, self._scenario, self._slabs = channel, scenario, problem.slabs
        slabs, records, plants = problem.slabs, len(problem.limits), len(problem.plant)
        self._neighbour, self._handler = problem.neighbour // slabs, problem.handler // slabs
        zones, inbox = len(self._handler), len(self._neighbour) * slabs
        self._members = csr_array((np.ones(zones, np.float32), (self._handler, range(zones))), (plants // slabs, zones))
        self._up, self._down = _series(scenario)

        # A zone's neighbours are further records, and it has the signals and sums of a handler to itself.
        self._zones = _View(
            problem._replace(
                handler=np.arange(0, records, slabs),
                neighbour=np.arange(records, records + inbox, slabs),
                local=problem.local[:0],
            ),
            iterate._replace(
                multiplier=blank(4, records + inbox),
                extrapolated=blank(records + inbox, iterate.extrapolated.shape[1]),
                supply=blank(1, records),
                signals=blank(records, _METER_PRICE + 1),
                sums=blank(records, _UNIT_POWER + 1),
                scratch=iterate.scratch[:1],
            ),
        )
        # Local units and handlers join no two steps. So all their steps, end to end, pass for one's, each with a price.
        self._units = _View(
            problem._replace(slabs=records, zone=problem.zone[:1]),
            self._zones.iterate._replace(meter=blank(records, at.METER_FIELDS), local_sums=blank(records, 2)),
        )
        tariff = np.tile(problem.tariff, (plants // slabs, 1, 1))
        tariff[:, at.OTHER_POWER] = 0
        self._handlers = _View(
            problem._replace(slabs=plants, tariff=tariff, windows=problem.windows[:0], charges=problem.charges[:0]),
            iterate._replace(
                sums=iterate.sums[:plants], local_sums=blank(plants, 2), meter=blank(plants, at.METER_FIELDS)
            ),
        )
        # This one leaves the prices as they are, until the meter has answered.
        self._supplies = self._handlers._replace(iterate=self._handlers.iterate._replace(prices=iterate.prices.copy()))
        # The meter adds up the handlers' power as it would that of local units.
        self._meter = _View(problem._replace(plant=problem.plant[:0]), iterate._replace(local_sums=blank(plants, 2)))
        self._waiting, self._whole_steps = True, 0.0
        self._tell_zones(self._tell_handlers()[1])

    def repeat(self, problem: Problem, iterate: Iterate, pulls: Packed) -> None:
        """As `exact.repeat`. In a round's last iteration, which measures the residuals, every message must arrive."""
        own = self._zones.iterate
        multiplier = own.multiplier[:, : len(problem.limits)]
        multiplier[:] = iterate.multiplier
        groups = (iterate.zones, iterate.local, multiplier, iterate.supply, iterate.prices, iterate.demand)
        anchors = [(group, group[at.ANCHOR].copy()) for group in groups if group.size]
        for pull in pulls:
            self._waiting = pull < 0
            if self._waiting:  # the zones may hold old prices
                self._tell_zones(self._tell_handlers()[1])
            self._iterate_once(pull if self._waiting else self._under_relaxed(pull, anchors))
        for group, anchor in anchors:
            group[at.ANCHOR] = anchor
        iterate.multiplier[:], iterate.extrapolated[:] = multiplier, own.extrapolated[: len(problem.limits)]
        # For the stopping test alone.
        fuel = np.vstack(
            [self._handlers.iterate.meter[:, at.FUEL_COST], self._units.iterate.local_sums[:, at.UNIT_FUEL]]
        )
        iterate.meter[:, at.FUEL_COST] = self._by_agent(fuel).sum(axis=0)

    def _under_relaxed(self, pull: float, anchors: list[tuple[Packed, Packed]]) -> Any:
        """Set anchors, and give a pull, with which every variable goes only a share of its step."""
        relaxation = 1 / (1 + _DAMPING * (1 if self._whole_steps < _PATIENCE else 2) * self._channel.mean_age)
        self._whole_steps += relaxation
        stronger = 1 - relaxation * (1 - pull)
        share = relaxation * pull / stronger
        for group, anchor in anchors:
            group[at.ANCHOR] = group[at.VALUE] + share * (anchor - group[at.VALUE])
        return np.float32(stronger)  # as the kernels were compiled for

    def _iterate_once(self, pull: float) -> None:
        zones, units, handlers, meter = self._zones, self._units, self._handlers, self._meter
        self._tell_neighbours("multipliers", zones.iterate.multiplier[at.VALUE])
        update_zones(*zones, pull, 0)
        if len(units.problem.local):
            units.iterate.meter[:, at.PUBLISHED_PRICE] = zones.iterate.signals[:, _METER_PRICE]
            update_local(*units, pull, 0)
            zones.iterate.sums[:, _UNIT_POWER] = units.iterate.local_sums[:, at.UNIT_POWER]
        self._tell_neighbours("temperatures", zones.iterate.extrapolated[:, at.TEMPERATURE])

        sums = self._send("sums", self._by_agent(zones.iterate.sums), self._up)
        sums = (self._members @ sums.reshape(len(sums), -1)).reshape(-1, _UNIT_POWER + 1, WIDTH)
        handlers.iterate.sums[:], handlers.iterate.local_sums[:, at.UNIT_POWER] = sums[:, :-1], sums[:, _UNIT_POWER]
        update_handlers(*self._supplies, pull)

        meter.iterate.local_sums[:, at.UNIT_POWER] = self._with_meter("power", handlers.iterate.meter[:, at.POWER], 1)
        update_prices(*meter, pull)
        proposed, published = self._tell_handlers()
        handlers.problem.tariff[:, at.PRICE] = proposed
        update_prices(*handlers, pull)
        self._tell_zones(published)
        update_multipliers(*zones, pull, 0)

    def _tell_handlers(self) -> Packed:
        """The meter's price before and after its Halpern step, as each handler holds them."""
        prices = self._meter.iterate.meter[:, [at.POWER_PRICE, at.PUBLISHED_PRICE]]
        return self._with_meter("prices", np.tile(prices, (self._members.shape[0], 1, 1)), 2).swapaxes(0, 1)

    def _tell_zones(self, meter_price: Packed) -> None:
        handlers, zones = self._handlers, self._zones.iterate
        handlers.problem.tariff[:, at.PRICE] = meter_price
        publish(*handlers)
        answer = np.hstack([handlers.iterate.signals, handlers.iterate.supply[at.VALUE, :, None], meter_price[:, None]])
        self._by_agent(zones.signals)[:] = self._send("signals", self._by_agent(answer)[self._handler], self._down)
        zones.supply[at.VALUE] = zones.signals[:, _SUPPLY]

    def _by_agent(self, records: Packed) -> Packed:
        return records.reshape(-1, self._slabs, *records.shape[1:])

    def _send(self, kind: str, messages: Packed, series: int) -> Packed:
        return self._channel.send(kind, messages, self._waiting, series * self._scenario.steps)

    def _tell_neighbours(self, kind: str, records: Packed) -> None:
        """`records` are the zones' own, and then their copies of their neighbours'."""
        by_agent = self._by_agent(records)
        by_agent[len(self._handler) :] = self._send(kind, by_agent[self._neighbour], 1)

    def _with_meter(self, kind: str, records: Packed, series: int) -> Packed:
        if not self._scenario.handlers:
            return records
        return self._send(kind, self._by_agent(records), series).reshape(records.shape)
