"""What a live session reads next. It follows from the readings alone, so any session can be resumed."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from emisso.emissometer.calibration import Calibration
from emisso.emissometer.checks import judge_check
from emisso.emissometer.closing import closing_of, latest_closing_s, wants_closing
from emisso.emissometer.corrections import emissivity_of
from emisso.emissometer.readings import CHECK, HIGH, LOW, Reading
from emisso.emissometer.rules import calibration_breaches, split_by_calibration
from emisso.emissometer.setup import Setup

# A countdown and a reading must fit in before the calibration runs out.
_READING_TAKES_S = 10.0


@dataclass(frozen=True)
class Step:
    """The reading that a live session takes next.

    Attributes
    ----------
    target
        As in `Reading`.
    index, count
        It is reading `index` of `count` on that target.
    why
        What called for a new calibration.
    same_spot
        Whether the sample is read at one spot each time.
    surface
        What to present: the target, or the low standard for a check.
    """

    target: str
    index: int = 1
    count: int = 1
    why: str = ""
    same_spot: bool = False

    @property
    def surface(self) -> str:
        return LOW if self.target == CHECK else self.target


def next_step(
    setup: Setup, readings: Sequence[Reading], skipped: Collection[str], since: int, now_s: float
) -> Step | None:
    """None when every sample has its readings, and the standards have closed them.

    Only a calibration after reading `since` can open a group of samples.
    The low standard comes first, since its rise gives the detector's lag for all that follow.
    """
    sample = _next_sample(setup, readings, skipped)
    why_close = _why_close(setup, readings, sample is None, now_s)
    if sample is None and not why_close:
        return None
    current = [reading for reading in readings[since:] if not reading.rejected]
    if current and current[-1].target == LOW:
        fresh = now_s - (current[-1].time_s or 0.0) < setup.plan.rules.calibration_s - _READING_TAKES_S
        return Step(HIGH) if fresh else Step(LOW, why="the high standard did not follow in time")
    if why_close or sample is None:
        return Step(LOW, why=why_close or "")
    series = split_by_calibration(current)[0][-1]
    if series.calibration is None:
        return Step(LOW)
    if why := _why_recalibrate(setup, series.calibration, series.readings, readings[-1], now_s):
        return Step(LOW, why=why)
    return sample if series.readings else Step(CHECK)


def readings_left(setup: Setup, readings: Sequence[Reading], skipped: Collection[str], step: Step) -> int:
    """From `step` on, if none is rejected and the calibration lasts."""
    taken = Counter(reading.target for reading in readings if not reading.rejected)
    samples = sum(
        max(setup.readings_of(name) - taken[name], 0) for name in setup.plan.samples.keys() - skipped
    )
    standards = {LOW: 3, HIGH: 2, CHECK: 1}.get(step.target, 0)
    if not samples:
        return standards - 1  # no check follows the closing pair
    return standards + samples + 2 * wants_closing(setup)


def latest_calibration(readings: Sequence[Reading]) -> Calibration | None:
    return split_by_calibration(readings)[0][-1].calibration


def _why_close(setup: Setup, readings: Sequence[Reading], all_read: bool, now_s: float) -> str | None:
    """Why the latest samples call for the standards now. Midway, the next calibration will close them."""
    series, _ = split_by_calibration(readings)
    index = max((index for index, one in enumerate(series) if one.has_samples), default=0)
    opening = series[index].calibration
    if not wants_closing(setup) or opening is None or now_s > latest_closing_s(opening, setup):
        return None
    closing = closing_of(series, index, setup)
    if closing is None:
        return "the values so far are provisional until the standards close them" if all_read else None
    if closing.doubtful and not closing.confirmed:
        return "one standard has moved further than the other, so it may have been the wrong surface"
    return None


def _next_sample(setup: Setup, readings: Sequence[Reading], skipped: Collection[str]) -> Step | None:
    for name, sample in setup.plan.samples.items():
        taken = sum(reading.target == name and not reading.rejected for reading in readings)
        if name not in skipped and taken < setup.readings_of(name):
            return Step(name, taken + 1, setup.readings_of(name), same_spot=sample.same_spot)
    return None


def _why_recalibrate(
    setup: Setup, calibration: Calibration, since: Sequence[Reading], last: Reading, now_s: float
) -> str | None:
    if since and not judge_check(since[0], None, emissivity_of(since[0], calibration, setup), setup).passed:
        return "the check failed"
    rules = setup.plan.rules
    if now_s + _READING_TAKES_S - (calibration.last.time_s or 0.0) > rules.calibration_s:
        return f"a calibration holds for {rules.calibration_s / 60:g} min"
    return next(calibration_breaches(last, calibration, rules), None)
