"""Another maker's radiator and a pyrometer, each on its own port, in virtual time."""

import math

from emisso_hil.ports.protocol_rig import Endpoint, publish, withdraw

ROOM_C = 21.0


class PlainBench:
    """The radiator closes on its setpoint with a lag of a minute, and radiates `error_k` above its reading.

    It is also the procedure's clock. `at` maps a virtual time to something that happens then.
    """

    def __init__(self):
        self.time_s, self.body_c, self.setpoint_c, self.on, self.tripped = 0.0, ROOM_C, 25.0, False, False
        self.error_k, self.emissivity, self.band, self.pyrometer_reply = 0.3, "1.000", "1", None
        self.at, self.starts, self.reads_from_c = {}, [], -50
        self.port, self.pyrometer_port = self._serve(self._radiator), self._serve(self._pyrometer)

    def close(self):
        withdraw(self.port)
        withdraw(self.pyrometer_port)

    def now(self):
        return 1.8e9 + self.time_s

    def sleep(self, seconds):
        goal_c, lag_s = (self.setpoint_c, 60) if self.on else (ROOM_C, 300)
        self.body_c = goal_c + (self.body_c - goal_c) * math.exp(-max(seconds, 0) / lag_s)
        self.time_s += max(seconds, 0)
        for due_s in [due_s for due_s in self.at if due_s <= self.time_s]:
            self.at.pop(due_s)()

    @property
    def reading_c(self):
        return self.body_c + 0.01 * math.sin(self.time_s)

    def _radiator(self, line):
        command, _, value = line.partition(" ")
        if command == "SOUR:SPO" and float(value) <= 600:
            self.setpoint_c = float(value)
        elif command == "OUTP:STAT":
            self.on = value == "1" and not self.tripped
            if self.on:
                self.starts.append((self.setpoint_c, self.body_c))
        return {
            "*IDN?": "FLUKE,4180,A1,1.00",
            "UNIT:TEMP?": "C",
            "SOUR:EMIS?": self.emissivity,
            "SOUR:SPO? MIN": "0",
            "SOUR:SPO? MAX": "600",
            "SOUR:SPO?": f"{self.setpoint_c:.2f}",
            "SOUR:SENS:DATA?": f"{self.reading_c:.3f}" if self.body_c > self.reads_from_c else "9.91E37",
            "SOUR:PROT:TRIP?": f"{self.tripped:d}",
            "OUTP:STAT?": f"{self.on:d}",
        }.get(line)

    def _pyrometer(self, line):
        if line.startswith("BAND "):
            self.band = line[-1]
            return None
        return self.pyrometer_reply or f"{self.reading_c + self.error_k + 0.1 * (self.band == '2'):+.3f} C"

    def _serve(self, answer):
        def hear(data, send):
            if (reply := answer(data.decode().strip())) is not None:
                send(f"{reply}\r\n".encode())

        return publish(Endpoint(hear, lambda done, seconds: None, lambda: True))


class Person:
    """An operator who reads the bench's true temperature, and remembers what was asked."""

    tireless = False

    def __init__(self, bench):
        self.bench, self.asked = bench, []

    def instruct(self, text, sight):
        self.asked.append(text)

    def read_standard(self, text, near_c):
        self.asked.append(text)
        return self.bench.reading_c + self.bench.error_k

    def mismatch_k(self, text, fixed_point_c):
        mismatch_k = fixed_point_c - self.read_standard(text, fixed_point_c)
        return mismatch_k if abs(mismatch_k) > 0.03 else 0
