"""`emisso.emissometer.measure`, its `Operator` and their `Request`."""

from emisso.emissometer.journal import Journal
from emisso.emissometer.readings import Reading
from emisso.emissometer.results import EmissivityResult
from emisso.emissometer.schedule import Step
from emisso.emissometer.session import Measuring
from emisso.instrument import Clock, Controller
from emisso.live import (
    Answer,
    Bench,
    Console,
    Countdown,
    Event,
    Notice,
    Present,
    Progress,
    Prompt,
    Ready,
    Remove,
    Taken,
)

Request = Answer


class Operator:
    """Always ready, and shown nothing. A script overrides `present` and `remove`, and any others it needs."""

    def request(self, ready: bool) -> Request | None:
        """What the operator wants now, without waiting for it. "go" counts only when `ready`."""
        return Request("go") if ready else None

    def present(self, step: Step) -> None:
        """Now is the moment to present `step.surface`."""

    def remove(self) -> None:
        """The record is complete."""

    def waiting(self, temperature_c: float, setpoint_c: float, remaining_s: float | None) -> None:
        """The hemisphere is on its way (`remaining_s` is None), or has that long to rest."""

    def prompt(self, step: Step | None) -> None:
        """The instrument is ready for this step. None: all is read, and "go" ends the session."""

    def count_down(self, seconds: int) -> None:
        """The surface is due in that many seconds."""

    def acknowledge(self, reading: Reading, emissivity: float | None) -> None:
        """A reading, accepted or rejected, is safe in the lab book."""

    def warn(self, text: str) -> None:
        """Something that the operator should know."""


def measure(
    journal: Journal, controller: Controller, operator: Operator, clock: Clock | None = None
) -> EmissivityResult:
    """Run a session, new or resumed, to its end. The heater is switched off however that comes.

    Parameters
    ----------
    journal
        From `Journal.begin` or `Journal.resume`.
    controller
        The emissometer's.
    operator
        Whoever presents the surfaces.
    clock
        The wall's, unless the instrument is simulated.

    Returns
    -------
    EmissivityResult
        The session stays open in the lab book. `emisso.runs.run_measure` also files its report.

    Raises
    ------
    InstrumentError
        If the controller trips or falls silent, the hemisphere does not settle, or readings keep failing.
    InputError
        If the standards are confused three times in a row.
    """
    measuring = Measuring(Bench(_Console(operator), controller, clock), journal.book, journal.setup)
    measuring.journal = journal
    return measuring.run()


class _Console(Console):
    def __init__(self, operator: Operator) -> None:
        self._operator, self._ready = operator, False

    def emit(self, event: Event) -> None:
        match event:
            case Notice(text, "warning"):
                self._operator.warn(text)
            case Progress(reading_c=float(reading_c), setpoint_c=float(setpoint_c)):
                self._operator.waiting(reading_c, setpoint_c, event.left_s)
            case Countdown(seconds):
                self._operator.count_down(seconds)
            case Present():
                self._operator.present(self._step)
            case Remove():
                self._operator.remove()
            case Taken():
                self._operator.acknowledge(event.reading, event.value)

    def ask(self, prompt: Prompt | None) -> None:
        self._ready = prompt is not None
        if isinstance(prompt, Ready):
            self._step: Step = prompt.step
            self._operator.prompt(prompt.step)

    def poll(self) -> Answer | None:
        return self._operator.request(self._ready)
