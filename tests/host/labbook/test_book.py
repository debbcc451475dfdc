import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest

from emisso.errors import InputError
from emisso.labbook import LabBook, database

AWKWARD = "'); DROP TABLE entries; -- Å"


def test_what_was_added_is_there_for_the_next_command(path):
    with LabBook() as book:  # found through EMISSO_BOOK
        session = book.begin("measure", AWKWARD, {"samples": [AWKWARD]}, target="cpython", at=10.0)
        book.add(session.id, "reading", {"signal_uv": 1 / 3}, at=11.0)
        assert not book.session(session.id).finished
        book.finish(session.id, {}, {"report.pdf": b"\x00\xff"})
    with LabBook(path) as book:
        [session] = book.sessions("measure")
        assert (session.title, session.plan, session.finished) == (AWKWARD, {"samples": [AWKWARD]}, True)
        assert [(entry.time, entry.data) for entry in book.entries(1, "reading")] == [
            (11, {"signal_uv": 1 / 3})
        ]
        assert book.documents(1) == {"report.pdf": b"\x00\xff"}
    assert [file.name for file in path.parent.iterdir()] == ["book.sqlite"]


@pytest.mark.parametrize("statement", ["UPDATE entries SET data = '{}'", "DELETE FROM entries"])
def test_a_reading_cannot_be_changed_even_by_hand(path, statement):
    with LabBook(path) as book:
        book.add(None, "standard", {"name": "gold"})
    with pytest.raises(sqlite3.IntegrityError, match="only ever added to"):
        sqlite3.connect(path).execute(statement)


def test_two_commands_share_a_book_but_not_a_session(path):
    def command(name):
        with LabBook(path) as book:
            session = book.begin("measure", name, {})
            for index in range(20):
                book.add(session.id, "reading", {"index": index})

    with ThreadPoolExecutor() as pool:
        list(pool.map(command, "ab"))
    with LabBook(path) as first, LabBook(path) as second:
        assert [len(first.entries(session.id)) for session in first.sessions()] == [20, 20]
        first.claim(1)
        with pytest.raises(InputError, match="another command"):
            second.claim(1)


def test_a_book_from_a_newer_release_is_left_untouched(path):
    LabBook(path).close()
    sqlite3.connect(path).execute("PRAGMA user_version = 99").connection.close()
    before = path.read_bytes()
    with pytest.raises(InputError, match="newer emisso"):
        LabBook(path)
    assert path.read_bytes() == before


def test_other_files_are_not_taken_for_a_book(path):
    sqlite3.connect(path).execute("CREATE TABLE recipes (name)").connection.close()
    with pytest.raises(InputError, match="another program's database"):
        LabBook(path)
    path.write_text("target,emissivity\n" * 50)
    with pytest.raises(InputError, match="not a lab book"):
        LabBook(path)


@pytest.mark.parametrize(
    ("limit", "words"), [("max_page_count = 1", "disk is full"), ("query_only = 1", "read-only")]
)
def test_a_full_or_read_only_disk_loses_nothing_that_was_acknowledged(path, limit, words):
    with LabBook(path) as book:
        session = book.begin("measure", "", {})
        book.add(session.id, "reading", {"signal_uv": 1})
        book._connection.execute(f"PRAGMA {limit}")  # SQLite then fails as it does on such a disk
        with pytest.raises(InputError, match=words):
            book.finish(session.id, {}, {"small.json": b"{}", "report.pdf": bytes(100_000)})
    with LabBook(path) as book:
        assert [entry.data for entry in book.entries(session.id)] == [{"signal_uv": 1}]
        assert book.documents(session.id) == {}


def test_a_book_locked_for_too_long_says_so(path, monkeypatch):
    monkeypatch.setattr(database, "WAIT_FOR_OTHERS_S", 0.01)
    with LabBook(path) as book:
        other = sqlite3.connect(path, isolation_level=None)
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(InputError, match="keeps it locked"):
            book.add(None, "standard", {})
        other.close()
