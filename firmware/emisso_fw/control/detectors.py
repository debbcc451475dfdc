"""The faults that show only in how the reading answers the heater. Each class looks for one.

Too much heat is a hazard and too little a nuisance. So the first trips at once. The second is met by taking
the power back, which makes waiting safe, and trips only when no door, fan or melt can explain it any longer.
evidence.py says what each figure is.
"""

from emisso_fw.clock import TICK_MS, TICKS_PER_S
from emisso_fw.control.evidence import LONG, PERCENT, SLOW_RATE
from emisso_fw.kernels.filters import Lag
from emisso_fw.kernels.fixed import FULL, Scale, clamp, small

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.evidence import Evidence
    from emisso_fw.control.model import Model

FROZEN, NOT_HEATING, RUNAWAY = "sensor-frozen", "not-heating", "runaway"

_SECOND = TICKS_PER_S
_MINUTE = 60 * TICKS_PER_S
_FLAT_OUT = 95 * PERCENT
_SATURATED = 99 * PERCENT  # with any less, a loop at its setpoint is regulating
_MELT_MK = 100_000  # the largest fixed-point cells take the heat that would lift their furnace by this
_ENERGY = 12  # heat is summed over ticks without this many bits


def _energy_to_lift(mk: int, rate: int) -> int:
    return small(min((FULL >> _ENERGY) * TICKS_PER_S * mk * 1_000_000 // rate, LONG))


class Detector:
    trip = NOT_HEATING
    ceiling = FULL  # the most drive that it allows for now

    def use(self, model: "Model | None") -> None:
        """Between ticks, as the model changes."""

    def arm(self) -> None:
        """Forget every suspicion, as the loop is switched on."""

    def trips(self, seen: "Evidence") -> bool:
        """Every tick while the loop is on and has a reading."""
        raise NotImplementedError


class FrozenSensor(Detector):
    """The raw code stands still, though its noise, or the heat since it last moved, should shift it."""

    trip = FROZEN
    NOISY, LIVELY = 3 * 256, 180  # jitters that never rest, and that seldom do
    NOISY_TICKS = 8 * _SECOND  # such a code repeats so long by chance less than once in 10**15 tries
    UNSEEN_MK = 750  # over twenty steps of the coarsest converter
    AT_REST_MK = 10_000  # this near the room, an unknown source may be in its dead time: NoAnswer keeps watch
    LOAD_TICKS = 2 * _MINUTE  # over this long a quiet source's load may really change

    def use(self, model: "Model | None") -> None:
        self._limit = _energy_to_lift(self.UNSEEN_MK, model.rate if model else SLOW_RATE)
        self._dead_ticks = model.delay_ms // TICK_MS if model else 0

    def arm(self) -> None:
        self._still = self._unseen = self._load = 0

    def trips(self, seen: "Evidence") -> bool:
        probe = seen.probe
        if probe.changed or self._still == 0:
            self._load = clamp(seen.heat - seen.slope, -8 * FULL, 8 * FULL)
            self._still = self._unseen = 0
        self._still = min(self._still + 1, LONG)
        if probe.jitter > self.NOISY:
            return self._still > self.NOISY_TICKS
        surplus = seen.heat - self._load
        self._unseen = clamp(self._unseen + (surplus >> _ENERGY), -LONG, LONG)
        self._load += surplus // self.LOAD_TICKS
        limit = self._limit
        if probe.jitter > self.LIVELY:
            limit //= 3 if seen.model else 8
        elif not (seen.model or seen.seen_lag) and seen.level < seen.room + self.AT_REST_MK:
            return False
        patience = 10 * _SECOND + 2 * self._dead_ticks if seen.model else 10 * _SECOND + seen.lag
        return self._still > patience and abs(self._unseen) >= limit


class PinnedReading(Detector):
    """The reading keeps its noise, but stays just where it was while the drive goes from modest to flat out.

    A pyrometer on hold does that. So does a melt, which is why it waits for the heat that one takes.
    """

    trip = FROZEN
    MODEST = 75 * PERCENT
    MOVED_MK = 1500  # a fan that takes the rest of the power moves the reading more
    UNTUNED_TICKS = 4 * _MINUTE

    def use(self, model: "Model | None") -> None:
        self._patience = self.UNTUNED_TICKS
        if model:
            self._patience = _energy_to_lift(_MELT_MK, model.weakest_rate) // (FULL >> _ENERGY)

    def arm(self) -> None:
        self._mark, self._heat, self._spent = LONG, 0, 0

    def trips(self, seen: "Evidence") -> bool:
        if seen.heat < seen.of_limit(self.MODEST) and abs(seen.error) < seen.sag(seen.level):
            self._mark, self._heat, self._spent = seen.level, seen.heat, 0
        elif abs(seen.level - self._mark) > self.MOVED_MK + seen.noise:
            self.arm()
        # A limit that is lowered to what held the source makes that flat out, with no more heat than before.
        elif seen.heat > seen.of_limit(_SATURATED) and self._heat < seen.of_limit(self.MODEST):
            self._spent += seen.limit >> 16  # a tick of full power is 256
        return self._spent >> 8 > self._patience + 2 * seen.lag


class StoppedClimb(Detector):
    """The reading climbs at a steady pace, and then stands at full power: it has stuck, or something melts.

    A source that runs out of power slows down first, and takes at least 1.7 times as long for its last step
    as for the one before. The pace tells how long a melt could last, so this needs no model.
    """

    trip = FROZEN
    STEP_MK = 1500
    MELT_STEPS = 100  # half as much again as the largest melt
    SMOOTHING_TICKS = 12 * _SECOND  # draws the last step out; with a model, by up to its lag as well

    def arm(self) -> None:
        self._mark = self._step = self._pace = LONG
        self._age = 0

    def trips(self, seen: "Evidence") -> bool:
        flat_out = seen.drive > seen.of_limit(_SATURATED)
        if seen.starved or not (flat_out or seen.error > seen.sag(seen.level)):
            self.arm()
            return False
        self._age = min(self._age + 1, LONG)
        if abs(seen.level - self._mark) > self.STEP_MK + seen.noise:
            self._note_step(seen)
        return flat_out and (self._age - 2 * seen.lag) // self.MELT_STEPS >= self._pace

    def _note_step(self, seen: "Evidence") -> None:
        before, self._step = self._step, self._age if seen.level > self._mark else LONG
        longest = before + before // 4 + self.SMOOTHING_TICKS + (seen.lag if seen.model else 0)
        self._pace = before if self._step <= longest else LONG
        self._mark, self._age = seen.level, 0


class StuckHeater(Detector):
    """Above the setpoint, the reading rises on heat that nobody asked for. It needs a model."""

    trip = RUNAWAY
    ABOVE_MK = 500
    SURPLUS = 25 * PERCENT  # the mains at +10 % gives 21 % of the drive, and only while there is any
    FADING_SURPLUS = 60 * PERCENT  # a slowing rise may be stored heat with a longer tail than modelled
    STRONGER = 3  # heat on its way may be this much more than the model says: some elements are, when cold
    RISING = 4 * PERCENT  # a freezing cell gives heat too, but stays level
    CONFIRM_TICKS = _SECOND
    PLAIN_SURPLUS, PLAIN_TICKS = 70 * PERCENT, 10 * _MINUTE  # for a heater too weak to lift the reading
    SOAK_TICKS = 10 * _MINUTE  # a lining needs less heat as it soaks, down to a quarter
    DRAUGHT = 5 * PERCENT  # while more is missing, what the lining has soaked up does not show

    def use(self, model: "Model | None") -> None:
        self._soaked = Lag(self.SOAK_TICKS)
        self._quickest = (model.lag1_ms + model.lag2_ms) // TICK_MS // 2 + 1 if model else 1
        self._lately = Lag(1)  # the drive, quick to rise and slow to fall: the lags differ with temperature
        self._earlier_slope = Lag(model.slowest_ms // TICK_MS // 2 if model else 1)

    def arm(self) -> None:
        self._rising = self._plain = 0

    def trips(self, seen: "Evidence") -> bool:
        if not seen.model:
            return False
        surplus = self._surplus(seen)
        growing = seen.slope >= self._earlier_slope.update(seen.slope)
        # Heat from before a reset may still be on its way.
        above = seen.age >= 3 * seen.lag and -seen.error > self.ABOVE_MK + seen.noise
        unasked = surplus > (self.SURPLUS if growing else self.FADING_SURPLUS)
        self._rising = self._rising + 1 if above and unasked and seen.slope > self.RISING else 0
        self._plain = self._plain + 1 if above and -seen.missing > self.PLAIN_SURPLUS else 0
        return self._rising > self.CONFIRM_TICKS or self._plain > self.PLAIN_TICKS

    def _surplus(self, seen: "Evidence") -> int:
        self._lately.ticks = self._quickest if seen.drive > self._lately.value else seen.lag
        load = max(seen.load, 0)
        coming = max(self._lately.update(seen.drive), seen.heat) - load
        if seen.missing < self.DRAUGHT:
            self._soaked.update(clamp(-seen.missing, 0, load // 4 * 3))
        return -seen.missing - self._soaked.value - self.STRONGER * max(coming, 0)


class RiseWithoutHeat(Detector):
    """With the heater off, stored heat lifts the reading ever more slowly. A stuck heater does not."""

    trip = RUNAWAY
    ABOVE_MK = 3000
    WINDOW_TICKS = 8 * _SECOND  # or half the lag, so that stored heat has time to fade
    RISE_MK = 200  # in a window, beyond the noise: more than a room warms
    FADED_SIXTEENTHS = 14  # two windows on, stored heat gives at most 6 sixteenths

    def arm(self) -> None:
        self._idle = self._age = self._start = self._older = self._newer = 0

    def trips(self, seen: "Evidence") -> bool:
        if seen.drive > 0 or self._idle == 0:
            self._idle, self._age, self._start = 1, 0, seen.level
            self._older = self._newer = LONG
            return False
        self._idle, self._age = min(self._idle + 1, LONG), self._age + 1
        if self._age < max(self.WINDOW_TICKS, seen.lag // 2):
            return False
        rise, earlier = seen.level - self._start, self._older
        self._age, self._start = 0, seen.level
        self._older, self._newer = self._newer, rise
        unfaded = rise > self.RISE_MK + 2 * seen.noise and rise > earlier // 16 * self.FADED_SIXTEENTHS
        # Through a dead time the reading rises unfaded too.
        waited = self._idle > (3 * seen.lag if seen.model else seen.lag + seen.lag // 2)
        return unfaded and waited and -seen.error > self.ABOVE_MK and seen.level > seen.room


class FallingReading(Detector):
    """The reading sags although it is heated: a sensor that has come loose, a dead heater, or an open door.

    A loose sensor hides a rising body, so the drive is first cut to what holds the level. A door is shut by
    the time that it comes back; if full power then fails to turn the reading, the loop trips.
    """

    MISSING = 85 * PERCENT  # a fan or a cold insert that takes more could never be made up for
    REST_TICKS = _MINUTE  # and two lags
    RECOVERED_MK = 1000  # no loose sensor rises by this, beyond its noise
    PLUNGE_PERCENT = 35  # of the way to the room: no door does that
    SMALL_BODY_PLUNGE_PERCENT = 15
    SMALLEST_PLUNGE_MK = 3000  # a room may cool by less
    HEATED = 25 * PERCENT  # with less to spare than this, a fall may be the gains' doing

    def arm(self) -> None:
        self._peak = self._lowest = -LONG
        self._rest, self._warned, self.ceiling = 0, False, FULL

    def trips(self, seen: "Evidence") -> bool:
        level = seen.level
        resting = not (seen.model or self._warned) and seen.drive < seen.of_limit(self.HEATED)
        resting = resting or seen.starved
        if resting or seen.error <= 0 or level > self._lowest + self.RECOVERED_MK + 2 * seen.noise:
            self.arm()
            self._peak = self._lowest = level
        self._lowest = min(self._lowest, level)
        if self._rest:
            self._rest -= 1
            self.ceiling = max(seen.load // 8 * 7, 0) if self._rest else FULL
        return self._judge(seen, self._peak - level)

    def _judge(self, seen: "Evidence", fall: int) -> bool:
        if seen.slope >= 0 or fall < seen.sag(self._peak) + self.RECOVERED_MK // 2:
            return False
        percent = self.SMALL_BODY_PLUNGE_PERCENT if seen.small_body else self.PLUNGE_PERCENT
        missing = seen.missing if seen.model else seen.heat
        heated = self._warned or missing > seen.of_limit(self.HEATED) or (seen.small_body and not seen.model)
        if heated and fall > max((self._peak - seen.room) // 100 * percent, self.SMALLEST_PLUNGE_MK):
            return True
        if self._warned:
            return not self._rest and seen.heat > seen.of_limit(_FLAT_OUT)
        if missing > seen.of_limit(self.MISSING):
            self._warned, self._rest = True, self.REST_TICKS + 2 * seen.lag
            return seen.small_body
        return False


class DeadHeater(Detector):
    """Heated hard, the source goes on cooling for two long windows. A fan is made up for within the first."""

    WINDOW_TICKS, SMALL_BODY_WINDOW_TICKS = 3 * _MINUTE, 10 * _SECOND  # each with a lag and a half
    HARD_HALVES, HARD = 3, 5 * PERCENT  # hard is flat out, or this much of the load and more
    UNHEATED_SHARE = 3  # it falls at over a third of its unheated rate, which weak mains never makes it,
    SPAN_MINUTES = 120  # or at a rate that would take it to the room in two hours,
    SMALLEST_FALL_MK = 150  # and by more than the room's drift could make it

    def use(self, model: "Model | None") -> None:
        if model:
            self._mk_per_minute = Scale(model.rate * 60, FULL * 1_000_000)

    def arm(self) -> None:
        self._age = self._start = 0
        self._fell = False

    def trips(self, seen: "Evidence") -> bool:
        hard = seen.model is not None and seen.heat > max(seen.load, 0) // 2 * self.HARD_HALVES + self.HARD
        if seen.starved or (not hard and seen.heat < seen.of_limit(_FLAT_OUT)):
            self.arm()
            return False
        if self._age == 0:
            self._start = seen.level
        self._age += 1
        window = (self.SMALL_BODY_WINDOW_TICKS if seen.small_body else self.WINDOW_TICKS) + 3 * seen.lag // 2
        if self._age < window:
            return False
        before, self._age = self._fell, 0
        self._fell = self._start - seen.level > self._enough(seen, window)
        return before and self._fell

    def _enough(self, seen: "Evidence", window: int) -> int:
        per_minute = (seen.level - seen.room) // self.SPAN_MINUTES
        if seen.model:
            per_minute = min(per_minute, self._mk_per_minute.of(seen.load) // self.UNHEATED_SHARE)
        return max(per_minute * (window // _SECOND) // 60, self.SMALLEST_FALL_MK + seen.noise)


class NoAnswer(Detector):
    """Heat goes in, and the reading stays where it is: the sensor was loose, or the heater dead, all along.

    It counts energy, so it holds for any gains. After one dose it stops the heater and waits, since a slow
    source answers late.
    """

    ANSWER_MK = 2000
    SWING_MK = 3000  # the mark follows a fall this far behind, so that a room's swings are no answers
    IN_THE_ROOM_MK = 100_000  # a sensor that reads more above it does not lie there
    DOSE_MK = 8000  # with a model: what the dose would lift the source by, beyond two lags' worth
    WAIT_TICKS = 10 * _MINUTE  # without a model; with one, three lags
    HINT_MK = 800  # a very slow source gives only this, and gets one more dose, half as large again
    # A melt holds the reading still too, but seldom near the room, where a loose sensor lies. So the dose
    # grows by four times the distance from there, up to a whole melt's.
    MELT_FACTOR = 4
    # Not counted: 2.5 times the load, and 1 % of the power allowed, with 2 % more for each kelvin above
    # where the load is known.
    FREE, LOAD_HALVES, FREE_PER_MK = PERCENT, 5, 2 * PERCENT // 1000

    def __init__(self, response_ticks: int) -> None:
        self._response_ticks = response_ticks

    def expect_rate(self, rate: int) -> None:
        """From a tune's first answer, which may have been the room's drift: so no more than two doses."""
        self.ceiling, self._waited = FULL, 0
        self._dose = min(
            _energy_to_lift(self.DOSE_MK, rate), self._response_ticks * 5 // 2 * (FULL >> _ENERGY)
        )

    def use(self, model: "Model | None") -> None:
        self._dose = 0
        if model:
            self._dose = _energy_to_lift(self.DOSE_MK, model.weakest_rate)
            self._melt = Scale((FULL >> _ENERGY) * TICKS_PER_S * 1_000_000, model.weakest_rate)

    def arm(self) -> None:
        self._mark = -LONG
        self._energy = self._age = self._waited = self._extra = 0
        self.ceiling = FULL

    def trips(self, seen: "Evidence") -> bool:
        level = seen.level
        if level > self._mark + self.ANSWER_MK:
            if not seen.seen_lag and self._energy > self._age * (seen.limit >> _ENERGY) // 8:
                # A large source's heat goes on arriving for long after its first answer.
                seen.note_lag(2 * self._age // 3 if seen.small_body else 2 * self._age)
            self.arm()
            self._mark = level
        if level < seen.room + self.IN_THE_ROOM_MK:
            self._mark = min(self._mark, level + self.SWING_MK)
        else:
            self._mark = min(self._mark, level)
        if self.ceiling == 0:
            self._waited, self._age = self._waited + 1, min(self._age + 1, 0xFFFF)
            if self._waited <= (0 if seen.small_body else 3 * seen.lag if seen.model else self.WAIT_TICKS):
                return False
            if seen.model or seen.small_body or self._extra or level < self._mark + self.HINT_MK:
                return True
            self._extra, self._waited, self.ceiling = self._energy // 2 * 3, 0, FULL
        wanting = seen.heat > seen.of_limit(_SATURATED) or seen.error > seen.sag(level)
        spent = seen.drive - self._free(seen) if wanting else -FULL // 8
        self._energy = clamp(self._energy + (spent >> _ENERGY), 0, LONG)
        self._age = min(self._age + 1, 0xFFFF) if self._energy else 0
        if self._energy and self._energy >= min(self._allowed(seen) + self._extra, LONG):
            self.ceiling = 0
        return False

    def _free(self, seen: "Evidence") -> int:
        beyond = clamp(seen.level - (seen.model.known_to if seen.model else seen.room), 0, 100_000)
        unknown = seen.of_limit(self.FREE + beyond * self.FREE_PER_MK)
        return unknown + max(seen.load, 0) // 2 * self.LOAD_HALVES

    def _allowed(self, seen: "Evidence") -> int:
        if not seen.model:
            ticks = self._response_ticks
            if seen.seen_lag:
                ticks = min(ticks, 3 * seen.lag + 15 * _SECOND)
            return max(ticks * (FULL >> _ENERGY), self._dose)
        melt = clamp((seen.level - seen.room - self.SWING_MK) * self.MELT_FACTOR, 0, _MELT_MK)
        return min(2 * seen.lag, 0x7FFF) * (FULL >> _ENERGY) + self._dose + self._melt.of(melt)


class DeadCooler(Detector):
    """Cooled flat out, the source warms, or does not leave the room's temperature."""

    trip = RUNAWAY
    MOVED_MK = 300
    NEAR_ROOM_MK = 3000

    def __init__(self, response_ticks: int) -> None:
        self._response_ticks = response_ticks
        self.full_cooling = -FULL

    def arm(self) -> None:
        self._age = self._mark = 0

    def trips(self, seen: "Evidence") -> bool:
        moved = self.MOVED_MK + 2 * seen.noise
        if seen.drive > self.full_cooling // 20 * 19:
            self._age = 0
            return False
        # Until the lags have passed, it may still be warming.
        if self._age < 2 * seen.lag or seen.level < self._mark - moved:
            self._age, self._mark = min(self._age + 1, 2 * seen.lag), seen.level
            return False
        self._age = min(self._age + 1, LONG)
        stayed = (
            self._age > 2 * seen.lag + self._response_ticks and seen.level > seen.room - self.NEAR_ROOM_MK
        )
        return stayed or seen.level > self._mark + 3 * moved
