from datetime import date

import pytest

from emisso.labbook import Issue, LabBook


@pytest.fixture
def path(tmp_path):
    """The book that commands find through EMISSO_BOOK."""
    return tmp_path / "book.sqlite"


@pytest.fixture
def file():
    """Enters one verification."""

    def enter(number, day="2026-03-14", **particulars):
        about = {"item": "Cavity", "serial": "7", "customer": "Example works", "verdict": "fit"} | particulars
        issue = Issue(number=number, measured=date.fromisoformat(day), **about)
        with LabBook() as book:
            files = {"certificate.pdf": b"%PDF " + number.encode()}
            return book.file("verify", "Verification", {"job": 1}, {"U_k": 0.41}, files, issues=[issue])

    return enter
