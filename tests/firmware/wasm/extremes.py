"""Runs whole control ticks with the heap locked, and prints a digest of every integer that they give.

The same file runs on CPython and on each MicroPython. Its bench is the least that the drivers accept,
since the rig's chip models allocate; plant and noise are integers, so that every target is fed alike.
"""

# ruff: noqa: UP031
import json
import sys

from emisso_fw.app import App

if sys.implementation.name == "micropython":
    from micropython import heap_lock, heap_unlock
else:
    heap_lock = heap_unlock = int

WRAP = 1 << 30
SENSORS = {
    "max31865": {"r0_ohm": 1000, "rref_ohm": 4300},
    "max31856": {"type": "S"},
    "ads1220": {"low_mv": 400, "low_c": -60, "high_mv": 2000, "high_c": 2600},
}


class Pin:
    def __init__(self):
        self.level = 0

    def value(self, level):
        self.level = level


class Contact:
    def __init__(self, coil):
        self.coil = coil

    def value(self):
        return 1 - self.coil.level


class LockedApp(App):
    def tick(self, now):
        heap_lock()
        try:
            App.tick(self, now)
        finally:
            heap_unlock()


class Bench:
    def __init__(self, chip, start_c, start_ms=0, cools=False, options=None):
        loop = {"kind": "blackbody", "heater_pin": 0, "relay_pin": 1, "cooler_pin": 2 if cools else None}
        loop.update({"min_c": -50, "max_c": 2500, "cutout_c": 2590, "sensor": dict(SENSORS[chip])})
        loop["sensor"].update({"chip": chip, "cs_pin": 3})
        loop.update(options or {})
        self.files = {
            "config.json": json.dumps({"version": 1, "board": "x", "spi": {}, "loops": [loop]}).encode()
        }
        self.chip, self.now, self.pins = chip, int(str(start_ms)), [Pin() for _ in range(6)]
        self.registers, self.result = bytearray(16), bytearray(3)
        self.room = self.heater = self.body = start_c * 1_000_000  # µK
        self.power, self.frozen, self.noise, self.digest = 500_000, False, 1, 0
        self.incoming = self.outgoing = b""
        self.analog, self.code = "analog" in loop, 0
        self.app = LockedApp(self)
        self.loop = self.app.loops[0]

    def write_readinto(self, sent, received):
        first, registers = sent[0], self.registers
        if self.analog and not self.pins[5].level:
            self.code = sent[1] << 8 | sent[2]
            return
        for i in range(1, len(sent)):
            if first == 0x10 and self.chip == "ads1220":
                received[i] = self.result[i - 1]
            elif first >= 0x40:
                registers[(0 if first == 0x43 else first & 0x0F) + i - 1] = sent[i]
            else:
                received[i] = registers[i - 1]
        if self.chip != "ads1220":  # the bits that clear themselves
            registers[0] &= 0xD1 if self.chip == "max31865" else 0xBF

    def convert(self):
        self.noise = (self.noise * 1103 + 12345) % 65521
        mk = self.body // 1000 + self.noise % 61 - 30
        if self.chip == "max31865":
            ratio = 10**16 + 39_083_000_000 * mk - 5775 * mk * mk
            self.registers[1:3] = (ratio * 32768 // (43 * 10**15) << 1).to_bytes(2, "big")
        elif self.chip == "max31856":
            self.registers[12:15] = (mk * 128 // 1000 << 5 & 0xFFFFFF).to_bytes(3, "big")
        else:
            self.result[:] = (400 * 4096 + (mk + 60_000) * 1600 * 4096 // 2_660_000).to_bytes(3, "big")

    def run(self, seconds):
        pins, loop = self.pins, self.loop
        for _ in range(seconds * 10):
            flow = (self.heater - self.body) // 60
            power = (
                self.code * self.power >> 16 if self.analog else (pins[0].level - pins[2].level) * self.power
            )
            self.heater += pins[1].level * power - flow
            self.body += flow // 9 - (self.body - self.room) // 20_000
            if not self.frozen:
                self.convert()
            self.app.step()
            self.now = int(str((self.now + 100) % WRAP))
            for value in (loop.duty, loop.reading or 0, loop.ramp, pins[0].level, pins[2].level):
                self.digest = (self.digest * 31 + value) % 1_000_003
        return self

    def send(self, line):
        self.incoming, self.outgoing = line.encode() + b"\n", b""
        while self.app.step() == 0:
            pass
        return self

    def report(self, name):
        self.send("SOUR:STAT?;TUNE:STAT?;:SOUR:MOD?;GAIN?;:SYST:ERR?")
        print(json.dumps([name, self.digest, self.outgoing.decode().strip()]))

    def read_port(self, buffer):
        data, self.incoming = self.incoming[: len(buffer)], self.incoming[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def write_port(self, data):
        self.outgoing += data
        return len(data)

    def write_file(self, name, data):
        self.files[name] = data

    def read_file(self, name):
        return self.files.get(name)

    def spi(self, settings):
        return self

    def output(self, pin, level):
        self.pins[pin].value(level)
        return self.pins[pin]

    def input(self, pin):
        return Contact(self.pins[1])

    def ticks_ms(self):
        return self.now

    def nothing(self, argument=None):
        return 0

    ticks_us = boot_id = start_watchdog = feed_watchdog = reset_by_watchdog = nothing


def extremes():
    gains = ("100,1,3600", "100,36000,0", "0.00001,1,3600", "0.00001,36000,0")
    models = (
        "NONE",
        "0.0001,0.1,0.1,1,10000,-50,100",
        "100,3600,3600,1,10000,100,0.0001",
        "0.0001,3600,0.1,0,0,20,0",
    )
    ends = (("ads1220", -50, 2500), ("ads1220", 2500, -50), ("max31856", 1760, -50), ("max31865", 840, 2500))
    for chip, start_c, setpoint_c in ends:
        for i, gain in enumerate(gains):
            for model in (models[i], models[3 - i]):
                bench = Bench(chip, start_c, cools=True).run(1)
                bench.send("SOUR:CORR -50,-50,2500,50;STAB:WIND 1800;:SOUR:MOD " + model)
                bench.send("SOUR:GAIN 0,%s;SPO %d;:OUTP 1" % (gain, setpoint_c)).run(9)
                bench.send("SOUR:GAIN 0,%s;RATE 500;SPO %d" % (gains[i - 1], start_c)).run(3)
                bench.report(
                    "%s from %d to %d, gains %s, model %s" % (chip, start_c, setpoint_c, gain, model)
                )


def lifetimes(label, start_ms):
    """Each is started so that `start_ms(t)` can put the clock's wrap at t seconds."""
    model = "SOUR:MOD 0.5,5.4,0.1,0.0005,0,20,0.5;GAIN 0,0.8,11,5.5;"
    Bench("max31865", 20, start_ms(55)).send(model + "SPO 30;:OUTP 1").run(70).report("hold " + label)
    Bench("max31856", 20, start_ms(9)).send(model + "RATE 6;SPO 90;:OUTP 1").run(20).report("ramp " + label)
    bench = Bench("max31856", 20, start_ms(35)).send(model + "SPO 25;:OUTP 1").run(30)
    bench.frozen = True
    bench.run(15).report("fault " + label)


def options():
    """The limit sensor shares the chip, and reads it on another scale."""
    sensor = {"chip": "ads1220", "cs_pin": 4, "low_mv": 400, "low_c": -50, "high_mv": 2000, "high_c": 2500}
    keys = {"limit": {"cutout_c": 2490, "sensor": sensor}, "feedback_pin": 6}
    keys["analog"] = {"cs_pin": 5, "signal": "0-10V"}
    keys["power_limit_pct"] = [[-50, 1], [-49.99, 100], [2500, 40]]
    for start_c, gap in ((20, "3000,-3000,3000,1"), (2400, "-273,3000,3000,1"), (2400, "2400,0,0,100")):
        bench = Bench("ads1220", start_c, options=keys).run(1)
        bench.send("SOUR:LIM:GAP %s;:SOUR:POW:TABL -273,100,3000,1;:OUTP:PULS 1" % gap).run(2)
        bench.send("SOUR:SPO 2450;:OUTP 1").run(4).send("SOUR:POW:LIM 1").run(3).send("OUTP 0").run(1)
        bench.report("options " + gap)
    curve = [1_000_225_000, 3_915_500_000_000_000, -646_900_000_000, -4_183_000, 4_300_123_000]
    certified = {"sensor": {"chip": "max31865", "cs_pin": 3, "curve": curve}}
    Bench("max31865", 800, options=certified).run(2).report("certified")


extremes()
options()
lifetimes("plain", lambda t: 0)
lifetimes("wrapped", lambda t: WRAP - t * 1000 - 50)
Bench("ads1220", 20, cools=True).send("SOUR:TUNE 50").run(420).report("autotune")
hot = Bench("ads1220", 2400).send("SOUR:MOD 0.5,5.4,0.1,0,0.0001,20,0;GAIN 0,0.8,11,5.5;SPO 2410;:OUTP 1")
hot.run(70).report("white heat")
