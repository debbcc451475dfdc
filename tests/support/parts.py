"""Stand-ins for what surrounds one part of the firmware, so that it can be tested alone and in milliseconds.

As in the firmware, temperatures are in mK, times in ticks of 0.1 s, and power in shares of FULL.
"""

from emisso_fw.control.evidence import Evidence
from emisso_fw.control.model import Model

FULL = 2**24
PERCENT = FULL // 100
SECOND, MINUTE = 10, 600
ROOM = 20_000
HEATER, RELAY, COOLER, CONTACT, DAC = 2, 3, 4, 5, 6

CONFIG = {"kind": "blackbody", "heater_pin": HEATER, "relay_pin": RELAY, "sensor": {"chip": "max31856"}}
CONFIG |= {"min_c": 20, "max_c": 500, "cutout_c": 550}


def model_rows(rate_k_s=1.0, lags_s=(4, 5), dead_s=1, noise_mk=40, cooling_k_s=0):
    """A source with 10 s of lag in all, that needs 0.2 % of its power a kelvin. It was tuned at 120 °C.

    At its weakest it had half its rate.
    """
    rate = round(rate_k_s * 1e9)
    lags = [round(lag * 1000) for lag in lags_s]
    return (
        [rate, *lags, rate // 500, 0, ROOM, round(cooling_k_s * 1e9)],
        [120_000, round(dead_s * 1000), 0, rate // 2, noise_mk],
    )


def model(**changes):
    return Model(*model_rows(**changes))


class Sensor:
    """A Probe that says what it is told to."""

    def __init__(self, temperature=ROOM, floor=-273_000):
        self.floor, self.fault, self.changed, self.jitter, self.polled = floor, "", False, 0, None
        self.reads(temperature)

    def reads(self, temperature):
        """None is under its range."""
        self.temperature, self.blind, self.fault = temperature, temperature is None, ""

    def fails(self, fault="open"):
        """With no fault's name, it has yet to give its first reading."""
        self.temperature, self.blind, self.fault = None, False, fault

    def poll(self, now):
        self.polled = now


def evidence(plant=None, small_body=False, **figures):
    """Of a source at 120 °C. Untuned, it has 50 mK of noise and 40 s of lag (small: 15 s)."""
    seen = Evidence(Sensor(), small_body)
    seen.use(plant)
    vars(seen).update({"level": 120_000, "room": ROOM, "age": 60 * MINUTE} | figures)
    return seen


class Watch:
    """One detector, and the evidence that it is shown."""

    def __init__(self, detector, plant=None, small_body=False, **figures):
        self.detector, self.seen = detector, evidence(plant, small_body, **figures)
        detector.use(plant)
        detector.arm()

    def run(self, ticks, **figures):
        """The tick on which it trips, counted from 1; or None."""
        assert figures.keys() <= vars(self.seen).keys()
        vars(self.seen).update(figures)
        trips, seen = self.detector.trips, self.seen
        return next((tick for tick in range(1, ticks + 1) if trips(seen)), None)

    def until_ceiling(self, ticks, **figures):
        """The tick on which the most drive that it allows changes; or None. It must not trip."""
        vars(self.seen).update(figures)
        detector, before = self.detector, self.detector.ceiling
        for tick in range(1, ticks + 1):
            assert not detector.trips(self.seen)
            if detector.ceiling != before:
                return tick
        return None


class Pin:
    def __init__(self, board, number):
        self._levels, self._number = board.levels, number

    def value(self, level=None):
        if level is not None:
            assert level in (0, 1)
            self._levels[self._number] = level
        return self._levels[self._number]


class Board:
    """Pins, a bus, files and a clock. `writes` has the pins' levels as each file was written."""

    def __init__(self, files=None):
        self.levels, self.sent, self.files, self.writes = {}, [], files or {}, []
        self.now = self.feeds = 0
        self.watchdog_ms, self.hung, self.disk_full, self.typed = None, False, False, b""

    def output(self, pin, level):
        assert pin is not None
        Pin(self, pin).value(level)
        return Pin(self, pin)

    def input(self, pin):
        self.levels.setdefault(pin, 1)
        return Pin(self, pin)

    def spi(self, settings):
        return self

    def write_readinto(self, sent, received):
        assert self.levels[DAC] == 0 and len(sent) == len(received)
        self.sent.append(bytes(sent))

    def ticks_ms(self):
        return self.now

    ticks_us = boot_id = ticks_ms

    def idle(self, ms):
        self.now += ms

    def start_watchdog(self, timeout_ms):
        self.watchdog_ms = timeout_ms

    def feed_watchdog(self):
        self.feeds += 1

    def reset_by_watchdog(self):
        return self.hung

    def read_file(self, name):
        return self.files.get(name)

    def write_file(self, name, data):
        if self.disk_full:
            raise OSError(28)
        self.files[name] = data
        self.writes.append(dict(self.levels))

    def write_port(self, data):
        return 0  # nobody reads it

    def allocated_ram(self):
        return 8 * self.feeds**2

    def read_port(self, buffer):
        count, buffer[: len(self.typed)], self.typed = len(self.typed), self.typed, b""
        return count
