"""The course that every live procedure takes: begin or resume, heat, note any stop, switch off, evaluate."""

import contextlib
from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import Any, ClassVar, Generic, TypeVar

from emisso.errors import EmissoError, InputError
from emisso.instrument.devices import Source
from emisso.labbook import LabBook
from emisso.live.bench import Bench
from emisso.live.console import Notice
from emisso.live.journal import Destination, Journal, same_but_for_firmware

J = TypeVar("J", bound=Journal)
R = TypeVar("R")


class Procedure(ABC, Generic[J, R]):
    """A subclass opens its source when it is made, and fills in the steps."""

    COMMAND: ClassVar[str]
    ONE_INSTRUMENT: ClassVar[bool] = True
    """Whether the readings so far are void on another instrument. New firmware never voids them."""

    def __init__(self, bench: Bench, book: LabBook, source: Source) -> None:
        self.bench, self.book, self.source = bench, book, source
        self.journal: J | None = None

    @abstractmethod
    def begin(self) -> J:
        """A new session."""

    @abstractmethod
    def interrupted(self, number: int | None) -> J:
        """The unfinished session to go on with, claimed. Raises InputError if there is none."""

    @abstractmethod
    def words(self) -> object:
        """Lists and dicts that hold all the user's text that the report will show."""

    def prepare(self) -> None:
        """Find out now, before a session is begun, what would otherwise stop the run hours later."""

    def settings(self) -> dict[str, Any]:
        """What the record keeps of the instruments' settings."""
        return self.source.settings()

    @abstractmethod
    def steps(self, journal: J) -> None:
        """Do what the journal does not have yet."""

    @abstractmethod
    def result(self, journal: J) -> R:
        """From the journal alone; the source is off by now."""

    def resume(self, number: int | None = None) -> J:
        """Take up an interrupted session, if it was begun on this bench."""
        journal = self.interrupted(number)
        session, before, now = journal.session, journal.instrument, self.source.identity
        if (session.target is None) != (self.bench.target is None):
            was, this = ("simulated", "real") if session.target else ("on a real instrument", "simulated")
            raise InputError(
                f"Session {session.id} was {was}, and this instrument is {this}. Their readings cannot be "
                "mixed: choose another session with --session, or begin anew."
            )
        if self.ONE_INSTRUMENT and before and not same_but_for_firmware(before, now):
            raise InputError(
                f"Session {session.id} was begun on {before.describe()}, and this is {now.describe()}. "
                "Connect that instrument, or start again without --resume."
            )
        self.journal = journal
        return journal

    def run(self, destination: Destination | None = None) -> R:
        """Carry the session out to its end. The source is switched off however that comes."""
        bench = self.bench
        try:
            with bench.running(self.source, self.COMMAND):
                self.prepare()
                journal = self.journal = self.journal or self.begin()
                journal.use_clock(bench.clock)
                if destination and destination != journal.destination:
                    journal.send_report_to(destination)
                journal.add_start(journal.now_s(), asdict(self.source.identity) | self.settings())
                simulated = " (simulated)" if bench.target else ""
                bench.emit(Notice(f"Session {journal.session.id} on {bench.port}{simulated}.", "strong"))
                with bench.keeping_doubts(journal.add_doubt):
                    self.steps(journal)
        except (EmissoError, KeyboardInterrupt) as cause:
            with contextlib.suppress(EmissoError):  # the book itself may be the cause
                if self.journal:
                    self.journal.add_stop(self.journal.now_s(), str(cause) or "stopped by the operator")
            raise
        journal.flush()
        return self.result(journal)
