"""The thermopile: records around the edge that a presented surface makes, and its self-test."""

from emisso_fw.clock import since
from emisso_fw.control.loop import ON
from emisso_fw.drivers.ads1220 import (
    BURN_OUT,
    BYPASS,
    CLIPPED,
    CONVERSION_MS,
    TEMPERATURE_SENSOR,
    WAIT_MS,
    Ads1220,
)
from emisso_fw.kernels.fixed import times_q15

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.loop import Loop
    from emisso_fw.hal import Board, Json, Spi

IDLE, ARMED, RUNNING, DONE, TIMEOUT = "IDLE", "ARMED", "RUNNING", "DONE", "TIMEOUT"
FLAG_CLIPPED, FLAG_OPEN, FLAG_PULLED, FLAG_HEMISPHERE, FLAG_NO_EDGE, FLAG_CONVERTER = 1, 2, 4, 8, 16, 32
HISTORY = 8

_NO_JOB, _SIGNAL, _TEMPERATURE, _CONTINUITY = range(4)
_ARMED_MS = 60_000
_LATEST_SAMPLE_MS = 2750  # after the start, so that the closing checks end within 3 s
_HEMISPHERE_BAND_MK = 250
# The burn-out test drives 10 µA ± 10 % through the thermopile, which makes 10 mV a kΩ.
_FINE_SETUP, _WIDE_SETUP = 2 << 1 | BYPASS, BYPASS  # gains 4 and 1: full scale is 512 and 2048 mV
_FINE_LIMIT_MV = 480
_SHORT_MV = 2
# 100 kΩ gives up to 1100 mV. An open lead rises from mid-supply to the rail, by 1500 mV or more.
_OPEN_MV = 1300


class Record:
    def __init__(self) -> None:
        self.samples: list[tuple[int, int, int | None]] = []  # uptime in ms, nV, hemisphere in mK
        self.edge: int | None = None  # uptime of the first sample past the threshold
        self.flags = 0
        self.converter: int | None = None  # the ADS1220's own temperature in mK, not the detector's


class Acquisition:
    conversion_ms = CONVERSION_MS

    def __init__(self, board: "Board", spi: "Spi", config: "Json", hemisphere: "Loop | None") -> None:
        self._board, self._hemisphere = board, hemisphere
        self._adc = Ads1220(board, spi, config)
        self._gain: int = config.get("gain", 128)
        self._signal_setup = [1 << n for n in range(8)].index(self._gain) << 1
        pin = config.get("button_pin")
        self._button = None if pin is None else board.input(pin)
        self._pressed = True  # a button stuck since boot starts nothing
        self._test_setup = _FINE_SETUP
        self.number = 0
        self.finished: Record | None = None
        self._job = _NO_JOB
        self._job_started = self._job_uptime = self._since = 0
        self.reset()
        self.test()

    @property
    def running(self) -> bool:
        return self.state == RUNNING

    def reset(self) -> None:
        self.window_ms, self.threshold_nv = 2000, 5000
        self.monitor(False)
        self.abort()

    def abort(self) -> None:
        self.state = IDLE
        self._record = Record()
        self._closing = False

    def monitor(self, on: bool) -> None:
        self.monitoring = on
        self._recent: list[int | None] = []

    def test(self) -> None:
        self.health = "pending"

    def arm(self, uptime: int) -> None:
        if self.state != ARMED:
            self.abort()
        self.state, self._since = ARMED, uptime

    def start(self, uptime: int) -> None:
        if self.state != RUNNING:
            if self.state != ARMED:
                self.abort()
            self.state, self._since = RUNNING, uptime

    def signal(self) -> "int | None":
        """The mean of the latest samples, in nV."""
        good = [sample for sample in self._recent if sample is not None]
        return sum(good) // HISTORY if len(good) == HISTORY else None

    def watch_button(self, uptime: int) -> None:
        pressed = self._button is not None and not self._button.value()
        if pressed and not self._pressed:
            self.start(uptime)
        self._pressed = pressed

    def poll(self, now: int, uptime: int) -> "int | None":
        """Fetch and start conversions. Returns the ms until the next call is due, if one is."""
        if self._job != _NO_JOB:
            wait = WAIT_MS - since(now, self._job_started)
            if wait > 0:
                return wait
        done, self._job = self._job, _NO_JOB
        test_setup = self._test_setup
        if done != _NO_JOB:
            self._collect(done, self._adc.code if self._adc.fetch() else None)
        if done == _TEMPERATURE or self._test_setup != test_setup:
            self._begin(_CONTINUITY, self._test_setup, BURN_OUT)
        elif self._closing or (self.health == "pending" and self.state not in (ARMED, RUNNING)):
            self._begin(_TEMPERATURE, self._signal_setup, TEMPERATURE_SENSOR)
        elif self.monitoring or self.state in (ARMED, RUNNING):
            self._begin(_SIGNAL, self._signal_setup, 0)
        else:
            return None
        self._job_uptime = uptime + since(self._job_started, now)
        # The test current leaves a charge on the input filter, so the sample after it is dropped.
        self._unsettled = done == _CONTINUITY
        return WAIT_MS

    def _begin(self, job: int, register0: int, register1: int) -> None:
        self._adc.start(register0, register1)
        self._job, self._job_started = job, self._board.ticks_ms()

    def _collect(self, job: int, code: "int | None") -> None:
        record = self._record
        if code is None:
            self.health = self._adc.fault
            if self.state == RUNNING:
                record.flags |= FLAG_CONVERTER
        if job == _SIGNAL:
            if not self._unsettled:
                self._take_sample(code)
        elif job == _TEMPERATURE:
            if self._closing and code is not None:
                record.converter = (code >> 10) * 125 // 4
        elif (code is None or self._judge_continuity(code)) and self._closing:
            self._finish()

    def _judge_continuity(self, code: int) -> bool:
        """False if the test must be repeated on the wide range, which then serves from now on."""
        fine = self._test_setup == _FINE_SETUP
        millivolts = abs(code) >> (14 if fine else 12)
        if fine and millivolts >= _FINE_LIMIT_MV:
            self._test_setup = _WIDE_SETUP
            return False
        self.health = "open" if millivolts >= _OPEN_MV else "short" if millivolts < _SHORT_MV else "ok"
        return True

    def _take_sample(self, code: "int | None") -> None:
        clipped = code is not None and abs(code) >= CLIPPED
        # One code is 2.048 V / 2**23 / gain, or 244.140625 nV / gain.
        signal = None if code is None else (code * 244 + times_q15(code, 4608)) // self._gain
        if self.monitoring:
            self._recent = self._recent[1 - HISTORY :] + [None if clipped else signal]
        if self.state not in (ARMED, RUNNING):
            return
        record, time = self._record, self._job_uptime + 25
        if signal is not None:
            self._append(time, signal)
            record.flags |= FLAG_CLIPPED if clipped else 0
        if self.state == ARMED:
            record.samples = record.samples[-HISTORY:]
            if time - self._since > _ARMED_MS:
                self.state = TIMEOUT
            return
        begun = self._since if record.edge is None else record.edge
        self._closing = time + WAIT_MS > min(begun + self.window_ms, self._since + _LATEST_SAMPLE_MS)

    def _append(self, time: int, signal: int) -> None:
        record, hemisphere = self._record, self._hemisphere
        samples = record.samples
        if record.edge is None and samples and abs(signal - samples[0][1]) > self.threshold_nv:
            record.edge = time
            self.start(time)
        reading = hemisphere.reading if hemisphere else None
        samples.append((time, signal, reading))
        if self.state == RUNNING and (
            hemisphere is None
            or reading is None
            or hemisphere.state != ON
            or abs(reading - hemisphere.setpoint) > _HEMISPHERE_BAND_MK
        ):
            record.flags |= FLAG_HEMISPHERE

    def _finish(self) -> None:
        record = self._record
        if self.health == "open":
            record.flags |= FLAG_OPEN
        if record.edge is None:
            record.flags |= FLAG_NO_EDGE
        elif _fell_back([sample[1] for sample in record.samples], self.threshold_nv):
            record.flags |= FLAG_PULLED
        self.abort()
        self.finished, self.state = record, DONE
        self.number += 1


def _fell_back(signals: "list[int]", threshold: int) -> bool:
    """A surface in place gives a level signal, or a growing one as it warms; never a shrinking one."""
    peak = 0
    for signal in signals:
        size = abs(signal - signals[0])
        peak = max(peak, size)
        if peak - size > max(peak // 32, threshold):
            return True
    return False
