"""The steps at the bench: go to a point, wait until it is stable, and read each thermometer."""

import statistics
from collections import deque
from collections.abc import Iterator, Mapping

from emisso.errors import InputError, InstrumentError
from emisso.live import Bench, Notice, Progress, Prompt, Taken
from emisso.live.bench import BOOT_S
from emisso.thermometer.job import Thermometer
from emisso.thermometer.live.gauges import Gauge
from emisso.thermometer.live.journal import Journal, Series, Task
from emisso.thermometer.live.plan import Plan

_LOOKS_A_THIRD = 12
_ARRIVED_K = 1.0
# While it is read, a source may stray this far, or so many times `stable_k`, before the series is retaken.
_STRAY_K, _STRAY_LIMITS = 1.0, 10
_TRIES = 3


class _Strayed(Exception):
    """The source has left the temperature at which it settled."""


class Steps:
    """Carries out what the journal does not have yet. Without a `standard`, the source is its own."""

    def __init__(
        self, plan: Plan, bench: Bench, journal: Journal, gauges: Mapping[str, Gauge], standard: Gauge | None
    ) -> None:
        self._plan, self._bench, self._journal, self._live = plan, bench, journal, plan.job.live
        self._gauges, self._standard = gauges, standard
        pending = ([task for task in stop if journal.series(task) is None] for stop in plan.stops)
        self._stops = [stop for stop in pending if stop]
        self._reference = standard if plan.job.standard and plan.job.standard.is_radiation else None
        self._viewers = [*gauges.values(), *filter(None, [self._reference])]
        self._in_place = self._live.aim_once or len(self._viewers) == 1
        self._index, self._setpoint_c, self._changed_at, self._settled_c = 0, float("nan"), 0.0, 0.0
        self._reference_c: list[float] = []

    def run(self) -> None:
        self._bench.sleep(BOOT_S)
        for index, stop in enumerate(self._stops):
            self._index, self._reference_c = index, []
            moved = self._go_to(stop[0].setpoint_c)
            if index == 0:
                self._set_up()  # while the source warms
            if moved:
                self._settle()
            self._adjust(stop[0])
            for task in stop:
                self._measure(task)

    def _go_to(self, setpoint_c: float) -> bool:
        if setpoint_c == self._setpoint_c:
            return False
        self._bench.hold(setpoint_c)
        self._setpoint_c, self._changed_at = setpoint_c, self._bench.now()
        return True

    def _set_up(self) -> None:
        self._bench.ask(Prompt(" ".join(gauge.instruction for gauge in self._viewers)))
        for gauge in self._viewers:
            gauge.require_setting()
            if self._in_place and gauge.automatic:
                gauge.aim()

    def _adjust(self, first: Task) -> None:
        """Once all has been read as found."""
        for thermometer in self._plan.job.under_test:
            if first.stage == "as left" and thermometer.adjust and not self._journal.is_adjusted(thermometer):
                # Noted first: should the run stop at the prompt, the thermometer may be as found no longer.
                self._journal.add_adjustment(thermometer, done=False)
                self._bench.ask(Prompt(f"{self._as_found(thermometer)} Adjust it now."))
                self._journal.add_adjustment(thermometer, done=True)

    def _as_found(self, thermometer: Thermometer) -> str:
        errors = [
            f"{-point.correction.value:+.2f} K at {task.setpoint_c:g} °C"
            for task in self._plan.tasks
            if task.thermometer is thermometer and (series := self._journal.series(task))
            if (point := self._plan.point(task, series))
        ]
        return f"As found, {thermometer} has errors of {', '.join(errors)}."

    def _settle(self) -> None:
        """Until the means of the last three thirds of `stable_min` agree, for each thermometer watched."""
        live, bench, verified = self._live, self._bench, self._plan.verified
        standard = self._standard if self._standard and self._standard.automatic else None
        watched = standard if self._reference is None or self._in_place else None
        looks: deque[tuple[float, ...]] = deque(maxlen=3 * _LOOKS_A_THIRD)
        every_s, began = 60 * live.stable_min / (3 * _LOOKS_A_THIRD), bench.now()
        earliest = self._changed_at + (60 * verified.settling_min(self._setpoint_c) if verified else 0)
        while bench.now() - began <= 60 * live.longest_wait_min + 60 * live.stable_min:
            reading_c = bench.read_c()
            if reading_c is None or abs(reading_c - self._setpoint_c) > _ARRIVED_K:
                looks.clear()
            else:
                looks.append((reading_c, *([watched.read("Reading", reading_c)] if watched else [])))
            drifts_k = [
                _drift_k(channel) for channel in zip(*looks, strict=True) if len(looks) == looks.maxlen
            ]
            if drifts_k and max(drifts_k) <= live.stable_k and bench.now() >= earliest:
                self._settled_c = statistics.fmean(look[0] for look in looks)
                after_min = (bench.now() - self._changed_at) / 60
                stable = {"setpoint_c": self._setpoint_c, "after_min": after_min, "drift_k": max(drifts_k)}
                return self._journal.add("stable", stable)
            left_s = max(every_s * (3 * _LOOKS_A_THIRD - len(looks)), earliest - bench.now())
            self._show("Settling at" if looks else "Going to", reading_c, left_s if looks else None)
            bench.sleep(every_s)
        raise InstrumentError(
            f"The source was not stable within {live.stable_k:g} K at {self._setpoint_c:g} °C after "
            f"{live.longest_wait_min:g} min. Check that it can reach that temperature, and shield it from "
            "draughts; or raise stable_k or longest_wait_min under [live]."
        )

    def _measure(self, task: Task) -> None:
        gauge = self._gauges[task.thermometer.serial]
        for tries_left in reversed(range(_TRIES)):
            try:
                series = self._series(task, gauge)
            except _Strayed as strayed:
                if not tries_left:
                    raise InstrumentError(
                        f"{strayed} Shield it from draughts, and check its control."
                    ) from None
                self._retake(f"{strayed} They are taken again once it is stable.")
                self._settle()
                continue
            try:
                point = self._plan.point(task, series)
            except InputError as error:
                if not tries_left or all(one.automatic for one in filter(None, [gauge, self._standard])):
                    raise
                self._retake(f"{error} The readings are taken again.")
                continue
            self._journal.add_series(task, series)
            text = f"{gauge.name} at {task.setpoint_c:g} °C" + f", {task.stage}" * task.thermometer.adjust
            if point:
                text += f": correction {point.correction}" + ", NOT accepted" * (
                    not point.correction.favourable
                )
            self._bench.emit(Taken(f"{text}.", value=point.correction.value if point else None))
            return

    def _retake(self, why: str) -> None:
        self._journal.add("retake", {"reason": why})
        self._bench.emit(Notice(why, "warning"))
        self._reference_c = []

    def _series(self, task: Task, gauge: Gauge) -> Series:
        """A contact thermometer is read beside each reading. A reference needs the same line of sight."""
        before_c = self._reference_c or self._read_reference()
        self._take_turn(gauge)
        expected_c, readings, beside_c = self._plan.expected_c(task), [], []
        for label in self._labels(gauge):
            readings.append(self._stored(gauge.name, gauge.read(label, expected_c, task.stage)))
            own_c = self._source_c()
            if self._reference is None:
                standard = self._standard
                read_c = standard.read(label, own_c) if standard else own_c
                beside_c.append(self._stored(standard.name if standard else "source", read_c))
        self._reference_c = self._read_reference()
        return Series(readings, before_c or beside_c, self._reference_c)

    def _read_reference(self) -> list[float]:
        if (reference := self._reference) is None:
            return []
        self._take_turn(reference)
        return [
            self._stored(reference.name, reference.read(label, self._source_c()))
            for label in self._labels(reference)
        ]

    def _take_turn(self, gauge: Gauge) -> None:
        if gauge.automatic and not self._in_place:  # else the prompt for its reading says enough
            gauge.aim()
        gauge.require_setting()

    def _labels(self, gauge: Gauge) -> Iterator[str]:
        """One for each reading, when it is due. A person sets their own pace."""
        for number in range(1, self._live.readings + 1):
            if gauge.automatic:
                self._bench.sleep(self._live.interval_s)
            yield f"Reading {number} of {self._live.readings}"

    def _stored(self, instrument: str, value: float) -> float:
        self._journal.add_reading(instrument, self._setpoint_c, value)
        self._show("Readings at", self._settled_c, None)
        return value

    def _source_c(self) -> float:
        reading_c = self._bench.read_c()
        if reading_c is None:
            raise InstrumentError("The source's thermometer gives no reading. Check it and its leads.")
        if abs(reading_c - self._settled_c) > max(_STRAY_K, _STRAY_LIMITS * self._live.stable_k):
            raise _Strayed(
                f"The source went from {self._settled_c:.2f} to {reading_c:.2f} °C during the readings."
            )
        return reading_c

    def _show(self, stage: str, reading_c: float | None, left_s: float | None) -> None:
        """How long the later points take to reach is not known, so only the last has a time left."""
        step, steps = self._index + 1, len(self._stops)
        left_s = left_s if step == steps else None
        text = f"{stage} {self._setpoint_c:g} °C"
        self._bench.emit(Progress(text, reading_c, step, steps, left_s, setpoint_c=self._setpoint_c))


def _drift_k(readings_c: tuple[float, ...]) -> float:
    starts = range(0, len(readings_c), _LOOKS_A_THIRD)
    means_c = [statistics.fmean(readings_c[start : start + _LOOKS_A_THIRD]) for start in starts]
    return max(means_c) - min(means_c)
