"""The calibration that closes a group of samples.

A thermopile's zero follows its case, and the open signal is no measure of it, since a person in view changes
that too. So the standards are read after the samples as well as before, and interpolated in time.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from emisso.emissometer.calibration import Calibration
from emisso.emissometer.checks import judge_check
from emisso.emissometer.corrections import emissivity_of
from emisso.emissometer.rules import Series
from emisso.emissometer.setup import Setup

# A calibration says nothing of the time before it if the last was more than this many lifetimes ago.
_MOST_LIFETIMES = 2
# A zero moves both standards alike. If they part by this many check tolerances, one was another surface.
_MOST_TOLERANCES_APART = 3


@dataclass(frozen=True)
class Closing:
    """`parted` is how much further one standard has moved since the opening than the other, in emissivity.

    It is `doubtful` if that is more than drift explains, and `confirmed` if it has been read twice.
    """

    calibration: Calibration
    parted: float
    doubtful: bool
    confirmed: bool


def wants_closing(setup: Setup) -> bool:
    """False where the paper's rule holds: a reading belongs to the calibration before it."""
    return setup.profile.corrects or bool(setup.plan.corrections.zero_drift)


def latest_closing_s(opening: Calibration, setup: Setup) -> float:
    """The time by which a closing calibration must be complete."""
    return (opening.last.time_s or 0.0) + _MOST_LIFETIMES * setup.plan.rules.calibration_s


def closing_of(series: Sequence[Series], index: int, setup: Setup) -> Closing | None:
    """Of the calibrations in time and before the next sample: the first sound one, else the last doubtful.

    One that failed its check closes nothing.
    """
    opening, found = series[index].calibration, None
    if opening is None or opening.low.displayed or opening.low.time_s is None:
        return None
    for later in series[index + 1 :]:
        closing = later.calibration
        if closing is None or closing.last.time_s is None:
            break
        if closing.last.time_s > latest_closing_s(opening, setup):
            break
        checks = (
            judge_check(one, None, emissivity_of(one, closing, setup), setup) for one in later.first_checks
        )
        if all(check.passed for check in checks):
            low, high = (emissivity_of(one, opening, setup) for one in (closing.low, closing.high))
            parted = abs((high - setup.high.emissivity) - (low - setup.low.emissivity))
            doubtful = round(parted, 10) > _MOST_TOLERANCES_APART * setup.plan.rules.check_tolerance
            found = Closing(closing, parted, doubtful, confirmed=found is not None)
        if later.has_samples or (found and not found.doubtful):
            break
    return found
