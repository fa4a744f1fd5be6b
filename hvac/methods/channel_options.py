"""The options of every method whose agents talk over a `Channel`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from hvac.control.channel import Channel, loss_chain
from hvac.control.plans import Context
from hvac.methods.interface import Options
from hvac.model.scenario import Scenario
from hvac.support.memory import check_memory


class ChannelOptions(Options):
    #: The probability that a message is lost.
    packet_loss: float = Field(default=0.0, ge=0, lt=1)
    #: The mean number of a link's messages that are lost in a row. With None, each is lost independently.
    burst_length: Annotated[float, Field(ge=1, le=1e6)] | None = None
    #: Each message is late by a number of iterations drawn evenly from 0 to this.
    delay: int = Field(default=0, ge=0, le=1_000)

    @property
    def unreliable(self) -> bool:
        return self.packet_loss > 0 or self.delay > 0

    def channel_for(self, scenario: Scenario, context: Context) -> Channel:
        """Seeded by the scenario and the window's first step."""
        return Channel(self.packet_loss, self.delay, self.burst_length, scenario.seed, context.step)

    def check_room(self, scenario: Scenario, step_bytes: int) -> None:
        """Refuse a delay whose messages do not fit in memory. `step_bytes` are one iteration's for each step."""
        if self.unreliable:
            check_memory(
                (self.delay + 2) * step_bytes * ((self.horizon or scenario.steps) + 16),
                f"Keeping the messages of {scenario.zones:,} zones for {self.delay + 1:,} iterations",
                "Use a smaller delay, or a shorter horizon.",
            )

    @model_validator(mode="after")
    def _bursts_hold_the_losses(self) -> Self:
        loss_chain(self.packet_loss, self.burst_length)
        return self
