"""The check: the low standard, read as a sample."""

from collections.abc import Iterator, Sequence

from emisso.emissometer.readings import Reading
from emisso.emissometer.results import Check, ReadingResult
from emisso.emissometer.setup import Setup


def judge_check(reading: Reading, calibration: int | None, emissivity: float, setup: Setup) -> Check:
    deviation = emissivity - setup.low.emissivity
    passed = round(abs(deviation), 10) <= setup.plan.rules.check_tolerance
    return Check(reading, calibration, emissivity, deviation, passed)


def samples_in_doubt(check: Check, readings: Sequence[ReadingResult]) -> list[str]:
    """The samples that a failed check tells against.

    They are those on its calibration. If there are none, and no new calibration has taken its place, they
    are those on the one before, since the last word on the instrument is then that it was wrong.
    """
    if check.passed:
        return []
    samples = [one for one in readings if one.conversion and one.reading.is_sample]
    number = check.calibration or 0
    replaced = any((one.calibration or 0) > number for one in readings)
    if not replaced:
        number = max((one.calibration or 0 for one in samples), default=0)
    return list(dict.fromkeys(one.reading.target for one in samples if (one.calibration or 0) == number))


def check_warnings(checks: Sequence[Check], readings: Sequence[ReadingResult], setup: Setup) -> Iterator[str]:
    for check in (check for check in checks if not check.passed):
        names = ", ".join(samples_in_doubt(check, readings))
        yield (
            f"{check.reading.place} (check): the low standard read {check.emissivity:.4f}, more than "
            f"{setup.plan.rules.check_tolerance:g} from its {setup.low.emissivity:g}. "
            + (
                f"The readings of {names} are in doubt: calibrate and take them again."
                if names
                else "A new calibration took its place, and no sample rests on it."
            )
        )
