"""The self-test with power: pulse each heater, and see which sensors answer, and which way."""

import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from emisso.errors import InputError
from emisso.instrument import Clock, Controller, Loop
from emisso.instrument.trips import explain_trip

_POLL_S = 0.5
_BASELINE_S = 20
_LONGEST_SETTLING_S = 600
_STEADY_K_S = 0.5 / 60  # a faster drift could hide a slow source's answer, or pass for it
_ANSWER_K, _ANSWER_NOISES = 1.0, 6
_ENOUGH_K = 10.0  # one sensor has risen so far that the other should have stirred
# Each pulse is four times the last, until together they are the config's response_s of full power.
_FIRST_PULSE_S, _LONGEST_PULSE_S, _RESPONSE_S = 3.0, 120.0, 120.0
_WAIT_S, _LAST_WAIT_S = 30.0, 300.0  # for the heat to arrive, after each pulse and after the last

Sensor = tuple[int, bool]  # its loop, and whether it is the limit sensor


@dataclass(frozen=True)
class HeaterResult:
    """What pulsing one loop's heater showed.

    Attributes
    ----------
    loop
        Its number.
    result
        "ok", "no-heat", "swapped", "reversed", "no-answer" (from one of the loop's two sensors), "tripped",
        "unsettled" or "not-tested".
    advice
        What to check.
    pulse_s, rise_k
        How long it had power in s, and the control sensor's answer in K.
    ok
        Whether no fault was found, which is also so if it was not tested.
    """

    loop: int
    result: str
    advice: str = ""
    pulse_s: float = 0.0
    rise_k: float | None = None

    @property
    def ok(self) -> bool:
        return self.result in ("ok", "not-tested")


@dataclass(frozen=True)
class _Baseline:
    level_c: float
    drift_k_s: float
    answer_k: float

    def change_k(self, reading_c: float, seconds: float) -> float:
        """Beyond both the level and its drift, since a drift may stop at any time."""
        low_c, high_c = sorted((self.level_c, self.level_c + self.drift_k_s * seconds))
        return reading_c - min(max(reading_c, low_c), high_c)


def pulse_heaters(
    controller: Controller, clock: Clock, say: Callable[[str], None] = lambda text: None
) -> tuple[HeaterResult, ...]:
    """Test each heater in turn. The board times each pulse itself, so a lost computer leaves nothing on."""
    refuse_if_on(controller)
    config, results = controller.config(), []
    for loop in controller.loops:
        with loop.reserved("a self-test"), loop.off_at_exit():
            results.append(_Trial(controller, clock, config, loop, say).run())
    return tuple(results)


def refuse_if_on(controller: Controller) -> None:
    for loop in controller.loops:
        if loop.status().state in ("on", "tuning"):
            raise InputError(f"Loop {loop.number} is on, so its heater cannot be tested. Run `emisso off`.")


class _Trial:
    def __init__(
        self,
        controller: Controller,
        clock: Clock,
        config: Mapping[str, Any],
        loop: Loop,
        say: Callable[[str], None],
    ) -> None:
        self._loops, self._clock, self._loop, self._say = controller.loops, clock, loop, say
        self._configs = dict(enumerate(config["loops"], 1))
        self._control: Sensor = (loop.number, False)
        self._baselines: dict[Sensor, _Baseline] = {}
        self._changes_k: dict[Sensor, float] = {}  # the largest of each, with its sign
        self._began_s = self._pulse_s = 0.0
        self._trip: str | None = None

    def run(self) -> HeaterResult:
        status = self._loop.status()
        if status.trip:
            return self._result("tripped", f"It is tripped by {explain_trip(status.trip)}")
        if status.reading_c is None:
            return self._result("not-tested", "Its sensor is below its range, and would not show a pulse.")
        self._say(f"Loop {self._loop.number}: waiting for steady readings")
        if not self._settle():
            return self._result("unsettled", "Its reading keeps drifting. Let the source cool, and repeat.")
        share = self._loop.available_power_pct() / 100
        left_s = self._configs[self._loop.number].get("response_s", _RESPONSE_S) / share
        seconds = _FIRST_PULSE_S
        while left_s >= _POLL_S and not self._decided():
            seconds = min(seconds, left_s, _LONGEST_PULSE_S)
            self._say(f"Loop {self._loop.number}: heating for up to {seconds:.0f} s")
            self._pulse(seconds)
            left_s, seconds = left_s - seconds, 4 * seconds
            self._watch(_WAIT_S)
        if not self._wrong():
            self._watch(_LAST_WAIT_S, patiently=True)
        return self._verdict()

    def _readings(self) -> dict[Sensor, float]:
        found: dict[Sensor, float | None] = {}
        for loop in self._loops:
            status = loop.status()
            found[loop.number, False] = status.reading_c
            if self._configs[loop.number].get("limit"):
                found[loop.number, True] = loop.limit_reading_c()
            if loop.number == self._loop.number:
                self._trip = status.trip
        return {sensor: reading_c for sensor, reading_c in found.items() if reading_c is not None}

    def _settle(self) -> bool:
        """Wait until this loop's sensors are steady, and the other's no longer rise from its own test."""
        deadline_s = self._clock.now() + _LONGEST_SETTLING_S
        while True:
            self._take_baselines()
            drifting = [
                sensor
                for sensor, baseline in self._baselines.items()
                if (abs(baseline.drift_k_s) if self._is_own(sensor) else baseline.drift_k_s) > _STEADY_K_S
            ]
            if not drifting or self._clock.now() > deadline_s:
                return self._control in self._baselines and not any(map(self._is_own, drifting))

    def _take_baselines(self) -> None:
        times_s, rows = [], []
        for _ in range(round(_BASELINE_S / _POLL_S)):
            self._clock.sleep(_POLL_S)
            times_s.append(self._clock.now())
            rows.append(self._readings())
        self._began_s, self._baselines = times_s[-1], {}
        ages_s = [time_s - self._began_s for time_s in times_s]
        for sensor in (sensor for sensor in rows[0] if all(sensor in row for row in rows)):
            readings_c = [row[sensor] for row in rows]
            drift, level_c = statistics.linear_regression(ages_s, readings_c)
            noise_k = statistics.pstdev(c - drift * age for c, age in zip(readings_c, ages_s, strict=True))
            # A drift that the noise could have made is none.
            drift = drift if abs(drift) * _BASELINE_S > 3 * noise_k else 0.0
            self._baselines[sensor] = _Baseline(level_c, drift, _ANSWER_K + _ANSWER_NOISES * noise_k)
        self._changes_k = dict.fromkeys(self._baselines, 0.0)

    def _pulse(self, seconds: float) -> None:
        self._loop.pulse(seconds)
        self._pulse_s += min(self._watch(seconds + _POLL_S), seconds)
        self._loop.off()

    def _watch(self, seconds: float, *, patiently: bool = False) -> float:
        """Until more heat would show nothing more; `patiently`, until more time would not."""
        began_s = self._clock.now()
        done = self._complete if patiently else self._decided
        while self._clock.now() - began_s < seconds and not done():
            self._clock.sleep(_POLL_S)
            for sensor, reading_c in self._readings().items():
                if baseline := self._baselines.get(sensor):
                    change_k = baseline.change_k(reading_c, self._clock.now() - self._began_s)
                    # Another loop's sensor may still be cooling from its own test.
                    change_k = change_k if self._is_own(sensor) else max(change_k, 0)
                    self._changes_k[sensor] = max(self._changes_k[sensor], change_k, key=abs)
        return self._clock.now() - began_s

    def _is_own(self, sensor: Sensor) -> bool:
        return sensor[0] == self._loop.number

    def _moved(self, sign: int) -> list[Sensor]:
        return [s for s, change_k in self._changes_k.items() if sign * change_k > self._baselines[s].answer_k]

    def _silent(self) -> list[Sensor]:
        return [sensor for sensor in self._baselines if self._is_own(sensor) and sensor not in self._moved(1)]

    def _wrong(self) -> bool:
        return bool(self._trip or self._moved(-1) or not all(map(self._is_own, self._moved(1))))

    def _complete(self) -> bool:
        return self._wrong() or not self._silent()

    def _decided(self) -> bool:
        return self._complete() or max(self._changes_k.values()) > _ENOUGH_K

    def _verdict(self) -> HeaterResult:
        risen, number = self._moved(1), self._loop.number
        if strangers := [sensor for sensor in risen if not self._is_own(sensor)]:
            return self._result(
                "swapped",
                f"Heating loop {number} warmed {_name(strangers[0])}. The two loops' heaters or sensors are "
                "swapped, or that sensor sits on the wrong source. Correct it before you heat again.",
            )
        if fallen := self._moved(-1):
            return self._result("reversed", self._why_it_fell(fallen[0]))
        if self._trip:
            return self._result("tripped", f"It tripped on {explain_trip(self._trip)}")
        if not risen:
            return self._result(
                "no-heat",
                f"{self._pulse_s:.0f} s of power warmed no sensor. Check the heater, its supply and fuses, "
                "and that both relays in series with it are this loop's. If the source did get warm, its "
                "sensor is out of its hole or shorted.",
            )
        if silent := self._silent():
            return self._result(
                "no-answer",
                f"The heat reached {_name(risen[0])}, but not {_name(silent[0])}. "
                "Check that it sits on the source, and is not shorted.",
            )
        return self._result("ok")

    def _why_it_fell(self, sensor: Sensor) -> str:
        config = self._configs[sensor[0]]
        causes = []
        if (config["limit"] if sensor[1] else config)["sensor"]["chip"] == "max31856":
            causes.append("the thermocouple is reversed: exchange its leads at T+ and T−")
        if config.get("cooler_pin") is not None:
            causes.append("the Peltier element is reversed: exchange its leads")
        cause = "; or ".join(causes) or "something cooled the source meanwhile: repeat the test"
        return f"Heating made {_name(sensor)} read colder. Most likely {cause}."

    def _result(self, result: str, advice: str = "") -> HeaterResult:
        rise_k = self._changes_k.get(self._control) if self._pulse_s else None
        return HeaterResult(self._loop.number, result, advice, self._pulse_s, rise_k)


def _name(sensor: Sensor) -> str:
    return f"the {'limit sensor' if sensor[1] else 'sensor'} of loop {sensor[0]}"
