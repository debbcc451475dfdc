"""What could make the report fail is found before the first reading."""

import datetime

import pytest

from emisso.labbook import Issue, LabBook
from emisso.live import Bench
from emisso.reports.pdf import with_glyphs
from support.documents import particulars
from support.live import PROCEDURES, make_case

NO_GLYPH = "\u0378"  # Unicode has given this number to no character


def refused(cli, case, *options):
    outcome = cli(case.command, case.job, "--port", case.rig.url, *options)
    assert (outcome.status, case.heating) == (2, False)
    with LabBook() as book:
        assert book.sessions() == []
    return outcome.err


@pytest.mark.parametrize("command", PROCEDURES)
def test_a_folder_or_a_character_that_would_fail(command, cli, tmp_path, make_rig):
    keys = {"measure": {"title": NO_GLYPH}, "verify": {"customer": {"name": NO_GLYPH}}}
    keys["calibrate"] = keys["verify"]
    case = make_case(command, tmp_path, make_rig, **keys.get(command, {"name": NO_GLYPH}))
    assert "No font" in refused(cli, case)
    case.job.write_text(case.job.read_text("utf-8").replace(NO_GLYPH, "A"), "utf-8")
    assert "is a file, not a folder" in refused(cli, case, "--out", case.job / "report")
    plot = tmp_path / f"{'emissivity' if command == 'measure' else command}-any-plot.png"
    plot.mkdir()
    assert "exists already" in refused(cli, case, "--out", tmp_path)
    assert "cannot be replaced" in refused(cli, case, "--out", tmp_path, "--overwrite")


@pytest.mark.parametrize("command", PROCEDURES)
def test_a_number_that_was_issued_already(command, cli, tmp_path, make_rig, monkeypatch):
    keys = particulars() | {"operator": {"name": "Example operator", "qualified": True}}
    if command == "calibrate":
        papers = {"certificate": "C-1", "valid_until": datetime.date(2999, 1, 1)}
        keys["standard"] = {"kind": "contact", "built_in": True, "u_k": 0.05} | papers
    case = make_case(command, tmp_path, make_rig, **keys)
    # The rig passes for a real instrument, since a simulated run uses up no number.
    monkeypatch.setattr(Bench, "target", property(lambda _: None, lambda *_: None), raising=False)
    with LabBook() as book:
        book.file("budget", "Earlier", {}, {}, issues=[Issue(number="R-1")])
        outcome = cli(command, case.job, "--port", case.rig.url)
        assert (outcome.status, case.heating, len(book.sessions())) == (2, False, 1)
    assert "R-1 was issued already" in outcome.err


def test_a_reason_that_is_typed_during_the_run_is_made_printable():
    assert with_glyphs("Knick, ε µm") == "Knick, ε µm"
    assert with_glyphs(f"Größe {NO_GLYPH}") == "Größe \\u0378"
