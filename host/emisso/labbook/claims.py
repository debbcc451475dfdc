"""One command at a time on a session, by a lock on an empty file beside the book."""

import contextlib
from pathlib import Path

from emisso.errors import InputError
from emisso.files.locks import try_lock
from emisso.labbook.database import explained


class Claim:
    def __init__(self, book: Path, session: int) -> None:
        self._path = book.resolve().with_name(f"{book.resolve().name}.{session}.lock")
        with explained(book):
            lock = try_lock(self._path)
        if lock is None:
            raise InputError(
                f"Session {session} of {book} is running in another command. Let it end, or stop it."
            )
        self._lock = lock

    def release(self) -> None:
        self._lock.close()
        with contextlib.suppress(OSError):
            self._path.unlink()
