"""The operator in a browser. The procedure's thread calls the `Console`; the server's threads, the rest."""

import threading
from collections import deque
from dataclasses import asdict
from typing import Any

from emisso.errors import InputError
from emisso.live import Answer, Console, Countdown, Event, Notice, Number, Present, Progress, Prompt, Ready
from emisso.live.console import Remove, Taken
from emisso.live.typed import Typed
from emisso.ui.wording import for_page

_MOST_LINES = 2000  # the lab book has them all


class Browser(Console):
    """Keeps all that a page needs to show, so that a page which opens later has missed nothing."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.left_on = ""  # what the operator must do about a source that no command switches off
        self._lock = threading.RLock()
        self._lines: deque[dict[str, Any]] = deque(maxlen=_MOST_LINES)
        self._progress: Progress | None = None
        self._stage: Progress | None = None
        self._cue: Countdown | Present | Remove | None = None
        self._typed = Typed(None)
        self._asked = 0
        self._instruction = ""
        self._keys = False
        self._answers: deque[Answer] = deque()

    def emit(self, event: Event) -> None:
        with self._lock:
            match event:
                case Notice(text, tone):
                    self._line(text, tone)
                case Taken(text, rejected):
                    self._line(text, "rejected" if rejected else "taken")
                case Progress():
                    self._progress, self._cue = event, None
                    self._stage = event if event.steps else self._stage
                case Countdown() | Present() | Remove():
                    self._cue = event

    def ask(self, prompt: Prompt | None) -> None:
        with self._lock:
            self._keys = self._keys or isinstance(prompt, Ready)
            self._typed, self._asked = Typed(prompt), self._asked + 1
            self._answers = deque(answer for answer in self._answers if answer.action != "go")
            if isinstance(prompt, Ready):
                self._stage = prompt.progress
            if prompt:
                self._cue, self._instruction = None, prompt.text

    def poll(self) -> Answer | None:
        with self._lock:
            if not self._answers:
                return None
            answer = self._answers.popleft()
            self.ask(None)
            return answer

    def should_stop(self) -> bool:
        return self.stopping.is_set()

    @property
    def needs_person(self) -> bool:
        """Whether a prompt is open or a surface is due."""
        return self._typed.prompt is not None or isinstance(self._cue, Countdown | Present)

    def answer(self, asked: int, line: str) -> None:
        """Answer the prompt of that number, so that a second Enter or another tab confirms nothing new."""
        with self._lock:
            if asked != self._asked or self._answers:
                raise InputError("That question is no longer open.")
            answer = self._typed.answer(line)
            if isinstance(answer, str):
                raise InputError(answer)
            if isinstance(prompt := self._typed.prompt, Number):
                self._line(f"{prompt.text}: {answer.value:.10g} {prompt.unit}", "note")
            self._answers.append(answer)

    def correct(self, answer: Answer, seen: int) -> None:
        """Retake or skip. `seen` is the last line on the operator's page, lest it hit a newer reading."""
        with self._lock:
            if not self._may_correct or self._answers:
                raise InputError("Wait until the reading has ended.")
            if any(line["tone"] in ("taken", "rejected") for line in self.lines(seen)):
                raise InputError("Another reading has come meanwhile. Look at it first.")
            self._answers.append(answer)

    def lines(self, after: int) -> list[dict[str, Any]]:
        with self._lock:
            return [line for line in self._lines if line["number"] > after]

    def view(self) -> dict[str, Any]:
        with self._lock:
            return {
                "asked": self._asked,
                "prompt": _prompt_view(self._typed.prompt),
                "cue": self._cue and {"kind": type(self._cue).__name__.lower(), **asdict(self._cue)},
                "instruction": self._instruction,
                "progress": self._progress and asdict(self._progress),
                "stage": self._stage and asdict(self._stage),
                "corrects": self._keys,
                "may_correct": self._may_correct,
            }

    @property
    def _may_correct(self) -> bool:
        at_rest = self._typed.prompt is None and not isinstance(self._cue, Countdown | Present)
        return self._keys and (at_rest or isinstance(self._typed.prompt, Ready))

    def _line(self, text: str, tone: str) -> None:
        number = self._lines[-1]["number"] + 1 if self._lines else 1
        self._lines.append({"number": number, "text": for_page(text), "tone": tone})


def _prompt_view(prompt: Prompt | None) -> dict[str, Any] | None:
    if prompt is None:
        return None
    if isinstance(prompt, Number):
        usual = Typed(prompt).answer("")
        default = usual.value if isinstance(usual, Answer) else None
        return {"kind": "number", "text": prompt.text, "unit": prompt.unit, "default": default}
    kind = "confirm" if not isinstance(prompt, Ready) else "ready" if prompt.step else "finish"
    return {"kind": kind, "text": prompt.text}
