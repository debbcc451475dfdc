"""A live session: warm up, calibrate, check, and read each sample, all within the rules."""

from datetime import date
from os import PathLike
from typing import Any

from emisso.emissometer.acceptance import Acceptance
from emisso.emissometer.hemisphere import HemisphereWatch
from emisso.emissometer.job import Plan
from emisso.emissometer.journal import Journal
from emisso.emissometer.readings import CHECK, HIGH, LOW
from emisso.emissometer.results import EmissivityResult
from emisso.emissometer.schedule import Step, next_step, readings_left
from emisso.emissometer.setup import Setup
from emisso.errors import InputError, InstrumentError
from emisso.files.jobs import load_job
from emisso.instrument.thermopile import Record, RecordLost, Thermopile
from emisso.labbook import LabBook
from emisso.live import Answer, Bench, Countdown, Needs, Notice, Present, Progress, Ready, Remove
from emisso.live.bench import POLL_S
from emisso.live.procedure import Procedure

_SURFACES = {LOW: "the low standard", HIGH: "the high standard", CHECK: "the low standard, as a check"}
_COUNTDOWN_S = 3
_IDLE_POLL_S = 1.0
_RECORD_LIMIT_S = 6.0
# Whatever the rules allow, the detector must be back at the open room before the next record.
_LEAST_REST_S = 3.0
_LONGEST_WINDOW_S = 2.2
# The edge is seen a little after the surface arrives, and the operator is told a little after the end.
_EXPOSURE_SLACK_S = 0.8
_LEAST_THRESHOLD_UV = 5.0
# While the operator is awaited, only an unmistakable surface starts a record by itself.
_WAITING_THRESHOLD_UV = 200.0


def load_plan(path: str | PathLike[str]) -> Plan:
    """Read the plan of a live session.

    Parameters
    ----------
    path
        The plan's TOML file.

    Returns
    -------
    Plan
        For `prepare`.

    Raises
    ------
    InputError
        If the file cannot be read, a key is wrong, or the plan has no samples.
    """
    plan = load_job(path, Plan)
    if not plan.samples:
        raise InputError(f'{path} has no samples. Add a table such as [samples."Foil A"] for each.')
    return plan


class Measuring(Procedure[Journal, EmissivityResult]):
    """A session of this setup. With None, it can only resume one, with the setup that it began with."""

    COMMAND = "emisso measure"
    ONE_INSTRUMENT = False  # a resumed session calibrates anew

    def __init__(self, bench: Bench, book: LabBook, setup: Setup | None) -> None:
        self._thermopile = Thermopile(bench.controller())
        self._setup = setup
        super().__init__(bench, book, bench.open_source("hemisphere"))

    @property
    def setup(self) -> Setup:
        if self.journal:
            return self.journal.setup
        if self._setup is None:
            raise InputError("A new session needs a plan. Name one, or resume an interrupted session.")
        return self._setup

    def begin(self) -> Journal:
        return Journal.begin(self.book, self.setup, at=self.bench.now(), target=self.bench.target)

    def interrupted(self, number: int | None) -> Journal:
        return Journal.resume(self.book, number=number, setup=self._setup)

    def words(self) -> object:
        return self.setup.plan_keys(), self.setup.profile.stated()

    def prepare(self) -> None:
        self.bench.emit(Needs((LOW, HIGH, *self.setup.plan.samples)))
        self._thermopile.abort()
        self._thermopile.set_window(self._window_s())

    def settings(self) -> dict[str, Any]:
        own = {"setpoint_c": self.setup.conditions.hemisphere_c, "window_s": self._window_s()}
        return own | self.source.settings()

    def steps(self, journal: Journal) -> None:
        _Steps(self.bench, journal, self._thermopile).run()

    def result(self, journal: Journal) -> EmissivityResult:
        return journal.result()

    def _window_s(self) -> float:
        return min(_LONGEST_WINDOW_S, self.setup.plan.rules.exposure_s - _EXPOSURE_SLACK_S)


class _Steps:
    def __init__(self, bench: Bench, journal: Journal, thermopile: Thermopile) -> None:
        self.bench, self.journal, self.thermopile = bench, journal, thermopile
        self.setup, self.rules, self.now_s = journal.setup, journal.setup.plan.rules, journal.now_s
        self.earlier = len(journal.readings)
        self.acceptance = Acceptance(journal, bench)

    def step(self) -> Step | None:
        return next_step(self.setup, self.journal.readings, self.journal.skipped, self.earlier, self.now_s())

    def run(self) -> None:
        if self.step() is None:
            return
        for warning in self.setup.expired(date.fromtimestamp(self.bench.now())):
            self._warn(warning)
        self.watch = HemisphereWatch(self.bench, self.setup.conditions.hemisphere_c, self.rules)
        while (step := self.step()) or not self._confirmed():
            if step and self._wait_until_ready(step) and (record := self._acquire(step)):
                self.acceptance.keep(step.target, record, self.now_s())

    def _warn(self, text: str) -> None:
        self.bench.emit(Notice(text, "warning"))

    def _watch_hemisphere(self) -> float | None:
        """Seconds until the hemisphere is steady, as `HemisphereWatch.look` gives them."""
        remaining_s = self.watch.look()
        if self.watch.temperature_c is not None:
            self.journal.log_hemisphere(self.now_s(), self.watch.temperature_c)
        return remaining_s

    def _wait_until_ready(self, step: Step) -> bool:
        """Wait for a steady hemisphere and the interval. False if the next step has changed meanwhile."""
        rest_s = max(self.rules.interval_s, _LEAST_REST_S)
        rested_at_s = max(((one.time_s or 0.0) + rest_s for one in self.journal.readings[-1:]), default=0.0)
        while self.step() == step:
            remaining_s = self._watch_hemisphere()
            if remaining_s is not None:
                remaining_s = max(remaining_s, rested_at_s - self.now_s())
                if remaining_s <= 0:
                    return True
            self.watch.show(remaining_s)
            self.bench.sleep(min(remaining_s or _IDLE_POLL_S, _IDLE_POLL_S))
            self._retake_or_skip(self.bench.poll(), step)
        return False

    def _confirmed(self) -> bool:
        """After the last reading, give the operator the chance to retake it."""
        self.bench.open_prompt(Ready("All is read.", None))
        while (request := self.bench.poll()) is None and not self.bench.unattended:
            self._watch_hemisphere()
            self.bench.sleep(POLL_S)
        self.bench.close_prompt(answered=True)
        self._retake_or_skip(request, None)
        return request is None or request.action == "go"

    def _retake_or_skip(self, request: Answer | None, step: Step | None) -> None:
        # Never an earlier one: the operator may not have seen that the last was rejected already.
        accepted = [reading for reading in self.journal.readings[-1:] if not reading.rejected]
        if request is None or request.action == "go":
            return
        if request.action == "skip" and step and step.target in self.setup.plan.samples:
            self.journal.skip(self.now_s(), step.target)
        elif request.action == "retake" and accepted:
            self.acceptance.reject(accepted[-1], request.reason or "retaken by the operator", self.now_s())
        else:
            self._warn(f"There is nothing to {request.action} now.")

    def _acquire(self, step: Step) -> Record | None:
        """One record, started by the operator's word, the button or the surface itself."""
        self.thermopile.set_threshold(_WAITING_THRESHOLD_UV)
        self.thermopile.arm()
        if step.why:
            self.bench.emit(Notice(f"The standards again: {step.why}."))
        self.bench.open_prompt(Ready(_instruction(step), step, self._progress(step)))
        while not self._triggered():
            request = self.bench.poll()
            if request and request.action == "go":
                self._count_down()
                break
            self._retake_or_skip(request, step)
            if request or self._watch_hemisphere() is None or self.step() != step:
                self.bench.close_prompt(answered=False)
                self.thermopile.abort()
                return None
            self.bench.require_attended()
            self.bench.sleep(POLL_S)
        self.bench.close_prompt(answered=True)
        self.bench.emit(Present(step.surface))
        try:
            self._await_record()
        finally:
            self.bench.emit(Remove())
        try:
            return self.thermopile.fetch()
        except RecordLost as lost:
            self._warn(f"{lost} It will be taken again.")
            return None

    def _progress(self, step: Step) -> Progress:
        readings = self.journal.readings
        left = readings_left(self.setup, readings, self.journal.skipped, step)
        each_s = max(self.rules.interval_s, _LEAST_REST_S) + _COUNTDOWN_S + self.rules.exposure_s
        return Progress(
            "Readings", self.watch.temperature_c, len(readings) + 1, len(readings) + left, left * each_s
        )

    def _triggered(self) -> bool:
        state, _ = self.thermopile.state()
        if state in ("idle", "timeout"):
            self.thermopile.arm()
        return state in ("running", "done")

    def _count_down(self) -> None:
        self.thermopile.set_threshold(max(_LEAST_THRESHOLD_UV, 8 * self.acceptance.noise_uv))
        for seconds in range(_COUNTDOWN_S, 0, -1):
            self.bench.emit(Countdown(seconds))
            self.bench.sleep(1.0)
            if self._triggered():
                return
        self.thermopile.start()

    def _await_record(self) -> None:
        deadline_s = self.now_s() + _RECORD_LIMIT_S
        while self.thermopile.state()[0] != "done":
            if self.now_s() > deadline_s:
                self.bench.read_c()  # a trip would be the better explanation
                raise InstrumentError("The controller did not finish the reading. Run `emisso selftest`.")
            self.bench.sleep(POLL_S)


def _instruction(step: Step) -> str:
    spot = f", at {'the same' if step.same_spot else 'a new'} spot" if step.index > 1 else ""
    count = f" (reading {step.index} of {step.count}{spot})" if step.count > 1 else ""
    return f"Next: {_SURFACES.get(step.target, step.target)}{count}."
