"""What a live run has to measure, in its order, and all that can be checked before any heating."""

import datetime
from collections import Counter
from dataclasses import dataclass, replace

from emisso.errors import InputError
from emisso.labbook import LabBook
from emisso.thermometer import doubts
from emisso.thermometer.budget import Setup
from emisso.thermometer.equation import radiance
from emisso.thermometer.evaluation import (
    calibration_of,
    require_display_keys,
    require_signal_keys,
    shown_point,
)
from emisso.thermometer.job import CalibrateJob, Thermometer
from emisso.thermometer.live.journal import Series, Task
from emisso.thermometer.readings import Readings, read_points
from emisso.thermometer.result import PointResult
from emisso.thermometer.traceability import Verified, find_verification


@dataclass(frozen=True, eq=False)
class Plan:
    """A job, dated today. Each of `stops` is one wait for the source, and what is then read.

    `given` is what the job holds readings for already. Messages call the job `name`.
    """

    job: CalibrateJob
    name: str
    verified: Verified | None
    given: Readings
    stops: list[list[Task]]

    @property
    def tasks(self) -> list[Task]:
        return [task for stop in self.stops for task in stop]

    def setup(self, thermometer: Thermometer) -> Setup:
        return Setup(self.job, thermometer, self.verified)

    def expected_c(self, task: Task) -> float:
        """What a perfect thermometer shows at the setpoint."""
        return self.setup(task.thermometer).expected_c(_trial(task, 1.0).observation(self.job, task))

    def point(self, task: Task, series: Series) -> PointResult | None:
        """Its result, unless that awaits a fit. Raises the InputError that it would cause in the end."""
        setup, observation = self.setup(task.thermometer), series.observation(self.job, task)
        if not task.thermometer.signal_unit:
            return shown_point(setup, self.name, observation)
        if min(series.readings) <= 0:
            raise InputError(f"{observation.where}: a signal must be above 0. Subtract the dark signal.")
        setup.expected_c(observation)
        return None

    def warnings(self) -> list[str]:
        """What is worth knowing before the hours of waiting."""
        found = []
        for thermometer in self.job.under_test:
            if missing := doubts.missing_keys(self.setup(thermometer)):
                found.append(f"The certificate will be a draft, as the job lacks {', '.join(missing)}.")
            setpoints_c = [task.setpoint_c for task in self.tasks if task.thermometer is thermometer]
            if self.verified and setpoints_c:
                found += self.verified.doubts(setpoints_c, thermometer.band)
        return list(dict.fromkeys(found))


def plan_run(job: CalibrateJob, name: str, book: LabBook, *, simulated: bool) -> Plan:
    """Raises InputError for whatever would keep the readings from giving a result."""
    today = datetime.date.today()
    job = job.model_copy(update={"date": today})
    doubts.require_valid_standard(job, name, today)
    verified = find_verification(job.source, today, book, simulated=simulated)
    if verified and verified.record.target and not simulated:
        raise InputError(f"{verified.origin} was simulated, and says nothing of a real source. Verify that.")
    if job.standard and not (job.standard.kind or job.standard.is_radiation):
        raise InputError(f'{name}: a live run needs standard.kind, "contact" or "radiation". Add it.')
    plan = Plan(job, name, verified, read_points(job, name), _stops(job))
    if not plan.stops:
        raise InputError(f"{name} leaves nothing to measure. Give it points with only a setpoint_c.")
    for thermometer in job.under_test:
        _try(plan, thermometer)
    return plan


def _stops(job: CalibrateJob) -> list[list[Task]]:
    """In the job's order, and for those that are adjusted back again, which begins where the source is."""
    stops, visits = [], Counter[float | None]()
    for point in (point for point in job.points if point.is_live):
        tasks = [Task(point, visits[point.setpoint_c], one, "as found") for one in job.under_test]
        visits[point.setpoint_c] += 1
        tasks = [task for task in tasks if point.serial in (None, task.thermometer.serial)]
        stops.append([task for task in tasks if doubts.covers(task.thermometer, task.setpoint_c)])
    again = [[replace(t, stage="as left") for t in stop if t.thermometer.adjust] for stop in reversed(stops)]
    return [stop for stop in stops + again if stop]


def _trial(task: Task, reading: float) -> Series:
    return Series([reading] * 2, [task.setpoint_c] * 2, [])


def _try(plan: Plan, thermometer: Thermometer) -> None:
    """Evaluate it with the readings of a perfect thermometer."""
    job, setup, key = plan.job, plan.setup(thermometer), f"{plan.name}: {plan.job.key_of(thermometer)}"
    tasks = [task for task in plan.tasks if task.thermometer is thermometer]
    low, high = job.source.range_c or (-273.15, float("inf"))
    if outside := [task.setpoint_c for task in tasks if not low <= task.setpoint_c <= high]:
        raise InputError(
            f"{plan.name}: the setpoint {outside[0]:g} °C is outside source.range_c, {low:g} to {high:g} °C. "
            "Correct the point, or use another source."
        )
    if thermometer.signal_unit and thermometer.driver and tasks:
        raise InputError(f"{key} gives a signal, and a driver reads only temperatures. Remove its driver.")
    trials = []
    for task in tasks:
        if thermometer.signal_unit:
            require_signal_keys(setup, plan.name)
            reading = float(radiance(plan.expected_c(task), thermometer.band))
        else:
            require_display_keys(setup, plan.name, _trial(task, 1.0).observation(job, task))
            reading = plan.expected_c(task)
        trials.append(_trial(task, reading).observation(job, task))
    calibration_of(setup, plan.name, Readings([*plan.given.observations, *trials]), None)
