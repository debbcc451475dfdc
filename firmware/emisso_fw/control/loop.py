"""One temperature loop: read, convert, guard, control, output."""

from emisso_fw.clock import TICKS_PER_S
from emisso_fw.control.autotune import Autotune
from emisso_fw.control.guards import OVER_TEMPERATURE, Guards
from emisso_fw.control.model import DEFAULT_GAINS, gains_at
from emisso_fw.control.settings import Settings
from emisso_fw.kernels.filters import Lag
from emisso_fw.kernels.fixed import FINE, FULL, Scale, clamp, small
from emisso_fw.kernels.pid import Pid
from emisso_fw.kernels.polyline import Polyline
from emisso_fw.kernels.statistics import BLOCKS, Window

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.limit import LimitSensor
    from emisso_fw.control.model import Model
    from emisso_fw.control.power import PowerLimit
    from emisso_fw.control.probe import Probe
    from emisso_fw.drivers.outputs import Outputs
    from emisso_fw.hal import Json

OFF, ON, TUNING, TRIPPED = "OFF", "ON", "TUNING", "TRIPPED"

_TICKS_PER_MIN = 60 * TICKS_PER_S
_ABOVE_FLOOR_MK = 3000
_CUTOUT_TICKS = 3  # a single wild conversion does not trip
_CLEARING_MARGIN_MK = 1000


class Loop:
    """`tick` allocates nothing. The other methods run between ticks, and may."""

    def __init__(
        self, config: "Json", probe: "Probe", outputs: "Outputs", limit: "Probe | None" = None
    ) -> None:
        self.probe, self.outputs = probe, outputs
        self.settings = Settings(config)
        self.state = OFF
        self.trip: str | None = None
        self.temperature: int | None = None  # corrected
        self.reading: int | None = None  # corrected and smoothed
        self.ramp = self.settings.setpoint
        self.duty = self.drive = 0  # as shares of the output that is on, and of the heater
        self.timeout_s = 0  # of silence on the port, after which the loop goes off; 0 is never
        self.autotune = Autotune()
        self.guards = Guards(probe, config)
        self.most = FULL  # the drive that the power limit allows now
        self._power: PowerLimit | None = None
        self.limit_sensor: LimitSensor | None = None
        if limit:
            from emisso_fw.control import limit as module

            self.limit_sensor = module.LimitSensor(limit, self.guards.seen, config["limit"])
        self._gains = DEFAULT_GAINS[self.settings.kind]
        self._pid = Pid(*self._gains)
        self._smooth = Lag(TICKS_PER_S)
        self._correction = Polyline([])
        self._ramp_rest = self._too_hot = self._pulse_ticks = 0
        self._ramp_started = False
        self.adopt(self.settings)

    @property
    def setpoint(self) -> int:
        return self.settings.setpoint

    @property
    def running(self) -> bool:
        return self.state == ON or self.state == TUNING

    def tick(self, now: int) -> None:
        self.probe.poll(now)
        self.guards.observe(self.drive)
        temperature = self.temperature = self._measure()
        if self._power:
            self.most = self._power.follow(self.reading)
        trip = self._due_trip(now)
        if trip:
            self.latch(trip)
        elif self._pulse_ticks:
            self._pulse_ticks -= 1
            if not self._pulse_ticks or (self.reading or 0) >= self.settings.highest:
                self.switch_off()
        if self.running:
            self._control(temperature)
        else:
            self.outputs.rest()
        self._pid.track(self.drive)

    def _due_trip(self, now: int) -> "str | None":
        running, feedback = self.running, self.outputs.feedback
        limit = self.limit_sensor.check(now, running) if self.limit_sensor else None
        relay = feedback.check(self.outputs.coil) if feedback else None
        if self._too_hot == _CUTOUT_TICKS:
            return OVER_TEMPERATURE
        if limit or relay or not running:
            return limit or relay
        return self.guards.check(0 if self.reading is None else self.ramp - self.reading)

    def _measure(self) -> "int | None":
        sensed = self.probe.temperature
        if sensed is None:
            self.reading, self._too_hot = None, 0
            self._window.clear()
            return None
        temperature = sensed + self._correction.at(sensed)
        if self.reading is None:
            self._pid.seed(temperature)
            self._smooth.seed(temperature << FINE)
        self._pid.observe(temperature)
        self._window.add(temperature)
        self.reading = (self._smooth.update(temperature << FINE) + (1 << FINE - 1)) >> FINE
        # No correction can lift the hard cutout.
        hot = temperature > self.settings.cutout or sensed > self.settings.hard_cutout
        self._too_hot = min(self._too_hot + 1, _CUTOUT_TICKS) if hot else 0
        return temperature

    def _control(self, temperature: "int | None") -> None:
        if self.limit_sensor and not self.limit_sensor.ready:
            self.duty = self.drive = 0
        elif temperature is None:
            # A setpoint below the sensor's range is a wish to cool.
            wanted = self.probe.blind and self.settings.setpoint > self.probe.floor + _ABOVE_FLOOR_MK
            self.duty = self.drive = self.most if wanted else 0
        else:
            if self.state == ON:
                self._advance_ramp(temperature)
            drive = self.autotune.drive if self.state == TUNING else FULL if self._pulse_ticks else None
            if drive is None:
                drive = self._pid.demand(self.ramp)
            # The drive is in the heater's units; the cooler's duty is scaled to match it.
            self.drive = drive = clamp(drive, self._cooling_floor, min(self.guards.ceiling, self.most))
            self.duty = drive if drive >= 0 else max(self._drive_as_cooling.of(drive), -FULL)
        if self.outputs.fire(self.duty):
            self._pid.assume(0)  # or the load that wound up in the wait would call for the next reversal

    def _advance_ramp(self, temperature: int) -> None:
        settings = self.settings
        if not settings.rate:
            self.ramp = settings.setpoint
            return
        if not self._ramp_started:
            self.ramp, self._ramp_started = temperature, True
        self._ramp_rest += settings.rate
        step = self._ramp_rest // _TICKS_PER_MIN
        self._ramp_rest -= step * _TICKS_PER_MIN
        self.ramp = clamp(settings.setpoint, self.ramp - step, self.ramp + step)

    def switch_on(self) -> None:
        self._pulse_ticks = 0
        if self.state == OFF:
            self.guards.arm()
            self._ramp_started = False
            self.state = ON

    def pulse(self, ticks: int) -> None:
        """All the power that is allowed for so long, under the guards; then off."""
        self.switch_on()
        self._pulse_ticks = ticks + 2  # one tick closes the relay, and one ends the pulse

    def switch_off(self) -> None:
        if self.running:
            self.outputs.release()
        self.duty = self.drive = self.timeout_s = self._pulse_ticks = 0
        self.guards.holding.forget()
        self.autotune.fail(self.trip or "aborted")
        self.state = TRIPPED if self.trip else OFF

    def latch(self, trip: str) -> None:
        self.outputs.off()
        self.trip = self.trip or trip
        self.switch_off()

    def clear_trip(self) -> bool:
        """False while the cause still shows."""
        if self.trip is None:
            return True
        hot = self.reading is not None and self.reading > self.settings.cutout - _CLEARING_MARGIN_MK
        if hot or self._too_hot or self.guards.still_shows(self.trip):
            return False
        limit, feedback = self.limit_sensor, self.outputs.feedback
        if (limit and limit.still_shows(self.trip)) or (feedback and feedback.closed):
            return False
        self.trip, self.state = None, OFF
        return True

    def change_setpoint(self, setpoint: int) -> None:
        if setpoint != self.settings.setpoint:
            self.guards.holding.forget()
        self.settings.setpoint = setpoint
        self.apply_gains()
        if self.state != ON or not self.settings.rate or abs(self.ramp - (self.reading or 0)) > 5000:
            # A new ramp starts from the reading, unless the last one is being followed.
            self._ramp_started = False
        if self.state != ON:
            self.ramp = setpoint

    def adopt(self, settings: Settings) -> None:
        self.settings = settings
        self.change_setpoint(settings.setpoint)
        self.apply_model()
        self.apply_corrections()
        self.apply_power_limit()

    def apply_power_limit(self) -> None:
        tables = self.settings.power_tables()
        if tables and not self._power:
            from emisso_fw.control import power

            self._power = power.PowerLimit(self.guards.seen)
        if self._power:
            self._power.use(tables)
            self.most = self._power.follow(self.reading)
            self.guards.holding.forget()

    def most_up_to(self, target: int) -> int:
        """The drive that the power limit allows all the way from here."""
        return self._power.least(self.reading, target) if self._power else FULL

    def apply_gap(self) -> None:
        if self.limit_sensor:
            self.limit_sensor.use([] if self.state == TUNING else self.settings.gap)

    def apply_gains(self, rows: "list[list[int]] | None" = None) -> None:
        rows = rows or self.settings.gains
        gains = gains_at(rows, self.settings.setpoint) if rows else DEFAULT_GAINS[self.settings.kind]
        if gains != self._gains:
            self._gains = gains
            regulating = self.state == ON and self._cooling_floor < self.drive < self.most
            self._pid.retune(gains[0], gains[1], gains[2], self.ramp if regulating else None)

    def apply_model(self) -> None:
        model = self.settings.plant()
        # An autotune must not be judged by the model that it is to replace.
        self.guards.use(None if self.state == TUNING else model)
        self._balance_cooler(model)
        self.apply_gap()

    def steer(self, model: "Model", gains: "list[int]", aim: int, load: int) -> None:
        """For an autotune: have the PID make for `aim` with these gains, starting from this load."""
        self.apply_gains([gains])
        self._balance_cooler(model)
        self._pid.assume(small(load))
        self.ramp = small(aim)

    def _balance_cooler(self, model: "Model | None") -> None:
        heating, cooling = (model.rate, min(model.cool_rate, 4 * model.rate)) if model else (1, 1)
        self._cooling_floor = small(-FULL * cooling // heating) if self.outputs.cools else 0
        self.guards.cooler.full_cooling = self._cooling_floor or -FULL
        self._drive_as_cooling = Scale(heating, cooling)

    def apply_corrections(self) -> None:
        old, self._correction = self._correction, Polyline(self.settings.corrections)
        sensed = self.probe.temperature
        if sensed is not None and self.reading is not None:
            change = self._correction.at(sensed) - old.at(sensed)
            self._pid.shift(change)
            self._smooth.seed(self._smooth.value + (change << FINE))
            self.reading += change
        self.apply_window()

    def apply_window(self) -> None:
        self._window = Window(self.settings.window_s * TICKS_PER_S // BLOCKS)

    def stability(self) -> "tuple[bool, int | None, int | None]":
        """Whether the loop is stable; its instability in µK; its drift in µK/min."""
        summary = self._window.summary()
        if summary is None:
            return False, None, None
        mean, deviation, change = summary
        settings = self.settings
        worst = max(2 * deviation, abs(change), abs(mean - settings.setpoint * 1000))
        stable = self.state == ON and worst <= settings.stability_limit * 1000
        return stable, 2 * deviation, change * 60 // settings.window_s
