"""A live run from its checks to its verdict."""

import datetime
from dataclasses import replace
from typing import Any

from emisso.blackbody import requirements
from emisso.blackbody.evaluation import Readings, ended_by_inspection, evaluate, try_files
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.live import corrections
from emisso.blackbody.live.contact import Contacts
from emisso.blackbody.live.journal import Journal
from emisso.blackbody.live.procedure import Steps, radiator_setting
from emisso.blackbody.live.schedule import sights_at
from emisso.blackbody.live.standard import Standard
from emisso.blackbody.readings import Notes, read_comparison, read_log
from emisso.blackbody.result import LiveRun, Verification
from emisso.errors import InputError, InstrumentError
from emisso.instrument import Instrument
from emisso.instrument.devices import require_setting
from emisso.labbook import LabBook
from emisso.live import Bench, Notice
from emisso.live.procedure import Procedure


def checked_for_today(job: VerifyJob, source: str) -> VerifyJob:
    """The job, dated today whatever it says, once all that can be checked beforehand has been."""
    job = job.model_copy(update={"date": datetime.date.today()})
    requirements.require_conditions(job, source, datetime.date.today())
    if ended_by_inspection(job) is None:
        requirements.require_modes(job, source)
        for mode in job.modes:
            try_files(job, mode)
            if mode.comparison is None:
                requirements.require_sights(job, mode, sights_at(job, mode), source)
    return job


class Verifying(Procedure[Journal, Verification]):
    """Measures what a job from `checked_for_today` has no files for. Messages call the job `name`."""

    COMMAND = "emisso verify"

    def __init__(
        self,
        bench: Bench,
        book: LabBook,
        job: VerifyJob,
        name: str,
        *,
        write_corrections: bool = False,
        monte_carlo: bool = False,
    ) -> None:
        if ended_by_inspection(job):
            raise InputError(
                f"{name}: a radiator that failed its inspection is not heated. Verify it offline."
            )
        driver, options = job.live.driver or job.live.protocol, {"address": job.live.address}
        try:
            super().__init__(bench, book, bench.open_source("blackbody", driver, job.live.baud, options))
        except InstrumentError as error:
            if driver != "auto":
                raise
            raise InstrumentError(
                f"{error}\nFor another maker's radiator, give its driver, address and baud under [live]."
            ) from None
        self._job, self._name = job, name
        self._write_corrections, self._monte_carlo = write_corrections, monte_carlo
        self._standards = {one and one.name: Standard(one, bench) for one in (None, *job.standards)}
        self._contacts = Contacts(job, bench)
        connected = {
            name: one.thermometer for name, one in self._standards.items() if name and one.thermometer
        }
        self._connected = connected | self._contacts.thermometers
        self._told = {name: one.settings() for name, one in self._connected.items()}
        if isinstance(self.source, Instrument):
            self._told = self._told | {"radiator": self.source.settings()}

    def begin(self) -> Journal:
        instrument, table = self.source.identity.describe(), self.source.corrections() or ()
        return Journal.begin(self.book, self._job, self.bench, instrument=instrument, table=table)

    def interrupted(self, number: int | None) -> Journal:
        return Journal.resume(self.book, self._job, simulated=bool(self.bench.target), number=number)

    def words(self) -> object:
        return self._job.model_dump()

    def prepare(self) -> None:
        if self._write_corrections and self.source.corrections() is None:
            raise InputError(
                "Only an emisso controller takes a correction table. Leave out --write-corrections."
            )
        if self._write_corrections and any(mode.comparison for mode in self._job.modes):
            raise InputError(
                "--write-corrections needs every comparison taken live: a file does not tell which "
                "corrections the controller held then. Remove the comparison keys, or leave the option out."
            )
        for standard in self._standards.values():
            standard.require_setting()
        if (setting := radiator_setting(self._job, told := self.source.settings())) is not None:
            require_setting("The radiator", told, setting)
        for warning in self._instrument_warnings():
            self.bench.emit(Notice(warning, "warning"))
        self.bench.off()
        for mode in sorted(self._job.modes, key=lambda mode: -mode.setpoint_c):
            if mode.log is None or mode.comparison is None:
                self.source.preset(mode.setpoint_c)
        if journal := self.journal:
            if journal.intended_table and self.source.corrections() == journal.intended_table:
                self.source.set_corrections(journal.table)  # it was cut short just after writing its own
            journal.add_resumed(self.source.corrections())

    def settings(self) -> dict[str, Any]:
        standards = {name: one.settings() for name, one in self._connected.items()}
        return self.source.settings() | ({"standards": standards} if standards else {})

    def steps(self, journal: Journal) -> None:
        def standard_for(mode: Mode) -> Standard:
            reference = self._job.standard_for(mode)
            return self._standards[reference and reference.name]

        Steps(self._job, self.bench, standard_for, self._contacts, journal).run()

    def result(self, journal: Journal) -> Verification:
        job = checked_for_today(self._job, self._name)  # a reference may have expired overnight
        readings = [_readings(job, mode, journal) for mode in job.modes]
        result = evaluate(job, self._name, readings, monte_carlo=self._monte_carlo)
        session = journal.session
        result = replace(
            result,
            run=LiveRun(
                session.id,
                self.source.identity.describe(),
                session.plan["began"],
                journal.table,
                settings=self._told,
                contacts=tuple(log for mode in job.modes for log in journal.contact_logs(mode)),
            ),
            remarks=(*self.source.warnings, *self._instrument_warnings(), *journal.remarks, *result.remarks),
            target=self.bench.target or result.target,
        )
        return self._adjusted(result, journal) if self._write_corrections else result

    def _instrument_warnings(self) -> list[str]:
        warnings = [f"{name}: {text}" for name, one in self._connected.items() for text in one.warnings]
        warnings += [
            f"{name} reads in steps of 0.1 K or more, too coarse for OIML 6.6.2, so the drift and "
            "instability are those of the radiator's own thermometer."
            for name, standard in self._standards.items()
            if standard.too_coarse
        ]
        found = self._told.get("radiator", {}).get("emissivity_setting", 1)
        if found != 1 and self._job.radiator.emissivity_setting is None:
            warnings.append(
                f"The radiator is set to an emissivity of {found:g}, and the job gives none. The corrections "
                "hold only if the standard was set to the same. Give each its emissivity_setting."
            )
        return warnings

    def _adjusted(self, result: Verification, journal: Journal) -> Verification:
        assert result.run is not None
        if reason := corrections.refusal(result):
            return replace(result, remarks=(*result.remarks, reason))
        found = [(mode.comparison.radiator_c, mode.correction_k) for mode in result.modes]
        table = corrections.next_table(journal.table, found)
        journal.intend_table(table)
        try:
            self.source.set_corrections(table)
        except InputError as error:
            return replace(result, remarks=(*result.remarks, f"The corrections were not written. {error}"))
        return replace(result, run=replace(result.run, written_table=table))


def _readings(job: VerifyJob, mode: Mode, journal: Journal) -> Readings:
    log, notes = read_log(job, mode) if mode.log else (journal.log(mode), Notes())
    if mode.comparison:
        series, more = read_comparison(job, mode)
        return Readings(log, series, str(mode.comparison), [notes, more])
    source = f"the live comparison at {mode.setpoint_c:g} °C"
    return Readings(log, journal.series(mode, sights_at(job, mode)), source, [notes])
