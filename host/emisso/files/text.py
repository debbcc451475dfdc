"""Bytes and text from a user's file, in whichever encoding it was saved."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from io import BufferedReader
from pathlib import Path

from emisso.errors import InputError
from emisso.files.confine import require_inside
from emisso.files.limits import MAX_FILE_BYTES

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has its accents singly or in pairs. Other scripts, read as Western, give runs of them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0°±²³µ«»–—‘’“”„]{3}|[\x80-\x9f]|[¡¢£¤¥¦¨¬¯³¸¹¼¾¿ƒ†‡ˆ‰][a-zÀ-ÿ]")
_WESTERN = {code: bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(0x80, 0x100)}

_reads: ContextVar[list[Path] | None] = ContextVar("reads", default=None)
_STARTS_A_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True)
class Decoded:
    """Text with plain line feeds. If it is not `certain`, only its ASCII characters can be trusted."""

    text: str
    encoding: str
    certain: bool = True


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The whole of a regular file of at most `limit` bytes."""
    with opened(path, limit) as file:
        return file.read()


def folded(text: str | None) -> str:
    """A number or a name as it is compared: case, spacing and the form of a letter or dash do not count.

    The lab book stores numbers in this form, so it must never change.
    """
    if text is None or text.isascii():
        return " ".join((text or "").lower().split())
    letters = unicodedata.normalize("NFKC", text).casefold()
    kinds = ((letter, unicodedata.category(letter)) for letter in letters)
    return " ".join("".join("-" if kind == "Pd" else one for one, kind in kinds if kind != "Cf").split())


def read_head(path: Path, size: int = 65_536) -> bytes:
    """The first bytes of a file, which are enough to tell its format."""
    with opened(path) as file:
        return file.read(size)


@contextmanager
def noting_reads() -> Iterator[list[Path]]:
    """A list that gets the path of every file that is read within the block, in that order."""
    paths: list[Path] = []
    token = _reads.set(paths)
    try:
        yield paths
    finally:
        _reads.reset(token)


@contextmanager
def opened(path: Path, limit: int = MAX_FILE_BYTES) -> Iterator[BufferedReader]:
    """A regular file of at most `limit` bytes. Any failure to read it is an `InputError`."""
    try:
        require_inside(path)
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path} is not an ordinary file. Save the data to a file and name that.")
        if status.st_size > limit:
            raise InputError(
                f"{path} is {status.st_size / 1e6:.1f} MB, and the limit is {limit / 1e6:g} MB. "
                "Check that it is the right file, or split it."
            )
        with path.open("rb") as file:
            if (noted := _reads.get()) is not None:
                noted.append(path)
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check its name and its folder.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be read: permission denied. Close it in other programs, or check its permissions."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read ({error}). Check its name and the disk.") from None


def read_text(path: Path, encoding: str | None = None, limit: int = MAX_FILE_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 or a Windows code page, with plain line feeds."""
    decoded = decode(read_bytes(path, limit), path, encoding)
    if not decoded.certain:
        raise InputError(
            f"{path} is neither UTF-8 nor Western text, and its encoding cannot be told from its bytes. "
            "Save it again as UTF-8."
        )
    return decoded.text


def decode(data: bytes, path: Path, encoding: str | None = None) -> Decoded:
    """Decode a file's bytes. A byte-order mark outranks `encoding`, which outranks guessing."""
    if data.startswith(codecs.BOM_UTF8):
        data, encoding = data[len(codecs.BOM_UTF8) :], None
    encoding = _marked_encoding(data) or encoding
    # A long log is ASCII below its header, and that part needs no guessing and no normalising.
    end = len(data) if encoding else _start_of_ascii(data)
    data, plain = data[:end], str(memoryview(data)[end:], "ascii")
    try:
        decoded = Decoded(data.decode(encoding), encoding) if encoding else _guess(data)
    except LookupError:
        raise InputError(f'{path}: "{encoding}" is not an encoding. Use a name such as "cp1251".') from None
    except UnicodeError as error:
        raise InputError(
            f"{path} is not valid {encoding} ({error}). It may be cut short; save it again as UTF-8."
        ) from None
    text = unicodedata.normalize("NFC", decoded.text) + plain
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text.rstrip("\x1a\0"), decoded.encoding, decoded.certain)


def decode_head(head: bytes, path: Path, encoding: str | None = None) -> str:
    """The start of a file, which may stop inside a character, well enough to tell its format."""
    try:
        known = head.decode(_marked_encoding(head) or encoding or "utf-8-sig", "replace")
    except (LookupError, UnicodeError):
        return decode(head, path, encoding).text
    return re.sub(r"\r+\n?", "\n", known)


def _start_of_ascii(data: bytes, step: int = 65_536) -> int:
    end = len(data)
    while end > step and data[end - step : end].isascii():
        end -= step
    return min(end + 1, len(data))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each ASCII character.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.02 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess(data: bytes) -> Decoded:
    try:
        return Decoded(data.decode("utf-8"), "utf-8")
    except UnicodeDecodeError:
        mixed = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(mixed))
    sound = len(mixed) - len(mixed.encode("ascii", "ignore")) - strays
    western = data.decode("latin-1").translate(_WESTERN)
    if sound >= strays and not re.search("[\udc80-\udcff]{2}", mixed):
        # A UTF-8 file that was edited in a Western code page.
        return Decoded(_STRAY_BYTE.sub(lambda byte: _WESTERN[ord(byte[0]) - 0xDC00], mixed), "utf-8")
    return Decoded(western, "cp1252", certain=not _NOT_WESTERN.search(western))


def guarded(text: str) -> str:
    """Text for a CSV cell, with an apostrophe before it if a spreadsheet would run it as a formula."""
    return "'" + text if _needs_guard(text) else text


def as_typed(cell: str) -> str:
    """The text that a cell held before it was guarded."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell[1:]) else cell


def _needs_guard(text: str) -> bool:
    return text.lstrip("' \t\r\n").startswith(_STARTS_A_FORMULA)
