"""The simulated bench: the rig, at a pace that a person can follow."""

import contextlib
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import emisso.starters
import emisso_hil
from emisso.live import Answer, Bench, Console, Event, Prompt
from emisso.live.stand_in import StandIn
from emisso.ui.console import Browser

RIG_FILES = Path(emisso_hil.__file__).parent
"""Where the built-in plants are."""
SPEEDS = (1, 10, 60, 1000)
"""Times real time. The last is more than most computers manage."""
TIMEOUT_S = 5.0  # a busy computer may hold the rig up, which is no fault of the line
_ROWS_KEPT = 3600  # of the rig's own trace, which the page does not use
_SHORTEST_PAUSE_S = 0.01


def example_scenario(command: str = "") -> Path:
    """That of the command's live starter job; without a command, a bench with both kinds of source."""
    starters = Path(emisso.starters.__file__).parent
    found = (starters / kind / "scenario.toml" for kind in (f"{command}-live", command))
    return next((path for path in found if path.exists()), Path(__file__).with_name("bench.toml"))


class Simulation:
    """A running rig, and its `Clock`. Time moves by `idle`, except while a run has the bench."""

    def __init__(self, scenario: Path, target: str | None, speed: int) -> None:
        self.scenario, self.speed = scenario, speed
        self._open = contextlib.ExitStack()
        self.rig = self._open.enter_context(emisso_hil.Rig(scenario, target=target))
        self.operator: Operator | None = None
        self._lock = threading.Lock()
        self._due = time.monotonic()

    def close(self) -> None:
        self._open.close()

    def now(self) -> float:
        return self.rig.clock.now()

    def sleep(self, seconds: float) -> None:
        self.rig.clock.sleep(seconds)
        speed = 1 if self.operator and self.operator.at_work else self.speed
        # Time that the computer could not keep up with is not made up for.
        self._due = max(self._due + seconds / speed, time.monotonic())
        if (pause_s := self._due - time.monotonic()) > _SHORTEST_PAUSE_S:
            time.sleep(pause_s)

    def idle(self, real_s: float, *, hurry: bool) -> None:
        """Let the simulated time of `real_s` pass, or as much of it as the computer manages in that time."""
        with self.rig.switchboard.turn() as simulation:
            simulation.forget_all_but(_ROWS_KEPT)
        left_s, deadline = real_s * (self.speed if hurry else 1), time.monotonic() + real_s
        while left_s > 0 and time.monotonic() < deadline:
            with self._lock:
                if self.operator:
                    return
                self.rig.run(min(left_s, 1.0))
            left_s -= 1.0

    @contextlib.contextmanager
    def bench(self, browser: Browser, *, stand_in: bool) -> Iterator[Bench]:
        with self._lock:
            self.operator = Operator(StandIn(self.rig), browser, stand_in)
        try:
            with Bench(self.operator, self.rig.port, self, target=self.rig.target) as bench:
                yield bench
        finally:
            self.operator = None


class Operator(Console):
    """The rig's hands move the surfaces. The person answers the prompts, unless the `stand_in` does."""

    def __init__(self, hands: StandIn, browser: Browser, stand_in: bool) -> None:
        self._hands, self._browser = hands, browser
        self.stand_in = self.tireless = stand_in
        self.shown: float | None = None  # by the simulated instrument that the open prompt is about
        self._prepared: Answer | None = None

    @property
    def at_work(self) -> bool:
        return not self.stand_in and self._browser.needs_person

    def emit(self, event: Event) -> None:
        self._hands.emit(event)
        self._browser.emit(event)

    def ask(self, prompt: Prompt | None) -> None:
        self._hands.ask(prompt)
        self._prepared = self._hands.poll()
        self.shown = self._prepared.value if self._prepared else None
        self._browser.ask(prompt)

    def poll(self) -> Answer | None:
        answer = self._prepared if self.stand_in else self._browser.poll()
        if answer:
            self._prepared = None
            self._browser.ask(None)
        return answer

    def should_stop(self) -> bool:
        return self._browser.should_stop()
