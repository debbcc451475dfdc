"""How one user's emisso processes reach the one that has a port open.

That process holds the port's lock in a folder that only this user can enter, and listens on a socket in it
(on Windows, on a named pipe). The folder also holds the address, and a secret that each message must carry.
A kill frees the lock, and files without their lock are ignored. Messages are JSON.
"""

import contextlib
import hashlib
import json
import os
import secrets
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from emisso.errors import EmissoError, InstrumentError
from emisso.files.locks import try_lock

_ANSWER_S = 20.0  # outlasts the owner's own wait for a silent instrument
_POLL_S = 0.1
_LONGEST_MESSAGE = 1 << 20


class OwnerGone(Exception):
    """The process that had the port has let go of it."""


def private_folder() -> Path:
    """The same for a desktop, a remote shell and a scheduled job, so no environment variable chooses it."""
    if sys.platform == "win32":
        folder = user_cache_path("emisso", False) / "ports"  # a user's profile is closed to other users
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    return require_private(Path(f"/tmp/emisso-{os.getuid()}"))


def require_private(folder: Path) -> Path:
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    if sys.platform != "win32" and (found.st_uid != os.getuid() or found.st_mode & 0o077):
        raise PermissionError(f"{folder} is not yours alone")
    return folder


def port_file(port: str, suffix: str, unit: str = "") -> Path:
    return private_folder() / (hashlib.sha256(f"{port}\n{unit}".encode()).hexdigest()[:16] + suffix)


class Server:
    """Raises BlockingIOError if another process serves the port.

    `answer(guest, message)` runs on a thread for each guest, and `leave(guest)` when that one has gone.
    """

    def __init__(
        self, port: str, answer: Callable[[object, list[Any]], Any], leave: Callable[[object], None]
    ) -> None:
        if (lock := try_lock(port_file(port, ".lock"))) is None:
            raise BlockingIOError
        self._lock, self._answer, self._leave = lock, answer, leave
        self._secret = secrets.token_hex(16)
        self._closed = False
        port_file(port, ".sock").unlink(missing_ok=True)
        pipe = rf"\\.\pipe\emisso-{secrets.token_hex(16)}"
        self._address = pipe if sys.platform == "win32" else str(port_file(port, ".sock"))
        self._listener = Listener(self._address, backlog=16)
        port_file(port, ".key").write_text(json.dumps([self._address, self._secret, os.getpid()]))
        threading.Thread(target=self._accept, name="emisso port", daemon=True).start()

    def close(self) -> None:
        self._closed = True
        with contextlib.suppress(OSError):
            Client(self._address).close()  # wakes the thread that waits for guests
        with contextlib.suppress(OSError):
            self._listener.close()
        self._lock.close()

    def _accept(self) -> None:
        while not self._closed:
            try:
                threading.Thread(target=self._attend, args=[self._listener.accept()], daemon=True).start()
            except OSError:  # a guest that gave up half-way must not end the service
                time.sleep(_POLL_S)

    def _attend(self, line: Any) -> None:
        with line, contextlib.suppress(OSError, EOFError, ValueError, TypeError, OwnerGone):
            try:
                while not self._closed:
                    if line.poll(_POLL_S):
                        secret, number, message = json.loads(line.recv_bytes(_LONGEST_MESSAGE))
                        if not secrets.compare_digest(secret, self._secret):
                            return
                        line.send_bytes(json.dumps([number, *self._outcome(line, message)]).encode())
            finally:
                self._leave(line)

    def _outcome(self, guest: object, message: list[Any]) -> tuple[Any, Any]:
        try:
            return self._answer(guest, message), None
        except EmissoError as error:
            return None, [[kind.__name__ for kind in type(error).__mro__], str(error), vars(error)]
        except OwnerGone:
            raise
        except Exception as error:  # a dropped line would only bring the same message again
            return None, [["InstrumentError"], f"The emisso process that has the port failed: {error!r}.", {}]


class Guest:
    """A line to the process that serves a port. Raises OwnerGone if none does."""

    def __init__(self, port: str) -> None:
        self._port, self._number = port, 0
        try:
            address, self._secret, self._pid = json.loads(port_file(port, ".key").read_text())
            self._line = Client(address)
        except (OSError, ValueError):
            raise OwnerGone from None

    def answer(self, _: object, message: list[Any]) -> Any:
        self._number += 1
        try:
            self._line.send_bytes(json.dumps([self._secret, self._number, message]).encode())
            number = None
            while number != self._number:  # Ctrl-C may have left an earlier reply unread
                if not self._line.poll(_ANSWER_S):
                    raise InstrumentError(
                        f"The emisso process that has {self._port} open (number {self._pid}) does not "
                        "answer. End it and try again, or cut the heater's power."
                    )
                number, result, failure = json.loads(self._line.recv_bytes(_LONGEST_MESSAGE))
        except (OSError, EOFError, ValueError):
            raise OwnerGone from None
        if failure:
            raise _rebuilt(*failure)
        return result

    def leave(self, _: object) -> None:
        self._line.close()


def _rebuilt(names: list[str], text: str, attributes: dict[str, Any]) -> EmissoError:
    """The owner's error, as the nearest class that this process knows."""
    kinds = [EmissoError]
    for known in kinds:
        kinds += known.__subclasses__()
    kind = next(kind for name in names for kind in kinds if kind.__name__ == name)
    error = kind.__new__(kind, text)
    vars(error).update(attributes)
    return error
