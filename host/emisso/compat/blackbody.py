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
    """Measure what the job has no files for, on the radiator at `port`, and leave its heater off.

    The session stays open in `book`, to be resumed, until its documents are filed there.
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
