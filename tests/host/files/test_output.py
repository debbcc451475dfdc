"""A set of files replaces an earlier one wholly or not at all."""

import errno
from pathlib import Path, PureWindowsPath

import pytest

from emisso.errors import InputError
from emisso.files.output import windows_fault, write_files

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


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        (r"C:\lab\nul", "device"),
        (r"C:\lab\Com3.csv", "device"),
        (r"\\server\share\aux\report.pdf", "device"),
        (r"C:\lab\run 12:30\report.pdf", "none of"),
        (r"C:\lab\report.\report.pdf", "none of"),
        ("C:\\" + "x" * 257, "259 characters"),
        ("C:\\" + "x" * 256, None),
        ("\\\\?\\C:\\" + "x" * 257, None),
        (r"C:\lab\..\console\com10\nullpunkt ε.csv", None),
    ],
)
def test_names_under_which_windows_would_lose_a_file(path, fault):
    found = windows_fault(PureWindowsPath(path), long_paths=False)
    assert fault in found if fault else found is None
    assert "259" not in (windows_fault(PureWindowsPath(path), long_paths=True) or "")
