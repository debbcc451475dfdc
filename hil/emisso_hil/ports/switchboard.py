"""The ports of one rig. Each is made when first asked for, and all act on the simulation in turn."""

import contextlib
import re
import threading
import time
from collections.abc import Callable, Iterator

from emisso_hil.makers import impac_answer
from emisso_hil.ports.protocol_rig import Endpoint, publish, withdraw
from emisso_hil.ports.system import Receiver, SystemPort, open_system_port
from emisso_hil.simulation import TICKS_PER_S, Simulation, ticks_in

_MOST_TICKS_A_TURN = 50
_ROWS_KEPT_SERVING = 86400  # a server may run for months


class Switchboard:
    def __init__(self, simulation: Simulation, read_pyrometer: Callable[[], float]) -> None:
        self._free_running = False  # time moves by itself, so nobody need move it for a deaf firmware
        self._simulation = simulation
        self._read_pyrometer = read_pyrometer
        self._lock = threading.RLock()
        self._ports: dict[str, SystemPort] = {}
        self._retired: list[SystemPort] = []
        self._pyrometer_line = b""
        self._endpoint = Endpoint(self._from_url, self.wait, lambda: simulation.cable.plugged)
        self.url = publish(self._endpoint)
        simulation.cable.on_pull.append(self._cable_pulled)

    @contextlib.contextmanager
    def turn(self) -> Iterator[Simulation]:
        """The simulation to oneself, once it has dealt with all that any host has written."""
        with self._lock:
            for port in list(self._ports.values()):
                if port.failure is not None:
                    raise port.failure
                port.drain()
            yield self._simulation

    def wait(self, done: Callable[[], bool], seconds: float) -> bool:
        """Let time pass until `done()`, but no longer than `seconds`."""
        with self.turn() as simulation:
            for _ in range(ticks_in(seconds)):
                if done():
                    return True
                simulation.advance(1)
            return done()

    def serve(self, speed: float, tcp: bool) -> Iterator[tuple[str, str]]:
        self._free_running = True
        ticks_per_s = speed * TICKS_PER_S
        owed, before = 0.0, time.monotonic()
        try:
            while True:
                if self._simulation.cable.plugged:
                    yield self.controller_port(tcp=tcp), self.pyrometer_port(tcp=tcp)
                # Even when late, a short sleep gives the ports' threads their turn.
                time.sleep(min(max((1 - owed) / ticks_per_s, 1e-4), 0.1))
                now = time.monotonic()
                owed, before = min(owed + (now - before) * ticks_per_s, 1 + ticks_per_s), now
                ticks = min(int(owed), _MOST_TICKS_A_TURN)
                with self.turn() as simulation:
                    simulation.advance(ticks)
                    simulation.forget_all_but(_ROWS_KEPT_SERVING)
                owed -= ticks
        finally:
            self._free_running = False

    def controller_port(self, *, tcp: bool = False) -> str:
        return self._port("socket" if tcp else "controller", self._from_host, tcp)

    def pyrometer_port(self, *, tcp: bool = False) -> str:
        return self._port("pyrometer socket" if tcp else "pyrometer", self._to_pyrometer, tcp)

    def failure(self) -> Exception | None:
        return next((port.failure for port in self._ports.values() if port.failure is not None), None)

    def close(self) -> None:
        withdraw(self.url)
        for port in (*self._ports.values(), *self._retired):
            port.close()

    def _port(self, role: str, receiver: Receiver, tcp: bool) -> str:
        with self._lock:
            if role not in self._ports:
                self._ports[role] = open_system_port(receiver, self._lock, tcp=tcp)
            return self._ports[role].name

    def _from_host(self, data: bytes, answer: Callable[[bytes], None]) -> None:
        if self._simulation.cable.plugged:
            self._simulation.cable.carry(data, answer, wait=not self._free_running)

    def _from_url(self, data: bytes, answer: Callable[[bytes], None]) -> None:
        with self.turn() as simulation:
            simulation.cable.carry(data, answer, wait=False)

    def _to_pyrometer(self, data: bytes, answer: Callable[[bytes], None]) -> None:
        *lines, rest = re.split(rb"[\r\n]", self._pyrometer_line + data)
        self._pyrometer_line = rest[-256:]
        for line in (line.strip() for line in lines):
            if impac := self._simulation.scenario.impac:
                answer(impac_answer(impac, line, self._read_pyrometer))
            elif line.upper() == b"*IDN?":
                answer(b"emisso,sim-pyrometer,SIMULATED,1.0\n")
            elif b"?" in line:
                answer(f"{self._read_pyrometer():.3f}\n".encode())

    def _cable_pulled(self) -> None:
        self._endpoint.pulls += 1
        for role in ("controller", "socket"):
            if (port := self._ports.pop(role, None)) is not None:
                port.hang_up()
                self._retired.append(port)
