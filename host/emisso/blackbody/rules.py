"""The clauses that judge the radiator."""

from collections.abc import Iterator
from typing import Literal

from emisso.blackbody.checks import Check, exceeds, telling_apart
from emisso.blackbody.job import VerifyJob
from emisso.blackbody.result import ModeResult

_GEOMETRY_PERCENT = 5.0


def inspection_checks(job: VerifyJob) -> Iterator[Check]:
    inspection, automatic = job.inspection, job.radiator.automatic_control
    for clause, subject, passed, defect in (
        ("3.1.3", "controlled automatically", automatic, "The radiator has no automatic temperature control"),
        ("6.2.2", "complete", inspection.complete, "The radiator's set is incomplete"),
        ("6.2.3", "safe", inspection.safe, "The radiator does not meet its safety requirements"),
        ("6.2.4, 6.2.5", "undamaged", inspection.undamaged, "The radiator is damaged"),
        ("6.3.2", "working", inspection.works, "The trial run found a defect"),
    ):
        if passed is None:
            continue
        text = f"The radiator is {subject}." if passed else f"{defect}, which ends the procedure."
        yield Check(clause, subject, "pass" if passed else "fail", text)


def geometry_checks(job: VerifyJob) -> Iterator[Check]:
    if job.geometry is None or not job.tests_geometry:
        return
    documented = job.radiator.documented
    for subject, measured_mm, documented_mm in (
        ("aperture", job.geometry.aperture_mm, documented.aperture_mm),
        ("depth", job.geometry.depth_mm, documented.depth_mm),
    ):
        if documented_mm is None:
            continue
        off_mm, allowed_mm = measured_mm - documented_mm, documented_mm * _GEOMETRY_PERCENT / 100
        beyond = exceeds(abs(off_mm), allowed_mm)
        text = (
            f"The {subject} is {measured_mm:g} mm, {'beyond' if beyond else 'within'} ±5 % of the documented "
            f"{documented_mm:g} mm.{' Amend the documentation.' if beyond else ''}"
        )
        outcome: Literal["advice", "pass"] = "advice" if beyond else "pass"
        yield Check("6.4.2", f"{subject} deviation", outcome, text, None, off_mm, allowed_mm, "mm")


def mode_checks(job: VerifyJob, mode: ModeResult) -> Iterator[Check]:
    limits = mode.limits
    yield from _drift_checks(job, mode)
    yield _check(mode, "6.6.4", "instability", mode.instability_k, limits.instability_k, "the documented")
    half, twice = limits.uncertainty_k / 2, limits.uncertainty_k * 2
    permitted = "the permitted uncertainty,"
    if job.kind == "calibration":
        advice = "Apply it to the readings."
        yield _check(mode, "6.7.8", "correction", mode.correction_k, half, f"half {permitted}", advice)
    else:
        change_k = mode.correction_k - mode.documented_correction_k
        advice = "New corrections hold at every mode."
        yield _check(mode, "6.7.9", "change of correction", change_k, half, f"half {permitted}", advice)
        yield _check(mode, "6.7.11", "correction", mode.correction_k, twice, f"twice {permitted}")
        yield from _sight_checks(mode, twice, f"twice {permitted}")
    yield _check(mode, "6.8.4", "expanded uncertainty", mode.U_k, limits.uncertainty_k, "the documented")


def _sight_checks(mode: ModeResult, limit_k: float, limit_name: str) -> Iterator[Check]:
    """6.7.12, 6.7.16 and 6.7.17 repeat 6.7.11 at each sight. Listed are all that fail, or else the worst."""
    series = mode.comparison.series
    if len(series) > 1:
        failed = [one for one in series if exceeds(abs(one.correction_k), limit_k)]
        for one in failed or [max(series, key=lambda one: abs(one.correction_k))]:
            yield _check(mode, "6.7.11", f"correction ({one.sight})", one.correction_k, limit_k, limit_name)


def _drift_checks(job: VerifyJob, mode: ModeResult) -> Iterator[Check]:
    limits = mode.limits
    clause = "6.5.5" if job.kind == "verification" else "6.5.7"
    after = f" after {mode.settling_min:g} min"
    yield _check(mode, clause, "drift", mode.drift_k, limits.drift_k, "the documented", when=after)
    if mode.settling_min > limits.time_min and not exceeds(mode.drift_k, limits.drift_k):
        subject = f"{mode.approach} time"
        text = (
            f"At {mode.setpoint_c:g} °C the {subject} is {mode.settling_min:g} min, not the documented "
            f"{limits.time_min:g} min. Amend the documentation."
        )
        yield Check(
            "6.5.6", subject, "advice", text, mode.setpoint_c, mode.settling_min, limits.time_min, "min"
        )


def _check(
    mode: ModeResult,
    clause: str,
    subject: str,
    value_k: float,
    limit_k: float,
    limit_name: str,
    advice: str = "",
    when: str = "",
) -> Check:
    """A magnitude against its limit. With `advice`, passing the limit does not reject."""
    over = exceeds(abs(value_k), limit_k)
    text = (
        f"At {mode.setpoint_c:g} °C the {subject}{when} is {telling_apart(value_k, limit_k)} K, "
        f"{'over' if over else 'within'} {limit_name} {limit_k:g} K. {advice if over else ''}"
    )
    outcome: Literal["pass", "advice", "fail"] = "pass" if not over else "advice" if advice else "fail"
    return Check(clause, subject, outcome, text.rstrip(), mode.setpoint_c, value_k, limit_k, "K")
