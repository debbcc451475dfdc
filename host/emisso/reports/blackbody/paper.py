"""Putting a verification on the laboratory's paper."""

from emisso.blackbody import Verification, VerifyJob
from emisso.reports.blackbody import particulars, wording
from emisso.reports.document import Text
from emisso.reports.paper import Paper


def paper_for(result: Verification) -> Paper:
    job = result.job
    work = f"{wording.work_done(job)} of a blackbody radiator"
    return Paper(work, job.certificate, job.laboratory, job.operator, result.draft, result.target)


def try_printing(job: VerifyJob) -> None:
    """Refuse now a logo or a character that would stop the documents after hours of measuring."""
    result = Verification(job, (), ())
    words = [
        job.certificate.remarks,
        *(word for m in job.modes for word in (m.setter, *m.locations, *(m.bands_um or ()))),
    ]
    body = [*particulars.conditions(result), *(Text(word) for word in words if word)]
    paper = paper_for(result)
    paper.pdf("Trial", [particulars.subject_facts(result)], body)
