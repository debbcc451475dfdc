"""Backups, and the upgrade of a released book."""

import contextlib
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from emisso.labbook import LabBook, copies, database

RELEASED = Path(__file__).parents[2] / "formats/emissivity-v1/book.sqlite"
FINISHED = """
INSERT INTO sessions VALUES (2, 'own', 'Rod', 1e9, NULL, '0.1.0', '{}');
INSERT INTO documents VALUES (NULL, 2, 'report.pdf', randomblob(100000));
INSERT INTO entries VALUES (NULL, 2, 1e9, 'finished', '{}');
"""
# Dies with no clean-up at the nth call of a function. The small cache puts unfinished pages in the file.
KILLED = """
import itertools, os, pkgutil, sys
from emisso.labbook import LabBook, database
path, module, name, at = sys.argv[1:]
module, calls, connect = pkgutil.resolve_name(module), itertools.count(1), database.connect
real = getattr(module, name)
setattr(module, name, lambda *a, **k: os._exit(9) if next(calls) == int(at) else real(*a, **k))
database.connect = lambda path: connect(path).execute("PRAGMA cache_size = 1").connection
LabBook(path)
"""


def content(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        tables = ("sessions", "entries", "documents")
        return [connection.execute(f"SELECT * FROM {table}").fetchall() for table in tables]


def version(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_backup_is_of_one_moment_and_keeps_no_session_waiting(path, tmp_path, file, monkeypatch):
    file("A")
    monkeypatch.setattr(database, "WAIT_FOR_OTHERS_S", 0)
    monkeypatch.setattr(database, "_ROWS_AT_ONCE", 2)
    rows = database.rows
    with LabBook() as running, LabBook() as book:
        session = running.begin("emissivity", "", {}).id
        head, before = book.check().head, content(path)

        def with_a_reading_after_each(*arguments):
            for row in rows(*arguments):
                yield row
                running.add(session, "reading", {})

        monkeypatch.setattr(database, "rows", with_a_reading_after_each)
        copy = book.backup(tmp_path / "copy")
        assert len(running.entries(session)) > 10
    assert (copy.intact, copy.head, content(tmp_path / "copy")) == (True, head, before)


def test_a_copy_that_reads_back_wrongly_is_not_kept(cli, tmp_path, file, monkeypatch):
    file("A")
    digest = copies._digest_of

    def from_a_bad_disk(path):
        path.write_bytes(path.read_bytes().replace(b"%PDF A", b"%PDF ?"))
        return digest(path)

    monkeypatch.setattr(copies, "_digest_of", from_a_bad_disk)
    assert "did not read back" in cli("records", "backup", tmp_path / "copy").err
    assert [one.name for one in tmp_path.iterdir()] == ["book.sqlite"]


@pytest.mark.parametrize(
    ("name", "words"),
    [("book.sqlite", "book itself"), (".", "a folder"), ("usb/copy", "no folder"), ("old", "--overwrite")],
)
def test_a_backup_replaces_nothing_unasked(cli, tmp_path, file, name, words):
    file("A")
    (tmp_path / "old").write_text("kept")
    outcome = cli("records", "backup", tmp_path / name)
    assert (outcome.status, (tmp_path / "old").read_text()) == (2, "kept")
    assert words in outcome.err


@pytest.mark.parametrize(
    "kill",
    [None, "chain encoded 3", "copies _digest_of 1", "chain link 5", "issues store 1", "chain append 2"],
)
def test_a_released_book_is_backed_up_and_upgraded_whole_even_after_a_kill(cli, path, tmp_path, kill):
    shutil.copy(RELEASED, path)
    with contextlib.closing(sqlite3.connect(path)) as connection:
        connection.executescript(FINISHED)
    before = content(path)
    if kill:
        command = [sys.executable, "-c", KILLED, path, *f"emisso.labbook.{kill}".split()]
        assert subprocess.run(command).returncode == 9
        assert (version(path), content(path)) == (1, before)
    checked = cli("records", "check", "--json").json
    assert checked["intact"] and checked["chained_since"]
    backup = tmp_path / "book.sqlite.format-1.backup"
    assert (version(path), version(backup)) == (2, 1)
    assert content(path) == content(backup) == before
    assert sorted(tmp_path.iterdir()) == [path, backup]
    assert [one["item"] for one in cli("records", "list", "--json").json["sessions"]] == [None, "Rod"]


def test_an_upgrade_keeps_the_backup_of_another_book(path, tmp_path):
    shutil.copy(RELEASED, path)
    (other := tmp_path / "book.sqlite.format-1.backup").write_text("of an earlier book")
    LabBook().close()
    assert other.read_text() == "of an earlier book"
    assert content(tmp_path / "book.sqlite.format-1-2.backup") == content(path)
