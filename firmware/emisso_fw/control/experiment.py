"""The autotune's experiment, as a generator that is resumed after every tick.

It pulses the source where it rests, lets the PID take it to just below the target, and notes the power that
holds it there. If the source may have changed on the way, it then cuts that power, as a second pulse.
"""

from emisso_fw.clock import TICK_MS, TICKS_PER_S
from emisso_fw.control.autotune import Failure
from emisso_fw.control.identify import GLOWING_MK, USUAL_ROOM_MK, Findings
from emisso_fw.control.model import NANO, Model
from emisso_fw.control.response import Pulse, Trace, analyse
from emisso_fw.kernels.fixed import FULL, clamp, rounded, small, square_root

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from emisso_fw.control.autotune import Autotune
    from emisso_fw.control.loop import Loop
    from emisso_fw.control.response import Response

_SECOND, _MINUTE = TICKS_PER_S, 60 * TICKS_PER_S
_CHECK_TICKS = 10 * _SECOND
_FULL_COOLING = -8 * FULL  # the loop limits it to what the cooler has
_SMALLEST_STEP_MK = 5000
_PULSE_PERCENT = 30  # of the way to the target
_STRONG_MK_S = 1500  # until a source answers, it is pulsed as if it warmed this fast
_ANSWER_MK, _CLEAR_ANSWER_MK = 500, 4000  # beyond the noise; and at least forty times it
_MOST_PULSES = 6
_CAUTION_PCT = 150  # the way up is driven this much slower than the first pulse allows
_MOST_WINDOWS = 12  # of three lags each, that a hold may take to settle
_LEVELLING_TICKS = 15 * _MINUTE  # longer than a melt takes at full power
_LONGEST_SILENCE_TICKS = 6 * _MINUTE  # of dead time
_LONGEST_COAST_TICKS = 40 * _MINUTE  # a drift could pass for the pulse's tail for ever
_LONGEST_CLIMB_TICKS = 10 * 60 * _MINUTE
_PROMISED_MK, _PLAUSIBLE_CLIMB_TICKS = 2000, 4 * 60 * _MINUTE
_WEAKEST_RATE = 4_000_000  # nK/s; an answer that seems weaker may be the room's drift
_SMALLEST_CUT, _SMALLEST_SPAN_MK = FULL // 50, 40_000  # with less, cutting the power shows too little
_SAME_PCT = 25  # two pulses that agree this well met the same source, and the first was measured better
_USABLE_PPM = 100_000  # a second pulse that fits worse gives its rate alone
_MOST_WEAKER = 20  # no element weakens more: the second pulse was disturbed


def _spoilt(later: "Response", earlier: "Response") -> bool:
    """A repeated pulse starts on what is left of the last one, whose fading can hide a dead time."""
    worse = later.misfit_ppm > max(2 * earlier.misfit_ppm, _USABLE_PPM // 2)
    return worse and earlier.delay_ms > later.delay_ms + later.lag_ms // 4


class Experiment:
    def __init__(self, loop: "Loop", tune: "Autotune") -> None:
        self._loop, self._tune = loop, tune
        self._level = self._drift = self._noise = 0  # in mK, nK a tick and mK rms

    def run(self) -> "Generator[None, None, Findings]":
        tune, loop = self._tune, self._loop
        yield from self._come_into_range()
        yield from self._make_room()
        start = self._level
        noise, step = self._noise, self._step()
        pulse, first = yield from self._find_answer(step)
        found = Findings(first, start, noise)
        if loop.outputs.cools:
            yield from self._rest(0)
            pulse_back, back = yield from self._find_answer(-step // 2)
            if step < 0:
                pulse, first, back = pulse_back, back, first
            found = Findings(first, start, noise)
            found.cool_rate = back.rate
        self._doubt_pace(first.rate, step)
        lag_mk = first.rate * first.lag_ms // NANO
        short = 0 if loop.outputs.cools else min(max(lag_mk, 2000), (tune.target - start) // 8)
        if not (yield from self._hold(found, tune.target - short)):
            if 3 * abs(found.level - start) < abs(step) and abs(found.level - found.room) < abs(step) // 2:
                raise Failure("too-slow")
            tune.remark = "out-of-reach"
        found.cold = found.hot = yield from analyse(pulse, found.linear_loss(first), first)
        if loop.outputs.cools:
            found.cool_rate = (yield from analyse(pulse_back, found.linear_loss(first), back)).rate
        changed = tune.target > GLOWING_MK or not found.climb_agrees(found.cold)
        visible = found.load > _SMALLEST_CUT and found.level - found.room > _SMALLEST_SPAN_MK
        if changed and visible and not loop.outputs.cools:
            yield from self._cut_power(found)
        return found

    def _come_into_range(self) -> "Iterator[None]":
        """A source that is too cold for its sensor is heated half-way from the range's end to the target."""
        loop, tune = self._loop, self._tune
        while loop.temperature is None and not loop.probe.blind:
            yield None
        if loop.probe.blind:
            tune.enter("pulse", 0, loop.most_up_to(tune.target))
            mark, marked = loop.probe.floor, tune.ticks
            while loop.temperature is None or 2 * loop.temperature < loop.probe.floor + tune.target:
                yield None
                if loop.temperature is not None and loop.temperature > mark + _SMALLEST_STEP_MK:
                    mark, marked = loop.temperature, tune.ticks
                elif tune.ticks - marked > _LEVELLING_TICKS and (loop.reading is not None or not loop.drive):
                    raise Failure("too-slow")
            tune.enter("wait", 0, 0)

    def _doubt_pace(self, rate: int, step: int) -> None:
        """A loose sensor near the source answers like a very slow one. Only response_s can vouch for that."""
        slow = rate * self._loop.guards.response_ticks < _PROMISED_MK * _SECOND * 1_000_000
        if slow and abs(step) * _SECOND * 1_000_000 > rate * _PLAUSIBLE_CLIMB_TICKS:
            raise Failure("too-slow")

    def _reading(self) -> int:
        if self._loop.temperature is None:
            raise Failure("too-close")
        return self._loop.temperature

    def _step(self) -> int:
        step = self._tune.target - self._level
        if self._loop.outputs.cools and abs(step) < _SMALLEST_STEP_MK:
            up = self._level + _SMALLEST_STEP_MK < self._loop.settings.highest
            return _SMALLEST_STEP_MK if up else -_SMALLEST_STEP_MK
        return step

    def _make_room(self) -> "Iterator[None]":
        """Wait until earlier heat has died away, and the source has cooled enough for a pulse."""
        tune = self._tune
        third = (tune.target - USUAL_ROOM_MK) // 3
        needed = max(clamp(third, _SMALLEST_STEP_MK, 2 * _SMALLEST_STEP_MK), third // 2)
        yield from self._rest(tune.earlier_heat_ticks)
        while not self._loop.outputs.cools and self._step() < needed:
            if tune.target - needed < USUAL_ROOM_MK + 1000:
                raise Failure("too-close")
            since, before = tune.ticks, self._level
            while tune.ticks - since < 10 * _MINUTE and self._step() < needed:
                yield from self._rest(0)
            if self._step() < needed and self._level >= before:
                raise Failure("too-close")

    def _rest(self, least_ticks: int) -> "Iterator[None]":
        """Keep the drive as it is until the reading drifts steadily; note its level, drift and noise."""
        means: list[int] = []
        ticks = 0
        while True:
            origin = self._reading()
            total = squares = 0
            older = old = origin
            for count in range(_CHECK_TICKS):
                yield None
                total += self._reading() - origin
                # Every second tick, since the slowest converter gives no more.
                if count & 1:
                    squares += (self._reading() - 2 * old + older) ** 2 if count > 1 else 0
                    older, old = old, self._reading()
            ticks += _CHECK_TICKS
            means = means[-2:] + [origin * 1000 + total * 1000 // _CHECK_TICKS]
            self._noise = square_root(squares // (3 * _CHECK_TICKS))
            if len(means) < 3 or ticks < least_ticks:
                continue
            change, doubt = means[2] - means[0], 1000 * self._noise + 10_000
            steady = abs(means[2] - 2 * means[1] + means[0]) < doubt + abs(change) // 32
            # A rise is heat on its way, unless a cooler has taken the source below the room.
            warming = change > 2 * doubt and not (self._tune.drive or self._loop.outputs.cools)
            if (steady and not warming) or ticks > 10 * _MINUTE:
                break
        # A drift that the noise could have made is better taken as none.
        change = change if abs(change) > doubt // 2 else 0
        self._drift = change * 1000 // (2 * _CHECK_TICKS)
        self._level = (means[2] + change // 4 if change else sum(means) // 3) // 1000

    def _find_answer(self, step: int) -> "Generator[None, None, tuple[Pulse, Response]]":
        """Pulse towards `step`, and again for longer until the answer is clear."""
        start = self._level
        dose = max(abs(step) * _SECOND // _STRONG_MK_S, 5 * _SECOND)
        if self._tune.known_rate:
            dose = min(dose, abs(step) * _SECOND * _PULSE_PERCENT * 10_000 // self._tune.known_rate)
        drive = self._loop.most_up_to(start + step) if step > 0 else _FULL_COOLING
        dose = dose * FULL // min(abs(drive), FULL)
        earlier: tuple[Pulse, Response] | None = None
        for tries in range(_MOST_PULSES, 0, -1):
            goal = max(abs(start + step - self._level) * _PULSE_PERCENT // 100, 1000)
            pulse = yield from self._pulse(drive, 0, goal, dose)
            rise = max(pulse.rise(i) for i in range(len(pulse.trace.means)))
            # A sensor whose range ends above the room leaves no space to cool more than once.
            may_cool = tries > 1 and (self._loop.probe.floor < USUAL_ROOM_MK or tries == _MOST_PULSES)
            if may_cool and 10 * self._bend(pulse) > rise:
                yield from self._cool_further()
                start, step = self._level, start + step - self._level
                continue
            dose = 4 * pulse.width
            if rise > _ANSWER_MK + 3 * self._noise:
                response = yield from analyse(pulse)
                lag = response.lag_ms // TICK_MS
                self._loop.guards.expect(small(2 * lag), max(response.rate, _WEAKEST_RATE))
                clear = rise > max(_CLEAR_ANSWER_MK, 40 * self._noise) and 2 * pulse.width > lag
                room_for = max(goal - rise * _PULSE_PERCENT // 100, 0) * pulse.width // rise
                if clear or room_for < 2 * pulse.width or self._loop.guards.ceiling < FULL or tries == 1:
                    return earlier if earlier and _spoilt(response, earlier[1]) else (pulse, response)
                earlier = pulse, response
                dose = min(room_for, max(dose, 3 * lag))
            while self._loop.guards.ceiling < FULL:
                yield None
            yield from self._rest(0)
        raise Failure("too-slow")

    def _bend(self, pulse: Pulse) -> int:
        """How far a source that was cooling may by now have left the straight line of its drift, in mK."""
        span = abs(self._level - USUAL_ROOM_MK)
        drifted = abs(pulse.drift) // 1000 * (pulse.step or pulse.trace).ticks // 1000
        return 3 * drifted * drifted // (2 * span) if span > 2 * _SMALLEST_STEP_MK else 0

    def _cool_further(self) -> "Iterator[None]":
        """Until the source is half as far from the room, or from the end of its sensor's range."""
        end = max(self._loop.probe.floor, USUAL_ROOM_MK)
        half, since = abs(self._level - end) // 2, self._tune.ticks
        self._tune.enter("wait", 0, 0)
        while abs(self._level - end) > half and self._tune.ticks - since < _LONGEST_COAST_TICKS:
            yield from self._rest(0)

    def _pulse(self, drive: int, base: int, goal: int, dose: int) -> "Generator[None, None, Pulse]":
        """Apply `drive` until the source shows its rate or is bound to go `goal`; then `base`, and wait."""
        tune, sign = self._tune, 1 if drive > base else -1
        size = 1000 * base // FULL or min(rounded(1000 * abs(drive), FULL), 1000)
        pulse = Pulse(sign * self._drift, self._noise, size)
        trace, start, answer = pulse.trace, self._level, _ANSWER_MK + 3 * self._noise
        clear = max(_CLEAR_ANSWER_MK // (2 if base else 1), 40 * self._noise)
        progress, straight = 85 if base else 5, False
        tune.enter("pulse", progress, drive)
        while self._loop.guards.ceiling >= drive or trace.ticks < _SECOND:
            yield None
            if not trace.add(sign * (self._reading() - start)) or len(trace.means) < 5:
                continue
            last = len(trace.means) - 1
            rise, half, back = pulse.rise(last), pulse.rise(last // 2), last // 8 + 1
            # The heat put in will lift it by about its present slope times the pulse's length.
            bound = (rise - pulse.rise(last - back)) * last // back
            straight = rise > clear and 2 * rise < 5 * half  # a ramp is, six lags after its start
            levelled = rise > answer and trace.ticks > 10 * _MINUTE and 3 * rise < 4 * half
            if trace.means[last] > 2 * goal:
                break
            if rise < answer:
                if trace.ticks >= dose:
                    break
            elif max(bound, rise) >= goal or straight or levelled:
                break
        pulse.end(straight)
        tune.enter("coast", progress + 10, base)
        # Until the reading has stopped following the pulse, and half as long again.
        peak, peak_ticks = 0, 0
        while True:
            yield None
            if trace.add(sign * (self._reading() - start)):
                rise = pulse.rise(len(trace.means) - 1)
                if rise > max(peak + peak // 100 + self._noise, answer // 2):
                    peak, peak_ticks = rise, trace.ticks - pulse.width
            patience = peak_ticks + peak_ticks // 2 + _CHECK_TICKS if peak else _LONGEST_SILENCE_TICKS
            patience = min(patience, pulse.width if straight else _LONGEST_COAST_TICKS)
            if trace.ticks - pulse.width > patience or 5 * self._bend(pulse) > max(peak, goal):
                return pulse

    def _hold(self, found: Findings, aim: int) -> "Generator[None, None, bool]":
        """Go to `aim` and note the load there. False if the source levels off before it."""
        loop, tune = self._loop, self._tune
        model = Model(*found.rows(found.cold))
        loop.steer(model, model.gains(tune.target, _CAUTION_PCT), aim, 0)
        tune.enter("climb", 20, None)
        lag_mk = model.rate * model.slowest_ms // NANO
        # Long enough for the lags to pass, and for full power to lift the reading far beyond its flicker.
        lift = (1000 + 20 * self._noise) * _SECOND * 1_000_000 // model.rate
        window = small(clamp(max(3 * model.slowest_ms // TICK_MS, lift), 15 * _SECOND, 25 * _MINUTE))
        start = mark = found.level = self._reading()
        climb, climb_drive, climbing = Trace(), Trace(), True
        found.climb, found.climb_drive = climb, climb_drive
        began = marked = tune.ticks
        best = windows = 0
        while True:
            before, load_before, total, drive = found.level, found.load, 0, 0
            for _ in range(window):
                yield None
                total += self._reading() - before
                drive += loop.drive >> 8
                climbing = climbing and (loop.drive == loop.most or climb.ticks < _SECOND)
                if climbing:
                    climb.add(self._reading())
                    climb_drive.add(loop.drive)
            found.level, found.load = before + total // window, drive // window << 8
            miss = abs(aim - found.level)
            if windows or miss < max(lag_mk // 2, 2000):
                windows += 1
                tune.enter("hold", 75, None)
                near = max(100 + self._noise // 2, lag_mk // 50)
                if max(miss, abs(found.level - before)) < near or windows > _MOST_WINDOWS:
                    stored = (found.level - before) * FULL * _SECOND * 1_000_000 // (model.rate * window)
                    found.load = small(clamp((found.load + load_before) // 2 - stored, -4 * FULL, FULL))
                    break
            else:
                tune.enter("climb", clamp(75 - 55 * miss // max(abs(aim - start), 1), 20, 75), None)
            if not windows and tune.ticks - marked > max(_LEVELLING_TICKS, 3 * window):
                gained, mark = abs(found.level - mark), found.level
                if not best:
                    self._doubt_pace(gained * _SECOND * 1_000_000 // (tune.ticks - marked), aim - start)
                marked = tune.ticks
                best = max(best, gained)
                if gained <= best // 50 or tune.ticks - began > _LONGEST_CLIMB_TICKS:
                    break
        tune.drive = found.load
        return windows > 0

    def _cut_power(self, found: Findings) -> "Iterator[None]":
        yield from self._rest(0)
        self._drift = 0  # after a hold there is none, but for what the noise suggests
        pulse = yield from self._pulse(0, found.load, (found.level - found.room) // 6, 10 * _MINUTE)
        hot = yield from analyse(pulse)
        hot = yield from analyse(pulse, found.linear_loss(hot), hot)
        cold = found.cold
        other_lag = (abs(hot.lag_ms - cold.lag_ms) - hot.lag_doubt_ms) * 100 > _SAME_PCT * cold.lag_ms
        if other_lag and hot.misfit_ppm < max(_USABLE_PPM, 2 * cold.misfit_ppm):
            found.hot = hot
        elif abs(hot.rate - cold.rate) * 100 > _SAME_PCT * cold.rate and hot.rate > cold.rate // _MOST_WEAKER:
            found.hot = cold.at_rate(hot.rate)
