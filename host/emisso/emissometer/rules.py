"""The rules of a session. A live one enforces them; in saved readings each breach is a warning."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import takewhile

from emisso.emissometer.calibration import Calibration
from emisso.emissometer.job import Rules
from emisso.emissometer.readings import CHECK, HIGH, LOW, Reading

# Saved times are commonly rounded to the second.
_CLOCK_SLACK_S = 1.0


@dataclass
class Series:
    """A calibration and the readings that belong to it; those before any calibration have None."""

    calibration: Calibration | None
    readings: list[Reading] = field(default_factory=list)

    @property
    def has_samples(self) -> bool:
        return any(reading.is_sample for reading in self.readings)

    @property
    def first_checks(self) -> list[Reading]:
        """The checks that come before any sample, and so vouch for the calibration itself."""
        return list(takewhile(lambda reading: reading.target == CHECK, self.readings))


def split_by_calibration(readings: Sequence[Reading]) -> tuple[list[Series], list[Reading]]:
    """Give each accepted reading to the latest calibration before it. Also returns unpaired standards."""
    series = [Series(None)]
    unpaired: list[Reading] = []
    pending: dict[str, Reading] = {}
    for reading in readings:
        if reading.rejected:
            continue
        if reading.target not in (LOW, HIGH):
            unpaired += pending.values()
            pending.clear()
            series[-1].readings.append(reading)
            continue
        if reading.target in pending:
            unpaired.append(pending[reading.target])
        pending[reading.target] = reading
        if len(pending) == 2:
            series.append(Series(Calibration(len(series), pending.pop(LOW), pending.pop(HIGH))))
    return series, [*unpaired, *pending.values()]


def reading_breaches(
    reading: Reading, previous: Reading | None, rules: Rules, setpoint_c: float
) -> Iterator[str]:
    """What is wrong with a reading by itself and with its distance from the one before."""
    if reading.hemisphere_c is not None:
        off_k = abs(reading.hemisphere_c - setpoint_c)
        if round(off_k, 6) > rules.hemisphere_tolerance_k:
            yield (
                f"the hemisphere was at {reading.hemisphere_c:.2f} °C, outside "
                f"{setpoint_c:g} ± {rules.hemisphere_tolerance_k:g} °C"
            )
    if reading.exposure_s is not None and reading.exposure_s > rules.exposure_s:
        yield f"the surface was exposed for {reading.exposure_s:.1f} s, more than {rules.exposure_s:g} s"
    # The two sides of a standard may follow each other at once.
    if previous is not None and {reading.target, previous.target} != {LOW, HIGH}:
        gap_s = reading.seconds_since(previous)
        if gap_s is not None and gap_s < rules.interval_s - _CLOCK_SLACK_S:
            yield f"it came {gap_s:.0f} s after the reading before; wait {rules.interval_s:g} s between two"


def calibration_breaches(reading: Reading, calibration: Calibration, rules: Rules) -> Iterator[str]:
    """Why a calibration no longer holds for a reading."""
    age_s = reading.seconds_since(calibration.last)
    if age_s is not None and age_s > rules.calibration_s + _CLOCK_SLACK_S:
        yield (
            f"its calibration was {age_s / 60:.1f} min old; calibrate at least every "
            f"{rules.calibration_s / 60:g} min"
        )
    if reading.converter_c is not None and calibration.last.converter_c is not None:
        moved_k = abs(reading.converter_c - calibration.last.converter_c)
        if moved_k > rules.detector_drift_k:
            yield (
                f"the converter's temperature had moved {moved_k:.1f} K since its calibration, more than "
                f"{rules.detector_drift_k:g} K"
            )


def breaches(readings: Sequence[Reading], rules: Rules, setpoint_c: float) -> list[str]:
    """Every breach among readings in the order of time, but for the outcome of the checks."""
    found: list[tuple[Reading, str]] = []
    for previous, reading in zip([None, *readings], readings, strict=False):
        if not reading.rejected:
            found += [(reading, text) for text in reading_breaches(reading, previous, rules, setpoint_c)]
    series, unpaired = split_by_calibration(readings)
    found += [(reading, "the other standard was not read with it, so it is not used") for reading in unpaired]
    for one in series:
        if one.calibration is not None:
            found += _series_breaches(one.calibration, one.readings, rules)
    found.sort(key=lambda breach: breach[0].number)
    return [f"{reading.place} ({reading.target}): {text}." for reading, text in found]


def _series_breaches(
    calibration: Calibration, readings: Sequence[Reading], rules: Rules
) -> Iterator[tuple[Reading, str]]:
    apart_s = abs(calibration.high.seconds_since(calibration.low) or 0.0)
    if apart_s > rules.calibration_s:
        yield calibration.last, f"the standards of this calibration were read {apart_s / 60:.0f} min apart"
    if readings and readings[0].target != CHECK:
        yield readings[0], "its calibration was not followed by a check on the low standard"
    for reading in readings:
        yield from ((reading, text) for text in calibration_breaches(reading, calibration, rules))
