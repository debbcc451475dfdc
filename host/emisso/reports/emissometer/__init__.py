"""The report of an emissivity result, live or from saved readings."""

from emisso.emissometer import EmissivityResult
from emisso.labbook import LabBook
from emisso.reports.emissometer.control_chart import chart_report, register_report
from emisso.reports.emissometer.data import result_files, result_json
from emisso.reports.emissometer.document import result_document
from emisso.reports.emissometer.subject import subject
from emisso.reports.frame import framed
from emisso.reports.issuing import file_report
from emisso.reports.report import Report

__all__ = ["FILES", "STEM", "chart_report", "emissivity_report", "issue_report", "register_report"]

STEM = "emissivity"
FILES = (
    *(f"{STEM}{end}" for end in (".json", ".pdf", ".csv", "-*.png", "-profile.toml", "-job.toml")),
    *(f"{STEM}-{table}.csv" for table in ("budget", "readings", "waveforms")),
)


def emissivity_report(result: EmissivityResult) -> Report:
    """The report of an emissivity session or job.

    Parameters
    ----------
    result
        From `emisso.emissometer.evaluate_job`, `evaluate` or `measure`.

    Returns
    -------
    Report
        Terminal tables, JSON, CSV and PDF. `save` writes the files.
    """
    report = Report(
        STEM, result_document(result), result_json(result), result_files(result), result.favourable
    )
    return framed(report, result.setup.plan, subject(result))


def issue_report(result: EmissivityResult, book: LabBook) -> Report:
    """Make a live session's report and store it in the lab book, which ends the session."""
    assert result.session is not None
    report = emissivity_report(result)
    file_report(book, result.session.number, report)
    return report
