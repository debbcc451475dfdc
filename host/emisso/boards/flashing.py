"""Installing the firmware, so that at every moment the board either is complete or does not start."""

import contextlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike

from mpremote.transport import TransportExecError

from emisso.boards.build import CONFIG, PACKAGE, START, firmware_files
from emisso.boards.config import BoardConfig
from emisso.boards.families import FAMILIES, LEAST_HEAP_BYTES, OLDEST_MICROPYTHON, Family
from emisso.boards.link import LINE_ERRORS, Answer, Link
from emisso.boards.loading import load_board
from emisso.boards.repl import Interpreter, Progress, Repl, differing, sha256
from emisso.errors import InstrumentError
from emisso.instrument import find_port
from emisso.instrument.lines import NEXT_ERROR, TRIP_CAUSE

_BOOT_ATTEMPTS = 12
_MOST_ERRORS, _MEMORY_LOST = 16, "-315"
_REPL_MARKER = "repl.once"  # left by SYST:REPL if the old firmware could not start to take it away
_SIGNS_OF_AN_EMPTY_BOARD = ("No board was found", "There is no port", "nor MicroPython answers")
# How to tell our own files at the board's root from those of a program that was there before.
_MARKS = {START: b"emisso_fw", "boot.py": b"emisso_fw", CONFIG: b'"relay_pin"'}


@dataclass(frozen=True)
class FlashResult:
    """What a board holds after flashing.

    Attributes
    ----------
    config, port
        The config that was installed, and where.
    identity
        The firmware's answer to `*IDN?`.
    micropython, architecture
        The interpreter's version, and the processor that native code was compiled for, if any.
    files, copied
        The SHA-256 of each file on the board, and the names of those that had to be sent.
    warnings
        Of files that were set aside, trips that stand, and settings that no longer apply.
    """

    config: BoardConfig
    port: str
    identity: str
    micropython: str
    architecture: str | None
    files: Mapping[str, str]
    copied: tuple[str, ...]
    warnings: tuple[str, ...]


def flash(
    board: str | PathLike[str] | BoardConfig, port: str | None = None, *, progress: Progress | None = None
) -> FlashResult:
    """Install the firmware and a config on a board that runs MicroPython.

    The heaters are switched off. Settings and trips on the board stay.

    Parameters
    ----------
    board
        A config, its name or its path.
    port
        The serial port. The default is that of `emisso.instrument.find_port`.
    progress
        It is called with a file's name, the bytes copied so far and the bytes in all.

    Returns
    -------
    FlashResult
        What the board now holds.

    Raises
    ------
    InputError
        If the config is faulty.
    InstrumentError
        If the board is absent, does not suit the config, or does not start the firmware.
    """
    config = board if isinstance(board, BoardConfig) else load_board(board)
    # Compile before the board is stopped; what is compiled once is remembered.
    firmware_files(config.firmware_json(), config.family.architecture)
    with _advice(config.family), contextlib.closing(Link(port or find_port())) as link:
        repl = Repl(link)
        with _interruptions(link.port):
            _check_interpreter(repl, config.family)
            files = firmware_files(config.firmware_json(), repl.interpreter.architecture)
            warnings = _set_aside_strangers(repl)
            copied = install(repl, files, progress)
            repl.remove(repl.hashes([_REPL_MARKER]))
            repl.restart()
        _await_firmware(link)
        warnings += _standing_trips(link, len(config.loops))
        warnings += _unused_settings(link)
    return FlashResult(
        config,
        link.port,
        link.identity,
        repl.interpreter.version_text,
        repl.interpreter.architecture,
        {name: sha256(content) for name, content in files.items()},
        tuple(copied),
        tuple(warnings),
    )


def install(repl: Repl, files: Mapping[str, bytes], progress: Progress | None = None) -> list[str]:
    """Bring the board's files into line. main.py goes first and comes back last: nothing runs without it."""
    places = {name.split("/")[0] for name in files}
    present = repl.hashes(sorted(places))
    stale = [name for name in present if name not in files and name.startswith(f"{PACKAGE}/")]
    wanted = differing(files, present)
    if not wanted and not stale:
        return []
    wanted = {name: content for name, content in wanted.items() if name != START}
    repl.remove(([START] if START in present else []) + stale)
    repl.write(wanted, progress)
    if damaged := differing(files, repl.hashes(sorted(places))).keys() - {START}:
        raise InstrumentError(f"The board did not keep {min(damaged)} as it was written. Flash it again.")
    repl.write({START: files[START]})
    return [*wanted, START]


def _check_interpreter(repl: Repl, family: Family) -> None:
    if reason := objection(repl.interpreter, family):
        repl.restart()
        raise InstrumentError(f"The board on {repl.link.port} {reason}")


def objection(found: Interpreter, family: Family) -> str | None:
    """Why this interpreter will not do, as the end of a sentence about the board."""
    if found.name != "micropython":
        return f"runs {found.name}, not MicroPython. To install it:\n{family.install_advice}"
    if found.version < OLDEST_MICROPYTHON:
        return (
            f"has MicroPython {found.version_text}, which is too old. To update it:\n{family.install_advice}"
        )
    if family.processor not in found.machine:
        fitting = [name for name, other in FAMILIES.items() if other.processor in found.machine]
        remedy = f"Flash a config for {fitting[0]}." if fitting else "emisso has no config for it."
        return f"is a {found.machine}, not a {family.title}. {remedy}"
    if found.heap_bytes < LEAST_HEAP_BYTES:
        return (
            f"is a {found.machine}, with {found.heap_bytes // 1000} kB of RAM for programs; the firmware "
            f"needs {LEAST_HEAP_BYTES // 1000} kB. Use a Pico, an ESP32-S3 or a pyboard D."
        )
    if not found.loads_our_bytecode:
        return (
            f"has MicroPython {found.version_text}, which cannot load this emisso's firmware. "
            f"Upgrade emisso, or install MicroPython 1.27:\n{family.install_advice}"
        )
    return None


def _set_aside_strangers(repl: Repl) -> list[str]:
    """Keep another program's files under new names."""
    names, notes = repl.value("os.listdir()"), []
    for name, mark in _MARKS.items():
        if name in names and not repl.value(f"{mark!r} in open({name!r}, 'rb').read(4096)"):
            spare = next(new for n in itertools.count(1) if (new := f"{name}.old{n}") not in names)
            repl.rename(name, spare)
            notes.append(f"The board had a {name} of its own. It is kept there as {spare}.")
    return notes


def _await_firmware(link: Link) -> None:
    if not link.retry(lambda: link.identify() is Answer.FIRMWARE or None, _BOOT_ATTEMPTS):
        raise InstrumentError(
            f"The files are on the board and verified, but the firmware does not answer on {link.port}. "
            "Unplug the board, plug it in again and run `emisso status`. If it stays silent, "
            f'`mpremote connect {link.port} exec "import main"` shows why.'
        )


def _standing_trips(link: Link, loops: int) -> Iterator[str]:
    for number in range(1, loops + 1):
        cause = (link.retry(partial(link.ask, TRIP_CAUSE.format(loop=number)), 1) or "").strip()
        if cause not in ("", "NONE"):
            yield f"Loop {number} is tripped ({cause}); flashing clears no trip. Run `emisso selftest`."


def _unused_settings(link: Link) -> Iterator[str]:
    """What the firmware, as it started, found that it could not take over."""
    for _ in range(_MOST_ERRORS):
        code, _, text = (link.retry(partial(link.ask, NEXT_ERROR), 1) or "").strip().partition(",")
        if code in ("", "0"):
            return
        if code == _MEMORY_LOST:
            detail = text.strip('"').rpartition(";")[2]
            yield f"The board reports that {detail}. Check its settings before you measure."


@contextlib.contextmanager
def _advice(family: Family) -> Iterator[None]:
    """A board without MicroPython is silent, or has no port at all."""
    try:
        yield
    except InstrumentError as error:
        if not any(sign in str(error) for sign in _SIGNS_OF_AN_EMPTY_BOARD):
            raise
        raise InstrumentError(
            f"{error}\nIf the {family.title} has no MicroPython yet:\n{family.install_advice}"
        ) from None


@contextlib.contextmanager
def _interruptions(port: str) -> Iterator[None]:
    try:
        yield
    except LINE_ERRORS as error:
        safe = "The outputs are off, and stay off until the firmware is complete."
        raise InstrumentError(f"{_cause(error, port)} {safe}") from None


def _cause(error: BaseException, port: str) -> str:
    # mpremote turns some of the board's errors into OSError, and keeps the original as the context.
    refusal = next((e for e in (error, error.__context__) if isinstance(e, TransportExecError)), None)
    if refusal is None:
        return f"The board on {port} stopped answering. Plug it in again and repeat this command."
    said = refusal.error_output.strip().splitlines()[-1]
    if "ENOSPC" in said or said.endswith(" 28"):
        return "The board's storage is full. Remove other files with mpremote, and flash it again."
    return f"The board refused the files ({said}). Unplug it, plug it in and flash it again."
