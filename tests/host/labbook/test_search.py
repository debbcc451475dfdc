"""`records list`, `history` and `due`."""

import sqlite3
from datetime import date, timedelta

import pytest
from pytest import approx

from emisso.labbook import LabBook
from emisso.labbook.search import find_sessions


def in_days(days):
    return date.today() + timedelta(days)


@pytest.fixture
def years(file):
    file("24-1", "2024-03-01", corrections=((50, 0.1, 0.4), (300, 0.2, 0.4)))
    file("25-1", "2025-03-01", corrections=((50.5, 9.9, 0.4),))
    file("25-2", "2025-03-01", corrections=((50.5, 0.4, 0.4), (303, 0.3, 0.4)), supersedes="25-1", reason="x")
    other = {"item": "Plate", "serial": "77", "customer": "Müller 100%"}
    file("26-1", "2026-01-01", verdict="unfit", favourable=False, **other)


@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ("", "24-1 25-1 25-2 26-1"),
        ("--number 25", "25-1 25-2"),
        ("--item PLA", "26-1"),
        ("--serial 7", "24-1 25-1 25-2"),
        ("--customer MÜLLER", "26-1"),
        ("--customer %", "26-1"),
        ("--verdict fit", "24-1 25-1 25-2"),
        ("--verdict unfavourable", "26-1"),
        ("--since 2025-03-01 --until 2025-03-01", "25-1 25-2"),
        ("--since 2025-03-02", "26-1"),
        ("--last 2", "25-2 26-1"),
        ("--last 1 --serial 7", "25-2"),
        ("--kind wall", ""),
    ],
)
def test_the_list_is_filtered(cli, years, options, numbers):
    listed = cli("records", "list", *options.split(), "--json").json["sessions"]
    assert [one["number"] for one in listed] == numbers.split()


@pytest.mark.parametrize("options", ["--last 0", "--since 2026-01-02 --until 2026-01-01", "--kind verfy"])
def test_a_filter_that_nothing_can_pass_is_bad_input(cli, years, options):
    assert cli("records", "list", *options.split()).status == 2


def test_the_list_shows_the_particulars(cli, years):
    shown = cli("records", "list").out
    for words in ("26-1", "Plate, serial 77", "Müller 100%", "unfit", "superseded by 25-2"):
        assert words in shown


def test_the_list_reads_no_plan_entry_or_file(years):
    def authorise(action, table, column, *_):
        large = action == sqlite3.SQLITE_READ and (table in ("entries", "documents") or column == "plan")
        return sqlite3.SQLITE_DENY if large else sqlite3.SQLITE_OK

    with LabBook() as book:
        book._connection.set_authorizer(authorise)
        assert len(find_sessions(book)) == 4


def test_the_last_few_take_no_more_steps_in_a_larger_book(file):
    def steps():
        counted = []
        with LabBook() as book:
            find_sessions(book, last=2)  # reads the schema
            book._connection.set_progress_handler(lambda: counted.append(1), 1)
            find_sessions(book, last=2)
        return len(counted)

    counts = [file(f"N-{number}") and steps() for number in range(12)]
    assert counts[5] == counts[11] > 0


def test_a_history_follows_each_point_and_passes_over_what_was_superseded(cli, years, tmp_path):
    found = cli("records", "history", "7", "--out", tmp_path / "out", "--json").json
    assert [one["superseded_by"] for one in found["documents"]] == [None, "25-2", None]
    changes = {one["temperature_c"]: one["change_k"] for one in found["corrections"]}
    assert changes == {50: None, 300: None, 50.5: approx(0.3), 303: None}
    assert (tmp_path / "out/history-7-corrections.png").read_bytes().startswith(b"\x89PNG")
    assert cli("records", "history", "8").status == 2


def test_what_is_due_goes_by_each_items_latest_document(cli, file):
    file("renewed", "2024-01-01", serial="1", valid_until=in_days(-9))
    file("renewal", "2025-01-01", serial="1", valid_until=in_days(61))
    file("soon", serial="2", valid_until=in_days(60))
    file("over", "2024-01-01", serial="3", valid_until=in_days(-1))
    file("only a draft", "2025-01-01", serial="3", valid_until=in_days(300), draft=True)
    cli("standards", "add", "Probe", "--kind", "contact", "--certificate", "P", "--expires", in_days(0))
    due = cli("records", "due", "--json").json["due"]
    assert [(one["number"], one["expired"]) for one in due] == [("over", True), ("P", False), ("soon", False)]
    cli("standards", "retire", "Probe")
    due = cli("records", "due", "--days", 61, "--json").json["due"]
    assert [one["number"] for one in due] == ["over", "soon", "renewal"]
