"""A board held at MicroPython's raw REPL, with its outputs low and its watchdog fed."""

import ast
import hashlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from mpremote.transport import TransportError

from emisso.boards.build import CONFIG, MPY_NATIVE_VERSION, MPY_VERSION
from emisso.boards.link import Answer, Link, quietly
from emisso.errors import InstrumentError
from emisso.instrument.lines import ENTER_REPL

Progress = Callable[[str, int, int], None]
"""Called with a file's name, the bytes copied so far and the bytes in all."""

WATCHDOG_MS = 8000  # near the longest that an RP2040 can do

_ATTEMPTS = 3
_PROMPT_S = 2
_CHUNK = 1024
_PARTIAL = "emisso.part"
# By their number in sys.implementation._mpy. Any other processor gets bytecode.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 10: "xtensawin"}

# A running watchdog cannot be stopped, and nothing tells whether one runs; so take it over in any case.
_MAKE_SAFE = f"""
import machine
feed = machine.WDT(timeout=%d).feed
try:
 import json
 with open({CONFIG!r}) as f:
  pins = [p.get(k + '_pin') for p in json.load(f)['loops'] for k in ('heater', 'cooler', 'relay')]
 for p in pins:
  if p is not None: machine.Pin(p, machine.Pin.OUT, value=0)
except Exception: pass
"""
_FILE_TOOLS = """
import os
def kind(p):
 try: return os.stat(p)[0] & 0xC000
 except OSError: return 0
def walk(p):
 if kind(p) != 0x4000: return [p] if kind(p) else []
 return [q for n in os.listdir(p) for q in walk(p + '/' + n)]
def remove(p):
 feed()
 os.remove(p)
 while (p := p.rpartition('/')[0]) and not os.listdir(p): os.rmdir(p)
def digest(p):
 import binascii, hashlib
 feed()
 h = hashlib.sha256()
 with open(p, 'rb') as f:
  while b := f.read(512): h.update(b)
 return binascii.hexlify(h.digest()).decode()
"""


@dataclass(frozen=True)
class Interpreter:
    name: str
    version: tuple[int, ...]
    machine: str
    mpy: int
    heap_bytes: int

    @property
    def version_text(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def loads_our_bytecode(self) -> bool:
        return self.mpy & 0xFF == MPY_VERSION

    @property
    def architecture(self) -> str | None:
        """What to compile machine code for, if this interpreter can load ours."""
        return _ARCHITECTURES.get(self.mpy >> 10 & 15) if self.mpy >> 8 & 3 == MPY_NATIVE_VERSION else None


class Repl:
    """Takes the board from whatever it is doing. If the host then falls silent, the watchdog resets it."""

    def __init__(self, link: Link, before_stopping: Callable[[], None] = lambda: None) -> None:
        """`before_stopping` is called while the firmware still runs, and may raise to leave it so."""
        self.link = link
        self._before_stopping = before_stopping
        interpreter = link.retry(self._enter, _ATTEMPTS)
        if interpreter is None:
            raise InstrumentError(
                f"Neither emisso's firmware nor MicroPython answers on {link.port}. "
                "Check that this is the board's port; unplug the board and plug it in again."
            )
        self.interpreter = interpreter

    def _enter(self) -> Interpreter | None:
        answer = self.link.identify()
        if answer is Answer.OTHER_INSTRUMENT:
            raise InstrumentError(
                f"{self.link.port} is another instrument ({self.link.identity}). Choose the board's port."
            )
        if answer is Answer.FIRMWARE:
            self._before_stopping()
            self.link.ask(ENTER_REPL)  # no reply comes; waiting for one lets the reset begin
            return None
        try:
            with quietly(), self.link.patience(_PROMPT_S):
                self.link.transport.enter_raw_repl(soft_reset=False, timeout_overall=_PROMPT_S)
        except TransportError:
            return None
        return self._take_over()

    def _take_over(self) -> Interpreter:
        transport = self.link.transport
        transport.exec("import gc, sys; i = sys.implementation")
        facts = "i.name, i.version[:3], getattr(i, '_machine', sys.platform), getattr(i, '_mpy', 0)"
        interpreter = Interpreter(*transport.eval(f"({facts}, gc.mem_free() + gc.mem_alloc())"))
        if interpreter.name == "micropython":
            transport.exec(_MAKE_SAFE % WATCHDOG_MS)
            with quietly():
                transport.enter_raw_repl(soft_reset=True)  # ends a program's timers and frees its RAM
            transport.exec(_MAKE_SAFE % WATCHDOG_MS + _FILE_TOOLS)
        return interpreter

    def run(self, code: str) -> str:
        printed: bytes = self.link.transport.exec(f"feed()\n{code}")
        return printed.decode()

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self.run(f"print(repr({expression}))").strip())

    def hashes(self, paths: Iterable[str]) -> dict[str, str]:
        """The SHA-256 of each of these files, and of every file in these folders, as far as they exist."""
        return dict(self.value(f"[(q, digest(q)) for p in {list(paths)!r} for q in walk(p)]"))

    def write(self, files: Mapping[str, bytes], progress: Progress | None = None) -> None:
        """Copy files in order. Each takes its name only once it is whole and its hash is right."""
        total, done = sum(map(len, files.values())), 0
        self.make_folders(files)
        for name, content in files.items():
            self.link.transport.fs_writefile(_PARTIAL, content, _CHUNK, lambda *_: self.run(""))
            if self.value(f"digest({_PARTIAL!r})") != sha256(content):
                raise InstrumentError(f"{name} was damaged on its way to the board. Try another USB cable.")
            self.rename(_PARTIAL, name)
            done += len(content)
            if progress is not None:
                progress(name, done, total)

    def make_folders(self, files: Iterable[str]) -> None:
        folders = sorted({str(folder) for name in files for folder in PurePosixPath(name).parents[:-1]})
        self.run(f"for p in {folders!r}:\n if not kind(p): os.mkdir(p)")

    def rename(self, old: str, new: str) -> None:
        self.run(f"os.rename({old!r}, {new!r})")

    def remove(self, paths: Iterable[str]) -> None:
        """Remove files, and the folders that this empties: an empty one would still pass for a package."""
        self.run(f"for p in {list(paths)!r}: remove(p)")

    def restart(self) -> None:
        """Reset the board. The pyboard caches its writes, hence the sync."""
        if self.interpreter.name != "micropython":
            self.link.transport.exit_raw_repl()
            return
        self.run("if hasattr(os, 'sync'): os.sync()")
        self.link.transport.exec_raw_no_follow("import time; time.sleep_ms(50); machine.reset()")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def differing(files: Mapping[str, bytes], hashes: Mapping[str, str]) -> dict[str, bytes]:
    """The files that a board with these hashes lacks, or holds in another version."""
    return {name: content for name, content in files.items() if hashes.get(name) != sha256(content)}
