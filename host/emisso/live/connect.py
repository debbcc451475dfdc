"""What a live command runs on: a real port, or the rig."""

import contextlib
from collections.abc import Iterator
from os import PathLike

from emisso.errors import InputError
from emisso.instrument import find_port
from emisso.live.bench import Bench
from emisso.live.console import Console, Notice


@contextlib.contextmanager
def open_bench(
    console: Console,
    port: str | None = None,
    sim: str | PathLike[str] | None = None,
    target: str | None = None,
    record: str | PathLike[str] | None = None,
) -> Iterator[Bench]:
    """Open the instruments for a live run, in a `with`.

    Parameters
    ----------
    console
        The way to the operator. On the rig a stand-in answers the prompts, and this is shown the rest.
    port
        The serial port. With neither port nor scenario, the board that is plugged in is used.
    sim
        A scenario's file, to run on the rig instead.
    target
        With `sim`, what runs the firmware: "micropython" or "cpython", say.
    record
        A file to record the session in, for `emisso rig replay`.

    Yields
    ------
    Bench
        Its ports are closed when the block ends.

    Raises
    ------
    InputError
        If the arguments conflict, or the scenario is faulty.
    InstrumentError
        If no board is found.
    """
    with contextlib.ExitStack() as stack:
        if sim is not None:
            from emisso.live.stand_in import StandIn
            from emisso_hil import Rig

            if port is not None and target != "board":
                raise InputError("--port is a real instrument and --sim a simulated one. Give one of them.")
            rig = stack.enter_context(Rig(sim, target=target, port=port, record=record))
            for note in rig.notes:
                console.emit(Notice(note, "note"))
            bench = Bench(StandIn(rig, console), rig.port, rig.clock, target=rig.target)
        elif target is not None:
            raise InputError(
                "--target says what runs a simulation. Add --sim SCENARIO, or leave --target out."
            )
        elif record is not None:
            from emisso_hil import Recorder

            pause = "Recording restarts the firmware: a loop that is on pauses for about a second."
            console.emit(Notice(pause, "note"))
            recorder = Recorder(port := port or find_port(), record)
            stack.callback(_warn, console, recorder.warnings)
            bench = Bench(console, stack.enter_context(recorder).port, shared_as=port)
        else:
            bench = Bench(console, port or find_port())
        yield stack.enter_context(bench)


def _warn(console: Console, warnings: list[str]) -> None:
    for warning in warnings:
        console.emit(Notice(warning, "warning"))
