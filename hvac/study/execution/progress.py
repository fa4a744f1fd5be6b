"""Showing how far a run has come: a bar on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections import Counter
from collections.abc import Mapping
from typing import Self

from tqdm import tqdm

_FIRST_LINE_SECONDS, _LONGEST_SILENCE_SECONDS = 5.0, 60.0


def describe_counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {status}" for status, count in sorted(counts.items(), key=lambda pair: -pair[1]))


class Progress:
    """Counts finished cases. A thread of its own reports, so that long cases do not make the run look dead."""

    def __init__(self, total: int) -> None:
        self.counts: Counter[str] = Counter()
        self._total = total
        self._started = time.monotonic()
        self._ended = threading.Event()
        # Long cases come first, so the pace so far says nothing about the time that is left.
        layout = "{percentage:3.0f}% |{bar:20}| {desc}"
        self._bar = tqdm(total=total, bar_format=layout, leave=False) if sys.stderr.isatty() else None
        self._reporter = threading.Thread(target=self._report, daemon=True)

    def __enter__(self) -> Self:
        self._reporter.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._reporter.join()
        if self._bar is not None:
            self._bar.close()

    def __str__(self) -> str:
        counts = dict(self.counts)
        elapsed = tqdm.format_interval(time.monotonic() - self._started)
        line = f"{sum(counts.values()):,} of {self._total:,} cases in {elapsed}"
        return f"{line}: {describe_counts(counts)}" if counts else line

    def _report(self) -> None:
        pause = _FIRST_LINE_SECONDS if self._bar is None else 0.5
        while not self._ended.wait(pause):
            if self._bar is None:
                print(self, file=sys.stderr, flush=True)
                pause = min(1.1 * pause, _LONGEST_SILENCE_SECONDS)
            else:
                self._bar.n = sum(dict(self.counts).values())
                self._bar.set_description_str(str(self))
