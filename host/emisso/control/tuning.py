"""Running the board's autotune, and checking its model against what was read meanwhile."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from emisso.control.holding import LONGEST_SILENCE_S, POLL_S
from emisso.errors import InstrumentError
from emisso.instrument import Clock, Loop, LoopStatus, WallClock

_ZERO_C = 273.15
_STEP_S = 0.1
# The most misfit, in percent, that each word allows. Gains and guards are built to hold with any.
_QUALITIES = ((5, "good"), (20, "fair"), (math.inf, "rough"))
_FAILURES = {
    "aborted": "it was stopped by another command. Start it again",
    "too-close": "the target is too close to where the source rests. Tune at a higher temperature",
    "too-slow": "the source answers its heater too weakly. Check its supply and the sensor's seat; "
    "if it really is that slow, raise response_s in its board config",
    "not-saved": "the board could not store the result. Flash it again",
}


@dataclass(frozen=True)
class PlantModel:
    """The source as the board's guards know it. The SCPI reference has the equation.

    Attributes
    ----------
    rate_k_s, cool_rate_k_s
        What full heating, and full cooling, do to the body's temperature, in K/s.
    lag1_s, lag2_s
        The time constants in s from the heater to the body, and from there to the sensor.
    loss_per_s
        The loss to the room for each kelvin above it, in 1/s.
    radiation_k_s
        The loss by radiation from a body at 1000 K to surroundings at 0 K, in K/s.
    room_c
        The room's temperature in °C.
    dead_time_s
        The delay of the drive, in s.
    """

    rate_k_s: float
    lag1_s: float
    lag2_s: float
    loss_per_s: float
    radiation_k_s: float
    room_c: float
    cool_rate_k_s: float
    dead_time_s: float = 0.0

    def slope_k_s(self, body_c: float, duty: float) -> float:
        """How fast the body warms, in K/s, at a temperature in °C and a duty from −1 to 1."""
        glow = ((body_c + _ZERO_C) / 1000) ** 4 - ((self.room_c + _ZERO_C) / 1000) ** 4
        drive = duty * (self.rate_k_s if duty >= 0 else self.cool_rate_k_s)
        return drive - self.loss_per_s * (body_c - self.room_c) - self.radiation_k_s * glow


@dataclass(frozen=True)
class Gains:
    """One row of the board's gain table.

    Attributes
    ----------
    at_c
        The temperature in °C that it is for.
    kp_per_k
        The proportional gain: duty, from 0 to 1, per K.
    ti_s, td_s
        The integral and the derivative time, in s.
    """

    at_c: float
    kp_per_k: float
    ti_s: float
    td_s: float


@dataclass(frozen=True)
class Pulse:
    start_s: float
    end_s: float
    duty_percent: float


@dataclass(frozen=True)
class Tuning:
    """What an autotune found.

    Attributes
    ----------
    loop, target_c
        The loop's number, and the target in °C.
    model, gains
        What the board has saved.
    pulses
        The test pulses that it applied.
    t_s, reading_c, duty_percent
        What was polled meanwhile, in s, °C and percent.
    model_c
        The model's temperature in °C on the same drive. Before the first pulse it is NaN.
    misfit_percent
        The board's own figure for its model.
    reached
        False if the source levelled off below the target.
    rms_k
        The root mean square of the readings less the model, in K.
    """

    loop: int
    target_c: float
    model: PlantModel
    gains: tuple[Gains, ...]
    pulses: tuple[Pulse, ...]
    t_s: tuple[float, ...]
    reading_c: tuple[float, ...]
    model_c: tuple[float, ...]
    duty_percent: tuple[float, ...] = ()
    misfit_percent: float = 0.0
    reached: bool = True

    @property
    def quality(self) -> str:
        """How well the model describes the source: good, fair or rough."""
        return next(word for most, word in _QUALITIES if self.misfit_percent <= most)

    @property
    def rms_k(self) -> float:
        misses = [a - b for a, b in zip(self.reading_c, self.model_c, strict=True) if not math.isnan(b)]
        return math.sqrt(sum(miss**2 for miss in misses) / len(misses))


def autotune(
    loop: Loop,
    target_c: float,
    *,
    hold: bool = False,
    clock: Clock | None = None,
    progress: Callable[[str, float, LoopStatus], None] | None = None,
) -> Tuning:
    """Have the board identify its source, and save the model and the gains.

    Parameters
    ----------
    loop
        From `Controller.loop`.
    target_c
        The temperature in °C to heat towards.
    hold
        Whether to hold the target afterwards. Else the heater is switched off.
    clock
        The wall's, unless the instrument is simulated.
    progress
        It is called every second with the phase, the percentage done and the loop's status.

    Returns
    -------
    Tuning
        The model and the gains, with the readings that they rest on.

    Raises
    ------
    InstrumentError
        If the tuning fails, the loop trips or the board falls silent. The earlier gains are then kept.
    """
    clock = clock or WallClock()
    loop.check()
    log: list[tuple[float, float, float]] = []
    with loop.reserved("emisso tune"), loop.off_at_exit(only_on_failure=hold):
        clock.sleep(0)  # where a stop that came before the reservation is raised
        loop.start_tune(target_c)
        loop.off_after_silence(LONGEST_SILENCE_S)
        while True:
            tune, status = loop.tune_status(), loop.check()
            if tune.state != "running":
                break
            if status.reading_c is not None:
                log.append((tune.elapsed_s, status.reading_c, status.duty_percent))
            if progress:
                progress(tune.detail, tune.percent, status)
            clock.sleep(POLL_S)
        if tune.state != "done":
            raise InstrumentError(
                f"The autotune of loop {loop.number} failed ({tune.detail}): "
                f"{_FAILURES.get(tune.detail, 'try again')}. "
                "The heater is off, and the earlier gains are kept."
            )
        model = replace(PlantModel(*loop.model()[:7]), dead_time_s=loop.dead_time_s())
        gains = tuple(Gains(*row) for row in loop.gains())
        pulses = tuple(Pulse(*row) for row in loop.tune_pulses())
        loop.off_after_silence(0)
    t_s, reading_c, duty = zip(*log, strict=True)
    curve = _replay(model, pulses, log)
    misfit, reached = tune.misfit_percent or 0.0, tune.detail != "out-of-reach"
    return Tuning(loop.number, target_c, model, gains, pulses, t_s, reading_c, curve, duty, misfit, reached)


def _replay(
    model: PlantModel, pulses: Sequence[Pulse], log: Sequence[tuple[float, float, float]]
) -> tuple[float, ...]:
    first = max(sum(row[0] <= pulses[0].start_s for row in log) - 1, 0)
    shown_c = sensor_c = log[first][1]
    body_c = sensor_c + model.lag2_s * model.slope_k_s(sensor_c, 0)
    heat = 0.0
    curve = [math.nan] * first + [shown_c]
    on_its_way = deque([0.0] * round(model.dead_time_s / _STEP_S))
    for (start_s, _, before), (end_s, _, after) in pairwise(log[first:]):
        # The pulses' edges are known to the tick; the rest of the drive only as it was polled.
        near = [pulse for pulse in pulses if pulse.start_s <= end_s and start_s <= pulse.end_s]
        for step in range(round((end_s - start_s) / _STEP_S)):
            now_s = start_s + (step + 0.5) * _STEP_S
            percent = (before + after) / 2
            for pulse in near:
                percent = (
                    before if now_s < pulse.start_s else after if now_s >= pulse.end_s else pulse.duty_percent
                )
            on_its_way.append(percent / 100)
            duty = on_its_way.popleft()
            heat += (duty - heat) * _share(model.lag1_s)
            body_c += model.slope_k_s(body_c, heat) * _STEP_S
            sensor_c += (body_c - sensor_c) * _share(model.lag2_s)
            shown_c += (sensor_c - shown_c) * _share(1.0)  # the board smooths what it reports
        curve.append(shown_c)
    return tuple(curve)


def _share(lag_s: float) -> float:
    """How much of a gap a first-order lag closes in one step."""
    return -math.expm1(-_STEP_S / lag_s) if lag_s > 0 else 1.0
