"""A live characterisation: the scans, and then an ordinary session for each scatter item."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

from emisso.characterize.evaluation import Characterization, characterize
from emisso.characterize.scans import Scanned, Scanning, settings_of
from emisso.characterize.work import LiveData, Work
from emisso.emissometer import EmissivityResult
from emisso.emissometer import Journal as EmissivityJournal
from emisso.emissometer.readings import HIGH, LOW
from emisso.emissometer.session import Measuring
from emisso.errors import InputError
from emisso.instrument import Identity
from emisso.instrument.thermopile import Thermopile
from emisso.labbook import LabBook, Session
from emisso.live import Bench, Needs, Notice, journal
from emisso.live.procedure import Procedure


class Journal(journal.Journal):
    """`sessions` has the number of each scatter item's emissivity session."""

    KIND = "characterize"

    def __init__(self, book: LabBook, session: Session, work: Work) -> None:
        self.scanned = Scanned(work.job)
        self.sessions: dict[str, int] = {}
        super().__init__(book, session)

    def first_instrument(self) -> Identity:
        return Identity(**self.session.plan["controller"])

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        if kind == "start":
            self.scanned.drop_unfinished()
        elif kind == "emissivity-session":
            self.sessions[data["item"]] = data["session"]
        else:
            self.scanned.add(kind, data)


class Characterizing(Procedure[Journal, Characterization]):
    """Takes the live items of `work`. `file_session` issues the report of each emissivity session."""

    COMMAND = "emisso characterize"

    def __init__(
        self,
        bench: Bench,
        book: LabBook,
        work: Work,
        file_session: Callable[[EmissivityResult], object],
        *,
        monte_carlo: bool = False,
    ) -> None:
        super().__init__(bench, book, bench.open_source("hemisphere"))
        self._work, self._file_session, self._monte_carlo = work, file_session, monte_carlo
        self._plan = {
            "version": Journal.VERSION,
            "job": work.job.model_dump(mode="json", exclude_none=True),
            "setpoint_c": work.setup.conditions.hemisphere_c,
            "controller": asdict(self.source.identity),
        }

    def begin(self) -> Journal:
        title, bench = self._work.setup.profile.name, self.bench
        session = self.book.begin(Journal.KIND, title, self._plan, target=bench.target, at=bench.now())
        return Journal(self.book, session, self._work)

    def interrupted(self, number: int | None) -> Journal:
        unfinished = Journal.unfinished(self.book, number)
        for session in unfinished:
            if _live_keys(self._plan | session.plan) == _live_keys(self._plan):
                return Journal(self.book, self.book.claim(session.id), self._work)
        raise InputError(
            f"Session {unfinished[0].id} began with other live items or settings. Give the same job and "
            "options, or leave --resume out to begin anew."
        )

    def words(self) -> object:
        return self._work.job.model_dump(exclude={"instrument"}), self._work.setup.profile.stated()

    def prepare(self) -> None:
        surfaces = [setting.surface for setting in settings_of(self._work.job)]
        for setup in self._work.sessions().values():
            surfaces += [LOW, HIGH, *setup.plan.samples]
        if surfaces:
            Thermopile(self.bench.controller())
            self.bench.emit(Needs(tuple(dict.fromkeys(surfaces))))

    def steps(self, journal: Journal) -> None:
        Scanning(self._work, self.bench, journal.add).complete(journal.scanned)
        for item, setup in self._work.sessions().items():
            number = journal.sessions.get(item)
            if number is not None and self.book.session(number).finished:
                continue
            self.bench.emit(Notice(f"{item.capitalize()}:", "strong"))
            measuring = Measuring(self.bench, self.book, setup)
            if number is None:
                measuring.journal = measuring.begin()
                journal.add("emissivity-session", {"item": item, "session": measuring.journal.session.id})
            else:
                measuring.resume(number)
            self._file_session(measuring.run())

    def result(self, journal: Journal) -> Characterization:
        values = {}
        for item in self._work.sessions():
            measured = EmissivityJournal(self.book, self.book.session(journal.sessions[item])).result()
            values[item] = {sample.name: sample.values for sample in measured.samples}
        session = journal.session
        live = LiveData(f"live, session {session.id}", session.target, journal.scanned.curves(), values)
        result = characterize(self._work, live, monte_carlo=self._monte_carlo)
        return replace(result, warnings=(*result.warnings, *journal.remarks))


def _live_keys(plan: Mapping[str, Any]) -> object:
    """What decides the readings that a session takes."""
    items = {name: keys for name, keys in plan["job"].items() if isinstance(keys, dict)}
    live = {(name, key): keys[key] for name, keys in items.items() for key in keys if key.startswith("live_")}
    return plan["setpoint_c"], live
