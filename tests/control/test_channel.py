"""The channel against the closed forms of its losses and delays, and a user's method on it."""

import re
from pathlib import Path

import numpy as np
import pytest

import hvac
from tests.examples import paper_like


def ages(channel, iterations=400, links=200):
    """Of the message that each link holds after each iteration, (iteration, link)."""
    return np.array([now - channel.send("time", np.full(links, now)) for now in range(iterations)])


@pytest.mark.parametrize(
    ("options", "mean_age"),
    [
        ({}, 0),
        ({"packet_loss": 0.25}, 1 / 3),
        ({"delay": 1}, 1 / 2),
        ({"delay": 2}, 2 / 3 + 2 / 9),
        ({"packet_loss": 0.2, "burst_length": 5}, 1),
    ],
)
def test_the_newest_message_that_has_arrived_is_held(options, mean_age):
    channel = hvac.Channel(**options)
    age = ages(channel)
    assert age.min() == 0 and not age[0].any() and np.diff(age, axis=0).max() <= 1
    assert age.mean() == pytest.approx(mean_age, rel=0.06)
    assert channel.mean_age == pytest.approx(mean_age, rel=0.13)


@pytest.mark.parametrize(("burst_length", "run"), [(None, 1 / 0.7), (1, 1), (6, 6)])
def test_bursts_have_their_length_and_leave_the_share_that_is_lost(burst_length, run):
    age = ages(hvac.Channel(0.3, burst_length=burst_length))
    assert (age > 0).mean() == pytest.approx(0.3, abs=0.015)
    assert (age > 0).sum() / (age == 1).sum() == pytest.approx(run, rel=0.05)


def test_the_seed_and_the_step_decide_each_fate():
    first, again, *others = (ages(hvac.Channel(0.3, 1, None, *key), 9) for key in [(1, 0), (1, 0), (2, 0), (1, 4)])
    assert np.array_equal(first, again)
    assert not any(np.array_equal(first, other) for other in others)


def test_lost_and_repeated_messages_count():
    channel = hvac.Channel(0.6, delay=3)
    for now in range(3):
        assert (channel.send("plans", np.full((5_000, 7), now, np.float32), wait=True) == now).all()
    sent = channel.messages
    assert sent == pytest.approx(3 * 5_000 / 0.4, rel=0.02)
    assert channel.waits > 3 * 10
    channel.send("plans", np.zeros((5_000, 7), np.float32))
    assert (channel.messages, channel.message_bytes) == (sent + 5_000, (sent + 5_000) * 7 * 4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hvac.Channel(30), "less than 1"),
        (lambda: hvac.Channel(delay=0.5), "whole number"),
        (lambda: hvac.Channel().send("x", 1.0), "a row for each link"),
        (lambda: [channel.send("x", [1] * n) for channel in [hvac.Channel()] for n in (1, 2)], "changed their shape"),
        (lambda: hvac.solve(paper_like(), "adal", packet_loss=0.8, burst_length=2), "at least 4. Raise"),
        (lambda: hvac.solve(paper_like(), lambda scenario, channel, delay=1: 0), "an option of its channel"),
    ],
)
def test_what_cannot_work_is_refused(call, message):
    with pytest.raises(hvac.InputError, match=message):
        call()


def test_the_manuals_example_reaches_the_thermostats_flows_through_losses():
    example = {}
    exec(
        re.search(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/communication.md").read_text(), re.S)[1],
        example,
    )
    scenario, plan = paper_like(4, 12, initial_temperature=[24, 26, 25, 24.5]), example["plan"]
    perfect, lossy = hvac.solve(scenario, plan), hvac.solve(scenario, plan, packet_loss=0.3, delay=1)
    assert (perfect.messages, perfect.message_bytes) == (20 * 6, 20 * 6 * 12 * 8)
    assert lossy.status == "solved"
    np.testing.assert_allclose(lossy.flow, hvac.solve(scenario, "thermostat").flow, atol=1e-6)
    assert not np.allclose(hvac.solve(scenario, plan, packet_loss=0.999).flow, lossy.flow, atol=1e-4)
    assert hvac.solve(scenario, plan, horizon=3, replan_every=3).messages == 4 * 20 * 6


def test_a_controller_keeps_its_channel_from_step_to_step():
    class Late:
        def __init__(self, channel):
            self.channel, self.metrics = channel, {"age": 0}

        def step(self, state, forecast):
            self.metrics["age"] += state.step - self.channel.send("step", [state.step])[0]
            return forecast.flow_max[0] / 2

    result = hvac.solve(paper_like(), Late, delay=3)
    assert (result.messages, result.message_bytes) == (12, 12 * 8)
    assert result.metrics["age"] > 0
