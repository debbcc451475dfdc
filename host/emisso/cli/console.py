"""The operator at a terminal, for every live procedure. All of it goes to standard error."""

import contextlib
import math
import os
import sys
import threading
import time
from collections import deque
from functools import cache
from typing import Self, TextIO

from emisso.cli.common import say
from emisso.errors import InputError
from emisso.live import Answer, Console, Countdown, Event, Notice, Number, Present, Progress, Prompt, Ready
from emisso.live.console import Remove, Taken
from emisso.live.typed import KEYS, Typed
from emisso.reports import terminal

_STYLES = {"plain": "", "strong": "bold", "note": "dim", "warning": "yellow"}
_REDRAW_S = 0.1
_MOST_LINES = 10_000  # waiting to be read, should the input be endless


class Keyboard:
    """Lines as they are typed, without waiting for them."""

    def __init__(self, stream: TextIO) -> None:
        self.lines: deque[str] = deque(maxlen=_MOST_LINES)
        self.ended = False
        self._stream = stream
        threading.Thread(target=self._listen, name="emisso keyboard", daemon=True).start()

    @property
    def prepared(self) -> bool:
        """Whether the lines are a script's: a whole file or pipe, to be taken one a prompt."""
        return self.ended and not self._stream.isatty()

    def _listen(self) -> None:
        # Not through the stream, whose lock a daemon thread must not hold when Python exits.
        pending = b""
        with contextlib.suppress(OSError, ValueError, AttributeError):
            while chunk := os.read(self._stream.fileno(), 1024):
                *lines, pending = (pending + chunk).split(b"\n")
                self.lines.extend(line.decode(self._stream.encoding or "utf-8", "replace") for line in lines)
                if len(self.lines) == _MOST_LINES:
                    time.sleep(_REDRAW_S)
            self.lines.extend([pending.decode("utf-8", "replace")] if pending else [])
        self.ended = True


_keyboard_of = cache(Keyboard)  # a second listener would take lines from the first


class Terminal(Console):
    """Lines that stay, and one status line that is written over. Without `keyboard`, it only shows."""

    def __init__(self, *, keyboard: bool = False) -> None:
        self._screen = terminal.console(stderr=True)
        self._keyboard = _keyboard_of(sys.stdin) if keyboard else None
        self._typed = Typed(None)
        self._keys = False
        self._told: Progress | None = None
        self._status, self._drawn_at = "", 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def emit(self, event: Event) -> None:
        match event:
            case Notice(text, tone):
                self._line(f"Warning: {text}" if tone == "warning" else text, _STYLES[tone])
            case Taken(text, rejected):
                self._line(text, "yellow" if rejected else "")
            case Progress():
                self._progress(event)
            case Countdown(seconds):
                self._draw(f"{seconds} …")
            case Present():
                self._line("Present it NOW, and hold it still.", "bold green", bell=True)
            case Remove():
                self._line("Take it away.", "bold", bell=True)

    def ask(self, prompt: Prompt | None) -> None:
        if isinstance(prompt, Ready) and not self._keys:
            self._keys = True
            self._line(KEYS, "dim")
        self._typed = Typed(prompt, keys=self._keys and (prompt is None or isinstance(prompt, Ready)))
        if prompt and self._keyboard:
            if not self._keyboard.prepared:
                self._drop_early(self._keyboard.lines)
            self._line(_wording(prompt), "bold")

    def poll(self) -> Answer | None:
        keyboard, prompt = self._keyboard, self._typed.prompt
        if keyboard is None or (prompt is None and keyboard.prepared):
            return None
        ended = keyboard.ended
        if keyboard.lines:
            answer = self._typed.answer(keyboard.lines.popleft())
            if isinstance(answer, str):
                self._line(answer, "yellow")
                return None
            self.ask(None)
            return answer
        if ended and isinstance(prompt, Ready):
            # With no keyboard the button starts each reading, and nobody is there to confirm the last.
            return None if prompt.step else Answer("go")
        if ended and prompt:
            raise InputError("The run needs an operator, and the input has ended. Run it in a terminal.")
        return None

    def _drop_early(self, lines: deque[str]) -> None:
        """A stray Enter must not confirm what has not been done. A word to retake or skip still holds."""
        early = [lines.popleft() for _ in range(len(lines))]
        unasked = Typed(None, keys=isinstance(self._typed.prompt, Ready))
        kept = [line for line in early if isinstance(unasked.answer(line), Answer)]
        lines.extendleft(reversed(kept))
        if len(kept) < len(early):
            self._line("What was typed before this question does not count.", "dim")

    def _progress(self, progress: Progress) -> None:
        """A lasting line for each numbered stage, and under it a running one."""
        told, left = self._told, time_left(progress)
        if progress.steps and (
            not told or told.stage != progress.stage or told.cool_downs > progress.cool_downs
        ):
            self._told = progress
            self._line(f"[{progress.step}/{progress.steps}] {progress.stage}; {left}".removesuffix("; "))
        reading = "no reading yet" if progress.reading_c is None else f"{progress.reading_c:.2f} °C"
        if time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._drawn_at = time.monotonic()
            # In a short wait, a running reading would write over what the operator is typing.
            running = f"{reading}; {left}".removesuffix("; ")
            self._draw(running if progress.steps else f"{progress.stage}; {left or reading}. ")

    def _line(self, text: str, style: str = "", *, bell: bool = False) -> None:
        self._draw("")
        say(text, style)
        if bell:
            with contextlib.suppress(OSError):
                self._screen.bell()

    def _draw(self, text: str) -> None:
        text = text[: self._screen.width - 1]
        if self._screen.is_terminal and text != self._status:
            with contextlib.suppress(OSError):  # the console has been closed, and the run is stopping
                print(f"\r{text:{len(self._status)}}\r{text}", end="", file=sys.stderr, flush=True)
            self._status = text


def _wording(prompt: Prompt) -> str:
    if isinstance(prompt, Number):
        return f"{prompt.text}, in {prompt.unit}:"
    if not isinstance(prompt, Ready):
        return f"{prompt.text} Press Enter when done."
    if prompt.step:
        return f"{prompt.text} Press Enter for a countdown, or press the button and present it at once."
    return f"{prompt.text} Press Enter for the report, or type r and a reason to retake the last."


def time_left(progress: Progress) -> str:
    if progress.left_s is None:
        return ""
    if not progress.steps:
        return f"ready within {math.ceil(progress.left_s / 10) * 10} s"
    hours, minutes = divmod(math.ceil(progress.left_s / 60), 60)
    text = f"{hours} h {minutes:02d} min left" if hours else f"{minutes} min left"
    cool_downs = "a cool-down" if progress.cool_downs == 1 else f"{progress.cool_downs} cool-downs"
    return f"{text}, plus {cool_downs}" if progress.cool_downs else text
