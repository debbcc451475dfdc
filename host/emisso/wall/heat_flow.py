"""A wall's U-value from a heat-flow meter's log, by the average method of ISO 9869-1."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from emisso.errors import InputError
from emisso.uncertainty import Array, Input, Part
from emisso.wall import meter
from emisso.wall.flux_log import DAY_H, FluxLog, read_flux_log
from emisso.wall.jobs import HeatFlowJob
from emisso.wall.meter import LEAST_DAYS
from emisso.wall.storage import StoredHeat, stored_heat

TOLERANCE = 0.05
# What ISO 9869-1 expects of stored heat in a complete test, taken as a half-width.
_STORAGE = 0.10


@dataclass(frozen=True)
class CompletionTest:
    """`value` is None where the log is too short for the test."""

    name: str
    value: float | None
    limit: float
    passed: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class HeatFlowResult(meter.MeterResult):
    """A `WallResult` by the average method of ISO 9869-1.

    Attributes
    ----------
    resistance, total_resistance
        From surface to surface, and from air to air, in m² K/W.
    log
        The rows that were used.
    running_u
        The U-value in W/(m² K), had the test ended at each row.
    tests
        The standard's tests of whether the log is long enough.
    complete
        Whether all of them are passed.
    stored_heat
        The estimate of the heat that the wall stored or gave up.
    corrected_u_value
        The U-value with that heat taken off the flux, where the job's layers say how much it is.
    """

    analysis: ClassVar[str] = "average"
    running_u: Array
    tests: tuple[CompletionTest, ...]
    stored_heat: StoredHeat | None = None
    corrected_u_value: float | None = None

    @property
    def complete(self) -> bool:
        return all(test.passed for test in self.tests)


def by_heat_flow(job: HeatFlowJob) -> HeatFlowResult:
    log = read_flux_log(job)
    _check_signs(log, job)
    stored = stored_heat(log, job)
    tests = _completion_tests(log, stored)
    flux, added = float(log.flux_w_m2.mean()), meter.added_resistance(job)
    inputs = {
        "flux": Input(flux, parts=meter.meter_parts(job, abs(flux)), unit="W/m²"),
        **meter.sensor_inputs(log, job),
    }
    # The conventional surface resistances store nothing.
    wall_share = log.resistance() / (log.resistance() + added)
    storage = Part.from_half_width(
        wall_share * _storage_half_width(log, tests, stored), note="ISO 9869-1, or what the log shows"
    )
    u_value, resistance, total = meter.budgets(
        lambda flux, inside_c, outside_c: (inside_c - outside_c) / flux,
        inputs,
        job,
        {"heat_storage": storage},
    )
    with np.errstate(all="ignore"):
        running_u = 1 / (np.cumsum(log.inside_c - log.outside_c) / np.cumsum(log.flux_w_m2) + added)
    corrected = None
    if stored.excess is not None and stored.excess < 1:
        corrected = 1 / (log.resistance() / (1 - stored.excess) + added)
    return HeatFlowResult(
        name=job.name,
        u_value=u_value,
        resistance=resistance,
        total_resistance=total,
        log=log,
        running_u=running_u,
        tests=tests,
        stored_heat=stored,
        corrected_u_value=corrected,
        notes=(*log.notes, _capacity_note(stored, job), *meter.meter_notes(job)),
        warnings=(
            *log.warnings,
            *_incompleteness(tests),
            *_storage_doubts(stored, tests[-1], wall_share, u_value.row("influences", "heat_storage").u),
            *meter.meter_doubts(log, job, resistance),
            *u_value.warnings,
        ),
        labels=meter.LABELS,
    )


def _check_signs(log: FluxLog, job: HeatFlowJob) -> None:
    flux, difference_k = log.flux_w_m2.mean(), log.difference_k
    if abs(difference_k) < 0.05:
        raise InputError(
            f"{job.log}: the indoor and outdoor temperatures are equal on average, so they show no U-value. "
            "Check columns.inside and columns.outside, or measure in colder weather."
        )
    if abs(flux) < 1e-6:
        raise InputError(f"{job.log}: the mean heat flux is zero. Check columns.flux and the meter's leads.")
    if flux * difference_k < 0:
        raise InputError(
            f"{job.log} gives a negative U-value: the mean flux is {flux:.3g} W/m² outwards, "
            f"while inside less outside is {difference_k:.3g} K. "
            "Check that those two columns are not swapped; if the meter faced the other way, "
            f"set reverse_flux = {str(not job.reverse_flux).lower()}. "
            'In mild weather stored heat can do this too, which analysis = "dynamic" allows for.'
        )


def _completion_tests(log: FluxLog, stored: StoredHeat) -> tuple[CompletionTest, ...]:
    def within(name: str, deviation: float) -> CompletionTest:
        if log.days < 2 or not np.isfinite(deviation):
            return CompletionTest(name, None, TOLERANCE, False)
        return CompletionTest(name, deviation, TOLERANCE, deviation <= TOLERANCE)

    def agreement(name: str, first: float, second: float, scale: float) -> CompletionTest:
        return within(name, abs((first - second) / scale) if scale else np.nan)

    whole, span = log.resistance(), 2 * log.days // 3
    earlier, first, last = (
        log.resistance(0, log.days - 1),
        log.resistance(0, span),
        log.resistance(log.days - span),
    )
    # A few lost rows do not shorten a test, but a long gap does.
    hours = log.duration_h if log.logged_h >= (1 - TOLERANCE) * log.duration_h else log.logged_h
    return (
        CompletionTest("duration_h", hours, LEAST_DAYS * DAY_H, round(hours, 3) >= LEAST_DAYS * DAY_H),
        agreement("last_day", whole, earlier, earlier),
        agreement("two_thirds", first, last, (first + last) / 2),
        within("stored_heat", stored.change),
    )


def _storage_half_width(log: FluxLog, tests: tuple[CompletionTest, ...], stored: StoredHeat) -> float:
    """The weather before the test shows in the two comparisons, and a drift during it in the temperatures."""
    unsettled = max(test.value or 0.0 for test in tests[1:3])
    unlogged = max(1 - log.logged_h / log.duration_h, 0)  # what the wall took up in a gap comes out later
    return max(_STORAGE, math.hypot(unsettled, stored.error, unlogged))


def _capacity_note(stored: StoredHeat, job: HeatFlowJob) -> str:
    size = f"{stored.capacity_kj_m2k:.0f} kJ/(m²K)"
    if job.layers or job.heat_capacity_kj_m2k:
        return f"The stored heat is estimated with the job's heat capacity, {size}."
    return (
        f"The stored heat is estimated for a heavy wall, {size}. Give heat_capacity_kj_m2k or layers for "
        "yours."
    )


def _incompleteness(tests: tuple[CompletionTest, ...]) -> Iterator[str]:
    duration, *shares = tests
    reasons = [] if duration.passed else [f"it counts {duration.value:.1f} h, and needs {duration.limit:g} h"]
    texts = (
        "R moved by {} in the last 24 h",
        "its two thirds differ by {}",
        "the heat stored in the wall changed by {} of the heat that passed",
    )
    for test, text in zip(shares, texts, strict=True):
        if test.value is not None and not test.passed:
            reasons.append(text.format(f"{100 * test.value:.1f} %") + f" ({100 * TOLERANCE:g} % is allowed)")
        elif test.value is None and duration.passed:
            reasons.append("whole days have no readings")
    if reasons:
        yield (
            f"The test is incomplete by ISO 9869-1: {'; '.join(dict.fromkeys(reasons))}. "
            'Go on logging for whole days, or set analysis = "dynamic".'
        )


def _storage_doubts(stored: StoredHeat, test: CompletionTest, wall_share: float, u: float) -> Iterator[str]:
    error = stored.error * wall_share
    if error > _STORAGE and test.value is not None:
        yield (
            f"From the first day to the last it changed by {stored.inside_change_k:+z.1f} K inside and "
            f"{stored.outside_change_k:+z.1f} K outside, so stored heat may put U off by {100 * error:.0f} %."
        )
    if error > max(2 * u, TOLERANCE):
        yield (
            f"influences.heat_storage allows for less than the {100 * error:.0f} % that this log's "
            "temperatures make possible. Leave it out, or give the wall's layers."
        )
