import csv
import errno
import io
import json
import math
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader
from rich.console import Console

from emisso.errors import InputError
from emisso.files.output import write_files
from emisso.files.tables import read_table
from emisso.files.text import as_typed
from emisso.reports import terminal
from emisso.reports.csvfile import csv_bytes
from emisso.reports.document import Document, Facts, Figure, Heading, Notice, Table, Text, slug
from emisso.reports.report import Report

AWKWARD = '#read("x") <b>& "Å" =1+1 [red]$x^$ *a* -- fi'


def awkward_document(target=None):
    blocks = [
        Heading(AWKWARD),
        Text(AWKWARD),
        Facts([("Customer", AWKWARD)]),
        Table(["Sample", "ε"], [[AWKWARD, "0.1"]]),
        Notice(AWKWARD),
        Heading("Plot", new_page=True),
        Figure("../plot", AWKWARD, lambda canvas: canvas.subplots().set_title(AWKWARD), height_in=1),
    ]
    return Document("Report", blocks, target=target)


def test_users_text_prints_as_typed_and_every_page_of_a_simulation_says_so():
    files = Report("report", awkward_document("cpython"), {}).rendered
    assert set(files) == {"report.json", "report.pdf", "report-plot.png"}
    pages = [page.extract_text() for page in PdfReader(io.BytesIO(files["report.pdf"])).pages]
    assert [page.count(AWKWARD) for page in pages] == [5, 1]
    assert all("SIMULATED" in page for page in pages)
    assert json.loads(files["report.json"])["target"] == "cpython"


def test_the_terminal_obeys_neither_markup_nor_control_characters():
    assert terminal.as_text(awkward_document()).count(AWKWARD) == 5
    assert "\x1b" not in terminal.as_text(Document("\x1b[2J", []))


def test_a_character_that_no_font_has_is_an_error_not_an_empty_box():
    with pytest.raises(InputError, match="No font"):
        _ = Report("report", Document("\U0010abcd", []), {}).rendered


def test_json_is_strict_and_keeps_every_digit():
    data = {"dof": math.inf, "values": np.array([1 / 3, np.nan]), "count": np.int64(3)}
    read = json.loads(Report("report", Document("", []), data).json(), parse_constant=pytest.fail)
    assert (read["dof"], read["values"], read["count"], read["warnings"]) == (None, [1 / 3, None], 3, [])


@given(st.text("=+-@' \t\n\",aÅ1"))
def test_no_csv_cell_is_a_formula_and_the_text_can_be_had_back(text):
    content = csv_bytes(["name", "value"], [[text, -0.5]]).decode("utf-8-sig")
    cell, number = list(csv.reader(io.StringIO(content, newline="")))[1]
    assert not cell.lstrip().startswith(("=", "+", "-", "@"))
    assert (as_typed(cell), number) == (text, "-0.5")


def test_the_table_reader_gives_guarded_text_back_as_typed(tmp_path):
    (tmp_path / "names.csv").write_bytes(csv_bytes(["name", "value"], [["-20 foil", 1.0], ["'tis", 2.0]]))
    assert read_table(tmp_path / "names.csv").text("name") == ["-20 foil", "'tis"]


def test_a_name_cannot_leave_its_folder():
    assert slug("../../Folie grün 0.5/C:") == "folie-grün-0.5-c"


def test_an_earlier_report_is_replaced_only_when_asked(tmp_path):
    write_files(tmp_path, {"b.pdf": b"old"})
    with pytest.raises(InputError, match="--overwrite"):
        write_files(tmp_path, {"a.json": b"new", "b.pdf": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"b.pdf": b"old"}
    write_files(tmp_path, {"b.pdf": b"new"}, overwrite=True)
    assert (tmp_path / "b.pdf").read_bytes() == b"new"


@pytest.mark.parametrize(("number", "words"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")])
def test_a_failing_disk_leaves_the_old_report_whole_and_no_part_of_the_new(
    tmp_path, monkeypatch, number, words
):
    write_files(tmp_path, {"a.json": b"old"})
    outcomes = iter([None, OSError(number, os.strerror(number))])

    def second_file_fails(_):
        if failure := next(outcomes):
            raise failure

    monkeypatch.setattr(os, "fsync", second_file_fails)
    with pytest.raises(InputError, match=words):
        write_files(tmp_path, {"a.json": b"new", "b.pdf": b"new"}, overwrite=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.json": b"old"}


def test_a_file_given_as_the_folder_is_refused(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="not a folder"):
        write_files(tmp_path / "out" / "deeper", {"a.json": b""})


def test_a_narrow_terminal_wraps_a_tables_text_and_keeps_its_numbers_whole():
    columns = ["Source", "Estimate", "Distribution", "u", "Sensitivity", "Contribution", "Share", "ν"]
    row = ["r(plate.calibration, walls.calibration)", "5.670374e-08", "rectangular", "0.00087", "-0.0638"]
    row += ["(-0.000023)", "100.0 %", ">9999"]
    printed = io.StringIO()
    terminal.show(Document("", [Table(columns, [row], "lrlrrrrr")]), Console(file=printed, width=80))
    first = next(line for line in printed.getvalue().splitlines() if line.startswith("r(plate"))
    assert " ".join(first.split()).endswith(" ".join(row[1:]))
    assert len(first) <= 80
