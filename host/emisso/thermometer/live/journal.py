"""A live calibration's readings in the lab book, from which it is both evaluated and resumed."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from emisso.instrument import Identity
from emisso.labbook import LabBook, Session
from emisso.live.journal import JobJournal
from emisso.thermometer.budget import mean_of
from emisso.thermometer.job import CalibrateJob, Point, Stage, Thermometer
from emisso.thermometer.result import Basis, Observation
from emisso.uncertainty import Part


@dataclass(frozen=True)
class Task:
    """One thermometer at one point. `turn` counts from 0 the job's visits to that setpoint."""

    point: Point
    turn: int
    thermometer: Thermometer
    stage: Stage

    @property
    def setpoint_c(self) -> float:
        assert self.point.setpoint_c is not None
        return self.point.setpoint_c


@dataclass(frozen=True)
class Series:
    """A thermometer's readings, and the standard's: beside each of them, or else before and `after` all."""

    readings: list[float]
    standard_c: list[float]
    after_c: list[float]

    def observation(self, job: CalibrateJob, task: Task) -> Observation:
        standard = mean_of((*self.standard_c, *self.after_c))
        if self.after_c:
            before_c, after_c = (sum(side) / len(side) for side in (self.standard_c, self.after_c))
            change = Part.from_half_width(abs(after_c - before_c) / 2)
            standard = replace(standard, parts={**standard.parts, "change": change})
        where = f"{task.thermometer} at {task.setpoint_c:g} °C"
        found = Observation(
            where, task.thermometer.serial, task.stage, basis(job), standard, terms=task.point.u_k
        )
        if task.thermometer.signal_unit:
            return replace(found, signal=mean_of(tuple(self.readings), ""))
        return replace(found, readings_c=tuple(self.readings))


def basis(job: CalibrateJob) -> Basis:
    return "reference_c" if job.standard and job.standard.is_radiation else "source_c"


class Journal(JobJournal[CalibrateJob]):
    """Each reading is an entry as it arrives. Only a whole series counts: its source stayed on throughout."""

    KIND, PROGRESS = "calibrate", "series"

    def __init__(self, book: LabBook, session: Session, job: CalibrateJob) -> None:
        self._series: list[dict[str, Any]] = []
        self._adjusted: dict[str, bool] = {}
        super().__init__(book, session, job)

    @staticmethod
    def title(job: CalibrateJob) -> str:
        return f"Calibration of {'; '.join(map(str, job.under_test))}"

    @classmethod
    def concerns(cls, session: Session, job: CalibrateJob) -> bool:
        """Thermometers may have been added to the job."""
        return any(one.serial in session.plan["serials"] for one in job.under_test)

    def first_instrument(self) -> Identity:
        return Identity(**self.session.plan["instrument"])

    def series(self, task: Task) -> Series | None:
        """It counts only while the job still asks for what it was taken under."""
        conditions = self._conditions(task)
        found = next((one for one in reversed(self._series) if conditions.items() <= one.items()), None)
        return Series(found["readings"], found["standard_c"], found["after_c"]) if found else None

    def is_adjusted(self, thermometer: Thermometer) -> bool:
        return self._adjusted.get(thermometer.serial, False)

    def is_touched(self, thermometer: Thermometer) -> bool:
        """Whether its adjustment has been asked for, so that it may be as found no longer."""
        return thermometer.serial in self._adjusted

    def add_reading(self, instrument: str, setpoint_c: float, value: float) -> None:
        self.add("reading", {"instrument": instrument, "setpoint_c": setpoint_c, "value": value})

    def add_series(self, task: Task, series: Series) -> None:
        self.add("series", self._conditions(task) | asdict(series))

    def add_adjustment(self, thermometer: Thermometer, *, done: bool) -> None:
        self.add("adjustment", {"serial": thermometer.serial, "done": done})

    def apply(self, kind: str, data: dict[str, Any]) -> None:
        if kind == "series":
            self._series.append(data)
        elif kind == "adjustment":
            self._adjusted[data["serial"]] = data["done"]

    def _conditions(self, task: Task) -> dict[str, Any]:
        thermometer, standard = task.thermometer, self._job.standard
        return {
            "serial": thermometer.serial,
            "stage": task.stage,
            "setpoint_c": task.setpoint_c,
            "turn": task.turn,
            "settings": [thermometer.emissivity_setting, thermometer.reflected_c, thermometer.signal_unit],
            "standard": standard and [basis(self._job), standard.serial, standard.emissivity_setting],
        }
