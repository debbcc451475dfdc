"""The rig as hosts and tests use it."""

import contextlib
import copy
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import TracebackType
from typing import Any, Self

from emisso.errors import InputError, InstrumentError
from emisso.files.jobs import parse_job
from emisso_hil import controller
from emisso_hil.controller import LoopView
from emisso_hil.faults import CABLE_FAULTS, End
from emisso_hil.interrupts import deferred_interrupt
from emisso_hil.operator import Operator
from emisso_hil.optics import Exposure
from emisso_hil.plant import Plant
from emisso_hil.ports.switchboard import Switchboard
from emisso_hil.radiator import ReferencePyrometer
from emisso_hil.scenario import Event, Scenario, load_scenario
from emisso_hil.simulation import TICKS_PER_S, Reply, Simulation, TraceRow, TripEvent, ticks_in
from emisso_hil.targets import Target, choose_target
from emisso_hil.user_plant import PlantModel

FilePath = str | os.PathLike[str]

_tuned_files: dict[str, dict[str, bytes]] = {}


class VirtualClock:
    """Seconds since the Unix epoch. They start at the real time, and pass only when someone sleeps."""

    def __init__(self, rig: "Rig") -> None:
        self._rig = rig
        self._epoch = float(round(time.time()))

    def now(self) -> float:
        return self._epoch + self._rig.time_s

    def sleep(self, seconds: float) -> None:
        """Rounded up to whole ticks, so that waiting for a deadline always ends."""
        self._rig.run(max(seconds - 1e-5, 1 / TICKS_PER_S) if seconds > 0 else 0)


class Ongoing:
    """A fault or a presentation that has begun. It ends with its `with` block, or by `end()`."""

    def __init__(self, switchboard: Switchboard, end: End) -> None:
        self._switchboard = switchboard
        self._end = end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def end(self) -> None:
        with self._switchboard.turn():
            self._end()


class Rig:
    """The real firmware on simulated plants, in virtual time. Use it in a `with`.

    Parameters
    ----------
    scenario
        A file, a `Scenario` or None.
    target
        What runs the firmware: "micropython", "cpython", "board" or "rp2040". The default is "micropython",
        or "cpython" on a computer without it.
    port, image
        The serial port for "board", and the UF2 file for "rp2040".
    record
        A file to record the session in, for `emisso rig replay`.
    model
        It takes the first plant's place: any object with `step(drive)`, `sensor_c` and `body_c`. A `plant`
        beside it gives only the chip, its noise and the room.
    files
        What is on the board's flash, by name, when it first boots. `Rig.files` of an earlier run will do.
    **keys
        Scenario keys, in place of its own.

    Attributes
    ----------
    time_s
        The simulated time, in s.
    plants, plant
        The true state of each loop's plant, and of the first.
    traces, trace
        A row a second for each loop, and for the first.
    trips, replies, exposures
        The trips so far, the replies to the scenario's queries, and the surfaces that were presented.
    boots
        How often the firmware has started.
    """

    def __init__(
        self,
        scenario: FilePath | Scenario | None = None,
        *,
        target: str | Target | None = None,
        port: str | None = None,
        image: FilePath | None = None,
        record: FilePath | None = None,
        model: PlantModel | None = None,
        files: Mapping[str, bytes] | None = None,
        **keys: Any,
    ) -> None:
        self._model, self._flash = model, dict(files or {})
        for name, content in self._flash.items():
            if not isinstance(name, str) or not isinstance(content, bytes | bytearray):
                raise InputError(f"files: {name!r} needs a file's name and its bytes. Use Path.read_bytes().")
        if model is not None and scenario is None:
            keys.setdefault("plant", "cavity")
        if isinstance(scenario, Scenario):
            self.scenario = load_scenario(None, **scenario.model_dump(exclude_unset=True) | keys)
        else:
            self.scenario = load_scenario(scenario, **keys)
        self._source = "scenario" if scenario is None or isinstance(scenario, Scenario) else str(scenario)
        self._target, self.notes = (
            (target, []) if isinstance(target, Target) else choose_target(target, port, image)
        )
        self.target = self._target.name
        self.room_c = self.scenario.plant.room_c
        self.clock = VirtualClock(self)
        self.controllers = [LoopView(n + 1, self._current) for n in range(len(self.scenario.plants))]
        self.controller = self.controllers[0]
        self._record = record

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            log = None
            if self._record is not None:
                from emisso_hil.recording.file import RecordingWriter

                log = stack.enter_context(RecordingWriter(Path(self._record), self.target)).write
            stack.callback(self._target.close)
            self._target.open()
            simulation = Simulation(self.scenario, self._target, self._autotuned_files(), log, self._model)
            scenario = self.scenario
            self._radiator = next((p for p in simulation.plants if p.spec.kind == "blackbody"), None)
            self._radiator = self._radiator or simulation.plants[0]
            pyrometer = ReferencePyrometer(
                self._radiator, scenario.radiator, scenario.pyrometer, simulation.random("pyrometer")
            )
            self._simulation = simulation
            self.switchboard = Switchboard(simulation, lambda: pyrometer.read(simulation.time_s))
            stack.callback(self.switchboard.close)
            self.operator = Operator(simulation, self.switchboard, self._radiator, pyrometer, self._source)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        # A host sees only a dead port; the reason is here.
        failure = self.switchboard.failure()
        self._cleanup.close()
        if failure is not None and failure is not error:
            raise failure

    @property
    def port(self) -> str:
        """For `serial.serial_for_url`: a pseudo-terminal, but `url` where timeouts are to be expected."""
        if sys.platform == "win32" or any(event.fault in CABLE_FAULTS for event in self.scenario.at):
            return self.url
        return self.switchboard.controller_port()

    @property
    def url(self) -> str:
        """The same port inside this process, with timeouts that pass in virtual time."""
        return self.switchboard.url

    @property
    def pyrometer_port(self) -> str:
        """The reference pyrometer as a second instrument. It answers any query with °C, or is an Impac."""
        return self.switchboard.pyrometer_port()

    @property
    def time_s(self) -> float:
        return self._current().time_s

    @property
    def plants(self) -> list[Plant]:
        return self._current().plants

    @property
    def plant(self) -> Plant:
        return self.plants[0]

    @property
    def trips(self) -> list[TripEvent]:
        return self._current().trips

    @property
    def traces(self) -> list[list[TraceRow]]:
        return self._current().traces

    @property
    def trace(self) -> list[TraceRow]:
        return self.traces[0]

    @property
    def replies(self) -> list[Reply]:
        return self._current().replies

    @property
    def exposures(self) -> list[Exposure]:
        optics = self._current().optics
        return [] if optics is None else optics.exposures

    @property
    def misuse(self) -> list[str]:
        """What the firmware has done to a chip against its data sheet."""
        return self._current().misuse

    @property
    def boots(self) -> int:
        return self._current().boots

    @property
    def files(self) -> dict[str, bytes]:
        """A copy of what the board's flash holds."""
        return dict(self._current().files)

    def run(self, seconds: float) -> None:
        """Let so many simulated seconds pass."""
        with self.switchboard.turn() as simulation, deferred_interrupt() as interrupted:
            end = simulation.tick + ticks_in(seconds)
            while simulation.tick < end and not interrupted:
                simulation.advance(min(end - simulation.tick, TICKS_PER_S))

    def run_until(self, condition: Callable[[], object], timeout_s: float = 3600) -> float:
        """The seconds that passed until the condition held. Raises TimeoutError if it never did."""
        start = self._current().tick
        if not self.switchboard.wait(lambda: bool(condition()), timeout_s):
            raise TimeoutError(f"The condition did not come true in {timeout_s:g} simulated seconds.")
        return (self._simulation.tick - start) / TICKS_PER_S

    def serve(self, speed: float = 1, *, tcp: bool = False) -> Iterator[tuple[str, str]]:
        """Let time pass at `speed` times real time. Keeps yielding the two ports' names."""
        return self.switchboard.serve(speed, tcp)

    def send(self, line: str) -> None:
        """A plain SCPI line, straight to the firmware. Any answer is dropped."""
        with self.switchboard.turn() as simulation:
            simulation.converse(line.encode("latin-1") + b"\n")

    def query(self, line: str) -> str:
        """Send a plain SCPI line straight to the firmware, and return its answer."""
        with self.switchboard.turn() as simulation:
            return controller.query(simulation, line)

    def tune(self, target_c: float, loop: int = 1) -> None:
        """Autotune to the end; the loop then holds the target."""
        with self.switchboard.turn() as simulation:
            controller.tune(simulation, loop, target_c)

    def hold(self, setpoint_c: float, loop: int = 1) -> None:
        """Autotune if the loop never was, go to the setpoint, and wait until it is stable."""
        with self.switchboard.turn() as simulation:
            controller.hold(simulation, loop, setpoint_c)

    def inject(self, fault: str, *, loop: int = 1, for_s: float | None = None, **settings: Any) -> Ongoing:
        """Begin a fault. It ends after `for_s` seconds or, used in a `with`, with the block.

        Parameters
        ----------
        fault
            Its name, such as "heater-dead".
        loop
            The loop that it strikes.
        for_s
            How long it lasts, in s.
        **settings
            The fault's own keys, as in a scenario.
        """
        return self._begin({"fault": fault, "loop": loop, "for_s": for_s, **settings})

    def present(self, name: str, for_s: float | None = None) -> Ongoing:
        """Put a surface under the hemisphere at once, with none of the operator's delay."""
        return self._begin({"present": name, "for_s": for_s})

    def true_correction_k(
        self,
        temperature_c: float,
        band_um: str | None = None,
        angle_deg: float | None = None,
        location: str | None = None,
    ) -> float:
        """The radiance temperature less the uncorrected reading, in the steady state and without drift."""
        assert self._radiator is not None
        radiator = self.scenario.radiator
        surface_c = temperature_c + radiator.error_at(temperature_c, band_um, angle_deg, location)
        error_k = radiator.radiance_c(surface_c, self.room_c, band_um) - temperature_c
        return error_k - self._radiator.spec.sensor_error_k

    def _current(self) -> Simulation:
        with self.switchboard.turn() as simulation:
            return simulation

    def _begin(self, keys: dict[str, Any]) -> Ongoing:
        event = parse_job({"t_s": 0, **keys}, Event, self._source)
        try:
            self.scenario.check_event(event)
        except ValueError as error:
            raise InputError(f"{self._source}: {error}") from None
        with self.switchboard.turn() as simulation:
            return Ongoing(self.switchboard, simulation.begin(event))

    def _autotuned_files(self) -> dict[str, bytes]:
        """The flash after the autotunes that the scenario asks for. Runs repeat exactly, so one will do."""
        targets_c = {1: self.scenario.autotune_c, 2: self.scenario.second_autotune_c}
        if all(target_c is None for target_c in targets_c.values()):
            return self._flash
        kept = ("plant", "second_plant", "seed", "autotune_c", "second_autotune_c", "firmware", "chips")
        quiet = Scenario(**{key: getattr(self.scenario, key) for key in kept})
        key = self.target + quiet.model_dump_json() + repr(self._flash)
        known = _tuned_files if self._model is None else {}
        if key not in known:
            # A copy is tuned, so that the model itself starts as it was given.
            simulation = Simulation(quiet, self._target, self._flash, model=copy.deepcopy(self._model))
            for loop, target_c in targets_c.items():
                try:
                    if target_c is not None:
                        controller.tune(simulation, loop, target_c)
                except InstrumentError as error:
                    error.args = (f"{self._source}: autotune_c: {error}",)
                    raise
            known[key] = simulation.files
        return known[key]
