"""The real board: the one module that touches `machine`. hal.pyi says what each method promises."""

import gc
import json
import os
import select
import sys
import time

import machine
import micropython

from emisso_fw.clock import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from emisso_fw.hal import Json, PinName

_REPL_MARKER = "repl.once"
_TICKS_MASK = 0x3FFFFFFF
_SPI_HZ = 1_000_000
_WRITE_BURST = 64
_SUPPLY_SETTLES_MS = 50
_BLOCKED_MS = 40  # a byte that takes this long has waited for a host that is not reading
_MUTE_MS = 2000


def drive_outputs_low() -> None:
    """Switch off every heater, cooler and relay of the config, whatever state the firmware is in."""
    with open("config.json") as file:
        loops = json.load(file)["loops"]
    for loop in loops:
        for key in ("heater_pin", "cooler_pin", "relay_pin"):
            if loop.get(key) is not None:
                machine.Pin(loop[key], machine.Pin.OUT, value=0)


def hide_drive() -> None:
    """A pyboard is also a USB drive, and a computer that has it mounted would spoil the saved settings."""
    if sys.platform == "pyboard":
        __import__("pyb").usb_mode("VCP")


def repl_requested() -> bool:
    """True once after `restart_to_repl`."""
    try:
        os.remove(_REPL_MARKER)
    except OSError:
        return False
    return True


class MachineBoard:
    def __init__(self) -> None:
        self._stdin: Any = sys.stdin.buffer
        self._stdout = sys.stdout.buffer
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._blocked_at: int | None = None

    def spi(self, settings: "Json") -> machine.SPI:
        bus: int = settings["id"]
        if settings.get("supply") is not None:
            # The pyboard D boots with its 3.3 V pins off.
            machine.Pin(settings["supply"], machine.Pin.OUT, value=1)
            time.sleep_ms(_SUPPLY_SETTLES_MS)
        if settings.get("sck") is None:
            # The pyboard's pins are fixed, and naming them there is an error.
            return machine.SPI(bus, baudrate=_SPI_HZ, polarity=0, phase=1)
        sck, mosi, miso = (machine.Pin(settings[name]) for name in ("sck", "mosi", "miso"))
        return machine.SPI(bus, baudrate=_SPI_HZ, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)

    def output(self, pin: "PinName", level: int) -> machine.Pin:
        return machine.Pin(pin, machine.Pin.OUT, value=level)

    def input(self, pin: "PinName") -> machine.Pin:
        return machine.Pin(pin, machine.Pin.IN, machine.Pin.PULL_UP)

    def ticks_ms(self) -> int:
        return time.ticks_ms() & _TICKS_MASK

    def ticks_us(self) -> int:
        return time.ticks_us() & _TICKS_MASK

    def idle(self, ms: int) -> None:
        _ready(self._readable, ms)

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog = machine.WDT(timeout=timeout_ms)
        # From here on 0x03 is line noise, not a request to stop controlling.
        micropython.kbd_intr(-1)

    def feed_watchdog(self) -> None:
        self._watchdog.feed()

    def reset_by_watchdog(self) -> bool:
        return machine.reset_cause() == machine.WDT_RESET

    def read_file(self, name: str) -> "bytes | None":
        try:
            with open(name, "rb") as file:
                data: bytes = file.read()
        except OSError:
            return None
        return data

    def write_file(self, name: str, data: bytes) -> None:
        with open(name, "wb") as file:
            file.write(data)
        if hasattr(os, "sync"):
            os.sync()

    def read_port(self, buffer: bytearray) -> int:
        count = 0
        while count < len(buffer) and _ready(self._readable, 0):
            self._stdin.readinto(self._byte)
            buffer[count] = self._byte[0]
            count += 1
        return count

    def write_port(self, data: bytes) -> int:
        # "Writable" promises room for one byte; a second could stall for 500 ms. An ESP32-S3 may stall even
        # on the first. Nobody is reading then, so replies are dropped for a while.
        if self._blocked_at is not None and 0 <= since(self.ticks_ms(), self._blocked_at) < _MUTE_MS:
            return len(data)
        self._blocked_at = None
        count = 0
        while count < min(len(data), _WRITE_BURST) and _ready(self._writable, 0):
            self._byte[0] = data[count]
            began = self.ticks_ms()
            self._stdout.write(self._byte)
            if since(self.ticks_ms(), began) > _BLOCKED_MS:
                self._blocked_at = self.ticks_ms()
                return len(data)
            count += 1
        return count

    def serial_number(self) -> str:
        return "".join("%02X" % byte for byte in machine.unique_id())

    def boot_id(self) -> int:
        return int.from_bytes(os.urandom(3), "big")

    def free_ram(self) -> int:
        gc.collect()
        return gc.mem_free()

    def allocated_ram(self) -> int:
        return gc.mem_alloc()

    def restart_to_repl(self) -> None:
        # A watchdog cannot be stopped, so the way to a quiet REPL leads through a reset.
        self.write_file(_REPL_MARKER, b"")
        machine.reset()


def _ready(poller: select.poll, timeout_ms: int) -> bool:
    # ipoll, unlike poll, allocates nothing.
    for _ in poller.ipoll(timeout_ms):
        return True
    return False
