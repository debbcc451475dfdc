"""A live session in the lab book. All that a procedure knows is here, and is on the disk first."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from itertools import takewhile
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

from pydantic import BaseModel

from emisso.errors import InputError
from emisso.instrument import Clock, Identity, WallClock
from emisso.instrument.devices import CorrectionTable
from emisso.labbook import Entry, LabBook, Session
from emisso.live.bench import Bench

Job = TypeVar("Job", bound=BaseModel)


@dataclass(frozen=True)
class Destination:
    """Where a session's report is to go."""

    folder: Path
    overwrite: bool = False


class Journal:
    """Each method subclasses this with the entries of its own, which it takes in through `apply`.

    Opening a journal applies every stored entry, and adding one applies it in the same way, so a session that
    was resumed is in the state of one that never stopped. Times are seconds since the session began.
    """

    KIND: ClassVar[str]
    VERSION: ClassVar[int] = 1

    def __init__(self, book: LabBook, session: Session) -> None:
        self.require_known(book, session)
        self.book, self.session = book, session
        self.instrument = self.first_instrument()
        self.remarks: list[str] = []  # for the result: what was changed meanwhile, or warned of
        self._settings: dict[str, Any] = {}
        self.destination: Destination | None = None
        self.starts = 0
        self.last_time_s = 0.0
        for entry in book.entries(session.id):
            self._take(entry)
        self.use_clock(WallClock())

    @classmethod
    def require_known(cls, book: LabBook, session: Session) -> None:
        """Raise InputError if the session was stored by a newer emisso."""
        if session.plan.get("version", session.plan.get("format", 1)) > cls.VERSION:
            raise InputError(f"Session {session.id} of {book.path} is from a newer emisso. Upgrade emisso.")

    @classmethod
    def unfinished(cls, book: LabBook, number: int | None = None) -> list[Session]:
        """Those of this kind, newest first, or the one of that number. Raises InputError if none is."""
        found = [one for one in book.sessions(cls.KIND) if not one.finished and number in (None, one.id)]
        if not found:
            which = f"{cls.KIND} session" + (f" numbered {number}" if number is not None else "")
            raise InputError(
                f"{book.path} has no unfinished {which}. See `emisso records list`, or leave --resume out "
                "to begin anew."
            )
        return found[::-1]

    def first_instrument(self) -> Identity | None:
        """The instrument that the plan names, if it does."""
        return None

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        """Take in an entry, new or stored."""

    def flush(self) -> None:
        """Store what has been gathered for a batch."""

    def use_clock(self, clock: Clock) -> None:
        """Take the session's time from this clock from now on."""
        # A session's time never runs backwards, even if the clock has been set back since it stopped.
        self._clock, self._zero = clock, min(self.session.started, clock.now() - self.last_time_s)

    def now_s(self) -> float:
        """The session's time, in s."""
        return self._clock.now() - self._zero

    def add(self, kind: str, data: Mapping[str, Any], time_s: float | None = None) -> None:
        """Store an entry and apply it. `time_s` counts from the session's start, and is now if left out."""
        at = self.session.started + (self.now_s() if time_s is None else time_s)
        self._take(self.book.add(self.session.id, kind, data, at=at))

    def add_start(self, time_s: float, controller: Mapping[str, Any]) -> None:
        """The instrument's identity and settings, each time that the session starts or is resumed."""
        before, now = self.instrument, _identity(controller)
        if before is not None and before != now:
            if same_but_for_firmware(before, now):
                change = f"the firmware was changed from {before.firmware} to {now.firmware}"
            else:
                change = f"the instrument was changed from {before.describe()} to {now.describe()}"
            text = f"While the session was interrupted, {change}."
            self.add("instrument-changed", {"text": text, "before": asdict(before)}, time_s)
        self.add("start", controller, time_s)

    def add_doubt(self, text: str) -> None:
        """What the source warned of. The result keeps it, even if the readings were taken again."""
        if text not in self.remarks:
            self.add("source-warning", {"text": text})

    def add_stop(self, time_s: float, reason: str) -> None:
        """Store why the session stopped, after anything that was gathered for a batch."""
        self.flush()
        self.add("stop", {"reason": reason}, time_s)

    def send_report_to(self, destination: Destination) -> None:
        """Remember it, for when the session is resumed."""
        self.add("output", {"folder": str(destination.folder.absolute()), "overwrite": destination.overwrite})

    def _take(self, entry: Entry) -> None:
        self.last_time_s = max(self.last_time_s, entry.time - self.session.started)
        match entry.kind:
            case "start":
                self.starts += 1
                self.instrument = _identity(entry.data)
                before, self._settings = self._settings, dict(_settings(entry.data))
                self.remarks += [
                    f"While the session was interrupted, {name} was changed from {before[name]} to {now}."
                    for name, now in self._settings.items()
                    if before.get(name, now) != now
                ]
            case "instrument-changed" | "source-warning":
                self.remarks.append(entry.data["text"])
            case "output":
                self.destination = Destination(Path(entry.data["folder"]), entry.data["overwrite"])
        self.apply(entry.kind, entry.data)


class JobJournal(Journal, Generic[Job]):
    """Of a procedure whose job is given again, and may have been changed, when it is resumed."""

    PROGRESS: ClassVar[str]
    """The kind of entry that shows a session to be more than a false start."""

    def __init__(self, book: LabBook, session: Session, job: Job) -> None:
        self._job = job
        super().__init__(book, session)

    @staticmethod
    def title(job: Job) -> str:
        raise NotImplementedError

    @classmethod
    def concerns(cls, session: Session, job: Job) -> bool:
        """Whether a live session was about this job's items."""
        return session.title == cls.title(job)

    @classmethod
    def plan(cls, job: Job, **circumstances: object) -> dict[str, Any]:
        return {"format": cls.VERSION, "job": job.model_dump(mode="json"), **circumstances}

    @classmethod
    def begin(cls, book: LabBook, job: Job, bench: Bench, **circumstances: object) -> Self:
        plan = cls.plan(job, live=True, began=str(date.today()), **circumstances)
        return cls(book, book.begin(cls.KIND, cls.title(job), plan, target=bench.target, at=bench.now()), job)

    @classmethod
    def resume(cls, book: LabBook, job: Job, *, simulated: bool, number: int | None = None) -> Self:
        """The session of that number, or else the latest that made progress since the last finished one."""
        own = [
            one for one in book.sessions(cls.KIND)[::-1] if one.plan.get("live") and cls.concerns(one, job)
        ]
        if number is None:
            alike = (one for one in own if (one.target is not None) == simulated)
            unfinished = list(takewhile(lambda one: not one.finished, alike))
        else:
            unfinished = [one for one in own if one.id == number and not one.finished]
        if not unfinished:
            raise InputError(
                f'The lab book {book.path} has no interrupted "{cls.title(job)}"'
                f"{'' if number is None else f' numbered {number}'}. Leave out --resume, or check --book."
            )
        for session in unfinished:
            cls.require_known(book, session)
        session = max(unfinished, key=lambda one: bool(book.entries(one.id, cls.PROGRESS)))
        return cls(book, book.claim(session.id), job)

    @property
    def table(self) -> CorrectionTable:
        """The corrections that the controller held when the session began."""
        return tuple((row[0], row[1]) for row in self.session.plan["table"] or ())

    def add_resumed(self, table: CorrectionTable | None) -> None:
        """Raises InputError unless the controller's present `table` is that of the readings so far."""
        if (table or ()) != self.table:
            raise InputError(
                f"The controller's corrections have changed since session {self.session.id} began, so its "
                "readings no longer hold. Start again without --resume."
            )
        self.add("resumed", self.plan(self._job))


def same_but_for_firmware(one: Identity, other: Identity) -> bool:
    return replace(one, firmware="") == replace(other, firmware="")


def _settings(data: Mapping[str, Any], of: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting in a start entry, under a name for the user."""
    for key, value in data.items():
        if isinstance(value, dict):
            yield from _settings(value, f" of {key}")
        elif key == "gains" and value.count(",") == 3:
            # A lone row holds at any temperature, and an untuned board puts its setpoint there.
            yield "the setting gains", value.partition(",")[2]
        elif key not in asdict(Identity("")):
            yield f"the setting {key}{of}", value


def _identity(data: Mapping[str, Any]) -> Identity:
    return Identity(*(data.get(field.name, "") for field in fields(Identity)))
