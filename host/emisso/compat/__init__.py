"""Released names that are now thin adapters on `emisso.live`. New code has no need of anything here."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from emisso.instrument.loop import HOST_SILENCE_S, UNATTENDED_S
from emisso.live import Answer, Bench, Console, Prompt


def released_names(package: str, names: list[str]) -> Callable[[str], Any]:
    """A method package's `__getattr__`, which finds the rest of its public names in its adapter."""

    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(package.replace("emisso.", "emisso.compat.")), name)

    return find


class Blocking(Console, ABC):
    """For an operator whose methods return only once they have the answer. Give it its `bench`."""

    bench: Bench
    _answer: Answer | None = None

    @abstractmethod
    def answer(self, prompt: Prompt) -> float | None: ...

    def ask(self, prompt: Prompt | None) -> None:
        if prompt is not None:
            with contextlib.nullcontext() if self.tireless else self._silent():
                self._answer = Answer("go", value=self.answer(prompt))

    def poll(self) -> Answer | None:
        answer, self._answer = self._answer, None
        return answer

    @contextlib.contextmanager
    def _silent(self) -> Iterator[None]:
        """Nothing is sent to the source meanwhile, so it must wait for longer."""
        self.bench.source.off_after_silence(UNATTENDED_S)
        yield
        self.bench.require_attended()
        self.bench.source.off_after_silence(HOST_SILENCE_S)
