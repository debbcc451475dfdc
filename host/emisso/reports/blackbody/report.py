"""All the files of a verification, and their place in the lab book."""

import dataclasses
from collections.abc import Callable
from functools import cache, partial

from emisso.blackbody import Verification, VerifyJob
from emisso.blackbody.live.journal import Journal, session_plan, session_title
from emisso.labbook import LabBook
from emisso.reports.blackbody import certificate, protocol, wording
from emisso.reports.blackbody.data import csv_files, verification_json
from emisso.reports.blackbody.dcc import dcc_xml
from emisso.reports.blackbody.paper import paper_for
from emisso.reports.blackbody.summary import summary
from emisso.reports.document import Figure, slug
from emisso.reports.paper import DCC_NAME
from emisso.reports.plots import figure_png
from emisso.reports.records import file_report
from emisso.reports.report import Report

STEM = "verify"
VERDICT_FILES = ("certificate.pdf", DCC_NAME, "notice.pdf")  # an old certificate beside a new notice misleads
FILES = ("verify.json", "verify.csv", "protocol.pdf", *VERDICT_FILES)
LIVE_FILES = (*FILES, "verify-*.png", "verify-budget*.csv", "verify-log-*.csv", "verify-comparison-*.csv")


def verification_report(result: Verification) -> Report:
    """The certificate with its DCC, or the notice of unfitness; the protocol; JSON, CSV and plots."""
    drawn: dict[str, bytes] = {}

    def picture(figure: Figure) -> tuple[str, bytes]:
        name = _picture_name(figure)
        if name not in drawn:
            drawn[name] = figure_png(figure, simulated=result.target is not None)
        return name, drawn[name]

    paper, title = paper_for(result, picture), wording.document_name(result)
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
    )


def file_in_book(result: Verification, report: Report, book: LabBook) -> int:
    """Store the report's files, which ends a live session. Returns the session's number."""
    _ = report.rendered  # a report that cannot be made begins no session
    if result.run:
        session = result.run.session
    else:
        plan = session_plan(result.job, live=False)
        session = book.begin(Journal.KIND, session_title(result.job), plan, target=result.target).id
    file_report(book, session, report)
    return session


def number_warnings(job: VerifyJob, book: LabBook) -> list[str]:
    """Of an earlier session whose documents were issued, not as drafts or simulations, under this number."""
    number = job.certificate.number
    return [
        f"The lab book's session {session.id} has documents of the same number already."
        for session in book.sessions(Journal.KIND)
        if session.result and session.result.get("number") == number
        if not session.result.get("draft") and session.target is None
    ][-1:]


def _picture_name(figure: Figure) -> str:
    return f"{STEM}-{slug(figure.name)}.png"
