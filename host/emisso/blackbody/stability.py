"""Warm-up or transition time, drift and instability from a log (OIML 6.5, 6.6)."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emisso.blackbody.checks import exceeds
from emisso.blackbody.job import Limits
from emisso.errors import InputError
from emisso.uncertainty import Array

Channel = Literal["reference", "thermometer"]

WINDOW_S = 300.0
DRIFT_S = 3 * WINDOW_S
INSTABILITY_S = 1200.0
FASTEST_S, SLOWEST_S = 10.0, 15.0
_JITTER_S = 0.5  # a logger's scans are not exactly even
_COARSEST_K = 0.1
_DUST_K = 0.001  # a logger in single precision writes 300.1 as 300.100006


@dataclass(frozen=True, eq=False)
class Log:
    """Readings against seconds since switching on or changing the setpoint. NaN is a missing reading."""

    source: str
    t_s: Array
    thermometer_c: Array | None
    reference_c: Array | None = None
    rows: NDArray[np.int64] | None = None  # their numbers in a file

    @property
    def channel(self) -> Channel:
        """The loop holds its own sensor still, so a reference is the better witness."""
        return "thermometer" if self.reference_c is None else "reference"

    @property
    def judged_c(self) -> Array:
        readings = self.thermometer_c if self.reference_c is None else self.reference_c
        assert readings is not None
        return readings


@dataclass(frozen=True, eq=False)
class Stability:
    """`t_s` and `readings_c` are the rows that were used, from `start_min` on."""

    channel: Channel
    start_min: float
    t_s: Array
    readings_c: Array
    window_means_c: tuple[float, ...]

    @property
    def drift_k(self) -> float:
        return max(self.window_means_c) - min(self.window_means_c)

    @property
    def mean_c(self) -> float:
        return float(self.readings_c.mean())

    @property
    def deviation_k(self) -> float:
        """The sample standard deviation."""
        return float(self.readings_c.std(ddof=1))

    @property
    def instability_k(self) -> float:
        return 2 * self.deviation_k

    @property
    def shows_resolution(self) -> bool:
        """Whether two readings differ, and by less than 0.1 K. A display may coarsen as it gets hot."""
        steps_k = _steps_k(self.readings_c)
        return bool((steps_k < _COARSEST_K - _DUST_K).any())

    @property
    def largest_deviation_k(self) -> float:
        return float(np.abs(self.readings_c - self.mean_c).max())


def starts_min(documented_min: float, *, calibration: bool) -> list[float]:
    """A calibration may move the start a minute at a time, up to twice the documented time (6.5.6)."""
    if not calibration:
        return [documented_min]
    return [documented_min + late for late in range(math.ceil(documented_min))] + [2 * documented_min]


def stability(log: Log, limits: Limits, approach: str, *, calibration: bool) -> Stability:
    """The figures from the first start at which the drift is within its limit, or else from the last."""
    interval_s = _interval_s(log)
    for start_min in starts_min(limits.time_min, calibration=calibration):
        _require_span(log, interval_s, start_min, limits.time_min, approach)
        found = _from_start(log, interval_s, start_min)
        if not exceeds(found.drift_k, limits.drift_k):
            break
    _require_resolution(log, found)
    return found


def drifts(log: Log, start_min: float, limit_k: float) -> bool:
    """Whether the drift from this start, which the log must cover, is over the limit."""
    return exceeds(_from_start(log, _interval_s(log), start_min).drift_k, limit_k)


def stability_from(log: Log, start_min: float) -> Stability | None:
    """The figures from any start, or None if the log does not cover 15 min from there without a gap."""
    interval_s = _interval_s(log)
    try:
        _require_span(log, interval_s, start_min, start_min, "")
        return _from_start(log, interval_s, start_min)
    except InputError:
        return None


def minutes_seconds(t_s: float) -> str:
    minutes, seconds = divmod(round(abs(t_s)), 60)
    return f"{'−' if t_s < 0 else ''}{minutes}:{seconds:02d}"


def _interval_s(log: Log) -> float:
    if len(log.t_s) < 2:
        raise InputError(f"{log.source} has fewer than two rows; drift needs 15 min of them (OIML 6.5.3).")
    steps_s = np.diff(log.t_s)
    if (back := np.flatnonzero(~(steps_s > 0))).size:
        raise InputError(
            f"{log.source}: the time stands still or goes back after {minutes_seconds(log.t_s[back[0]])}.\n"
            "Keep one run in each log, with each row once and in order."
        )
    interval_s = float(np.median(steps_s))
    if interval_s > SLOWEST_S + _JITTER_S:
        raise InputError(
            f"{log.source} has a row every {interval_s:g} s; drift and instability need one every "
            "10 to 15 s (OIML 6.5.3, 6.6.2).\nRecord it again, at 15 s or faster."
        )
    return interval_s


def _require_span(
    log: Log, interval_s: float, start_min: float, documented_min: float, approach: str
) -> None:
    start_s, end_s = 60 * start_min, log.t_s[-1] + interval_s  # each row stands for one interval
    if log.t_s[0] - interval_s + _slack_s(interval_s) > start_s:
        raise InputError(
            f"{log.source} begins at {minutes_seconds(log.t_s[0])}, after the {approach} time of "
            f"{documented_min:g} min (OIML 6.5.3).\nIts time must count from switching on or from the "
            "change of setpoint: say when its first row was with log_starts_at_min."
        )
    if end_s + _slack_s(interval_s) >= start_s + DRIFT_S:
        return
    if start_min > documented_min:
        raise InputError(
            f"{log.source} ends at {minutes_seconds(end_s)}, while the drift is still over its limit; each "
            f"later start needs 15 min (OIML 6.5.6).\nRecord until it settles, at most until "
            f"{minutes_seconds(120 * documented_min + DRIFT_S)}."
        )
    after_min = math.floor((end_s - start_s) / 6) / 10
    raise InputError(
        f"{log.source} ends {abs(after_min):g} min {'before' if after_min < 0 else 'after'} the {approach} "
        f"time; drift needs 15 min (OIML 6.5.3).\n"
        f"Record until at least {minutes_seconds(start_s + DRIFT_S)}, "
        f"or correct {approach.replace('-', '_')}_min in the job."
    )


def _slack_s(interval_s: float) -> float:
    return min(_JITTER_S, interval_s / 2)


def _from_start(log: Log, interval_s: float, start_min: float) -> Stability:
    start_s = 60 * start_min
    # A microsecond early, for times that were converted from minutes or days.
    edges_s = start_s - 1e-6 + np.array([0, WINDOW_S, 2 * WINDOW_S, DRIFT_S, INSTABILITY_S])
    first, stop = np.searchsorted(log.t_s, edges_s[[0, -1]])
    _require_unbroken(log, int(first), int(stop))
    rows = first + _thinned(log.t_s[first:stop], interval_s)
    t_s, readings_c = log.t_s[rows], log.judged_c[rows]
    windows = np.split(readings_c, np.searchsorted(t_s, edges_s[1:4]))[:3]
    return Stability(log.channel, start_min, t_s, readings_c, tuple(float(w.mean()) for w in windows))


def _thinned(t_s: Array, interval_s: float) -> NDArray[np.intp]:
    """Single rows 10 to 15 s apart: averaging a faster log would flatter the radiator."""
    if interval_s >= FASTEST_S - _JITTER_S:
        return np.arange(len(t_s))
    step_s = interval_s * math.ceil(FASTEST_S / interval_s - 0.05)
    if step_s > SLOWEST_S:
        step_s = (FASTEST_S + SLOWEST_S) / 2
    slots = np.floor((t_s - t_s[0] + interval_s / 2) / step_s)
    return np.flatnonzero(np.diff(slots, prepend=-1))


def _require_unbroken(log: Log, first: int, stop: int) -> None:
    t_s = log.t_s[: stop + 1]
    needed_until_s = log.t_s[min(first, len(t_s) - 1)] + INSTABILITY_S - SLOWEST_S
    gaps = np.flatnonzero((np.diff(t_s) > SLOWEST_S + _JITTER_S) & (t_s[:-1] < needed_until_s))
    if gaps.size:
        before_s, after_s = t_s[gaps[0] : gaps[0] + 2]
        raise InputError(
            f"{log.source} has a gap of {after_s - before_s:.0f} s, from {minutes_seconds(before_s)} to "
            f"{minutes_seconds(after_s)} (t = {before_s:g} to {after_s:g} s); a reading is needed every "
            "10 to 15 s (OIML 6.5.3).\nRecord this mode again."
        )
    for name, readings in (("thermometer", log.thermometer_c), ("reference", log.reference_c)):
        if readings is None:
            continue
        # A pyrometer or a type B couple has no reading until the radiator is hot.
        since = min(first, int(np.isfinite(readings).argmax())) if name == "thermometer" else first
        if (blank := np.flatnonzero(~np.isfinite(readings[since:stop]))).size:
            row = "" if log.rows is None else f", in row {log.rows[since + blank[0]]}"
            raise InputError(
                f"{log.source} has no {name} reading at {minutes_seconds(log.t_s[since + blank[0]])}{row}: "
                "an open channel, an error value or an empty cell, where a reading is needed every 10 to "
                "15 s (OIML 6.5.3).\nCheck the wiring and record this mode again."
            )


def _require_resolution(log: Log, found: Stability) -> None:
    """Refuse readings that all lie on a grid of 0.1 K or coarser."""
    steps_k = _steps_k(log.judged_c[log.t_s <= found.t_s[-1]])
    if len(steps_k) < 2:
        return
    step_k = max(_grid(steps_k), _grid(steps_k * 1.8) / 1.8)  # the log may have been in °F
    if step_k >= _COARSEST_K:
        raise InputError(
            f"{log.source} has a resolution of {step_k:.3g} °C; drift needs better than 1 °C (OIML 6.5.3) "
            "and instability better than 0.1 °C (6.6.2).\nLog more decimals, or log a finer instrument."
        )


def _steps_k(readings_c: Array) -> Array:
    """The differences between neighbours among the values that occur."""
    return np.diff(np.unique(readings_c[np.isfinite(readings_c)].round(6)))


def _grid(steps: Array) -> float:
    """Their greatest common divisor."""
    return int(np.gcd.reduce(np.round(steps / _DUST_K).astype(np.int64))) * _DUST_K


class Settled(NamedTuple):
    """When a radiator had in fact settled. The verdict rests on the documented time, which may be later.

    It is not `exact` where the log shows nothing of the minute before: it may have settled sooner.
    """

    minutes: float
    exact: bool = True


def settled(log: Log, judged: Stability, limits: Limits) -> Settled | None:
    """The earliest start, in whole minutes from the `judged` one, since which the drift is within its limit.

    The last of the approach hides in a 5-min mean, so the instability must be within its limit too, unless
    it never is. None if the log ends before the radiator has settled.
    """
    steady_k = (
        limits.instability_k if not exceeds(judged.instability_k, limits.instability_k) else float("inf")
    )

    def holds(start_min: float) -> bool | None:
        found = stability_from(log, start_min)
        if found is None:
            return None
        return not (exceeds(found.drift_k, limits.drift_k) or exceeds(found.instability_k, steady_k))

    start_min = judged.start_min
    if exceeds(judged.drift_k, limits.drift_k):
        while (later := holds(start_min)) is False:
            start_min += 1
        return Settled(start_min) if later else None
    while start_min >= 1:
        if not (earlier := holds(start_min - 1)):
            return Settled(round(start_min, 6), earlier is not None)
        start_min -= 1
    return Settled(round(start_min, 6))
