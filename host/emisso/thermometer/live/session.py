"""A live calibration from its checks to its results."""

import datetime
from dataclasses import asdict, replace
from typing import Any

from emisso.errors import InputError
from emisso.instrument import Identity
from emisso.instrument.devices import require_setting
from emisso.labbook import LabBook
from emisso.live import Bench, Needs, Notice
from emisso.live.journal import same_but_for_firmware
from emisso.live.procedure import Procedure
from emisso.particulars import Certificate
from emisso.thermometer import doubts
from emisso.thermometer.doubts import missing_keys
from emisso.thermometer.evaluation import JobSource, evaluate, open_job
from emisso.thermometer.live.gauges import Gauge
from emisso.thermometer.live.journal import Journal
from emisso.thermometer.live.plan import plan_run
from emisso.thermometer.live.steps import Steps
from emisso.thermometer.readings import Readings
from emisso.thermometer.result import Calibrations, LiveRun
from emisso.thermometer.traceability import Verified


class Calibrating(Procedure[Journal, Calibrations]):
    """Measures the points of a job that have only a setpoint."""

    COMMAND = "emisso calibrate"

    def __init__(self, bench: Bench, book: LabBook, job: JobSource, *, monte_carlo: bool = False) -> None:
        job, name = open_job(job)
        live = job.live
        options = {} if live.address is None else {"address": live.address}
        super().__init__(bench, book, bench.open_source("blackbody", live.driver, live.baud, options))
        # Only now is it known whether a port leads to the rig.
        plan = self._plan = plan_run(job, name, book, simulated=bench.target is not None)
        self.job, self._monte_carlo = plan.job, monte_carlo
        measured = {task.thermometer.serial: task.thermometer for task in plan.tasks}
        self._gauges = {serial: Gauge(bench, thermometer) for serial, thermometer in measured.items()}
        self._standard = Gauge(bench, job.standard) if job.standard and not job.standard.built_in else None

    def binding_certificates(self) -> dict[str, Certificate]:
        """By serial, those that the job has all the keys for, so that they will use up their numbers."""
        complete = (one for one in self.job.under_test if not missing_keys(self._plan.setup(one)))
        return {one.serial: self.job.certificate_of(one) for one in complete}

    def begin(self) -> Journal:
        serials = [one.serial for one in self.job.under_test]
        instrument, table = asdict(self.source.identity), self.source.corrections()
        return Journal.begin(
            self.book, self.job, self.bench, serials=serials, instrument=instrument, table=table
        )

    def interrupted(self, number: int | None) -> Journal:
        return Journal.resume(self.book, self.job, simulated=bool(self.bench.target), number=number)

    def words(self) -> object:
        verified = self._plan.verified
        return [self.job.model_dump(), self._plan.given.remarks, verified and verified.record.model_dump()]

    def prepare(self) -> None:
        self.bench.emit(Needs((), tuple(self._gauges)))
        if self._plan.verified:
            self._require_as_verified(self._plan.verified)
        self.bench.off()
        for setpoint_c in sorted({task.setpoint_c for task in self._plan.tasks}, reverse=True):
            self.source.preset(setpoint_c)
        if self.journal:
            self._require_as_begun(self.journal)
            self.journal.add_resumed(self.source.corrections())
        for warning in self._plan.warnings():
            self.bench.emit(Notice(warning, "warning"))

    def settings(self) -> dict[str, Any]:
        told = {
            gauge.name: {"identity": gauge.connected.identity.describe(), **gauge.connected.settings()}
            for gauge in self._all_gauges
            if gauge.connected
        }
        return self.source.settings() | ({"thermometers": told} if told else {})

    def steps(self, journal: Journal) -> None:
        Steps(self._plan, self.bench, journal, self._gauges, self._standard).run()

    def result(self, journal: Journal) -> Calibrations:
        plan, today = self._plan, datetime.date.today()
        job = self.job.model_copy(update={"date": today})
        doubts.require_valid_standard(job, plan.name, today)  # it may have expired overnight
        if plan.verified and today > plan.verified.valid_until:
            raise InputError(f"{plan.verified.origin} has expired during the run. Verify the source again.")
        taken = [series.observation(job, task) for task in plan.tasks if (series := journal.series(task))]
        told = [
            warning for gauge in self._all_gauges if gauge.connected for warning in gauge.connected.warnings
        ]
        readings = Readings(
            [*plan.given.observations, *taken],
            [*plan.given.remarks, *self.source.warnings, *told, *journal.remarks],
            self.bench.target or plan.given.target,
        )
        result = evaluate(job, plan.name, readings, plan.verified, monte_carlo=self._monte_carlo)
        session = journal.session
        return replace(
            result, run=LiveRun(session.id, self.source.identity.describe(), session.plan["began"])
        )

    @property
    def _all_gauges(self) -> list[Gauge]:
        return [*self._gauges.values(), *filter(None, [self._standard])]

    def _require_as_verified(self, verified: Verified) -> None:
        """Its corrections hold for one controller, with the settings that it had."""
        then, now = verified.record.instrument, self.source.identity
        if then and not same_but_for_firmware(Identity.parse(then), now) and then != now.describe():
            raise InputError(
                f"{verified.origin} was made with {then}, and this is {now.describe()}. Connect that source, "
                "or verify this one."
            )
        if verified.controller_table not in (None, self.source.corrections() or ()):
            raise InputError(
                f"The controller's corrections have changed since {verified.name}, which therefore no longer "
                "holds. Verify the source again."
            )
        require_setting("The source", self.source.settings(), verified.setting)

    def _require_as_begun(self, journal: Journal) -> None:
        for task in self._plan.tasks:
            if task.stage == "as found" and journal.is_touched(task.thermometer) and not journal.series(task):
                raise InputError(
                    f"{task.thermometer} has been adjusted, so it cannot be measured as found at "
                    f"{task.setpoint_c:g} °C. Put the job's points and settings back, or begin anew."
                )
