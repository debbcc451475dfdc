"""All the files of a verification, and their place in the lab book."""

import dataclasses
from collections.abc import Callable
from functools import cache, partial

from emisso.blackbody import Verification
from emisso.blackbody.live.journal import Journal
from emisso.blackbody.result import expiry
from emisso.labbook import LabBook
from emisso.reports.blackbody import certificate, protocol, wording
from emisso.reports.blackbody.data import csv_files, verification_json
from emisso.reports.blackbody.dcc import dcc_xml
from emisso.reports.blackbody.particulars import paper_for
from emisso.reports.blackbody.summary import summary
from emisso.reports.document import Figure, slug
from emisso.reports.issuing import file_new, file_report
from emisso.reports.paper import DCC_NAME, Paper
from emisso.reports.plots import figure_png
from emisso.reports.report import Filing, Report

STEM = "verify"
VERDICT_FILES = ("certificate.pdf", DCC_NAME, "notice.pdf")  # an old certificate beside a new notice misleads
FILES = ("verify.json", "verify.csv", "protocol.pdf", *VERDICT_FILES)
LIVE_FILES = (
    *FILES,
    "verify-*.png",
    "verify-budget*.csv",
    "verify-log-*.csv",
    "verify-comparison-*.csv",
    "verify-contact-*.csv",
)


def verification_report(result: Verification) -> Report:
    """The documents of a blackbody's calibration or verification.

    Parameters
    ----------
    result
        From `emisso.blackbody.verify` or `verify_live`.

    Returns
    -------
    Report
        The certificate with its DCC, or the notice of unfitness; the protocol; JSON, CSV and plots.
    """
    drawn: dict[str, bytes] = {}

    def picture(figure: Figure) -> tuple[str, bytes]:
        name = _picture_name(figure)
        if name not in drawn:
            drawn[name] = figure_png(figure, simulated=result.target is not None)
        return name, drawn[name]

    paper, title = dataclasses.replace(paper_for(result), picture=picture), wording.document_name(result)
    cover, body = list(certificate.cover(result)), list(certificate.body(result))
    forms = list(protocol.body(result))
    files: dict[str, Callable[[], bytes]]
    if result.fit:
        dcc = cache(partial(dcc_xml, result, paper.issued))
        files = {
            "certificate.pdf": lambda: paper.pdf(title, cover, body, signed_on_cover=True, dcc=dcc()),
            DCC_NAME: dcc,
        }
    else:
        files = {"notice.pdf": partial(paper.pdf, title, cover, body, signed_on_cover=True)}
    files["protocol.pdf"] = partial(paper.pdf, "Protocol", list(protocol.cover(result)), forms)
    for figure in forms:
        if isinstance(figure, Figure):
            files[_picture_name(figure)] = partial(lambda shown: picture(shown)[1], figure)
    document = summary(result)
    # The protocol holds the figures; left here, each would be drawn a second time.
    document = dataclasses.replace(document, blocks=[b for b in document.blocks if not isinstance(b, Figure)])
    files |= csv_files(result)
    return Report(
        STEM,
        document,
        verification_json(result),
        files,
        favourable=result.fit,
        pdf=False,
        replaces=VERDICT_FILES,
        filing=_filing(result, paper),
    )


def file_in_book(result: Verification, report: Report, book: LabBook) -> int:
    """Store the documents of a verification, which ends a live session.

    Parameters
    ----------
    result, report
        The result, and its `verification_report`.
    book
        The open lab book.

    Returns
    -------
    int
        The session's number. If this job and result are in the book under their number already, it is that
        session's.

    Raises
    ------
    InputError
        If the number was issued for anything else.
    """
    if result.run is None:
        return file_new(report, book)
    file_report(book, result.run.session, report)
    return result.run.session


def _filing(result: Verification, paper: Paper) -> Filing:
    job, radiator = result.job, result.job.radiator
    issued = paper.issue(
        wording.document_name(result),
        item=radiator.name,
        serial=radiator.serial,
        customer=job.customer and job.customer.name,
        verdict="fit only with corrections" if result.fit and result.out_of_tolerance else result.verdict,
        favourable=result.fit,
        measured=job.date,
        valid_until=expiry(job.date, radiator.calibration_interval_months) if result.fit else None,
        references=job.references,
        corrections=tuple((one.setpoint_c, one.correction_k, one.U_k) for one in wording.in_order(result)),
    )
    return Filing(Journal.KIND, Journal.title(job), Journal.plan(job), (issued,), always=True)


def _picture_name(figure: Figure) -> str:
    return f"{STEM}-{slug(figure.name)}.png"
