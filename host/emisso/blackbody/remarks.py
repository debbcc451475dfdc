"""What the procedure takes for granted, checked where the job and the readings allow. None of it rejects."""

import math
import statistics
from collections.abc import Iterator
from pathlib import PurePath

import numpy as np

from emisso.blackbody.budget import display_steps, stated_steps
from emisso.blackbody.checks import exceeds
from emisso.blackbody.comparison import BANDS_ABOVE_C, Series, far_from
from emisso.blackbody.conversion import beyond_table_k, corrections_at, settings_at
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.result import ModeResult
from emisso.blackbody.stability import SLOWEST_S
from emisso.particulars.keys import date_warnings
from emisso.uncertainty import coverage_factor
from emisso.uncertainty.quantity import MANY_DOF, to_places

_WARM_START_K = 30.0
_ARRIVED_K = 1.0
# A share of U that its two printed digits can show.
_MATTERS = 0.05
# In standard deviations: chance gives as much in fewer than one series in a thousand.
_BEYOND_CHANCE = 6.0
# Paints reach 0.98 at best; a radiator documented above that is a cavity.
_BEST_PAINT = 0.98


def job_remarks(job: VerifyJob) -> Iterator[str]:
    yield from date_warnings(job.date, job.certificate)
    for reference in job.references:
        if reference.kind == "other" and reference.half_width_k:
            yield (
                f'The uncertainty of "{reference.name}" is not in U, as its kind is "other". If it bears on '
                "the correction, move it to u_k of each mode."
            )
    dew_c = _dew_point_c(job.room.temperature_c, job.room.humidity_percent)
    if job.radiator.range_c[0] < dew_c and not job.radiator.purged:
        yield (
            f"Below {dew_c:.0f} °C, the room's dew point, dew or frost can change the radiator's emissivity. "
            "If dry gas kept it clear, say so with radiator.purged = true."
        )


def mode_remarks(job: VerifyJob, mode: Mode, found: ModeResult, source: str) -> Iterator[str]:
    """`source` names the pairs."""
    at, source = f"At {mode.setpoint_c:g} °C", _name(source)
    yield from _monte_carlo(found)
    for remarks in (
        _approach(job, found),
        _pairs(job, mode, found, source),
        _agreement(found, source),
        _resolution(job, mode, found, source),
        _conversion(job, mode, found),
        _coverage(job, found),
    ):
        yield from (f"{at} {remark}" for remark in remarks)
    yield from _instruments(job, mode)


def _name(source: str) -> str:
    """Remarks are printed on the documents, where the laboratory's folders have no place."""
    return PurePath(source).name


def _dew_point_c(air_c: float, humidity_percent: float) -> float:
    """Magnus's formula over water, with the constants of Sonntag (1990)."""
    gamma = math.log(max(humidity_percent, 0.01) / 100) + 17.62 * air_c / (243.12 + air_c)
    return 243.12 * gamma / (17.62 - gamma)


def _approach(job: VerifyJob, found: ModeResult) -> Iterator[str]:
    log = found.log
    if log.thermometer_c is None or log.t_s[0] > SLOWEST_S:
        return
    first_c = float(log.thermometer_c[0])
    if found.approach == "warm-up" and abs(first_c - job.room.temperature_c) > _WARM_START_K:
        yield f"the warm-up's log begins at {first_c:.0f} °C, not at room temperature (OIML 6.5.9)."
    elif found.approach == "transition" and abs(first_c - found.setpoint_c) < _ARRIVED_K:
        yield "the log shows no transition. If it began late, give log_starts_at_min (OIML 6.5.8)."


def _pairs(job: VerifyJob, mode: Mode, found: ModeResult, source: str) -> Iterator[str]:
    comparison = found.comparison
    both_c = [pair for one in comparison.series for pair in zip(one.standards_c, one.pairs, strict=True)]
    if far := [pair for standard_c, pair in both_c if far_from(standard_c, pair.radiator_c)]:
        yield (
            f"the standard read {far[0].standard_c:.1f} °C and the radiator {far[0].radiator_c:.1f} °C, "
            "further apart than a thermometer's error explains. Check the standard's readings and their unit."
        )
    pairs = set(comparison.pairs)
    if len(pairs) > 2 and all(pair.standard_c == pair.radiator_c for pair in pairs):
        yield f"both columns of {source} hold the same readings. Check that one is not a copy of the other."
    for series in comparison.series:
        yield from _scatter(found, series, max(display_steps(job, mode, comparison)), source)
    if (
        not found.at_fixed_point
        and abs(comparison.radiator_c - found.setpoint_c) > found.limits.uncertainty_k
    ):
        yield (
            f"the radiator's thermometer reads {to_places(comparison.radiator_c, 2)} °C, not its setpoint. "
            "Add the correction to the reading, never to the setpoint."
        )


def _scatter(found: ModeResult, series: Series, step_k: float, source: str) -> Iterator[str]:
    """uA takes the differences for independent draws of one quantity."""
    differences_k = np.array(series.differences_k)
    count, floor_k = len(differences_k), step_k / 2
    worst = int(np.abs(differences_k - np.median(differences_k)).argmax())
    others_k = np.delete(differences_k, worst)
    off_k = differences_k[worst] - others_k.mean()
    if abs(off_k) > max(_BEYOND_CHANCE * max(others_k.std(ddof=1), floor_k), _MATTERS * count * found.U_k):
        yield (
            f"pair {worst + 1} of {source} ({series.sight}) is {abs(off_k):.2f} K from the others. It is "
            f"kept, and moves their correction by {off_k / count:+.3f} K: check it for a slip."
        )
    halves_k = np.array_split(differences_k, 2)
    change_k = halves_k[1].mean() - halves_k[0].mean()
    chance_k = math.sqrt(sum(max(half.var(ddof=1), floor_k**2) / len(half) for half in halves_k))
    # A steady ramp over ten pairs puts its halves five of these deviations apart.
    if abs(change_k) > max(4.5 * chance_k, found.limits.drift_k, found.U_k / 2):
        yield (
            f"the differences in {source} ({series.sight}) move by {change_k:+.2f} K from their first half "
            "to their second, which uA understates. Let both instruments settle, and compare them again."
        )


def _agreement(found: ModeResult, source: str) -> Iterator[str]:
    """A steady log and the pairs describe one state of the radiator."""
    log, comparison = found.log, found.comparison
    if exceeds(found.drift_k, found.limits.drift_k):
        return
    slack_k = found.U_k + found.limits.drift_k + found.limits.instability_k
    thermometer_c = found.logged_thermometer_c
    if thermometer_c is None:
        thermometer_c = found.setpoint_c if found.at_fixed_point else comparison.radiator_c
    if not found.at_fixed_point and abs(thermometer_c - comparison.radiator_c) > slack_k:
        yield (
            f"the thermometer reads {to_places(thermometer_c, 2)} °C in {_name(log.source)}, but "
            f"{to_places(comparison.radiator_c, 2)} °C in {source}. Check that both were taken at one "
            "setting."
        )
    if log.reference_c is None:
        return
    # The log may hold any one sight, as it was read or corrected already.
    paired_k = [
        standard_c - one.radiator_c
        for one in comparison.series
        for standard_c in (one.read_c, one.standard_c)
    ]
    logged_k = found.stability.mean_c - thermometer_c
    if not min(paired_k) - slack_k <= logged_k <= max(paired_k) + slack_k:
        yield (
            f"the reference in {_name(log.source)} implies a correction of {logged_k:+.2f} K, but "
            f"{source} gives {to_places(found.correction_k, 2, sign=True)} K, which is used. Find out which "
            "is wrong."
        )


def _resolution(job: VerifyJob, mode: Mode, found: ModeResult, source: str) -> Iterator[str]:
    columns = zip(*found.comparison.pairs, strict=True)
    displays = [("the standard", "the reference"), ("the radiator", "the radiator")]
    stated_k, warned = stated_steps(job, mode), False
    for (name, owner), stated, shown, readings in zip(
        displays, stated_k, found.comparison.shown_steps, columns, strict=True
    ):
        # A share of the variance moves U by half as much.
        matters = (shown**2 - (stated or 0) ** 2) / 12 > 2 * _MATTERS * found.budget.u**2
        if matters and stated is None:
            warned = True
            yield (
                f"{source} shows {name} in steps of {shown:.3g} K, which U takes for its resolution. If a "
                f"spreadsheet dropped zeros, or to confirm it, give {owner} its resolution_k."
            )
        elif matters and stated and len(set(readings)) > 1:
            yield (
                f"{source} shows {name} in steps of {shown:.3g} K, but U counts the job's resolution_k of "
                f"{stated:g} K. If the readings were rounded when saved, give that step."
            )
    if None in stated_k and not warned and all(len(set(one.pairs)) == 1 for one in found.comparison.series):
        yield (
            f"the pairs in {source} never change, so only their digits tell the displays' resolution. "
            "Give the radiator and the reference their resolution_k."
        )


def _conversion(job: VerifyJob, mode: Mode, found: ModeResult) -> Iterator[str]:
    for series in found.comparison.series:
        table = corrections_at(job, mode, series.sight)
        if table and beyond_table_k(table, series.read_c) > 0:
            yield (
                f"the standard read {to_places(series.read_c, 2)} °C, outside its corrections from "
                f"{table[0][0]:g} to {table[-1][0]:g} °C. The nearest of them is used."
            )
    documented, standard = job.radiator.documented, found.standard
    plate = documented.large_surface or (documented.emissivity or 1) <= _BEST_PAINT
    stated = job.radiator.emissivity_setting or (standard and standard.emissivity_setting)
    towards_room = found.correction_k * (found.setpoint_c - job.room.temperature_c) < 0
    if plate and not stated and towards_room and abs(found.correction_k) > found.limits.uncertainty_k:
        yield (
            "the correction is like that of a plate whose display assumes an emissivity under 1. If it does, "
            "give radiator.emissivity_setting; if not, give it as 1."
        )
    if settings_at(job, mode) and found.log.reference_c is not None:
        gain = statistics.fmean(series.gain for series in found.comparison.series)
        for name, value_k, limit_k in (
            ("drift", found.drift_k, found.limits.drift_k),
            ("instability", found.instability_k, found.limits.instability_k),
        ):
            if exceeds(value_k, limit_k) != exceeds(gain * value_k, limit_k):
                yield (
                    f"the {name} is judged as the reference logged it. At the radiator's emissivity setting "
                    f"it would be {gain * value_k:.3f} K, on the other side of its limit. Log it again with "
                    "the reference at that setting."
                )


def _instruments(job: VerifyJob, mode: Mode) -> Iterator[str]:
    standard, comparator = job.standard_for(mode), job.comparator_for(mode)
    if comparator and comparator.half_width_k is None:
        yield (
            f'"{comparator.name}" has no uncertainty, so U lacks the comparator\'s share. Give it limit_k or '
            "expanded_uncertainty_k, or limit_k = 0 if the standard's includes it."
        )
    elif comparator and mode.comparator is None and len({c.half_width_k for c in job.comparators}) > 1:
        yield (f'Where a mode names no comparator, U counts the least certain one, "{comparator.name}".')
    if settings_at(job, mode) is None:
        return
    if job.radiator.emissivity_setting is None:
        yield "radiator.emissivity_setting is not given, so the standard's readings are converted to 1."
    elif standard is None or (standard.kind == "pyrometer" and standard.emissivity_setting is None):
        yield "The standard is taken to be set to an emissivity of 1. Give it its emissivity_setting."


def _coverage(job: VerifyJob, found: ModeResult) -> Iterator[str]:
    dof = found.budget.dof  # with many, k is as good as that of the draft, and SciPy need not be loaded
    needed = coverage_factor(dof, job.confidence) if dof <= MANY_DOF else 0.0
    if needed > job.coverage_factor * (1 + _MATTERS):
        yield (
            f"the scatter of a few pairs dominates U: {job.confidence * 100:g} % needs k = {needed:.2f}, "
            f"not the {job.coverage_factor} of OIML 6.8.3. Take more pairs."
        )
    sights = [series.sight for series in found.comparison.series]
    if found.setpoint_c > BANDS_ABOVE_C:
        if len({sight.location for sight in sights}) > 1:
            yield "the locations are averaged; their spread counts only up to 300 °C (OIML 6.8.2)."
    elif len({sight.band_um for sight in sights}) > 1 and found.comparison.angles_k is None:
        yield "the bands are averaged; their spread counts only above 300 °C (OIML 6.8.2)."


def _monte_carlo(found: ModeResult) -> Iterator[str]:
    drawn = found.budget.monte_carlo
    if drawn and not drawn.linear_valid:
        narrower = drawn.interval[1] - drawn.interval[0] <= 2 * found.U_k
        yield (
            f"Monte Carlo gives a {'narrower' if narrower else 'wider'} coverage interval than ±U. "
            "The verdict and the certificate keep to U, which OIML 6.8.3 prescribes."
        )
    if drawn and not drawn.converged:
        yield f"At {found.setpoint_c:g} °C Monte Carlo had not settled after {drawn.draws:,} draws."
