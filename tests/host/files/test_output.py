"""A set of files replaces an earlier one wholly or not at all."""

import errno
from pathlib import Path

import pytest

from emisso.errors import InputError
from emisso.files.output import write_files

OLD = {"a.pdf": b"old a", "b.csv": b"old b", "notice.pdf": b"old notice", "mine.txt": b"mine"}
NEW = {"a.pdf": b"new a", "new.png": b"new", "b.csv": b"new b"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("failure", [PermissionError(errno.EACCES, "in use"), KeyboardInterrupt()])
@pytest.mark.parametrize("moves", range(6))
def test_a_failure_at_any_move_leaves_the_earlier_files(tmp_path, monkeypatch, moves, failure):
    write_files(tmp_path, OLD)
    replace, outcomes = Path.replace, iter([None] * moves + [failure])

    def failing(source, target):
        if error := next(outcomes, None):
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_files(tmp_path, NEW, overwrite=True, replaces=["notice.pdf"])
    assert contents(tmp_path) == OLD


def test_what_is_replaced_goes_only_with_overwrite(tmp_path):
    write_files(tmp_path, OLD)
    write_files(tmp_path, {"new.png": b"first"}, replaces=["notice.pdf"])
    assert contents(tmp_path) == OLD | {"new.png": b"first"}
    write_files(tmp_path, NEW, overwrite=True, replaces=["notice.pdf", "absent.pdf"])
    assert contents(tmp_path) == NEW | {"mine.txt": b"mine"}
