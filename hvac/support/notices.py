"""Things that users should know about their input, but that are not errors."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_recordings: ContextVar[tuple[list[str], ...]] = ContextVar("recordings", default=())


class InputWarning(UserWarning):
    """An assumption that was made, or a part of the input that was left out."""


def notify(message: str) -> None:
    for messages in _recordings.get():
        messages.append(message)
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def recorded_notices() -> Iterator[list[str]]:
    """The text of every notice given within the block, whatever the warning filters say."""
    messages: list[str] = []
    token = _recordings.set((*_recordings.get(), messages))
    try:
        yield messages
    finally:
        _recordings.reset(token)
