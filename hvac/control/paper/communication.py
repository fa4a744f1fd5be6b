"""Counting the communication of a decentralized method.

A message is what one agent sends to one other at one time, whatever its length. A round is one wait for messages.
"""

from hvac.model.scenario import Scenario


def messages_per_iteration(scenario: Scenario) -> int:
    """Temperatures and multipliers each cross every link both ways. A zone sends its flows, and gets their price."""
    return 4 * len(scenario.link_from) + 2 * scenario.zones
