"""The firmware as a whole: builds its parts from the board's config, and gives each its turn."""

import json

from emisso_fw import ownership
from emisso_fw.clock import TICK_MS, TICKS_PER_S, after, since
from emisso_fw.control.guards import FIRMWARE_ERROR, WATCHDOG
from emisso_fw.control.loop import Loop
from emisso_fw.control.probe import Probe
from emisso_fw.control.settings import Settings
from emisso_fw.diagnostics import Diagnostics
from emisso_fw.drivers.outputs import Outputs
from emisso_fw.link.commands import TABLE
from emisso_fw.link.port import Port
from emisso_fw.link.scpi import Parser
from emisso_fw.link.status import DEVICE_ERROR, MEMORY_LOST, STORAGE_FAULT, ScpiError, Status
from emisso_fw.storage import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from emisso_fw.control.acquisition import Acquisition
    from emisso_fw.hal import Board, Json, Spi

CONFIG_VERSION = 1

_LATE_MS = 30
_RUNNING = "running"  # stored while a loop is on, so that the next boot knows what a hang interrupted
_EXIT_PATIENCE_MS = 600


class App:
    def __init__(self, board: "Board") -> None:
        self.board = board
        config = _read_config(board)
        self.config: Json = config
        # No driver talks before its first poll, by when every chip select is high.
        spi = board.spi(config["spi"])
        outputs = [_outputs(board, spi, loop) for loop in config["loops"]]
        mains_hz = config.get("mains_hz", 50)
        self.loops: list[Loop] = []
        for index, loop in enumerate(config["loops"]):
            probe = Probe(board, spi, loop["sensor"], mains_hz)
            limit = Probe(board, spi, loop["limit"]["sensor"], mains_hz) if loop.get("limit") else None
            self.loops.append(Loop(loop, probe, outputs[index], limit))
        hemispheres = [loop for loop in self.loops if loop.settings.kind == "hemisphere"]
        self.acquisition: Acquisition | None = None
        if config.get("thermopile"):
            from emisso_fw.control import acquisition

            self.acquisition = acquisition.Acquisition(
                board, spi, config["thermopile"], hemispheres[0] if hemispheres else None
            )
        self.status: Status = Status()
        self.diagnostics: Diagnostics = Diagnostics()
        self.port = Port(board, Parser(TABLE, self), self.status)
        self.exit: str | None = None
        self._leaving: tuple[str, int] | None = None
        self._settings, self._trips = Store(board, "settings"), Store(board, "trips")
        self._restore()
        self.uptime_ms: int = 0
        self._now = self._next_tick = board.ticks_ms()
        board.start_watchdog(config.get("watchdog_ms", 2000))

    def run(self) -> str:
        """Control until a command ends it, and return the reason. Outputs are off however it ends."""
        try:
            while self.exit is None:
                self.board.idle(self.step())
        finally:
            self._stop()
        return self.exit

    def step(self) -> int:
        """Do what is due, without waiting. Returns the ms until more is."""
        try:
            return self._step()
        except BaseException:
            self._stop()
            raise

    def tick(self, now: int) -> None:
        """The control step of every loop. It allocates nothing, and it alone feeds the watchdog."""
        for loop in self.loops:
            loop.tick(now)
        self.board.feed_watchdog()

    def _step(self) -> int:
        board, acquisition, diagnostics = self.board, self.acquisition, self.diagnostics
        began_us = board.ticks_us()
        now = self._read_clock()
        ticking = since(now, self._next_tick) >= 0
        if ticking:
            self._timed_tick(now, began_us)
            if acquisition:
                acquisition.watch_button(self.uptime_ms)
            self._attend_loops()
        # While the relays open before an exit, further lines are left for whatever runs next.
        wait = TICK_MS if self._leaving and self.port.quiet else self.port.serve(lightly=ticking)
        self._remember_states()
        if self._leaving:
            self._leave_when_heard(self._leaving)
        now = self._read_clock()
        sample_wait = acquisition.poll(now, self.uptime_ms) if acquisition else None
        diagnostics.worst_step_us = max(diagnostics.worst_step_us, since(board.ticks_us(), began_us))
        return max(0, min(wait, since(self._next_tick, now), sample_wait or TICK_MS))

    def _read_clock(self) -> int:
        now = self.board.ticks_ms()
        self.uptime_ms += since(now, self._now)
        self._now = now
        return now

    def _timed_tick(self, now: int, began_us: int) -> None:
        board, diagnostics = self.board, self.diagnostics
        # After a stall the ticks resume from now: a burst would read conversions that have not ended.
        late = since(now, self._next_tick) > _LATE_MS
        self._next_tick = after(now if late else self._next_tick, TICK_MS)
        if diagnostics.metering:
            before = board.allocated_ram()
            self.tick(now)
            diagnostics.tick_bytes = max(diagnostics.tick_bytes, board.allocated_ram() - before)
        else:
            self.tick(now)
        diagnostics.note_tick(since(board.ticks_us(), began_us), late)

    def _attend_loops(self) -> None:
        self.port.silent_ticks += 1
        for loop in self.loops:
            if loop.running and 0 < loop.timeout_s * TICKS_PER_S < self.port.silent_ticks:
                loop.switch_off()
            if loop.autotune.steps:
                from emisso_fw.control.tuning import attend  # loaded by now

                attend(loop)

    def save(self, only: "Loop | None" = None) -> bool:
        """Save one loop's settings, or all."""
        entries = [
            loop.settings.dump() if only is None or loop is only else saved
            for loop, saved in zip(self.loops, self._assign(self._settings.entries)[0])  # noqa: B905
        ]
        return self._write(self._settings, entries)

    def restore_settings(self) -> None:
        for index, saved in enumerate(self._assign(self._settings.entries)[0]):
            settings = Settings(self.config["loops"][index])
            settings.load(saved)
            self.loops[index].adopt(settings)

    def _assign(self, entries: "list[Json]") -> "tuple[list[Json], list[Json]]":
        return ownership.assign(entries, [loop.settings.label for loop in self.loops])

    def switch_off(self) -> None:
        for loop in self.loops:
            loop.switch_off()

    def leave(self, reason: str) -> None:
        """End `run`, once the reply to this command has gone."""
        self.switch_off()
        self._leaving = (reason, self.uptime_ms + _EXIT_PATIENCE_MS)

    def _leave_when_heard(self, leaving: "tuple[str, int]") -> None:
        reason, deadline = leaving
        opened = not any(loop.outputs.coil for loop in self.loops)
        if (self.port.quiet and opened) or self.uptime_ms > deadline:
            self.switch_off()
            self._remember_states()
            self._leaving, self.exit = None, reason
            if reason == "repl":
                self.board.restart_to_repl()

    def _restore(self) -> None:
        self.restore_settings()
        for store in (self._settings, self._trips):
            if store.problem:
                self.status.report(ScpiError(MEMORY_LOST, store.problem))
        self._restore_trips()
        self._check_corrections()

    def _check_corrections(self) -> None:
        entries = self._assign(self._settings.entries)[0]
        unlabelled = False
        for index, saved in enumerate(entries):
            settings = self.loops[index].settings
            if saved.get("corrections") and not settings.corrections:
                lost = "loop %d has another sensor, so its corrections are not used" % (index + 1)
                self.status.report(ScpiError(MEMORY_LOST, lost))
            elif settings.corrections and "sensor" not in saved:
                entries[index], unlabelled = _labelled(saved, settings.label), True
        if unlabelled:
            # Earlier firmware did not record the sensor, and the next flash could replace it unnoticed.
            self._settings.save(entries)

    def _restore_trips(self) -> None:
        # Earlier firmware saved them by place alone. The settings in that place tell whose they are.
        entries = [
            entry
            if "owner" in entry
            else _labelled(entry, {"owner": self._settings.entry(index).get("owner", "")})
            for index, entry in enumerate(self._trips.entries)
        ]
        entries, gone = self._assign(entries)
        # A heater that is taken out of the config for a while comes back with its trip.
        self._absent = [
            entry for entry in gone if entry.get("state") not in (None, _RUNNING) and "heater" in entry
        ]
        self._remembered: list[str | None] = []
        self._warmths: list[int] = []
        for index, loop in enumerate(self.loops):
            stored = entries[index].get("state")
            labelled = entries[index].get("heater") == loop.settings.label["heater"]
            # A state that no loop can have gets the entry saved again, with today's label.
            self._remembered.append(stored if labelled or not (stored or "warmth" in entries[index]) else "")
            self._warmths.append(entries[index].get("warmth", 0))
            loop.guards.blind_start.restore(self._warmths[index])
            if stored == _RUNNING:
                stored = WATCHDOG if self.board.reset_by_watchdog() else None
            if stored:
                loop.latch(stored)

    def _remember_states(self) -> None:
        changed = False
        for index in range(len(self.loops)):
            loop = self.loops[index]
            state = loop.trip or (_RUNNING if loop.running else None)
            if state != self._remembered[index]:
                self._remembered[index], changed = state, True
                self.status.events |= DEVICE_ERROR if loop.trip else 0
            warmth = loop.guards.blind_start.to_save(loop.running)
            if warmth != self._warmths[index]:
                self._warmths[index], changed = warmth, True
        if not changed:
            return
        entries: list[Json] = []
        for index, loop in enumerate(self.loops):
            entries.append(_labelled({"state": self._remembered[index]}, loop.settings.label))
            if self._warmths[index]:
                entries[index]["warmth"] = self._warmths[index]
        if not self._write(self._trips, entries + self._absent):
            self.status.report(ScpiError(STORAGE_FAULT, "a trip would not survive a reset"))

    def _write(self, store: Store, entries: "list[Json]") -> bool:
        # Writing to flash can stop the processor for some tenths of a second.
        if entries != store.entries:
            for loop in self.loops:
                loop.outputs.pause()
        return store.save(entries)

    def _stop(self) -> None:
        for loop in self.loops:
            loop.outputs.off()
        for loop in self.loops:
            if loop.running:
                loop.latch(FIRMWARE_ERROR)
        self._remember_states()


def _labelled(entry: "Json", label: "Json") -> "Json":
    both = dict(entry)
    both.update(label)
    return both


def _outputs(board: "Board", spi: "Spi", config: "Json") -> Outputs:
    if not config.get("analog"):
        return Outputs(board, config)
    from emisso_fw.drivers.ad5662 import AnalogOutputs

    return AnalogOutputs(board, spi, config)


def _read_config(board: "Board") -> "Json":
    data = board.read_file("config.json")
    if data is None:
        raise ValueError("config.json is missing. Install the firmware again with `emisso flash`.")
    config: Json = json.loads(data)
    if config.get("version") != CONFIG_VERSION:
        raise ValueError("config.json is for another firmware version. Install both with `emisso flash`.")
    return config
