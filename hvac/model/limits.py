"""The largest scenario that is accepted, checked before anything of that size is allocated."""

from hvac.support.errors import InputError
from hvac.support.memory import check_memory

MOST_ZONES = 1_000_000
MOST_STEPS = 200_000
MOST_LINKS = 20_000_000
MOST_ZONE_STEPS = 200_000_000

#: Bytes per zone and step that a scenario, a schedule and its score take together.
_SCENARIO_BYTES = 64


def check_size(steps: int, zones: int, links: int = 0) -> None:
    """Refuse a scenario that is empty, beyond the stated limits, or beyond the machine's memory."""
    for name, count, least, most in (
        ("zones", zones, 1, MOST_ZONES),
        ("steps", steps, 1, MOST_STEPS),
        ("the number of links", links, 0, MOST_LINKS),
        ("zones × steps", zones * steps, 1, MOST_ZONE_STEPS),
    ):
        if not least <= count <= most:
            raise InputError(f"{name} is {count:,}, but it must be from {least} to {most:,}.")
    check_memory(
        _SCENARIO_BYTES * (steps * zones + links),
        f"A scenario of {zones:,} zones and {steps:,} steps",
        "Use fewer zones or steps.",
    )
