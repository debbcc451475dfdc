"""An emissometer session's entries in the lab book."""

from dataclasses import asdict, replace
from datetime import datetime
from typing import Any, Self

from emisso.emissometer.evaluation import evaluate
from emisso.emissometer.readings import Reading
from emisso.emissometer.results import EmissivityResult, SessionRecord
from emisso.emissometer.setup import Setup
from emisso.emissometer.waveform import Waveform
from emisso.errors import InputError
from emisso.instrument.thermopile import Record
from emisso.labbook import LabBook, Session
from emisso.live import journal
from emisso.particulars import ReportParticulars

_LOG_EVERY_S = 5.0
_LOG_BATCH = 24


class Journal(journal.Journal):
    """One session's entries in the lab book. Times are in s since it began.

    Attributes
    ----------
    setup
        What the session measures.
    readings
        Those taken so far, rejected ones too.
    skipped
        The samples that the operator has skipped.
    """

    KIND = "emissivity"

    def __init__(self, book: LabBook, session: Session) -> None:
        self.require_known(book, session)
        self.setup = Setup.restored(session.plan, f"Session {session.id} of {book.path}")
        self.readings: list[Reading] = []
        self.skipped: set[str] = set()
        self._waveforms: dict[int, Waveform] = {}
        self._log: list[tuple[float, float]] = []
        self._unsaved_log: list[tuple[float, float]] = []
        super().__init__(book, session)

    @classmethod
    def begin(cls, book: LabBook, setup: Setup, *, at: float, target: str | None = None) -> Self:
        """A new session, starting `at` that Unix time; `target` is the rig's if it is simulated."""
        title = setup.plan.title or ", ".join(setup.plan.samples)
        plan = {"version": cls.VERSION, **setup.stored()}
        return cls(book, book.begin(cls.KIND, title, plan, target=target, at=at))

    @classmethod
    def resume(cls, book: LabBook, *, number: int | None = None, setup: Setup | None = None) -> Self:
        """Take up the latest unfinished session, or that with this `number` or this `setup`.

        The setup's particulars may have changed since, as when its number has gone to another report.
        """
        unfinished = cls.unfinished(book, number)
        for session in unfinished:
            if setup is None or _measurement_keys(cls(book, session).setup) == _measurement_keys(setup):
                journal = cls(book, book.claim(session.id))
                journal.setup = setup or journal.setup
                return journal
        raise InputError(
            f"This plan is not the one that session {unfinished[0].id} began with. Leave the plan and its "
            "options out to go on with the stored one, or leave --resume out to begin anew."
        )

    def add_reading(self, reading: Reading, record: Record) -> None:
        """Store a reading, with the controller's record behind it."""
        self.save_log()
        self.add("reading", {**asdict(reading), "record": asdict(record)}, reading.time_s or 0.0)

    def reject(self, time_s: float, reading: Reading, reason: str) -> None:
        """Store why a reading that had been accepted no longer counts."""
        self.add("rejection", {"number": reading.number, "reason": reason}, time_s)

    def skip(self, time_s: float, sample: str) -> None:
        """Store that the rest of a sample's readings will not be taken."""
        self.add("skip", {"sample": sample}, time_s)

    def log_hemisphere(self, time_s: float, temperature_c: float) -> None:
        """For the plot alone, so it is thinned and saved in batches."""
        latest = self._unsaved_log or self._log
        if not latest or time_s - latest[-1][0] >= _LOG_EVERY_S:
            self._unsaved_log.append((round(time_s, 1), temperature_c))
        if len(self._unsaved_log) >= _LOG_BATCH:
            self.save_log()

    def flush(self) -> None:
        self.save_log()

    def save_log(self) -> None:
        """Store the hemisphere's temperatures that are not in the book yet."""
        if self._unsaved_log:
            points, self._unsaved_log = self._unsaved_log, []
            self.add("hemisphere", {"points": points}, points[-1][0])

    def result(self) -> EmissivityResult:
        """Evaluate the readings so far. Raises InputError as `evaluate` does."""
        started = datetime.fromtimestamp(self.session.started)
        result = evaluate(self.setup, self.readings, started=started, target=self.session.target)
        notes = [f"The operator skipped the rest of {name}." for name in sorted(self.skipped)]
        if self.starts > 1:
            notes.append("The session was interrupted and resumed, with a new calibration.")
        notes += self.remarks
        one = self.instrument
        controller = f"{one.board}, serial {one.serial}, firmware {one.firmware}" if one else ""
        record = SessionRecord(self.session.id, controller, tuple(self._log), dict(self._waveforms))
        return replace(result, warnings=(*result.warnings, *notes), session=record)

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        match kind:
            case "reading":
                record = data.pop("record")
                self.readings.append(Reading(**data))
                self._waveforms[data["number"]] = Waveform(
                    tuple(record["times_s"]), tuple(record["signal_uv"]), record["aperture_s"]
                )
            case "rejection":
                index = data["number"] - 1
                self.readings[index] = replace(self.readings[index], rejected=data["reason"])
            case "skip":
                self.skipped.add(data["sample"])
            case "hemisphere":
                self._log += map(tuple, data["points"])


def _measurement_keys(setup: Setup) -> object:
    stored = setup.stored()
    plan = {key: value for key, value in stored["plan"].items() if key not in ReportParticulars.model_fields}
    return plan, stored["profile"]
