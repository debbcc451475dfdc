"""Accepts or rejects each record of a live session, and ends a session that gets nowhere."""

from dataclasses import replace

from emisso.emissometer.calibration import standards_problem
from emisso.emissometer.checks import judge_check
from emisso.emissometer.corrections import emissivity_of
from emisso.emissometer.evaluation import PLAUSIBLE_RANGE
from emisso.emissometer.journal import Journal
from emisso.emissometer.readings import CHECK, HIGH, LOW, Reading
from emisso.emissometer.reduction import HARDWARE_FAULTS, reduce_record
from emisso.emissometer.rules import calibration_breaches, reading_breaches
from emisso.emissometer.schedule import latest_calibration
from emisso.errors import InputError, InstrumentError
from emisso.instrument.thermopile import Record
from emisso.live import Bench, Taken

_MOST_REJECTIONS = 5
_MOST_FAILED_CALIBRATIONS = 3
_BLACK = 0.99


class Acceptance:
    """`noise_uv` is the thermopile's noise in the latest record."""

    def __init__(self, journal: Journal, bench: Bench) -> None:
        self.noise_uv = 0.0
        self._journal = journal
        self._setup = journal.setup
        self._bench = bench
        self._rejections = 0
        self._failed_calibrations = 0

    def keep(self, target: str, record: Record, time_s: float) -> None:
        """Store a reading, and only then tell the operator of it."""
        readings = self._journal.readings
        mirror = next((one for one in reversed(readings) if one.target == LOW and not one.rejected), None)
        blank = Reading(len(readings) + 1, target, 0.0, time_s=round(time_s, 3))
        may_be_black = target == HIGH and self._setup.high.emissivity >= _BLACK
        previous = next((one for one in reversed(readings) if not one.rejected), None)
        reading, fit = reduce_record(record, blank, mirror, previous, may_be_black=may_be_black)
        if fit:
            self.noise_uv = min(fit.noise_uv, fit.misfit_uv)

        emissivity = wrong_standards = None
        if not reading.rejected:
            emissivity, breach = self._judge(reading, record)
            if mirror and target == HIGH and not breach:
                inverted = self._setup.plan.standards.inverted
                wrong_standards = standards_problem(
                    mirror, reading, self._setup.conditions, inverted=inverted
                )
            reading = replace(reading, rejected=breach or wrong_standards)
        self._journal.add_reading(reading, record)
        self._acknowledge(reading, emissivity)

        if mirror and wrong_standards:
            self.reject(mirror, "its calibration failed", time_s)
            self._count_wrong_standards(wrong_standards)
        elif target == CHECK and emissivity is not None and not reading.rejected:
            self._count_check(reading, emissivity)
        self._count_rejection(reading, record)

    def reject(self, reading: Reading, reason: str, time_s: float) -> None:
        """Reject a reading that had been accepted."""
        self._journal.reject(time_s, reading, reason)
        self._acknowledge(replace(reading, rejected=reason), None)

    def _acknowledge(self, reading: Reading, emissivity: float | None) -> None:
        if reading.rejected:
            outcome = f"rejected: {reading.rejected}"
        else:
            outcome = f"{reading.value:8.1f} µV  {reading.hemisphere_c:6.2f} °C"
            outcome += "" if emissivity is None else f"  ε = {emissivity:.4f}"
        text = f"{reading.number:3}  {reading.target:16} {outcome}"
        self._bench.emit(Taken(text, bool(reading.rejected), reading, emissivity))

    def _judge(self, reading: Reading, record: Record) -> tuple[float | None, str | None]:
        """A reading's emissivity, unless it is a standard's, and the first rule that it breaks."""
        rules, setpoint_c = self._setup.plan.rules, self._setup.conditions.hemisphere_c
        problems: list[str] = []
        for extreme_c in (record.hemisphere_min_c, record.hemisphere_max_c):
            problems += reading_breaches(replace(reading, hemisphere_c=extreme_c), None, rules, setpoint_c)
        calibration, emissivity = latest_calibration(self._journal.readings), None
        if calibration and reading.target not in (LOW, HIGH):
            emissivity = emissivity_of(reading, calibration, self._setup)
            problems += calibration_breaches(reading, calibration, rules)
            if not PLAUSIBLE_RANGE[0] <= emissivity <= PLAUSIBLE_RANGE[1]:
                problems.append(f"an emissivity of {emissivity:.3g} cannot be: is the surface hot or cold?")
        return emissivity, next(iter(problems), None)

    def _count_wrong_standards(self, problem: str) -> None:
        self._failed_calibrations += 1
        if self._failed_calibrations >= _MOST_FAILED_CALIBRATIONS:
            raise InputError(
                f"The calibration failed {self._failed_calibrations} times: {problem}. Present the mirror as "
                "the low standard, and the black surface as the high one."
            )

    def _count_check(self, reading: Reading, emissivity: float) -> None:
        check = judge_check(reading, None, emissivity, self._setup)
        self._failed_calibrations = 0 if check.passed else self._failed_calibrations + 1
        if self._failed_calibrations >= _MOST_FAILED_CALIBRATIONS:
            raise InstrumentError(
                f"The calibration failed {self._failed_calibrations} times: the last check was off by "
                f"{check.deviation:+.4f}. Clean the standards, keep draughts away, and let the standards "
                "and the detector's case reach a steady temperature."
            )

    def _count_rejection(self, reading: Reading, record: Record) -> None:
        if any(flag in record.flags for flag in HARDWARE_FAULTS):
            raise InstrumentError(
                f"{reading.place} failed: {reading.rejected}. Check its wiring with `emisso selftest`."
            )
        self._rejections = self._rejections + 1 if reading.rejected else 0
        if self._rejections >= _MOST_REJECTIONS:
            raise InstrumentError(
                f"{self._rejections} readings in a row were rejected. The last: {reading.rejected}. "
                "Remove the cause, or check the instrument with `emisso selftest`."
            )
