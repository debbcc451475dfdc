"""Everything that trips a loop, but for the watchdog and the cutouts. docs/firmware.md makes the case."""

from emisso_fw.clock import TICKS_PER_S
from emisso_fw.control import detectors
from emisso_fw.control.blind import BlindStart
from emisso_fw.control.evidence import Evidence
from emisso_fw.control.holding import HoldingPower
from emisso_fw.kernels.fixed import FULL

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.model import Model
    from emisso_fw.control.probe import Probe
    from emisso_fw.hal import Json

OVER_TEMPERATURE, WATCHDOG, FIRMWARE_ERROR = "over-temperature", "watchdog", "firmware-error"
_OUT_OF_RANGE = "sensor-range"
_SENSOR_TRIPS = {
    "open": "sensor-open",
    "open-force-lead": "sensor-open",
    "short": "sensor-short",
    "lead-to-ground": "sensor-short",
    "no-chip": "sensor-chip",
    "no-drdy": "sensor-chip",
    "jump": "sensor-jump",
}
_RESPONSE_S = 120
_STILL_RUNNING_MK_S = 20  # a runaway cannot be cleared while the reading rises faster


class Guards:
    """`ceiling` is the most drive that they allow for now."""

    def __init__(self, probe: "Probe", config: "Json") -> None:
        self._probe = probe
        self.seen = Evidence(probe, config["kind"] == "hemisphere")
        self.blind_start = BlindStart(probe, round((config.get("blind_s") or 0) * TICKS_PER_S))
        self.holding = HoldingPower()
        self.response_ticks = response_ticks = round((config.get("response_s") or _RESPONSE_S) * TICKS_PER_S)
        self.cooler = detectors.DeadCooler(response_ticks)
        self._no_answer = detectors.NoAnswer(response_ticks)
        self._detectors = (
            detectors.FrozenSensor(),
            detectors.PinnedReading(),
            detectors.StoppedClimb(),
            detectors.StuckHeater(),
            detectors.RiseWithoutHeat(),
            detectors.FallingReading(),
            detectors.DeadHeater(),
            self._no_answer,
            self.cooler,
        )
        self._moved = False  # the raw code has, since it was found frozen
        self.use(None)

    def use(self, model: "Model | None") -> None:
        self.seen.use(model)
        for detector in self._detectors:
            detector.use(model)
        self.arm()

    def expect(self, lag_ticks: int, rate: int) -> None:
        """What an autotune has measured so far, for the guards to go by until it has a model."""
        self.seen.note_lag(max(lag_ticks, self.seen.seen_lag))
        self._no_answer.expect_rate(rate)

    def arm(self) -> None:
        """Forget every suspicion, as the loop is switched on."""
        self.ceiling = FULL
        self.holding.forget()
        for detector in self._detectors:
            detector.arm()

    def observe(self, drive: int) -> None:
        """Every tick, on or off, with the drive of the last one."""
        self.seen.observe(drive)
        self.blind_start.observe(drive)
        self._moved = self._moved or self._probe.changed

    def check(self, error: int) -> "str | None":
        """Every tick while the loop is on: the trip that is due, if any. `error` is setpoint - reading."""
        probe = self._probe
        if probe.fault:
            return _SENSOR_TRIPS.get(probe.fault, _OUT_OF_RANGE)
        if probe.temperature is None:
            return _OUT_OF_RANGE if probe.blind and not self.blind_start.allowed else None
        self.seen.error = error
        return self._ask_detectors(self.seen)

    def _ask_detectors(self, seen: Evidence) -> "str | None":
        ceiling = FULL
        for detector in self._detectors:
            if detector.trips(seen):
                self._moved = False
                return detector.trip
            ceiling = min(ceiling, detector.ceiling)
        self.ceiling = ceiling
        self.holding.follow(seen)
        return None

    def still_shows(self, trip: str) -> bool:
        """Whether a trip's cause is there to be seen, over-temperature aside."""
        if self._probe.temperature is None:
            return not (self._probe.blind and self.blind_start.allowed)
        if trip == detectors.FROZEN:
            return not self._moved
        return trip == detectors.RUNAWAY and self.seen.is_rising(_STILL_RUNNING_MK_S)
