"""The network between a distributed method's agents. It counts messages and bytes, and can lose and delay them.

A message is what one agent sends to one other at one time. A receiver holds the newest that has arrived on each link.
"""

import math
import zlib
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hvac.model.variables import Floats, Indices
from hvac.support.errors import InputError
from hvac.support.kernels import kernel

#: The arrival of a message that is lost.
_NEVER = np.iinfo(np.int64).max


class Links(NamedTuple):
    """One kind of message, as kernels take it. Each link carries one an iteration. Slots are a ring, by iteration."""

    sent: NDArray[Any]  #: (slot, link, row, column)
    arrival: Indices  #: the iteration at which each is delivered, (slot, link)
    held: NDArray[Any]  #: the receiver's newest message, (link, row, column)
    held_since: Indices  #: the iteration at which that was sent, or −1 before the first, (link,)
    #: Gilbert's model of bursts: the probability of a loss after a message that arrived, and after one that was lost.
    loss: tuple[float, float]
    last_lost: Indices  #: 0 or 1, (link,)
    messages: Indices  #: how many were sent, (1,)
    message_bytes: int


class Channel:
    """Each message is lost with the probability `packet_loss`, or else late by 0 to `delay` iterations, drawn evenly.

    A link's losses come in runs of `burst_length` on average, or else independently. `seed` and `step` decide them.

    >>> channel = hvac.Channel(packet_loss=0.3, delay=1, seed=0)
    >>> heard = channel.send("flows", np.ones((5, 48)))  # five zones' plans
    >>> print(channel.messages, channel.message_bytes)
    """

    def __init__(
        self, packet_loss: float = 0, delay: int = 0, burst_length: float | None = None, seed: int = 0, step: int = 0
    ) -> None:
        if not isinstance(delay, int | np.integer) or delay < 0:
            raise InputError(f"delay is {delay!r}, but it must be a whole number of iterations, from 0.")
        self.delay, self.loss = delay, loss_chain(packet_loss, burst_length)
        self.random = np.random.default_rng([zlib.crc32(b"messages"), seed, step])
        #: The rounds spent waiting for messages that had to arrive.
        self.waits = 0
        self._kinds: dict[Hashable, Links] = {}
        self._iterations: dict[Hashable, int] = {}

    @property
    def messages(self) -> int:
        """All that were sent, whether they arrived or not."""
        return sum(int(links.messages[0]) for links in self._kinds.values())

    @property
    def message_bytes(self) -> int:
        """Of those messages' numbers, without headers."""
        return sum(int(links.messages[0]) * links.message_bytes for links in self._kinds.values())

    @property
    def mean_age(self) -> float:
        """Roughly, the iterations by which a held message is out of date."""
        begins, goes_on = self.loss
        return begins / (1 - goes_on + begins) / (1 - goes_on) + self.delay / 2

    def send(self, kind: Hashable, values: ArrayLike, wait: bool = False, numbers: int | None = None) -> NDArray[Any]:
        """Send `values[i]` on link i of this `kind` of message, and return what each link's receiver then holds.

        With `wait`, and the first time, each is sent again until it arrives. `numbers` are those of one message that
        count as bytes, if some are padding.
        """
        values = np.asarray(values)
        if not values.ndim or values.dtype.kind not in "biuf":
            raise InputError(f"The messages '{kind}' must be an array of numbers, with a row for each link.")
        if values.dtype != np.float32:
            values = values.astype(float, copy=False)
        shape = (len(values), 1, math.prod(values.shape[1:]))
        iteration = self._iterations[kind] = self._iterations.get(kind, -1) + 1
        links = self._kinds[kind] if iteration else self.open(kind, shape, values.dtype, numbers)
        if links.held.shape != shape:
            raise InputError(f"The messages '{kind}' changed their shape. Keep it, or give these another name.")
        if wait or not iteration:
            self._resend(links)
        links.sent[iteration % len(links.sent)] = values.reshape(shape)
        _transmit_all(links, iteration, self.random.random((len(values), 2)))
        return links.held.reshape(values.shape).copy()

    def open(self, kind: Hashable, shape: tuple[int, int, int], dtype: Any, numbers: int | None = None) -> Links:
        """Links of (link, row, column) for a kernel, which fills their slots and calls `transmit`."""
        count, slots, width = shape[0], self.delay + 1, np.dtype(dtype).itemsize
        self._kinds[kind] = Links(
            np.zeros((slots, *shape), dtype),
            np.full((slots, count), _NEVER),
            np.zeros(shape, dtype),
            np.full(count, -1),
            self.loss,
            np.zeros(count, np.int64),
            np.zeros(1, np.int64),
            width * (shape[1] * shape[2] if numbers is None else numbers),
        )
        return self._kinds[kind]

    def _resend(self, links: Links) -> None:
        """Count the attempts that fail before the next message on each link arrives, and let that one through."""
        lost = self.random.random(len(links.held)) < np.take(self.loss, links.last_lost)
        failures = lost * self.random.geometric(1 - self.loss[1], len(lost))
        links.messages[0] += failures.sum()
        self.waits += int((failures + self.random.integers(self.delay + 1, size=len(lost))).max(initial=0))
        links.held_since[:] = -1


def loss_chain(packet_loss: float, burst_length: float | None) -> tuple[float, float]:
    """`Links.loss`, for a share of messages that are lost, and the mean length of a run of losses."""
    if not 0 <= packet_loss < 1:
        raise InputError(f"packet_loss is {packet_loss:g}, but it must be at least 0 and less than 1.")
    if burst_length is None:
        return float(packet_loss), float(packet_loss)
    odds = packet_loss / (1 - packet_loss)
    if burst_length < max(odds, 1) - 1e-9:
        raise InputError(
            f"burst_length is {burst_length:g}, but at a packet_loss of {packet_loss:g} it must be at least "
            f"{math.ceil(100 * max(odds, 1) - 1e-9) / 100:g}. Raise or remove it."
        )
    return odds / burst_length, 1 - 1 / burst_length


@kernel()
def transmit(links: Links, link: int, iteration: int, luck: float, lateness: float) -> None:
    """Send the message in this iteration's slot, and deliver the newest one that is due. The first is never lost.

    `luck` and `lateness` are drawn evenly from 0 to 1.
    """
    slots = len(links.sent)
    lost, late = luck < links.loss[links.last_lost[link]], int(lateness * slots)
    if links.held_since[link] < 0:
        lost, late = False, 0
    links.messages[0] += 1
    links.last_lost[link] = lost
    links.arrival[iteration % slots, link] = _NEVER if lost else iteration + late
    for sent in range(iteration, max(iteration - slots, links.held_since[link]), -1):
        if links.arrival[sent % slots, link] <= iteration:
            message, held = links.sent[sent % slots, link], links.held[link]
            for row in range(len(held)):
                for column in range(held.shape[1]):
                    held[row, column] = message[row, column]
            links.held_since[link] = sent
            return


@kernel()
def _transmit_all(links: Links, iteration: int, draws: Floats) -> None:
    for link in range(len(draws)):
        transmit(links, link, iteration, draws[link, 0], draws[link, 1])


class Traffic(NamedTuple):
    """The figures of a `Plan` that describe its communication."""

    communication_rounds: float
    messages: float
    message_bytes: float


def lossless_traffic(iterations: int, rounds: int, series_bytes: int, *kinds: tuple[int, int]) -> Traffic:
    """What a perfect channel would count, for kernels that read each other's memory in its place.

    Each of `kinds` is the links that carry a message in each iteration, and the series in one such message.
    """
    messages, series = sum(links for links, _ in kinds), sum(links * each for links, each in kinds)
    return Traffic(iterations * rounds, iterations * messages, iterations * series * series_bytes)
