"""Recording a session on a real board: a port that passes everything on, and fetches the log between."""

import binascii
import contextlib
import os
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

import serial

from emisso.errors import EmissoError, InstrumentError
from emisso_fw.recorder import ASK_EVEN, ASK_ODD, CHUNK_END, CHUNK_SIZE, CHUNK_START, STOP
from emisso_hil.ports.system import open_system_port
from emisso_hil.recording.file import RecordingWriter
from emisso_hil.recording.restart import identify, restore, survey

_CHUNK = re.compile(CHUNK_START + rb"([A-Za-z0-9+/=]*)(" + CHUNK_END + rb"|\Z)?")
_ASK_EVERY_S = 0.1
_ASK_AGAIN_S = 0.5
_MOST_UNANSWERED = 6
_SILENCE_S = 0.5
_LAST_FETCH_S = 5
_MOST_AT_ONCE = 4096


class Recorder:
    """Use it in a `with`, and open its `port` in place of the board's.

    Entering restarts the board's program, since a replay must begin from a known state. The settings are
    put back, and a loop that was on is off for about a second. `warnings` is complete after leaving.
    """

    def __init__(self, port: str, path: str | os.PathLike[str]) -> None:
        self.warnings: list[str] = []
        self._board_port = port
        self._path = Path(path)
        self._lock = threading.RLock()
        self._heard = b""
        self._half_chunk = b""
        self._ask = ASK_EVEN
        self._ask_at = 0.0
        self._unanswered = 0
        self._fetching = False
        self._caught_up = 0  # counts the chunks that were not full
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            try:
                self._serial = stack.enter_context(
                    serial.serial_for_url(
                        self._board_port, 115200, timeout=0.02, write_timeout=2, exclusive=True
                    )
                )
                identity = identify(self._query, self._board_port)
                settings = survey(self._query)
                self._writer = stack.enter_context(RecordingWriter(self._path, identity))
                if self._query("SYST:REC;*OPC?") != "1":
                    raise InstrumentError("The controller cannot record. Update it with `emisso flash`.")
                self._fetching = True
                restore(self._query, settings)
            except (OSError, ValueError) as error:
                raise InstrumentError(
                    f"Cannot record on {self._board_port}: {error}. "
                    "Check --port and the cable, and close any other program that has the port."
                ) from None
            self._host = open_system_port(self._from_host, self._lock)
            self.port = self._host.name
            stack.callback(self._host.close)
            thread = threading.Thread(target=self._relay, name="recorder", daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._stopping.set)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def _from_host(self, data: bytes, _: Callable[[bytes], None]) -> None:
        self._serial.write(data)

    def _query(self, line: str) -> str | None:
        self._heard = b""
        self._serial.write(line.encode() + b"\n")
        deadline = time.monotonic() + _SILENCE_S * (4 if self._fetching else 1)
        while not self._heard.endswith(b"\n") and time.monotonic() < deadline:
            self._heard += self._listen()
        return self._heard.decode("latin-1").splitlines()[-1] if self._heard.endswith(b"\n") else None

    def _relay(self) -> None:
        try:
            while not self._stopping.is_set():
                if passing := self._listen():
                    with self._lock:
                        self._host.write(passing)
            with self._lock:
                self._host.drain()
            self._fetch_rest()
        except OSError:
            self._give_up("the connection was lost")
            with self._lock:
                self._host.hang_up()

    def _fetch_rest(self) -> None:
        # The first chunk may have been made before the host's last line.
        wanted, deadline = self._caught_up + 2, time.monotonic() + _LAST_FETCH_S
        while self._fetching and self._caught_up < wanted and time.monotonic() < deadline:
            self._listen()
        if self._fetching:
            self._serial.write(bytes([STOP]))

    def _listen(self) -> bytes:
        """What has arrived for the host; chunks of the log are taken out and saved."""
        if self._fetching and time.monotonic() >= self._ask_at:
            self._ask_for_chunk()
        arrived = self._serial.read(1)
        # A socket never tells of more than one byte waiting, and byte by byte a reply takes too long.
        by_socket = self._board_port.lower().startswith("socket://")
        arrived += self._serial.read(_MOST_AT_ONCE if arrived and by_socket else self._serial.in_waiting)
        arrived, self._half_chunk = self._half_chunk + arrived, b""
        return _CHUNK.sub(self._take_chunk, arrived)

    def _ask_for_chunk(self) -> None:
        if self._unanswered == _MOST_UNANSWERED:
            self._give_up("the board restarted or fell silent")
            return
        self._unanswered += 1
        self._ask_at = time.monotonic() + _ASK_AGAIN_S
        with self._lock:
            self._serial.write(bytes([self._ask]))

    def _take_chunk(self, found: re.Match[bytes]) -> bytes:
        if found[2] == b"":
            self._half_chunk = found[0]
        elif found[2] and self._fetching:
            with contextlib.suppress(binascii.Error):  # it is asked for again
                self._save(binascii.a2b_base64(found[1]))
        return b""

    def _save(self, chunk: bytes) -> None:
        body, checksum = chunk[:-4], int.from_bytes(chunk[-4:], "little")
        if len(body) < 2 or binascii.crc32(body) != checksum or body[0] != self._ask:
            return
        still_logging, log = body[1], body[2:]
        try:
            self._writer.write(log)
        except EmissoError as error:  # a full disk must not end the session
            self._give_up(str(error))
        self._ask = ASK_ODD if self._ask == ASK_EVEN else ASK_EVEN
        self._unanswered = 0
        self._ask_at = time.monotonic()
        if len(log) < CHUNK_SIZE:
            self._caught_up += 1
            self._ask_at += _ASK_EVERY_S
            if not still_logging:
                self._give_up("this computer fell too far behind")

    def _give_up(self, reason: str) -> None:
        if self._fetching:
            self._fetching = False
            self.warnings.append(f"{self._path} ends early, and replays up to there: {reason.rstrip('.')}.")
