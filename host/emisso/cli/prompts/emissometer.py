"""The operator of a live session: a person at the terminal, or the rig's stand-in."""

from __future__ import annotations

import contextlib
import math
import os
import queue
import sys
import threading
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING

from emisso.cli.common import say
from emisso.emissometer import Operator, Reading, Request, Setup, Step
from emisso.errors import InputError
from emisso.live import Bench
from emisso.reports import terminal

if TYPE_CHECKING:
    from emisso_hil import Rig

_SURFACES = {"low": "the low standard", "high": "the high standard", "check": "the low standard, as a check"}
_KEYS = "Keys, each with Enter: r REASON retakes the last reading, s skips a sample. Ctrl-C stops."
_BAR = 24
_REDRAW_S = 0.1


@contextlib.contextmanager
def operator_for(bench: Bench, setup: Setup) -> Iterator[Operator]:
    """Progress and prompts go to standard error."""
    operator = _StandIn(rig, setup) if (rig := getattr(bench.console, "rig", None)) else _Person()
    try:
        yield operator
    finally:
        operator.status("")


class _Display(Operator):
    """Lines that stay, and one status line that is written over."""

    def __init__(self) -> None:
        self._console = terminal.console(stderr=True)
        self._status = ""
        self._drawn_at = 0.0
        self._cold_c: float | None = None
        self._told_quarters = -1

    def status(self, text: str) -> None:
        text = text[: self._console.width - 1]
        if self._console.is_terminal and text != self._status:
            print(f"\r{text:{len(self._status)}}\r{text}", end="", file=sys.stderr, flush=True)
            self._status = text

    def line(self, text: str, style: str = "") -> None:
        self.status("")
        say(text, style)

    def waiting(self, temperature_c: float, setpoint_c: float, remaining_s: float | None) -> None:
        if self._cold_c is None:
            self._cold_c = min(temperature_c, setpoint_c - 1)
        share = min(max((temperature_c - self._cold_c) / (setpoint_c - self._cold_c), 0.0), 1.0)
        if remaining_s is not None:
            text = f"Hemisphere at {temperature_c:.2f} °C; ready in {remaining_s:.0f} s"
        else:
            bar = ("█" * round(share * _BAR)).ljust(_BAR, "░")
            text = f"Warming up {bar} {temperature_c:.2f} °C of {setpoint_c:g} °C"
        if not self._console.is_terminal and remaining_s is None and int(share * 4) > self._told_quarters:
            self._told_quarters = int(share * 4)
            self.line(text)
        elif time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._drawn_at = time.monotonic()
            self.status(text)

    def acknowledge(self, reading: Reading, emissivity: float | None) -> None:
        start = f"{reading.number:3}  {reading.target:16}"
        if reading.rejected:
            self.line(f"{start} rejected: {reading.rejected}", "yellow")
        else:
            shown = "" if emissivity is None else f"  ε = {emissivity:.4f}"
            self.line(f"{start} {reading.value:8.1f} µV  {reading.hemisphere_c:6.2f} °C{shown}")

    def prompt(self, step: Step | None) -> None:
        if step and step.why:
            self.line(f"Calibrating again: {step.why}.", "cyan")

    def warn(self, text: str) -> None:
        self.line(f"Warning: {text}", "yellow")


class _StandIn(_Display):
    def __init__(self, rig: Rig, setup: Setup) -> None:
        super().__init__()
        self._hands = rig.operator
        if missing := [
            name for name in ("low", "high", *setup.plan.samples) if name not in self._hands.surfaces
        ]:
            raise InputError(
                f"The scenario has no surface {', '.join(map(repr, missing))}. Add each under [surfaces], "
                "with its true emissivity."
            )

    def present(self, step: Step) -> None:
        self._hands.present(step.surface)

    def remove(self) -> None:
        self._hands.remove()


class _Person(_Display):
    def __init__(self) -> None:
        super().__init__()
        self._typed: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._input_ended = threading.Event()
        self._prompted: Step | None = None
        self._finishing = False
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        # Not through sys.stdin, whose lock a daemon thread must not hold when Python exits.
        pending = b""
        with contextlib.suppress(OSError, ValueError):
            while chunk := os.read(sys.stdin.fileno(), 1024):
                *lines, pending = (pending + chunk).split(b"\n")
                for line in lines:
                    self._typed.put(line.decode(sys.stdin.encoding or "utf-8", "replace").strip())
        self._input_ended.set()

    def request(self, ready: bool) -> Request | None:
        if self._typed.empty():
            # With no keyboard the button starts each reading, and nobody is there to confirm the last.
            return Request("go") if self._finishing and self._input_ended.is_set() else None
        key, _, reason = self._typed.get().partition(" ")
        if key.lower() in ("r", "retake"):
            return Request("retake", reason.strip())
        if key.lower() in ("s", "skip"):
            return Request("skip")
        if not key and ready:
            return Request("go")
        self.line(_KEYS if key else "Not yet: wait for the prompt.", "dim")
        return None

    def waiting(self, temperature_c: float, setpoint_c: float, remaining_s: float | None) -> None:
        if remaining_s is None:
            super().waiting(temperature_c, setpoint_c, remaining_s)
        else:  # a running count would write over what the operator is typing
            self.status(f"The hemisphere is settling; ready within {math.ceil(remaining_s / 10) * 10} s. ")

    def prompt(self, step: Step | None) -> None:
        super().prompt(step)
        self._finishing = step is None
        if step is None:
            self.line(
                "All is read. Press Enter for the report, or type r and a reason to retake the last.", "bold"
            )
            return
        if self._prompted is None:
            self.line(_KEYS, "dim")
        self._prompted = step
        spot = f", at {'the same' if step.same_spot else 'a new'} spot" if step.index > 1 else ""
        count = f" (reading {step.index} of {step.count}{spot})" if step.count > 1 else ""
        self.line(f"Next: {_SURFACES.get(step.target, step.target)}{count}.", "bold")
        self.line("Press Enter for a countdown, or press the button and present it at once.", "dim")

    def count_down(self, seconds: int) -> None:
        self.status(f"{seconds} …")

    def present(self, step: Step) -> None:
        self.line("Present it NOW, and hold it still.", "bold green")
        self._console.bell()

    def remove(self) -> None:
        self.line("Take it away.", "bold")
        self._console.bell()
