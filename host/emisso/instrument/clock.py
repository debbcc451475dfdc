"""Time for live procedures, so that the rig can stand in with its virtual clock."""

import math
import time
from collections.abc import Iterator
from typing import Protocol


class Clock(Protocol):
    """Seconds since the Unix epoch, never going back within a run."""

    def now(self) -> float:
        """The time in s."""

    def sleep(self, seconds: float) -> None:
        """Let so many seconds pass."""


class WallClock:
    """Real time, immune to the computer's clock being set during a run."""

    def __init__(self) -> None:
        self._epoch = time.time() - time.monotonic()

    def now(self) -> float:
        """The time in s since the Unix epoch."""
        return self._epoch + time.monotonic()

    def sleep(self, seconds: float) -> None:
        """Wait so many seconds; not at all if they are negative."""
        time.sleep(max(seconds, 0.0))


def moments(every_s: float, seconds: float, clock: Clock) -> Iterator[tuple[float, float]]:
    """Sleeps until each sample is due, and gives the time and the seconds elapsed. It skips those missed."""
    start = clock.now()
    due_s = 0.0
    while due_s <= seconds:
        clock.sleep(max(start + due_s - clock.now(), 0))
        now = clock.now()
        yield now, round(now - start, 3)
        due_s = max(due_s + every_s, math.ceil((clock.now() - start) / every_s) * every_s)
