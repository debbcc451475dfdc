"""From a job and its readings to a verdict."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from emisso.blackbody import requirements, rules
from emisso.blackbody.budget import correction_budget
from emisso.blackbody.comparison import Comparison, Series, Steps, compare, require_pairs
from emisso.blackbody.conversion import corrected
from emisso.blackbody.drafts import draft_reasons
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.misplaced_files import require_own_files
from emisso.blackbody.readings import Notes, read_comparison, read_log, shown_step
from emisso.blackbody.remarks import job_remarks, mode_remarks
from emisso.blackbody.result import ModeResult, Verification
from emisso.blackbody.stability import Log, Stability, stability
from emisso.errors import InputError
from emisso.files.jobs import load_job
from emisso.uncertainty import rounded

JobSource = VerifyJob | str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Readings:
    """All that was read at one mode. `source` names the pairs in messages."""

    log: Log
    series: Sequence[Series]
    source: str
    notes: Sequence[Notes] = ()


def verify(job: JobSource, *, monte_carlo: bool = False) -> Verification:
    """Calibrate or verify a radiator from its logs, as `emisso verify` does.

    Parameters
    ----------
    job
        A loaded job, or the path of its file.
    monte_carlo
        Whether to check each mode's budget by Monte Carlo.

    Returns
    -------
    Verification
        An unfit radiator is a result, not an error.

    Raises
    ------
    InputError
        If the job or a file is faulty, a file belongs to another mode, or the draft's conditions are not met.

    Notes
    -----
    A mode's correction, in K, is the mean of standard less radiator. The standard's readings first get its
    own corrections, and are converted to the radiator's emissivity setting. The uncertainty is the draft's
    equation 6 with the comparator, the displays' steps d and the laboratory's own terms u::

        U = k √(uA² + (u1² + … + u5²)/3 + Σ d²/12 + Σ u²)

    References
    ----------
    The draft recommendation OIML TC 11/SC 3/N2, whose clause numbers the results give.
    """
    job, source = open_job(job)
    requirements.require_conditions(job, source, job.date or datetime.date.today())
    if ended := ended_by_inspection(job):
        return ended
    requirements.require_modes(job, source)
    for mode in job.modes:
        if mode.log is None or mode.comparison is None:
            raise InputError(
                f"{source}: the mode at {mode.setpoint_c:g} °C has no {'comparison' if mode.log else 'log'}. "
                "Name its file, or measure it live with --port or --sim."
            )
    return evaluate(job, source, [_from_files(job, mode) for mode in job.modes], monte_carlo=monte_carlo)


def open_job(job: JobSource) -> tuple[VerifyJob, str]:
    """The job, and what messages call it."""
    return (job, "the job") if isinstance(job, VerifyJob) else (load_job(job, VerifyJob), str(job))


def ended_by_inspection(job: VerifyJob) -> Verification | None:
    """The outcome, if the radiator failed its inspection: nothing is then measured or heated."""
    checks = tuple(rules.inspection_checks(job))
    if all(check.outcome == "pass" for check in checks):
        return None
    return Verification(job, (), checks, tuple(draft_reasons(job)))


def needs_bench(job: VerifyJob) -> bool:
    """Whether anything is left to measure."""
    return ended_by_inspection(job) is None and not all(mode.log and mode.comparison for mode in job.modes)


def evaluate(job: VerifyJob, source: str, readings: Sequence[Readings], *, monte_carlo: bool) -> Verification:
    """Apply every clause. `readings` are in the order of the job's modes."""
    taken = list(zip(job.modes, readings, strict=True))
    modes = tuple(_mode_result(job, mode, read, monte_carlo) for mode, read in taken)
    checks = (
        *rules.inspection_checks(job),
        *rules.geometry_checks(job),
        *(check for mode in modes for check in rules.mode_checks(job, mode)),
    )
    notes = [note for read in readings for note in read.notes]
    remarks = [remark for note in notes for remark in note.remarks]
    for (mode, read), found in zip(taken, modes, strict=True):
        remarks += mode_remarks(job, mode, found, read.source)
    remarks += job_remarks(job)
    target = next(filter(None, (note.target for note in notes)), None)
    drafts = tuple(draft_reasons(job, modes))
    result = Verification(job, modes, checks, drafts, tuple(dict.fromkeys(remarks)), target)
    if result.fit and result.new_corrections and (missing := requirements.unmeasured_modes(job)):
        raise InputError(
            f"{source}: a correction has changed by more than half the permitted uncertainty, so every "
            f"documented mode needs a new one (OIML 6.7.9).\n"
            f"Add [[modes]] at {requirements.degrees(missing)}."
        )
    return result


def try_files(job: VerifyJob, mode: Mode) -> None:
    """Refuse a mode's files now, if they would be refused once the others have been measured."""
    if mode.log:
        log = read_log(job, mode)[0]
        stability(log, job.limits_at(mode), job.approach_to(mode), calibration=job.kind == "calibration")
    if mode.comparison:
        _compared(job, mode, read_comparison(job, mode)[0], str(mode.comparison))


def _from_files(job: VerifyJob, mode: Mode) -> Readings:
    log, log_notes = read_log(job, mode)
    series, pair_notes = read_comparison(job, mode)
    return Readings(log, series, str(mode.comparison), [log_notes, pair_notes])


def _mode_result(job: VerifyJob, mode: Mode, read: Readings, monte_carlo: bool) -> ModeResult:
    limits, approach = job.limits_at(mode), job.approach_to(mode)
    steadiness = stability(read.log, limits, approach, calibration=job.kind == "calibration")
    comparison = _compared(job, mode, _with_steps(mode, read, steadiness), read.source)
    found = ModeResult(
        setpoint_c=mode.setpoint_c,
        approach=approach,
        setter=mode.setter or f"{mode.setpoint_c:.10g} °C",
        limits=limits,
        documented_correction_k=mode.documented_correction_k,
        standard=job.standard_for(mode),
        log=read.log,
        stability=steadiness,
        comparison=comparison,
        budget=correction_budget(job, mode, comparison, monte_carlo=monte_carlo),
    )
    require_own_files(job, found, read.source)
    if found.at_fixed_point and mode.setter is None:
        # The setter was moved by as much as the thermometer's reading was.
        logged_c = found.logged_thermometer_c
        moved_k = comparison.radiator_c - (mode.setpoint_c if logged_c is None else logged_c)
        places = len(rounded(0, found.U_k)[1].partition(".")[2])
        return replace(found, setter=f"{mode.setpoint_c + moved_k:.{max(places, 2)}f} °C")
    return found


def _compared(job: VerifyJob, mode: Mode, series: Sequence[Series], source: str) -> Comparison:
    require_pairs(series, source)
    requirements.require_sights(job, mode, [one.sight for one in series], source)
    return compare([corrected(job, mode, one, source) for one in series], mode.setpoint_c)


def _with_steps(mode: Mode, read: Readings, steadiness: Stability) -> Sequence[Series]:
    """Pairs taken live have no written digits, but a live log of the same display shows its step."""
    if all(one.steps for one in read.series):
        return read.series
    columns = zip(*(pair for one in read.series for pair in one.pairs), strict=True)
    rows = np.searchsorted(read.log.t_s, steadiness.t_s)
    steps = [
        shown_step([*paired_c, *(() if mode.log or logged_c is None else logged_c[rows])])
        for paired_c, logged_c in zip(columns, (read.log.reference_c, read.log.thermometer_c), strict=True)
    ]
    return [replace(one, steps=Steps(*steps)) for one in read.series]
