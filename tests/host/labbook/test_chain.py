"""`records check` against what a person with a database editor can do."""

import contextlib
import shutil
import sqlite3

import pytest

from emisso.labbook import LabBook


@pytest.fixture(autouse=True)
def three_sessions(file):
    for number in "ABC":
        file(number)


def edit(path, script):
    """The guards are taken off, and put back afterwards."""
    with contextlib.closing(sqlite3.connect(path)) as connection:
        guards = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        off, on = [f"DROP TRIGGER {name}" for name, _ in guards], [sql for _, sql in guards]
        connection.executescript(";".join([*off, script, *on]))


def without(session, *, links):
    columns = {"sessions": "id", "entries": "session", "documents": "session", "issues": "session"}
    columns |= {"chain": "belongs_to"} if links else {}
    return ";".join(f"DELETE FROM {table} WHERE {key} = {session}" for table, key in columns.items())


def test_a_sound_book_passes_and_says_what_that_does_not_prove(cli, file):
    first = cli("records", "check", "--json")
    assert (first.status, first.json["intact"], first.json["sessions"]) == (0, True, 3)
    assert "does not prove" in cli("records", "check").out
    assert cli("records", "check", "--json").json["head"] == first.json["head"]
    file("D")
    assert cli("records", "check", "--json").json["head"] != first.json["head"]


@pytest.mark.parametrize(
    ("script", "session", "kind"),
    [
        ("UPDATE entries SET data = replace(data, '0.41', '0.14') WHERE session > 1", 2, "altered"),
        ("UPDATE entries SET time = time - 1e-3 WHERE session = 3", 3, "altered"),
        ("UPDATE entries SET session = 3 WHERE session = 2", 2, "altered"),
        ("UPDATE sessions SET target = 'cpython' WHERE id = 2", 2, "altered"),
        ("UPDATE documents SET content = x'00' WHERE session = 1", 1, "altered"),
        ("UPDATE issues SET data = replace(data, 'fit', 'unfit') WHERE session = 2", 2, "altered"),
        ("UPDATE issues SET holds = NULL WHERE session = 2", 2, "altered"),
        ("UPDATE chain SET hash = 'text' WHERE belongs_to = 2", 2, "altered"),
        ("DELETE FROM documents WHERE session = 2", 2, "removed"),
        (without(2, links=False), 2, "removed"),
        (without(1, links=True), 1, "removed"),
        (without(2, links=True), 2, "removed"),
        (without(3, links=True), 3, "removed"),
        ("DELETE FROM entries WHERE id = 2; DELETE FROM chain WHERE id = 8", 2, "removed"),
        ("INSERT INTO entries VALUES (NULL, 2, 0, 'reading', '{}')", 2, "added"),
        ("INSERT INTO entries VALUES (-1, 2, 0, 'reading', '{}')", 2, "added"),
        ("DROP TABLE head", None, "damaged"),
    ],
)
def test_the_first_session_that_was_touched_is_named(cli, path, script, session, kind):
    edit(path, script)
    outcome = cli("records", "check", "--json")
    assert (outcome.status, outcome.json["first_session"]) == (1, session)
    assert outcome.json["faults"][0]["kind"] == kind


def test_a_digit_changed_in_the_files_bytes_is_found(cli, path):
    path.write_bytes(path.read_bytes().replace(b"%PDF B", b"%PDF X"))
    assert "Session 2: the file certificate.pdf was altered" in cli("records", "check").out


def test_later_work_neither_hides_a_loss_nor_takes_its_number(cli, path, file):
    edit(path, without(3, links=True))
    assert file("D") == 4
    assert cli("records", "check", "--json").json["first_session"] == 3


def test_only_a_noted_head_shows_that_an_older_copy_took_the_books_place(cli, path, tmp_path, file):
    shutil.copy(path, tmp_path / "older")
    file("D")
    head = cli("records", "check", "--json").json["head"]
    file("E")
    assert cli("records", "check", "--head", head[:16].upper(), "--json").json["noted_rows"] == 16
    assert cli("records", "check", "--head", head[:15]).status == 2
    shutil.copy(tmp_path / "older", path)
    assert cli("records", "check").status == 0
    assert cli("records", "check", "--head", head).status == 1


def test_the_register_is_chained_too(cli, path):
    cli("standards", "add", "Gold", "--emissivity", 0.012, "--u", 0.008)
    edit(path, "UPDATE entries SET data = replace(data, '0.008', '0.001')")
    with LabBook() as book:
        [fault] = book.check().faults
    assert (fault.session, fault.kind) == (None, "altered")


def test_a_failed_book_is_copied_but_never_over_a_backup(cli, path, tmp_path):
    copy = tmp_path / "copy"
    assert cli("records", "backup", copy).status == 0
    sound = copy.read_bytes()
    edit(path, "DELETE FROM documents")
    assert cli("records", "backup", copy, "--overwrite").status == 2
    assert copy.read_bytes() == sound
    assert cli("records", "backup", tmp_path / "evidence").status == 1
