"""`emisso.characterize.take_scans` and its `Assistant`."""

from collections.abc import Mapping
from typing import Any

from emisso.characterize.finding import Curves
from emisso.characterize.job import ItemName
from emisso.characterize.scans import Keep, Scanned, Scanning, Setting, log_s, settings_of
from emisso.characterize.work import Work
from emisso.compat import Blocking
from emisso.instrument import Clock, Controller
from emisso.live import Bench, Event, Place, Progress, Prompt, Remove


class Assistant:
    """Whoever moves the blackbody and the strip. A script overrides `place` and `remove`."""

    def place(self, setting: Setting) -> float:
        """Return once it is in place, with the actual temperature or position."""
        return setting.value

    def remove(self) -> None:
        """The signal has been read."""

    def progress(self, text: str) -> None:
        """What is being waited for."""


def take_scans(
    work: Work,
    controller: Controller,
    assistant: Assistant,
    clock: Clock | None = None,
    keep: Keep = lambda item, data: None,
) -> dict[ItemName, Curves]:
    """Warm the hemisphere and take a job's live scans. The heater is switched off however this ends.

    Parameters
    ----------
    work
        From `load_work`.
    controller
        The emissometer's.
    assistant
        Whoever moves the blackbody and the strip.
    clock
        The wall's, unless the instrument is simulated.
    keep
        It is called with the item and the data of each reading, as that arrives.

    Returns
    -------
    dict
        Each item's curves, for `LiveData.scans`.

    Raises
    ------
    InstrumentError
        If the controller trips or falls silent, the hemisphere does not settle, or the signal clips.
    """
    scanned, console = Scanned(work.job), _Console(assistant)

    def gather(item: str, data: Mapping[str, Any]) -> None:
        keep(item, data)
        scanned.add(item, data)

    if log_s(work.job) or settings_of(work.job):
        bench = console.bench = Bench(console, controller, clock)
        with bench.running(bench.open_source("hemisphere"), "emisso characterize"):
            Scanning(work, bench, gather).complete(scanned)
    return scanned.curves()


class _Console(Blocking):
    def __init__(self, assistant: Assistant) -> None:
        self._assistant = assistant

    def emit(self, event: Event) -> None:
        if isinstance(event, Progress):
            left = "" if event.left_s is None else f", {event.left_s:.0f} s left"
            self._assistant.progress(f"{event.stage}: {event.reading_c or 0:.2f} °C{left}")
        elif isinstance(event, Remove):
            self._assistant.remove()

    def answer(self, prompt: Prompt) -> float:
        assert isinstance(prompt, Place)
        return self._assistant.place(prompt.setting)
