"""What could make the report fail is found before the first reading."""

import pytest

from emisso.labbook import LabBook
from emisso.reports.pdf import with_glyphs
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


def test_a_reason_that_is_typed_during_the_run_is_made_printable():
    assert with_glyphs("Knick, ε µm") == "Knick, ε µm"
    assert with_glyphs(f"Größe {NO_GLYPH}") == "Größe \\u0378"
