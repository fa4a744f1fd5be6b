"""The `hvac` command."""

import os
import signal
import sys
from collections.abc import Sequence

from hvac.cli.parser import build_parser
from hvac.support.errors import InputError
from hvac.support.terminal import never_fail_on_text, plain_warnings


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command. The exit status is 0 when it did its work, and 2 for bad input."""
    never_fail_on_text()
    options = build_parser().parse_args(arguments)
    try:
        with plain_warnings():
            options.command(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT
    return 0
