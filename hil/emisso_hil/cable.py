"""The serial line between a host and the firmware, with all that can go wrong on it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from emisso_hil.makers import Eurotherm, limit_c

if TYPE_CHECKING:
    from emisso_hil.simulation import Simulation

# Up to a line's end or a recorder's control character. An endless line is passed on in pieces.
_PIECE = re.compile(rb"[^\r\n\x1c-\x1e]{0,1023}[\r\n\x1c-\x1e]|.{1024}", re.DOTALL)
_LONGEST_WAIT_TICKS = 100  # outlasts any watchdog
_BOOT_TEXT = (
    b"\x00\xfe\xe0ESP-ROM:esp32s3-20210327\r\nrst:0x1 (POWERON),boot:0x8 (SPI_FAST_FLASH_BOOT)\r\n"
    b"mode:DIO, clock div:1\r\nload:0x3fce3820,len:0x105c\r\nentry 0x403c"
)
_FLUKE_COMMAND = re.compile(
    rb"\s*:?(SOUR(CE)?:(SPO(INT)?\??|RATE\??|SENSE?:DATA?\?|STAB(ILITY)?:(TEST\?|DATA?\?|LIM(IT)?\??)"
    rb"|PROT(ECTION)?:(SCUT(OUT)?:LEV(EL)?\??|TRIP(PED)?\?|CLE(AR?)?))"
    rb"|OUTP(UT)?:(STATE?\??|DATA?\?)|SYST(EM)?:ERR(OR)?\?|\*CLS)( +[^;]*)?\s*",
    re.IGNORECASE,
)


class Cable:
    """Bytes reach the firmware a line at a time, so that a run never depends on how a port cut them up."""

    def __init__(self, simulation: Simulation, target: str) -> None:
        self.damage_rate = 0.0
        self.reboots = False  # opening the port resets the board, as it does an ESP32 behind a UART bridge
        self.plugged = True
        self.on_pull: list[Callable[[], None]] = []
        self._eurotherm = (spec := simulation.scenario.eurotherm) and Eurotherm(simulation, spec)
        self._simulation = simulation
        self._random = simulation.random("cable")
        self._fluke_identity = f"FLUKE,4180,sim-{target},1.0\n".encode()
        self._listener: Callable[[bytes], None] | None = None
        self._half_line = b""

    def pull(self) -> None:
        self.plugged = False
        self._listener = None
        for notify in self.on_pull:
            notify()

    def plug(self) -> None:
        self.plugged = True

    def carry(self, data: bytes, listener: Callable[[bytes], None], *, wait: bool = True) -> None:
        """From the host. Answers go to `listener`; with `wait`, time passes until the firmware listens."""
        self._listener = listener
        if self._eurotherm:
            self.deliver(self._eurotherm.hear(self._damaged(data)))
            return
        if self.reboots:
            self.reboots = False
            self._half_line = b""
            self._simulation.tell(["reset", False])
            listener(_BOOT_TEXT)
            return
        pending, answers, done = self._half_line + self._damaged(data), b"", 0
        while piece := _PIECE.match(pending, done):
            answers += self._answer(piece[0])
            done = piece.end()
        self._half_line = pending[done:]
        self.deliver(answers)
        for _ in range(_LONGEST_WAIT_TICKS if wait else 0):
            if not self._simulation.unread:
                break
            self._simulation.advance(1)

    def deliver(self, data: bytes) -> None:
        """To whichever host spoke last."""
        if data and self._listener is not None:
            self._listener(self._damaged(data))

    def _answer(self, line: bytes) -> bytes:
        if self._simulation.scenario.radiator.fluke_only and line.strip():
            if line.strip().upper() == b"*IDN?":
                return self._fluke_identity
            if line.strip().upper() in (b"UNIT:TEMP?", b"UNIT:TEMPERATURE?"):
                return b"C\n"
            if line.strip().upper() in (b"SOUR:EMIS?", b"SOURCE:EMISSIVITY?"):
                return b"1.000\n"
            if limit := re.fullmatch(rb"SOUR(?:CE)?:SPO(?:INT)?\? +(MIN|MAX)", line.strip().upper()):
                return b"%.3f\n" % limit_c(self._simulation, highest=limit[1] == b"MAX")
            if not _FLUKE_COMMAND.fullmatch(line):
                line = b"UNKNOWN\n"  # queues the error that the real one would
        return self._simulation.converse(line)

    def _damaged(self, data: bytes) -> bytes:
        """Of the bytes that are hit, half are lost and half have a bit flipped."""
        if not self.damage_rate:
            return data
        random, kept = self._random, bytearray()
        for byte in data:
            if random.random() >= self.damage_rate:
                kept.append(byte)
            elif random.random() < 0.5:
                kept.append(byte ^ (1 << random.randrange(8)))
        return bytes(kept)
