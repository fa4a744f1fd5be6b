"""Things that users should know about their input, but that are not errors."""

import warnings


class InputWarning(UserWarning):
    """An assumption that was made, or a part of the input that was left out."""


def notify(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
