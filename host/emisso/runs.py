"""The live procedures from start to filed report, as every front end calls them.

Each function takes a bench from `emisso.live.open_bench` and an open lab book, and these keywords:

- `resume`, `session`: go on with the latest interrupted session, or with the one of that number.
- `out`, `overwrite`: the folder for the report. It is checked before the first reading, and remembered for a
  resumed run; the caller saves the report there.

The heater is off when it returns or raises. A stop raises InputError, InstrumentError or KeyboardInterrupt,
and loses no reading.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Unpack

from emisso.errors import EmissoError
from emisso.files.output import check_folder
from emisso.labbook import LabBook
from emisso.live import Bench, Notice
from emisso.live.journal import Destination
from emisso.live.procedure import Procedure
from emisso.particulars import Certificate, ReportParticulars, using_register
from emisso.reports.issuing import file_report, require_unused
from emisso.reports.paper import try_logo
from emisso.reports.report import Report

if TYPE_CHECKING:
    from emisso.blackbody.evaluation import JobSource
    from emisso.characterize import Work
    from emisso.emissometer import Setup
    from emisso.thermometer import CalibrateJob

__all__ = ["Issued", "run_calibrate", "run_characterize", "run_measure", "run_verify"]

R = TypeVar("R")


class RunOptions(TypedDict, total=False):
    resume: bool
    session: int | None
    out: str | PathLike[str] | None
    overwrite: bool


@dataclass(frozen=True)
class Issued:
    """A live run's report, which is in the lab book.

    Attributes
    ----------
    report
        It has not been saved to a folder.
    session
        Its number in the book.
    out, overwrite
        The folder that was asked for it, if any, and whether files there may be replaced.
    """

    report: Report
    session: int
    out: Path | None
    overwrite: bool


def run_measure(setup: Setup | None, bench: Bench, book: LabBook, **options: Unpack[RunOptions]) -> Issued:
    """Calibrate the emissometer and measure a plan's samples, as `emisso measure` does.

    Parameters
    ----------
    setup
        From `emisso.emissometer.prepare`. To resume, it may be None.
    bench
        From `emisso.live.open_bench`.
    book
        The open lab book.
    **options
        `resume` goes on with the latest interrupted session, and `session` with the one of that number. `out`
        is the folder for the report, and `overwrite` lets it replace files. The folder is checked before the
        first reading, and remembered for a resumed run; the caller saves the report there.

    Returns
    -------
    Issued
        The report, which is in the lab book by now. The heater is off when this returns or raises.

    Raises
    ------
    InputError, InstrumentError, KeyboardInterrupt
        If the run cannot begin, or is stopped. No reading is lost.
    """
    from emisso.emissometer.session import Measuring
    from emisso.reports.emissometer import FILES, emissivity_report

    measuring = Measuring(bench, book, setup)
    return _run(
        measuring,
        emissivity_report,
        FILES,
        lambda: _check_report(bench, book, measuring.setup.plan),
        **options,
    )


def run_characterize(
    work: Work, bench: Bench, book: LabBook, *, monte_carlo: bool = False, **options: Unpack[RunOptions]
) -> Issued:
    """Take the live items of a characterisation, and evaluate them together with those from files.

    Parameters
    ----------
    work
        From `emisso.characterize.load_work`.
    bench, book, **options
        As for `run_measure`.
    monte_carlo
        Whether to check the budgets by Monte Carlo.

    Returns
    -------
    Issued
        The report, with the new profile among its files. The heater is off when this returns or raises.

    Raises
    ------
    InputError, InstrumentError, KeyboardInterrupt
        If the run cannot begin, or is stopped. No reading is lost.
    """
    from emisso.characterize import characterize
    from emisso.characterize.live import Characterizing
    from emisso.reports.characterize import PROFILE_FILE, STEM, characterize_report
    from emisso.reports.emissometer import issue_report

    characterize(work)  # the files alone, so that a mistake in one shows before any heating
    files = [
        f"{STEM}{end}" for end in (".json", ".pdf", "-*.png", *(f"-{item}.csv" for item in work.live_items))
    ]
    procedure = Characterizing(
        bench, book, work, lambda result: issue_report(result, book), monte_carlo=monte_carlo
    )
    check = partial(_check_report, bench, book, work.job)
    return _run(procedure, characterize_report, [*files, PROFILE_FILE], check, **options)


def run_verify(
    job: JobSource,
    bench: Bench,
    book: LabBook,
    *,
    write_corrections: bool = False,
    monte_carlo: bool = False,
    **options: Unpack[RunOptions],
) -> Issued:
    """Verify or calibrate a radiator, measuring what the job has no files for.

    Parameters
    ----------
    job
        A `VerifyJob`, or the path of its file.
    bench, book, **options
        As for `run_measure`.
    write_corrections
        Whether to store the corrections in the controller afterwards.
    monte_carlo
        Whether to check each budget by Monte Carlo.

    Returns
    -------
    Issued
        The certificate or the notice, with the protocol. The heater is off when this returns or raises.

    Raises
    ------
    InputError, InstrumentError, KeyboardInterrupt
        If the run cannot begin, or is stopped. No reading is lost.
    """
    from emisso.blackbody.drafts import missing_keys
    from emisso.blackbody.evaluation import open_job
    from emisso.blackbody.live.session import Verifying, checked_for_today
    from emisso.reports.blackbody.particulars import try_printing
    from emisso.reports.blackbody.report import LIVE_FILES, verification_report

    with using_register(book, datetime.date.today()):
        job, name = open_job(job)
    job = checked_for_today(job, name)
    try_printing(job)
    verifying = Verifying(
        bench, book, job, name, write_corrections=write_corrections, monte_carlo=monte_carlo
    )
    check = partial(_check_number, bench, book, job.certificate, job.radiator.serial, missing_keys(job))
    return _run(verifying, verification_report, LIVE_FILES, check, **options)


def run_calibrate(
    job: CalibrateJob | str | PathLike[str],
    bench: Bench,
    book: LabBook,
    *,
    monte_carlo: bool = False,
    **options: Unpack[RunOptions],
) -> Issued:
    """Calibrate the job's thermometers at each of its points that has only a setpoint.

    Parameters
    ----------
    job
        A `CalibrateJob`, or the path of its file.
    bench, book, **options
        As for `run_measure`.
    monte_carlo
        Whether to check each budget by Monte Carlo.

    Returns
    -------
    Issued
        A certificate for each thermometer. The heater is off when this returns or raises.

    Raises
    ------
    InputError, InstrumentError, KeyboardInterrupt
        If the run cannot begin, or is stopped. No reading is lost.
    """
    from emisso.reports.thermometer.report import FILES, calibration_report
    from emisso.thermometer.live.session import Calibrating

    with using_register(book, datetime.date.today()):
        calibrating = Calibrating(bench, book, job, monte_carlo=monte_carlo)

    def check() -> None:
        try_logo(calibrating.job.laboratory)
        for serial, certificate in calibrating.binding_certificates().items():
            _check_number(bench, book, certificate, serial, ())

    return _run(calibrating, calibration_report, FILES, check, **options)


def _check_report(bench: Bench, book: LabBook, job: ReportParticulars) -> None:
    from emisso.reports.frame import missing_keys, require_valid

    today = datetime.date.today()
    require_valid(job.equipment, today)
    if job.for_a_customer:
        try_logo(job.laboratory)
        _check_number(
            bench, book, job.certificate, job.item.serial if job.item else None, missing_keys(job, today)
        )


def _check_number(
    bench: Bench, book: LabBook, certificate: Certificate, serial: str | None, missing: Sequence[str]
) -> None:
    if missing:
        bench.emit(Notice(f"The documents will be drafts, as the job lacks {', '.join(missing)}.", "warning"))
    elif not bench.target:
        require_unused(book, certificate, serial)


def _run(
    procedure: Procedure[Any, R],
    make_report: Callable[[R], Report],
    files: Sequence[str],
    check: Callable[[], None],
    resume: bool = False,
    session: int | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Issued:
    """`files` are the report's names, with * for what varies. `check` refuses what could not be issued."""
    from emisso.reports.pdf import require_glyphs, with_glyphs

    bench, stored = procedure.bench, None
    if resume or session is not None:
        stored = procedure.resume(session).destination
    destination = None if out is None else Destination(Path(out), overwrite)
    if stored and not destination:
        destination = Destination(stored.folder, stored.overwrite or overwrite)
        bench.emit(Notice(f"The report will go to {stored.folder}, as was asked at first.", "note"))
    if destination:
        check_folder(destination.folder, files, overwrite=destination.overwrite)
    check()
    require_glyphs([procedure.words(), procedure.source.identity.describe()])
    bench.printable = with_glyphs

    def kept() -> str:
        if procedure.journal is None:
            return ""
        again = f"the same `{procedure.COMMAND}` command and --resume"
        return f"Every reading so far is in the lab book, as session {number()}. Go on with {again}."

    def number() -> int:
        assert procedure.journal is not None
        return int(procedure.journal.session.id)

    try:
        report = make_report(procedure.run(destination))
        file_report(procedure.book, number(), report)
    except EmissoError as error:
        error.args = (f"{error}\n{kept()}".strip(),)
        raise
    except KeyboardInterrupt:
        heater = "the heater off" if bench.safe_setpoint_c is None else "the source at its safe setpoint"
        bench.emit(Notice(f"Stopped, with {heater}. {kept()}", "strong"))
        raise
    if destination is None:
        return Issued(report, number(), None, False)
    return Issued(report, number(), destination.folder, destination.overwrite)
