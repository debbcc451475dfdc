"""A loop's last 24 hours, in a fixed amount of memory."""

import math
import threading

import numpy as np

KEPT = 86_400  # samples, of which there is at most one a second
MOST_POINTS = 2000  # in an answer: about one for each pixel of a wide screen


class Trend:
    """Rows of time, reading, setpoint and power. None is a gap."""

    def __init__(self) -> None:
        self._rows = np.full((KEPT, 4), np.nan)
        self._count = 0
        self._lock = threading.Lock()

    def add(self, time_s: float, *values: float | None) -> None:
        """A second that has its sample keeps it."""
        with self._lock:
            if not self._count or math.floor(time_s) > self._rows[(self._count - 1) % KEPT, 0]:
                self._rows[self._count % KEPT] = [time_s, *(np.nan if one is None else one for one in values)]
                self._count += 1

    def between(self, from_s: float, to_s: float) -> list[list[float | None]]:
        """The four columns. Where there are too many rows, each stretch gives its least and greatest."""
        with self._lock:
            oldest = self._count % KEPT
            rows = np.concatenate([self._rows[oldest : self._count], self._rows[:oldest]])
        rows = rows[(rows[:, 0] >= from_s) & (rows[:, 0] <= to_s)]
        if len(rows) > MOST_POINTS:
            starts = np.linspace(0, len(rows), MOST_POINTS // 2, endpoint=False).astype(int)
            ends = np.append(starts[1:], len(rows)) - 1
            least, greatest = np.fmin.reduceat(rows, starts), np.fmax.reduceat(rows, starts)
            falling = rows[ends] < rows[starts]
            pairs = np.stack([np.where(falling, greatest, least), np.where(falling, least, greatest)], axis=1)
            rows = pairs.reshape(-1, 4)
        return [[None if math.isnan(value) else value for value in column] for column in rows.T.tolist()]
