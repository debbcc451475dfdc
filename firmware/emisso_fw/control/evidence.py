"""What the guards judge by: the uncorrected reading and the drive, and nothing of the controller."""

from emisso_fw.clock import TICK_MS, TICKS_PER_S
from emisso_fw.kernels.filters import Lag, Trend
from emisso_fw.kernels.fixed import FINE, FULL, Scale, clamp, small

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.model import Model
    from emisso_fw.control.probe import Probe

PERCENT = FULL // 100
LONG = 1 << 28  # counters stop here
SLOW_RATE = 40_000_000  # nK/s at full power, for want of a model: slower than most sources

_ROOM_MK = (15_000, 45_000)  # without a model, the room is the lowest reading yet, within these
_USUAL_NOISE_MK = 50
_LOST_TRACK_MK = 5000


class Evidence:
    """Temperatures are in mK, times in ticks, and heat flows in shares of FULL, the heater's power.

    level    the reading, smoothed             error   setpoint - reading
    slope    the heat that its rise takes      drive   what the heater was last asked for
    load     the heat that holds this level    heat    the drive, as late as it reaches the sensor
    missing  heat - load - slope               lag     how late that is, at the most

    `limit` is the most drive that the power limit allows; `starved`, that this is too little for the level.
    Without a model `load` is 0 and `slope` has only its sign, so `missing` is not to be used.
    """

    def __init__(self, probe: "Probe", small_body: bool) -> None:
        self.probe = probe
        self.small_body = small_body  # a hemisphere: quick to answer, and with no door to open
        self.level = self.error = self.drive = self.heat = self.slope = self.load = self.missing = 0
        self.age = 0  # of the present run of readings
        self.room = _ROOM_MK[1]
        self.seen_lag = 0  # how long the source first took to answer its heater
        self.limit, self.starved = FULL, False
        self._trend = Trend(1)
        self.use(None)

    def use(self, model: "Model | None") -> None:
        self.model = model
        self.noise = model.noise if model else _USUAL_NOISE_MK
        rate = model.rate if model else SLOW_RATE
        if model:
            self.lag, self.room = max(model.slowest_ms // TICK_MS, 1), model.room
        else:
            self.lag = self.seen_lag or (15 if self.small_body else 40) * TICKS_PER_S
        # Long enough for full power to move the reading by four times its noise.
        quiet = 4 * self.noise * TICKS_PER_S * 1_000_000 // rate if model else 0
        span = small(clamp(max(self.lag // 5, quiet), 2 * TICKS_PER_S, 120 * TICKS_PER_S))
        self._trend = self._trend.respanned(span if model else 3 * TICKS_PER_S)
        span = self._trend.span
        self._rise_as_heat = Scale(FULL * TICKS_PER_S * 10**9, (span * 1000 << FINE) * rate)
        # The drive takes the same way as the heat does: the source's lags, then the trend's.
        self._lags = [Lag(self.lag // share, self.heat) for share in (2, 4, 4)]
        self._lags += [Lag(span + 1, self.heat), Lag(span + 1, self.heat)]
        self.age = 0

    def note_lag(self, ticks: int) -> None:
        """What stands in for a model's lag: how long the source has taken to answer."""
        if not self.model:
            self.lag = self.seen_lag = max(ticks, 5 * TICKS_PER_S)
            lags = self._lags
            lags[0].ticks, lags[1].ticks, lags[2].ticks = self.lag // 2, self.lag // 4, self.lag // 4

    def observe(self, drive: int) -> None:
        """Every tick, on or off, with the drive of the last one."""
        self.drive = self.heat = drive
        for lag in self._lags:
            self.heat = lag.update(self.heat)
        if self.probe.temperature is None:
            self.age = 0
        else:
            self._read(self.probe.temperature)

    def _read(self, temperature: int) -> None:
        trend = self._trend
        if self.age == 0 and abs(temperature - self.level) > _LOST_TRACK_MK:
            trend.seed(temperature << FINE)
        self.age = min(self.age + 1, LONG)
        trend.update(temperature << FINE)
        self.level = level = trend.level >> FINE
        self.slope = self._rise_as_heat.of(trend.rise)
        if self.model:
            self.load = min(self.model.loss(level), FULL)
        else:
            self.load = 0
            self.room = max(min(self.room, level), _ROOM_MK[0])
        self.missing = self.heat - self.load - self.slope

    def of_limit(self, share: int) -> int:
        """A share of the heater's power, as that share of the power allowed."""
        return share if self.limit == FULL else (share >> 12) * (self.limit >> 12)

    def sag(self, level: int) -> int:
        """A fall from this level that is more than holding it allows: 5 K or 3 %, and less near the room."""
        span = max(level - self.room, 0)
        return max(min(span // 6, 5000), span // 33)

    def is_rising(self, mk_per_s: int) -> bool:
        return self._trend.rise >> FINE > mk_per_s * self._trend.span // TICKS_PER_S
