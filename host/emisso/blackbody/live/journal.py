"""A live run's readings in the lab book, from which it is both evaluated and resumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emisso.blackbody.comparison import Pair, Series, Sight
from emisso.blackbody.job import Mode, Reference, VerifyJob
from emisso.blackbody.result import ContactLog
from emisso.blackbody.stability import Log
from emisso.instrument import Identity
from emisso.instrument.devices import CorrectionTable
from emisso.labbook import LabBook, Session
from emisso.live.journal import JobJournal


@dataclass
class _Taken:
    """The latest attempt at a mode. Earlier ones stay in the book."""

    conditions: dict[str, Any] = field(default_factory=dict)
    samples: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    contacts: dict[str, list[tuple[float, float | None]]] = field(default_factory=dict)
    logged: bool = False
    pairs: dict[Sight, list[Pair]] = field(default_factory=dict)
    read_as: dict[Sight, dict[str, Any]] = field(default_factory=dict)


class Journal(JobJournal[VerifyJob]):
    KIND, PROGRESS = "verify", "log-ended"

    def __init__(self, book: LabBook, session: Session, job: VerifyJob) -> None:
        self.intended_table: CorrectionTable | None = None
        self._modes: dict[float, _Taken] = {}
        super().__init__(book, session, job)

    @staticmethod
    def title(job: VerifyJob) -> str:
        return f"{job.kind.capitalize()} of {job.radiator.name}, serial {job.radiator.serial}"

    def first_instrument(self) -> Identity:
        return Identity.parse(self.session.plan["instrument"])

    def has_log(self, mode: Mode) -> bool:
        return self._taken(mode).logged

    def has_series(self, mode: Mode, sight: Sight) -> bool:
        taken = self._taken(mode)
        same_standard = _still_hold(taken.read_as.get(sight, {}), self._read_as(mode))
        return same_standard and len(taken.pairs.get(sight, ())) >= self._job.live.pairs

    def log(self, mode: Mode) -> Log:
        t_s, thermometer_c, reference_c = np.array(self._taken(mode).samples, dtype=float).T
        source = f"the live log at {mode.setpoint_c:g} °C"
        return Log(source, t_s, thermometer_c, reference_c if np.isfinite(reference_c).any() else None)

    def contact_logs(self, mode: Mode) -> list[ContactLog]:
        logs = {} if mode.log else self._taken(mode).contacts
        return [ContactLog(name, mode.setpoint_c, tuple(readings)) for name, readings in logs.items()]

    def series(self, mode: Mode, sights: Sequence[Sight]) -> list[Series]:
        return [Series(sight, tuple(self._taken(mode).pairs[sight])) for sight in sights]

    def begin_mode(self, mode: Mode) -> None:
        """Set aside what was taken at this mode before."""
        self._add("mode-begun", setpoint_c=mode.setpoint_c, conditions=self._conditions(mode))

    def add_sample(
        self,
        mode: Mode,
        t_s: float,
        thermometer_c: float | None,
        reference_c: float | None,
        contacts_c: dict[str, float | None],
    ) -> None:
        self._add(
            "sample",
            setpoint_c=mode.setpoint_c,
            t_s=t_s,
            thermometer_c=thermometer_c,
            reference_c=reference_c,
            **({"contacts_c": contacts_c} if contacts_c else {}),
        )

    def end_log(self, mode: Mode) -> None:
        self._add("log-ended", setpoint_c=mode.setpoint_c)

    def begin_series(self, mode: Mode, sight: Sight) -> None:
        if not self._taken(mode).conditions:
            self.begin_mode(mode)
        self._add("series-begun", setpoint_c=mode.setpoint_c, **sight._asdict(), read_as=self._read_as(mode))

    def add_pair(self, mode: Mode, sight: Sight, pair: Pair) -> None:
        self._add("reading", setpoint_c=mode.setpoint_c, **sight._asdict(), **pair._asdict())

    def intend_table(self, table: CorrectionTable) -> None:
        self._add("corrections", table=table)

    def note(self, text: str) -> None:
        self._add("note", text=text)

    def _taken(self, mode: Mode) -> _Taken:
        """Readings count only while the job still asks for what they were taken under."""
        taken = self._modes.get(mode.setpoint_c)
        return taken if taken and _still_hold(taken.conditions, self._conditions(mode)) else _Taken()

    def _conditions(self, mode: Mode) -> dict[str, Any]:
        limits, standard = self._job.limits_at(mode), self._job.standard_for(mode)
        approach = self._job.approach_to(mode)
        lower_c = [other.setpoint_c for other in self._job.modes if other.setpoint_c < mode.setpoint_c]
        return {
            "approach": approach,
            "from_c": max(lower_c, default=None) if approach == "transition" else None,
            "time_min": limits.time_min,
            "drift_k": limits.drift_k,
            "standard": standard and [standard.name, standard.kind, standard.serial],
            "query": standard.query if standard and standard.kind == "pyrometer" else None,  # it is logged
            "read_by": _read_by(standard) if standard and standard.kind == "pyrometer" else None,
            "emissivity_setting": self._job.radiator.emissivity_setting or 1.0,
        }

    def _read_as(self, mode: Mode) -> dict[str, Any]:
        """What decides the standard's half of a pair. A change voids the pairs, and leaves the log."""
        standard = self._job.standard_for(mode)
        return {
            "fixed_point_c": self._job.fixed_point_c(mode),
            "query": standard and standard.query,
            "read_by": standard and _read_by(standard),
        }

    def _add(self, kind: str, **data: object) -> None:
        self.add(kind, data)

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        if kind == "corrections":
            self.intended_table = tuple((row[0], row[1]) for row in data["table"])
        elif kind == "mode-begun":
            self._modes[data["setpoint_c"]] = _Taken(data["conditions"])
        elif kind == "sample":
            sample = (data["t_s"], data["thermometer_c"], data["reference_c"])
            self._modes[data["setpoint_c"]].samples.append(sample)
            for name, reading_c in data.get("contacts_c", {}).items():
                self._modes[data["setpoint_c"]].contacts.setdefault(name, []).append((data["t_s"], reading_c))
        elif kind == "log-ended":
            self._modes[data["setpoint_c"]].logged = True
        elif kind == "series-begun":
            self._modes[data["setpoint_c"]].pairs[_sight(data)] = []
            self._modes[data["setpoint_c"]].read_as[_sight(data)] = data.get("read_as", {})
        elif kind == "reading":
            pair = Pair(data["standard_c"], data["radiator_c"])
            self._modes[data["setpoint_c"]].pairs[_sight(data)].append(pair)


def _still_hold(stored: dict[str, Any], present: dict[str, Any]) -> bool:
    """An earlier release stored fewer conditions."""
    return stored.items() <= present.items()


def _read_by(standard: Reference) -> list[object]:
    return [
        standard.driver or "scpi",
        standard.address,
        standard.unit or "C",
        standard.emissivity_setting or 1.0,
    ]


def _sight(data: dict[str, Any]) -> Sight:
    return Sight(data["band_um"], data["angle_deg"], data["location"])
