"""The firmware's loop on a simulated source, with no chips, port or rig between: 20 µs a tick."""

import random

from emisso_fw.control import tuning
from emisso_fw.control.loop import Loop
from emisso_fw.drivers.outputs import Outputs
from support.parts import CONFIG, FULL, SECOND, Board, Sensor


class BareLoop:
    """`source` is one of sources.py. The reading sticks, but keeps its noise, at `sticks_at_c`."""

    def __init__(self, source, settings=None, floor=-273_000, **config):
        config = CONFIG | {"max_c": 1200, "cutout_c": 1250} | config
        self.source, self.loop = source, Loop(config, Sensor(floor=floor), Outputs(Board(), config))
        self.loop.probe.changed, self.loop.probe.jitter = True, 1000
        self.sticks_at_c, self.hottest_c, self._noise = 9999, 0, random.Random(1)
        source.cool()
        if settings:
            self.loop.adopt(settings)
        self._tick()

    def _tick(self):
        source, loop = self.source, self.loop
        source.step(loop.duty / FULL)
        self.hottest_c = max(self.hottest_c, source.body_c)
        reading = round(1000 * self._noise.gauss(min(source.sensor_c, self.sticks_at_c), source.noise_k))
        loop.probe.reads(reading if reading > loop.probe.floor else None)
        loop.tick(0)
        if loop.autotune.steps:
            tuning.attend(loop)

    def heat(self, setpoint_c, seconds):
        """The trip that ends it early, if any."""
        self.loop.change_setpoint(round(1000 * setpoint_c))
        self.loop.switch_on()
        for _ in range(seconds * SECOND):
            self._tick()
            if self.loop.trip:
                break
        return self.loop.trip

    def tune(self, target_c, saved=True):
        """The state and the detail that it ends with."""
        tuning.start(self.loop, round(1000 * target_c), lambda _: saved)
        while self.loop.autotune.steps:
            self._tick()
        return self.loop.autotune.state, self.loop.autotune.detail
