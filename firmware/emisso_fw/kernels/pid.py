"""A PID with setpoint weight 1/2 and a tracking integrator.

With z = reading + Td · slope (filtered at Td/10), which is where the stored heat will take the reading,
and LP a lag of Ti/2:

    duty = Kp/2 · (setpoint - z) + load,      load = LP(applied duty) - Kp/2 · (z - LP(z))

While the duty is not limited this is Kp · (1 + 1/(Ti s)) acting on -z. Written this way, `load` is the
duty that would hold the temperature, estimated from the duty really applied. So it cannot wind up, stays
right while the loop is saturated, off or being tuned, and needs no overshoot to be learned.
"""

from emisso_fw.clock import TICK_MS
from emisso_fw.kernels.filters import Trend
from emisso_fw.kernels.fixed import FINE, FULL, Scale, clamp, rounded

_Z_LIMIT = 3_000_000 << FINE
_LOAD_LIMIT = 8 * FULL
_SHORTEST_FILTER_TICKS = 5


class Pid:
    """Each tick: `observe`, then `demand` if the loop is on, then `track` the duty that was applied.

    The two LPs are filters.Lag written out, since on a board a call costs more than its sums.
    """

    def __init__(self, kp_micro: int, ti_ms: int, td_ms: int) -> None:
        self._trend = Trend(1)
        self._z = self._slow_z = self._z_rest = self._slow_duty = self._duty_rest = 0
        self._set_gains(kp_micro, ti_ms, td_ms)

    def seed(self, reading: int) -> None:
        """Start from a first reading, with no slope and no load."""
        self._z = self._slow_z = reading << FINE
        self._trend.seed(self._z)
        self._z_rest = self._slow_duty = self._duty_rest = 0

    def observe(self, reading: int) -> None:
        trend, ticks = self._trend, self._reset_ticks
        trend.update(reading << FINE)
        z = trend.level + self._lead.of(trend.rise)
        self._z = z = z if -_Z_LIMIT < z < _Z_LIMIT else clamp(z, -_Z_LIMIT, _Z_LIMIT)
        owed = z - self._slow_z + self._z_rest
        self._slow_z += owed // ticks
        self._z_rest = owed % ticks

    def demand(self, setpoint: int) -> int:
        """The duty wanted, before any limit."""
        z = self._z
        return self._slow_duty + self._gain.of(((setpoint << FINE) - z) + (self._slow_z - z))

    def track(self, applied: int) -> None:
        ticks = self._reset_ticks
        owed = applied - self._slow_duty + self._duty_rest
        self._slow_duty += owed // ticks
        self._duty_rest = owed % ticks

    def assume(self, load: int) -> None:
        """Take this as the duty that holds the temperature."""
        self._slow_z, self._slow_duty = self._z, load

    def shift(self, change: int) -> None:
        """Follow a change of the sensor's correction, which is no change of temperature."""
        change <<= FINE
        self._trend.seed(self._trend.level + change, self._trend.rise)
        self._z += change
        self._slow_z += change

    def retune(self, kp_micro: int, ti_ms: int, td_ms: int, setpoint: "int | None") -> None:
        """Change gains. The demand for `setpoint` stays as it is; given None, the load does."""
        load = self._slow_duty + self._gain.of(self._slow_z - self._z)
        before = 0 if setpoint is None else self.demand(setpoint)
        self._set_gains(kp_micro, ti_ms, td_ms)
        if setpoint is not None:
            load = before - self.demand(setpoint)
        self._slow_duty = clamp(load, -_LOAD_LIMIT, _LOAD_LIMIT)

    def _set_gains(self, kp_micro: int, ti_ms: int, td_ms: int) -> None:
        self._trend = trend = self._trend.respanned(max(td_ms // (10 * TICK_MS), _SHORTEST_FILTER_TICKS))
        self._lead = Scale(td_ms, trend.span * TICK_MS)
        self._gain = Scale(kp_micro * FULL, 2 * 1_000_000 * (1000 << FINE))
        self._reset_ticks = max(rounded(ti_ms, 2 * TICK_MS), 1)
        self._z = self._slow_z = clamp(trend.level + self._lead.of(trend.rise), -_Z_LIMIT, _Z_LIMIT)
        self._z_rest = self._slow_duty = self._duty_rest = 0
