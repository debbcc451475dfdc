"""`emisso.blackbody.verify_live` and its `Operator`."""

from collections.abc import Callable
from typing import Protocol

from emisso.blackbody.comparison import Sight
from emisso.blackbody.evaluation import JobSource, ended_by_inspection, open_job
from emisso.blackbody.live.session import Verifying, checked_for_today
from emisso.blackbody.result import Verification
from emisso.compat import Blocking
from emisso.instrument import Clock
from emisso.labbook import LabBook
from emisso.live import Aim, Bench, Event, Match, Progress, Prompt, Read


class Operator(Protocol):
    """The person at the bench, or a program that stands in.

    A `tireless` one reads every standard itself, as often as every 10 s: the job's ports stay closed.
    """

    tireless: bool

    def instruct(self, text: str, sight: Sight) -> None:
        """Return when it is done; the instrument is then aimed as `sight` says."""

    def read_standard(self, text: str, near_c: float) -> float:
        """The standard's temperature in °C."""

    def mismatch_k(self, text: str, fixed_point_c: float) -> float:
        """How much warmer the radiator must be to give the fixed point's signal; 0 when they are equal."""


def verify_live(
    job: JobSource,
    port: str,
    operator: Operator,
    book: LabBook,
    *,
    clock: Clock | None = None,
    resume: bool = False,
    write_corrections: bool = False,
    monte_carlo: bool = False,
    progress: Callable[[Progress], None] = lambda _: None,
) -> Verification:
    """Measure what a job has no files for, and leave the radiator's heater off.

    Parameters
    ----------
    job
        A loaded job, or the path of its file.
    port
        The radiator's serial port.
    operator
        Whoever aims and reads the standard.
    book
        The open lab book. The session stays open in it, to be resumed, until its documents are filed there.
    clock
        The wall's, unless the instrument is simulated.
    resume
        Whether to go on with the latest interrupted session of this radiator.
    write_corrections
        Whether to store the corrections in the controller afterwards.
    monte_carlo
        As for `verify`.
    progress
        It is called with what is being waited for.

    Returns
    -------
    Verification
        As from `verify`. `emisso.runs.run_verify` also files the documents.

    Raises
    ------
    InputError
        As `verify` does, and if there is no session to resume.
    InstrumentError
        If an instrument trips or falls silent.
    """
    job, name = open_job(job)
    job = checked_for_today(job, name)
    if ended := ended_by_inspection(job):
        return ended
    console = _Console(operator, progress)
    with Bench(console, port, clock) as console.bench:
        verifying = Verifying(
            console.bench, book, job, name, write_corrections=write_corrections, monte_carlo=monte_carlo
        )
        if resume:
            verifying.resume()
        return verifying.run()


class _Console(Blocking):
    def __init__(self, operator: Operator, progress: Callable[[Progress], None]) -> None:
        self._operator, self._progress, self.tireless = operator, progress, operator.tireless
        self._sight = Sight()

    def emit(self, event: Event) -> None:
        if isinstance(event, Progress):
            self._progress(event)

    def answer(self, prompt: Prompt) -> float | None:
        match prompt:
            case Read():
                return self._operator.read_standard(prompt.text, prompt.near)
            case Match():
                return self._operator.mismatch_k(prompt.text, prompt.fixed_point_c)
            case Aim():
                self._sight = Sight(*prompt.sight)
        self._operator.instruct(prompt.text, self._sight)
        return None
