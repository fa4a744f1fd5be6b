"""Showing how far a run has come: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Mapping

from tqdm import tqdm


def describe_counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items(), key=lambda pair: -pair[1]))


def describe_progress(counts: Mapping[str, int], fitted: int, to_fit: int) -> str:
    """Scenarios are fitted first, which can take many minutes before any case ends."""
    fits = f"{fitted:,} of {to_fit:,} scenarios fitted" if fitted < to_fit else ""
    return ", ".join(filter(None, [fits, describe_counts(counts)]))


def progress_bar(total: int) -> tqdm:
    """It shows no time left: long cases come first, so the pace so far says nothing about that."""
    counted = "{n:,} of {total:,} cases in {elapsed}{postfix}"
    if sys.stderr.isatty():
        return tqdm(total=total, bar_format="{percentage:3.0f}% |{bar:20}| " + counted, miniters=0, leave=False)
    return tqdm(total=total, bar_format=counted + "\n", miniters=0, mininterval=15, delay=15, leave=False)
