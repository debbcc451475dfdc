"""Feeding a recording to the firmware, and finding the first output that differs."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

from emisso.errors import InputError
from emisso_fw import recorder
from emisso_hil.agent.board import TICKS_MASK
from emisso_hil.agent.log import steps
from emisso_hil.agent.protocol import pack, unpack
from emisso_hil.recording.file import read_recording
from emisso_hil.rig import FilePath
from emisso_hil.simulation import TripEvent
from emisso_hil.targets import Target, choose_target

Step = list[tuple[int, bytes]]

_BATCH_BYTES = 300  # a message triples on its way, and a Pico's free RAM is in small pieces


@dataclass(frozen=True)
class Difference:
    """`t_s` counts from the recording's start."""

    t_s: float
    step: int
    recorded: str
    replayed: str


@dataclass(frozen=True)
class Replay:
    """How today's firmware answers a recorded session.

    Attributes
    ----------
    target
        What ran it.
    recorded_on, recorded_firmware
        Where the session was recorded, and the firmware's version there.
    seconds, steps, outputs
        The session's length in s, and the numbers of its steps and outputs.
    first_difference, identical
        The first output that differs, and whether there is none.
    trips
        Those of the replay, which goes on to the end.
    warnings
        Of a recording that was cut short, and of crashes.
    """

    target: str
    recorded_on: str
    recorded_firmware: str
    seconds: float
    steps: int
    outputs: int
    first_difference: Difference | None
    trips: list[TripEvent]
    warnings: list[str]

    @property
    def identical(self) -> bool:
        return self.first_difference is None


def replay(
    recording: FilePath,
    *,
    target: str | Target | None = None,
    port: str | None = None,
    image: FilePath | None = None,
) -> Replay:
    """Run today's firmware on the raw inputs of a recorded session, and compare its outputs.

    Parameters
    ----------
    recording
        A file from `--record`, or from a `Recorder`.
    target, port, image
        What runs the firmware, as for `Rig`.

    Returns
    -------
    Replay
        A difference is part of the result, not an error.

    Raises
    ------
    InputError
        If the file is no recording, or ends before the firmware's start.
    """
    content = read_recording(Path(recording))
    first_step = next(steps(content.log), ([], 0))[0]
    if not first_step or first_step[0][0] != recorder.BOOT:
        raise InputError(f"{recording} holds no session: it ends before the firmware's start. Record again.")
    chosen, warnings = (target, []) if isinstance(target, Target) else choose_target(target, port, image)
    if not content.complete:
        warnings.append("The recording was cut short; it is replayed as far as it goes.")
    comparison = _Comparison(first_step)
    with contextlib.closing(chosen.for_replay()) as runner:
        runner.open()
        runner.exchange(pack((), [["replay", None]]))
        for batch, recorded in _batches(content.log):
            comparison.add(recorded, unpack(runner.exchange(pack((), [["replay", batch.hex()]])))[1])
    return Replay(
        chosen.name,
        content.source,
        first_step[0][1].decode(errors="replace"),
        comparison.elapsed_ms / 1000,
        comparison.steps,
        comparison.outputs,
        comparison.difference,
        comparison.trips,
        warnings + comparison.crashes,
    )


def _batches(log: bytes) -> Iterator[tuple[bytes, list[Step]]]:
    start = end = 0
    batch: list[Step] = []
    for step, end in steps(log):
        batch.append(step)
        if end - start >= _BATCH_BYTES:
            yield log[start:end], batch
            start, batch = end, []
    if batch:
        yield log[start:end], batch


class _Comparison:
    def __init__(self, first_step: Step) -> None:
        self.steps = self.outputs = self.elapsed_ms = 0
        self.difference: Difference | None = None
        self.trips: list[TripEvent] = []
        self.crashes: list[str] = []
        self._clock: int | None = None
        self._pin_names = _pin_names(first_step)

    def add(self, recorded: list[Step], events: Any) -> None:
        *happenings, (_, log) = events
        times_s = []
        for before, (after, _) in zip(recorded, steps(bytes.fromhex(log)), strict=True):
            self._follow_clock(before)
            times_s.append(self.elapsed_ms / 1000)
            self.steps += 1
            outputs = _outputs(before)
            self.outputs += len(outputs)
            if self.difference is None and before != after:
                self._compare(outputs, _outputs(after))
        for name, number, *details in happenings:
            if name == "crash":
                self.crashes.append(f"At {times_s[number]:g} s the firmware stopped on {details[0]}.")
            elif details[1] is not None:
                self.trips.append(TripEvent(times_s[number], details[1], details[0] + 1))

    def _follow_clock(self, step: Step) -> None:
        for kind, data in step:
            if kind == recorder.CLOCK and data:
                clock = int.from_bytes(data, "little")
                self.elapsed_ms += 0 if self._clock is None else (clock - self._clock) & TICKS_MASK
                self._clock = clock

    def _compare(self, recorded: Step, replayed: Step) -> None:
        for before, after in zip_longest(recorded, replayed):
            if before != after:
                t_s = self.elapsed_ms / 1000
                self.difference = Difference(t_s, self.steps, self._described(before), self._described(after))
                return

    def _described(self, output: tuple[int, bytes] | None) -> str:
        if output is None:
            return "nothing more"
        kind, data = output
        if kind == recorder.OUTPUT:
            pin = data[1:].decode(errors="replace")
            return f"pin {pin}{self._pin_names.get(pin, '')} goes {'high' if any(data[:1]) else 'low'}"
        if kind == recorder.SPI:
            return f"SPI sends {data.hex(' ')}"
        if kind == recorder.PORT_OUT:
            return f"the port sends {data.decode('latin-1')!r}"
        name, _, content = data.decode("latin-1").partition("\0")
        return f"{name} is written as {content!r}"


def _outputs(step: Step) -> Step:
    """What the firmware did, without what it was given."""
    outputs = []
    for kind, data in step:
        if kind in (recorder.OUTPUT, recorder.SPI_FAILED):
            outputs.append((recorder.SPI if kind == recorder.SPI_FAILED else kind, data))
        elif kind == recorder.SPI:
            outputs.append((kind, data[: len(data) // 2]))
        elif kind in (recorder.PORT_OUT, recorder.FILE_OUT) and len(data) > 1:
            outputs.append((kind, data[1:]))
    return outputs


def _pin_names(first_step: Step) -> dict[str, str]:
    """What each output pin does, from the config that the firmware read first."""
    names = {}
    with contextlib.suppress(StopIteration, ValueError, KeyError, TypeError, AttributeError):
        config = json.loads(next(data for kind, data in first_step if kind == recorder.FILE_IN)[1:])
        for number, loop in enumerate(config["loops"], 1):
            for part in ("heater", "relay", "cooler"):
                names[str(loop.get(f"{part}_pin"))] = f" ({part} of loop {number})"
    return names
