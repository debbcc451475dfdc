"""The plants, the optics and the firmware, moving in lock-step one tick at a time."""

import heapq
import itertools
import json
import math
from collections.abc import Callable, Mapping
from random import Random
from typing import Any, NamedTuple

from emisso.errors import InstrumentError
from emisso_hil.agent.circuit import OUTPUTS
from emisso_hil.agent.protocol import NO_READING, TICK_MS, pack, unpack
from emisso_hil.board_config import board_config
from emisso_hil.cable import Cable
from emisso_hil.faults import End, Injector, Overrides
from emisso_hil.limit_point import LimitPoint
from emisso_hil.optics import Optics
from emisso_hil.plant import Plant
from emisso_hil.scenario import Event, Scenario
from emisso_hil.sensors import SENSORS, Sensor
from emisso_hil.targets import Target
from emisso_hil.user_plant import PlantModel, UserPlant, check_fault

TICKS_PER_S = 1000 // TICK_MS
_PRESS_S = 0.3


class FirmwareCrashed(InstrumentError):
    """The firmware raised an exception that the rig had not planted."""


class TripEvent(NamedTuple):
    t_s: float
    fault: str
    loop: int


class Reply(NamedTuple):
    """To a query of the scenario; None if the firmware gave none."""

    t_s: float
    sent: str
    reply: str | None


class TraceRow(NamedTuple):
    """`heater_w` is the mean over the second that ends at `t_s`."""

    t_s: int
    body_c: float
    reading_c: float | None
    heater_w: float


def ticks_in(seconds: float) -> int:
    return math.ceil(seconds * TICKS_PER_S - 1e-6)


class Simulation:
    """`files` are what the board's flash holds beside its config; `log` takes a recording's bytes.

    `model` stands in for the first plant.
    """

    def __init__(
        self,
        scenario: Scenario,
        target: Target,
        files: Mapping[str, bytes],
        log: Callable[[bytes], None] | None = None,
        model: PlantModel | None = None,
    ) -> None:
        self.scenario = scenario
        self.tick = 0
        self.plants = [Plant(spec) for spec in scenario.plants]
        if model is not None:
            self.plants[0] = UserPlant(scenario.plant, model)
            for event in scenario.at:
                self._check_fault(event)
        self.sensors = [
            SENSORS[plant.spec.sensor](plant, self.random(f"sensor {index}"))
            for index, plant in enumerate(self.plants)
        ]
        hemispheres = [plant for plant in self.plants if plant.spec.kind == "hemisphere"]
        self.optics = Optics(hemispheres[0], self.random("thermopile")) if hemispheres else None
        self.limit_sensors = {
            index: SENSORS[plant.spec.limit_sensor](LimitPoint(plant), self.random(f"limit sensor {index}"))
            for index, plant in enumerate(self.plants)
            if plant.spec.limit_sensor
        }
        # What each chip is wired to, in the circuit's order. A DAC's is its plant.
        self.parts: list[Sensor | Optics | Plant] = [
            *self.sensors,
            *([self.optics] if self.optics else []),
            *self.limit_sensors.values(),
            *(plant for plant in self.plants if plant.spec.analog_signal),
        ]
        self.swapped = False  # each loop's heater and relay pins go to the other's plant
        self.cable = Cable(self, target.name)
        self.overrides = Overrides()
        self.files = dict(files)
        self.boots = 0
        self.unread = 0  # port bytes that the firmware has yet to take
        self.trips: list[TripEvent] = []
        self.tripped: list[str | None] = [None] * len(self.plants)
        self.replies: list[Reply] = []
        self.misuse: list[str] = []
        self.traces: list[list[TraceRow]] = [[] for _ in self.plants]
        self._target = target
        self._log = log
        self._state: tuple[int, ...] = ()
        self._output = b""
        self._pins = 0
        self._agenda: list[tuple[int, int, int, Callable[[], None]]] = []
        self._order = itertools.count()
        self._start()

    @property
    def time_s(self) -> float:
        return self.tick / TICKS_PER_S

    def random(self, purpose: str) -> Random:
        """A stream of its own, so that one part's draws never shift another's."""
        return Random(f"{self.scenario.seed} {purpose}")

    def reading_c(self, index: int) -> float | None:
        reading = self._state[2 + index]
        return None if reading == NO_READING else reading / 1000

    def advance(self, ticks: int) -> None:
        loops = [(sensor.plant, sensor) for sensor in (*self.sensors, *self.limit_sensors.values())]
        optics, agenda = self.optics, self._agenda
        for _ in range(ticks):
            t_s = self.tick / TICKS_PER_S
            inputs: list[int] = []
            for plant, sensor in loops:
                plant.advance(t_s)
                inputs += sensor.sample(t_s)
            if optics is not None:
                inputs += optics.advance(self.tick * TICK_MS)
            self.tick += 1
            self._take(self._target.exchange(pack(inputs, ())))
            if self._output:
                self.cable.deliver(self._collect())
            if self.tick % TICKS_PER_S == 0:
                self._trace()
            if agenda and agenda[0][0] <= self.tick:
                self._do_what_is_due()

    def forget_all_but(self, rows: int) -> None:
        del self.replies[:-rows]
        for trace in self.traces:
            del trace[:-rows]

    def tell(self, *events: list[Any]) -> None:
        """Have the agent act now; what the firmware then says goes to the host."""
        self.cable.deliver(self._ask(*events))

    def converse(self, data: bytes) -> bytes:
        """Put bytes on the firmware's port, and return what it answers at once."""
        return self._ask(["port", data.hex()])

    def _schedule(self, event: Event, place: int, repeat: int = 0) -> None:
        def happen() -> None:
            self.begin(event)
            if event.every_s is not None:
                self._schedule(event, place, repeat + 1)

        self._put_on_agenda(ticks_in(event.t_s + repeat * (event.every_s or 0)), place, happen)

    def begin(self, event: Event) -> End:
        """Make an event happen now. Returns what ends it, which its `for_s` also does."""
        ends = [self._act(event)]

        def end_once() -> None:
            while ends:
                ends.pop()()

        for_s = event.for_s or (_PRESS_S if event.press else None)
        if for_s is not None:
            self._put_on_agenda(self.tick + ticks_in(for_s), -1, end_once)
        return end_once

    def _check_fault(self, event: Event) -> None:
        if isinstance(self.plants[event.loop - 1], UserPlant):
            check_fault(event.fault)

    def _act(self, event: Event) -> End:
        if event.fault is not None:
            self._check_fault(event)
            lasting_cut = event.fault == "power-cycle" and event.for_s is not None
            return Injector(self, event.loop, event).begin("power-off" if lasting_cut else event.fault)
        if event.send is not None:
            answer = self.converse(event.send.encode() + b"\n").decode(errors="replace")
            if "?" in event.send or answer:
                self.replies.append(Reply(self.time_s, event.send, answer.rstrip("\r\n") if answer else None))
            return lambda: None
        if event.present is not None and (optics := self.optics) is not None:
            stay = optics.move(self.tick * TICK_MS, event.present, self.scenario.surfaces[event.present])
            return lambda: optics.take_away(self.tick * TICK_MS, stay)
        self.tell(["button", True])
        return lambda: self.tell(["button", False])

    def _start(self) -> None:
        scenario = self.scenario
        config = json.dumps(board_config(scenario, self._target.name, isinstance(self.plants[0], UserPlant)))
        self.files["config.json"] = config.encode()
        settings = {
            "config": config,
            "files": {name: content.hex() for name, content in self.files.items()},
            "switches": scenario.chips.model_dump(exclude={"adc_offset_uv"}),
            "clock_start_ms": scenario.clock_start_ms,
            "seed": scenario.seed % 65521,
            "record": self._log is not None,
        }
        events: list[list[Any]] = [["start", settings]]
        if self.optics is not None:
            spec = self.optics.plant.spec
            thermopile = {
                "die_mk": spec.room_c * 1000,
                "source_ohms": spec.thermopile_ohm,
                "offset_nv": scenario.chips.adc_offset_uv * 1000,
            }
            events += [["set", len(self.plants), name, round(value)] for name, value in thermopile.items()]
        self.tell(*events, ["power", True])
        for place, event in enumerate(scenario.at):
            self._schedule(event, place)
        self._do_what_is_due()

    def _put_on_agenda(self, tick: int, place: int, action: Callable[[], None]) -> None:
        """Within a tick, endings come first, and then events in the order of the file."""
        heapq.heappush(self._agenda, (tick, place, next(self._order), action))

    def _do_what_is_due(self) -> None:
        while self._agenda and self._agenda[0][0] <= self.tick:
            heapq.heappop(self._agenda)[-1]()

    def _ask(self, *events: list[Any]) -> bytes:
        self._take(self._target.exchange(pack((), events)))
        return self._collect()

    def _collect(self) -> bytes:
        output, self._output = self._output, b""
        return output

    def _take(self, reply: bytes) -> None:
        state, events = unpack(reply)
        before, self._state = self._state, tuple(state)
        self.unread = state[1]
        if state[0] != self._pins:
            self._pins = pins = state[0]
            for plant in reversed(self.plants) if self.swapped else self.plants:
                plant.heater_pin, plant.relay_pin, plant.cooler_pin = _LEVELS[pins & 7]
                pins >>= len(OUTPUTS)
        first_setup = 2 + len(self.plants)
        if state[first_setup:] != before[first_setup:]:
            for part, setup in zip(self.parts, state[first_setup:], strict=False):
                if isinstance(part, Plant):
                    part.analog_share = setup / 65536
                else:
                    part.setup = setup
        for name, *details in events:
            self._note(name, details)

    def _note(self, name: str, details: list[Any]) -> None:
        match name, details:
            case "port", [data]:
                self._output += bytes.fromhex(data)
            case "log", [data] if self._log is not None:
                self._log(bytes.fromhex(data))
            case "trip", [index, fault]:
                self.tripped[index] = fault
                if fault is not None:
                    self.trips.append(TripEvent(self.time_s, fault, index + 1))
            case "file", [file, data]:
                self.files[file] = bytes.fromhex(data)
            case "boot", []:
                self.boots += 1
            case "misuse", [text]:
                self.misuse.append(text)
            case "crash", [text]:
                last_line = text.strip().splitlines()[-1]
                crash = FirmwareCrashed(f"The firmware stopped at {self.time_s:g} s on {last_line}")
                crash.add_note(text)
                raise crash

    def _trace(self) -> None:
        for index, plant in enumerate(self.plants):
            watts, plant.energy_j = round(plant.energy_j, 9), 0.0
            self.traces[index].append(
                TraceRow(self.tick // TICKS_PER_S, plant.body_c, self.reading_c(index), watts)
            )


_LEVELS = [(bool(pins & 1), bool(pins & 2), bool(pins & 4)) for pins in range(8)]
