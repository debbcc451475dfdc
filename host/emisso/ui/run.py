"""A guided run. It lives in a thread of the server, so that a closed tab means nothing to it."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from emisso.errors import EmissoError, InputError
from emisso.instrument.owner import SwitchedOff
from emisso.ui.console import Browser
from emisso.ui.wording import for_page

_log = logging.getLogger(__name__)


class Run:
    """`work` gives the address of its report. `again` is what the page sends in order to resume it."""

    def __init__(
        self, number: int, title: str, work: Callable[[Browser], str], again: dict[str, Any] | None
    ) -> None:
        self.console = Browser()
        self._about = {"number": number, "title": title, "again": again}
        self._end: dict[str, str] = {}
        self._thread = threading.Thread(target=self._carry_out, args=(work,), name="emisso ui run")
        self._thread.start()

    @property
    def active(self) -> bool:
        return not self._end

    def view(self) -> dict[str, Any]:
        state = "stopping" if self.console.should_stop() else "running"
        return self._about | self.console.view() | {"state": state} | self._end

    def wait(self) -> None:
        self._thread.join()

    def _carry_out(self, work: Callable[[Browser], str]) -> None:
        try:
            end = {"state": "done", "result": work(self.console)}
        except KeyboardInterrupt:
            end = {"state": "stopped", "message": "" if self.console.left_on else "Its heater is off."}
        except SwitchedOff as error:
            kept = str(error).partition("\n")[2]
            off = "" if self.console.left_on else "Its heater is off."
            end = {"state": "stopped", "message": for_page(f"{off} {kept}".strip())}
        except EmissoError as error:
            end = {"state": "failed", "message": for_page(str(error))}
        except Exception as error:
            _log.info("Internal error", exc_info=True)
            end = {"state": "failed", "message": f"Internal error: {error!r}. Please report it."}
        self.console.ask(None)
        self._end = end | {"left_on": self.console.left_on}


class Runs:
    """One at a time; the last stays, for its page."""

    def __init__(self) -> None:
        self.latest: Run | None = None
        self._count = self.stops = 0
        self._lock = threading.Lock()

    def start(
        self, title: str, work: Callable[[Browser], str], stops: int, again: dict[str, Any] | None = None
    ) -> None:
        """`stops` is as it was when the run was asked for: an Off since then holds for this run too."""
        with self._lock:
            self.require_none()
            if stops != self.stops:
                raise InputError("Off was pressed meanwhile, so the run has not been started.")
            self._count += 1
            self.latest = Run(self._count, title, work, again)

    def require_none(self) -> None:
        if self.latest and self.latest.active:
            raise InputError("A run is under way. Let it end, or stop it on the Run page.")

    def console(self, number: int) -> Browser:
        if not (self.latest and self.latest.active and number == self._count):
            raise InputError("That run has ended.")
        return self.latest.console

    def stop(self) -> None:
        with self._lock:
            self.stops += 1
            if self.latest:
                self.latest.console.stopping.set()
