"""Whoever moves the blackbody and the strip: a person at the terminal, or the rig's stand-in."""

from __future__ import annotations

import contextlib
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from emisso.characterize import Assistant, Setting
from emisso.cli.common import say
from emisso.errors import InputError
from emisso.live import Bench
from emisso.reports import terminal

if TYPE_CHECKING:
    from emisso_hil import Rig

# A typed value further than this from the one asked for is more likely a slip.
_NEAR = 10.0
_LANDING_S = 0.5


@contextlib.contextmanager
def assistant_for(bench: Bench, settings: Sequence[Setting]) -> Iterator[Assistant]:
    """Progress and prompts go to standard error."""
    assistant = _StandIn(rig, settings) if (rig := getattr(bench.console, "rig", None)) else _Person()
    try:
        yield assistant
    finally:
        assistant.end_progress()


class _Display(Assistant):
    def __init__(self) -> None:
        self._line = contextlib.ExitStack()
        self._show: Callable[[str], None] | None = None

    def progress(self, text: str) -> None:
        self._show = self._show or self._line.enter_context(terminal.progress_line())
        self._show(text)

    def end_progress(self) -> None:
        self._line.close()
        self._show = None


class _StandIn(_Display):
    def __init__(self, rig: Rig, settings: Sequence[Setting]) -> None:
        super().__init__()
        self._rig = rig
        if missing := [each.surface for each in settings if each.surface not in rig.operator.surfaces]:
            raise InputError(
                f"The scenario has no surface {', '.join(map(repr, missing[:5]))}. Add one under [surfaces] "
                "for each setting; `emisso init characterize-live` shows how."
            )

    def place(self, setting: Setting) -> float:
        self.progress(f"Reading {setting.surface}")
        self._rig.operator.present(setting.surface)
        self._rig.clock.sleep(_LANDING_S)
        return setting.value

    def remove(self) -> None:
        self._rig.operator.remove()


class _Person(_Display):
    def place(self, setting: Setting) -> float:
        self.end_progress()
        _drop_typed_ahead()
        say(_instruction(setting), "bold")
        while True:
            line = sys.stdin.readline()
            if not line:
                raise InputError("This scan needs someone at the keyboard. Run it in a terminal.")
            try:
                actual = float(line.replace(",", ".")) if line.strip() else setting.value
            except ValueError:
                actual = math.nan
            if abs(actual - setting.value) <= _NEAR:
                say("Hold it still …", "green")
                return actual
            say(f"Type a number near {setting.value:g}, or just press Enter.", "yellow")

    def remove(self) -> None:
        say("Read. Uncover the hemisphere.")


def _instruction(setting: Setting) -> str:
    if setting.item == "spot":
        return f"Set the strip to {setting.value:g} mm along {setting.series}, present it and press Enter."
    distance = f", {setting.series} mm away" if setting.series else ""
    return (
        f"Bring the blackbody to {setting.value:g} °C and aim the detector at it{distance}. "
        "Then type its reference thermometer's reading in °C, and press Enter."
    )


def _drop_typed_ahead() -> None:
    """An Enter pressed twice must not confirm a setting that has not been made."""
    if not sys.stdin.isatty():
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
