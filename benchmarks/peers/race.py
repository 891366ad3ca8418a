"""Timing, and the table's rows."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

HEADING = "| Task | Wearwise | Peers | Times faster | Target |\n|---|---|---|---|---|"
_LONG_ENOUGH, _MOST_REPEATS = 1.0, 15


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The least processor time of at least two runs, as the first may import and warm up; and the result."""
    seconds: list[float] = []
    while len(seconds) < 2 or (sum(seconds) < _LONG_ENOUGH and len(seconds) < _MOST_REPEATS):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


class Entry(NamedTuple):
    name: str
    seconds: float
    """For the whole task: scaled up, where only `timed_on` of its problems were run."""
    right: int
    checked: int
    timed_on: int | None = None
    note: str = ""

    def __str__(self) -> str:
        took = f"{self.seconds * 1000:.3g} ms" if self.seconds < 1 else f"{self.seconds:.3g} s"
        sample = f" (from {self.timed_on:,})" if self.timed_on else ""
        return f"{took}{sample}, {self.note or f'{self.right:,}/{self.checked:,} right'}"


class Race(NamedTuple):
    task: str
    ours: Entry
    peers: list[Entry]
    target: float
    against: str | None = None
    """The peer that the target names. Otherwise the fastest, right or not."""

    def row(self) -> str:
        rival = min((each for each in self.peers if self.against in (None, each.name)), key=lambda each: each.seconds)
        ratio = rival.seconds / self.ours.seconds
        verdict = "met" if ratio >= self.target and self.ours.right == self.ours.checked else "**missed**"
        peers = "; ".join(f"{each.name} {each}" for each in self.peers)
        times = f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.1f}"
        return f"| {self.task} | {self.ours} | {peers} | {times} ({rival.name}) | {self.target:g}: {verdict} |"
