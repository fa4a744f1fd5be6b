"""Algorithm 1 over a network that loses and delays messages. An agent uses the newest message that it has.

`Agents` keeps the true residuals, which the history and the stopping rule use. A zone solves its subproblem on a
view of them that is filled from its messages, and multipliers follow the residuals that their owners can see.
"""

from typing import NamedTuple

import numpy as np

from hvac.control.channel import Channel, Links, Traffic, lossless_traffic, transmit
from hvac.methods.adal import kernels
from hvac.methods.adal.arrays import Agents, Rule
from hvac.model.scenario import Scenario
from hvac.model.variables import Floats, Indices
from hvac.support.kernels import kernel


class Mail(NamedTuple):
    """A link between zones is an entry of `Network`, from the neighbour to the zone. The others are by zone."""

    temperatures: Links  #: the sender's T, less the lower edge of its box
    multipliers: Links  #: the sender's λ + penalty × residual, and the receiver's T with which it found that
    flows: Links  #: to agent 0: m and X
    prices: Links  #: from agent 0: the slopes in m and X, and the receiver's m and X with which it found them
    opposite: Indices  #: each entry's counterpart in the neighbour's row
    iteration: Indices  #: (1,)


def open_mail(agents: Agents, channel: Channel) -> Mail:
    network, (zones, steps) = agents.network, agents.multiplier.shape
    owner = np.repeat(np.arange(zones), np.diff(network.offsets))
    opposite = np.empty(len(owner), np.int64)
    opposite[np.lexsort((network.neighbour, owner))] = np.lexsort((owner, network.neighbour))

    return Mail(
        channel.open("temperatures", (len(owner), 1, steps), float),
        channel.open("multipliers", (len(owner), 2, steps), float),
        channel.open("flows", (zones, 2, steps), float),
        channel.open("prices", (zones, 4, steps), float),
        opposite,
        np.zeros(1, np.int64),
    )


def traffic(scenario: Scenario, iterations: int, in_turn: bool, channel: Channel | None) -> Traffic:
    """Where all messages arrive, none needs to say which of the receiver's values its sender had seen."""
    # A zone waits for multipliers and then the others for its move: all at once, or each in its turn.
    rounds = 2 * (scenario.zones if in_turn else 1)
    if channel:
        return Traffic(rounds * iterations, channel.messages, channel.message_bytes)
    kinds = (4 * len(scenario.link_from), 1), (2 * scenario.zones, 2)
    return lossless_traffic(iterations, rounds, 8 * scenario.steps, *kinds)


@kernel()
def iterate(
    agents: Agents,
    view: Agents,
    mail: Mail,
    random: np.random.Generator,
    rule: Rule,
    history: Floats,
    primal_limit: float,
    dual_limit: float,
) -> int:
    """As `kernels.iterate`. `view` is `agents` with its own `totals` and `augmented`."""
    zones = len(agents.stages)
    if mail.iteration[0] == 0:
        for zone in range(zones):
            _send_move(agents, mail, random, zone)
        mail.temperatures.messages[0] = mail.flows.messages[0] = 0  # the start is not counted
        mail.iteration[0] += 1
    for done in range(len(history)):
        _fill_handler_view(agents, view, mail)
        kernels.solve_air_handler(view, rule)
        for step in range(len(agents.totals)):
            agents.totals[step].flow_base = view.totals[step].flow_base
            agents.totals[step].cooling_base = view.totals[step].cooling_base
        reported = mail.flows.held.sum(axis=0)
        moved = 0.0
        for turn, zone in enumerate(agents.order):
            _send_to_zone(agents, mail, random, zone, reported)
            _fill_zone_view(agents, view, mail, zone)
            kernels.solve_zones(view, turn, turn + 1, Rule(False, rule.share, rule.dual_share))
            if rule.in_turn:
                moved += kernels.move_zone(agents, zone, rule.share)
                _add_held(reported, mail.flows, zone, -1.0)
                _send_move(agents, mail, random, zone)
                _add_held(reported, mail.flows, zone, 1.0)
        kernels.finish_iteration(agents, rule, moved, history[done])
        if not rule.in_turn:
            for zone in range(zones):
                _send_move(agents, mail, random, zone)
        _correct_multipliers(agents, view, mail, rule.dual_share)
        mail.iteration[0] += 1
        if history[done, 1] <= primal_limit and history[done, 2] <= dual_limit:
            return done + 1
    return len(history)


@kernel()
def _add_held(total: Floats, links: Links, link: int, sign: float) -> None:
    for quantity in range(len(total)):
        for step in range(total.shape[1]):
            total[quantity, step] += sign * links.held[link, quantity, step]


@kernel(inline="always")
def _physical(stages: np.ndarray, zone: int, step: int) -> tuple[float, float, float]:
    """T above the lower edge of its box, m and X."""
    stage = stages[zone, step]
    warmer, more_flow = stage.temperature_span * stage.a, stage.flow_span * stage.u
    cooling = stage.least_flow * (stage.least_lift + warmer) + stage.least_lift * more_flow
    return warmer, stage.least_flow + more_flow, cooling + stage.temperature_span * stage.flow_span * stage.w


@kernel()
def _send_move(agents: Agents, mail: Mail, random: np.random.Generator, zone: int) -> None:
    """A zone's temperatures go to its neighbours, and its flows to agent 0."""
    iteration, stages, steps = mail.iteration[0], agents.stages, len(agents.totals)
    slot = iteration % len(mail.flows.sent)
    temperatures, flows = mail.temperatures.sent[slot], mail.flows.sent[slot, zone]
    for entry in range(agents.network.offsets[zone], agents.network.offsets[zone + 1]):
        for step in range(steps):
            temperatures[mail.opposite[entry], 0, step] = _physical(stages, zone, step)[0]
        transmit(mail.temperatures, mail.opposite[entry], iteration, random.random(), random.random())
    for step in range(steps):
        _, flows[0, step], flows[1, step] = _physical(stages, zone, step)
    transmit(mail.flows, zone, iteration, random.random(), random.random())


@kernel()
def _add_staleness(agents: Agents, mail: Mail, zone: int, share: float, values: Floats) -> None:
    """Add `share` of the error in penalty × residual that a zone's old temperatures of its neighbours cause."""
    network, stages, held = agents.network, agents.stages, mail.temperatures.held
    for entry in range(network.offsets[zone], network.offsets[zone + 1]):
        weight, neighbour = share * agents.penalty[zone] * network.inflow[entry], network.neighbour[entry]
        for step in range(len(values)):
            values[step] += weight * (held[entry, 0, step] - _physical(stages, neighbour, step)[0])


@kernel()
def _send_to_zone(agents: Agents, mail: Mail, random: np.random.Generator, zone: int, reported: Floats) -> None:
    """Its neighbours' multipliers, and agent 0's slopes at the `reported` totals of m and X."""
    network, iteration = agents.network, mail.iteration[0]
    slot = iteration % len(mail.flows.sent)
    for entry in range(network.offsets[zone], network.offsets[zone + 1]):
        message, neighbour = mail.multipliers.sent[slot, entry], network.neighbour[entry]
        for step in range(len(agents.totals)):
            message[0, step] = agents.augmented[neighbour, step]
            message[1, step] = mail.temperatures.held[mail.opposite[entry], 0, step]
        _add_staleness(agents, mail, neighbour, 1.0, message[0])
        transmit(mail.multipliers, entry, iteration, random.random(), random.random())
    message = mail.prices.sent[slot, zone]
    for step in range(len(agents.totals)):
        totals, flow, cooling = agents.totals[step], reported[0, step], reported[1, step]
        message[0, step] = totals.flow_base + totals.flow_curvature * flow + totals.mixed_curvature * cooling
        message[1, step] = totals.cooling_base + totals.mixed_curvature * flow + totals.cooling_curvature * cooling
        message[2, step], message[3, step] = mail.flows.held[zone, 0, step], mail.flows.held[zone, 1, step]
    transmit(mail.prices, zone, iteration, random.random(), random.random())


@kernel()
def _fill_zone_view(agents: Agents, view: Agents, mail: Mail, zone: int) -> None:
    """What `find_slopes` reads, from the zone's messages. It adds its own moves that their senders had not seen."""
    network, stages, prices = agents.network, agents.stages, mail.prices.held[zone]
    for step in range(len(agents.totals)):
        _, flow, cooling = _physical(stages, zone, step)
        totals = view.totals[step]
        totals.flow_base, totals.cooling_base = prices[0, step], prices[1, step]
        totals.flow, totals.cooling = flow - prices[2, step], cooling - prices[3, step]
        view.augmented[zone, step] = agents.augmented[zone, step]
    _add_staleness(agents, mail, zone, 1.0, view.augmented[zone])
    for entry in range(network.offsets[zone], network.offsets[zone + 1]):
        held, neighbour = mail.multipliers.held[entry], network.neighbour[entry]
        weight = agents.penalty[neighbour] * network.outflow[entry]
        for step in range(len(agents.totals)):
            view.augmented[neighbour, step] = held[0, step] + weight * (
                _physical(stages, zone, step)[0] - held[1, step]
            )


@kernel()
def _fill_handler_view(agents: Agents, view: Agents, mail: Mail) -> None:
    """The totals of the flows that agent 0 has received."""
    held = mail.flows.held
    for step in range(len(view.totals)):
        view.totals[step] = agents.totals[step]
        view.totals[step].flow = view.totals[step].cooling = 0.0
    for zone in range(len(held)):
        for step in range(len(view.totals)):
            view.totals[step].flow += held[zone, 0, step]
            view.totals[step].cooling += held[zone, 1, step]


@kernel()
def _correct_multipliers(agents: Agents, view: Agents, mail: Mail, dual_share: float) -> None:
    """`finish_iteration` moved them by the true residuals. Make that the residuals that their owners see."""
    for zone in range(len(agents.stages)):
        _add_staleness(agents, mail, zone, dual_share, agents.multiplier[zone])
        _add_staleness(agents, mail, zone, dual_share, agents.augmented[zone])
    _fill_handler_view(agents, view, mail)
    for step in range(len(agents.totals)):
        seen, true = view.totals[step], agents.totals[step]
        for index in range(agents.shared.shape[1]):
            row = agents.shared[step, index]
            error = row.flow_share * (seen.flow - true.flow) + row.cooling_share * (seen.cooling - true.cooling)
            row.multiplier += dual_share * row.penalty * error
