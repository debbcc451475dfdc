"""A recording on disk: gzip, holding one line of JSON and then the firmware's log."""

import contextlib
import json
import time
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from emisso.errors import InputError
from emisso.files.output import check_name, write_error
from emisso.files.text import read_bytes

FORMAT = "emisso-recording"
VERSION = 1

_GZIP = 31
_LONGEST_LOG = 1 << 30  # some weeks
_FLUSH_EVERY_S = 1.0


@dataclass(frozen=True)
class Recording:
    """`source` is the rig's target, or the identity of a real board."""

    source: str
    created: str
    log: bytes
    complete: bool


class RecordingWriter:
    """What was written more than a second ago survives a kill."""

    def __init__(self, path: Path, source: str) -> None:
        self._path = path
        self._packer = zlib.compressobj(wbits=_GZIP)
        self._flushed_at = 0.0
        check_name(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists():
                raise InputError(f"{path} exists already. Give --record another name, or move that file.")
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise write_error(path, error) from None
        created = datetime.now(UTC).isoformat(timespec="seconds")
        header = {"format": FORMAT, "version": VERSION, "source": source, "created": created}
        self.write(json.dumps(header).encode() + b"\n")
        self._empty = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._file, contextlib.suppress(OSError):  # without its end mark it still replays
            self._file.write(self._packer.flush())
        if self._empty:  # nothing started; do not stand in the way of the next try
            self._path.unlink(missing_ok=True)

    def write(self, data: bytes) -> None:
        self._empty = False
        packed = self._packer.compress(data)
        if time.monotonic() - self._flushed_at > _FLUSH_EVERY_S:
            self._flushed_at = time.monotonic()
            packed += self._packer.flush(zlib.Z_SYNC_FLUSH)
        try:
            if packed:
                self._file.write(packed)
        except OSError as error:
            raise write_error(self._path, error) from None


def read_recording(path: Path) -> Recording:
    """Also one that was cut short."""
    unpacker = zlib.decompressobj(wbits=_GZIP)
    try:
        first_line, _, log = unpacker.decompress(read_bytes(path), _LONGEST_LOG).partition(b"\n")
        header = json.loads(first_line[:4096])
        if header["format"] != FORMAT:
            raise ValueError
        if header["version"] > VERSION:
            raise InputError(f"{path} was recorded by a newer emisso (format {header['version']}). Upgrade.")
        return Recording(str(header["source"]), str(header["created"]), log, unpacker.eof)
    except (zlib.error, ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a recording, or is damaged. Name a file made by --record.") from None
