"""The lab book: one SQLite file that takes each reading as it arrives and never changes it."""

from emisso.labbook.book import Entry, LabBook, Session
from emisso.labbook.chain import Check, Fault
from emisso.labbook.issues import Issue, Listed, Relied

__all__ = ["Check", "Entry", "Fault", "Issue", "LabBook", "Listed", "Relied", "Session"]
