"""The steps at the bench: cool down, approach, log, compare."""

from collections.abc import Callable
from typing import Any

from emisso.blackbody.comparison import Pair, Sight
from emisso.blackbody.job import Mode, VerifyJob
from emisso.blackbody.live.contact import Contacts
from emisso.blackbody.live.journal import Journal
from emisso.blackbody.live.schedule import INTERVAL_S, Step, cooling_left_s, remaining_steps, sights_at
from emisso.blackbody.live.standard import Standard
from emisso.blackbody.stability import DRIFT_S, SLOWEST_S, drifts, stability, starts_min
from emisso.errors import InputError, InstrumentError
from emisso.instrument.devices import require_setting
from emisso.live import Bench, Progress, Prompt, Taken
from emisso.live.bench import BOOT_S

_LONGEST_WAIT_S = 24 * 3600
_ARRIVED_K = 1.0
# A thermometer that is off never shows the room's temperature, but it does come to rest near it.
_AT_REST_S, _AT_REST_K, _NEAR_ROOM_K = 1800, 0.2, 15.0
_MOST_MATCHING_K = 10.0
_MOST_MATCHES = 30
_MATCHING_WAIT_S = 120


def radiator_setting(job: VerifyJob, told: dict[str, Any]) -> float | None:
    """The emissivity setting that the radiator must keep, if it tells one.

    With none at all in the job, nothing is converted, so it need only stay as it is.
    """
    if (found := told.get("emissivity_setting")) is None:
        return None
    stated = any(standard.emissivity_setting for standard in job.standards)
    return job.radiator.emissivity_setting or (1.0 if stated else float(found))


class Steps:
    """Carries out what the journal does not have yet."""

    def __init__(
        self,
        job: VerifyJob,
        bench: Bench,
        standard_for: Callable[[Mode], Standard],
        contacts: Contacts,
        journal: Journal,
    ) -> None:
        self._contacts = contacts
        self._job, self._bench, self._standard_for, self._journal = job, bench, standard_for, journal
        self._steps = remaining_steps(job, journal)
        self._setting = radiator_setting(job, bench.source.settings())
        self._index = 0
        self._settled_at: Mode | None = None
        self._setpoint_c = 0.0

    def run(self) -> None:
        self._bench.sleep(BOOT_S)
        for index, step in enumerate(self._steps):
            self._index = index
            if step.needs_log:
                self._approach_and_log(step)
            else:
                self._return_to(step.mode, step.planned_s - step.log_s)
            self._settled_at = step.mode
            for number, sight in enumerate(step.sights):
                self._compare(step.mode, sight, step.series_s * (len(step.sights) - number))

    def _approach_and_log(self, step: Step) -> None:
        mode, standard = step.mode, self._standard_for(step.mode)
        if standard.watches_radiator:  # asked now, so that nobody need wait out the cool-down
            standard.aim(sights_at(self._job, mode)[0])
        if step.origin is None:
            self._cool_down(step)
        elif self._settled_at is not step.origin:
            self._return_to(step.origin, step.planned_s)
        self._journal.begin_mode(mode)
        self._hold(mode.setpoint_c)
        self._log(step, self._bench.now())
        self._journal.end_log(mode)
        self._bench.emit(Taken(f"The log at {mode.setpoint_c:g} °C is complete."))

    def _cool_down(self, step: Step) -> None:
        self._bench.off()
        goal_k, rest = self._job.live.cold_within_k, round(_AT_REST_S / INTERVAL_S)
        safe_c, cold_c = self._bench.safe_setpoint_c, self._job.room.temperature_c + goal_k
        excesses_k: list[float] = []
        while len(excesses_k) * INTERVAL_S < _LONGEST_WAIT_S:
            reading_c = self._bench.read_c()
            if reading_c is None:
                cold = "The radiator is below its thermometer's range. Wait until it is at room temperature."
                self._bench.ask(Prompt(cold))
                self._journal.note(f"The operator found it cold before {step.mode.setpoint_c:g} °C.")
                return
            excesses_k.append(abs(reading_c - self._job.room.temperature_c))
            at_rest = len(excesses_k) > rest and excesses_k[-rest] - excesses_k[-1] < _AT_REST_K
            if excesses_k[-1] <= goal_k or (at_rest and excesses_k[-1] < _NEAR_ROOM_K):
                self._journal.note(
                    f"At {reading_c:.2f} °C before the warm-up to {step.mode.setpoint_c:g} °C."
                )
                return
            if safe_c is not None and cold_c < safe_c and cold_c < reading_c <= safe_c + goal_k:
                unplug = (
                    f"The radiator reads {reading_c:.0f} °C, and no command takes it below {safe_c:g} °C. "
                    "Switch it off at the mains until it is at room temperature. Then switch it on, and go "
                    "on at once."
                )
                self._bench.ask(Prompt(unplug), watch=False)
                continue
            left_s = cooling_left_s(excesses_k, goal_k)
            self._show("Cool-down to the room", reading_c, step.planned_s + (left_s or 0), left_s is None)
            self._bench.sleep(INTERVAL_S)
        raise InstrumentError(
            f"After 24 h switched off, the radiator still reads {reading_c:.1f} °C (OIML 6.5.9). "
            "Check its thermometer, and room.temperature_c in the job."
        )

    def _return_to(self, mode: Mode, later_s: float) -> None:
        """Settle at a mode whose log exists already, as after an interruption."""
        self._hold(mode.setpoint_c)
        began = self._bench.now()
        settled = began + 60 * self._job.limits_at(mode).time_min
        while (now := self._bench.now()) - began < _LONGEST_WAIT_S:
            reading_c = self._bench.read_c()
            if reading_c is None or abs(reading_c - mode.setpoint_c) > _ARRIVED_K:
                settled = max(settled, now + DRIFT_S)
            elif now >= settled:
                return
            self._show(f"Return to {mode.setpoint_c:g} °C", reading_c, settled - now + later_s)
            self._bench.sleep(INTERVAL_S)
        raise InstrumentError(
            f"The radiator did not settle at {mode.setpoint_c:g} °C in 24 h. Check its heater."
        )

    def _log(self, step: Step, began: float) -> None:
        """Log until the drift is within its limit, or may be tried no later."""
        mode, limits = step.mode, self._job.limits_at(step.mode)
        calibration = self._job.kind == "calibration"
        rows = 0
        for start_min in starts_min(limits.time_min, calibration=calibration):
            rows = self._sample(step, began, rows, 60 * start_min + DRIFT_S)
            if not drifts(self._journal.log(mode), start_min, limits.drift_k):
                break
        self._sample(step, began, rows, 60 * (start_min + self._job.live.record_min))
        # A log that cannot be judged should stop the run now, not hours later.
        stability(self._journal.log(mode), limits, self._job.approach_to(mode), calibration=calibration)

    def _sample(self, step: Step, began: float, rows: int, until_s: float) -> int:
        mode, standard = step.mode, self._standard_for(step.mode)
        judged_from_s = 60 * self._job.limits_at(mode).time_min
        while (due_s := rows * INTERVAL_S) < until_s:
            self._bench.sleep(began + due_s - self._bench.now())
            t_s = round(self._bench.now() - began, 1)
            if t_s - due_s > SLOWEST_S - INTERVAL_S:
                raise InstrumentError(
                    f"A reading came {t_s - due_s:.0f} s late, which leaves a gap in the log (OIML 6.5.3). "
                    "Check the cables, and keep the computer awake."
                )
            reading_c = self._bench.read_c() if t_s < judged_from_s else self._reading_c()
            reference_c = standard.watch_c(mode.setpoint_c) if standard.watches_radiator else None
            self._journal.add_sample(mode, t_s, reading_c, reference_c, self._contacts.read_c())
            if standard.watches_radiator and reference_c is None and t_s >= judged_from_s:
                raise standard.no_reading()
            approach = f"{self._job.approach_to(mode).capitalize()} to"
            stage = (
                f"{approach if t_s < judged_from_s else 'Drift and instability at'} {mode.setpoint_c:g} °C"
            )
            self._show(stage, reading_c, max(until_s, step.log_s) - t_s + step.planned_s - step.log_s)
            rows += 1
        return rows

    def _compare(self, mode: Mode, sight: Sight, left_s: float) -> None:
        standard, count = self._standard_for(mode), self._job.live.pairs
        fixed_point_c = self._job.fixed_point_c(mode)
        standard.aim(sight)
        self._journal.begin_series(mode, sight)
        for number in range(1, count + 1):
            self._bench.sleep(INTERVAL_S)
            label = f"Pair {number} of {count}"
            if fixed_point_c is None:
                standard_c = standard.read_c(label, mode.setpoint_c)
            else:
                self._match(mode, standard, label, fixed_point_c)
                standard_c = fixed_point_c
            pair = Pair(standard_c, self._reading_c())
            if self._setting is not None:
                require_setting("The radiator", self._bench.source.settings(), self._setting)
            self._journal.add_pair(mode, sight, pair)
            both = f"standard {pair.standard_c:.2f} °C, radiator {pair.radiator_c:.2f} °C"
            self._bench.emit(Taken(f"{label}: {both}", reading=pair))
            stage = f"Comparison at {mode.setpoint_c:g} °C, {sight}"
            self._show(stage, pair.radiator_c, left_s - number * INTERVAL_S)

    def _match(self, mode: Mode, standard: Standard, label: str, fixed_point_c: float) -> None:
        """A fixed point cannot be adjusted, so the radiator is (6.7.6)."""
        for _ in range(_MOST_MATCHES):
            change_k = standard.mismatch_k(label, fixed_point_c)
            if change_k == 0:
                return
            if not abs(self._setpoint_c + change_k - mode.setpoint_c) <= _MOST_MATCHING_K:
                raise InputError(
                    f"A change of {change_k:g} K would take the radiator more than {_MOST_MATCHING_K:g} K "
                    f"from {mode.setpoint_c:g} °C. Check the comparator's aim and the fixed point's plateau."
                )
            self._hold(round(self._setpoint_c + change_k, 2))
            for _ in range(round(_MATCHING_WAIT_S / INTERVAL_S)):
                self._bench.sleep(INTERVAL_S)
                self._reading_c()
        raise InstrumentError(
            f"The signals at {mode.setpoint_c:g} °C were not equal after {_MOST_MATCHES} adjustments. "
            "Check that the fixed point is on its plateau."
        )

    def _reading_c(self) -> float:
        reading_c = self._bench.read_c()
        if reading_c is None:
            raise InstrumentError("The radiator's thermometer gives no reading. Check it and its leads.")
        return reading_c

    def _hold(self, setpoint_c: float) -> None:
        self._bench.hold(setpoint_c)
        self._setpoint_c = setpoint_c

    def _show(
        self, stage: str, reading_c: float | None, step_left_s: float, cooling_unknown: bool = False
    ) -> None:
        later = self._steps[self._index + 1 :]
        left_s = max(step_left_s, 0) + sum(step.planned_s for step in later)
        cool_downs = cooling_unknown + sum(step.from_cold for step in later)
        self._bench.emit(Progress(stage, reading_c, self._index + 1, len(self._steps), left_s, cool_downs))
